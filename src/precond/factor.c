#include "precond/factor.h"

#include "dense/vector.h"
#include "sparse/graph.h"
#include "sparse/partition.h"

#include <float.h>
#include <omp.h>

enum { STRUCTURALLY_SINGULAR = -6 };

/* Below these sizes of a factorization its fronts are too small for OpenBLAS's threads to pay. */
static const double THREADED_FLOPS = 5e9, THREADED_SOLVE_FLOPS = 1e11;

static const Direct *backend(FactorKind kind) {
    return kind == FACTOR_CHOLESKY ? cholesky_backend : mumps_backend[kind];
}

/* Returns the count to restore. */
static int limit_threads(const Factor *factor, bool threaded) {
    const int before = omp_get_max_threads();
    omp_set_num_threads(threaded ? factor->space->context->threads : 1);
    return before;
}

static bool report_failure(Context *context, int code) {
    if (code == -5 || code == -7 || code == -8 || code == -9 || code == DIRECT_NO_MEMORY)
        return fail(context, IRQI_ERROR_MEMORY,
                    "out of memory in the factorization (code %d); raise `memory`, or set "
                    "precond = none and certify = off",
                    code);
    return fail(context, IRQI_ERROR_LIBRARY, "the factorization failed with code %d", code);
}

/* The lower triangle of the real form, in which entry a + ib becomes [a -b; b a]. Fills whichever
 * of the pattern and the values is given, and returns the count. */
static int64_t list_entries(const Factor *factor, const Pencil *pencil, DirectPattern *pattern,
                            double *values) {
    const int width = factor->space->width;
    int64_t count = 0;
    for (int32_t i = 0; i < pencil->a->n; i++)
        for (PencilRow row = pencil_row(pencil->a, pencil->m, i);
             pencil_row_next(&row) && row.column <= i;)
            for (int k = 0; k < width * width; k++) {
                const int r = k / width;
                const int c = k % width;
                if (row.column == i && c > r)
                    continue;
                if (pattern) {
                    pattern->row[count] = factor->label[i] * width + r + 1;
                    pattern->column[count] = factor->label[row.column] * width + c + 1;
                }
                if (values)
                    values[count] = (c > r ? -1 : 1) * pencil_entry(pencil, &row, r != c);
                count++;
            }
    return count;
}

/* The libraries' ordering and solves look rows up by number. If the numbering is scattered, a
 * breadth-first one turns those cache misses into hits. */
static void label_rows(Factor *factor, const Csr *a, int32_t *queue) {
    const bool scattered = partition_scatter(a) > SCATTERED;
    for (int32_t i = 0, length = 0; scattered && i < a->n; i++)
        if (!factor->label[i])
            length = graph_sweep(a, NULL, i, factor->label, queue, length, a->n);
    for (int32_t k = 0; k < a->n; k++)
        factor->label[scattered ? queue[k] : k] = k;
}

static bool dissect_pattern(const Factor *factor, const Pencil *pencil, int32_t *scratch,
                            int *position) {
    const int width = factor->space->width;
    if (!graph_dissect(pencil->a, pencil->m, scratch))
        return false;
    for (int i = 0; i < pencil->a->n * width; i++)
        position[factor->label[i / width] * width + i % width] =
            scratch[i / width] * width + i % width + 1;
    return true;
}

static void close_instance(Factor *factor) {
    if (factor->instance)
        backend(factor->kind)->close(factor->instance);
    if (factor->charged)
        factor->space->context->used -= factor->charged;
    pool_clear(&factor->instance_pool);
    factor->instance = NULL;
    factor->charged = 0;
    factor->ready = false;
}

static bool open_instance(Factor *factor, FactorKind kind, DirectReport *report) {
    close_instance(factor);
    factor->kind = kind;
    factor->instance = backend(kind)->analyse(&factor->instance_pool, &factor->pattern, report);
    return factor->instance &&
           (report->code >= 0 || report_failure(factor->space->context, report->code));
}

