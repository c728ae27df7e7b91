/* What factors tell of a pencil whose mass is not plainly definite. docs/method.md, "Zero and
 * infinity", gives the principle. Each function returns false on an error or a stop. */
#ifndef IRQI_PROBLEM_INERTIA_H
#define IRQI_PROBLEM_INERTIA_H

#include "problem/shifted.h"

/* How much to find out. Each step takes a few more factorizations. */
typedef enum {
    SCOPE_BOTTOM,    /* the null vectors that A and M share, which are pinned, and `bottom` */
    SCOPE_BOTH_ENDS, /* also the kind and rank of M, and `top` */
    SCOPE_BOUNDS     /* also bounds near the ends of the finite eigenvalues */
} Scope;

bool inertia_prepare(Shifted *shifted, Scope scope);

/* Whether the sign of M is still a guess. */
static inline bool inertia_mass_is_guessed(const Shifted *shifted) {
    return shifted->problem->mass.kind == MASS_SEMIDEFINITE && shifted->rank == UNKNOWN_COUNT;
}

/* Whether M has no negative part beyond its rounding, by one or two factorizations. */
bool inertia_mass_is_semidefinite(Shifted *shifted);

#endif
