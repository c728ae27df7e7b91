/* What the iterations know of a preconditioner. */
#ifndef IRQI_PRECOND_PRECONDITIONER_H
#define IRQI_PRECOND_PRECONDITIONER_H

#include "dense/block.h"

typedef enum {
    QUALITY_CRUDE,  /* definite, though the shift is inside the spectrum */
    QUALITY_WEAK,   /* it evens out the rows, but smooth vectors stay slow */
    QUALITY_STRONG, /* within a small factor of the inverse on all vectors */
    QUALITY_EXACT   /* a factor: it may be indefinite */
} Quality;

/* Which eigenvectors it favours, beside the low ones. */
typedef enum { BIAS_NONE, BIAS_TO_SHIFT, BIAS_UNKNOWN } Bias;

/* H approximates the inverse of sign (A - shift M). It may adapt itself to the columns' theta. */
typedef struct {
    void (*apply)(void *self, const double *theta, Block x, Block y); /* NULL for none */
    void *self;
    double shift, sign;
    Quality quality;
    Bias bias;
} Preconditioner;

/* About what H multiplies an eigenvector by; 0 if that is much less than the inverse would. */
static inline double preconditioner_response(const Preconditioner *h, double lambda) {
    return h->quality >= QUALITY_STRONG ? h->sign / (lambda - h->shift) : 0;
}

#endif
