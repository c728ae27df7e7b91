/* The vector space of a problem: its rows, cut into blocks that the threads own. Every loop over
 * rows goes through space_run, and every sum over rows ends there. The blocks do not depend on the
 * thread count and their sums are added in order, so neither do the bits of a sum. */
#ifndef IRQI_DENSE_SPACE_H
#define IRQI_DENSE_SPACE_H

#include "base/pool.h"
#include "dense/kernels.h"

enum { MOST_SUMS = 256 };

typedef struct {
    Context *context;
    int32_t n;     /* rows on this process */
    int width;     /* doubles a row: 1 real, 2 complex */
    size_t stride; /* numbers a vector, with its zero padding */
    int64_t first_row, global_n;
    irqi_sum sum;
    void *sum_data;
    int blocks, team;
    const int32_t *bound; /* block b is rows bound[b] to bound[b + 1], cut at multiples of LANES */
    Isa isa;
    const VectorKernels *kernels[2];
    double *partial;
    double orthogonalize_seconds;
} Space;

typedef void (*BlockJob)(const Space *space, const void *job, int block, Range range, double *sums);

/* `entries` is the work of one product, which decides how many threads pay. */
bool space_open(Space *space, Pool *pool, int32_t n, int width, int blocks, const int32_t *bound,
                int64_t entries);
void space_run(Space *space, BlockJob run, const void *job, int count, double *sums);
void space_sum(Space *space, double *values, int count);

/* Thread t of a team owns blocks space_share(space, t, team) up to those of t + 1. */
static inline int space_share(const Space *space, int thread, int team) {
    return (int)((int64_t)space->blocks * thread / team);
}

static inline size_t space_length(const Space *space) {
    return (size_t)space->n * (size_t)space->width;
}

static inline size_t space_bytes(const Space *space, Precision precision) {
    return space->stride * (precision == SINGLE ? sizeof(float) : sizeof(double));
}

static inline double *space_column(const Space *space, double *block, int64_t j) {
    return block + (size_t)j * space->stride;
}

void *space_vectors(const Space *space, Pool *pool, int64_t count, Precision precision);

/* How many vectors fit `share` of the memory that is left, on the process with the least. */
int64_t space_room(Space *space, double share);

#endif
