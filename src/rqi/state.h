/* What the iteration of rqi.h is told, and what it holds. */
#ifndef IRQI_RQI_STATE_H
#define IRQI_RQI_STATE_H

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
    int64_t steps, stalls;
    int64_t due; /* it takes part in the step in hand */
} Course;

enum { BETWEEN_STEPS = -1 };

typedef struct {
    Problem *problem;
    Pool pool;
    RqiPlan plan;
    Projector locked;
    Deflation deflation; /* the locked vectors, and this block as it was when the step began */
    Basis u, narrow, r;  /* the block; it and its unit residuals in the solves' precision */
    Pair *pair;
    Course *course;
    int64_t steps;
    int64_t overtaken;        /* a solve has met an eigenvalue beyond the one that it refines */
    int64_t next;             /* the first pair whose solve is still to come, or BETWEEN_STEPS */
    Inner inner;              /* open while it has columns */
    int member[MOST_COLUMNS]; /* the pair that each of those columns serves */
    Deflation near;           /* the locked vectors, with their values */
    void *memory[2];          /* for two blocks of scratch */
} Rqi;

/* For refining u in place. It stays M-orthogonal to `near`. */
bool rqi_open(Rqi *rqi, Problem *problem, const RqiPlan *plan, const Deflation *near, Basis u);
void rqi_close(Rqi *rqi);

static inline bool rqi_is_spent(const Rqi *rqi) {
    return rqi->problem->context->work > rqi->plan.most_work;
}

#endif
