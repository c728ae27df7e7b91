#include "problem/structure.h"

#include "precond/aggregation.h"

/* From this size an ordering is announced, since a signal cannot end it. */
static const double NOTICEABLE_ENTRIES = 5e5;

static uint64_t pattern_of(const Problem *problem) {
    const uint64_t hash = csr_hash_pattern(problem->a.csr, 1);
    return problem->m.csr ? csr_hash_pattern(problem->m.csr, hash) : hash;
}

bool structure_is_known(Shifted *shifted) {
    Input *input = shifted->problem->input;
    if (!shifted->tree && input->tree.branch && input->tree_pattern == pattern_of(shifted->problem))
        shifted->tree = &input->tree;
    return shifted->tree != NULL;
}

/* Two unknowns at each node of a plane mesh make rows of 14 entries, less at the boundary. */
int32_t structure_nodes(Shifted *shifted) {
    enum { LEAST_ROW = 13 };
    const Csr *a = shifted->problem->a.csr;
    Groups *nodes = &shifted->nodes;
    if (!nodes->count && csr_entries(a) >= LEAST_ROW * (int64_t)a->n)
        find_sure_nodes(a, &shifted->problem->input->partition, &shifted->pool, nodes);
    if (!nodes->count)
        nodes->count = a->n;
    return nodes->count;
}

/* Into `tree`, which the caller closes. */
static bool build(Shifted *shifted, const Groups *groups, Ordering ordering, Tree *tree) {
    Problem *problem = shifted->problem;
    Graph *graph = &shifted->graph;
    const Watch *watch = &problem->watch;
    if (watch->block && (double)csr_entries(problem->a.csr) > NOTICEABLE_ENTRIES)
        watch->block(watch->self, "ordering");
    int32_t *position = pool_get(&shifted->pool, (size_t)problem->space.n, sizeof *position);
    if (position && (graph->neighbour || graph_open(graph, problem->a.csr, problem->m.csr)) &&
        order_rows(graph, groups, ordering, position))
        tree_build(tree, graph, position);
    pool_put(&shifted->pool, position);
    if (watch->block)
        watch->block(watch->self, NULL);
    return ok(problem->context);
}

/* Leaves the former tree in its place, and drops the factors on it. */
static void adopt(Shifted *shifted, Tree *tree) {
    Input *input = shifted->problem->input;
    const Tree former = input->tree;
    shifted_release(shifted);
    if (input->kept.kind == KEPT_FACTOR)
        kept_release(&input->kept);
    input->tree = *tree;
    shifted->tree = &input->tree;
    *tree = former;
}

bool structure_order(Shifted *shifted, Ordering ordering) {
    const double began = clock_seconds();
    Tree tree = {0};
    structure_nodes(shifted);
    if (ok(shifted->problem->context) && build(shifted, &shifted->nodes, ordering, &tree) &&
        (!shifted->tree || tree.flops < shifted->tree->flops))
        adopt(shifted, &tree);
    tree_close(&tree);
    shifted->problem->setup_seconds += clock_seconds() - began;
    return ok(shifted->problem->context);
}

bool structure_complete(Shifted *shifted) {
    if (shifted->tree->branch)
        return true;
    if (!tree_complete(shifted->tree, &shifted->graph))
        tree_close(shifted->tree);
    shifted->problem->input->tree_pattern = pattern_of(shifted->problem);
    pool_clear(&shifted->graph.pool);
    shifted->graph = (Graph){0};
    return ok(shifted->problem->context);
}

/* With room for the ordering, and for the delays that remain. */
static bool fits_twice(const Shifted *shifted, const Tree *tree, Precision precision) {
    return 2 * factor_bytes(tree, shifted->problem->space.width, precision) <=
           shifted_room(shifted);
}

bool structure_pair(Shifted *shifted, const FactorPlan *plan) {
    Context *context = shifted->problem->context;
    Pool pool = pool_open(context);
    Groups pairs;
    Tree tree = {0};
    if (fits_twice(shifted, shifted->tree, plan->precision) &&
        pair_weak_rows(&plan->pencil, plan->scale, &pool, &pairs) &&
        build(shifted, &pairs, ORDER_DISSECTION, &tree) &&
        fits_twice(shifted, &tree, plan->precision)) {
        adopt(shifted, &tree);
        explain(context, "ordered again, with %d weak pivots paired: %.3g multiply-adds",
                shifted->tree->n - pairs.count, shifted->tree->flops);
    }
    tree_close(&tree);
    pool_clear(&pool);
    if (ok(context))
        structure_complete(shifted);
    pool_clear(&shifted->graph.pool);
    shifted->graph = (Graph){0};
    return ok(context);
}

bool structure_thin(const Shifted *shifted, const FactorPlan *plan, Tree *tree) {
    const int64_t all = csr_entries(plan->pencil.a);
    const Csr *a = plan->pencil.a_weight != 0 ? plan->pencil.a : NULL;
    const Csr *m = plan->pencil.m_weight != 0 ? plan->pencil.m : NULL;
    int64_t entries = 0;
    for (int32_t i = 0; i < shifted->tree->n; i++)
        if (plan->scale[i] != 0)
            entries +=
                (a ? a->start[i + 1] - a->start[i] : 0) + (m ? m->start[i + 1] - m->start[i] : 0);
    if ((!a && !m) || 2 * entries > all)
        return false;
    Graph graph;
    if (graph_open(&graph, a ? a : m, a ? m : NULL)) {
        graph_isolate(&graph, plan->scale);
        if (tree_build(tree, &graph, shifted->tree->position))
            tree_complete(tree, &graph);
    }
    pool_clear(&graph.pool);
    return ok(shifted->problem->context);
}
