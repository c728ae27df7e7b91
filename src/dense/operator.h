/* A Hermitian linear map on a space. */
#ifndef IRQI_DENSE_OPERATOR_H
#define IRQI_DENSE_OPERATOR_H

#include "dense/space.h"

/* y = a Op x + b z. y may be z only for an operator with `fused`. */
typedef struct {
    Precision precision;
    double a, b;
    const void *x, *z;
    void *y;
} Product;

/* At least one of the two functions is set; with neither, the operator is absent. */
typedef struct {
    void (*apply)(void *self, const double *x, double *y);
    double (*fused)(void *self, const Product *product); /* returns x* y */
    void *self;
} Operator;

static inline bool operator_exists(const Operator *op) {
    return op->apply || op->fused;
}

void operator_apply(const Operator *op, const double *x, double *y);

/* Returns x* y. */
double operator_product(Space *space, const Operator *op, const Product *product);

#endif
