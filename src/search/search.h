/* The whole solve. A goal says which eigenvalues are wanted, and keeps the window of the spectrum
 * that is cleared: every eigenvalue in it has been found, and its pair locked (set aside as
 * converged).
 *
 * The search goes in rounds. Each takes a route (choice.h), locates rough vectors by it, refines
 * them by RQI, and judges the result (round.h). A round gains if it locks a wanted pair, or widens
 * the cleared window. Rounds go on until that window covers what is wanted; then comes the proof.
 */
#ifndef IRQI_SEARCH_SEARCH_H
#define IRQI_SEARCH_SEARCH_H

#include "search/state.h"

/* open.c. Builds the problem and the start. search_close is due even after a failure. */
bool search_open(Search *search, Context *context, const Options *options, Input *input,
                 const Vectors *start);
void search_close(Search *search);

/* Until the search ends, a limit is reached or an error occurs. */
void search_run(Search *search);

#endif
