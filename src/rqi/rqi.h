/* Inexact Rayleigh quotient iteration with Lanczos inner solves: Algorithm 1 of Z. Jia, "On
 * Convergence of the Inexact Rayleigh Quotient Iteration with the Lanczos Method Used for Solving
 * Linear Systems", on a block of pairs. */
#ifndef IRQI_RQI_RQI_H
#define IRQI_RQI_RQI_H

#include "rqi/state.h"

typedef enum {
    RQI_FINISHED, /* each pair has converged or stalled, or the work is spent */
    RQI_LIMITED,  /* by most_steps */
    RQI_PAUSED    /* by the watch or an error; the state is whole */
} RqiOutcome;

/* Step 1, for the vectors that rqi_open was given. Ritz vectors are orthonormal already, and their
 * products with A may be given as `images`. False if the vectors are dependent, or on an error. */
bool rqi_start(Rqi *rqi, bool is_ritz, Basis images);

/* Steps 2 to 6. After a pause, it goes on where it was. */
RqiOutcome rqi_run(Rqi *rqi);

/* After a pause: makes the pairs the best that the work so far gives. */
void rqi_wind_up(Rqi *rqi);

#endif
