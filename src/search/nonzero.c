#include "search/nonzero.h"

#include "search/plan.h"
#include "verify/certificate.h"

/* On a graph of radius r, the first eigenvalue is about the spread over r^2. A guess that is too
 * high costs another factorization, and one that is too low only a few solves. */
static const double GUESS_SHARE = 0.01;

enum { MOST_TRIALS = 16 };

/* Bisects, in the exponent, for a shift with `zeros` eigenvalues below it. From above, each
 * eigenvalue too many suggests how far to go down. */
static bool factor_in_gap(Run *run, int64_t zeros) {
    const Problem *problem = &run->problem;
    const double radius = analysis_shape(run)->radius;
    Window range = {problem->a.rounding * problem->scaling.least_spread, INFINITY};
    double shift =
        fmax(GUESS_SHARE / (radius * radius), 4 * problem->a.rounding) * problem->scaling.spread;
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        if (!shifted_factor(&run->shifted, shift, DOUBLE))
            return false;
        const double passed = (double)(run->shifted.count - zeros);
        if (passed == 0)
            return true;
        window_set_end(&range, passed > 0 ? 1 : -1, shift);
        shift = isinf(range.high) ? 16 * shift
                                  : fmax(sqrt(range.low) * sqrt(range.high),
                                         passed > 0 ? shift / pow(2 * passed + 2, 2 + trial) : 0);
    }
    return false;
}

bool nonzero_step_over(Run *run, Goal *goal) {
    const int64_t count = (int64_t)run_number(run, KEY_COUNT);
    if (!goals_skip_zeros(run) || !goal->want.edge || !plan_factor_pays(run, count) ||
        !analysis_prepare_factor(run))
        return false;
    const int64_t zeros = certificate_count_zeros(&run->shifted);
    if (zeros < 0 || !factor_in_gap(run, zeros))
        return false;
    const double shift = run->shifted.shift;
    explain(run->context, "stepping over %lld eigenvalues that are zero or negative",
            (long long)(zeros - run->shifted.bottom));
    *goal = (Goal){.want = {.sigma = shift, .count = count, .limits = {shift, INFINITY}},
                   .cleared = {NAN, NAN},
                   .stepped_over = zeros};
    return true;
}

/* While all are zeros, their number doubles. */
bool nonzero_ask_for_more(const Run *run, Goal *goal) {
    const Locked *locked = &run->locked;
    const Window window = goal_window(run, goal);
    int64_t skipped = 0;
    if (!goals_skip_zeros(run))
        return false;
    for (const Pair *pair = locked->pair + locked->constraints;
         pair < locked->pair + locked->x.columns; pair++)
        skipped += is_skipped_as_zero(pair) && pair->value >= window.low;
    const int64_t needed = (int64_t)run_number(run, KEY_COUNT) + skipped;
    const int64_t asked = goal->want.count;
    const int64_t most = run->problem.space.global_n - locked->constraints;
    goal->want.count = MIN(needed + (skipped >= asked ? skipped : 0), most);
    return goal->want.count > asked;
}