bool factor_analyse(Factor *factor, Space *space, const Pencil *pencil, bool dissect,
                    FactorKind kind) {
    Context *context = space->context;
    factor_close(factor);
    *factor = (Factor){pool_open(context), pool_open(context), space};
    DirectPattern *pattern = &factor->pattern;
    pattern->n = space->n * space->width;
    pattern->entries = list_entries(factor, pencil, NULL, NULL);
    pattern->row = pool_get(&factor->pool, (size_t)pattern->entries, sizeof(int));
    pattern->column = pool_get(&factor->pool, (size_t)pattern->entries, sizeof(int));
    int *position = pool_get(&factor->pool, (size_t)pattern->n, sizeof(int));
    int32_t *scratch = pool_get(&factor->pool, (size_t)space->n, sizeof *scratch);
    factor->label = pool_get(&factor->pool, (size_t)space->n, sizeof *factor->label);
    factor->right_side = pool_get(&factor->pool, (size_t)pattern->n, sizeof *factor->right_side);
    if (!ok(context))
        return false;
    label_rows(factor, pencil->a, scratch);
    if (dissect && !dissect_pattern(factor, pencil, scratch, position))
        return false;
    list_entries(factor, pencil, pattern, NULL);
    pattern->position = dissect ? position : NULL;
    DirectReport report = {0};
    if (!open_instance(factor, kind, &report))
        return false;
    if (!dissect)
        pattern->position = memcpy(position, report.position, (size_t)pattern->n * sizeof(int));
    factor->flops = report.flops;
    factor->entries = report.entries;
    factor->bytes =
        report.bytes * (kind == FACTOR_SINGLE ? 2 : 1) + (double)pattern->entries * sizeof(double);
    return true;
}

bool factor_compute(Factor *factor, const Pencil *pencil, FactorKind kind) {
    Context *context = factor->space->context;
    DirectReport report = {0};
    if (kind != factor->kind && !open_instance(factor, kind, &report))
        return false;
    double *values = pool_get(&factor->pool, (size_t)factor->pattern.entries, sizeof *values);
    if (!values)
        return false;
    list_entries(factor, pencil, NULL, values);
    context->used -= factor->charged;
    const int threads = limit_threads(factor, factor->flops > THREADED_FLOPS);
    backend(kind)->factor(factor->instance, values, (double)memory_left(context) / 1e6, &report);
    omp_set_num_threads(threads);
    factor->flops = fmax(factor->flops, report.flops);
    pool_put(&factor->pool, values);
    factor->charged = (size_t)factor->bytes / (kind == FACTOR_SINGLE ? 2 : 1);
    context->used += factor->charged;
    factor->ready = report.code >= 0;
    /* The real form has each eigenvalue twice; an odd count means one lies on the shift. */
    if (report.negative_pivots % factor->space->width)
        factor->ready = false;
    factor->negative = report.negative_pivots / factor->space->width;
    return report.code >= 0 || report.code == DIRECT_SINGULAR ||
           report.code == STRUCTURALLY_SINGULAR || report_failure(context, report.code);
}

void factor_solve(Factor *factor, const double *x, double *y) {
    const int64_t n = factor->space->n;
    const int64_t width = factor->space->width;
    /* At unit length, a tiny residual stays within single precision's range. */
    const double norm = fmax(vector_norm(factor->space, x), DBL_MIN);
    for (int64_t i = 0; i < n; i++)
        for (int64_t c = 0; c < width; c++)
            factor->right_side[factor->label[i] * width + c] = x[i * width + c] / norm;
    const int threads = limit_threads(factor, factor->flops > THREADED_SOLVE_FLOPS);
    const int code = backend(factor->kind)->solve(factor->instance, factor->right_side);
    omp_set_num_threads(threads);
    if (code < 0)
        report_failure(factor->space->context, code);
    for (int64_t i = 0; i < n; i++)
        for (int64_t c = 0; c < width; c++)
            y[i * width + c] = norm * factor->right_side[factor->label[i] * width + c];
}

void factor_close(Factor *factor) {
    close_instance(factor);
    pool_clear(&factor->pool);
    *factor = (Factor){0};
}
