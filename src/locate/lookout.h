/* Whether any eigenvalue lies beyond a boundary, apart from some vectors that are known: Lanczos
 * from random vectors, until its polynomial has grown so much there that one would have shown. It
 * stores no basis. */
#ifndef IRQI_LOCATE_LOOKOUT_H
#define IRQI_LOCATE_LOOKOUT_H

#include "dense/lanczos.h"
#include "locate/locate.h"

typedef enum { SIGHT_OPEN, SIGHT_CLEAR, SIGHT_FOUND } Sight;

/* One end of the spectrum. Beyond the boundary lie the values whose product with `edge` is less. */
typedef struct {
    int64_t edge; /* 0 if it is not watched */
    double boundary;
    int64_t sight;
} Horizon;

typedef struct {
    const Request *request;
    Lanczos lanczos;
} Lookout;

/* With no vectors yet. `known` must outlive it. */
bool lookout_open(Lookout *lookout, const Request *request, Basis known, int columns);

/* From random vectors of this number. */
void lookout_start(Lookout *lookout, uint64_t number);

/* Takes a step, and updates the sight of the two horizons. A Ritz value whose residual is within
 * `noise` has converged. */
bool lookout_step(Lookout *lookout, Horizon *horizon, double noise);

/* Once an eigenvalue has been found, this block has a large share of its vector. */
static inline Block lookout_lead(const Lookout *lookout) {
    return lanczos_u(&lookout->lanczos, lookout->lanczos.steps - 1);
}

void lookout_close(Lookout *lookout);

#endif
