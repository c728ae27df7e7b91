#include "search/price.h"

#include "problem/probe.h"
#include "search/admission.h"
#include "search/price_inside.h"
#include "search/route.h"

/* The price of a route that is no more than a last resort is raised by this factor. */
static const double LAST_RESORT = 1e4;

/* An open interval is priced for this many pairs. */
enum { INTERVAL_PAIRS = 24 };

static Outlook outlook_for(Run *run, const Plan *plan) {
    const double radius = plan->edge && run->problem.a.csr ? analysis_shape(run)->radius : 0;
    return outlook_of(&run->problem, (int)plan->edge, (double)plan->quota, radius);
}

/* For a pencil, or for stored A and a target of 0, a nonpositive target is taken for the bottom. */
static int find_likely_edge(Run *run, const Want *want) {
    Problem *problem = &run->problem;
    const double low = want->count == ALL_OF_THEM ? want->limits.low : want->sigma;
    const double high = want->count == ALL_OF_THEM ? want->limits.high : want->sigma;
    const bool up = want->limits.high > low;
    const bool down = want->limits.low < high;
    Extent extent;
    if (problem->mass.kind == MASS_INDEFINITE || operator_exists(&problem->inverse.op) ||
        run_word(run, KEY_PRECOND) == PRECOND_FACTOR)
        return 0;
    const bool positive =
        low <= 0 && up &&
        (problem->a.csr ? csr_has_positive_diagonal(problem->a.csr) : has_mass(problem));
    if (has_mass(problem))
        return positive;
    if ((may_factor(run) &&
         analysis_affords_factors(run, 1, 50 * term_cost(&problem->a, PROBE_STEPS, DOUBLE))) ||
        run_number(run, KEY_MAX_MATVECS) < 10 * PROBE_STEPS ||
        !probe(problem, &problem->a.op, &(Operator){0}, NULL, PROBE_STEPS, false, &extent))
        return 0;
    if (up && (low < extent.value[0] - extent.residual[0] || (positive && extent.value[0] > 0)))
        return 1;
    return down && high > extent.value[1] + extent.residual[1] ? -1 : 0;
}

void price_guess_edge(Run *run, Goal *goal) {
    goal->likely_edge = goal->want.edge ? 0 : find_likely_edge(run, &goal->want);
}

static void apply_options(Run *run, Plan *plan) {
    const int precond = run_word(run, KEY_PRECOND);
    if (precond == PRECOND_JACOBI || precond == PRECOND_INCOMPLETE)
        plan_prefer(plan, METHOD_DESCENT);
    if (precond == PRECOND_MULTILEVEL && !isfinite(plan->price[METHOD_MULTILEVEL][LEVEL_DOUBLE]))
        context_note(run->context,
                     "precond = multilevel serves the ends of the spectrum, and is not used here");
    if (precond == PRECOND_MULTILEVEL)
        plan_prefer(plan, METHOD_MULTILEVEL);
    if (precond == PRECOND_INCOMPLETE)
        plan->price[METHOD_DESCENT][LEVEL_SINGLE] = INFINITY;
    if (precond != AUTO)
        plan_rule_out(plan, METHOD_INCOMPLETE);
    for (Method method = 0; method < METHODS; method++)
        if (precond == PRECOND_FACTOR && !route_kind(method)->inverts)
            plan_rule_out(plan, method);
}

/* A vast interval is far from what the routes that do not slice it are priced for. */
static void favour_slicing(Plan *plan) {
    for (Method method = 0; method < METHODS; method++) {
        const bool slices =
            route_kind(method)->inverts || (method == METHOD_FILTER && plan->inside);
        for (Level level = 0; !slices && level < LEVELS; level++)
            plan->price[method][level] *= LAST_RESORT;
    }
}

bool price_routes(Run *run, Goal *goal, Plan *plan) {
    const Problem *problem = &run->problem;
    const Want *want = &goal->want;
    *plan = (Plan){.quota = want->count == ALL_OF_THEM ? INTERVAL_PAIRS : want->count,
                   .edge = want->edge ? want->edge : goal->likely_edge,
                   .unaided =
                       problem->scaling.uniform && !operator_exists(&problem->preconditioner.op)};
    Outlook outlook = outlook_for(run, plan);
    plan->pairs = outlook.pairs;
    for (Method method = 0; method < METHODS; method++)
        plan_rule_out(plan, method);
    for (Method method = 0; method < METHODS; method++)
        if (route_kind(method)->price)
            route_kind(method)->price(run, &outlook, plan);
    price_inside(run, goal, &outlook, plan);
    if (interval_is_vast(problem, want) && run_word(run, KEY_PRECOND) == AUTO)
        favour_slicing(plan);
    apply_options(run, plan);
    for (Method method = 0; method < METHODS; method++)
        if (isfinite(plan->price[method][LEVEL_DOUBLE]) ||
            isfinite(plan->price[method][LEVEL_SINGLE]))
            return ok(run->context);
    return admission_require_factor(run,
                                    "a singular mass matrix, for any target but the smallest,");
}
