#include "search/goal.h"

#include "locate/evidence.h"
#include "search/analysis.h"

#include <stdlib.h>

static const Window EVERYWHERE = {-INFINITY, INFINITY};

static Want at_edge(int edge, int64_t count) {
    return (Want){.edge = edge, .sigma = 0, .count = count, .limits = EVERYWHERE};
}

static bool check_count(Run *run, int64_t count) {
    const int64_t n = run->problem.space.global_n;
    const int64_t available = n - run->locked.constraints;
    return count <= available ||
           refuse(run->context,
                  "count = %lld exceeds the %lld eigenvalues of a matrix of order n = %lld",
                  (long long)count, (long long)available, (long long)n);
}

/* Finite ends are kept within a little of the spectrum's bounds, so that no distance swamps the
 * eigenvalues. */
static double clip(const Problem *problem, double x) {
    const double room = problem->upper / 2 - problem->lower / 2 + problem->scaling.spread;
    x /= problem->unit;
    return fmin(fmax(x, problem->lower - room), problem->upper + room);
}

/* An eigenvalue on an end belongs inside, so the end gives way by what a callback's noise leaves
 * open: downward for an `outward` of -1. */
static double place_end(const Run *run, double given, int outward) {
    const Problem *problem = &run->problem;
    const double end = clip(problem, given);
    if (fmax(problem->a.noise, problem->m.noise) == 0 || isinf(end))
        return end;
    return end + outward * run->accuracy.usual * (problem->scaling.spread + fabs(end));
}

/* A target or an interval that reaches past the spectrum is a search from that edge. */
static Want around(const Problem *problem, double sigma, int64_t count, Window limits) {
    const bool edges = problem->mass.kind != MASS_INDEFINITE;
    const bool interval = count == ALL_OF_THEM;
    const bool bottom = (interval ? limits.low : sigma) <= problem->lower;
    const bool top = (interval ? limits.high : sigma) >= problem->upper;
    if (edges && (bottom || top)) {
        const Window open = {limits.low <= problem->lower ? -INFINITY : limits.low,
                             limits.high >= problem->upper ? INFINITY : limits.high};
        return (Want){.edge = bottom ? 1 : -1, .sigma = 0, .count = count, .limits = open};
    }
    if (interval && (bottom || top))
        sigma = bottom && top ? problem->mass.shift : bottom ? limits.high : limits.low;
    return (Want){.edge = 0, .sigma = sigma, .count = count, .limits = limits};
}

static Want read_want(const Run *run) {
    const Problem *problem = &run->problem;
    const Value *target = &run->options->value[KEY_TARGET];
    const Value *interval = &run->options->value[KEY_INTERVAL];
    const int64_t count = (int64_t)run_number(run, KEY_COUNT);
    if (interval->text) {
        const Window limits = {place_end(run, interval->number, -1),
                               place_end(run, interval->second, 1)};
        return around(problem, limits.low / 2 + limits.high / 2, ALL_OF_THEM, limits);
    }
    if (target->word == TARGET_NONZERO && problem->mass.kind == MASS_INDEFINITE)
        return (Want){.sigma = 0, .count = count, .limits = {0, INFINITY}};
    if (target->word != NOT_A_WORD)
        return at_edge(target->word == TARGET_SMALLEST || target->word == TARGET_NONZERO ? 1 : -1,
                       count);
    const int side = run_word(run, KEY_SIDE);
    const double sigma =
        place_end(run, target->number, (side == SIDE_BELOW) - (side == SIDE_ABOVE));
    return around(
        problem, sigma, count,
        (Window){side == SIDE_ABOVE ? sigma : -INFINITY, side == SIDE_BELOW ? sigma : INFINITY});
}

/* Which end is likely to be the larger in modulus. */
static int dominant_edge(const Problem *problem) {
    double balance = problem->upper + problem->lower;
    for (int32_t i = 0; has_mass(problem) && problem->a.csr && i < problem->space.n; i++)
        balance += copysign(1, csr_diagonal(problem->a.csr, i));
    return balance < 0 ? 1 : -1;
}

static int target_word(const Run *run) {
    return run->options->value[KEY_INTERVAL].text ? NOT_A_WORD : run_word(run, KEY_TARGET);
}

bool goals_skip_zeros(const Run *run) {
    return target_word(run) == TARGET_NONZERO;
}

bool goals_by_modulus(const Run *run) {
    return target_word(run) == TARGET_MAGNITUDE;
}

int goals_open(Run *run, Goal *goals) {
    const Want want = read_want(run);
    const int word = target_word(run);
    if (word != TARGET_NONZERO && !analysis_admits_word(run))
        return 0;
    if (want.count != ALL_OF_THEM && !check_count(run, want.count))
        return 0;
    run->accuracy.limits = want.limits;
    goals[0] = goals[1] = (Goal){.want = want, .cleared = {NAN, NAN}};
    if (word == TARGET_ENDS) {
        goals[0].want = at_edge(-1, (want.count + 1) / 2);
        goals[1].want = at_edge(1, want.count / 2);
    } else if (word == TARGET_MAGNITUDE) {
        goals[0].want = at_edge(dominant_edge(&run->problem), want.count);
        goals[1].want = at_edge(-goals[0].want.edge, want.count);
    }
    return word == TARGET_MAGNITUDE || (word == TARGET_ENDS && want.count > 1) ? 2 : 1;
}

