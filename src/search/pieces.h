/* The small pieces of a disconnected matrix. Together they make eigenvalues with hundreds of
 * copies, such as a graph's zeros, which only a factor deals with well. So the other routes search
 * the rest, and the small pieces are solved by LAPACK afterwards. */
#ifndef IRQI_SEARCH_PIECES_H
#define IRQI_SEARCH_PIECES_H

#include "search/goal.h"
#include "sparse/graph.h"

typedef struct {
    Pool pool;
    Groups small; /* of rows; `of` is -1 for the rest */
} Pieces;

/* Finds none in a problem with a mass, a callback or constraints. False on an error. */
bool pieces_find(Pieces *pieces, const Run *run);

/* Whether there are several, and the rest is large enough to be searched for so many pairs. */
bool pieces_may_stay_apart(const Pieces *pieces, const Run *run, int64_t pairs);

/* From here on, searches and what they clear are those of the rest. */
bool pieces_set_aside(Pieces *pieces, Run *run);

/* Ends that. Locks their pairs that the goal wants, and clears no more than is then true. */
void pieces_rejoin(Pieces *pieces, Run *run, Goal *goal);

void pieces_close(Pieces *pieces);

#endif
