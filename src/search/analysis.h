/* How large a factor would be: guessed from the graph's shape, or found by ordering it. */
#ifndef IRQI_SEARCH_ANALYSIS_H
#define IRQI_SEARCH_ANALYSIS_H

#include "search/run.h"

/* The tree's figures, or a guess at them. */
typedef struct {
    double flops, entries, ordering;
} Size;

static inline bool may_factor(const Run *run) {
    return run_word(run, KEY_PRECOND) != PRECOND_NONE;
}

double analysis_entries(const Problem *problem);
const GraphShape *analysis_shape(Run *run);
Size analysis_size(Run *run);

/* In seconds: the cheapest ordering, the most that a guess is believed for, and a factorization. */
double analysis_ordering_cost(const Problem *problem);
double analysis_trusted_cost(const Problem *problem);
double analysis_factor_cost(const Problem *problem, Size size, Precision precision);

/* Of the memory, for the ordering, and then for the factor. */
bool analysis_is_possible(const Run *run);
bool analysis_fits(const Run *run, Precision precision);

/* Leaves a tree at hand. */
bool analysis_run(Run *run);

/* Orders the pencil and examines its mass, unless that has been done. */
bool analysis_prepare_factor(Run *run);

/* Refuses a target that names an end of the spectrum, if M has turned out indefinite. */
bool analysis_admits_word(Run *run);

/* Whether `factors` factorizations in double precision fit the memory and cost at most `allowance`.
 * The estimate is refined only as far as the allowance could pay for. If so, the tree is ready. */
bool analysis_affords_factors(Run *run, int factors, double allowance);

#endif
