/* A null vector of both A and M is one of every combination of them, and is no eigenvector. Fixing
 * one of its rows, a pin, removes it and changes no finite eigenvalue. */
#ifndef IRQI_PROBLEM_PINS_H
#define IRQI_PROBLEM_PINS_H

#include "problem/shifted.h"

/* Sets the pins, if any are needed. Returns whether A + s M is then positive definite for an s
 * under the usual spread, as it is for a stiffness matrix. */
bool pins_place(Shifted *shifted);

#endif
