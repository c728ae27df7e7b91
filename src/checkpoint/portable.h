/* The part of a checkpoint that every release and every method can use: the counts, the history,
 * the converged pairs, and the best vectors of the unfinished round. */
#ifndef IRQI_CHECKPOINT_PORTABLE_H
#define IRQI_CHECKPOINT_PORTABLE_H

#include "archive/archive.h"
#include "search/state.h"

enum { STEP_WORDS = 10, CHECKPOINT_BLOCK = 16 };

/* All of it but the round's vectors, in named arrays. */
void portable_transfer(Search *search, Archive *archive);

/* From the stream: steps of the history; and `count` vectors, which are locked with no figures yet.
 */
void portable_transfer_history(Run *run, Archive *archive, int64_t steps);
void portable_read_locked(Search *search, Archive *archive, int count);

/* The round's vectors; and making them the start, where the round cannot be taken up. */
Basis portable_round_vectors(const Search *search);
void portable_adopt(Search *search, Basis x);

/* Measures the locked pairs afresh, since another release may have scaled them differently or
 * accepted what this one would not. Those are searched for again. */
void portable_remeasure(Search *search);

#endif
