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

static inline const void *full_at(const Full *a, int64_t i, int64_t j) {
    return (const char *)a->entries +
           (size_t)((i * a->n + j) * a->width) * number_bytes(a->precision);
}

/* `count` entries of row i from column j, as doubles: in place, or else in `buffer`. */
const double *full_row(const Full *a, int64_t i, int64_t j, int64_t count, double *buffer);

/* Entry (i, j) as the caller sees it, in two doubles. */
void full_entry(const Full *a, int64_t i, int64_t j, double *value);

/* Its Hermitian part, in compressed rows. */
bool full_compress(const Full *a, Context *context, Csr *csr);

/* full_check.c. Refuses a matrix that is not finite, or not Hermitian to the precision that its
 * entries show. Finds its 1-norm, and counts its nonzeros. */
bool full_check(Full *a, Context *context, double *norm);

/* full_product.c. y = A x, for different blocks in double. */
void full_product(const Full *a, Space *space, Block x, Block y);
double full_cost(const Full *a, int columns);

#endif
