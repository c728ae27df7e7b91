/* The tuned preconditioner of the paper's section 4. From H = Q^-1 and z = +-(A - sM) u it makes an
 * inverse that takes z to u, which for s = 0 is the paper's Qu = Au. With gamma = u* z > 0, both
 * forms are positive definite whenever H is:
 *
 *   rank 1   c H + g g* / (g* z),  g = u - c H z,  c = gamma / (2 z* H z), so g* z = gamma / 2
 *   rank 2   (I - u z* / gamma) H (I - z u* / gamma) + u u* / gamma */
#ifndef IRQI_PRECOND_TUNING_H
#define IRQI_PRECOND_TUNING_H

#include "dense/gram_schmidt.h"
#include "dense/operator.h"

typedef enum { TUNING_AUTO, TUNING_RANK1, TUNING_RANK2, TUNING_OFF } Tuning;

typedef struct {
    Space *space;
    Tuning kind;
    Operator base;       /* absent for the identity */
    double sign;         /* H = sign * base */
    Projector deflation; /* applied to H's results */
    const double *u, *z;
    double *work; /* one vector */
    double gamma, c;
} Tuned;

/* Completes a Tuned whose fields up to `work` are set. */
Operator tuning_prepare(Tuned *tuned);

#endif
