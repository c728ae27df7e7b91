/* The vectors that later searches stay M-orthogonal to: the caller's constraints, then the
 * converged pairs. */
#ifndef IRQI_PROBLEM_LOCKED_H
#define IRQI_PROBLEM_LOCKED_H

#include "problem/pair.h"
#include "problem/want.h"

/* x* M x is +-1 for each column. The constraints have blocks of their own. */
typedef struct {
    Problem *problem;
    Pool pool;
    Basis x;
    Pair *pair;
    int constraints;
    bool deflated; /* some pair's residual is known only apart from the earlier vectors */
} Locked;

/* Some vectors to project out, with what selective orthogonalization needs of them. */
typedef struct {
    Projector projector;
    double *weight, *value,
        *residual; /* a constraint is no eigenvector: its residual is infinite */
} Deflation;

static inline int locked_pairs(const Locked *locked) {
    return locked->x.columns - locked->constraints;
}

/* Takes over x, which `from` owned. */
bool locked_add(Locked *locked, Pool *from, Block x, const Pair *pairs);

/* The constraints, and the blocks with a value in the window; or with `outside`, the others. */
Deflation locked_select(const Locked *locked, Pool *pool, Window window, bool outside);
void deflation_add(Deflation *deflation, Pool *pool, Block x, const Pair *pairs);

/* The distances of the pairs within the limits, ascending, with room for `more`. */
double *locked_distances(const Locked *locked, Pool *pool, const Want *want, int more, int *count);
double locked_radius(const Locked *locked, const Want *want);

/* Errors of rounding have either sign, and seldom add up to more than this share of their worst. */
#define LIKELY_ROUNDING 0.01

/* The pairs of at most this stiffness are zero to the precision of the data. */
typedef struct {
    double stiffness;
    bool clear; /* a gap follows them, as far as the locked pairs show */
} Zeros;

Zeros locked_zeros(const Locked *locked);

/* How many pairs lie in the window. */
int locked_within(const Locked *locked, Window window);

#endif
