/* The vectors that later searches stay M-orthogonal to: the caller's constraints, then the
 * converged pairs. */
#ifndef IRQI_SOLVER_LOCKED_H
#define IRQI_SOLVER_LOCKED_H

#include "dense/gram_schmidt.h"
#include "solver/archive.h"

typedef struct {
    Problem *problem;
    Pool pool;
    int64_t count, constraints;
    double *x, *mx;           /* mx is NULL without M */
    double *value, *residual; /* a constraint is no eigenvector: its residual is infinite */
} Locked;

static inline int64_t locked_pairs(const Locked *locked) {
    return locked->count - locked->constraints;
}

/* I - X X* M for vectors like x, and its adjoint for vectors like M x. */
Projector locked_primal(const Locked *locked);
Projector locked_dual(const Locked *locked);

/* Makes x M-orthonormal to the locked vectors, and sets mx if there is an M. Returns the share of
 * x's length that was left. */
double locked_normalize(const Locked *locked, double *x, double *mx);

/* x must have been normalized. */
bool locked_add(Locked *locked, const double *x, double value, double residual);

/* Rayleigh-Ritz on the pairs, which removes what their residuals have along each other. */
bool locked_rotate(Locked *locked);
void locked_transfer(Locked *locked, Archive *archive);

#endif
