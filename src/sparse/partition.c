#include "sparse/partition.h"

#include "common/random.h"
#include "sparse/graph.h"

#include <stdlib.h>

enum {
    LEAST_PART = 512,  /* rows; a smaller part is mostly overhead */
    MOST_PART = 4096,  /* rows; a part of each vector of a step fits the second-level cache */
    WANTED_PARTS = 48, /* enough to balance any usual number of threads */
    CLUMPS_A_PART = 32,
    SORTED_RUN = 256,
    LEAST_FOR_METIS = 64,
    NEAR_COLUMNS = 4096,
    SCATTER_SAMPLES = 2000
};

static int count_parts(int32_t n) {
    const int32_t rows = MAX(LEAST_PART, MIN(MOST_PART, n / WANTED_PARTS));
    return MAX(1, n / rows);
}

static bool partition_open(Partition *partition, Context *context, int32_t n, int parts) {
    partition_close(partition);
    partition->pool = pool_open(context);
    partition->parts = parts;
    partition->bound = pool_get(&partition->pool, (size_t)parts + 1, sizeof(int32_t));
    if (partition->bound)
        partition->bound[parts] = n;
    return partition->bound != NULL;
}

bool partition_in_place(Partition *partition, Context *context, int32_t n, const Csr *a) {
    if (!partition_open(partition, context, n, count_parts(n)))
        return false;
    const int64_t work = n + (a ? csr_entries(a) : 0);
    int32_t i = 0;
    for (int b = 1; b < partition->parts; b++) {
        while (i + LANES < n && i + (a ? a->start[i] : 0) < work / partition->parts * b)
            i += LANES;
        partition->bound[b] = i;
    }
    return true;
}

/* METIS takes as long as hundreds of products. So it divides a much smaller graph, whose vertices
 * are clumps of neighbouring rows; clump c is member[first[c]] up to member[first[c + 1]]. */
typedef struct {
    int32_t count;
    int32_t *of, *member, *first;
} Clumps;

/* Each grows breadth first from the first row that is still free. `of` counts from 1. */
static void grow_clumps(const Csr *a, int32_t size, Clumps *clumps) {
    int32_t length = 0;
    for (int32_t seed = 0; seed < a->n; seed++) {
        if (clumps->of[seed])
            continue;
        const int32_t full = MIN(length + size, a->n);
        clumps->of[seed] = ++clumps->count;
        clumps->member[length++] = seed;
        for (int32_t head = length - 1; head < length && length < full; head++)
            for (int64_t p = a->start[clumps->member[head]];
                 p < a->start[clumps->member[head] + 1] && length < full; p++)
                if (!clumps->of[a->column[p]]) {
                    clumps->of[a->column[p]] = clumps->count;
                    clumps->member[length++] = a->column[p];
                }
        clumps->first[clumps->count] = length;
    }
}

/* A clump that could not grow is a gap between others, and joins one of them. */
static void absorb_scraps(const Csr *a, int32_t size, Clumps *clumps, int32_t *host) {
    int32_t kept = 0;
    for (int32_t c = 0; c < clumps->count; c++) {
        const int32_t seed = clumps->member[clumps->first[c]];
        const bool scrap = 4 * (clumps->first[c + 1] - clumps->first[c]) < size;
        host[c] = -1;
        for (int64_t p = a->start[seed]; scrap && host[c] < 0 && p < a->start[seed + 1]; p++)
            if (clumps->of[a->column[p]] <= c)
                host[c] = host[clumps->of[a->column[p]] - 1];
        host[c] = host[c] < 0 ? kept++ : host[c];
    }
    memset(clumps->first, 0, ((size_t)kept + 2) * sizeof *clumps->first);
    for (int32_t i = 0; i < a->n; i++) {
        clumps->of[i] = host[clumps->of[i] - 1];
        clumps->first[clumps->of[i] + 2]++;
    }
    for (int32_t c = 0; c < kept; c++)
        clumps->first[c + 2] += clumps->first[c + 1];
    memcpy(host, clumps->member, (size_t)a->n * sizeof *host);
    for (int32_t k = 0; k < a->n; k++)
        clumps->member[clumps->first[clumps->of[host[k]] + 1]++] = host[k];
    clumps->count = kept;
}

/* METIS's time goes by the edges. A mesh's clumps have few neighbours, and a network's have many
 * that matter little, so only the heaviest are kept. */
