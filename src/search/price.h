/* Which routes can serve a goal, and what each predicts that it would cost. */
#ifndef IRQI_SEARCH_PRICE_H
#define IRQI_SEARCH_PRICE_H

#include "search/plan.h"

/* Fills the plan, and refuses a goal that has no route. */
bool price_routes(Run *run, Goal *goal, Plan *plan);

/* Sets the edge that the goal's target seems to lie beyond, which changes the routes to it. */
void price_guess_edge(Run *run, Goal *goal);

#endif
