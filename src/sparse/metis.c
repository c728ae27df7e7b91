/* The calls into METIS. */
#include "sparse/graph.h"

#include <metis.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

/* METIS's arrays, in whatever width its idx_t has. */
typedef struct {
    idx_t n, parts; /* no parts for nested dissection */
    idx_t *start, *neighbour, *weight, *edge_weight, *result, *inverse;
} Call;

static idx_t *convert(Pool *pool, const int32_t *from, int32_t count) {
    idx_t *to = from ? pool_get(pool, (size_t)count, sizeof *to) : NULL;
    for (int32_t k = 0; to && k < count; k++)
        to[k] = from[k];
    return to;
}

static int call_metis(Call *call) {
    idx_t options[METIS_NOPTIONS];
    idx_t constraints = 1;
    idx_t cut = 0;
    idx_t total = 0;
    METIS_SetDefaultOptions(options);
    if (call->parts == 0)
        return METIS_NodeND(&call->n, call->start, call->neighbour, call->weight, options,
                            call->inverse, call->result);
    /* A vertex heavier than a part would leave others empty, which METIS complains of aloud. */
    for (idx_t i = 0; i < call->n; i++)
        total += call->weight[i];
    for (idx_t i = 0; i < call->n; i++)
        call->weight[i] = MIN(call->weight[i], MAX(1, total / call->parts / 8));
    return METIS_PartGraphKway(&call->n, &constraints, call->start, call->neighbour, call->weight,
                               NULL, call->edge_weight, &call->parts, NULL, NULL, options, &cut,
                               call->result);
}

typedef struct {
    struct sigaction callers;
    pthread_mutex_t lock;
    pthread_cond_t ended;
    bool running;
} Guard;

/* METIS takes SIGTERM for its own errors, with a handler that jumps into the calling thread's
 * stack. It cannot be told not to, so this thread keeps putting the caller's handler back. */
static void *keep_handler(void *data) {
    enum { PAUSE_NANOSECONDS = 200000, BILLION = 1000000000 };
    Guard *guard = data;
    pthread_mutex_lock(&guard->lock);
    while (guard->running) {
        struct timespec until;
        sigaction(SIGTERM, &guard->callers, NULL);
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + PAUSE_NANOSECONDS) / BILLION;
        until.tv_nsec = (until.tv_nsec + PAUSE_NANOSECONDS) % BILLION;
        pthread_cond_timedwait(&guard->ended, &guard->lock, &until);
    }
    pthread_mutex_unlock(&guard->lock);
    return NULL;
}

/* METIS also draws from rand(), and reinstalls its two handlers as one-shot. So calls take turns,
 * and the caller's generator and handlers are put back. A SIGTERM for this thread waits until then.
 */
static int call_guarded(Call *call) {
    int code = METIS_ERROR;
#pragma omp critical(irqi_metis)
    {
        Guard guard = {
            .lock = PTHREAD_MUTEX_INITIALIZER, .ended = PTHREAD_COND_INITIALIZER, .running = true};
        struct sigaction on_abort;
        sigset_t blocked;
        sigset_t mask;
        pthread_t keeper;
        int32_t own_state[32] = {0};
        sigaction(SIGTERM, NULL, &guard.callers);
        sigaction(SIGABRT, NULL, &on_abort);
        sigfillset(&blocked);
        pthread_sigmask(SIG_BLOCK, &blocked, &mask);
        const bool kept = pthread_create(&keeper, NULL, keep_handler, &guard) == 0;
        blocked = mask;
        sigaddset(&blocked, SIGTERM);
        pthread_sigmask(SIG_SETMASK, &blocked, NULL);
        char *callers_state = initstate(1, (char *)own_state, sizeof own_state);
        code = call_metis(call);
        setstate(callers_state);
        pthread_mutex_lock(&guard.lock);
        guard.running = false;
        pthread_cond_signal(&guard.ended);
        pthread_mutex_unlock(&guard.lock);
        if (kept)
            pthread_join(keeper, NULL);
        sigaction(SIGTERM, &guard.callers, NULL);
        sigaction(SIGABRT, &on_abort, NULL);
        pthread_sigmask(SIG_SETMASK, &mask, NULL);
    }
    return code;
}

static bool run_metis(const Graph *graph, int parts, int32_t *result) {
    enum { LEAST_A_PART = 8 };
    Pool pool = pool_open(graph->pool.context);
    const int32_t n = graph->n;
    const int32_t edges = graph->start[n];
    const bool trivial = edges == 0 || n < LEAST_A_PART * parts;
    Call call = {.n = n,
                 .parts = parts,
                 .start = convert(&pool, graph->start, n + 1),
                 .neighbour = convert(&pool, graph->neighbour, edges),
                 .weight = convert(&pool, graph->weight, n),
                 .edge_weight = convert(&pool, graph->edge_weight, edges),
                 .result = pool_get(&pool, (size_t)n, sizeof(idx_t)),
                 .inverse = pool_get(&pool, (size_t)n, sizeof(idx_t))};
    const int code = ok(pool.context) && !trivial ? call_guarded(&call) : METIS_OK;
    if (code == METIS_ERROR_MEMORY)
        context_record(pool.context, IRQI_ERROR_MEMORY, "out of memory in METIS");
    else if (code != METIS_OK)
        context_record(pool.context, IRQI_ERROR_LIBRARY, "METIS failed with code %d", code);
    for (int32_t i = 0; i < n && ok(pool.context); i++)
        result[i] = (int32_t)(!trivial ? call.result[i] : parts ? (int64_t)i * parts / n : i);
    pool_clear(&pool);
    return ok(pool.context);
}

bool graph_partition(const Graph *graph, int parts, int32_t *part) {
    return run_metis(graph, parts, part);
}

bool graph_dissect(const Graph *graph, int32_t *position) {
    return run_metis(graph, 0, position);
}
