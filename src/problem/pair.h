/* How good an approximate eigenpair is. */
#ifndef IRQI_PROBLEM_PAIR_H
#define IRQI_PROBLEM_PAIR_H

#include "dense/gram_schmidt.h"
#include "problem/problem.h"

#include <float.h>

/* For a vector x with Rayleigh quotient `value` and residual r = A x - value M x. */
typedef struct {
    double value;
    double mass;        /* x* M x */
    double length;      /* |x| */
    double mass_length; /* |M x| */
    double residual;    /* |r| / |x| */
    double relative;    /* as `tol` defines it */
    double scaled;      /* the same in the equilibrated pencil */

    /* What a relative change in the equilibrated pencil moves the eigenvalue by, to first order. */
    double sensitivity;

    /* |x* A x| over the most that the sizes of A's rows allow; a lower bound where that is large.
     */
    double stiffness;
    int64_t infinite; /* x* M x is no more than the rounding of M can make it */
} Pair;

/* The rounding error of a Rayleigh quotient, with room to spare. */
static inline double pair_tie(const Pair *pair) {
    return 16 * DBL_EPSILON * pair->sensitivity;
}

/* A distance within which an eigenvalue lies. */
double pair_bound(const Problem *problem, const Pair *pair);

/* Measures each column of x, in double precision. Leaves the residuals in r, projected by the
 * adjoint of `deflation`. With M, `work` is a block like x. */
void pairs_measure(Problem *problem, const Projector *deflation, Block x, Block r, Block work,
                   Pair *pairs);

/* The same with no product, if `image` has data, which is then A x. */
void pairs_measure_known(Problem *problem, const Projector *deflation, Block x, Block image,
                         Block r, Block work, Pair *pairs);

#endif
