/* A definite combination for a pencil whose mass is indefinite. */
#ifndef IRQI_PROBLEM_DEFINITE_SHIFT_H
#define IRQI_PROBLEM_DEFINITE_SHIFT_H

#include "problem/shifted.h"

/* Looks for an s at which sign (A - s M) is positive definite, and puts it in the problem's Mass.
 */
bool definite_shift_find(Shifted *shifted, int sign);

/* The same for a stiffness with Lagrange multipliers, at s = 0 alone. */
bool definite_shift_is_zero_under_constraints(Shifted *shifted);

#endif
