#include "search/plan.h"

#include "precond/aggregation.h"
#include "precond/incomplete.h"
#include "problem/probe.h"
#include "problem/scaling.h"
#include "search/admission.h"
#include "search/pole.h"

/* A factor is the surest route, so it is taken for a loss of this many seconds. Single precision
 * must save more than that. */
static const double NEGLIGIBLE = 0.004;

/* A factor in single precision takes so many times the solves: at an edge, and inside the spectrum,
 * where the inner product of the inner solves is indefinite and magnifies its rounding. */
static const double SINGLE_SOLVES = 1.3, INDEFINITE_SOLVES = 2.5;

/* A filter's early forecast is only twice its work so far, so it means nothing below this many
 * times the filter's price. */
static const double FILTER_PATIENCE = 3;

/* A careful round costs this many ordinary ones. */
static const double CAREFUL_COST = 3;

/* Lanczos steps to an edge: for each unit of the graph's radius where the eigenvectors fill it, and
 * over the root of the share of the spectrum that they must lie within. */
static const double STEPS_A_RADIUS = 25, STEPS_A_ROOT = 100, LEAST_STEPS = 40, USUAL_STEPS = 300;

/* Products that an interior eigenvalue takes, over the order. */
static const double INTERIOR_PRODUCTS = 4;

/* The cost of a sliced product over that of plain rows: in general, and where patterns repeat. */
static const double SLICED_SHARE = 0.4, LATTICE_SHARE = 0.08;

/* The range of the rows' sizes within which a polynomial resolves the smallest. */
static const double FILTERED_RANGE = 1e6;

/* Seconds for each step and pair, to follow the Ritz values. */
static const double RITZ_SECONDS = 3e-6;

/* Uneven rows take so many times the steps of descent, even when equilibrated. */
static const double UNEVEN_STEPS = 4;

/* Products with M that a solve with it takes. */
static const double MASS_STEPS = 40;

/* Rows that reach this often beyond the cache make a product with a block wait for memory. */
static const double FAR_ENTRIES = 4;

/* The levels' set-up, in seconds and bytes for each entry; a cycle, in products; the cycles for
 * each column of the block; and the factor for a coarse space that must be learned. */
static const double LEVEL_SECONDS = 1.2e-7, LEVEL_BYTES = 60, CYCLE_PRODUCTS = 6, CYCLES = 24,
                    LEARNING_COST = 2;

/* What a vast interval costs without a factor, over its price. */
static const double VAST_COST = 1e4;

/* A constant below this height is smooth. */
static const double SMOOTH_HEIGHT = 0.02;

/* An open interval is priced for this many pairs. */
enum { INTERVAL_PAIRS = 24, LEAST_REORDERED = 20000 };

bool plan_wants_metis(const Options *options, const Csr *a) {
    const int word = options->value[KEY_REORDER].word;
    if (word != AUTO || !a->width)
        return word == REORDER_METIS;
    const bool blocks = options->value[KEY_COUNT].number > 2 || options->value[KEY_INTERVAL].text;
    return graph_fits(a, NULL) && a->n >= LEAST_REORDERED &&
           (partition_scatter(a) > SCATTERED || (blocks && partition_reach(a) >= FAR_ENTRIES));
}

const char *route_name(Route route) {
    static const char *const names[] = {"the Lanczos recurrence",
                                        "block Lanczos on a Chebyshev filter",
                                        "preconditioned descent",
                                        "descent with an incomplete factor",
                                        "descent with the multilevel preconditioner",
                                        "block Lanczos on a factor",
                                        "block Lanczos on the caller's inverse"};
    return names[route.method];
}

/* The Rayleigh quotient of the constant, over the norm and above the lower bound. */
static double constant_height(const Problem *problem) {
    enum { SAMPLES = 2000 };
    const Csr *a = problem->a.csr;
    const int32_t step = a->n / SAMPLES + 1;
    double sum = 0;
    for (int32_t i = 0; i < a->n; i += step)
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            sum += a->value[p * a->width] / a->norm * step / a->n;
    return fmax(sum - fmax(a->lower / a->norm, sum > 0 ? 0 : -1), 0);
}

