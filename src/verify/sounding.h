/* A search for eigenvalues that a preconditioner hid from the descent, as it does those that live
 * on large rows by cancellation: a stiff part on a soft support, say. */
#ifndef IRQI_VERIFY_SOUNDING_H
#define IRQI_VERIFY_SOUNDING_H

#include "rqi/inner.h"

/* Whether the locked pairs are all that lie beyond `end`, toward the plan's edge. False also if the
 * solve does not converge, or is stopped. */
bool sounding_is_clear(const Locked *locked, InnerPlan plan, double end, uint64_t seed,
                       int columns);

#endif
