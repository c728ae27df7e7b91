/* The elimination tree is Liu's, and the column counts are Gilbert, Ng and Peyton's. */
#include "factor/tree.h"

/* A front absorbs a child if that leaves it at most these shares of zeros. */
enum { MEDIUM_FRONT = 32 };
static const double MEDIUM_ZEROS = 0.25, LARGE_ZEROS = 0.03;

/* So it does if the new zeros cost less than the child did as a front of its own. In entries of L,
 * that is a fixed part, and a part for each entry that it handed to its parent. */
static const double FRONT_COST = 32, HANDED_COST = 0.02;

/* Arrays over the places. */
typedef struct {
    const Graph *graph;
    int32_t n;
    int32_t *order, *position, *parent, *count;
    int32_t *scratch[3];
} Columns;

static void find_parents(Columns *c) {
    const Graph *graph = c->graph;
    int32_t *ancestor = c->scratch[0];
    for (int32_t k = 0; k < c->n; k++) {
        c->parent[k] = ancestor[k] = -1;
        for (int32_t p = graph->start[c->order[k]]; p < graph->start[c->order[k] + 1]; p++)
            for (int32_t i = c->position[graph->neighbour[p]]; i >= 0 && i < k;) {
                const int32_t next = ancestor[i];
                ancestor[i] = k;
                if (next < 0)
                    c->parent[i] = k;
                i = next;
            }
    }
}

/* Gives each column of a forest whose parents follow their children the end of a run of places,
 * within its parent's, that holds its subtree. `size` comes in as each column's own places. */
static void place_subtrees(int32_t n, const int32_t *parent, int32_t *size, int32_t *free_end,
                           int32_t *end) {
    int32_t total = 0;
    memcpy(free_end, size, (size_t)n * sizeof *size);
    for (int32_t k = 0; k < n; k++)
        *(parent[k] < 0 ? &total : &size[parent[k]]) += size[k];
    for (int32_t k = n - 1; k >= 0; k--) {
        int32_t *room = parent[k] < 0 ? &total : &free_end[parent[k]];
        end[k] = *room;
        *room -= size[k];
        free_end[k] = end[k] - free_end[k];
    }
}

/* Moves column k to place[k]. */
static void move_columns(Columns *c, const int32_t *place) {
    for (int32_t i = 0; i < c->n; i++) {
        c->position[i] = place[c->position[i]];
        c->order[c->position[i]] = i;
    }
}

/* Leaves the size of each subtree in `count`. */
static void postorder(Columns *c) {
    int32_t *size = c->scratch[0];
    int32_t *place = c->scratch[1];
    int32_t *parent = c->scratch[2];
    for (int32_t k = 0; k < c->n; k++)
        size[k] = 1;
    place_subtrees(c->n, c->parent, size, parent, place);
    for (int32_t k = 0; k < c->n; k++)
        place[k]--;
    for (int32_t k = 0; k < c->n; k++) {
        parent[place[k]] = c->parent[k] < 0 ? -1 : place[c->parent[k]];
        c->count[place[k]] = size[k];
    }
    memcpy(c->parent, parent, (size_t)c->n * sizeof *parent);
    move_columns(c, place);
}

static int32_t find_root(int32_t *set, int32_t k) {
    for (; set[k] != k; k = set[k])
        set[k] = set[set[k]];
    return k;
}

/* Row i of L is a subtree with i at its root. It adds 1 at each of its leaves, and takes 1 off
 * where consecutive leaves meet and above i; a column's count is the sum over its own subtree. */
static void count_columns(Columns *c) {
    const Graph *graph = c->graph;
    int32_t *first = c->scratch[0];
    int32_t *last_leaf = c->scratch[1];
    int32_t *set = c->scratch[2];
    for (int32_t k = 0; k < c->n; k++) {
        first[k] = k + 1 - c->count[k];
        c->count[k] = first[k] == k;
        last_leaf[k] = -1;
        set[k] = k;
    }
    for (int32_t k = 0; k < c->n; k++) {
        for (int32_t p = graph->start[c->order[k]]; p < graph->start[c->order[k] + 1]; p++) {
            const int32_t i = c->position[graph->neighbour[p]];
            if (i < k || last_leaf[i] >= first[k])
                continue;
            c->count[k]++;
            if (last_leaf[i] >= 0)
                c->count[find_root(set, last_leaf[i])]--;
            last_leaf[i] = k;
        }
        if (c->parent[k] >= 0) {
            c->count[c->parent[k]]--;
            set[k] = c->parent[k];
        }
    }
    for (int32_t k = 0; k < c->n; k++)
        if (c->parent[k] >= 0)
            c->count[c->parent[k]] += c->count[k];
}

