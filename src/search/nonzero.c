#include "search/nonzero.h"

#include "problem/signs.h"
#include "search/analysis.h"
#include "search/pieces.h"
#include "verify/certificate.h"

/* On a graph of radius r, the first eigenvalue is about the spread over r^2. The first shift is
 * this share of that, since one that is too high costs another factorization. */
static const double GUESS_SHARE = 0.01;

/* Rounding keeps bringing the zeros back into a Krylov basis, the faster the nearer its pole is to
 * them. A pole under the first share of the first eigenvalue moves to the second. */
static const double LOWEST_POLE = 1e-3, GOOD_POLE = 0.1;

enum { MOST_TRIALS = 16 };

/* A pencil's zeros may be a third of the spectrum, as with edge elements. A graph has one for each
 * piece, and those of the small pieces need no search. */
double nonzero_cost_of_finding(const Run *run) {
    static const double LEAST_COST = 30;
    const Csr *a = run->problem.a.csr;
    if (has_mass(&run->problem) || !a)
        return INFINITY;
    Pieces pieces;
    const bool apart = pieces_find(&pieces, run) &&
                       pieces_may_stay_apart(&pieces, run, (int64_t)run_number(run, KEY_COUNT));
    const int32_t searched = graph_pieces(a, NULL) - (apart ? pieces.small.count : 0);
    pieces_close(&pieces);
    return fmax(LEAST_COST, searched);
}

/* Bisects from `shift`, in the exponent, for one with `zeros` eigenvalues below it. From above,
 * each eigenvalue too many suggests how far to go down. */
static bool factor_in_gap(Run *run, int64_t zeros, double lowest, double shift) {
    Window range = {lowest, INFINITY};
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

/* Inverse iteration with the factor F in hand, in which F^-1 A takes the zeros out again. */
static double estimate_first(Run *run) {
    enum { STEPS = 2, PURGES = 2 };
    Problem *problem = &run->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(run->context);
    const Block x = block_new(space, &pool, 1, DOUBLE);
    const Block y = block_new(space, &pool, 1, DOUBLE);
    double stiffness = 0;
    double mass = 0;
    locate_random(&(Request){.problem = problem, .seed = run_seed(run, 0)}, 0, false, x);
    for (int solve = 0; solve < STEPS * (1 + PURGES); solve++) {
        operator_apply(space, solve % (1 + PURGES) ? &problem->a.op : &problem->m.op, x, y);
        shifted_solve(&run->shifted, y, x);
    }
    operator_apply(space, &problem->a.op, x, y);
    block_dots(space, x, y, &stiffness);
    operator_apply(space, &problem->m.op, x, y);
    block_dots(space, x, y, &mass);
    pool_clear(&pool);
    return stiffness / mass;
}

static double first_guess(Run *run) {
    const double radius = run->problem.a.csr ? analysis_shape(run)->radius
                                             : sqrt((double)run->problem.space.global_n);
    return fmax(GUESS_SHARE / (radius * radius), 4 * run->problem.a.rounding) *
           run->problem.scaling.spread;
}

/* From here up, a shift's M outweighs A's rounding and the gap after it, on every vector. */
static double shift_past_gap(const Problem *problem) {
    return problem->mass.kind != MASS_DEFINITE
               ? INFINITY
               : CLEAR_GAP * problem->a.rounding * problem->scaling.most_spread /
                     problem->mass.least;
}

static bool place_pole(Run *run, int64_t zeros) {
    const Problem *problem = &run->problem;
    if (zeros < 0 || !factor_in_gap(run, zeros, problem->a.rounding * problem->scaling.least_spread,
                                    first_guess(run)))
        return false;
    const double pole = run->shifted.shift;
    const double first = estimate_first(run);
    return !(pole < LOWEST_POLE * first && first < problem->upper) ||
           factor_in_gap(run, zeros, pole, GOOD_POLE * first);
}

/* Whether rounding has moved a zero down by more than `level`, and so may have moved one up. */
static bool has_negative_beyond(Run *run, double level) {
    return shifted_negatives(&run->shifted, (Combination){.a = 1, .added = level}) !=
           shifted_negatives(&run->shifted,
                             (Combination){.a = 1, .added = run->problem.a.rounding});
}

/* Goes down by decades from A's rounding, as far as locked_zeros does, to a level that has a gap
 * above it. That level becomes the rounding. Returns the count there, or -1. */
static int64_t count_zeros_before_gap(Run *run) {
    enum { DECADES = 7, DECADES_OF_GAP = 2 };
    const double top = CLEAR_GAP * run->problem.a.rounding;
    int64_t count[DECADES];
    count[0] = certificate_count_zeros(&run->shifted, top);
    for (int d = DECADES_OF_GAP; d < DECADES && top / pow(10, d) > LEAST_DEFINITE; d++) {
        const double level = top / pow(10, d);
        count[d] = certificate_count_zeros(&run->shifted, level);
        if (count[d] >= 0 && count[d] == count[d - DECADES_OF_GAP]) {
            if (d > DECADES_OF_GAP && has_negative_beyond(run, level))
                return -1;
            run->problem.a.rounding = fmax(level, DOUBLE_ROUNDING);
            return count[d];
        }
        if (d == DECADES_OF_GAP)
            count[1] = certificate_count_zeros(&run->shifted, top / 10);
    }
    return -1;
}

/* Returns the count of the zeros, with the pole above them, or -1. A pole that is high enough shows
 * the gap by itself. */
static int64_t find_zeros(Run *run, bool *blurred) {
    const Problem *problem = &run->problem;
    const double enough = shift_past_gap(problem);
    int64_t zeros = -1;
    if (first_guess(run) >= enough) {
        zeros = certificate_count_zeros(&run->shifted, problem->a.rounding);
        if (place_pole(run, zeros) && run->shifted.shift >= enough)
            return zeros;
    }
    zeros = count_zeros_before_gap(run);
    *blurred = zeros < 0;
    if (*blurred)
        zeros = certificate_count_zeros(&run->shifted, problem->a.rounding);
    return place_pole(run, zeros) ? zeros : -1;
}

bool nonzero_step_over(Run *run, Goal *goal, bool *blurred) {
    const int64_t count = (int64_t)run_number(run, KEY_COUNT);
    const int64_t zeros = analysis_prepare_factor(run) ? find_zeros(run, blurred) : -1;
    if (zeros < 0)
        return false;
    const double shift = run->shifted.shift;
    explain(run->context, "stepping over %lld eigenvalues that are zero or negative",
            (long long)(zeros - run->shifted.bottom));
    *goal = (Goal){.want = {.sigma = shift, .count = count, .limits = {shift, INFINITY}},
                   .cleared = {NAN, NAN},
                   .stepped_over = zeros};
    return true;
}

/* While all are zeros, their number triples. */
bool nonzero_ask_for_more(const Run *run, Goal *goal) {
    const Locked *locked = &run->locked;
    const Window window = goal_window(run, goal);
    const Zeros zeros = locked_zeros(locked);
    int64_t skipped = 0;
    for (const Pair *pair = locked->pair + locked->constraints;
         pair < locked->pair + locked->x.columns; pair++)
        skipped += is_skipped_as_zero(pair, zeros) && pair->value >= window.low;
    const int64_t needed = (int64_t)run_number(run, KEY_COUNT) + skipped;
    const int64_t asked = goal->want.count;
    const int64_t most = run->problem.space.global_n - locked->constraints;
    goal->want.count = MIN(needed + (skipped >= asked ? 2 * skipped : 0), most);
    return goal->want.count > asked;
}
