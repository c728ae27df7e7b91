#include "search/price_inside.h"

#include "locate/design.h"
#include "locate/evidence.h"
#include "search/price_factor.h"
#include "search/price_products.h"

bool interval_is_vast(const Problem *problem, const Want *want) {
    enum { VAST_PAIRS = 300 };
    const double share =
        (fmin(want->limits.high, problem->upper) - fmax(want->limits.low, problem->lower)) /
        (problem->upper - problem->lower);
    return want->count == ALL_OF_THEM &&
           share * share * (double)problem->space.global_n > VAST_PAIRS;
}

static bool may_filter_inside(const Run *run, const Plan *plan, const Want *want) {
    const Problem *problem = &run->problem;
    const bool many = want->count == ALL_OF_THEM ? interval_is_vast(problem, want)
                                                 : want->count > 2 * (int64_t)FILTER_SLICE_PAIRS;
    return (!plan->edge || many) && problem->mass.kind == MASS_DEFINITE &&
           evidence_is_fair(problem) && !run->locked.constraints && !goals_skip_zeros(run) &&
           !problem->provisional && !problem->a.given->full.entries &&
           polynomial_resolves(problem) && run_word(run, KEY_PRECOND) != PRECOND_FACTOR &&
           !operator_exists(&problem->inverse.op);
}

/* Single precision gives too few digits for RQI to add the rest cheaply, or to place a value beside
 * a limit. */
static bool filters_in_single(const Run *run, const Want *want) {
    static const double SINGLE_TOL = 1e-6;
    const bool enough =
        run->accuracy.tol >= SINGLE_TOL && !has_mass(&run->problem) && !want_has_limits(want);
    return run->problem.has_single && (enough || run_word(run, KEY_PRECISION) == PRECISION_MIXED);
}

static Request request_to_design(Run *run, const Goal *goal, const Plan *plan) {
    const bool any_block = run_word(run, KEY_BLOCK) == AUTO;
    return (Request){.problem = &run->problem,
                     .locked = &run->locked,
                     .want = goal_from_inside(run, goal),
                     .cleared = goal->cleared,
                     .accuracy = run->accuracy,
                     .seed = run_seed(run, 0),
                     .precision = filters_in_single(run, &goal->want) ? SINGLE : DOUBLE,
                     .block = any_block ? 0 : (int)fmin(run_number(run, KEY_BLOCK), MOST_COLUMNS),
                     .allowance = plan_least_price(plan)};
}

/* The density is spared if another route is cheap beside it, or if one pair is wanted: the
 * recurrence finds that as fast, in a few vectors. With a checkpoint, a limit on the products is
 * only this run's. */
static bool design_pays(const Run *run, const Request *request) {
    return request->want.count > 1 && request->allowance > design_least_stake(request) &&
           (run->save || run_number(run, KEY_MAX_MATVECS) > design_least_products(request));
}

/* The density also tells the pairs in an interval, and the steps that resolve them, so the other
 * routes are priced again. Of those without a factor, only the filter can use a block. */
static void price_by_density(Run *run, const Goal *goal, Outlook *outlook, Plan *plan) {
    const Request request = request_to_design(run, goal, plan);
    const bool asked = request.block > 1 && !may_factor(run);
    const bool single = request.precision == SINGLE;
    Design design;
    if (!(asked || design_pays(run, &request)) ||
        !design_inside(&request, design_block(&request), &design) || !design.sure)
        return;
    if (goal->want.count == ALL_OF_THEM)
        outlook->pairs = plan->pairs = fmax(design.slices * design.pairs, 1);
    outlook->resolution = design.resolution;
    price_recurrence(run, outlook, plan);
    price_factor_again(run, plan);
    if (isinf(design.filter.work))
        return;
    plan->inside = true;
    plan_set_prices(plan, METHOD_FILTER, single,
                    design.slices * design.filter.work / (single ? 1 : DOUBLE_COST));
    if (asked)
        plan_prefer(plan, METHOD_FILTER);
}

/* The density may cost a share of the least price. If that was a guess at a factor, which would be
 * ordered next anyway, the true price may pay for a better density. */
static void price_by_density_again(Run *run, const Goal *goal, Outlook *outlook, Plan *plan) {
    const double *factor = plan->price[METHOD_FACTOR];
    const double guess = fmin(factor[LEVEL_SINGLE], factor[LEVEL_DOUBLE]);
    if (plan->analysed || isinf(guess) || guess > plan_least_price(plan) ||
        !analysis_run_within(run, INFINITY))
        return;
    price_factor_again(run, plan);
    if (!plan->inside && plan_least_price(plan) > guess)
        price_by_density(run, goal, outlook, plan);
}

void price_inside(Run *run, const Goal *goal, Outlook *outlook, Plan *plan) {
    if (!may_filter_inside(run, plan, &goal->want))
        return;
    price_by_density(run, goal, outlook, plan);
    price_by_density_again(run, goal, outlook, plan);
}