static double front_entries(double pivots, double border) {
    return pivots * (pivots + 1) / 2 + pivots * border;
}

/* Each front is known by its last column, for which `pivots` is left positive. */
static void merge_columns(Columns *c, int32_t *pivots, double *entries) {
    for (int32_t k = 0; k < c->n; k++) {
        pivots[k] = 1;
        entries[k] = c->count[k];
    }
    for (int32_t k = 0; k < c->n; k++) {
        const int32_t up = c->parent[k];
        if (up < 0)
            continue;
        const int32_t joined = pivots[k] + pivots[up];
        const double zeros =
            1 - (entries[k] + entries[up]) / front_entries(joined, c->count[up] - 1);
        const double added = (double)pivots[k] * (pivots[up] + c->count[up] - c->count[k]);
        if (added <= FRONT_COST + HANDED_COST * front_entries(c->count[k] - 1, 0) ||
            zeros <= (joined <= MEDIUM_FRONT ? MEDIUM_ZEROS : LARGE_ZEROS)) {
            pivots[up] = joined;
            entries[up] += entries[k];
            pivots[k] = 0;
        }
    }
}

/* Brings the columns of each front together. The fronts keep their order, which is a postorder. */
static bool list_fronts(Tree *tree, Columns *c, const int32_t *pivots) {
    int32_t *front = c->scratch[1];
    int32_t *place = c->scratch[2];
    for (int32_t k = 0; k < c->n; k++)
        front[k] = pivots[k] ? tree->nodes++ : -1;
    tree->node = pool_get(&tree->pool, (size_t)tree->nodes, sizeof *tree->node);
    if (!tree->node)
        return false;
    for (int32_t k = c->n - 1, end = c->n; k >= 0; k--) {
        const int32_t up = c->parent[k] < 0 ? -1 : front[c->parent[k]];
        if (pivots[k])
            tree->node[front[k]] = (Node){.first = end,
                                          .pivots = pivots[k],
                                          .border = c->count[k] - 1,
                                          .parent = up,
                                          .child = -1,
                                          .sibling = -1};
        else
            front[k] = up;
        end -= pivots[k];
        place[k] = --tree->node[front[k]].first;
    }
    move_columns(c, place);
    return true;
}

static void measure(Tree *tree) {
    int64_t at = 0;
    for (int32_t f = 0; f < tree->nodes; f++) {
        Node *node = &tree->node[f];
        const double m = (double)node->pivots + node->border;
        node->at = at;
        at += node->border;
        tree->flops += front_flops(node->pivots, node->border);
        tree->entries += front_entries(node->pivots, node->border);
        tree->workspace = fmax(tree->workspace, 2 * m * m);
        if (node->parent >= 0) {
            node->sibling = tree->node[node->parent].child;
            tree->node[node->parent].child = f;
        }
    }
    for (int32_t f = tree->nodes - 1; f >= 0; f--)
        if (tree->node[f].parent >= 0)
            tree->node[f].depth = tree->node[tree->node[f].parent].depth + 1;
}

bool tree_build(Tree *tree, const Graph *graph, const int32_t *position) {
    const size_t n = (size_t)graph->n;
    Pool pool = pool_open(graph->pool.context);
    *tree = (Tree){.pool = pool_open(pool.context), .n = graph->n};
    tree->order = pool_get(&tree->pool, n, sizeof(int32_t));
    tree->position = pool_get(&tree->pool, n, sizeof(int32_t));
    int32_t *arrays = pool_get(&pool, 5 * n, sizeof *arrays);
    double *entries = pool_get(&pool, n, sizeof *entries);
    if (ok(pool.context)) {
        Columns c = {.graph = graph,
                     .n = graph->n,
                     .order = tree->order,
                     .position = tree->position,
                     .parent = arrays,
                     .count = arrays + n,
                     .scratch = {arrays + 2 * n, arrays + 3 * n, arrays + 4 * n}};
        for (int32_t i = 0; i < c.n; i++)
            c.order[c.position[i] = position[i]] = i;
        find_parents(&c);
        postorder(&c);
        count_columns(&c);
        merge_columns(&c, c.scratch[0], entries);
        if (list_fronts(tree, &c, c.scratch[0]))
            measure(tree);
    }
    pool_clear(&pool);
    return ok(pool.context);
}

void tree_close(Tree *tree) {
    pool_clear(&tree->pool);
    *tree = (Tree){0};
}
