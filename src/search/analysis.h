/* How large a factor would be: guessed from the graph's shape, or found by ordering it. */
#ifndef IRQI_SEARCH_ANALYSIS_H
#define IRQI_SEARCH_ANALYSIS_H

#include "search/run.h"

/* The tree's figures, or a guess at them and the seconds of the ordering that is still to come. */
typedef struct {
    double flops, entries, ordering;
} Size;

/* Rows from which a block of vectors outgrows the cache. */
enum { BEYOND_CACHE = 20000 };

static inline bool may_factor(const Run *run) {
    return run_word(run, KEY_PRECOND) != PRECOND_NONE;
}

/* Whether to renumber by METIS's partitions, before the problem is built. */
bool analysis_wants_partition(const Options *options, const Csr *a);

double analysis_entries(const Problem *problem);
const GraphShape *analysis_shape(Run *run);
Size analysis_size(Run *run);

/* In seconds: the cheapest ordering, the most that a guess is believed for, and a factorization. */
double analysis_ordering_cost(Run *run);
double analysis_trusted_cost(Run *run);
double analysis_factor_cost(const Problem *problem, Size size, Precision precision);

/* Whether the ordering may well show that a factor costs under `budget`, and costs little itself.
 */
bool analysis_is_worth_running(Run *run, double budget);

/* Of the memory, for the ordering, and then for the factor. */
bool analysis_is_possible(const Run *run);
bool analysis_fits(const Run *run, Precision precision);

/* Leaves a tree at hand. The second does not pay for a better one than a factor within `budget`
 * seconds could use, and may be followed by the first. */
bool analysis_run(Run *run);
bool analysis_run_within(Run *run, double budget);

/* Orders the pencil and examines its mass, unless that has been done. */
bool analysis_prepare_factor(Run *run);

/* Refuses a target that names an end of the spectrum, if M has turned out indefinite. */
bool analysis_admits_word(Run *run);

/* Whether `factors` factorizations in double precision fit the memory and cost at most `allowance`.
 * The estimate is refined only as far as the allowance could pay for. If so, the tree is ready. */
bool analysis_affords_factors(Run *run, int factors, double allowance);

#endif
