/* `target = nonzero`. The goal begins as one for the smallest eigenvalues. With a factor it steps
 * over the zeros, however many they are; without one it finds them too, and asks for more. */
#ifndef IRQI_SEARCH_NONZERO_H
#define IRQI_SEARCH_NONZERO_H

#include "search/goal.h"

/* How many times its price a search from the edge may come to, since it must find every zero. */
double nonzero_cost_of_finding(const Run *run);

/* Makes the goal a search upward from a shift between the zeros and the rest, and leaves the factor
 * there. False if there is no such shift. Sets `blurred` if no gap follows the zeros. */
bool nonzero_step_over(Run *run, Goal *goal, bool *blurred);

/* For a goal that is met: raises its count by the zeros that it has taken in. Returns whether there
 * is more to find. */
bool nonzero_ask_for_more(const Run *run, Goal *goal);

#endif
