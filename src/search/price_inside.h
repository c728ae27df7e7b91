/* The price of the filter inside the spectrum. It takes an estimate of the density, and so is found
 * only where the other routes are dear enough to pay for that. */
#ifndef IRQI_SEARCH_PRICE_INSIDE_H
#define IRQI_SEARCH_PRICE_INSIDE_H

#include "search/plan.h"

/* For a plan whose other routes have their prices; it may revise those, and the outlook. */
void price_inside(Run *run, const Goal *goal, Outlook *outlook, Plan *plan);

/* Whether an interval surely holds hundreds of eigenvalues, though they thin out toward the edges.
 */
bool interval_is_vast(const Problem *problem, const Want *want);

#endif