/* For one pair, with evenly scaled rows. */
static double edge_steps(Run *run, int edge) {
    const Problem *problem = &run->problem;
    if (!problem->a.csr || problem->a.norm == 0)
        return USUAL_STEPS;
    const double filling = STEPS_A_RADIUS * analysis_shape(run)->radius;
    const double steps = edge < 0            ? USUAL_STEPS
                         : has_mass(problem) ? INFINITY
                                             : STEPS_A_ROOT / sqrt(constant_height(problem));
    return fmax(LEAST_STEPS, fmin(steps, filling));
}

static double pencil_cost(const Problem *problem, int columns, Precision precision) {
    return term_cost(&problem->a, columns, precision) + term_cost(&problem->m, columns, precision);
}

static int block_columns(double pairs) {
    return (int)fmin(fmax(8, 1.25 * pairs + 4), 1e6);
}

static void set_prices(double *price, bool single, double cost) {
    price[LEVEL_SINGLE] = single ? cost : INFINITY;
    price[LEVEL_DOUBLE] = 1.8 * cost;
    price[LEVEL_CAREFUL] = CAREFUL_COST * price[LEVEL_DOUBLE];
}

static void price_recurrence(Run *run, Plan *plan, int edge, double steps) {
    const Problem *problem = &run->problem;
    const Space *space = &problem->space;
    const double k = (double)plan->quota;
    const double n = (double)space->global_n;
    const bool windowed = edge && k == 1 && !has_mass(problem);
    const bool lattice = problem->a.csr && !problem->input->partition.order &&
                         slices_have_few_values(problem->a.csr);
    const double step =
        (lattice ? LATTICE_SHARE : SLICED_SHARE) * term_cost(&problem->a, 1, SINGLE) +
        2 * space_pass_cost(space, SINGLE) +
        MASS_STEPS * (term_cost(&problem->m, 1, SINGLE) +
                      has_mass(problem) * 8 * space_pass_cost(space, SINGLE));
    const double products = !edge ? INTERIOR_PRODUCTS * n * (k > 1 ? 2 : 1)
                                  : fmin(windowed ? steps : steps * (2 + k / 4), 8 * n);
    double *price = plan->price[METHOD_RECURRENCE];
    if (problem->mass.kind != MASS_DEFINITE)
        return;
    set_prices(price, windowed && problem->has_single && (problem->scaling.uniform || edge < 0),
               products * step + (k > 2 ? RITZ_SECONDS * k : 1e-6) * products);
    price[LEVEL_CAREFUL] =
        fmax(price[LEVEL_CAREFUL], pow(fmin(products, n), 2) * space_pass_cost(space, DOUBLE));
    /* Where it cannot resolve the small rows, it is a last resort. */
    if (edge >= 0 && problem->scaling.most_spread >
                         FILTERED_RANGE * FILTERED_RANGE * problem->scaling.least_spread)
        set_prices(price, false, FILTERED_RANGE * (1 + price[LEVEL_CAREFUL]));
}

/* The Rayleigh quotient must be bounded toward the edge, which a singular M can spoil: at the top,
 * and with multipliers at the bottom too. */
static bool descent_is_possible(const Run *run, int edge) {
    return run->problem.mass.kind == MASS_DEFINITE || (edge > 0 && run->shifted.bottom == 0);
}

/* A block needs fewer steps than one vector, since its gap is to the last guard. */
static void price_blocks(Run *run, Plan *plan, int edge, double steps, double stiffness) {
    const Problem *problem = &run->problem;
    const Space *space = &problem->space;
    const int m = block_columns((double)plan->quota);
    const double columns = steps / cbrt((double)plan->quota) * m *
                           (problem->scaling.uniform || edge < 0 ? 1 : UNEVEN_STEPS);
    const double pass = space_pass_cost(space, SINGLE);
    const double flop = space_flop_cost(space, SINGLE);
    const int each = MIN(m, 32 / space->width);
    const double product = pencil_cost(problem, each, SINGLE) / each;
    const int precond = run_word(run, KEY_PRECOND);
    const bool given = operator_exists(&problem->preconditioner.op) && precond == AUTO;
    const bool single = problem->has_single && problem->mass.kind == MASS_DEFINITE;
    const double descent = 3 * product + 24 * pass + 12 * m * flop;
    if (!descent_is_possible(run, edge))
        return;
    const int b = plan->quota > 12 ? 8 : 4;
    const double k = (double)plan->quota;
    if (!has_mass(problem) && !run->locked.constraints && 8 * (int64_t)m < space->global_n &&
        (edge < 0 || problem->scaling.most_spread < FILTERED_RANGE * problem->scaling.least_spread))
        set_prices(plan->price[METHOD_FILTER], false,
                   ((steps * stiffness * 0.7 + 40 * k / b) * term_cost(&problem->a, b, DOUBLE) +
                    k * (30 * k * flop + 200 * pass) + 3e-3) /
                       1.8);
    set_prices(plan->price[METHOD_DESCENT], single && !given,
               columns * descent / (given ? 30 : 1) + 2e-3);
    if (has_entries(problem) && precond != PRECOND_NONE && !problem->scaling.uniform && edge > 0 &&
        incomplete_most_bytes(problem->a.csr) < (double)memory_left(run->context) / 2)
        set_prices(plan->price[METHOD_INCOMPLETE], false, columns * descent * 1.1);
}

