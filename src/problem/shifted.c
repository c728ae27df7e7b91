#include "problem/shifted.h"

#include "problem/scaling.h"
#include "problem/structure.h"

void shifted_open(Shifted *shifted, Problem *problem) {
    const int64_t n = problem->space.global_n;
    *shifted =
        (Shifted){.problem = problem,
                  .pool = pool_open(problem->context),
                  .lent = lent_open(problem),
                  .shift = NAN,
                  .allowance = INFINITY,
                  .top = problem->mass.kind == MASS_DEFINITE ? n : UNKNOWN_COUNT,
                  .rank = problem->mass.least > 0 ? n - problem->scaling.massless : UNKNOWN_COUNT};
}

void shifted_close(Shifted *shifted) {
    shifted_release(shifted);
    pool_clear(&shifted->graph.pool);
    pool_clear(&shifted->pool);
}

int64_t shifted_most_finite(const Shifted *shifted) {
    return MIN(shifted->problem->space.global_n, shifted->top - shifted->bottom);
}

double shifted_cost(const Shifted *shifted, Precision precision) {
    const Tree *tree = shifted->tree;
    if (has_lent_factor(shifted->problem))
        return lent_cost(&shifted->lent);
    return factor_cost(tree->flops, tree->entries, tree->n, shifted->problem->space.width,
                       precision);
}

double shifted_entries(const Shifted *shifted) {
    return shifted->lent.scale ? shifted->lent.entries : shifted->factor.entries;
}

static bool halts(void *problem) {
    return !problem_may_go_on(problem, "factoring", 0);
}

/* Turns the rows' sizes into the powers of two that equilibrate them, and fills `extra`, if given,
 * with what is added to the diagonal after that. */
static void scale_rows(const Shifted *shifted, const Combination *c, double *size, double *extra) {
    const Problem *problem = shifted->problem;
    for (int32_t i = 0; i < problem->space.n; i++) {
        const double w = c->massless_only && problem->scaling.m[i] > 0 ? 0 : size[i];
        const double scale = w > 0 ? ldexp(1, ilogb(1 / sqrt(w)) + 1) : 0;
        const double pin = shifted->pins && c->a != 0 ? shifted->pins[i] : 0;
        if (extra)
            extra[i] =
                w > 0 ? c->added * ((c->weights ? c->weights[i] : w) * scale * scale) + pin : 1;
        size[i] = scale;
    }
}

static Elimination eliminate_on_tree(Shifted *shifted, const FactorPlan *plan, bool keep) {
    Space *space = &shifted->problem->space;
    return keep ? factor_compute(&shifted->factor, space, shifted->tree, plan)
                : factor_count(space, shifted->tree, plan);
}

/* Delayed pivots may always double the forecast, or add what an ordering would cost. Past that, the
 * weak rows are paired, once; and then the elimination goes on as far as the allowance does. */
static Elimination eliminate_within_forecast(Shifted *shifted, FactorPlan plan, bool keep) {
    static const double ORDERING_FLOPS_A_ROW = 5e3; /* at the slow rate of delayed fronts */
    Context *context = shifted->problem->context;
    const double flop = factor_cost(1, 0, 0, shifted->problem->space.width, plan.precision);
    Elimination result = {.overrun = true};
    plan.most_surplus = shifted->tree->flops + ORDERING_FLOPS_A_ROW * shifted->tree->n;
    if (!shifted->paired && !plan.null) {
        result = eliminate_on_tree(shifted, &plan, keep);
        shifted->paired = result.overrun;
        if (!result.overrun || !structure_pair(shifted, &plan))
            return result;
    }
    plan.most_surplus = fmax(plan.most_surplus, (shifted->allowance - context->work) / flop);
    return eliminate_on_tree(shifted, &plan, keep);
}