static void drop_light_edges(Graph *graph) {
    enum { EDGES_A_CLUMP = 16, WEIGHTS = 1024 };
    int64_t count[WEIGHTS] = {0};
    for (int32_t p = 0; p < graph->start[graph->n]; p++)
        count[MIN(graph->edge_weight[p], WEIGHTS - 1)]++;
    int least = WEIGHTS - 1;
    for (int64_t kept = count[least];
         least > 1 && kept + count[least - 1] <= (int64_t)EDGES_A_CLUMP * graph->n;)
        kept += count[--least];
    for (int32_t c = 0, p = 0, kept = 0; c < graph->n; c++) {
        for (; p < graph->start[c + 1]; p++)
            if (graph->edge_weight[p] >= least) {
                graph->neighbour[kept] = graph->neighbour[p];
                graph->edge_weight[kept++] = graph->edge_weight[p];
            }
        graph->start[c + 1] = kept;
    }
}

static bool contract(const Csr *a, const Clumps *clumps, int32_t *slot, Graph *graph) {
    const size_t count = (size_t)clumps->count;
    *graph = (Graph){.pool = pool_open(a->pool.context), .n = clumps->count};
    graph->start = pool_get(&graph->pool, count + 1, sizeof(int32_t));
    graph->weight = pool_get(&graph->pool, count, sizeof(int32_t));
    memset(slot, -1, count * sizeof *slot);
    for (int32_t c = 0, edges = 0; c < clumps->count && ok(a->pool.context); c++) {
        for (int32_t k = clumps->first[c]; k < clumps->first[c + 1]; k++) {
            const int32_t i = clumps->member[k];
            const int32_t length = (int32_t)(a->start[i + 1] - a->start[i]);
            if (!pool_reserve(&graph->pool, &graph->neighbour, (size_t)edges + (size_t)length, 4) ||
                !pool_reserve(&graph->pool, &graph->edge_weight, (size_t)edges + (size_t)length, 4))
                return false;
            graph->weight[c] += 1 + length;
            for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
                const int32_t other = clumps->of[a->column[p]];
                if (other != c && slot[other] < graph->start[c])
                    graph->neighbour[slot[other] = edges++] = other;
                if (other != c)
                    graph->edge_weight[slot[other]]++;
            }
        }
        graph->start[c + 1] = edges;
    }
    if (ok(a->pool.context))
        drop_light_edges(graph);
    return ok(a->pool.context);
}

/* A product's loop over a row is mispredicted unless the last row was as long. */
static void sort_by_length(const Csr *a, int32_t *rows, int count) {
    enum { LENGTHS = 64 };
    int32_t copy[SORTED_RUN];
    int length[SORTED_RUN];
    int next[LENGTHS + 1] = {0};
    for (int k = 0; k < count; k++) {
        copy[k] = rows[k];
        length[k] = (int)MIN(a->start[rows[k] + 1] - a->start[rows[k]], LENGTHS - 1);
        next[length[k] + 1]++;
    }
    for (int l = 0; l < LENGTHS; l++)
        next[l + 1] += next[l];
    for (int k = 0; k < count; k++)
        rows[next[length[k]]++] = copy[k];
}

/* Rows go part by part. Within one, a scattered numbering gives way to the clumps, and a good one
 * is kept, since its diagonals make bands. */
static void number_rows(Partition *partition, const Csr *a, const Clumps *clumps,
                        const int32_t *part, int32_t *next) {
    const bool scattered = partition_scatter(a) > 0.1;
    for (int32_t i = 0; i < a->n; i++)
        next[part[clumps->of[i]] + 1]++;
    for (int p = 0; p < partition->parts; p++) {
        next[p + 1] += next[p];
        partition->bound[p] = next[p] / LANES * LANES;
    }
    for (int32_t k = 0; k < a->n; k++) {
        const int32_t i = scattered ? clumps->member[k] : k;
        partition->order[next[part[clumps->of[i]]]++] = i;
    }
    for (int32_t first = 0; scattered && first < a->n; first += SORTED_RUN)
        sort_by_length(a, partition->order + first, MIN(SORTED_RUN, a->n - first));
    for (int32_t k = 0; k < a->n; k++)
        partition->position[partition->order[k]] = k;
}

