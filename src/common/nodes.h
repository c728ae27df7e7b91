/* Whether a matrix's rows come in nodes: runs of one length, which hold the unknowns of one point
 * of a mesh. */
#ifndef IRQI_COMMON_NODES_H
#define IRQI_COMMON_NODES_H

#include <stdbool.h>
#include <stdint.h>

enum { MOST_NODE_ROWS = 6, END_OF_ROW = -1 };

/* Some whole rows. A row's entries may be in any order. */
typedef struct {
    int64_t rows;
    int64_t (*column)(const void *self, int64_t row, int64_t k); /* of entry k, or END_OF_ROW */
    const void *self;
} Pattern;

/* Judged on a sample of the nodes. */
bool pattern_has_nodes_of(const Pattern *pattern, int size);

#endif
