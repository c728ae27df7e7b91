#include "precond/prolongation.h"

#include "base/team.h"
#include "precond/gather.h"

/* A candidate that keeps less of its length on an aggregate is dependent there. */
static const double INDEPENDENT = 1e-5;

/* The candidates on one aggregate. */
typedef struct {
    int width, pitch;
    double *value;
    const int32_t *row, *end;
} Patch;

static double *entry(const Patch *patch, const int32_t *row, int column) {
    return patch->value + (int64_t)*row * patch->pitch + (int64_t)column * patch->width;
}

static void patch_dot(const Patch *patch, int a, int b, double *dot) {
    dot[0] = dot[1] = 0;
    for (const int32_t *row = patch->row; row < patch->end; row++) {
        const double *x = entry(patch, row, a);
        add_multiple(patch->width, 1, (double[]){x[0], -x[patch->width - 1]}, entry(patch, row, b),
                     dot);
    }
}

/* Gram-Schmidt, twice over. Returns the rank; the coefficients go to the rows of `r`. */
static int orthonormalize_patch(const Patch *patch, int count, double *r) {
    const int width = patch->width;
    int rank = 0;
    for (int c = 0; c < count; c++) {
        double before[2];
        double dot[2];
        patch_dot(patch, c, c, before);
        for (int k = 0; k < 2 * rank; k++) {
            patch_dot(patch, k % rank, c, dot);
            add_multiple(width, 1, (double[]){1, 0}, dot,
                         r + (ptrdiff_t)(k % rank * patch->pitch + c * width));
            for (const int32_t *row = patch->row; row < patch->end; row++)
                add_multiple(width, 1, (double[]){-dot[0], -dot[1]}, entry(patch, row, k % rank),
                             entry(patch, row, c));
        }
        patch_dot(patch, c, c, dot);
        if (!(dot[0] > INDEPENDENT * INDEPENDENT * before[0]) || rank == patch->end - patch->row)
            continue;
        const double length = sqrt(dot[0]);
        for (const int32_t *row = patch->row; row < patch->end; row++)
            for (int w = 0; w < width; w++)
                entry(patch, row, rank)[w] = entry(patch, row, c)[w] / length;
        r[rank++ * patch->pitch + c * width] = length;
    }
    return rank;
}

/* Each aggregate's coefficients have room for the largest rank that it can have, and are then moved
 * together. */
bool prolongation_fit(Pool *pool, int width, const Groups *aggregates, Candidates *fine,
                      Groups *nodes, Candidates *coarse) {
    const int pitch = fine->count * width;
    const int32_t *first = aggregates->first;
    int32_t *room = pool_get(pool, (size_t)aggregates->count + 1, sizeof *room);
    int *rank = pool_get(pool, (size_t)aggregates->count, sizeof *rank);
    if (!ok(pool->context))
        return false;
    for (int32_t g = 0; g < aggregates->count; g++)
        room[g + 1] = room[g] + MIN(fine->count, first[g + 1] - first[g]);
    const size_t most = (size_t)room[aggregates->count];
    *coarse = (Candidates){fine->count, pool_get(pool, most, (size_t)pitch * sizeof(double))};
    *nodes = (Groups){.count = aggregates->count, .of = pool_get(pool, most, sizeof(int32_t))};
    if (!ok(pool->context))
        return false;
#pragma omp parallel for num_threads(csr_team(pool->context, first[aggregates->count]))
    for (int32_t g = 0; g < aggregates->count; g++) {
        const Patch patch = {.width = width,
                             .pitch = pitch,
                             .value = fine->value,
                             .row = aggregates->member + first[g],
                             .end = aggregates->member + first[g + 1]};
        rank[g] =
            orthonormalize_patch(&patch, fine->count, coarse->value + (int64_t)room[g] * pitch);
    }
    int32_t n = 0;
    for (int32_t g = 0; g < aggregates->count; g++) {
        memmove(coarse->value + (int64_t)n * pitch, coarse->value + (int64_t)room[g] * pitch,
                (size_t)(rank[g] * pitch) * sizeof(double));
        for (int k = 0; k < rank[g]; k++)
            nodes->of[n++] = g;
    }
    return groups_list(nodes, pool, n);
}

