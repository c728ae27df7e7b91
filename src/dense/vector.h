/* Threaded operations on whole vectors. Inner products are real parts. */
#ifndef IRQI_DENSE_VECTOR_H
#define IRQI_DENSE_VECTOR_H

#include "dense/space.h"

double vector_dot(Space *space, const double *x, const double *y);
double vector_norm(Space *space, const double *x);

/* y = a x + b y; vector_update also returns |y|. */
void vector_add(Space *space, double a, const double *x, double b, double *y);
double vector_update(Space *space, double a, const double *x, double b, double *y);
void vector_copy(Space *space, const double *x, double *y);
void vector_scale(Space *space, double a, double *x);

/* y = a x + b y from x in `precision`; y = x into `precision`. */
void vector_widen(Space *space, Precision precision, double a, const void *x, double b, double *y);
void vector_narrow(Space *space, Precision precision, const double *x, void *y);
void vector_combine(Space *space, Precision precision, const Combination *combination);

/* y_i = d_i x_i, with one real d_i a row. */
void vector_weigh(Space *space, const double *d, const double *x, double *y);
void vector_random(Space *space, uint64_t stream, double *x);

#endif
