/* Whether an error bound leaves it clear which eigenvalue a value is. */
#ifndef IRQI_VERIFY_CLARITY_H
#define IRQI_VERIFY_CLARITY_H

#include "problem/accuracy.h"

/* A bound below this share of the value says enough by itself. */
#define OWN_DIGITS 1e-3

/* Set the first four. */
typedef struct {
    const Problem *problem;
    const Accuracy *accuracy;
    const double *known; /* the eigenvalues that were found or glimpsed, ascending */
    int count;

    /* What has been learnt of the matrix's graph: its pieces, and a stiffness that holds it. */
    int32_t pieces;
    double holding;
} Surroundings;

/* It is if the bound leaves the value some digits, or is no more than the caller allows or `tol`
 * asks of the structure, or if the value belongs to a narrow group that stands clear of the rest.
 */
bool clarity_is_clear(Surroundings *surroundings, double value, double bound);

/* Whether it is unclear only because nothing is known beyond its group. */
bool clarity_needs_more(Surroundings *surroundings, double value, double bound);

#endif