typedef struct {
    const Csr *a;
    const Groups *aggregates, *nodes;
    const Candidates *tentative;
    double damping;
} Smoothing;

/* The diagonal is stored, so it brings in the identity. */
static void smooth_row(const void *data, int32_t i, Gather *gather, Csr *result, bool filling) {
    const Smoothing *s = data;
    const Csr *a = s->a;
    const int width = a->width;
    const int count = s->tentative->count;
    const int32_t *first = s->nodes->first;
    gather_reset(gather, filling ? count * width : 0);
    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
        const int32_t j = a->column[p];
        if (s->aggregates->of[j] < 0 || (s->damping == 0 && j != i))
            continue;
        const double weight[2] = {(j == i) - s->damping * a->value[p * width],
                                  -s->damping * a->value[(p + 1) * width - 1]};
        add_multiple(width, filling ? count : 0, weight,
                     s->tentative->value + (int64_t)j * count * width,
                     gather_at(gather, s->aggregates->of[j]));
    }
    int64_t at = filling ? result->start[i] : 0;
    for (int32_t k = 0; k < gather->count; k++) {
        const int32_t node = gather->key[k];
        const int32_t rank = first[node + 1] - first[node];
        for (int32_t c = 0; filling && c < rank; c++)
            result->column[at + c] = first[node] + c;
        if (filling)
            memcpy(result->value + at * width, gather_at(gather, node),
                   (size_t)(rank * width) * sizeof(double));
        at += rank;
    }
    if (!filling)
        result->start[i + 1] = at;
}

bool prolongation_smooth(const Csr *a, const Groups *aggregates, const Groups *nodes,
                         const Candidates *tentative, double damping, Csr *p) {
    return csr_open(p, a->pool.context, a->n, a->width) &&
           gather_build(&(Build){.visit = smooth_row,
                                 .data = &(Smoothing){.a = a,
                                                      .aggregates = aggregates,
                                                      .nodes = nodes,
                                                      .tentative = tentative,
                                                      .damping = damping},
                                 .groups = a->n,
                                 .keys = {nodes->count},
                                 .pitch = {tentative->count * a->width},
                                 .work = csr_entries(a)},
                        p);
}

/* Each share of P's rows has its own counts of the columns, which become its places in R's rows. */
typedef struct {
    const Csr *p;
    Csr *r;
    int shares;
    int32_t *next;
} Transposition;

static void transpose_share(const void *data, int share, int thread) {
    const Transposition *t = data;
    const Csr *p = t->p;
    Csr *r = t->r;
    const int width = p->width;
    int32_t *next = t->next + (int64_t)share * r->n;
    for (int64_t i = (int64_t)p->n * share / t->shares; i < (int64_t)p->n * (share + 1) / t->shares;
         i++)
        for (int64_t q = p->start[i]; q < p->start[i + 1]; q++) {
            const int64_t at = r->start[p->column[q]] + next[p->column[q]]++;
            if (!r->column)
                continue;
            r->column[at] = (int32_t)i;
            r->value[(at + 1) * width - 1] = -p->value[(q + 1) * width - 1];
            r->value[at * width] = p->value[q * width];
        }
}

bool prolongation_transpose(const Csr *p, int32_t rows, Csr *r) {
    Context *context = p->pool.context;
    Transposition t = {
        .p = p, .r = r, .shares = MIN(csr_team(context, csr_entries(p)), MOST_GATHERERS)};
    if (!csr_open(r, context, rows, p->width) ||
        !(t.next = pool_get(&r->pool, (size_t)t.shares * (size_t)rows, sizeof *t.next)))
        return false;
    team_run(context, t.shares, t.shares, transpose_share, &t);
    for (int32_t j = 0; j < rows; j++)
        for (int64_t at = j; at < (int64_t)t.shares * rows; at += rows) {
            const int32_t count = t.next[at];
            t.next[at] = (int32_t)r->start[j + 1];
            r->start[j + 1] += count;
        }
    if (csr_allot(r))
        team_run(context, t.shares, t.shares, transpose_share, &t);
    pool_put(&r->pool, t.next);
    return ok(context);
}

