/* The numbering of the rows and their division into cache-sized parts. */
#ifndef IRQI_SPARSE_PARTITION_H
#define IRQI_SPARSE_PARTITION_H

#include "dense/space.h"
#include "sparse/csr.h"

typedef struct {
    Pool pool;
    int parts;
    int32_t *bound;
    int32_t *order, *position; /* row i is the user's order[i]; NULL in the user's numbering */
    uint64_t pattern;          /* the hash of the pattern that METIS ordered */
} Partition;

/* Parts of consecutive rows, balanced by the entries of `a`, or by rows if it is NULL. */
bool partition_in_place(Partition *partition, Context *context, int32_t n, const Csr *a);

/* By METIS. Keeps the present ordering if it was made for the same pattern. */
bool partition_by_metis(Partition *partition, const Csr *a);
void partition_close(Partition *partition);

/* The share of entries that reach beyond the cache and not along a diagonal. */
double partition_scatter(const Csr *a);

/* The entries of a usual row that reach beyond what the cache holds of a block of vectors. */
double partition_reach(const Csr *a);

/* Whether hubs hold much of the graph, so that no numbering makes it local. A few dense rows do not
 * count. */
bool partition_is_futile(const Csr *a);

/* The share above which renumbering the whole matrix pays. */
#define SCATTERED 0.3

/* Among `team` threads: the heaviest one's entries over the mean, and the edges between them. */
void partition_quality(const Space *space, const Csr *a, double *balance, int64_t *cut);

#endif
