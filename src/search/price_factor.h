/* The prices of the routes on an exact inverse: a factor, or the caller's. */
#ifndef IRQI_SEARCH_PRICE_FACTOR_H
#define IRQI_SEARCH_PRICE_FACTOR_H

#include "search/plan.h"

void price_factor(Run *run, const Outlook *outlook, Plan *plan);
void price_inverse(Run *run, const Outlook *outlook, Plan *plan);

/* Once the tree is known, or how many pairs there are. */
void price_factor_again(Run *run, Plan *plan);

/* What the factor's route may cost, and still be taken before one of this price. */
double price_factor_budget(const Run *run, const Plan *plan, double other);

#endif
