/* The choice between the routes.
 *
 * Each round takes the cheapest. A route that forecasts more work to come than another method's
 * price stops, and is priced again. A route whose round gains nothing is struck off, and so is
 * single precision once it cannot vouch for its pairs. */
#ifndef IRQI_SEARCH_CHOICE_H
#define IRQI_SEARCH_CHOICE_H

#include "search/plan.h"

/* False if no route is left. `allowance` is the price of the next method. */
bool plan_choose(Run *run, Plan *plan, Route *route, double *allowance);

/* After a method has stopped, with a forecast of the work that it still had to do. */
void plan_reprice(Plan *plan, Method method, double forecast);

/* Whether the factor costs at most so many times the cheapest route. If so, the tree is ready. */
bool plan_factor_is_within(Run *run, Plan *plan, double times);

#endif
