/* The assembly tree of a multifrontal factorization (Duff and Reid), and its division among
 * threads. It depends on the pattern alone, so one tree serves every shift. */
#ifndef IRQI_FACTOR_TREE_H
#define IRQI_FACTOR_TREE_H

#include "sparse/graph.h"

/* Rows are named by their place in the elimination. Fronts are in postorder. */
typedef struct {
    int32_t first, pivots; /* its own rows */
    int32_t border;        /* how many later rows it touches; they start at Tree.border + at */
    int32_t parent, child, sibling; /* -1 for none */
    int32_t branch, depth;
    int64_t at;
} Node;

/* A run of fronts for one thread: whole subtrees under the separators, or one front above them.
 * The branches of a stage are independent. Stages do not depend on the thread count. */
typedef struct {
    int32_t first, end;
    double entries;          /* of L, without delayed pivots */
    int64_t indices, pivots; /* the fronts' rows, and their own */
} Branch;

typedef struct {
    Pool pool;
    int32_t n, nodes, branches, stages;
    int32_t *order, *position; /* place k holds row order[k] */
    Node *node;
    int32_t *border;
    Branch *branch;
    int32_t *stage; /* stage s is branches stage[s] to stage[s + 1] */

    /* Without delayed pivots: multiply-adds, entries of L, and the most entries of work space. */
    double flops, entries, workspace;
} Tree;

/* Multiply-adds to eliminate a front. */
static inline double front_flops(double pivots, double border) {
    const double m = pivots + border;
    return (m * m * m - border * border * border) / 6 + m * m;
}

/* From the place of each row, which is rearranged within what leaves the fill unchanged. */
bool tree_build(Tree *tree, const Graph *graph, const int32_t *position);

/* Finds the fronts' rows and the branches, which only a factorization needs. */
bool tree_complete(Tree *tree, const Graph *graph);
void tree_close(Tree *tree);

#endif
