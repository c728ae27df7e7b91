#include "search/choice.h"

#include "search/price_factor.h"
#include "search/route.h"
#include "search/trial.h"

/* A filter's early forecast is only twice its work so far, so it means nothing below this many
 * times the filter's price. */
static const double FILTER_PATIENCE = 3;

static bool is_unaided(const Plan *plan, Method method) {
    return route_kind(method)->aid == AID_NONE || (method == METHOD_DESCENT && plan->unaided);
}

/* The routes without a preconditioner are slowed by the same things, so one is no way out for
 * another. Only a filter inside the spectrum has a weakness of its own: it trusts the density. */
static bool is_slowed_with(const Plan *plan, Method method, Method slow) {
    return method == slow || (is_unaided(plan, method) && is_unaided(plan, slow) &&
                              !(slow == METHOD_FILTER && plan->inside));
}

/* Of the routes that are a way out for `*slow`; of all if it is NULL. */
static double cheapest(const Plan *plan, const Route *slow, Route *route) {
    double least = INFINITY;
    for (Method method = 0; method < METHODS; method++) {
        if (slow && is_slowed_with(plan, method, slow->method))
            continue;
        for (Level level = 0; level < LEVELS; level++)
            if (plan->price[method][level] < least) {
                least = plan->price[method][level];
                *route = (Route){.method = method, .level = level};
            }
    }
    return least;
}

/* It may spend what the next route would; for a full matrix, that route begins with its entries. A
 * callback has none that takes fewer products. */
static double choose_trial(const Run *run, const Plan *plan, Route *route) {
    const Problem *problem = &run->problem;
    *route = (Route){METHOD_PLAIN, LEVEL_DOUBLE};
    explain(run->context, "route: %s, in case the spectrum is an easy one", route_name(*route));
    if (problem->a.csr || space_is_distributed(&problem->space))
        return plan_least_price(plan);
    return problem->a.given->full.entries ? trial_cost_of_entries(&problem->a.given->full)
                                          : INFINITY;
}

/* A guess at a factor can be far off, and the ordering settles it. The solves take about half of
 * the route's budget. Returns false on an error. */
static bool settle_factor(Run *run, Plan *plan, Route best) {
    const bool chosen = best.method == METHOD_FACTOR;
    const double budget =
        chosen ? INFINITY : price_factor_budget(run, plan, plan->price[best.method][best.level]);
    if (plan->analysed || (!chosen && (isinf(plan->price[METHOD_FACTOR][LEVEL_DOUBLE]) ||
                                       !analysis_is_worth_running(run, budget))))
        return true;
    if (analysis_run_within(run, budget / 2))
        price_factor_again(run, plan);
    return ok(run->context);
}

bool plan_factor_is_within(Run *run, Plan *plan, double times) {
    Route route;
    const double *price = &plan->price[METHOD_FACTOR][LEVEL_DOUBLE];
    const double other = cheapest(plan, &(Route){.method = METHOD_FACTOR}, &route);
    const double most = other > 0 ? times * other : other;
    if (!plan->analysed && *price < most && analysis_run_within(run, most))
        price_factor_again(run, plan);
    return *price < most;
}

bool plan_choose(Run *run, Plan *plan, Route *route, double *allowance) {
    static const char *const levels[] = {"in single precision", "in double precision", "with care"};
    if (plan->trial) {
        *allowance = choose_trial(run, plan, route);
        return true;
    }
    double price = cheapest(plan, NULL, route);
    if (price < INFINITY && !settle_factor(run, plan, *route))
        return false;
    price = cheapest(plan, NULL, route);
    Route next = *route;
    const double other = cheapest(plan, route, &next);
    const bool asked = price < INFINITY && plan->asked[route->method];
    *allowance = asked ? INFINITY : fmax(other, 0) + NEGLIGIBLE;
    if (route->method == METHOD_FILTER)
        *allowance = fmax(*allowance, FILTER_PATIENCE * price);
    if (asked)
        explain(run->context, "route: %s, %s, as asked", route_name(*route), levels[route->level]);
    else if (price < INFINITY)
        explain(run->context, "route: %s, %s, predicted at %.2g s against %.2g s for %s",
                route_name(*route), levels[route->level], price + NEGLIGIBLE, other + NEGLIGIBLE,
                other < INFINITY ? route_name(next) : "any other");
    return price < INFINITY;
}

/* What slows the levels slows a weaker preconditioner too. */
static void slow_down(Plan *plan, Method slow, double work) {
    const double *own = plan->price[slow];
    const double least = fmin(fmin(own[LEVEL_SINGLE], own[LEVEL_DOUBLE]), own[LEVEL_CAREFUL]);
    const double factor = fmax(work / least, 1);
    for (Method method = 0; method < METHODS; method++) {
        const bool weaker = slow == METHOD_MULTILEVEL && route_kind(method)->descends;
        if (weaker || is_slowed_with(plan, method, slow))
            for (Level level = 0; level < LEVELS; level++)
                plan->price[method][level] *= factor;
    }
}

/* With room, so that two methods do not take turns. */
void plan_reprice(Plan *plan, Method method, double forecast) {
    enum { ROOM = 4 };
    if (method == METHOD_PLAIN)
        plan->trial = false;
    else if (isinf(forecast))
        plan_strike(plan, (Route){method, LEVEL_CAREFUL});
    else if (method == METHOD_FACTOR)
        for (Level level = 0; level < LEVELS; level++)
            plan->price[method][level] += ROOM * forecast;
    else
        slow_down(plan, method, ROOM * forecast);
}
