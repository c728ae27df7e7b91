/* The Rayleigh quotients of the block, and its residuals in the form that the inner solves take. */
#ifndef IRQI_RQI_QUOTIENTS_H
#define IRQI_RQI_QUOTIENTS_H

#include "rqi/state.h"

/* Sets each pair's theta = u* A u, and r to A u - theta M u, scaled to unit length and in the
 * solves' precision. `images` is A u, or empty. */
void quotients_measure(Rqi *rqi, Basis images);

#endif
