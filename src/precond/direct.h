/* A library that factors a real symmetric matrix. */
#ifndef IRQI_PRECOND_DIRECT_H
#define IRQI_PRECOND_DIRECT_H

#include "base/pool.h"

/* Codes are MUMPS's INFOG(1). */
enum { DIRECT_FAILED = -3, DIRECT_SINGULAR = -10, DIRECT_NO_MEMORY = -13 };

/* One triangle, 1-based. Without `position`, the library orders by approximate minimum degree. */
typedef struct {
    int n;
    int64_t entries;
    int *row, *column, *position;
} DirectPattern;

typedef struct {
    int code; /* negative for an error */
    double flops, entries, bytes;
    int negative_pivots;
    const int *position;
} DirectReport;

typedef struct {
    /* NULL if out of memory. */
    void *(*analyse)(Pool *pool, const DirectPattern *pattern, DirectReport *report);
    void (*factor)(void *instance, const double *values, double megabytes, DirectReport *report);
    /* In place; returns a code. */
    int (*solve)(void *instance, double *x);
    void (*close)(void *instance);
} Direct;

/* By precision; NULL in a build without MUMPS. */
extern const Direct *const mumps_backend[2];

/* NULL in a build without CHOLMOD. */
extern const Direct *const cholesky_backend;

#endif
