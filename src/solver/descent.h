/* The locate stage at an edge when there is a preconditioner: locally optimal descent of the
 * Rayleigh quotient (Knyazev's LOBPCG, on one vector), toward the first eigenvalue not yet locked.
 */
#ifndef IRQI_SOLVER_DESCENT_H
#define IRQI_SOLVER_DESCENT_H

#include "solver/locate.h"

typedef struct {
    Route *route;
    Pool pool;
    double *s, *as, *ms; /* the iterate, the last step and the new direction; times A; times M */
    double *r;
    int64_t steps;
    double accuracy; /* the residual, over the gap, at which to hand over */
    double gap;      /* the least seen between the first two Ritz values */
} Descent;

bool descent_open(Descent *descent, Route *route, double accuracy);
void descent_start(Descent *descent, const double *start, uint64_t round);

/* On a pause too, the one candidate is the iterate. */
LocateOutcome descent_run(Descent *descent, Candidates *candidates);
void descent_transfer(Descent *descent, Archive *archive);
void descent_close(Descent *descent);

#endif
