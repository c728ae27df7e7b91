#include "search/round.h"

enum {
    LEAST_INNER = 200,
    FACTOR_INNER = 100 /* a factor that needs more steps is better moved than pressed */
};

/* The paper's policies are studied in double unless the user asks otherwise. */
static Precision inner_precision(const Search *search, Aid aid, const InnerPlan *plan) {
    const Run *run = &search->run;
    const Route route = search->state.route;
    const bool wanted =
        run_word(run, KEY_PRECISION) == PRECISION_MIXED || run->policy.kind == POLICY_AUTO;
    const bool plain = inner_is_plain(&run->problem, plan);
    const bool possible = run->problem.has_single && !plan->stored &&
                          !aid_kind(aid)->needs_double && (plain || plan->tuning == TUNING_AUTO);
    return wanted && possible &&
                   (route.level == LEVEL_SINGLE || (plain && route.level != LEVEL_CAREFUL))
               ? SINGLE
               : DOUBLE;
}

InnerPlan round_plan_inner(Search *search, Aid aid) {
    Run *run = &search->run;
    const SearchState *state = &search->state;
    const Located *located = &search->located;
    const Claim *claim = &located->claim;
    const int64_t n = run->problem.space.global_n;
    const int reorth = run_word(run, KEY_REORTH);
    const bool bare = !run->accuracy.safeguard;
    InnerPlan plan = {.policy = run->policy,
                      .preconditioner = equipment_get(&search->equipment, aid, &state->slice),
                      .tuning = (Tuning)run_word(run, KEY_TUNING),
                      .edge = (int)claim->edge,
                      .gap = fmin(claim->gap, run->problem.scaling.most_spread),
                      .guards = {.x = located->guards,
                                 .value = located->value + located->x.columns,
                                 .blur = claim_blur(claim, located->value[0])}};
    const bool exact = plan.preconditioner.quality == QUALITY_EXACT;
    if (bare && plan.tuning == TUNING_AUTO)
        plan.tuning = TUNING_RANK2;
    if (inner_is_plain(&run->problem, &plan))
        plan.tuning = TUNING_AUTO;
    const bool guided = claim->steps > 0 && !plan.preconditioner.apply;
    plan.most_steps = exact && !bare
                          ? FACTOR_INNER
                          : LEAST_INNER + (guided ? 4 * claim->steps : (bare ? 20 : 4) * n);
    plan.most_steps = MAX(plan.most_steps, 2 * run->policy.m);
    /* Full reorthogonalization pays where each step costs a solve, or the short recurrence failed.
     */
    if (reorth == REORTH_FULL ||
        (reorth == AUTO && ((bare && exact) || state->route.level == LEVEL_CAREFUL))) {
        const int64_t steps = run->policy.kind == POLICY_FIXED_M ? run->policy.m + 1 : n;
        plan.stored = MAX(
            3, MIN(MIN(steps, plan.most_steps) + 1, 2 * space_room(&run->problem.space) / 5 - 4));
    }
    plan.precision = inner_precision(search, aid, &plan);
    return plan;
}
