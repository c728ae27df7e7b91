/* A list of entries, as a file or a caller gives it. */
#ifndef IRQI_SPARSE_TRIPLETS_H
#define IRQI_SPARSE_TRIPLETS_H

#include "sparse/csr.h"

typedef enum { GENERAL, SYMMETRIC, HERMITIAN, SKEW } Symmetry;

/* Indices are 0-based and in range. */
typedef struct {
    Pool pool;
    int32_t rows, columns;
    int width;
    Symmetry symmetry;
    bool pattern;     /* entries only mark places, so under a symmetry a repeat adds nothing */
    bool edges;       /* if no entry has a mirror image, each stands for its own */
    const char *hint; /* for the message, should the matrix not be Hermitian */
    int64_t count;
    int32_t *row, *column;
    double *value;
    int64_t first_line; /* entry k stands on line first_line + k; 0 if that does not hold */
} Triplets;

/* Refuses sizes past the limits, or so large that no solve could fit the budget. */
bool triplets_declare(Triplets *t, int64_t rows, int64_t columns, int64_t entries);
bool triplets_reserve(Triplets *t, int64_t count);

/* Checks the indices and the value, and appends the entry. */
bool triplets_add(Triplets *t, int64_t i, int64_t j, const double *value);
bool triplets_add_nonzero(Triplets *t, int64_t i, int64_t j, const double *value);
void triplets_drop_zeros(Triplets *t);

/* The checks of triplets_add, for a reader that has filled the arrays itself. */
bool triplets_check(const Triplets *t);
void triplets_close(Triplets *t);

#endif
