/* The small dense matrices of a projected problem. They are complex even for a real problem, so
 * that the methods are written once; LAPACK gets real ones as real. */
#ifndef IRQI_DENSE_SMALL_H
#define IRQI_DENSE_SMALL_H

#include "base/pool.h"

#include <complex.h>

/* By columns, `pitch` apart. */
typedef struct {
    int rows, columns, pitch;
    double complex *data;
} Small;

static inline double complex *small_at(Small a, int i, int j) {
    return a.data + (size_t)j * (size_t)a.pitch + (size_t)i;
}

static inline Small small_part(Small a, int i, int j, int rows, int columns) {
    return (Small){.rows = rows,
                   .columns = columns,
                   .pitch = a.pitch,
                   .data = a.data ? small_at(a, i, j) : NULL};
}

/* Zero; empty if memory ran out. */
Small small_new(Pool *pool, int rows, int columns);

/* y = a x + b y; with b = 0, y is not read. */
void small_add(double a, Small x, double b, Small y);

/* A new matrix: A B, or with `adjoint` A* B. */
Small small_product(Pool *pool, Small a, bool adjoint, Small b);

/* Fills the lower triangle from the upper. */
void small_mirror(Small a);

/* Makes OpenBLAS map its buffer, which it keeps. Later there may be no room, and it would retry for
 * ever. */
void small_claim_buffer(void);

/* Eigenvalues, ascending, of the Hermitian a, which becomes the eigenvectors. `graded` asks for
 * Jacobi's method, which keeps the relative accuracy of a nearly diagonal matrix. */
bool small_eigen(Context *context, Small a, bool graded, double *values);

/* A new Z with Z* G Z = I, whose columns leave out the directions in which G, scaled to a unit
 * diagonal, is below `least`. Sets `lowest` to the least eigenvalue of that scaled G. If G is
 * well conditioned, Z is triangular. */
Small small_whiten(Pool *pool, Small g, double least, double *lowest);

#endif
