/* One dense front of the multifrontal method, and what its elimination leaves for the solves. */
#ifndef IRQI_FACTOR_FRONT_H
#define IRQI_FACTOR_FRONT_H

#include "dense/kernels.h"
#include "sparse/pencil.h"

#include <complex.h>

enum { PANEL_PIVOTS = 32 };

/* A row of D^-1. In a 2 x 2 block, `partner` is +1 or -1, and `off` the entry in that column. */
typedef struct {
    double diagonal, off[2];
    int partner;
} Pivot;

/* A Hermitian matrix of order m, whose first `summed` rows have all their contributions and may be
 * pivots. Only those rows are held, from the diagonal on; elimination turns them into D L*. The
 * others, its border, are formed in the Remainder. */
typedef struct {
    Context *context;
    const DenseKernels *kernels;
    int width, team;
    int m, summed, done; /* `done` rows have been pivots */
    size_t pitch;        /* numbers a row */
    void *data;
    int32_t *index; /* the place of each row */
    Pivot *pivot;
    void *packed; /* front_packed_numbers of work space */

    double stability; /* no entry of L exceeds its reciprocal */

    /* A row with no larger entry is null. Its pivot becomes `replacement`, and it is marked in
     * `null` if that is given. */
    double threshold, replacement;
    bool *null;
    int64_t negative;

    /* Asked between windows whether to give up, if given. */
    bool (*halt)(void *data);
    void *halt_data;
    bool halted;
} Front;

/* What a front leaves for its parent: the whole rows of its delayed pivots, and then the upper
 * triangle of its border, in bands of BAND rows that each begin at their first diagonal entry. */
typedef struct {
    int m, delayed;
    int32_t *place; /* of each row */
    void *data;
} Remainder;

enum { BAND = 48, FRONT_DEPTH = 128, FRONT_GROUP = 96 };

/* The entry at which row i of the border would start if it had all the border's columns. */
static inline int64_t remainder_row(const Remainder *r, int64_t i) {
    const int64_t border = r->m - r->delayed;
    const int64_t above = i / BAND * BAND;
    return (int64_t)r->delayed * r->m + above * border - above * (above - BAND) / 2 +
           (i - above) * (border - above) - above;
}

static inline size_t remainder_entries(const Remainder *r) {
    const int border = r->m - r->delayed;
    return (size_t)(border ? remainder_row(r, border - 1) + border : (int64_t)r->m * r->m);
}

static inline size_t front_packed_numbers(int m, int width, int team) {
    return (size_t)(FRONT_DEPTH + 2 * width) * (size_t)(m + BAND + team * FRONT_GROUP);
}

/* The rows of S (a A + m M + diag(added)) S, for a diagonal S. */
typedef struct {
    Pencil pencil;
    const double *scale, *added;
    const int32_t *order, *position;
} Entries;

/* `rows` gives the front's row for each of a child's. */
typedef struct {
    /* Zeroes the summed rows, and adds the entries of the first `own`. `local` gives each place's
     * row in the front. */
    void (*begin)(Front *front, const Entries *entries, int own, const int32_t *local);

    /* Add a child's share of the summed rows, before the elimination, and of the border, after. */
    void (*extend_summed)(Front *front, const Remainder *child, const int32_t *rows);
    void (*extend_border)(const Front *front, const Remainder *child, const int32_t *rows,
                          const Remainder *own);
} AssemblyKernels;

typedef enum {
    DELAY_UNSTABLE, /* rows with no stable pivot are left to the parent */
    DELAY_NONE,     /* they are pivots as they stand */
    DELAY_ROOT      /* there is no border, so a stable pivot always exists */
} Delay;

typedef struct {
    void (*eliminate)(Front *front, Delay delay);

    /* Fills the remainder with the delayed rows, and with what the pivots take from the border. */
    void (*contribute)(Front *front, const Remainder *own);

    /* For `count` pivots from `first`, whose columns of L are [L1; L2]: [I; -L2] L1^-1, by rows. */
    void (*emit)(const Front *front, int first, int count, void *panel);
} FrontKernels;

#endif
