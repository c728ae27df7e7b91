#include "factor/ordering.h"

#ifdef HAVE_AMD
#if __has_include(<suitesparse/amd.h>)
#include <suitesparse/amd.h>
#else
#include <amd.h> /* before SuiteSparse 7.4 */
#endif

bool minimum_degree_available(void) {
    return true;
}

/* amd_2 is the core of amd_order, which would first form A + A' and sort it. It destroys its
 * input, and wants a fifth more room than the entries take. */
static bool order_by_minimum_degree(const Graph *graph, int32_t *position) {
    enum { START, LENGTH, MEMBERS, LAST, HEAD, ELEMENTS, DEGREE, FLAGS, ARRAYS };
    Pool pool = pool_open(graph->pool.context);
    const size_t n = (size_t)graph->n;
    const int entries = graph->start[n];
    const int room = (int)MIN((int64_t)entries + entries / 5 + 2 * (int64_t)graph->n, INT32_MAX);
    int *work = pool_get(&pool, ARRAYS * n, sizeof *work);
    int *lists = pool_get(&pool, (size_t)room, sizeof *lists);
    if (work && lists) {
        memcpy(lists, graph->neighbour, (size_t)entries * sizeof *lists);
        for (size_t i = 0; i < n; i++) {
            work[START * n + i] = graph->start[i];
            work[LENGTH * n + i] = graph->start[i + 1] - graph->start[i];
        }
        amd_2(graph->n, work + START * n, lists, work + LENGTH * n, room, entries,
              work + MEMBERS * n, position, work + LAST * n, work + HEAD * n, work + ELEMENTS * n,
              work + DEGREE * n, work + FLAGS * n, NULL, NULL);
    }
    pool_clear(&pool);
    return ok(pool.context);
}

#else

bool minimum_degree_available(void) {
    return false;
}

static bool order_by_minimum_degree(const Graph *graph, int32_t *position) {
    return graph_dissect(graph, position);
}

#endif

static bool order(const Graph *graph, Ordering ordering, int32_t *position) {
    return ordering == ORDER_DISSECTION ? graph_dissect(graph, position)
                                        : order_by_minimum_degree(graph, position);
}

bool order_rows(const Graph *graph, const Groups *groups, Ordering ordering, int32_t *position) {
    Graph quotient = {0};
    if (!groups || groups->count == graph->n)
        return order(graph, ordering, position);
    int32_t *in_order = graph_of_groups(&quotient, graph, groups)
                            ? pool_get(&quotient.pool, (size_t)groups->count, sizeof *in_order)
                            : NULL;
    if (in_order && order(&quotient, ordering, position)) {
        for (int32_t g = 0; g < groups->count; g++)
            in_order[position[g]] = g;
        for (int32_t k = 0, place = 0; k < groups->count; k++)
            for (int32_t p = groups->first[in_order[k]]; p < groups->first[in_order[k] + 1]; p++)
                position[groups->member[p]] = place++;
    }
    pool_clear(&quotient.pool);
    return ok(graph->pool.context);
}

/* The free row that row i should pair with, or -1 if it needs none or there is none. */
static int32_t choose_partner(const Pencil *pencil, const double *scale, const int32_t *group_of,
                              int32_t i) {
    static const double WEAK = 0.1;
    double diagonal = 0;
    double largest = 0;
    double best = 0;
    int32_t partner = -1;
    for (PencilRow row = pencil_row(pencil->a, pencil->m, i); pencil_row_next(&row);) {
        const double size =
            scale[row.column] *
            hypot(pencil->a_weight * row.a_value[0] + pencil->m_weight * row.m_value[0],
                  pencil->a_weight * row.a_value[1] + pencil->m_weight * row.m_value[1]);
        diagonal = row.column == i ? size : diagonal;
        largest = fmax(largest, size);
        if (row.column != i && group_of[row.column] < 0 && size > best) {
            best = size;
            partner = row.column;
        }
    }
    return diagonal < WEAK * largest && best >= WEAK * largest ? partner : -1;
}

bool pair_weak_rows(const Pencil *pencil, const double *scale, Pool *pool, Groups *pairs) {
    const int32_t n = pencil->a->n;
    *pairs = (Groups){.of = pool_get(pool, (size_t)n, sizeof(int32_t))};
    if (!pairs->of)
        return false;
    memset(pairs->of, -1, (size_t)n * sizeof *pairs->of);
    for (int32_t i = 0; i < n; i++) {
        const int32_t partner = pairs->of[i] < 0 ? choose_partner(pencil, scale, pairs->of, i) : -1;
        if (partner >= 0)
            pairs->of[i] = pairs->of[partner] = pairs->count++;
    }
    for (int32_t i = 0; i < n; i++)
        pairs->of[i] = pairs->of[i] < 0 ? pairs->count++ : pairs->of[i];
    return groups_list(pairs, pool, n);
}
