#include "search/plan.h"

void plan_set_prices(Plan *plan, Method method, bool single, double cost) {
    double *price = plan->price[method];
    price[LEVEL_SINGLE] = single ? cost : INFINITY;
    price[LEVEL_DOUBLE] = DOUBLE_COST * cost;
    price[LEVEL_CAREFUL] = CAREFUL_COST * price[LEVEL_DOUBLE];
    plan->asked[method] = false;
}

void plan_rule_out(Plan *plan, Method method) {
    plan_set_prices(plan, method, false, INFINITY);
}

void plan_prefer(Plan *plan, Method method) {
    for (Level level = 0; level < LEVELS; level++)
        if (isfinite(plan->price[method][level]))
            plan->price[method][level] = (double)level - LEVELS;
    plan->asked[method] = true;
}

void plan_keep_factor(Plan *plan) {
    plan->price[METHOD_FACTOR][LEVEL_SINGLE] = INFINITY;
    plan->price[METHOD_FACTOR][LEVEL_DOUBLE] = -NEGLIGIBLE;
}

double plan_least_price(const Plan *plan) {
    double least = INFINITY;
    for (Method method = 0; method < METHODS; method++)
        for (Level level = 0; level < LEVELS; level++)
            least = fmin(least, plan->price[method][level]);
    return least;
}

void plan_strike(Plan *plan, Route route) {
    plan->trial &= route.method != METHOD_PLAIN;
    for (Level level = 0; level <= route.level; level++)
        plan->price[route.method][level] = INFINITY;
}

bool plan_strike_large(Plan *plan, Route route) {
    for (Level level = MIN(route.level, LEVEL_DOUBLE); level < LEVELS; level++)
        plan->price[route.method][level] = INFINITY;
    return plan_least_price(plan) < INFINITY;
}