static bool has_positive_diagonal(const Csr *a) {
    int32_t i = 0;
    while (i < a->n && csr_diagonal(a, i) > 0)
        i++;
    return i == a->n;
}

/* Levels help where smooth vectors are the low ones: a mesh or a graph, but not a Hamiltonian. */
static void price_multilevel(Run *run, Plan *plan, int edge) {
    const Problem *problem = &run->problem;
    const Space *space = &problem->space;
    const int precond = run_word(run, KEY_PRECOND);
    const bool asked = precond == PRECOND_MULTILEVEL;
    const double entries = has_entries(problem) ? analysis_entries(problem) * space->width : 0;
    if (entries == 0 || !descent_is_possible(run, edge) ||
        (!asked &&
         (precond != AUTO || edge < 0 || operator_exists(&problem->preconditioner.op) ||
          space->n < LEAST_REORDERED || LEVEL_BYTES * entries > (double)memory_left(run->context) ||
          !(has_mass(problem) || constant_height(problem) < SMOOTH_HEIGHT) ||
          !has_positive_diagonal(problem->a.csr))))
        return;
    const bool learns =
        node_size(problem->a.csr, &problem->input->partition) > 1 || space->width == 2;
    const int m = block_columns((double)plan->quota);
    const int each = MIN(m, 32 / space->width);
    const double column = (CYCLE_PRODUCTS * term_cost(&problem->a, each, SINGLE) +
                           2 * pencil_cost(problem, each, SINGLE)) /
                              each +
                          24 * space_pass_cost(space, SINGLE) +
                          8 * m * space_flop_cost(space, SINGLE);
    const double cost =
        (LEVEL_SECONDS * entries + CYCLES * m * column) * (learns ? LEARNING_COST : 1);
    set_prices(plan->price[METHOD_MULTILEVEL],
               problem->has_single && problem->mass.kind == MASS_DEFINITE, cost);
}

