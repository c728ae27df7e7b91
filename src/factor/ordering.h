/* Orders of elimination that keep the fill low. */
#ifndef IRQI_FACTOR_ORDERING_H
#define IRQI_FACTOR_ORDERING_H

#include "sparse/graph.h"
#include "sparse/pencil.h"

/* Minimum degree is SuiteSparse's AMD, and nested dissection stands in where that is missing. */
typedef enum { ORDER_MINIMUM_DEGREE, ORDER_DISSECTION } Ordering;

bool minimum_degree_available(void);

/* The place of each row. The rows of a group, if `groups` is given, stay together. */
bool order_rows(const Graph *graph, const Groups *groups, Ordering ordering, int32_t *position);

/* Groups each row of S (pencil) S that is too weak to be a pivot with a row that it is strongly
 * coupled to, so that they can be a pivot together (Duff and Pralet). S is diag(scale). */
bool pair_weak_rows(const Pencil *pencil, const double *scale, Pool *pool, Groups *pairs);

#endif
