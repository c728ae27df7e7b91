/* Proof by Sylvester's law of inertia that the locked pairs are all the eigenvalues within a
 * radius, up to a margin. */
#ifndef IRQI_SOLVER_CERTIFICATE_H
#define IRQI_SOLVER_CERTIFICATE_H

#include "solver/factoring.h"

typedef enum { CERTIFICATE_NONE, CERTIFICATE_PROVED, CERTIFICATE_MISSED } Verdict;

typedef struct {
    Verdict verdict;
    double margin; /* an eigenvalue within this of the radius counts as a tie */
} Certificate;

/* Whether the options and the cost call for one now. */
bool certificate_wanted(Factoring *factoring);

/* `bound` is the error bound of each locked pair. */
Certificate certificate_count(Factoring *factoring, double radius, const double *bound);

#endif
