#include "verify/reference.h"

#include <lapacke.h>

typedef struct {
    const Pencil *a, *m;
    double *dense_a, *dense_m, *values, *vectors;
    int *failed;
} Dense;

static void fill(const Pencil *pencil, double *dense) {
    const size_t n = (size_t)pencil->a->n;
    const size_t width = (size_t)pencil->a->width;
    memset(dense, 0, n * n * width * sizeof *dense);
    for (size_t i = 0; i < n; i++)
        for (PencilRow row = pencil_row(pencil->a, pencil->m, (int32_t)i); pencil_row_next(&row);)
            for (size_t c = 0; c < width; c++)
                dense[((size_t)row.column * n + i) * width + c] =
                    pencil_entry(pencil, &row, (int)c);
}

/* All eigenvalues if `index` is 0, else the vector of that one, counted from 1. */
static int solve(const Dense *d, int index) {
    typedef lapack_complex_double *Complex;
    const int n = d->a->a->n;
    const bool real = d->a->a->width == 1;
    const char job = index ? 'V' : 'N';
    const char range = index ? 'I' : 'A';
    int found = 0;
    fill(d->a, d->dense_a);
    if (!d->m)
        return real ? LAPACKE_dsyevx(LAPACK_COL_MAJOR, job, range, 'L', n, d->dense_a, n, 0, 0,
                                     index, index, 0, &found, d->values, d->vectors, n, d->failed)
                    : LAPACKE_zheevx(LAPACK_COL_MAJOR, job, range, 'L', n, (Complex)d->dense_a, n,
                                     0, 0, index, index, 0, &found, d->values, (Complex)d->vectors,
                                     n, d->failed);
    fill(d->m, d->dense_m);
    return real ? LAPACKE_dsygvx(LAPACK_COL_MAJOR, 1, job, range, 'L', n, d->dense_a, n, d->dense_m,
                                 n, 0, 0, index, index, 0, &found, d->values, d->vectors, n,
                                 d->failed)
                : LAPACKE_zhegvx(LAPACK_COL_MAJOR, 1, job, range, 'L', n, (Complex)d->dense_a, n,
                                 (Complex)d->dense_m, n, 0, 0, index, index, 0, &found, d->values,
                                 (Complex)d->vectors, n, d->failed);
}

bool reference_dense(const Pencil *a, const Pencil *m, const Want *want, double *x) {
    Pool pool = pool_open(a->a->pool.context);
    const int n = a->a->n;
    const size_t column = (size_t)n * (size_t)a->a->width * sizeof(double);
    const Dense dense = {.a = a,
                         .m = m,
                         .dense_a = pool_get(&pool, (size_t)n + 1, column),
                         .dense_m = pool_get(&pool, m ? (size_t)n + 1 : 0, column),
                         .values = pool_get(&pool, (size_t)n, sizeof(double)),
                         .vectors = x,
                         .failed = pool_get(&pool, (size_t)n, sizeof(int))};
    int index = want->edge < 0 ? n - 1 : 0;
    int info = ok(pool.context) && !want->edge ? solve(&dense, 0) : 0;
    for (int j = 1; ok(pool.context) && !want->edge && j < n; j++)
        if (want_distance(want, dense.values[j], 0) < want_distance(want, dense.values[index], 0))
            index = j;
    if (ok(pool.context) && info == 0)
        info = solve(&dense, index + 1);
    pool_clear(&pool);
    return info ? fail(pool.context, IRQI_ERROR_LIBRARY,
                       "LAPACK failed on the reference, with code %d", info)
                : ok(pool.context);
}
