/* Short Lanczos runs that find the extent of a spectrum, and the checks on a caller's operators. */
#ifndef IRQI_PROBLEM_PROBE_H
#define IRQI_PROBLEM_PROBE_H

#include "problem/problem.h"

/* The chance that a random vector has less than this share of an average component along a given
 * direction, and so the chance at which whatever rests on a random start may be wrong. */
#define MISS_CHANCE 1e-5

/* Lanczos finds the extent of a spectrum to a few percent in this many steps. */
enum { PROBE_STEPS = 20 };

/* The extreme Ritz values, and their residuals. */
typedef struct {
    double value[2], residual[2];
    bool floored; /* no eigenvalue lies below a quarter of the least, barring MISS_CHANCE */
} Extent;

/* Of H K, where the metric H may be absent. `weights`, if given, multiply the random start. With
 * `until_floored`, it stops as soon as the sign of the least eigenvalue is clear. */
bool probe(Problem *problem, const Operator *k, const Operator *metric, const double *weights,
           int steps, bool until_floored, Extent *extent);

/* Refuses a callback that is not Hermitian, and finds its noise. Unless its norm was given, the
 * term is left with a lower bound, which the second turns into an estimate. */
bool probe_callback(Problem *problem, Term *term, const char *name);
bool probe_norm(Problem *problem, Term *term);

#endif
