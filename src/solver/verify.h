/* The answer: the wanted pairs among the locked ones, with residuals recomputed from A. */
#ifndef IRQI_SOLVER_VERIFY_H
#define IRQI_SOLVER_VERIFY_H

#include "solver/run.h"

/* In the caller's units and numbering: nearest first, or ascending for an interval. */
typedef struct {
    Pool pool;
    int64_t count;
    double *value, *residual, *bound, *vectors;
    bool accurate; /* every residual meets `tol` */
} Answer;

/* The distance of the last wanted eigenvalue among the locked; infinite if they are too few. */
double verify_radius(Run *run);

/* For each locked pair, a distance within which an eigenvalue lies. */
bool verify_bounds(Run *run, double *bound);

/* `final`: the pairs have converged, and may be rotated to bring their residuals within `tol`. */
bool verify_answer(Run *run, bool final, Answer *answer);

#endif