typedef struct {
    const Csr *r, *a, *p;
    const Groups *nodes;
    int most_rows; /* of a coarse node */
} Projection;

static int rows_of(const Groups *nodes, int32_t node) {
    return nodes->first[node + 1] - nodes->first[node];
}

/* Adds row i of A, times each of `count` numbers. */
static void spread_row(const Csr *a, int32_t i, int count, const double *x, Gather *gather) {
    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
        add_multiple(a->width, count, a->value + p * a->width, x, gather_at(gather, a->column[p]));
}

/* Likewise for P, whose entries come a whole node at a time, and are summed by node. */
static void spread_nodes(const Projection *g, int32_t i, int count, const double *x,
                         Gather *gather) {
    const Csr *p = g->p;
    const int width = p->width;
    for (int64_t q = p->start[i], rows = 0; q < p->start[i + 1]; q += rows) {
        const int32_t node = g->nodes->of[p->column[q]];
        double *sum = gather_at(gather, node);
        rows = rows_of(g->nodes, node);
        for (int64_t k = 0; count && k < rows; k++)
            add_multiple(width, count, p->value + (q + k) * width, x, sum + k * count * width);
    }
}

/* Row c of a node's `count` rows, from the sums. Returns its length. */
static int64_t emit_row(const Groups *nodes, const Gather *gather, int c, int count, int64_t at,
                        Csr *result) {
    const int width = result->width;
    int64_t length = 0;
    for (int32_t k = 0; k < gather->count; k++) {
        const double *sum = gather->sum + (int64_t)k * gather->pitch;
        const int rows = rows_of(nodes, gather->key[k]);
        for (int64_t j = 0; count && j < rows; j++, at++) {
            result->column[at] = nodes->first[gather->key[k]] + (int32_t)j;
            for (int w = 0; w < width; w++)
                result->value[at * width + w] = sum[(j * count + c) * width + w];
        }
        length += rows;
    }
    return length;
}

/* The rows of a coarse node have one pattern, and go together. */
static void project_node(const void *data, int32_t node, Gather *gathers, Csr *result,
                         bool filling) {
    const Projection *g = data;
    const Csr *r = g->r;
    const int width = r->width;
    const int32_t first = g->nodes->first[node];
    const int rows = rows_of(g->nodes, node);
    const int count = filling ? rows : 0;
    gather_reset(&gathers[0], count * width);
    gather_reset(&gathers[1], count * width * g->most_rows);
    double column[2 * MOST_CANDIDATES] = {0};
    for (int64_t q = 0; rows && q < r->start[first + 1] - r->start[first]; q++) {
        for (int c = 0; c < count; c++)
            for (int w = 0; w < width; w++)
                column[c * width + w] = r->value[(r->start[first + c] + q) * width + w];
        spread_row(g->a, r->column[r->start[first] + q], count, column, &gathers[0]);
    }
    for (int32_t k = 0; k < gathers[0].count; k++)
        spread_nodes(g, gathers[0].key[k], count, gathers[0].sum + (int64_t)k * count * width,
                     &gathers[1]);
    for (int c = 0; c < rows; c++)
        if (filling)
            emit_row(g->nodes, &gathers[1], c, count, result->start[first + c], result);
        else
            result->start[first + c + 1] = emit_row(g->nodes, &gathers[1], c, 0, 0, result);
}

bool prolongation_project(const Csr *r, const Csr *a, const Csr *p, const Groups *nodes,
                          Csr *coarse) {
    int rows = 1;
    for (int32_t node = 0; node < nodes->count; node++)
        rows = MAX(rows, rows_of(nodes, node));
    return csr_open(coarse, a->pool.context, r->n, a->width) &&
           gather_build(
               &(Build){
                   .visit = project_node,
                   .data = &(Projection){.r = r, .a = a, .p = p, .nodes = nodes, .most_rows = rows},
                   .groups = nodes->count,
                   .keys = {a->n, nodes->count},
                   .pitch = {rows * a->width, rows * rows * a->width},
                   .work = csr_entries(a)},
               coarse);
}
