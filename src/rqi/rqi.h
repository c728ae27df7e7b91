/* Inexact Rayleigh quotient iteration with Lanczos inner solves: Algorithm 1 of Z. Jia, "On
 * Convergence of the Inexact Rayleigh Quotient Iteration with the Lanczos Method Used for Solving
 * Linear Systems", on a block of pairs. */
#ifndef IRQI_RQI_RQI_H
#define IRQI_RQI_RQI_H

#include "problem/accuracy.h"
#include "rqi/inner.h"

/* One outer step of one pair. */
typedef struct {
    int column;
    const Pair *before, *after;
    const InnerState *inner;
} Step;

typedef struct {
    InnerPlan inner;
    Accuracy accuracy;
    int block;          /* solves that advance together */
    double extent;      /* of the pairs and their neighbours, which the error bounds must resolve */
    int64_t most_steps; /* of all pairs together */
    double most_work;   /* of the context; past it the iteration ends as it stands */
    void (*record)(void *self, const Step *step);
    void *self;
} RqiPlan;

/* What the iteration remembers of a pair. */
typedef struct {
    Pair before;
    InnerState inner;
    double best;   /* the least residual, over its goal */
    double turned; /* the sum of the steps' angles */
    int64_t steps, stalls, due;
} Course;

typedef struct {
    Problem *problem;
    Pool pool;
    RqiPlan plan;
    Projector locked;
    Deflation deflation; /* the locked vectors, and this block as it was when the step began */
    Basis u, narrow, r;  /* the block; it and its unit residuals in the solves' precision */
    Pair *pair;
    Course *course;
    int64_t steps, overtaken;
    int64_t next; /* the first pair whose solve is still to come in this step; -1 between steps */
    Inner inner;  /* open while it has columns */
    int member[MOST_COLUMNS];
    Deflation near;
    void *memory[2];
} Rqi;

typedef enum {
    RQI_FINISHED, /* each pair has converged or stalled, or the work is spent */
    RQI_LIMITED,  /* by most_steps */
    RQI_PAUSED    /* by the watch or an error; the state is whole */
} RqiOutcome;

/* Refines u in place. It stays M-orthogonal to `near`. */
bool rqi_open(Rqi *rqi, Problem *problem, const RqiPlan *plan, const Deflation *near, Basis u);

/* Steps 1 and 3 of Algorithm 1. Ritz vectors need only the second, and their products with A may be
 * given. */
bool rqi_start(Rqi *rqi, bool is_ritz, Basis images);
RqiOutcome rqi_run(Rqi *rqi);

/* For a state that was filled from outside: sets up the step that `next` lies in, and its solves.
 */
bool rqi_begin_step(Rqi *rqi);
bool rqi_begin_solves(Rqi *rqi);

/* After a pause: makes the pairs the best that the work so far gives. */
void rqi_wind_up(Rqi *rqi);

void rqi_close(Rqi *rqi);

#endif
