/* The adjacency graph of a pencil: its shape, and its orderings by METIS. */
#ifndef IRQI_SPARSE_GRAPH_H
#define IRQI_SPARSE_GRAPH_H

#include "sparse/csr.h"

/* Breadth-first levels. A level is a separator, so their sizes predict the cost of factoring, and
 * their number how far information must travel. */
typedef struct {
    int32_t depth;
    double cubed_width; /* the widest level of each component, cubed and summed */
} GraphShape;

bool graph_shape(const Csr *a, GraphShape *shape);

/* METIS has 32-bit indices. */
bool graph_fits_metis(const Csr *a, const Csr *m);

/* The part of each row, balanced by entries. `parts` is at least 2. */
bool graph_partition(const Csr *a, int parts, int32_t *part);

/* The place of each row in a nested dissection of A and M, which may be NULL. */
bool graph_dissect(const Csr *a, const Csr *m, int32_t *position);

/* Appends to `queue` the unseen rows that `seed` reaches, nearest first, within its own part if
 * `part` is given. Returns the new length. */
int32_t graph_sweep(const Csr *a, const int32_t *part, int32_t seed, int32_t *level, int32_t *queue,
                    int32_t length);

#endif
