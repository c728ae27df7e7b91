#include "precond/factor.h"

#include "dense/vector.h"
#include "sparse/graph.h"

#include <omp.h>

enum { SINGULAR = -10, STRUCTURALLY_SINGULAR = -6 };

/* Below these sizes of a factorization its fronts are too small for OpenBLAS's threads to pay. */
static const double THREADED_FLOPS = 5e9, THREADED_SOLVE_FLOPS = 1e11;

/* Returns the count to restore. */
static int limit_threads(const Factor *factor, bool threaded) {
    const int before = omp_get_max_threads();
    omp_set_num_threads(threaded ? factor->space->context->threads : 1);
    return before;
}

static bool mumps_failed(Context *context, int code) {
    if (code == -5 || code == -7 || code == -8 || code == -9 || code == -13)
        return fail(context, IRQI_ERROR_MEMORY,
                    "out of memory in the factorization (MUMPS code %d); raise `memory`, or set "
                    "precond = none and certify = off",
                    code);
    return fail(context, IRQI_ERROR_LIBRARY, "MUMPS failed with code %d", code);
}

/* The lower triangle of the real form, in which entry a + ib becomes [a -b; b a]. Fills whichever
 * of the pattern and the values is given, and returns the count. */
static int64_t list_entries(const Pencil *pencil, int width, MumpsPattern *pattern,
                            double *values) {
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
                    pattern->row[count] = i * width + r + 1;
                    pattern->column[count] = row.column * width + c + 1;
                }
                if (values)
                    values[count] = (c > r ? -1 : 1) * pencil_entry(pencil, &row, r != c);
                count++;
            }
    return count;
}

static bool dissect_pattern(const Pencil *pencil, int width, int *position) {
    if (!graph_dissect(pencil->a, pencil->m, position))
        return false;
    for (int i = pencil->a->n * width - 1; i >= 0; i--)
        position[i] = position[i / width] * width + i % width + 1;
    return true;
}

static void close_instance(Factor *factor) {
    if (factor->instance)
        mumps_backend[factor->precision]->close(factor->instance);
    if (factor->charged)
        factor->space->context->used -= factor->charged;
    pool_clear(&factor->instance_pool);
    factor->instance = NULL;
    factor->charged = 0;
    factor->ready = false;
}

static bool open_instance(Factor *factor, Precision precision, MumpsReport *report) {
    close_instance(factor);
    factor->precision = precision;
    factor->instance =
        mumps_backend[precision]->analyse(&factor->instance_pool, &factor->pattern, report);
    return factor->instance &&
           (report->code >= 0 || mumps_failed(factor->space->context, report->code));
}

bool factor_analyse(Factor *factor, Space *space, const Pencil *pencil, bool dissect,
                    Precision precision) {
    Context *context = space->context;
    factor_close(factor);
    *factor = (Factor){pool_open(context), pool_open(context), space, .dissected = dissect};
    MumpsPattern *pattern = &factor->pattern;
    pattern->n = space->n * space->width;
    pattern->entries = list_entries(pencil, space->width, NULL, NULL);
    pattern->row = pool_get(&factor->pool, (size_t)pattern->entries, sizeof(int));
    pattern->column = pool_get(&factor->pool, (size_t)pattern->entries, sizeof(int));
    int *position = pool_get(&factor->pool, (size_t)pattern->n, sizeof(int));
    if (!ok(context) || (dissect && !dissect_pattern(pencil, space->width, position)))
        return false;
    list_entries(pencil, space->width, pattern, NULL);
    pattern->position = dissect ? position : NULL;
    MumpsReport report = {0};
    if (!open_instance(factor, precision, &report))
        return false;
    if (!dissect)
        pattern->position = memcpy(position, report.position, (size_t)pattern->n * sizeof(int));
    factor->flops = report.flops;
    factor->entries = report.entries;
    factor->bytes =
        report.bytes * (precision == SINGLE ? 2 : 1) + (double)pattern->entries * sizeof(double);
    return true;
}

bool factor_compute(Factor *factor, const Pencil *pencil, Precision precision) {
    Context *context = factor->space->context;
    MumpsReport report = {0};
    if (precision != factor->precision && !open_instance(factor, precision, &report))
        return false;
    double *values = pool_get(&factor->pool, (size_t)factor->pattern.entries, sizeof *values);
    if (!values)
        return false;
    list_entries(pencil, factor->space->width, NULL, values);
    context->used -= factor->charged;
    const int threads = limit_threads(factor, factor->flops > THREADED_FLOPS);
    mumps_backend[precision]->factor(factor->instance, values, (double)memory_left(context) / 1e6,
                                     &report);
    omp_set_num_threads(threads);
    factor->flops = fmax(factor->flops, report.flops);
    pool_put(&factor->pool, values);
    factor->charged = (size_t)factor->bytes / (precision == SINGLE ? 2 : 1);
    context->used += factor->charged;
    factor->ready = report.code >= 0;
    /* The real form has each eigenvalue twice; an odd count means one lies on the shift. */
    if (report.negative_pivots % factor->space->width)
        factor->ready = false;
    factor->negative = report.negative_pivots / factor->space->width;
    return report.code >= 0 || report.code == SINGULAR || report.code == STRUCTURALLY_SINGULAR ||
           mumps_failed(context, report.code);
}

void factor_solve(Factor *factor, const double *x, double *y) {
    /* At unit length, a tiny residual stays within single precision's range. */
    const double norm = vector_norm(factor->space, x);
    vector_add(factor->space, norm > 0 ? 1 / norm : 0, x, 0, y);
    const int threads = limit_threads(factor, factor->flops > THREADED_SOLVE_FLOPS);
    const int code = mumps_backend[factor->precision]->solve(factor->instance, y);
    omp_set_num_threads(threads);
    if (code < 0)
        mumps_failed(factor->space->context, code);
    vector_scale(factor->space, norm, y);
}

void factor_close(Factor *factor) {
    close_instance(factor);
    pool_clear(&factor->pool);
    *factor = (Factor){0};
}
