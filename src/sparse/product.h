/* Products of a sparse matrix with a block of vectors, which read each entry once for all columns.
 */
#ifndef IRQI_SPARSE_PRODUCT_H
#define IRQI_SPARSE_PRODUCT_H

#include "dense/operator.h"
#include "sparse/slices.h"

enum { MOST_TWINS = 3 };

/* `scale` times a matrix whose rows are those of `space`. It need not be square. */
typedef struct {
    Space *space;
    const Csr *csr;
    double scale;
    float *single;  /* the scaled values, made when first needed */
    uint8_t *twins; /* at the first of some rows that have one pattern, their number */
    Slices slices;  /* only if sparse_slice was called */
} Sparse;

/* Rows `range` of y = A x diag(factor) + the addends of `sum`. */
typedef struct {
    const Csr *csr;
    const void *value, *x;
    const uint8_t *twins;
    double factor[MOST_NUMBERS];
    Sum sum;
} RowProduct;

/* With `dots`, also the sums of x y for each number of a row. */
typedef void RowKernel(const RowProduct *product, Range range, double *dots);

void sparse_product(Sparse *a, const Product *product);

/* Makes the values in single precision now. */
bool sparse_narrow(Sparse *a);

/* Builds the form that suits long runs of products with a single vector. */
bool sparse_slice(Sparse *a, bool single);

/* The predicted seconds of a product with this many columns, and the matrix bytes that it reads. */
double sparse_cost(const Sparse *a, int columns, Precision precision);
double sparse_bytes(const Sparse *a, int columns, Precision precision);

#endif
