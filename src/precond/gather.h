/* Builds a sparse matrix on all threads, a group of rows at a time (Gustavson). */
#ifndef IRQI_PRECOND_GATHER_H
#define IRQI_PRECOND_GATHER_H

#include "sparse/csr.h"

enum { MOST_GATHERERS = 16 }; /* threads, since each has scratch memory of the matrix's order */

/* Sums of `pitch` numbers by key, listed in the order in which the keys came. */
typedef struct {
    int32_t *slot, *key;
    double *sum;
    int32_t count;
    int pitch;
} Gather;

static inline double *gather_at(Gather *g, int32_t key) {
    if (!g->slot[key]) {
        memset(g->sum + (size_t)g->count * (size_t)g->pitch, 0, (size_t)g->pitch * sizeof(double));
        g->key[g->count] = key;
        g->slot[key] = ++g->count;
    }
    return g->sum + (size_t)(g->slot[key] - 1) * (size_t)g->pitch;
}

static inline void gather_reset(Gather *g, int pitch) {
    for (int32_t k = 0; k < g->count; k++)
        g->slot[g->key[k]] = 0;
    g->count = 0;
    g->pitch = pitch;
}

/* y += a x, on `count` real or complex entries. */
static inline void add_multiple(int width, int count, const double *a, const double *restrict x,
                                double *restrict y) {
    for (int c = 0; width == 1 && c < count; c++)
        y[c] += a[0] * x[c];
    for (int c = 0; width == 2 && c < 2 * count; c += 2) {
        y[c] += a[0] * x[c] - a[1] * x[c + 1];
        y[c + 1] += a[0] * x[c + 1] + a[1] * x[c];
    }
}

/* `visit` is called twice for each group: to put its rows' lengths in start[i + 1], and then, with
 * `filling`, their entries. It has two Gathers of its own, for so many keys and numbers a key. */
typedef struct {
    void (*visit)(const void *data, int32_t group, Gather *gathers, Csr *result, bool filling);
    const void *data;
    int32_t groups, keys[2];
    int pitch[2];
    int64_t work; /* in entries */
} Build;

/* Fills a matrix that is open. Its columns are in no order. */
bool gather_build(const Build *build, Csr *result);

#endif
