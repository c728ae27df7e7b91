/* The trees that the pencil's factors use. One serves every shift, and is kept for the next solve
 * on the same pattern. */
#ifndef IRQI_PROBLEM_STRUCTURE_H
#define IRQI_PROBLEM_STRUCTURE_H

#include "factor/ordering.h"
#include "problem/shifted.h"

/* Whether a tree is at hand, from this solve or an earlier one. */
bool structure_is_known(Shifted *shifted);

/* How many vertices are ordered: the rows of a mesh's node go as one. */
int32_t structure_nodes(Shifted *shifted);

/* Builds a tree, and keeps it unless the present one is cheaper. */
bool structure_order(Shifted *shifted, Ordering ordering);

/* Makes the tree ready for a factorization. */
bool structure_complete(Shifted *shifted);

/* Replaces the tree by one in which the weak rows of this matrix have their partners beside them.
 * It drops the factor in hand. If memory is short, it leaves both as they are. */
bool structure_pair(Shifted *shifted, const FactorPlan *plan);

/* A tree in the same order for a matrix that has far fewer entries, such as M alone. False if this
 * one has not, or on an error. The caller closes it. */
bool structure_thin(const Shifted *shifted, const FactorPlan *plan, Tree *tree);

#endif
