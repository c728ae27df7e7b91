#include "problem/shifted.h"

#include "factor/ordering.h"
#include "problem/scaling.h"

/* From this size an ordering is announced, since a signal cannot end it. */
static const double NOTICEABLE_ENTRIES = 5e5;

void shifted_open(Shifted *shifted, Problem *problem) {
    const int64_t n = problem->space.global_n;
    *shifted =
        (Shifted){problem, pool_open(problem->context), .shift = NAN,
                  .top = problem->mass.kind == MASS_DEFINITE ? n : UNKNOWN_COUNT,
                  .rank = problem->mass.least > 0 ? n - problem->scaling.massless : UNKNOWN_COUNT};
}

void shifted_release(Shifted *shifted) {
    factor_close(&shifted->factor);
    shifted->shift = NAN;
}

void shifted_close(Shifted *shifted) {
    shifted_release(shifted);
    pool_clear(&shifted->graph.pool);
    pool_clear(&shifted->pool);
}

int64_t shifted_most_finite(const Shifted *shifted) {
    return MIN(shifted->problem->space.global_n, shifted->top - shifted->bottom);
}

static uint64_t pattern_of(const Problem *problem) {
    const uint64_t hash = csr_hash_pattern(problem->a.csr, 1);
    return problem->m.csr ? csr_hash_pattern(problem->m.csr, hash) : hash;
}

bool shifted_has_tree(Shifted *shifted) {
    Input *input = shifted->problem->input;
    if (!shifted->tree && input->tree.branch && input->tree_pattern == pattern_of(shifted->problem))
        shifted->tree = &input->tree;
    return shifted->tree != NULL;
}

static double begin_call(Problem *problem, const char *what, bool noticeable) {
    if (noticeable && problem->watch.block)
        problem->watch.block(problem->watch.self, what);
    return clock_seconds();
}

static bool end_call(Problem *problem, double began) {
    problem->setup_seconds += clock_seconds() - began;
    if (problem->watch.block)
        problem->watch.block(problem->watch.self, NULL);
    return ok(problem->context);
}

bool shifted_order(Shifted *shifted, Ordering ordering) {
    Problem *problem = shifted->problem;
    Graph *graph = &shifted->graph;
    Tree tree = {0};
    const double began =
        begin_call(problem, "ordering", (double)csr_entries(problem->a.csr) > NOTICEABLE_ENTRIES);
    int32_t *position = pool_get(&shifted->pool, (size_t)problem->space.n, sizeof *position);
    if (position && (graph->neighbour || graph_open(graph, problem->a.csr, problem->m.csr)) &&
        (ordering == ORDER_DISSECTION ? graph_dissect : order_by_minimum_degree)(graph, position) &&
        tree_build(&tree, graph, position) &&
        (!shifted->tree || tree.flops < shifted->tree->flops)) {
        const Tree old = problem->input->tree;
        problem->input->tree = tree;
        shifted->tree = &problem->input->tree;
        tree = old;
    }
    tree_close(&tree);
    pool_put(&shifted->pool, position);
    return end_call(problem, began);
}

double shifted_cost(const Shifted *shifted, Precision precision) {
    const Tree *tree = shifted->tree;
    return factor_cost(tree->flops, tree->entries, tree->n, shifted->problem->space.width,
                       precision);
}

static bool complete_tree(Shifted *shifted) {
    if (shifted->tree->branch)
        return true;
    if (!tree_complete(shifted->tree, &shifted->graph))
        tree_close(shifted->tree);
    shifted->problem->input->tree_pattern = pattern_of(shifted->problem);
    pool_clear(&shifted->graph.pool);
    return ok(shifted->problem->context);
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

static bool compute(Shifted *shifted, const Combination *c, Precision precision) {
    Problem *problem = shifted->problem;
    Pool pool = pool_open(problem->context);
    shifted_release(shifted);
    if (halts(problem))
        return false;
    const double began = clock_seconds();
    double *scale = scaling_diagonal(problem, &pool, fabs(c->a), fabs(c->m), 1);
    double *extra = c->added != 0 || shifted->pins
                        ? pool_get(&pool, (size_t)problem->space.n, sizeof *extra)
                        : NULL;
    if (ok(problem->context) && complete_tree(shifted)) {
        scale_rows(shifted, c, scale, extra);
        factor_compute(&shifted->factor, &problem->space, shifted->tree,
                       &(FactorPlan){.pencil = problem_pencil(problem, c->a, c->m),
                                     .scale = scale,
                                     .added = extra,
                                     .precision = precision,
                                     .null = c->null,
                                     .threshold = c->null_below,
                                     .halt = halts,
                                     .halt_data = problem});
    }
    shifted->factorizations++;
    pool_clear(&pool);
    problem->setup_seconds += clock_seconds() - began;
    return shifted->factor.share != NULL;
}

int64_t shifted_negatives(Shifted *shifted, Combination combination) {
    return compute(shifted, &combination, DOUBLE) ? shifted->factor.negative : -1;
}

/* Beside a definite combination, the pivots of the other sign count the eigenvalues between the two
 * shifts. */
int64_t shifted_count(const Shifted *shifted, double shift, int64_t negatives) {
    const Mass *mass = &shifted->problem->mass;
    if (mass->kind != MASS_INDEFINITE)
        return negatives;
    const int64_t between =
        mass->sign > 0 ? negatives - mass->multipliers : shifted->problem->space.n - negatives;
    return shift > mass->shift ? between : -between;
}

bool shifted_factor(Shifted *shifted, double shift, Precision precision) {
    if (shift == shifted->shift && precision == shifted->factor.precision)
        return true;
    if (!compute(shifted, &(Combination){.a = 1, .m = -shift}, precision))
        return false;
    shifted->shift = shift;
    shifted->count = shifted_count(shifted, shift, shifted->factor.negative);
    return true;
}

double shifted_backward_error(Shifted *shifted, const Combination *c) {
    Problem *problem = shifted->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    const Block b = block_new(space, &pool, 1, DOUBLE);
    const Block x = block_new(space, &pool, 1, DOUBLE);
    double *root = pool_get(&pool, space->rows, sizeof *root);
    double *inverse = pool_get(&pool, space->rows, sizeof *inverse);
    double norm[2] = {0};
    for (int32_t i = 0; ok(problem->context) && i < space->n; i++) {
        root[i] = sqrt(c->weights[i]);
        inverse[i] = shifted->pins && shifted->pins[i] != 0 ? 0 : 1 / root[i];
    }
    block_random(space, 0, b);
    block_weigh(space, root, b, b);
    factor_solve(&shifted->factor, b, x);
    problem_product(problem, &c->a, &c->m, &(Product){{x, 1}, {b, {{b, -1}}}});
    block_weigh(space, root, x, x);
    block_norms(space, x, &norm[1]);
    block_weigh(space, root, x, x);
    block_update(space, &(Update){b, {{b, 1}, {x, c->added}}}, 1, NULL);
    block_weigh(space, inverse, b, b);
    block_norms(space, b, &norm[0]);
    pool_clear(&pool);
    return norm[0] / norm[1];
}

static void solve(void *self, const double *theta, Block x, Block y) {
    Shifted *shifted = self;
    const double began = clock_seconds();
    factor_solve(&shifted->factor, x, y);
    shifted->problem->solves += x.columns;
    shifted->problem->precondition_seconds += clock_seconds() - began;
}

Preconditioner shifted_inverse(Shifted *shifted) {
    return (Preconditioner){solve, shifted, shifted->shift, 1, QUALITY_EXACT};
}
