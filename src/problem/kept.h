/* What a solve leaves to the next on the same handle, besides its pairs: the preconditioner of its
 * end of the spectrum, and rough eigenvectors just beyond the wanted ones. */
#ifndef IRQI_PROBLEM_KEPT_H
#define IRQI_PROBLEM_KEPT_H

#include "dense/basis.h"
#include "factor/factor.h"
#include "precond/multilevel.h"

typedef enum { KEPT_NOTHING, KEPT_FACTOR, KEPT_LEVELS } KeptKind;

typedef struct {
    KeptKind kind;
    Factor factor;

    /* Levels point into themselves, so every solve builds its own here. */
    Multilevel levels;

    /* Either stands for edge (A - shift M), with A times `scale`. */
    int edge;
    double shift, scale;
    double target; /* the number that was asked for; NaN for an end */
    double last;   /* the last wanted eigenvalue */

    Pool pool;
    Basis guards;       /* in double */
    uint64_t numbering; /* a hash of the order of the rows, and of their number and type */

    /* Predicted seconds: of the solve that built it; the least of any that used it; and what those
     * have spent beyond that least. */
    double cold_work, warm_work, excess;
    bool worn; /* that has come to the price of a new one */
} Kept;

static inline void kept_release(Kept *kept) {
    if (kept->kind == KEPT_LEVELS)
        multilevel_close(&kept->levels);
    factor_close(&kept->factor);
    pool_clear(&kept->pool);
    kept->guards = (Basis){0};
    kept->kind = KEPT_NOTHING;
    kept->worn = false;
}

#endif
