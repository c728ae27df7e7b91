#include "search/price_factor.h"

#include "search/pole.h"

/* At the bottom of a spectrum, the routes without a factor often take this many times their price,
 * for reasons that the pattern does not show. */
static const double BOTTOM_RISK = 4;

/* A proof would order and factor the pencil anyway, so the same factor is worth that much more as
 * an insurance. */
static double insurance(const Run *run, const Plan *plan) {
    return plan->edge > 0 && run_word(run, KEY_CERTIFY) != CERTIFY_OFF ? run_trivial_work(run) : 0;
}

double price_factor_budget(const Run *run, const Plan *plan, double other) {
    return other + fmin((BOTTOM_RISK - 1) * other, insurance(run, plan)) + NEGLIGIBLE;
}

static double factor_route_work(Run *run, const Plan *plan, Precision precision) {
    const Size size = analysis_size(run);
    const double slices = ceil(plan->pairs / LAST_SLICE_PAIRS);
    const Outlook slice = {.problem = &run->problem,
                           .edge = slices > 1 ? 0 : (int)plan->edge,
                           .pairs = plan->pairs / slices};
    return size.ordering + slices * (analysis_factor_cost(&run->problem, size, precision) +
                                     inverse_work(&slice, size.entries, precision));
}

/* Where a factor takes a good part of a node's memory, halving it is worth a little time. */
static bool single_is_worth_its_price(const Run *run, const Plan *plan) {
    static const double LARGE_BYTES = 1e9, MOST_RATIO = 1.1;
    const double *price = plan->price[METHOD_FACTOR];
    return plan->analysed && price[LEVEL_SINGLE] < MOST_RATIO * price[LEVEL_DOUBLE] &&
           factor_bytes(run->shifted.tree, run->problem.space.width, DOUBLE) > LARGE_BYTES;
}

/* A caller who lends a factor wants it used, unless another aid is named or given too. */
static void price_lent_factor(const Run *run, Plan *plan) {
    static const double SECOND_CHOICE = 10;
    const int precond = run_word(run, KEY_PRECOND);
    plan_rule_out(plan, METHOD_FACTOR);
    const double other = plan_least_price(plan);
    plan->analysed = true;
    plan_set_prices(plan, METHOD_FACTOR, false, isinf(other) ? 1 : SECOND_CHOICE * other);
    if (precond == PRECOND_FACTOR ||
        (precond == AUTO && !operator_exists(&run->problem.preconditioner.op)))
        plan_prefer(plan, METHOD_FACTOR);
}

void price_factor_again(Run *run, Plan *plan) {
    double *price = plan->price[METHOD_FACTOR];
    if (!may_factor(run) || (!run->shifted.tree && !analysis_is_possible(run)))
        return;
    if (has_lent_factor(&run->problem)) {
        price_lent_factor(run, plan);
        return;
    }
    for (Level level = 0; level < LEVELS; level++) {
        const Precision precision = level == LEVEL_SINGLE ? SINGLE : DOUBLE;
        double work =
            factor_route_work(run, plan, precision) * (level == LEVEL_CAREFUL ? CAREFUL_COST : 1);
        plan->analysed = run->shifted.tree != NULL;
        if (!plan->analysed)
            work = fmin(work, analysis_trusted_cost(run) * (1 + level));
        work = fmax(work / BOTTOM_RISK, work - insurance(run, plan));
        const bool possible = (!plan->analysed || analysis_fits(run, precision)) &&
                              (level != LEVEL_SINGLE || serves_in_single(&run->problem));
        price[level] = !possible ? INFINITY : level == LEVEL_SINGLE ? work : work - NEGLIGIBLE;
    }
    if ((run_word(run, KEY_PRECISION) == PRECISION_MIXED || single_is_worth_its_price(run, plan)) &&
        isfinite(price[LEVEL_SINGLE]) && plan->quota <= LAST_SLICE_PAIRS)
        price[LEVEL_SINGLE] = fmin(price[LEVEL_SINGLE], price[LEVEL_DOUBLE] - NEGLIGIBLE);
}

/* Its slices have outlooks of their own. */
void price_factor(Run *run, const Outlook *outlook, Plan *plan) {
    price_factor_again(run, plan);
}

/* A caller who gives it wants it used. */
void price_inverse(Run *run, const Outlook *outlook, Plan *plan) {
    if (!operator_exists(&run->problem.inverse.op) || run_word(run, KEY_TARGET) != NOT_A_WORD ||
        run->locked.constraints)
        return;
    plan_set_prices(plan, METHOD_INVERSE, false, 1);
    plan_prefer(plan, METHOD_INVERSE);
}
