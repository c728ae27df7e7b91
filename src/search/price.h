/* Which routes can serve a goal, and what each predicts that it would cost. */
#ifndef IRQI_SEARCH_PRICE_H
#define IRQI_SEARCH_PRICE_H

#include "search/plan.h"

/* A factor is the surest route, so it is taken for a loss of this many seconds. Single precision
 * must save more than that. */
#define NEGLIGIBLE 0.004

/* Fills the plan, and refuses a goal that has no route. */
bool price_routes(Run *run, Goal *goal, Plan *plan);

/* Again, once the tree is known. */
void price_factor(Run *run, Plan *plan);

/* What the factor's route may cost, and still be taken before one of this price. */
double price_factor_budget(const Run *run, const Plan *plan, double other);

/* Sets the edge that the goal's target seems to lie beyond, which changes the routes to it. */
void price_guess_edge(Run *run, Goal *goal);

#endif
