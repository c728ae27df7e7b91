/* Packs the pairs that are due into the columns of the inner solves, a batch at a time, and takes
 * the solutions back. */
#ifndef IRQI_RQI_SOLVES_H
#define IRQI_RQI_SOLVES_H

#include "rqi/state.h"

/* Once a step: sets what its solves project out. False on an error. */
bool solves_deflate(Rqi *rqi);

/* Starts the solves of the next pairs that are due. False if none is left, or on an error. */
bool solves_begin(Rqi *rqi);

/* Each u of the batch becomes its w. A solve that was cut short counts only if it lowers the
 * residual. */
void solves_finish(Rqi *rqi);

#endif