/* Returns the negative eigenvalues, or -1. Only with `keep` does it replace the factor in hand. */
static int64_t eliminate(Shifted *shifted, const Combination *c, bool keep) {
    Problem *problem = shifted->problem;
    Pool pool = pool_open(problem->context);
    Elimination result = {0};
    Tree thin = {0};
    const bool lent = has_lent_factor(problem);
    shifted->counted = false;
    shifted->overrun |= problem->context->work > shifted->allowance;
    if (halts(problem) || problem->context->work > shifted->allowance)
        return -1;
    const double began = clock_seconds();
    double *scale = scaling_diagonal(problem, &pool, fabs(c->a), fabs(c->m), 1);
    double *extra = c->added != 0 || shifted->pins
                        ? pool_get(&pool, (size_t)problem->space.n, sizeof *extra)
                        : NULL;
    if (ok(problem->context) && (lent || structure_complete(shifted))) {
        const FactorPlan plan = {.pencil = problem_pencil(problem, c->a, c->m),
                                 .scale = scale,
                                 .added = extra,
                                 .precision = c->precision,
                                 .null = c->null,
                                 .threshold = c->null_below,
                                 .most_surplus = INFINITY,
                                 .halt = halts,
                                 .halt_data = problem};
        scale_rows(shifted, c, scale, extra);
        if (lent)
            result = lent_factor(&shifted->lent, &plan);
        else if (!keep && !c->null && structure_thin(shifted, &plan, &thin))
            result = factor_count(&problem->space, &thin, &plan);
        else if (ok(problem->context))
            result = eliminate_within_forecast(shifted, plan, keep);
    }
    if (keep || lent)
        shifted->shift = NAN;
    shifted->counted = result.complete;
    shifted->overrun |= result.overrun;
    tree_close(&thin);
    pool_clear(&pool);
    problem->setup_seconds += clock_seconds() - began;
    return result.complete ? result.negative : -1;
}

int64_t shifted_negatives(Shifted *shifted, Combination combination) {
    return eliminate(shifted, &combination, false);
}

int64_t shifted_factor_combination(Shifted *shifted, Combination combination) {
    return eliminate(shifted, &combination, true);
}

/* Beside a definite combination, the pivots of the other sign count the eigenvalues between the two
 * shifts. */
int64_t shifted_count(const Shifted *shifted, double shift, int64_t negatives) {
    const Mass *mass = &shifted->problem->mass;
    if (mass->kind != MASS_INDEFINITE)
        return negatives;
    const int64_t between = mass->sign > 0 ? negatives - mass->multipliers
                                           : shifted->problem->space.global_n - negatives;
    return shift > mass->shift ? between : -between;
}

bool shifted_factor(Shifted *shifted, double shift, Precision precision) {
    if (shift == shifted->shift && precision == shifted->factor.precision)
        return true;
    const int64_t negatives =
        eliminate(shifted, &(Combination){.a = 1, .m = -shift, .precision = precision}, true);
    if (negatives < 0)
        return false;
    shifted->shift = shift;
    shifted->count = shifted_count(shifted, shift, negatives);
    return true;
}

void shifted_solve(Shifted *shifted, Block x, Block y) {
    if (has_lent_factor(shifted->problem))
        lent_solve(&shifted->lent, x, y);
    else
        factor_solve(&shifted->factor, x, y);
}

double shifted_backward_error(Shifted *shifted, const Combination *c) {
    Problem *problem = shifted->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    const Block b = block_new(space, &pool, 1, DOUBLE);
    const Block x = block_new(space, &pool, 1, DOUBLE);
    const Roots w = scaling_roots(problem, &pool, c->weights);
    double norm[2] = {0};
    for (int32_t i = 0; shifted->pins && ok(problem->context) && i < space->n; i++)
        if (shifted->pins[i] != 0)
            w.inverse[i] = 0;
    block_random(space, 0, b);
    block_weigh(space, w.root, b, b);
    shifted_solve(shifted, b, x);
    problem_product(problem, &c->a, &c->m, &(Product){.in = {x, 1}, .out = {b, {{b, -1}}}});
    block_weigh(space, w.root, x, x);
    block_norms(space, x, &norm[1]);
    block_weigh(space, w.root, x, x);
    block_update(space, &(Update){b, {{b, 1}, {x, c->added}}}, 1, NULL);
    block_weigh(space, w.inverse, b, b);
    block_norms(space, b, &norm[0]);
    pool_clear(&pool);
    return norm[0] / norm[1];
}

static void solve(void *self, const double *theta, Block x, Block y) {
    Shifted *shifted = self;
    const double began = clock_seconds();
    shifted_solve(shifted, x, y);
    shifted->problem->solves += x.columns;
    shifted->problem->precondition_seconds += clock_seconds() - began;
}

Preconditioner shifted_inverse(Shifted *shifted) {
    return (Preconditioner){.apply = solve,
                            .self = shifted,
                            .shift = shifted->shift,
                            .sign = 1,
                            .quality = QUALITY_EXACT};
}
