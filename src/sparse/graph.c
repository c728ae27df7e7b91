#include "sparse/graph.h"

#include "base/random.h"

#include <metis.h>
#include <signal.h>
#include <stdlib.h>

enum { BALLS = 5, BALL_SHARE = 16 };

typedef struct {
    idx_t n;
    idx_t *start, *neighbour, *weight, *result, *inverse;
} Graph;

/* level[i] is 0 for an unseen row, else its distance from the seed plus 1. */
int32_t graph_sweep(const Csr *a, const int32_t *part, int32_t seed, int32_t *level, int32_t *queue,
                    int32_t length, int32_t enough) {
    int32_t head = length;
    level[seed] = 1;
    queue[length++] = seed;
    for (; head < MIN(length, enough); head++) {
        const int32_t i = queue[head];
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const int32_t j = a->column[p];
            if (level[j] || (part && part[j] != part[seed]))
                continue;
            level[j] = level[i] + 1;
            queue[length++] = j;
        }
    }
    return length;
}

/* A ball that exhausts its component stands for as many components as would fill the graph. */
static GraphShape measure_ball(const Csr *a, int32_t seed, int32_t *level, int32_t *queue) {
    const int32_t volume = a->n / BALL_SHARE + 1;
    const int32_t length = graph_sweep(a, NULL, seed, level, queue, 0, volume);
    const double surface = length - MIN(length, volume);
    int32_t widest = 1;
    for (int32_t k = 1, width = 1; k < length; k++) {
        width = level[queue[k]] == level[queue[k - 1]] ? width + 1 : 1;
        widest = MAX(widest, width);
    }
    const GraphShape shape = {level[queue[length - 1]],
                              surface > 0 ? pow(surface, 3) : pow(widest / 2.0, 3) * a->n / length};
    for (int32_t k = 0; k < length; k++)
        level[queue[k]] = 0;
    return shape;
}

bool graph_shape(const Csr *a, GraphShape *shape) {
    Pool pool = pool_open(a->pool.context);
    int32_t *level = pool_get(&pool, (size_t)a->n, sizeof *level);
    int32_t *queue = pool_get(&pool, (size_t)a->n, sizeof *queue);
    GraphShape sorted[BALLS] = {0};
    for (int count = 0; level && queue && count < BALLS; count++) {
        const GraphShape ball = measure_ball(
            a, (int32_t)(hash_word(2, (uint64_t)count) % (uint64_t)a->n), level, queue);
        int at = count;
        for (; at > 0 && sorted[at - 1].cubed_surface > ball.cubed_surface; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = ball;
    }
    *shape = sorted[BALLS / 2];
    pool_clear(&pool);
    return ok(pool.context);
}

bool graph_fits_metis(const Csr *a, const Csr *m) {
    return csr_entries(a) + (m ? csr_entries(m) : 0) + a->n < IDX_MAX;
}

/* Without the diagonal: a self loop hangs METIS_NodeND. */
static bool graph_open(Graph *graph, Pool *pool, const Csr *a, const Csr *m) {
    const size_t n = (size_t)a->n;
    if (!graph_fits_metis(a, m))
        return refuse(pool->context, "the matrix has too many entries for METIS's 32-bit indices");
    *graph =
        (Graph){a->n,
                pool_get(pool, n + 1, sizeof(idx_t)),
                pool_get(pool, (size_t)(csr_entries(a) + (m ? csr_entries(m) : 0)), sizeof(idx_t)),
                pool_get(pool, n, sizeof(idx_t)),
                pool_get(pool, n, sizeof(idx_t)),
                pool_get(pool, n, sizeof(idx_t))};
    if (!ok(pool->context))
        return false;
    idx_t edges = 0;
    for (int32_t i = 0; i < a->n; i++) {
        for (PencilRow row = pencil_row(a, m, i); pencil_row_next(&row);)
            if (row.column != i)
                graph->neighbour[edges++] = row.column;
        graph->start[i + 1] = edges;
        graph->weight[i] = 1 + edges - graph->start[i];
    }
    return true;
}

/* With parts = 0, nested dissection. */
static int call_metis(Graph *graph, idx_t parts) {
    idx_t options[METIS_NOPTIONS];
    idx_t constraints = 1;
    idx_t cut = 0;
    METIS_SetDefaultOptions(options);
    if (parts == 0)
        return METIS_NodeND(&graph->n, graph->start, graph->neighbour, NULL, options,
                            graph->inverse, graph->result);
    /* A row heavier than a part would leave other parts empty, which METIS complains of aloud. */
    const idx_t heaviest = MAX(1, (graph->start[graph->n] + graph->n) / parts / 8);
    for (idx_t i = 0; i < graph->n; i++)
        graph->weight[i] = MIN(graph->weight[i], heaviest);
    return METIS_PartGraphKway(&graph->n, &constraints, graph->start, graph->neighbour,
                               graph->weight, NULL, NULL, &parts, NULL, NULL, options, &cut,
                               graph->result);
}

/* METIS draws from rand() and reinstalls two signal handlers as one-shot. So calls take turns, and
 * the caller's generator and handlers are put back. */
static int call_metis_guarded(Graph *graph, idx_t parts) {
    int code = METIS_ERROR;
#pragma omp critical(irqi_metis)
    {
        struct sigaction on_term;
        struct sigaction on_abort;
        int32_t own_state[32] = {0};
        sigaction(SIGTERM, NULL, &on_term);
        sigaction(SIGABRT, NULL, &on_abort);
        char *callers_state = initstate(1, (char *)own_state, sizeof own_state);
        code = call_metis(graph, parts);
        setstate(callers_state);
        sigaction(SIGTERM, &on_term, NULL);
        sigaction(SIGABRT, &on_abort, NULL);
    }
    return code;
}

static bool run_metis(const Csr *a, const Csr *m, int parts, int32_t *result) {
    Pool pool = pool_open(a->pool.context);
    Graph graph;
    if (graph_open(&graph, &pool, a, m)) {
        const bool has_edges = graph.start[a->n] > 0;
        const int code = has_edges ? call_metis_guarded(&graph, parts) : METIS_OK;
        if (code == METIS_ERROR_MEMORY)
            context_record(pool.context, IRQI_ERROR_MEMORY, "out of memory in METIS");
        else if (code != METIS_OK)
            context_record(pool.context, IRQI_ERROR_LIBRARY, "METIS failed with code %d", code);
        for (int32_t i = 0; i < a->n; i++)
            result[i] = (int32_t)(has_edges ? graph.result[i]
                                  : parts   ? (int64_t)i * parts / a->n
                                            : i);
    }
    pool_clear(&pool);
    return ok(pool.context);
}

bool graph_partition(const Csr *a, int parts, int32_t *part) {
    return run_metis(a, NULL, parts, part);
}

bool graph_dissect(const Csr *a, const Csr *m, int32_t *position) {
    return run_metis(a, m, 0, position);
}
