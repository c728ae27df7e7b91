/* Factors of A - shift M: what they would cost, their inertia, and solves with them. Costs are
 * predicted seconds, as Problem.work counts them. */
#ifndef IRQI_SOLVER_FACTORING_H
#define IRQI_SOLVER_FACTORING_H

#include "precond/factor.h"
#include "solver/run.h"
#include "sparse/graph.h"

typedef struct {
    Run *run;
    Factor factor;
    bool analysed, has_shape;
    GraphShape shape;
    double shift;    /* of the present factor; NaN if there is none */
    int refinements; /* that a solve with a single-precision factor needs */
    double *work;
} Factoring;

void factoring_open(Factoring *factoring, Run *run);
void factoring_close(Factoring *factoring);
bool factoring_possible(const Factoring *factoring);

/* From the graph alone, which is cheap and crude. */
double factoring_guess(const Csr *a, const GraphShape *shape);

/* Whether a factorization fits the memory and, with its `solves`, costs at most `allowance`. The
 * estimate is refined only as far as the allowance could pay for. */
bool factoring_affordable(Factoring *factoring, double solves, double allowance);

/* As the above with no limit on cost, but a failure is an error that names `what`. */
bool factoring_require(Factoring *factoring, const char *what);

/* For the factor that a search runs on. */
FactorKind factoring_kind(const Factoring *factoring, double flops);

/* Factors A - shift M; a singular one is tried again further along `direction`. A Cholesky
 * factor that does not exist is left not ready. */
bool factoring_shift(Factoring *factoring, double shift, int direction, FactorKind kind);

/* The number of eigenvalues below the shift. */
static inline int64_t factoring_below(const Factoring *factoring) {
    return factoring->factor.negative;
}

/* Refuses an M that is not positive definite. */
bool factoring_check_mass(Factoring *factoring);

/* |b - (A - shift M) x| / |x| for one solve: the size of the perturbation that was factored. */
double factoring_backward_error(Factoring *factoring);

/* The bare factor, and the same with iterative refinement. */
Operator factoring_preconditioner(Factoring *factoring);
Operator factoring_inverse(Factoring *factoring);

#endif
