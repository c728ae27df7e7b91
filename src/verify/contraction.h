/* Whether an inexact factor has the inertia of the matrix that it stands for. */
#ifndef IRQI_VERIFY_CONTRACTION_H
#define IRQI_VERIFY_CONTRACTION_H

#include "problem/shifted.h"

/* For the factor in hand, which is this combination's. The chance of a wrong yes is under 1e-11. */
bool contraction_confirms(Shifted *shifted, const Combination *combination);

/* Predicted seconds, for a factor in single precision. */
double contraction_cost(const Shifted *shifted);

#endif
