#include "search/pole.h"

#include "problem/probe.h"

#include <stdlib.h>

/* Trials for a pole beyond the edge, and those of them that take short steps. */
enum { MOST_POLES = 40, NEAR_POLES = 8 };

/* The outermost of a_ii / m_ii, in positions, if that is negative: an eigenvalue lies at or beyond
 * it. Otherwise, and where the diagonals are not known, 0. */
static double diagonal_edge(Problem *problem, int edge) {
    double least = 0;
    for (int32_t i = 0; i < problem->space.n; i++) {
        const double mass =
            has_mass(problem) ? problem->m.scale * term_diagonal(&problem->m, i) : 1;
        if (mass > 0 && (!problem->scaling.m || problem->scaling.m[i] > 0))
            least = fmin(least, edge * problem->a.scale * term_diagonal(&problem->a, i) / mass);
    }
    return -space_most(&problem->space, -least);
}

/* Gershgorin's bound may lie far beyond an indefinite spectrum, so a short Lanczos run looks for
 * its edge. A spectrum that seems to end at 0 keeps the `usual` position. */
static double probed_edge(Run *run, int edge, double usual) {
    Problem *problem = &run->problem;
    Extent extent;
    if (run_number(run, KEY_MAX_MATVECS) < (double)problem->matvecs + 10 * PROBE_STEPS ||
        !probe(problem, &problem->a.op, &(Operator){0}, NULL, PROBE_STEPS, false, &extent))
        return usual;
    const double position = edge * extent.value[edge < 0];
    return position < 0 ? position - fmax(extent.residual[edge < 0], 1e-3 * fabs(position)) : usual;
}

/* Steps outward until inertia shows that nothing lies beyond the pole. The first step stops just
 * past 0, where many spectra end. */
static bool factor_beyond_edge(Run *run, int edge, Precision precision) {
    Problem *problem = &run->problem;
    Shifted *shifted = &run->shifted;
    const double bound = edge > 0 ? problem->lower : -problem->upper;
    const double diagonal = diagonal_edge(problem, edge);
    const double spread = problem->scaling.spread;
    double position = fmax(bound, diagonal >= 0 ? 0 : has_mass(problem) ? 3 * diagonal : bound);
    if (!has_mass(problem) && bound < 0 && problem->scaling.narrow)
        position = fmax(bound, probed_edge(run, edge, position));
    position -= shifted_offset(&run->problem, position, precision);
    for (int attempt = 0; attempt < MOST_POLES; attempt++) {
        if (!shifted_factor(shifted, edge * position, precision))
            return false;
        if (shifted->count == (edge > 0 ? shifted->bottom : shifted->top))
            return true;
        const bool near =
            has_mass(problem) ? attempt < NEAR_POLES : attempt == 0 && !problem->scaling.narrow;
        const double next = near ? -fmax(8 * fabs(position), fmin(1e3 * fabs(position), spread))
                            : has_mass(problem) ? 1e3 * position
                                                : fmin(1e3 * position, -spread);
        position = position > bound
                       ? fmax(bound - shifted_offset(&run->problem, bound, precision), next)
                       : -8 * fabs(position);
    }
    return false;
}

static bool place_first(Run *run, const Goal *goal, Precision precision, Poles *poles) {
    const Want *want = &goal->want;
    poles->slice = *want;
    poles->near = (Window){-INFINITY, INFINITY};
    poles->sliced = false;
    if (want->edge)
        return factor_beyond_edge(run, want->edge, precision);
    const int side = want->limits.low == want->sigma ? 1 : -1;
    return shifted_factor(
        &run->shifted, want->sigma + side * shifted_offset(&run->problem, want->sigma, precision),
        precision);
}

/* The eigenvalues that are not locked between two shifts with these counts. */
static int64_t unlocked_between(const Run *run, double a, int64_t count_a, double b,
                                int64_t count_b) {
    if (llabs(count_a) == UNKNOWN_COUNT || llabs(count_b) == UNKNOWN_COUNT || isnan(a))
        return -1;
    const int64_t all = a < b ? count_b - count_a : count_a - count_b;
    return all - locked_within(&run->locked, (Window){fmin(a, b), fmax(a, b)});
}

