/* The inertia of a matrix whose entries are known only to some precision. */
#ifndef IRQI_PROBLEM_SIGNS_H
#define IRQI_PROBLEM_SIGNS_H

#include "problem/shifted.h"

/* Eigenvalues within the rounding of 0 are a null space only if the next is this many times
 * farther. In a spectrum that merely runs down to 0, neighbours differ by less: the first two of a
 * beam by 39. */
#define CLEAR_GAP 100.0

typedef struct {
    int64_t negative, null; /* eigenvalues below minus `rounding`, and within it */
    double rounding;        /* relative to the rows' sizes */
    bool clear;             /* nothing is null, or a gap follows what is */
} Signs;

/* Digits can look rounded and be exact. So where no gap follows `rounding`, that of doubles is
 * tried. Meaningless after an error or a stop, which leave the Shifted without a factor. */
Signs signs_of(Shifted *shifted, Combination matrix, double rounding);

#endif
