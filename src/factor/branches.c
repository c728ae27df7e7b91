/* Completes a tree: the rows of each front, and the branches that threads take. */
#include "factor/front.h"
#include "factor/tree.h"

/* Subtrees are split until they hold this share of the work, but not below this many
 * multiply-adds. */
static const double BRANCH_SHARE = 1.0 / 32, LEAST_BRANCH = 2e6;

/* In multiply-adds of the factorization: an entry of L in the solves, and any front's set-up. */
static const double ENTRY_WEIGHT = 200, FRONT_WEIGHT = 4000;

/* Going through the rows in order leaves each front's list sorted. Row i lies in the fronts on the
 * paths from those of its earlier neighbours up to its own. */
static void list_borders(Tree *tree, const Graph *graph, int32_t *front, int32_t *filled) {
    for (int32_t f = 0; f < tree->nodes; f++)
        for (int32_t k = 0; k < tree->node[f].pivots; k++)
            front[tree->node[f].first + k] = f;
    for (int32_t i = 0; i < tree->n; i++)
        for (int32_t p = graph->start[tree->order[i]]; p < graph->start[tree->order[i] + 1]; p++) {
            const int32_t j = tree->position[graph->neighbour[p]];
            for (int32_t f = front[j]; f < front[i]; f = tree->node[f].parent) {
                int32_t *end = tree->border + tree->node[f].at + filled[f];
                if (filled[f] && end[-1] == i)
                    break;
                *end = i;
                filled[f]++;
            }
        }
}

static double entries_of(const Node *node) {
    return node->pivots * ((node->pivots + MIN(node->pivots, PANEL_PIVOTS)) / 2.0 + node->border);
}

static double work_of(const Node *node) {
    return FRONT_WEIGHT +
           entries_of(node) * (ENTRY_WEIGHT + node->border / 2.0 + node->pivots / 3.0);
}

/* A front whose subtree is small has stage 0; any other comes a stage after its children. */
static double assign_stages(Tree *tree, double *work, int32_t *stage) {
    double total = 0;
    for (int32_t f = 0; f < tree->nodes; f++)
        total += work_of(&tree->node[f]);
    const double most = fmax(LEAST_BRANCH, BRANCH_SHARE * total);
    for (int32_t f = 0; f < tree->nodes; f++) {
        const int32_t up = tree->node[f].parent;
        work[f] += work_of(&tree->node[f]);
        stage[f] = work[f] > most ? stage[f] + 1 : 0;
        tree->stages = MAX(tree->stages, stage[f] + 1);
        if (up >= 0) {
            work[up] += work[f];
            stage[up] = MAX(stage[up], stage[f]);
        }
    }
    return most;
}

/* Neighbouring small subtrees share a branch. */
static void list_small_branches(Tree *tree, const double *work, const int32_t *stage, double most) {
    double held = 0;
    for (int32_t f = 0, first = 0; f < tree->nodes; f++) {
        const int32_t up = tree->node[f].parent;
        if (stage[f] > 0) {
            first = f + 1;
        } else if (up < 0 || stage[up] > 0) {
            Branch *last = &tree->branch[MAX(tree->branches - 1, 0)];
            const bool joins = tree->branches && last->end == first && held + work[f] <= most;
            held = work[f] + (joins ? held : 0);
            if (joins)
                last->end = f + 1;
            else
                tree->branch[tree->branches++] = (Branch){.first = first, .end = f + 1};
            first = f + 1;
        }
    }
}

static void list_branches(Tree *tree, const double *work, const int32_t *stage, double most) {
    list_small_branches(tree, work, stage, most);
    tree->stage[1] = tree->branches;
    for (int32_t f = 0; f < tree->nodes; f++)
        tree->stage[stage[f] + 1] += stage[f] > 0;
    for (int32_t s = 1; s < tree->stages; s++) {
        const int32_t count = tree->stage[s + 1];
        tree->stage[s + 1] = tree->branches;
        tree->branches += count;
    }
    for (int32_t f = 0; f < tree->nodes; f++)
        if (stage[f] > 0)
            tree->branch[tree->stage[stage[f] + 1]++] = (Branch){.first = f, .end = f + 1};
    for (int32_t b = 0; b < tree->branches; b++)
        for (int32_t f = tree->branch[b].first; f < tree->branch[b].end; f++) {
            tree->node[f].branch = b;
            tree->branch[b].entries += entries_of(&tree->node[f]);
            tree->branch[b].indices += tree->node[f].pivots + tree->node[f].border;
            tree->branch[b].pivots += tree->node[f].pivots;
        }
}

bool tree_complete(Tree *tree, const Graph *graph) {
    Pool pool = pool_open(tree->pool.context);
    const size_t nodes = (size_t)tree->nodes;
    int32_t *front = pool_get(&pool, (size_t)tree->n, sizeof *front);
    int32_t *filled = pool_get(&pool, nodes, sizeof *filled);
    int32_t *stage = pool_get(&pool, nodes, sizeof *stage);
    double *work = pool_get(&pool, nodes, sizeof *work);
    tree->border = pool_get(&tree->pool, (size_t)tree->node[nodes - 1].at, sizeof *tree->border);
    tree->branch = pool_get(&tree->pool, nodes, sizeof *tree->branch);
    tree->stage = pool_get(&tree->pool, nodes + 2, sizeof *tree->stage);
    if (ok(pool.context)) {
        list_borders(tree, graph, front, filled);
        list_branches(tree, work, stage, assign_stages(tree, work, stage));
    }
    pool_clear(&pool);
    return ok(pool.context);
}
