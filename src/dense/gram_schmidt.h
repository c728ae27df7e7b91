/* Blocked classical Gram-Schmidt with iterative refinement (Daniel, Gragg, Kaufman and Stewart). */
#ifndef IRQI_DENSE_GRAM_SCHMIDT_H
#define IRQI_DENSE_GRAM_SCHMIDT_H

#include "dense/space.h"

/* The projector I - along diag(weight) test*, on `count` columns. A NULL weight is all ones. */
typedef struct {
    int64_t count;
    const double *along, *test, *weight;
} Projector;

/* Projects x, again while that cancels much of it. Returns |x|. */
double gram_schmidt(Space *space, const Projector *projector, double *x);

/* h = V* x, with `width` doubles a coefficient; x -= V h, returning |x|. */
void basis_dots(Space *space, const double *v, int64_t count, const double *x, double *h);
double basis_subtract(Space *space, const double *v, int64_t count, const double *h, double *x);

#endif
