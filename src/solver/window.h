/* The extreme Ritz vector of an unrestarted Lanczos run, without its basis and without a second
 * pass. Every few steps the new vectors are folded into the leading Ritz vectors of this step and
 * of the one before, which between them hold what later steps can use (as in Stathopoulos and
 * Orginos's eigCG). */
#ifndef IRQI_SOLVER_WINDOW_H
#define IRQI_SOLVER_WINDOW_H

#include "solver/lanczos.h"

/* Measured: with fewer vectors kept, the Ritz vector falls behind T's, at a cost of 10 to 30% more
 * products. */
enum { WINDOW_STEPS = 16, WINDOW_KEPT = 8 };

typedef struct {
    int edge;
    int64_t folded; /* Lanczos vectors folded so far */
    int kept;
    double value[WINDOW_KEPT]; /* the kept vectors' Ritz values, times `edge` */
    double last[WINDOW_KEPT];  /* their coefficients of the last folded vector */
    char *vectors, *spare;
} Window;

/* The process needs a ring of WINDOW_STEPS + 1 vectors. */
bool window_open(Window *window, Pool *pool, const Lanczos *l, int edge);

/* Takes in the vectors up to the last step's. The best Ritz vector is then first in `vectors`. */
bool window_fold(Window *window, const Lanczos *l);
void window_transfer(Window *window, const Lanczos *l, Archive *archive);

#endif
