/* Approximate eigenvectors on their way from the locate stage to the refinement. */
#ifndef IRQI_SOLVER_CANDIDATES_H
#define IRQI_SOLVER_CANDIDATES_H

#include "dense/space.h"

typedef struct {
    Pool pool;
    int64_t count;
    double *vectors, *gap;
} Candidates;

static inline bool candidates_open(Candidates *candidates, const Space *space, int64_t count) {
    pool_clear(&candidates->pool);
    *candidates = (Candidates){.pool = pool_open(space->context)};
    candidates->vectors = space_vectors(space, &candidates->pool, count, DOUBLE);
    candidates->gap = pool_get(&candidates->pool, (size_t)count, sizeof(double));
    candidates->count = ok(space->context) ? count : 0;
    return ok(space->context);
}

#endif
