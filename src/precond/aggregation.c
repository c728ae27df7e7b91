#include "precond/aggregation.h"

#include "base/team.h"
#include "common/random.h"
#include "precond/gather.h"

/* A coupling is strong at this share of the geometric mean of its two nodes' strongest. */
static const double STRONG_SHARE = 0.15;

/* A node with no coupling above this is left to the smoother, as a penalty row is. */
static const double LEAST_COUPLING = 1e-3;

/* A matrix has nodes if this share of its rows have twins. */
static const double TWINNED = 0.7;

/* Threads aggregate shares of at least so many consecutive nodes, which are whole partitions but at
 * their ends. Smaller shares would leave more seams, where the aggregates are poorer. */
enum { SHARE_NODES = 1 << 16 };

static int32_t users_number(const Partition *partition, int32_t i) {
    return partition->order ? partition->order[i] : i;
}

typedef struct {
    const Csr *a;
    const Partition *partition;
} Renumbered;

static int64_t users_column(const void *self, int64_t row, int64_t k) {
    const Renumbered *rows = self;
    const Csr *a = rows->a;
    const int64_t i = rows->partition->position ? rows->partition->position[row] : row;
    const int64_t p = a->start[i] + k;
    return p < a->start[i + 1] ? users_number(rows->partition, a->column[p]) : END_OF_ROW;
}

int node_size(const Csr *a, const Partition *partition) {
    const Renumbered renumbered = {a, partition};
    const Pattern pattern = {.rows = a->n, .column = users_column, .self = &renumbered};
    int size = MOST_NODE_ROWS;
    while (size > 1 && !pattern_has_nodes_of(&pattern, size))
        size--;
    return size;
}

/* Where constraints have removed some unknowns, or they are numbered by component, a node is a set
 * of neighbouring rows with one pattern. */
static int find_twins(const Csr *a, const Partition *partition, Groups *nodes, int32_t *component) {
    Pool pool = pool_open(a->pool.context);
    uint64_t *pattern = pool_get(&pool, (size_t)a->n, sizeof *pattern);
    int32_t twinned = 0;
    int largest = 1;
    for (int32_t i = 0; pattern && i < a->n; i++) {
        nodes->of[i] = -1;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            pattern[i] += hash_word(1, (uint64_t)a->column[p]);
    }
    for (int32_t row = 0; pattern && row < a->n; row++) {
        const int32_t i = partition->position ? partition->position[row] : row;
        int size = 0;
        int32_t leader = i;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const int32_t j = a->column[p];
            if (pattern[j] == pattern[i] && nodes->of[j] >= 0 && size < MOST_NODE_ROWS) {
                leader = j;
                size++;
            }
        }
        size %= MOST_NODE_ROWS;
        nodes->of[i] = size ? nodes->of[leader] : nodes->count++;
        component[i] = size;
        twinned += (size > 0) + (size == 1);
        largest = MAX(largest, size + 1);
    }
    pool_clear(&pool);
    return twinned >= TWINNED * a->n ? largest : 1;
}

int find_nodes(const Csr *a, const Partition *partition, Pool *pool, Groups *nodes,
               int32_t *component) {
    const int size = node_size(a, partition);
    *nodes = (Groups){.count = 0, .of = pool_get(pool, (size_t)a->n, sizeof(int32_t))};
    int32_t *number = pool_get(pool, (size_t)a->n, sizeof *number);
    if (!ok(pool->context))
        return 1;
    const int twins = size == 1 ? find_twins(a, partition, nodes, component) : 1;
    nodes->count *= twins > 1;
    for (int32_t i = 0; twins == 1 && i < a->n; i++) {
        const int32_t row = users_number(partition, i);
        if (!number[row / size])
            number[row / size] = ++nodes->count;
        nodes->of[i] = number[row / size] - 1;
        component[i] = row % size;
    }
    groups_list(nodes, pool, a->n);
    return MAX(size, twins);
}

void find_sure_nodes(const Csr *a, const Partition *partition, Pool *pool, Groups *nodes) {
    int32_t *component = pool_get(pool, (size_t)a->n, sizeof *component);
    *nodes = (Groups){.of = pool_get(pool, (size_t)a->n, sizeof(int32_t))};
    if (ok(pool->context) && find_twins(a, partition, nodes, component) > 1) {
        groups_list(nodes, pool, a->n);
    } else if (ok(pool->context) && node_size(a, partition) > 1) {
        pool_put(pool, nodes->of);
        find_nodes(a, partition, pool, nodes, component);
    } else {
        nodes->count = a->n;
    }
    pool_put(pool, component);
}

typedef struct {
    const Csr *a;
    const Groups *nodes;
} Coupling;

/* The Frobenius norms of a node's blocks with the others. */
static void couple(const void *data, int32_t node, Gather *gather, Csr *graph, bool filling) {
    const Csr *a = ((const Coupling *)data)->a;
    const Groups *nodes = ((const Coupling *)data)->nodes;
    for (int32_t k = nodes->first[node]; k < nodes->first[node + 1]; k++)
        for (int64_t p = a->start[nodes->member[k]]; p < a->start[nodes->member[k] + 1]; p++) {
            const double *value = a->value + p * a->width;
            if (nodes->of[a->column[p]] != node)
                *gather_at(gather, nodes->of[a->column[p]]) +=
                    value[0] * value[0] + (a->width == 2 ? value[1] * value[1] : 0);
        }
    if (!filling)
        graph->start[node + 1] = gather->count;
    for (int32_t k = 0; filling && k < gather->count; k++) {
        graph->column[graph->start[node] + k] = gather->key[k];
        graph->value[graph->start[node] + k] = sqrt(gather->sum[k]);
    }
}

