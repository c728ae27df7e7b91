/* A Hermitian matrix in compressed rows: both triangles, columns ascending, no stored zeros. */
#ifndef IRQI_SPARSE_CSR_H
#define IRQI_SPARSE_CSR_H

#include "base/pool.h"

#include <math.h>

/* Twice the order, for the real form of a complex matrix, must fit a 32-bit index. */
#define MOST_ROWS 1000000000
#define MOST_ENTRIES 100000000000

/* Below this many entries a loop over a matrix is not worth threads. */
enum { THREADED_ENTRIES = 200000 };

typedef struct {
    Pool pool;
    int32_t n;
    int width; /* doubles an entry: 1 real, 2 complex; 0 for no matrix */
    int64_t *start;
    int32_t *column;
    double *value;
    double norm, lower, upper; /* the 1-norm, and Gershgorin's bounds on the spectrum */
} Csr;

static inline int64_t csr_entries(const Csr *a) {
    return a->start[a->n];
}

static inline int csr_team(const Context *context, int64_t entries) {
    return entries < THREADED_ENTRIES ? 1 : context->threads;
}

static inline double entry_size(const double *value, int width) {
    return width == 1 ? fabs(value[0]) : hypot(value[0], value[1]);
}

/* Replaces an entry and its mirror image by those of the Hermitian part. */
static inline void entry_average(double *value, double *mirror, int width) {
    mirror[0] = value[0] += (mirror[0] - value[0]) / 2;
    if (width == 2)
        mirror[1] = -(value[1] -= (mirror[1] + value[1]) / 2);
}

/* Building takes two steps: put each row's length in start[i + 1] after the first, then fill the
 * entries after the second. */
bool csr_open(Csr *a, Context *context, int32_t n, int width);
bool csr_allot(Csr *a);
void csr_close(Csr *a);

/* Sorts rows, sums repeated entries and drops zeros. Returns a row that had repeats, or -1. */
int32_t csr_tidy(Csr *a);

/* The first of those alone, for any view of rows. */
void csr_sort_rows(Csr *a);

/* The root of each row's largest entry; NULL if memory ran out. */
double *csr_row_scales(const Csr *a, Pool *pool);

/* Sets the norm and the bounds; refuses a matrix whose norm overflows. */
bool csr_measure(Csr *a);

/* The position of entry (i, j), or -1. */
int64_t csr_find(const Csr *a, int32_t i, int32_t j);
double csr_diagonal(const Csr *a, int32_t i);

/* Rows of zero `weight` do not count; it may be NULL. */
bool csr_diagonal_has_sign(const Csr *a, int sign, const double *weight);

static inline bool csr_has_positive_diagonal(const Csr *a) {
    return csr_diagonal_has_sign(a, 1, NULL);
}

/* Row i of b is row order[i] of a, and position inverts order; NULL for both keeps the numbering.
 * A real matrix can be widened to a complex one on the way. */
bool csr_permute(const Csr *a, const int32_t *order, const int32_t *position, int width, Csr *b);

/* Of the entries' places, and of their values too. */
uint64_t csr_hash_pattern(const Csr *a, uint64_t hash);
uint64_t csr_hash(const Csr *a, uint64_t hash);

/* Walks row i of A and of M together, by ascending column. M may be NULL for the identity, and the
 * diagonal is always visited. */
typedef struct {
    const Csr *a, *m;
    int32_t row, column;
    int64_t next_a, next_m;
    double a_value[2], m_value[2];
} PencilRow;

PencilRow pencil_row(const Csr *a, const Csr *m, int32_t i);
bool pencil_row_next(PencilRow *row);

#endif