static void price_factor(Run *run, Plan *plan) {
    const Problem *problem = &run->problem;
    const Space *space = &problem->space;
    const double k = (double)plan->quota;
    double *price = plan->price[METHOD_FACTOR];
    if (!may_factor(run) || (!run->shifted.tree && !analysis_is_possible(run)))
        return;
    const Size size = analysis_size(run);
    const int b = k < 12 ? 4 : 16 / space->width;
    const double solves = 7 * k + 10 * b;
    const bool definite = plan->edge && k <= LAST_SLICE_PAIRS;
    plan->analysed = run->shifted.tree != NULL;
    for (Level level = 0; level < LEVELS; level++) {
        const Precision precision = level == LEVEL_SINGLE ? SINGLE : DOUBLE;
        const double step = factor_solve_cost(size.entries, space->n, space->width, b, precision) +
                            2 * pencil_cost(problem, b, precision) +
                            b * 4 * (fmin(k, 100) + 2 * b) * space_flop_cost(space, precision);
        const double effort = level == LEVEL_CAREFUL  ? CAREFUL_COST
                              : level == LEVEL_DOUBLE ? 1
                              : definite              ? SINGLE_SOLVES
                                                      : INDEFINITE_SOLVES;
        const double cost =
            size.ordering +
            ceil(k / LAST_SLICE_PAIRS) * analysis_factor_cost(problem, size, precision) +
            effort * solves / b * step;
        const bool possible = !plan->analysed || analysis_fits(run, precision);
        const bool wanted =
            level != LEVEL_SINGLE || (problem->has_single && problem->mass.kind == MASS_DEFINITE);
        const double trusted =
            plan->analysed ? cost : fmin(cost, analysis_trusted_cost(problem) * (1 + level));
        price[level] =
            !possible || !wanted ? INFINITY : trusted - (level == LEVEL_SINGLE ? 0 : NEGLIGIBLE);
    }
    if (run_word(run, KEY_PRECISION) == PRECISION_MIXED && isfinite(price[LEVEL_SINGLE]) &&
        k <= LAST_SLICE_PAIRS)
        price[LEVEL_SINGLE] = price[LEVEL_DOUBLE] - NEGLIGIBLE;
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
        (problem->a.csr ? has_positive_diagonal(problem->a.csr) : has_mass(problem));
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

/* What the user named comes first, for as long as it gains. */
static void prefer(Plan *plan, Method method) {
    for (Level level = 0; level < LEVELS; level++)
        if (isfinite(plan->price[method][level]))
            plan->price[method][level] = (double)level - LEVELS;
}

static void apply_options(Run *run, Plan *plan) {
    const int precond = run_word(run, KEY_PRECOND);
    if (precond == PRECOND_JACOBI || precond == PRECOND_INCOMPLETE)
        prefer(plan, METHOD_DESCENT);
    if (precond == PRECOND_MULTILEVEL && !isfinite(plan->price[METHOD_MULTILEVEL][LEVEL_DOUBLE]))
        context_note(run->context,
                     "precond = multilevel serves the ends of the spectrum, and is not used here");
    if (precond == PRECOND_MULTILEVEL)
        prefer(plan, METHOD_MULTILEVEL);
    if (precond == PRECOND_INCOMPLETE)
        plan->price[METHOD_DESCENT][LEVEL_SINGLE] = INFINITY;
    for (Method method = 0; method < METHODS; method++) {
        const bool other = precond == PRECOND_FACTOR
                               ? method < METHOD_FACTOR
                               : precond != AUTO && method == METHOD_INCOMPLETE;
        for (Level level = 0; other && level < LEVELS; level++)
            plan->price[method][level] = INFINITY;
    }
}

/* An interval that surely holds hundreds of eigenvalues, though they thin out toward the edges, is
 * far from what it was priced for. Only a factor slices it. */
static bool is_vast(const Problem *problem, const Want *want) {
    enum { VAST_PAIRS = 300 };
    const double share =
        (fmin(want->limits.high, problem->upper) - fmax(want->limits.low, problem->lower)) /
        (problem->upper - problem->lower);
    return want->count == ALL_OF_THEM &&
           share * share * (double)problem->space.global_n > VAST_PAIRS;
}

bool plan_open(Run *run, Goal *goal, Plan *plan) {
    Problem *problem = &run->problem;
    const Want *want = &goal->want;
    const Scaling *scaling = &problem->scaling;
    *plan = (Plan){.quota = want->count == ALL_OF_THEM ? INTERVAL_PAIRS : want->count};
    for (Method method = 0; method < METHODS; method++)
        set_prices(plan->price[method], false, INFINITY);
    const int edge = want->edge ? want->edge : goal->likely_edge;
    plan->edge = edge;
    plan->unaided = scaling->uniform && !operator_exists(&problem->preconditioner.op);
    const double steps = edge ? edge_steps(run, edge) : 0;
    const double stiffness = edge > 0 ? sqrt(scaling->most_spread / scaling->spread) : 1;
    price_recurrence(run, plan, edge, steps * stiffness);
    if (edge)
        price_blocks(run, plan, edge, steps, stiffness);
    if (edge)
        price_multilevel(run, plan, edge);
    price_factor(run, plan);
    if (operator_exists(&problem->inverse.op) && run_word(run, KEY_TARGET) == NOT_A_WORD &&
        !run->locked.constraints) {
        set_prices(plan->price[METHOD_INVERSE], false, 1);
        prefer(plan, METHOD_INVERSE);
    }
    if (is_vast(problem, want) && run_word(run, KEY_PRECOND) == AUTO)
        for (Method method = 0; method < METHOD_FACTOR; method++)
            for (Level level = 0; level < LEVELS; level++)
                plan->price[method][level] *= VAST_COST;
    apply_options(run, plan);
    for (Method method = 0; method < METHODS; method++)
        if (isfinite(plan->price[method][LEVEL_DOUBLE]) ||
            isfinite(plan->price[method][LEVEL_SINGLE]))
            return ok(run->context);
    return admission_require_factor(run,
                                    "a singular mass matrix, for any target but the smallest,");
}

void plan_keep_factor(Plan *plan) {
    plan->price[METHOD_FACTOR][LEVEL_SINGLE] = INFINITY;
    plan->price[METHOD_FACTOR][LEVEL_DOUBLE] = -NEGLIGIBLE;
}

void plan_guess_edge(Run *run, Goal *goal) {
    goal->likely_edge = goal->want.edge ? 0 : find_likely_edge(run, &goal->want);
}

/* Routes of one family are slowed by the same things, so one is no way out for another. */
static Method family_of(const Plan *plan, Method method) {
    return method == METHOD_FILTER || (method == METHOD_DESCENT && plan->unaided)
               ? METHOD_RECURRENCE
               : method;
}

static double cheapest(const Plan *plan, Method except, Route *route) {
    double least = INFINITY;
    for (Method method = 0; method < METHODS; method++)
        for (Level level = 0; family_of(plan, method) != except && level < LEVELS; level++)
            if (plan->price[method][level] < least) {
                least = plan->price[method][level];
                *route = (Route){method, level};
            }
    return least;
}

/* A guess at a factor may be off by a factor of three, and by more on a small problem. The ordering
 * settles it, where that costs little beside the solve. */
static bool is_worth_analysing(const Run *run, const Plan *plan, Route best) {
    static const double SMALL_SECONDS = 0.05, SMALL_SHARE = 0.3, LARGE_SHARE = 0.12, DOUBT = 3;
    const double price = plan->price[best.method][best.level];
    const double *factor = plan->price[METHOD_FACTOR];
    if (best.method == METHOD_FACTOR || !isfinite(factor[LEVEL_DOUBLE]))
        return best.method == METHOD_FACTOR;
    const double ordering = analysis_ordering_cost(&run->problem);
    return ordering < fmin(SMALL_SECONDS, SMALL_SHARE * price) ||
           (ordering < LARGE_SHARE * price &&
            fmin(factor[LEVEL_SINGLE], factor[LEVEL_DOUBLE]) < DOUBT * price);
}

bool plan_factor_is_within(Run *run, Plan *plan, double times) {
    Route route;
    const double *price = &plan->price[METHOD_FACTOR][LEVEL_DOUBLE];
    const double other = cheapest(plan, METHOD_FACTOR, &route);
    const double most = other > 0 ? times * other : other;
    if (!plan->analysed && *price < most && analysis_run(run))
        price_factor(run, plan);
    return *price < most;
}

bool plan_choose(Run *run, Plan *plan, Route *route, double *allowance) {
    static const char *const levels[] = {"in single precision", "in double precision", "with care"};
    double price = cheapest(plan, METHODS, route);
    if (price < INFINITY && !plan->analysed && is_worth_analysing(run, plan, *route)) {
        if (!analysis_run(run))
            return false;
        price_factor(run, plan);
        price = cheapest(plan, METHODS, route);
    }
    Route next = *route;
    const double other = cheapest(plan, family_of(plan, route->method), &next);
    *allowance = price <= -1 ? INFINITY : fmax(other, 0) + NEGLIGIBLE;
    if (route->method == METHOD_FILTER)
        *allowance = fmax(*allowance, FILTER_PATIENCE * price);
    if (price <= -1)
        explain(run->context, "route: %s, %s, as asked", route_name(*route), levels[route->level]);
    else if (price < INFINITY)
        explain(run->context, "route: %s, %s, predicted at %.2g s against %.2g s for %s",
                route_name(*route), levels[route->level], price + NEGLIGIBLE, other + NEGLIGIBLE,
                other < INFINITY ? route_name(next) : "any other");
    return price < INFINITY;
}

/* With room, so that two methods do not take turns. What slows the levels slows a weaker
 * preconditioner too. */
void plan_reprice(Plan *plan, Method method, double forecast) {
    const double *own = plan->price[method];
    const double least = fmin(fmin(own[LEVEL_SINGLE], own[LEVEL_DOUBLE]), own[LEVEL_CAREFUL]);
    const double factor = fmax(4 * forecast / least, 1);
    for (Method other = 0; other < METHODS; other++) {
        const bool weaker =
            method == METHOD_MULTILEVEL && other >= METHOD_DESCENT && other < method;
        const bool slowed = weaker || family_of(plan, other) == family_of(plan, method);
        for (Level level = 0; slowed && level < LEVELS; level++)
            plan->price[other][level] *= factor;
    }
}

void plan_strike(Plan *plan, Route route) {
    for (Level level = 0; level <= route.level; level++)
        plan->price[route.method][level] = INFINITY;
}
