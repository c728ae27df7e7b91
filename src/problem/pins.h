/* A null vector of both A and M is one of every combination of them, and is no eigenvector. Fixing
 * one of its rows, a pin, removes it and changes no finite eigenvalue. */
#ifndef IRQI_PROBLEM_PINS_H
#define IRQI_PROBLEM_PINS_H

#include "problem/shifted.h"

/* Sets the pins, if any are needed. Returns whether A + s M is then positive definite for an s
 * under the usual spread, as it is for a stiffness matrix. */
bool pins_place(Shifted *shifted);

/* Factors A just below 0, where a search from the bottom puts its pole, and returns whether solves
 * with that show it to be too far from singular for a shared null vector. */
bool pins_are_needless(Shifted *shifted);

#endif
