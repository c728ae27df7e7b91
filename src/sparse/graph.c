#include "sparse/graph.h"

#include "common/random.h"

enum { BALLS = 5, BALL_SHARE = 16, HUB_RATIO = 50 };

/* Two balls whose cubed surfaces are within this ratio need no others. */
static const double AGREEMENT = 1.5;

/* Lists the rows that `seed` reaches, nearest first, until it has looked from `enough` of them.
 * level[i] is 0 for an unseen row, else its distance from the seed plus 1. */
static int32_t sweep(const Csr *a, int32_t seed, int32_t *level, int32_t *queue, int32_t enough) {
    int32_t head = 0;
    int32_t length = 0;
    level[seed] = 1;
    queue[length++] = seed;
    for (; head < MIN(length, enough); head++) {
        const int32_t i = queue[head];
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const int32_t j = a->column[p];
            if (level[j])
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
    const int32_t length = sweep(a, seed, level, queue, volume);
    const double surface = length - MIN(length, volume);
    int32_t widest = 1;
    for (int32_t k = 1, width = 1; k < length; k++) {
        width = level[queue[k]] == level[queue[k - 1]] ? width + 1 : 1;
        widest = MAX(widest, width);
    }
    const GraphShape shape = {.cubed_surface = surface > 0 ? pow(surface, 3)
                                                           : pow(widest / 2.0, 3) * a->n / length,
                              .radius = level[queue[length - 1]]};
    for (int32_t k = 0; k < length; k++)
        level[queue[k]] = 0;
    return shape;
}

bool graph_shape(const Csr *a, GraphShape *shape) {
    Pool pool = pool_open(a->pool.context);
    int32_t *level = pool_get(&pool, (size_t)a->n, sizeof *level);
    int32_t *queue = pool_get(&pool, (size_t)a->n, sizeof *queue);
    GraphShape sorted[BALLS] = {0};
    int count = 0;
    for (; level && queue && count < BALLS; count++) {
        if (count == 2 && sorted[1].cubed_surface < AGREEMENT * sorted[0].cubed_surface)
            break;
        const GraphShape ball = measure_ball(
            a, (int32_t)(hash_word(2, (uint64_t)count) % (uint64_t)a->n), level, queue);
        int at = count;
        for (; at > 0 && sorted[at - 1].cubed_surface > ball.cubed_surface; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = ball;
    }
    *shape = sorted[count / 2];
    for (int32_t i = 0; i < a->n; i++)
        shape->hubs |= (a->start[i + 1] - a->start[i]) * a->n > HUB_RATIO * csr_entries(a);
    pool_clear(&pool);
    return ok(pool.context);
}

bool graph_fits(const Csr *a, const Csr *m) {
    return csr_entries(a) + (m ? csr_entries(m) : 0) + a->n < INT32_MAX / 3 * 2;
}

/* Counts the neighbours of row i, and lists them if there is a place. */
static int32_t list_neighbours(const Csr *a, const Csr *m, int32_t i, int32_t *to) {
    const int32_t *p = a->column + a->start[i];
    const int32_t *p_end = a->column + a->start[i + 1];
    const int32_t *q = m ? m->column + m->start[i] : p_end;
    const int32_t *q_end = m ? m->column + m->start[i + 1] : p_end;
    int32_t count = 0;
    while (p < p_end || q < q_end) {
        const int32_t j = q == q_end || (p < p_end && *p < *q) ? *p : *q;
        p += p < p_end && *p == j;
        q += q < q_end && *q == j;
        if (to && j != i)
            to[count] = j;
        count += j != i;
    }
    return count;
}

bool graph_open(Graph *graph, const Csr *a, const Csr *m) {
    Context *context = a->pool.context;
    *graph = (Graph){.pool = pool_open(context), .n = a->n};
    if (!graph_fits(a, m))
        return refuse(context, "the matrix has too many entries for METIS's 32-bit indices");
    graph->start = pool_get(&graph->pool, (size_t)a->n + 1, sizeof(int32_t));
    if (!graph->start)
        return false;
#pragma omp parallel for num_threads(csr_team(context, csr_entries(a)))
    for (int32_t i = 0; i < a->n; i++)
        graph->start[i + 1] = list_neighbours(a, m, i, NULL);
    for (int32_t i = 0; i < a->n; i++)
        graph->start[i + 1] += graph->start[i];
    graph->neighbour = pool_get(&graph->pool, (size_t)graph->start[a->n], sizeof(int32_t));
    if (!graph->neighbour)
        return false;
#pragma omp parallel for num_threads(csr_team(context, csr_entries(a)))
    for (int32_t i = 0; i < a->n; i++)
        list_neighbours(a, m, i, graph->neighbour + graph->start[i]);
    return true;
}

void graph_isolate(Graph *graph, const double *size) {
    int32_t kept = 0;
    for (int32_t i = 0, p = 0; i < graph->n; i++) {
        for (; p < graph->start[i + 1]; p++)
            if (size[i] != 0 && size[graph->neighbour[p]] != 0)
                graph->neighbour[kept++] = graph->neighbour[p];
        graph->start[i + 1] = kept;
    }
}

bool groups_list(Groups *groups, Pool *pool, int32_t n) {
    groups->first = pool_get(pool, (size_t)groups->count + 2, sizeof(int32_t));
    groups->member = pool_get(pool, (size_t)n, sizeof(int32_t));
    if (!ok(pool->context))
        return false;
    for (int32_t i = 0; i < n; i++)
        groups->first[groups->of[i] + 2] += groups->of[i] >= 0;
    for (int32_t g = 0; g < groups->count; g++)
        groups->first[g + 2] += groups->first[g + 1];
    for (int32_t i = 0; i < n; i++)
        if (groups->of[i] >= 0)
            groups->member[groups->first[groups->of[i] + 1]++] = i;
    return true;
}

bool graph_of_groups(Graph *quotient, const Graph *graph, const Groups *groups) {
    const size_t count = (size_t)groups->count;
    Pool *pool = &quotient->pool;
    *quotient = (Graph){.pool = pool_open(graph->pool.context), .n = groups->count};
    quotient->start = pool_get(pool, count + 1, sizeof(int32_t));
    quotient->weight = pool_get(pool, count, sizeof(int32_t));
    quotient->neighbour = pool_get(pool, (size_t)graph->start[graph->n], sizeof(int32_t));
    int32_t *seen_by = pool_get(pool, count, sizeof *seen_by); /* plus 1 */
    for (int32_t g = 0, edges = 0; g < groups->count && ok(pool->context); g++) {
        seen_by[g] = g + 1;
        for (int32_t k = groups->first[g]; k < groups->first[g + 1]; k++) {
            const int32_t i = groups->member[k];
            for (int32_t p = graph->start[i]; p < graph->start[i + 1]; p++) {
                const int32_t other = groups->of[graph->neighbour[p]];
                if (seen_by[other] != g + 1)
                    quotient->neighbour[edges++] = other;
                seen_by[other] = g + 1;
            }
        }
        quotient->start[g + 1] = edges;
        quotient->weight[g] = groups->first[g + 1] - groups->first[g];
    }
    return ok(pool->context);
}

static bool is_strong(const Csr *a, const double *least, int32_t i, int64_t p) {
    return !least || entry_size(a->value + p * a->width, a->width) > least[i] * least[a->column[p]];
}

/* Each weak edge makes at most one, and each piece has a row with no strong edge to an earlier one.
 */
int64_t graph_most_new_pieces(const Csr *a, const double *least) {
    int64_t weak = 0;
    int64_t firsts = 0;
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a))) reduction(+ : weak, firsts)
    for (int32_t i = 0; i < a->n; i++) {
        int64_t strong = 0;
        int64_t p = a->start[i];
        for (; p < a->start[i + 1] && a->column[p] < i; p++)
            strong += is_strong(a, least, i, p);
        weak += p - a->start[i] - strong;
        firsts += strong == 0;
    }
    return MIN(weak, firsts);
}

int32_t graph_pieces(const Csr *a, const double *least) {
    Pool pool = pool_open(a->pool.context);
    int32_t *queue = pool_get(&pool, (size_t)a->n, sizeof *queue);
    bool *reached = pool_get(&pool, (size_t)a->n, sizeof *reached);
    int32_t pieces = 0;
    for (int32_t seed = 0; queue && reached && seed < a->n; seed++) {
        int32_t size = 0;
        if (!reached[seed])
            queue[size++] = seed;
        reached[seed] = true;
        for (int32_t next = 0; next < size; next++)
            for (int64_t p = a->start[queue[next]]; p < a->start[queue[next] + 1]; p++) {
                const int32_t j = a->column[p];
                if (!reached[j] && is_strong(a, least, queue[next], p)) {
                    queue[size++] = j;
                    reached[j] = true;
                }
            }
        pieces += size > 0;
    }
    pool_clear(&pool);
    return pieces;
}
