/* The prices of the routes that need no factor. Each leaves its route ruled out if it cannot serve.
 */
#ifndef IRQI_SEARCH_PRICE_PRODUCTS_H
#define IRQI_SEARCH_PRICE_PRODUCTS_H

#include "search/plan.h"

void price_recurrence(Run *run, const Outlook *outlook, Plan *plan);
void price_filter(Run *run, const Outlook *outlook, Plan *plan); /* at an edge */
void price_descent(Run *run, const Outlook *outlook, Plan *plan);
void price_incomplete(Run *run, const Outlook *outlook, Plan *plan);
void price_multilevel(Run *run, const Outlook *outlook, Plan *plan);

/* Whether the rows' sizes are near enough for a polynomial to resolve the smallest. */
bool polynomial_resolves(const Problem *problem);

#endif
