/* The Lanczos (Galerkin) solve of (A - theta M) w = M u, by the LQ factorization of T (Paige and
 * Saunders), which needs no basis and passes through a singular T unharmed.
 *
 * Without a preconditioner or M, the first Lanczos vector is u and the second is the residual. The
 * iterate is then a multiple of u + t, where t solves the system of T's trailing block. Only t is
 * accumulated, and it needs few digits, so it can be in single precision. */
#ifndef IRQI_SOLVER_INNER_H
#define IRQI_SOLVER_INNER_H

#include "precond/tuning.h"
#include "solver/lanczos.h"
#include "solver/policy.h"

/* An approximate eigenpair: u is M-normalized, and r = A u - theta M u is deflated. */
typedef struct {
    double *u, *mu, *r;
    double theta;
    double length;   /* |u| */
    double residual; /* |r| / |u| */
} Pair;

/* Q approximates sign (A - shift M). */
typedef struct {
    Operator inverse; /* absent for none */
    double shift, sign;
    bool exact; /* a factor: it may be indefinite, and its sign is free */
    bool crude; /* the shift is inside the spectrum, so a definite Q only resembles the matrix */
} Preconditioner;

typedef struct {
    Preconditioner preconditioner;
    Tuning tuning;
    Precision precision;
    int64_t stored; /* the room for full reorthogonalization; 0 for the short recurrence */
    int edge;       /* +1 or -1: watch for an eigenvalue below or above the one being refined */
} InnerPlan;

/* The running LQ factorization. The iterate is x + (rhs / pivot) wbar. */
typedef struct {
    double c, s, z, pivot, next_pivot, rhs, next_rhs;
    double z_squares;            /* |x|^2, were the basis orthonormal */
    double x_first, w_first;     /* the first coordinates of x and wbar */
    double curvature, negatives; /* the last LDL* pivot, and how many had the wrong sign */
    double denominator;          /* w is the vector that inner_direction gives, divided by this */
} Recurrence;

typedef struct {
    Pool pool;
    Problem *problem;
    const Pair *pair;
    InnerPlan plan;
    Lanczos lanczos;
    Tuned tuned;
    void *x, *wbar;
    double *work;
    bool correction;
    double rhs_norm;
    Recurrence lq;
    InnerState state;
} Inner;

bool inner_open(Inner *inner, const Locked *locked, const Pair *pair, const InnerPlan *plan);
bool inner_step(Inner *inner);

/* No further step is possible: the subspace is invariant, or the basis is full. */
bool inner_exhausted(const Inner *inner);

/* The solve has met an eigenvalue beyond the one that it refines. */
bool inner_overtaken(const Inner *inner);

/* A positive multiple of w. `w` may be the pair's u. */
void inner_direction(const Inner *inner, double *w);
void inner_transfer(Inner *inner, Archive *archive);
void inner_close(Inner *inner);

#endif
