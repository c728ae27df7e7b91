/* One round: locate, refine, lock, and judge what that gained. */
#ifndef IRQI_SEARCH_ROUND_H
#define IRQI_SEARCH_ROUND_H

#include "search/state.h"

static inline const RouteKind *round_kind(const SearchState *state) {
    return route_kind(state->route.method);
}

static inline bool round_is_factored(const SearchState *state) {
    return state->route.method == METHOD_FACTOR;
}

/* Whether it serves the second goal along with the first. */
static inline bool round_has_both_ends(const SearchState *state) {
    return state->route.method == METHOD_PLAIN && state->goal + 1 < state->goals;
}

static inline Precision round_precision(const SearchState *state) {
    return state->route.level == LEVEL_SINGLE ? SINGLE : DOUBLE;
}

/* The locked pairs in it are kept out of the round's vectors all along, and the others at its end.
 */
static inline Window round_near(const SearchState *state) {
    return round_is_factored(state) && state->located ? state->poles.near
                                                      : (Window){-INFINITY, INFINITY};
}

/* round.c: the stages. Each of the first two sets one up from the state, as planned or as resumed.
 */
bool round_open_locator(Search *search);
bool round_open_refinement(Search *search);
void round_locate(Search *search);
void round_refine(Search *search);

/* Begins a round that refines `count` columns of the start, from number `first`. */
void round_from_start(Search *search, int first, int count);
void round_close(Search *search);
Gauge round_gauge(const void *search, bool *refining);

/* inner_plan.c: how the round's inner solves are made, with this preconditioner. */
InnerPlan round_plan_inner(Search *search, Aid aid);

/* lock.c: which refined pairs are good enough. Those are locked, and the others are the next start.
 */
bool round_accepts(const Search *search, const Pair *pair);
void round_lock(Search *search);

/* judge.c: takes in the round's pairs and its claim, and strikes off a route that gained nothing.
 */
void round_judge(Search *search);

#endif
