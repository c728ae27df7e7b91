/* The answer: chosen pairs among the locked ones, with residuals from A in double precision. */
#ifndef IRQI_VERIFY_ANSWER_H
#define IRQI_VERIFY_ANSWER_H

#include "problem/accuracy.h"
#include "problem/locked.h"

/* In the caller's units and numbering. */
typedef struct {
    Pool pool;
    int64_t count;
    double *value, *residual, *scaled, *bound, *vectors;
    double *zero, *doubtful;     /* 1 or 0; the second is for the caller to fill */
    double *continues, *overlap; /* as continuation.h finds them, or NULL */
    double tie;                  /* the widest of the pairs' */
} Answer;

/* Measures the pairs again if they were deflated, and if that shows a residual above `tol`, removes
 * what they have along each other. */
bool answer_measure(Locked *locked, const Accuracy *accuracy, bool may_rotate);

/* Of the locked pairs with these numbers. Their vectors are given up. */
bool answer_fill(Answer *answer, Locked *locked, const int *chosen, int count);

#endif
