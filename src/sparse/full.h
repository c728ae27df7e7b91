/* A Hermitian matrix that is stored in full, in the caller's memory and precision. Products read
 * its lower triangle, and are exact to the rounding of doubles. */
#ifndef IRQI_SPARSE_FULL_H
#define IRQI_SPARSE_FULL_H

#include "dense/block.h"
#include "sparse/csr.h"

typedef struct {
    const void *entries; /* by rows; NULL for no matrix */
    int32_t n;
    int width;
    Precision precision;
    bool conjugate; /* it was given by columns, so these are its conjugate's rows */
    int64_t nonzeros;
} Full;

/* Rows and numbers as they are stored: number `part` from entry number `entry`. */
static inline const void *full_row(const Full *a, int64_t i) {
    return (const char *)a->entries + (size_t)(i * a->n * a->width) * number_bytes(a->precision);
}

static inline double full_number(const Full *a, int64_t entry, int64_t part) {
    const int64_t at = entry * a->width + part;
    return a->precision == SINGLE ? ((const float *)a->entries)[at]
                                  : ((const double *)a->entries)[at];
}

/* Entry (i, j) as the caller sees it, in two doubles. */
static inline void full_entry(const Full *a, int64_t i, int64_t j, double *value) {
    const int64_t entry = a->conjugate ? j * a->n + i : i * a->n + j;
    value[0] = full_number(a, entry, 0);
    value[1] = a->width == 2 ? full_number(a, entry, 1) : 0;
}

/* Its Hermitian part, in compressed rows. */
bool full_compress(const Full *a, Context *context, Csr *csr);

/* full_check.c. Refuses a matrix that is not finite, or not Hermitian to the precision that its
 * entries show. Finds its 1-norm, and counts its nonzeros. */
bool full_check(Full *a, Context *context, double *norm);

/* full_product.c. y = A x, for blocks in double. `*memory` grows as needed, in the space's pool. */
void full_product(const Full *a, Space *space, void **memory, Block x, Block y);
double full_cost(const Full *a, int columns);

#endif
