/* Inexact Rayleigh quotient iteration with Lanczos inner solves: Algorithm 1 of Z. Jia, "On
 * Convergence of the Inexact Rayleigh Quotient Iteration with the Lanczos Method Used for Solving
 * Linear Systems". */
#ifndef IRQI_SOLVER_RQI_H
#define IRQI_SOLVER_RQI_H

#include "solver/inner.h"
#include "solver/run.h"

typedef enum {
    RQI_CONVERGED,
    RQI_STALLED,   /* the pair is the best that was seen */
    RQI_OVERTAKEN, /* an eigenvalue lies beyond this one */
    RQI_PAUSED     /* by a limit or an error; the state can be saved */
} RqiOutcome;

typedef struct {
    double gap;         /* to the nearest other eigenvalue, as far as known */
    int edge;           /* as in InnerPlan */
    int64_t most_inner; /* steps a solve */
} RqiPlan;

typedef struct {
    Run *run;
    Pool pool;
    RqiPlan plan;
    InnerPlan inner_plan;
    Pair pair;
    double *best;
    double best_residual, first_residual;
    int64_t steps, stalls;
    bool solving;
    Inner inner;
} Rqi;

/* Sets theta, r and the residual from the M-normalized u and mu. r is projected by `deflation`. */
void pair_measure(Problem *problem, const Projector *deflation, Pair *pair);
bool pair_open(Pair *pair, Problem *problem, Pool *pool);

bool rqi_open(Rqi *rqi, Run *run, const Preconditioner *preconditioner);

/* False if `start` lies in the span of the locked vectors. */
bool rqi_start(Rqi *rqi, const double *start, const RqiPlan *plan);
RqiOutcome rqi_run(Rqi *rqi);

/* After a pause: makes the pair the best that the work so far gives. */
void rqi_wind_up(Rqi *rqi);

/* As `tol` measures it. */
double rqi_relative_residual(const Rqi *rqi);
void rqi_transfer(Rqi *rqi, Archive *archive);
void rqi_close(Rqi *rqi);

#endif
