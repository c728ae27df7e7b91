/* When plain Lanczos is tried before any other route. No price tells whether a spectrum is an easy
 * one, and a few steps do. */
#ifndef IRQI_SEARCH_TRIAL_H
#define IRQI_SEARCH_TRIAL_H

#include "search/plan.h"

/* Whether the options leave it to the solver to find an end of the spectrum of A alone, by
 * products. If so, what else a solve learns of A can wait until plain Lanczos has been tried. */
bool trial_may_come_first(const Options *options, const Input *input);

/* The predicted seconds of putting a full matrix into compressed rows, and factoring it. */
double trial_cost_of_entries(const Full *a);

/* For a plan whose other routes have their prices. With `both_ends`, it would serve two goals. */
bool trial_is_worthwhile(Run *run, const Goal *goal, const Plan *plan, bool both_ends);

#endif