bool partition_by_metis(Partition *partition, const Csr *a) {
    Context *context = a->pool.context;
    const size_t n = (size_t)a->n;
    const uint64_t pattern = csr_hash_pattern(a, 0);
    if (partition->order && partition->pattern == pattern)
        return true;
    if (a->n < LEAST_FOR_METIS)
        return partition_in_place(partition, context, a->n, a);
    if (!graph_fits(a, NULL))
        return refuse(context, "the matrix has too many entries for METIS's 32-bit indices");
    if (!partition_open(partition, context, a->n, MAX(2, count_parts(a->n))))
        return false;
    Pool scratch = pool_open(context);
    Graph graph = {0};
    Clumps clumps = {.count = 0,
                     .of = pool_get(&scratch, n, sizeof(int32_t)),
                     .member = pool_get(&scratch, n, sizeof(int32_t)),
                     .first = pool_get(&scratch, n + 2, sizeof(int32_t))};
    int32_t *part = pool_get(&scratch, n, sizeof *part);
    int32_t *next = pool_get(&scratch, (size_t)partition->parts + 1, sizeof *next);
    partition->order = pool_get(&partition->pool, n, sizeof(int32_t));
    partition->position = pool_get(&partition->pool, n, sizeof(int32_t));
    partition->pattern = pattern;
    if (ok(context)) {
        const int32_t size = MAX(1, a->n / partition->parts / CLUMPS_A_PART);
        grow_clumps(a, size, &clumps);
        absorb_scraps(a, size, &clumps, part);
    }
    if (ok(context) && contract(a, &clumps, part, &graph) &&
        graph_partition(&graph, partition->parts, part))
        number_rows(partition, a, &clumps, part, next);
    else
        partition_close(partition);
    pool_clear(&graph.pool);
    pool_clear(&scratch);
    return ok(context);
}

void partition_close(Partition *partition) {
    pool_clear(&partition->pool);
    *partition = (Partition){0};
}

static bool reaches_near(const Csr *a, int32_t i, int32_t j) {
    for (int64_t p = a->start[i]; p < MIN(a->start[i + 1], a->start[i] + LEAST_PART); p++)
        if (abs(a->column[p] - j) <= LANES)
            return true;
    return false;
}

/* The rows of one node reach the same places, which says nothing of the numbering. */
static int32_t row_before(const Csr *a, int32_t i) {
    enum { MOST_BACK = 6 };
    const int32_t last = a->column[a->start[i + 1] - 1];
    int32_t k = i - 1;
    while (k > MAX(0, i - MOST_BACK) && a->start[k + 1] > a->start[k] &&
           a->column[a->start[k]] == a->column[a->start[i]] &&
           a->column[a->start[k + 1] - 1] == last)
        k--;
    return k;
}

double partition_scatter(const Csr *a) {
    int sampled = 0;
    int scattered = 0;
    for (uint64_t k = 0; a->n > 1 && k < SCATTER_SAMPLES; k++) {
        const int32_t i = 1 + (int32_t)(hash_word(0, k) % (uint64_t)(a->n - 1));
        const uint64_t length = (uint64_t)(a->start[i + 1] - a->start[i]);
        if (length == 0)
            continue;
        const int32_t j = a->column[a->start[i] + (int64_t)(hash_word(1, k) % length)];
        sampled++;
        scattered += abs(j - i) > NEAR_COLUMNS && !reaches_near(a, row_before(a, i), j);
    }
    return sampled ? (double)scattered / sampled : 0;
}

double partition_reach(const Csr *a) {
    int64_t far = 0;
    for (uint64_t k = 0; k < SCATTER_SAMPLES; k++) {
        const int32_t i = (int32_t)(hash_word(0, k) % (uint64_t)a->n);
        for (int64_t p = a->start[i]; p < MIN(a->start[i + 1], a->start[i] + LEAST_PART); p++)
            far += abs(a->column[p] - i) > NEAR_COLUMNS / 2;
    }
    return (double)far / SCATTER_SAMPLES;
}

bool partition_is_futile(const Csr *a) {
    enum { HUB_RATIO = 8, FEW = 10 };
    int64_t held = 0;
    for (int32_t i = 0; i < a->n; i++) {
        const int64_t length = a->start[i + 1] - a->start[i];
        held +=
            length * a->n > HUB_RATIO * csr_entries(a) && HUB_RATIO * length < a->n ? length : 0;
    }
    return FEW * held > csr_entries(a);
}

void partition_quality(const Space *space, const Csr *a, double *balance, int64_t *cut) {
    const int team = space_team(space, 1);
    int64_t heaviest = 0;
    int64_t crossing = 0;
#pragma omp parallel for num_threads(team) reduction(max : heaviest) reduction(+ : crossing)
    for (int thread = 0; thread < team; thread++) {
        const int32_t first = space->bound[space_share(space, thread, team)];
        const int32_t end = space->bound[space_share(space, thread + 1, team)];
        heaviest = MAX(heaviest, a->start[end] - a->start[first] + end - first);
        for (int64_t p = a->start[first]; p < a->start[end]; p++)
            crossing += a->column[p] >= end;
    }
    *balance = (double)heaviest * team / (double)(csr_entries(a) + a->n);
    *cut = crossing;
}
