/* The adjacency graph of a pencil: its shape, and its orderings by METIS. */
#ifndef IRQI_SPARSE_GRAPH_H
#define IRQI_SPARSE_GRAPH_H

#include "sparse/csr.h"

/* A typical ball that holds a sixteenth of the rows. Its surface is a separator, whose size
 * predicts the cost of factoring; its radius says how far information must travel. */
typedef struct {
    double cubed_surface;
    int32_t radius;
    bool hubs; /* some rows are far longer than the rest, and the surface then says nothing */
} GraphShape;

bool graph_shape(const Csr *a, GraphShape *shape);

/* The pieces that hang together by the entries with |a_ij| > least[i] least[j], or with NULL by
 * all. */
int32_t graph_pieces(const Csr *a, const double *least);

/* A quick bound on how many more pieces that makes than all the entries do. */
int64_t graph_most_new_pieces(const Csr *a, const double *least);

/* Without the diagonal. The weights of rows and edges may be NULL. */
typedef struct {
    Pool pool;
    int32_t n;
    int32_t *start, *neighbour, *weight, *edge_weight;
} Graph;

/* A graph has 32-bit indices, as METIS does. */
bool graph_fits(const Csr *a, const Csr *m);

/* Of A and M, which may be NULL. The caller clears the pool. */
bool graph_open(Graph *graph, const Csr *a, const Csr *m);

/* Takes all edges from the rows whose `size` is 0. */
void graph_isolate(Graph *graph, const double *size);

/* Group g is member[first[g]] up to member[first[g + 1]]. A row in no group has -1. */
typedef struct {
    int32_t count;
    int32_t *of, *first, *member;
} Groups;

/* From `count` and `of`. */
bool groups_list(Groups *groups, Pool *pool, int32_t n);

/* With a vertex for each group, weighted by its rows. Every row is in a group. */
bool graph_of_groups(Graph *quotient, const Graph *graph, const Groups *groups);

/* metis.c: the part of each row, for at least 2 parts; the place of each in a nested dissection. */
bool graph_partition(const Graph *graph, int parts, int32_t *part);
bool graph_dissect(const Graph *graph, int32_t *position);

#endif
