#include "common/nodes.h"

#include "common/random.h"

/* Zeros may not be stored, so the rows of a node need not have one pattern. But they reach this
 * share of the same nodes. */
static const double AGREEMENT = 0.85;

/* For each node that a row reaches. With fewer, its rows are mere neighbours on a lattice. */
static const double LEAST_ENTRIES = 1.4;

/* A set of nodes is bits at hashed places. */
enum { SAMPLES = 300, WORDS = 64 };

/* Marks the nodes that a row reaches, and returns its entries. */
static int64_t mark_reached(const Pattern *pattern, int64_t row, int size, uint64_t *set) {
    for (int64_t k = 0;; k++) {
        const int64_t column = pattern->column(pattern->self, row, k);
        if (column == END_OF_ROW)
            return k;
        const uint64_t bit = hash_mix((uint64_t)(column / size));
        set[bit / 64 % WORDS] |= (uint64_t)1 << bit % 64;
    }
}

bool pattern_has_nodes_of(const Pattern *pattern, int size) {
    double reached = 0;  /* by each row, summed */
    double possible = 0; /* the same, if each reached all that its node does */
    double entries = 0;
    if (pattern->rows < size || pattern->rows % size)
        return false;
    for (uint64_t s = 0; s < SAMPLES; s++) {
        const int64_t node = (int64_t)(hash_word(1, s) % (uint64_t)(pattern->rows / size));
        uint64_t all[WORDS] = {0};
        for (int64_t row = node * size; row < (node + 1) * size; row++) {
            uint64_t own[WORDS] = {0};
            entries += (double)mark_reached(pattern, row, size, own);
            for (int w = 0; w < WORDS; w++) {
                reached += __builtin_popcountll(own[w]);
                possible += size * __builtin_popcountll(own[w] & ~all[w]);
                all[w] |= own[w];
            }
        }
    }
    return possible > 0 && entries >= LEAST_ENTRIES * reached && reached / possible >= AGREEMENT;
}