/* The width that the last `pairs` locked values take up behind `frontier`; 0 if they are too few.
 */
static double recent_width(const Run *run, double frontier, int side, int pairs) {
    Pool pool = pool_open(run->context);
    Want behind = {.edge = 0, .sigma = frontier, .count = 1, .limits = {-INFINITY, INFINITY}};
    int known = 0;
    window_set_end(&behind.limits, side, frontier);
    const double *distances = locked_distances(&run->locked, &pool, &behind, 0, &known);
    const int used = MIN(known, pairs);
    const double width = used >= 8 ? distances[used - 1] * pairs / used : 0;
    pool_clear(&pool);
    return width;
}

/* Eigenvalues far beyond a usual row's crowd together toward 0, so their spacing is no guide to the
 * next slice's. It goes at most this share of the way there. */
static double graded_width(const Run *run, double frontier, int side) {
    static const double WAY_TO_ZERO = 0.9;
    return -side * frontier > run->problem.scaling.spread ? WAY_TO_ZERO * fabs(frontier) : INFINITY;
}

/* Of the ends that are not yet cleared, the one nearer the target. */
static int next_side(const Run *run, const Goal *goal) {
    const Window need = goal_need(run, goal);
    const Window cleared = goal->cleared;
    const bool below = cleared.low > fmax(need.low, run->problem.lower);
    const bool above = cleared.high < fmin(need.high, run->problem.upper);
    if (below && above)
        return goal->want.sigma - cleared.low <= cleared.high - goal->want.sigma ? -1 : 1;
    return above ? 1 : -1;
}

/* The pole goes ahead by about half the slice, and is drawn back if it has passed too many. */
static bool place_ahead(Run *run, const Goal *goal, Precision precision, int quota, Poles *poles) {
    enum { MOST_RETREATS = 4 };
    Shifted *shifted = &run->shifted;
    const int side = next_side(run, goal);
    const double frontier = window_end(goal->cleared, side);
    const double end = window_end(goal_window(run, goal), side);
    const double hinted = side * (poles->hint[side > 0] - frontier);
    const double least = shifted_offset(&run->problem, frontier, precision) / 8;
    const double bound = side * ((side > 0 ? run->problem.upper : run->problem.lower) - frontier);
    double ahead = fmax(hinted, fmin(recent_width(run, frontier, side, quota / 2),
                                     graded_width(run, frontier, side)));
    if (!(ahead > least))
        ahead = isnan(hinted) ? fmax(fabs(frontier - poles->pole), 1e3 * least) : 8 * least;
    ahead = fmax(fmin(ahead, fmin(side * (end - frontier) * 0.99, bound)), least);
    for (int64_t attempt = 0, last = -1; attempt < MOST_RETREATS; attempt++) {
        if (!shifted_factor(shifted, frontier + side * ahead, precision))
            return false;
        const int64_t passed = unlocked_between(run, poles->anchor, poles->anchor_count,
                                                shifted->shift, shifted->count);
        /* What it has passed on a long way down toward 0 may be too far to see from there. */
        const double size = run->problem.scaling.spread + fabs(shifted->shift);
        if (passed > 0 && fabs(frontier) > POLE_REACH * size) {
            ahead = fabs(frontier) - sqrt(fabs(frontier)) * sqrt(size);
            continue;
        }
        if (passed <= 3 * (int64_t)quota / 4 || passed == last || ahead == least)
            break;
        ahead = fmax(ahead * fmin(0.5 * quota / (double)passed + 0.1, 0.7), least);
        last = passed;
    }
    poles->slice = (Want){.edge = 0,
                          .sigma = frontier,
                          .count = 0,
                          .limits = {fmin(frontier, end), fmax(frontier, end)}};
    poles->near = (Window){-INFINITY, INFINITY};
    window_set_end(&poles->near, -side,
                   frontier - side * fmax(fabs(shifted->shift - frontier) / 4, 1e3 * least));
    poles->sliced = true;
    return true;
}