/* The pairs of the answer so far, and the modulus of its last. */
static int count_chosen(const Run *run, const Goal *goals, double *modulus) {
    Pool pool = pool_open(run->context);
    int count = 0;
    const int *chosen = goals_choose(run, goals, &pool, &count);
    *modulus = count ? fabs(run->locked.pair[chosen[count - 1]].value) : NAN;
    pool_clear(&pool);
    return count;
}

void goals_limit_by_modulus(const Run *run, Goal *goals, int goal) {
    Want *want = &goals[goal].want;
    double modulus = 0;
    if (goals_by_modulus(run) && count_chosen(run, goals, &modulus) >= run_number(run, KEY_COUNT))
        window_set_end(&want->limits, want->edge, -want->edge * modulus);
}

bool goals_adapt(const Run *run, Goal *goals) {
    Want *want = &goals[1].want;
    const bool short_of = count_chosen(run, goals, &(double){0}) < run_number(run, KEY_COUNT);
    const bool ends = target_word(run) == TARGET_ENDS;
    goals_limit_by_modulus(run, goals, 1);
    /* Copies of one eigenvalue may have served both ends. */
    const bool shared = ends && short_of && goal_is_met(run, &goals[1]) &&
                        (double)want->count < run_number(run, KEY_COUNT);
    if (shared)
        want->count = (int64_t)run_number(run, KEY_COUNT);
    return shared;
}

Window goal_window(const Run *run, const Goal *goal) {
    return want_window(&goal->want, locked_radius(&run->locked, &goal->want));
}

Window goal_need(const Run *run, const Goal *goal) {
    const Locked *locked = &run->locked;
    const double radius = locked_radius(locked, &goal->want);
    double slack = 0;
    double tied = INFINITY; /* below the target, where another copy would win the tie */
    bool last_is_above = false;
    for (const Pair *pair = locked->pair + locked->constraints;
         isfinite(radius) && pair < locked->pair + locked->x.columns; pair++) {
        const double own = 2 * (OPEN_TIES * pair_tie(pair) + pair_bound(&run->problem, pair));
        const double distance = want_distance(&goal->want, pair->value, pair_tie(pair));
        if (fabs(distance - radius) > own)
            continue;
        slack = fmax(slack, own);
        last_is_above |= distance == radius && pair->value > goal->want.sigma + own;
        tied = distance < radius && pair->value < goal->want.sigma - own ? pair->value : tied;
    }
    Window need = want_window(&goal->want, radius - slack);
    if (last_is_above && !goal->want.edge)
        need.low = fmin(need.low, tied);
    return (Window){need.low < run->problem.lower ? -INFINITY : need.low,
                    need.high > run->problem.upper ? INFINITY : need.high};
}

bool goal_is_met(const Run *run, const Goal *goal) {
    const Problem *problem = &run->problem;
    const Window need = goal_need(run, goal);
    const double low = fmax(need.low, problem->lower);
    const double high = fmin(need.high, problem->upper);
    const double tie = 64 * DBL_EPSILON * problem->scaling.spread;
    return need.low > need.high || low > high + tie ||
           run->locked.x.columns >= shifted_most_finite(&run->shifted) ||
           (goal->cleared.low <= low && high <= goal->cleared.high);
}

Want goal_from_inside(const Run *run, const Goal *goal) {
    Want want = goal->want;
    if (want.edge)
        want.sigma = want.edge > 0 ? run->problem.lower : run->problem.upper;
    want.edge = 0;
    return want;
}

void goal_clear(Goal *goal, Window window) {
    if (window.low <= window.high &&
        !(window.low > goal->cleared.high || window.high < goal->cleared.low))
        goal->cleared =
            (Window){fmin(window.low, goal->cleared.low), fmax(window.high, goal->cleared.high)};
}

typedef struct {
    double key;
    int index;
} Ranked;

static int by_key(const void *left, const void *right) {
    const Ranked *a = left;
    const Ranked *b = right;
    return a->key != b->key ? (a->key < b->key ? -1 : 1) : a->index - b->index;
}

/* The answer is in the order of this key, and has no pair for which it is infinite. */
static double key_of(const Run *run, const Want *want, const Pair *pair) {
    const int word = target_word(run);
    const double distance = want_distance(want, pair->value, pair_tie(pair));
    if (word == TARGET_MAGNITUDE)
        return -fabs(pair->value - pair_tie(pair) / 2);
    return word == TARGET_ENDS || (want->count == ALL_OF_THEM && isfinite(distance)) ? pair->value
                                                                                     : distance;
}

int *goals_choose(const Run *run, const Goal *goals, Pool *pool, int *count) {
    const Locked *locked = &run->locked;
    const bool interval = goals->want.count == ALL_OF_THEM;
    Ranked *ranked = pool_get(pool, (size_t)locked->x.columns, sizeof *ranked);
    int *chosen = pool_get(pool, (size_t)locked->x.columns, sizeof *chosen);
    const Zeros zeros = locked_zeros(locked);
    int known = 0;
    *count = 0;
    if (!ranked || !chosen)
        return NULL;
    for (int j = locked->constraints; j < locked->x.columns; j++) {
        ranked[known] = (Ranked){key_of(run, &goals->want, &locked->pair[j]), j};
        known += isfinite(ranked[known].key) &&
                 !(goals_skip_zeros(run) && is_skipped_as_zero(&locked->pair[j], zeros));
    }
    qsort(ranked, (size_t)known, sizeof *ranked, by_key);
    *count = interval ? known : (int)fmin(known, run_number(run, KEY_COUNT));
    for (int k = 0; k < *count; k++)
        chosen[k] =
            ranked[target_word(run) == TARGET_ENDS && k >= *count / 2 ? known - *count + k : k]
                .index;
    return chosen;
}
