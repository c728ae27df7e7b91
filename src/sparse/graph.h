/* The adjacency graph of a pencil: its shape, and its orderings by METIS. */
#ifndef IRQI_SPARSE_GRAPH_H
#define IRQI_SPARSE_GRAPH_H

#include "sparse/csr.h"

/* A typical ball that holds a sixteenth of the rows. Its surface is a separator, whose size
 * predicts the cost of factoring; its radius says how far information must travel. */
typedef struct {
    int32_t radius;
    double cubed_surface;
} GraphShape;

bool graph_shape(const Csr *a, GraphShape *shape);

/* METIS has 32-bit indices. */
bool graph_fits_metis(const Csr *a, const Csr *m);

/* The part of each row, balanced by entries. `parts` is at least 2. */
bool graph_partition(const Csr *a, int parts, int32_t *part);

/* The place of each row in a nested dissection of A and M, which may be NULL. */
bool graph_dissect(const Csr *a, const Csr *m, int32_t *position);

/* Appends to `queue` the unseen rows that `seed` reaches, nearest first, within its own part if
 * `part` is given. Stops when it has looked from `enough` rows. Returns the new length. */
int32_t graph_sweep(const Csr *a, const int32_t *part, int32_t seed, int32_t *level, int32_t *queue,
                    int32_t length, int32_t enough);

#endif
