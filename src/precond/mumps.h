/* Sequential MUMPS on a real symmetric matrix, in one precision. */
#ifndef IRQI_PRECOND_MUMPS_H
#define IRQI_PRECOND_MUMPS_H

#include "base/pool.h"

/* One triangle, 1-based. Without `position`, MUMPS orders by approximate minimum degree. */
typedef struct {
    int n;
    int64_t entries;
    int *row, *column, *position;
} MumpsPattern;

typedef struct {
    int code; /* INFOG(1): negative for an error */
    double flops, entries, bytes;
    int negative_pivots;
    const int *position;
} MumpsReport;

typedef struct {
    /* NULL if out of memory. */
    void *(*analyse)(Pool *pool, const MumpsPattern *pattern, MumpsReport *report);
    void (*factor)(void *instance, const double *values, double megabytes, MumpsReport *report);
    /* In place; returns INFOG(1). */
    int (*solve)(void *instance, double *x);
    void (*close)(void *instance);
} Mumps;

/* By precision; NULL in a build without MUMPS. */
extern const Mumps *const mumps_backend[2];

#endif