/* An aggregate is known by its founder's number plus 1. */
typedef struct {
    Csr graph;
    double *strongest;
    int32_t *of, *joined; /* a node's aggregate from the founding, and in the end */
    bool *deferred;       /* it has a strong neighbour in another share */
    int shares;
} Forming;

static bool is_strong(const Forming *f, int32_t i, int64_t p) {
    const double value = f->graph.value[p];
    const double other = f->strongest[f->graph.column[p]];
    return other >= LEAST_COUPLING &&
           value * value >= STRONG_SHARE * STRONG_SHARE * f->strongest[i] * other;
}

/* A node whose strong neighbours are all free founds an aggregate with them. */
static void found(Forming *f, int32_t i, Range own) {
    const Csr *g = &f->graph;
    if (f->of[i] || f->strongest[i] < LEAST_COUPLING)
        return;
    for (int64_t p = g->start[i]; p < g->start[i + 1]; p++)
        if (is_strong(f, i, p)) {
            const size_t j = (size_t)g->column[p];
            f->deferred[i] = j < own.first || j >= own.end;
            if (f->deferred[i] || f->of[j])
                return;
        }
    for (int64_t p = g->start[i]; p < g->start[i + 1]; p++)
        if (is_strong(f, i, p))
            f->of[i] = f->of[g->column[p]] = i + 1;
}

static void found_in_share(const void *data, int share, int thread) {
    Forming f = *(const Forming *)data;
    const size_t n = (size_t)f.graph.n;
    const Range own = {n * (size_t)share / (size_t)f.shares,
                       n * (size_t)(share + 1) / (size_t)f.shares};
    for (size_t i = own.first; i < own.end; i++)
        found(&f, (int32_t)i, own);
}

/* A node that is left joins its strongest neighbour's aggregate, or else stands alone. */
static int32_t join(const Forming *f, int32_t i) {
    const Csr *g = &f->graph;
    int32_t aggregate = i + 1;
    double best = 0;
    if (f->of[i] || f->strongest[i] < LEAST_COUPLING)
        return f->of[i];
    for (int64_t p = g->start[i]; p < g->start[i + 1]; p++)
        if (f->of[g->column[p]] && g->value[p] > best) {
            best = g->value[p];
            aggregate = f->of[g->column[p]];
        }
    return aggregate;
}

/* Leaves the aggregates in `of`, numbered from 1, and returns how many they are. */
static int32_t form(Forming *f, int32_t *number) {
    const Csr *g = &f->graph;
    const int team = csr_team(g->pool.context, csr_entries(g));
    int32_t count = 0;
#pragma omp parallel for num_threads(team)
    for (int32_t i = 0; i < g->n; i++)
        for (int64_t p = g->start[i]; p < g->start[i + 1]; p++)
            f->strongest[i] = MAX(f->strongest[i], g->value[p]);
    team_run(g->pool.context, team, f->shares, found_in_share, f);
    for (int32_t i = 0; i < g->n; i++)
        if (f->deferred[i])
            found(f, i, (Range){0, (size_t)g->n});
#pragma omp parallel for num_threads(team)
    for (int32_t i = 0; i < g->n; i++)
        f->joined[i] = join(f, i);
    for (int32_t i = 0; i < g->n; i++)
        number[i + 1] = f->joined[i] == i + 1 ? ++count : 0;
    for (int32_t i = 0; i < g->n; i++)
        f->of[i] = number[f->joined[i]];
    return count;
}

static double measure_fill(const Forming *f, int32_t *seen) {
    const Csr *g = &f->graph;
    double squares = 0;
    memset(seen, 0, ((size_t)g->n + 1) * sizeof *seen);
    for (int32_t i = 0; i < g->n; i++) {
        double touched = 0;
        for (int64_t p = g->start[i]; p < g->start[i + 1]; p++) {
            touched += seen[f->of[g->column[p]]] != i + 1;
            seen[f->of[g->column[p]]] = i + 1;
        }
        squares += touched * touched;
    }
    return squares / (double)(csr_entries(g) + g->n);
}

bool find_aggregates(const Csr *a, const Groups *nodes, Pool *pool, Groups *aggregates,
                     double *fill) {
    const int32_t n = nodes->count;
    Forming f = {.shares = MAX(1, n / SHARE_NODES)};
    csr_open(&f.graph, pool->context, n, 1);
    f.strongest = pool_get(&f.graph.pool, (size_t)n, sizeof(double));
    f.of = pool_get(&f.graph.pool, (size_t)n, sizeof(int32_t));
    f.joined = pool_get(&f.graph.pool, (size_t)n, sizeof(int32_t));
    f.deferred = pool_get(&f.graph.pool, (size_t)n, sizeof(bool));
    int32_t *scratch = pool_get(&f.graph.pool, (size_t)n + 1, sizeof *scratch);
    *aggregates = (Groups){.count = 0, .of = pool_get(pool, (size_t)a->n, sizeof(int32_t))};
    if (gather_build(&(Build){.visit = couple,
                              .data = &(Coupling){a, nodes},
                              .groups = n,
                              .keys = {n},
                              .pitch = {1},
                              .work = csr_entries(a)},
                     &f.graph)) {
        aggregates->count = form(&f, scratch);
        for (int32_t i = 0; i < a->n; i++)
            aggregates->of[i] = f.of[nodes->of[i]] - 1;
        *fill = measure_fill(&f, scratch);
    }
    csr_close(&f.graph);
    return groups_list(aggregates, pool, a->n);
}
