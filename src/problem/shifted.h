/* Factors of the equilibrated A - shift M, and the eigenvalue counts that their inertia gives. */
#ifndef IRQI_PROBLEM_SHIFTED_H
#define IRQI_PROBLEM_SHIFTED_H

#include "precond/preconditioner.h"
#include "problem/lent.h"

#define UNKNOWN_COUNT (INT64_MAX / 4)

/* Counts rise by one at each eigenvalue, from `bottom` below all finite ones to `top` above. */
typedef struct {
    Problem *problem;
    Pool pool;
    Graph graph;
    GraphShape shape; /* of radius 0 until it is measured */
    Groups nodes;
    Tree *tree;
    bool dissected; /* nested dissection has been tried */
    bool paired;    /* the tree was made for a matrix with weak pivots */
    Factor factor;
    Lent lent;    /* if the caller lends one, there is no graph, tree or factor here */
    double shift; /* of the present factor; NaN if there is none */
    int64_t count, bottom, top;
    bool blurred[2]; /* rounding leaves `bottom` or `top` open, which is then the best guess */
    double *pins;    /* 1 on the rows that are fixed to remove null vectors that A and M share */
    int64_t rank;    /* of M; UNKNOWN_COUNT until inertia.c has found it */
    bool prepared;   /* inertia_prepare has run */
    bool counted;    /* the last elimination ran to its end */

    /* An elimination gives up, and sets `overrun`, once delayed pivots double its work and would
     * take the context's past this. */
    double allowance;
    bool overrun;
} Shifted;

/* a A + m M + added diag(w), where w holds the sizes of its rows. Rows of size 0 count as positive.
 */
typedef struct {
    double a, m, added;
    const double *weights; /* if given, they stand in for w */
    bool massless_only;    /* the rows with mass are left out */
    Precision precision;   /* of its factor */

    /* If given, it marks the places whose rows fall below `null_below` in the elimination. */
    bool *null;
    double null_below;
} Combination;

void shifted_open(Shifted *shifted, Problem *problem);
void shifted_close(Shifted *shifted);

static inline bool shifted_possible(const Problem *problem) {
    return has_lent_factor(problem) ||
           (has_entries(problem) && graph_fits(problem->a.csr, problem->m.csr));
}

/* No more eigenvalues are finite than this. */
int64_t shifted_most_finite(const Shifted *shifted);

/* How far a pole keeps from a target, or from an eigenvalue at 0: near enough for stiff spectra,
 * and far enough that the inverse keeps digits for the next eigenvalues. */
static inline double shifted_offset(const Problem *problem, double x, Precision precision) {
    return (precision == SINGLE ? 1.37e-6 : 1.37e-11) * (problem->scaling.least_spread + fabs(x));
}

/* Once the size of a factor is known. */
static inline bool shifted_is_analysed(const Shifted *shifted) {
    return shifted->tree || has_lent_factor(shifted->problem);
}

double shifted_cost(const Shifted *shifted, Precision precision);

/* Of the L in hand; 0 if there is none. */
double shifted_entries(const Shifted *shifted);

/* The bytes that a factor may take, in place of the one in hand. */
static inline double shifted_room(const Shifted *shifted) {
    const Problem *problem = shifted->problem;
    return (double)memory_left(problem->context) +
           shifted->factor.entries * problem->space.width *
               (double)number_bytes(shifted->factor.precision);
}

/* False on an error, a stop or an overrun. */
bool shifted_factor(Shifted *shifted, double shift, Precision precision);

static inline void shifted_release(Shifted *shifted) {
    factor_close(&shifted->factor);
    lent_release(&shifted->lent);
    shifted->shift = NAN;
}

/* The number of negative eigenvalues of a combination; -1 on an error, a stop
 * or an overrun. The second replaces the factor in hand, and the first leaves it alone unless it is
 * lent. */
int64_t shifted_negatives(Shifted *shifted, Combination combination);
int64_t shifted_factor_combination(Shifted *shifted, Combination combination);

/* The count of a shift, from the negative eigenvalues of A - shift M. */
int64_t shifted_count(const Shifted *shifted, double shift, int64_t negatives);

/* Of the factor in hand, which is this combination's: the size of the change, relative to its
 * weights, that one solve is exact for. */
double shifted_backward_error(Shifted *shifted, const Combination *combination);

/* With the factor in hand; y may be x. */
void shifted_solve(Shifted *shifted, Block x, Block y);
Preconditioner shifted_inverse(Shifted *shifted);

#endif