static void take_census(const Run *run, Poles *poles) {
    const Shifted *shifted = &run->shifted;
    const int inner = !poles->sliced ? 0 : poles->pole > poles->slice.sigma ? -1 : 1;
    for (int side = -1; side <= 1; side += 2) {
        const double until = side == inner ? poles->anchor : side * (double)INFINITY;
        const int64_t count = side == inner ? poles->anchor_count
                              : side < 0    ? shifted->bottom
                                            : shifted->top;
        const double blur = 1e-3 * fabs(poles->pole - poles->slice.sigma);
        poles->census[side > 0] =
            (Census){side == inner ? poles->slice.sigma + side * blur : until,
                     unlocked_between(run, until, count, poles->pole, poles->count)};
    }
}

/* The locked pairs in the window that count toward a slice, as those do that tie with its limits.
 */
static int64_t locked_for(const Run *run, const Want *slice, Window window) {
    const Locked *locked = &run->locked;
    int64_t count = 0;
    for (const Pair *pair = locked->pair + locked->constraints;
         pair < locked->pair + locked->x.columns; pair++)
        count += window_holds(window, pair->value) &&
                 isfinite(want_distance(slice, pair->value, pair_tie(pair)));
    return count;
}

bool poles_place(Run *run, const Goal *goal, Precision precision, Poles *poles, int *quota) {
    const Want *want = &goal->want;
    const bool open = want->count == ALL_OF_THEM;
    const int64_t rest = want->count - locked_within(&run->locked, goal->cleared);
    const int most = rest <= LAST_SLICE_PAIRS ? (int)MAX(rest, 1) : SLICE_PAIRS;
    bool placed = false;
    poles->advance |=
        poles->sliced && next_side(run, goal) != (poles->pole > poles->slice.sigma ? 1 : -1);
    poles->repeated = !poles->advance && !isnan(poles->pole) && !isnan(goal->cleared.low);
    if (poles->advance)
        placed = place_ahead(run, goal, precision, most, poles);
    else if (poles->sliced || (!isnan(poles->pole) && run->shifted.factor.precision == precision))
        placed = shifted_factor(&run->shifted, poles->pole, precision);
    else
        placed = place_first(run, goal, precision, poles);
    if (!placed)
        return false;
    poles->pole = run->shifted.shift;
    poles->count = run->shifted.count;
    poles->advance = false;
    const int64_t held = locked_for(run, &poles->slice, (Window){-INFINITY, INFINITY});
    const int64_t passed = locked_for(run, &poles->slice, goal->cleared);
    poles->slice.count = MIN(poles->sliced ? passed + MAX(rest, 1) : want->count, held + most);
    *quota = open && run->locked.x.columns == 0 ? *quota : (int)MAX(1, poles->slice.count - held);
    take_census(run, poles);
    return true;
}

Poles poles_in_hand(const Run *run, const Goal *goal) {
    Poles poles = poles_none();
    poles.pole = run->shifted.shift;
    poles.slice = goal->want;
    poles.near = (Window){-INFINITY, INFINITY};
    return poles;
}

bool poles_review(const Run *run, Poles *poles, const Goal *goal, const Claim *claim,
                  bool cleared_all) {
    poles->advance = cleared_all && claim->hint[0] != poles->pole;
    for (int s = 0; s < 2; s++)
        if (!poles->sliced || s == (poles->pole > poles->slice.sigma))
            poles->hint[s] = claim->hint[s];
    if (!window_holds(goal->cleared, poles->pole))
        return true;
    const int64_t unlocked =
        unlocked_between(run, poles->anchor, poles->anchor_count, poles->pole, poles->count);
    poles->anchor = poles->pole;
    poles->anchor_count = poles->count;
    return unlocked <= 0;
}
