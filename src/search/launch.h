/* Begins a round: readies its route, and sets the slice of the goal that it looks for. The stage
 * stays STAGE_PLAN if the round cannot begin. */
#ifndef IRQI_SEARCH_LAUNCH_H
#define IRQI_SEARCH_LAUNCH_H

#include "search/state.h"

/* On the route that the state names. */
void launch_chosen_route(Search *search);

/* From what the last solve of a sequence kept. */
void launch_warm(Search *search);

/* Refines `count` columns of the start, from number `first`, with the preconditioner that was
 * named, or with none. A stop can come only before that round begins. */
void launch_from_start(Search *search, int first, int count);

/* Takes back the small pieces that a launch has set aside. */
void rejoin_pieces(Search *search);

#endif
