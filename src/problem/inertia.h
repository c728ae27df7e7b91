/* What factors tell of a pencil whose mass is not plainly definite. docs/method.md, "Zero and
 * infinity", gives the principle. Each function returns false on an error or a stop. */
#ifndef IRQI_PROBLEM_INERTIA_H
#define IRQI_PROBLEM_INERTIA_H

#include "problem/shifted.h"

/* Pins the null vectors that A and M share, and finds `bottom`. With `both_ends`, it also finds the
 * kind of M, `top`, and bounds on the finite eigenvalues, at several more factorizations. */
bool inertia_prepare(Shifted *shifted, bool both_ends);

/* Whether the sign of M is still a guess. */
static inline bool inertia_mass_is_guessed(const Shifted *shifted) {
    return shifted->problem->mass.kind == MASS_SEMIDEFINITE && shifted->rank == UNKNOWN_COUNT;
}

/* Whether M has no negative part beyond its rounding, by one or two factorizations. */
bool inertia_mass_is_semidefinite(Shifted *shifted);

#endif
