/* Solving with M by conjugate gradients, for the route that factors nothing. */
#ifndef IRQI_SOLVER_MASS_H
#define IRQI_SOLVER_MASS_H

#include "solver/problem.h"

typedef struct {
    Problem *problem;
    double *inverse_diagonal, *root_diagonal; /* NULL for a callback */
    double *r, *z, *p;
    Operator inverse; /* absent without M */
} Mass;

/* Refuses a diagonal that is not positive. */
bool mass_open(Mass *mass, Problem *problem);

/* M x = b to a relative residual of `accuracy`. False if `most_steps` do not suffice, or on a
 * direction that shows M not to be positive definite, which is refused. */
bool mass_solve(Mass *mass, const double *b, double *x, double accuracy, int64_t most_steps);
int64_t mass_most_steps(const Mass *mass);
bool mass_refuse(Context *context, const char *evidence);

#endif
