/* Storing the fronts of one branch for the solves. */
#ifndef IRQI_FACTOR_SHARE_H
#define IRQI_FACTOR_SHARE_H

#include "factor/factor.h"

static inline size_t factor_entry_bytes(const Factor *factor) {
    return (size_t)factor->space->width * number_bytes(factor->precision);
}

/* Empties a share but keeps its memory, and makes room for what the branch forecasts. */
bool share_begin(Factor *factor, Share *share, const Branch *branch);

/* Appends the pivots of a front that has been eliminated. */
bool share_store(Factor *factor, Share *share, const Front *front, const FrontKernels *kernels);

/* Lists the rows that the branch touches but does not eliminate. `mark` is work space by place. */
void share_end(Factor *factor, Share *share, int32_t *mark);

/* Once all shares have ended: gives those rows their copies. */
void shares_join(Factor *factor);

#endif
