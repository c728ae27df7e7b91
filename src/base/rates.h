/* The machine, as the cost model sees it. Every prediction is a count of operations times one of
 * these rates, so that decisions never depend on the clock. Only their ratios matter. */
#ifndef IRQI_BASE_RATES_H
#define IRQI_BASE_RATES_H

#include "base/context.h"

/* Seconds on two cores, when both share the work. */
#define BYTE_SECONDS 7e-11     /* to stream a byte from memory */
#define MULTIPLY_SECONDS 5e-11 /* for a multiply-add in double, at matrix-matrix speed */
#define ENTRY_SECONDS 1.8e-9   /* to reach a cache line through an index */
#define CALL_SECONDS 1e-7      /* to set up a loop, or a small block of work */

/* Shared work keeps its price on any team. What threads do not share, such as an ordering or a
 * user's patience, is then worth this many times more. */
static inline double rates_unshared(const Context *context) {
    return MAX(context->threads, 2) / 2.0;
}

#endif
