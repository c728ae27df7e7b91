#include "sparse/partition.h"

#include "base/random.h"
#include "sparse/graph.h"

#include <stdlib.h>

enum {
    LEAST_BLOCK = 512,   /* rows; a smaller block is mostly overhead */
    MOST_BLOCK = 4096,   /* rows; the blocks of a step's vectors share the second-level cache */
    WANTED_BLOCKS = 256, /* enough to balance any usual number of threads */
    LEAST_FOR_METIS = 64,
    NEAR_COLUMNS = 32768,
    SCATTER_SAMPLES = 2000
};

static int count_blocks(int32_t n) {
    const int32_t rows = MAX(LEAST_BLOCK, MIN(MOST_BLOCK, n / WANTED_BLOCKS));
    return MAX(1, n / rows);
}

static bool partition_open(Partition *partition, Context *context, int32_t n, int blocks) {
    partition_close(partition);
    partition->pool = pool_open(context);
    partition->blocks = blocks;
    partition->bound = pool_get(&partition->pool, (size_t)blocks + 1, sizeof(int32_t));
    if (partition->bound)
        partition->bound[blocks] = n;
    return partition->bound != NULL;
}

bool partition_in_place(Partition *partition, Context *context, int32_t n, const Csr *a) {
    if (!partition_open(partition, context, n, count_blocks(n)))
        return false;
    const int64_t work = n + (a ? csr_entries(a) : 0);
    int32_t i = 0;
    for (int b = 1; b < partition->blocks; b++) {
        while (i + LANES < n && i + (a ? a->start[i] : 0) < work / partition->blocks * b)
            i += LANES;
        partition->bound[b] = i;
    }
    return true;
}

/* Rows go part by part. Within one, a scattered numbering gives way to breadth-first order, and a
 * good one is kept, since its diagonals make bands. */
static void number_rows(Partition *partition, const Csr *a, const int32_t *part, int32_t *level,
                        int32_t *next) {
    int32_t *visit = partition->position;
    const bool scattered = partition_scatter(a) > 0.1;
    for (int32_t i = 0, length = 0; i < a->n; i++) {
        next[part[i] + 1]++;
        if (!scattered)
            visit[i] = i;
        else if (!level[i])
            length = graph_sweep(a, part, i, level, visit, length, a->n);
    }
    for (int b = 0; b < partition->blocks; b++) {
        next[b + 1] += next[b];
        partition->bound[b] = next[b] / LANES * LANES;
    }
    for (int32_t k = 0; k < a->n; k++)
        partition->order[next[part[visit[k]]]++] = visit[k];
    for (int32_t i = 0; i < a->n; i++)
        partition->position[partition->order[i]] = i;
}

bool partition_by_metis(Partition *partition, const Csr *a) {
    Context *context = a->pool.context;
    const size_t n = (size_t)a->n;
    const uint64_t pattern = csr_hash_pattern(a, 0);
    if (partition->order && partition->pattern == pattern)
        return true;
    if (a->n < LEAST_FOR_METIS)
        return partition_in_place(partition, context, a->n, a);
    if (!partition_open(partition, context, a->n, MAX(2, count_blocks(a->n))))
        return false;
    Pool scratch = pool_open(context);
    int32_t *part = pool_get(&scratch, n, sizeof *part);
    int32_t *level = pool_get(&scratch, n, sizeof *level);
    int32_t *next = pool_get(&scratch, (size_t)partition->blocks + 1, sizeof *next);
    partition->order = pool_get(&partition->pool, n, sizeof(int32_t));
    partition->position = pool_get(&partition->pool, n, sizeof(int32_t));
    partition->pattern = pattern;
    if (ok(context) && graph_partition(a, partition->blocks, part))
        number_rows(partition, a, part, level, next);
    else
        partition_close(partition);
    pool_clear(&scratch);
    return ok(context);
}

void partition_close(Partition *partition) {
    pool_clear(&partition->pool);
    *partition = (Partition){0};
}

static bool reaches_near(const Csr *a, int32_t i, int32_t j) {
    for (int64_t p = a->start[i]; p < MIN(a->start[i + 1], a->start[i] + LEAST_BLOCK); p++)
        if (abs(a->column[p] - j) <= LANES)
            return true;
    return false;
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
        scattered += abs(j - i) > NEAR_COLUMNS && !reaches_near(a, i - 1, j);
    }
    return sampled ? (double)scattered / sampled : 0;
}

void partition_quality(const Space *space, const Csr *a, double *balance, int64_t *cut) {
    int64_t heaviest = 0;
    int64_t crossing = 0;
#pragma omp parallel for num_threads(space->team) reduction(max : heaviest) reduction(+ : crossing)
    for (int thread = 0; thread < space->team; thread++) {
        const int32_t first = space->bound[space_share(space, thread, space->team)];
        const int32_t end = space->bound[space_share(space, thread + 1, space->team)];
        heaviest = MAX(heaviest, a->start[end] - a->start[first] + end - first);
        for (int64_t p = a->start[first]; p < a->start[end]; p++)
            crossing += a->column[p] >= end;
    }
    *balance = (double)heaviest * space->team / (double)(csr_entries(a) + a->n);
    *cut = crossing;
}
