#include "problem/definite_shift.h"

#include "problem/scaling.h"
#include "problem/signs.h"
#include "problem/want.h"

enum { MOST_TRIALS = 64, DIRECTIONS = 8 };

/* A vector with these x* A x and x* M x is positive only for the shifts on one side. */
static void restrict_shifts(Window *open, double a, double m) {
    if (m > 0)
        open->high = fmin(open->high, a / m);
    else if (m < 0)
        open->low = fmax(open->low, a / m);
    else if (a < 0)
        open->low = INFINITY;
}

static void cut_by_curvature(Shifted *shifted, int sign, int trial, Window *open) {
    Problem *problem = shifted->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    const Block x = block_new(space, &pool, DIRECTIONS, DOUBLE);
    const Block y = block_new(space, &pool, DIRECTIONS, DOUBLE);
    double a[DIRECTIONS] = {0};
    double m[DIRECTIONS] = {0};
    block_random(space, (uint64_t)trial * DIRECTIONS, x);
    block_weigh(space, scaling_diagonal(problem, &pool, 1, 0, 0.5), x, x);
    factor_curvature(&shifted->factor, sign, x);
    problem->a.op.fused(&problem->a, &(Product){.in = {x, sign}, .out = {y}, .dots = a});
    problem->m.op.fused(&problem->m, &(Product){.in = {x, sign}, .out = {y}, .dots = m});
    for (int j = 0; j < DIRECTIONS; j++)
        restrict_shifts(open, a[j], m[j]);
    pool_clear(&pool);
}

/* The shifts at which sign (A - s M) is definite form an interval. Each one that fails yields
 * vectors that rule out one side of it, so bisection finds the interval or shows it to be empty. A
 * lent factor yields none, so only s = 0 is tried. */
bool definite_shift_find(Shifted *shifted, int sign) {
    Problem *problem = shifted->problem;
    const double unit = DOUBLE_ROUNDING * problem->scaling.least_spread;
    const double far = fmin(problem->scaling.most_spread / DOUBLE_ROUNDING, problem->upper);
    Window open = {-far, far};
    const bool lent = has_lent_factor(problem);
    for (int32_t i = 0; !lent && i < problem->space.n; i++)
        restrict_shifts(&open, sign * problem->a.scale * csr_diagonal(problem->a.csr, i),
                        sign * problem->m.scale * csr_diagonal(problem->m.csr, i));
    for (int trial = 0; trial < MOST_TRIALS && open.low < open.high; trial++) {
        const double s = trial == 0 && open.low < 0 && open.high > 0
                             ? 0
                             : unit * sinh((asinh(open.low / unit) + asinh(open.high / unit)) / 2);
        const int64_t negatives = shifted_factor_combination(
            shifted, (Combination){.a = 1, .m = -s, .added = -sign * LEAST_DEFINITE});
        if (negatives < 0)
            return false;
        if (negatives == (sign > 0 ? 0 : problem->space.global_n)) {
            problem->mass = (Mass){.kind = MASS_INDEFINITE,
                                   .shift = s,
                                   .sign = sign,
                                   .a_weight = sign,
                                   .m_weight = -sign * s};
            return true;
        }
        if (lent)
            break;
        const Window before = open;
        cut_by_curvature(shifted, sign, trial, &open);
        /* Definite to within rounding only: the vectors point the way, though they cut nothing off.
         */
        if (window_holds(open, s) && before.low == open.low && before.high == open.high)
            break;
        if (window_holds(open, s))
            window_set_end(&open, open.low != before.low ? -1 : 1, s);
    }
    return false;
}

/* Each independent constraint brings one positive and one negative eigenvalue. */
bool definite_shift_is_zero_under_constraints(Shifted *shifted) {
    Problem *problem = shifted->problem;
    double pinned = 0;
    for (int32_t i = 0; shifted->pins && i < problem->space.n; i++)
        pinned += shifted->pins[i] != 0 && problem->scaling.m[i] == 0 &&
                  term_diagonal(&problem->a, i) == 0;
    space_sum(&problem->space, &pinned, 1);
    const int64_t multipliers = problem->scaling.hollow - (int64_t)pinned;
    if (multipliers == 0 ||
        shifted_negatives(shifted, (Combination){.a = 1, .added = -LEAST_DEFINITE}) != multipliers)
        return false;
    problem->mass =
        (Mass){.kind = MASS_INDEFINITE, .sign = 1, .multipliers = multipliers, .a_weight = 1};
    return true;
}
