/* Groups of rows: the unknowns of one node, and aggregates of strongly coupled nodes. */
#ifndef IRQI_PRECOND_AGGREGATION_H
#define IRQI_PRECOND_AGGREGATION_H

#include "common/nodes.h"
#include "sparse/graph.h"
#include "sparse/partition.h"

/* The rows of a node in the user's numbering, if all nodes have as many; else 1. */
int node_size(const Csr *a, const Partition *partition);

/* Sets each row's node, and its `component` there. Returns the size of the largest node. */
int find_nodes(const Csr *a, const Partition *partition, Pool *pool, Groups *nodes,
               int32_t *component);

/* The same, but rows of one pattern come first, since they never straddle two nodes. Where
 * there are no nodes, only the count is set, to the order. */
void find_sure_nodes(const Csr *a, const Partition *partition, Pool *pool, Groups *nodes);

/* For a matrix with a unit diagonal. `fill` is how much denser smoothing would make the coarse
 * matrix: 1 to 3 on meshes, and without bound beside a hub. */
bool find_aggregates(const Csr *a, const Groups *nodes, Pool *pool, Groups *aggregates,
                     double *fill);

#endif
