/* A sequence of solves on one handle. A solve at an end of the spectrum leaves its factor or levels
 * and its guards. The next goes straight to block RQI with those, until the inner solves have grown
 * so long that new ones pay. */
#ifndef IRQI_SEARCH_SEQUENCE_H
#define IRQI_SEARCH_SEQUENCE_H

#include "search/state.h"

/* Once the start is loaded: adds the kept guards to it, if what was kept serves this solve, and
 * else frees that. Returns whether it does. */
bool sequence_take_up(Search *search);

/* Sets up the first round of such a solve. */
void sequence_plan_round(Search *search);

/* Before a round of any other route, and after every round. */
void sequence_begin_cold(Search *search);
void sequence_note_round(Search *search);

/* Before a proof is weighed, before its count, and at the end. A count takes the memory of the
 * search's preconditioner, unless the handle has shown that more solves are likely. */
void sequence_before_proof(Search *search);
void sequence_before_count(Search *search);
void sequence_keep_equipment(Search *search);

/* For the answer that these locked pairs make up. */
void sequence_keep_pairs(Search *search, const int *chosen, int count);

#endif
