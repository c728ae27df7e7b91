/* The inertia of a matrix whose entries are known only to some precision. */
#ifndef IRQI_PROBLEM_SIGNS_H
#define IRQI_PROBLEM_SIGNS_H

#include "problem/shifted.h"

/* Relative to the rows' sizes, a definite matrix clears the rounding of its own factor by this. */
#define LEAST_DEFINITE (2 * DBL_EPSILON)

typedef struct {
    int64_t negative, null; /* eigenvalues below minus `rounding`, and within it */
    double rounding;        /* relative to the rows' sizes */
    bool clear;             /* nothing is null, or a gap follows what is */
} Signs;

/* Digits can look rounded and be exact. So where no gap follows `rounding`, that of doubles is
 * tried, in the rows' own sizes. Meaningless after an error or a stop, which leave the Shifted
 * without a factor. */
Signs signs_of(Shifted *shifted, Combination matrix, double rounding);

#endif
