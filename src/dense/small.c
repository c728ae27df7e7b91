#include "dense/small.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>

Small small_new(Pool *pool, int rows, int columns) {
    /* OpenBLAS's complex kernels may read a little past the end. */
    double complex *data = pool_get(pool, (size_t)rows * ((size_t)columns + 1) + 4, sizeof *data);
    return data ? (Small){.rows = rows, .columns = columns, .pitch = MAX(rows, 1), .data = data}
                : (Small){0};
}

void small_add(double a, Small x, double b, Small y) {
    for (int j = 0; j < MIN(x.columns, y.columns); j++)
        for (int i = 0; i < MIN(x.rows, y.rows); i++)
            *small_at(y, i, j) = a * *small_at(x, i, j) + (b == 0 ? 0 : b * *small_at(y, i, j));
}

Small small_product(Pool *pool, Small a, bool adjoint, Small b) {
    const Small c = small_new(pool, adjoint ? a.columns : a.rows, b.columns);
    const double complex one = 1;
    if (ok(pool->context) && c.rows && c.columns && b.rows)
        cblas_zgemm(CblasColMajor, adjoint ? CblasConjTrans : CblasNoTrans, CblasNoTrans, c.rows,
                    c.columns, b.rows, &one, a.data, a.pitch, b.data, b.pitch, &one, c.data,
                    c.pitch);
    return c;
}

void small_mirror(Small a) {
    for (int j = 0; j < a.columns; j++) {
        *small_at(a, j, j) = creal(*small_at(a, j, j));
        for (int i = 0; i < j; i++)
            *small_at(a, j, i) = conj(*small_at(a, i, j));
    }
}

/* Columns p and q become c p - conj(s) q and s p + c q. */
static void rotate_columns(Small a, int p, int q, double c, double complex s) {
    for (int i = 0; i < a.rows; i++) {
        const double complex x = *small_at(a, i, p);
        const double complex y = *small_at(a, i, q);
        *small_at(a, i, p) = c * x - conj(s) * y;
        *small_at(a, i, q) = s * x + c * y;
    }
}

/* Returns whether entry (p, q) was worth removing. */
static bool jacobi_rotate(Small a, Small v, int p, int q) {
    const double x = creal(*small_at(a, p, p));
    const double y = creal(*small_at(a, q, q));
    const double complex z = *small_at(a, p, q);
    const double size = cabs(z);
    if (size <= DBL_EPSILON / 4 * fmin(fabs(x), fabs(y)) + DBL_MIN)
        return false;
    const double zeta = (y - x) / (2 * size);
    const double t = copysign(1, zeta) / (fabs(zeta) + hypot(1, zeta));
    const double c = 1 / hypot(1, t);
    rotate_columns(a, p, q, c, t * c * (z / size));
    rotate_columns(v, p, q, c, t * c * (z / size));
    *small_at(a, p, p) = x - t * size;
    *small_at(a, q, q) = y + t * size;
    *small_at(a, p, q) = *small_at(a, q, p) = 0;
    for (int i = 0; i < a.rows; i++) {
        *small_at(a, p, i) = conj(*small_at(a, i, p));
        *small_at(a, q, i) = conj(*small_at(a, i, q));
    }
    return true;
}

static void jacobi(Pool *pool, Small a, double *values) {
    enum { MOST_SWEEPS = 30 };
    const Small v = small_new(pool, a.rows, a.rows);
    if (!v.data)
        return;
    for (int j = 0; j < a.rows; j++)
        *small_at(v, j, j) = 1;
    bool moved = true;
    for (int sweep = 0; moved && sweep < MOST_SWEEPS; sweep++) {
        moved = false;
        for (int q = 1; q < a.rows; q++)
            for (int p = 0; p < q; p++)
                moved |= jacobi_rotate(a, v, p, q);
    }
    for (int j = 0; j < a.rows; j++)
        values[j] = creal(*small_at(a, j, j));
    for (int j = 0; j < a.rows; j++) {
        int place = 0;
        for (int i = 0; i < a.rows; i++)
            place += values[i] < values[j] || (values[i] == values[j] && i < j);
        small_add(1, small_part(v, 0, j, a.rows, 1), 0, small_part(a, 0, place, a.rows, 1));
    }
    LAPACKE_dlasrt_work('I', a.rows, values);
}

static int real_eigen(Pool *pool, Small a, double *values) {
    const size_t n = (size_t)a.rows;
    double *copy = pool_get(pool, n * n, sizeof *copy);
    if (!copy)
        return 0;
    for (size_t k = 0; k < n * n; k++)
        copy[k] = creal(*small_at(a, (int)(k % n), (int)(k / n)));
    const int info = LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', a.rows, copy, a.rows, values);
    for (size_t k = 0; k < n * n; k++)
        *small_at(a, (int)(k % n), (int)(k / n)) = copy[k];
    return info;
}

/* From the upper triangle, OpenBLAS's complex gemv would read a whole column past LAPACK's arrays.
 */
bool small_eigen(Context *context, Small a, bool graded, double *values) {
    Pool pool = pool_open(context);
    bool is_real = true;
    bool is_finite = true;
    for (int j = 0; j < a.columns; j++)
        for (int i = 0; i <= j; i++) {
            is_real &= cimag(*small_at(a, i, j)) == 0;
            is_finite &= isfinite(creal(*small_at(a, i, j)) + cimag(*small_at(a, i, j)));
        }
    if (!ok(context) || !is_finite || a.rows == 0)
        return ok(context) && is_finite;
    int info = 0;
    small_mirror(a);
    if (graded)
        jacobi(&pool, a, values);
    else
        info = is_real
                   ? real_eigen(&pool, a, values)
                   : LAPACKE_zheevd(LAPACK_COL_MAJOR, 'V', 'L', a.rows, a.data, a.pitch, values);
    pool_clear(&pool);
    if (info == LAPACK_WORK_MEMORY_ERROR)
        return fail(context, IRQI_ERROR_MEMORY, "out of memory in LAPACK");
    return info == 0 && ok(context);
}

/* R^-1 for z = R* R. Its squared Frobenius norm bounds the reciprocal of z's least eigenvalue. */
static bool invert_cholesky(Small z, double *lowest) {
    static const double WELL_CONDITIONED = 1e-3;
    if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', z.rows, z.data, z.pitch) != 0 ||
        LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'U', 'N', z.rows, z.data, z.pitch) != 0)
        return false;
    double squares = 1 - z.rows;
    for (int j = 0; j < z.columns; j++)
        for (int i = 0; i < z.rows; i++) {
            double complex *entry = small_at(z, i, j);
            *entry = i > j ? 0 : *entry;
            squares += creal(*entry * conj(*entry));
        }
    *lowest = 1 / fmax(squares, 1);
    return isfinite(squares) && *lowest > WELL_CONDITIONED;
}

static void fill_scaled(Small g, const double *scale, Small z) {
    for (int j = 0; j < g.columns; j++)
        for (int i = 0; i <= j; i++)
            *small_at(z, i, j) = scale[i] * *small_at(g, i, j) * scale[j];
    small_mirror(z);
}

Small small_whiten(Pool *pool, Small g, double least, double *lowest) {
    const int n = g.rows;
    Small z = small_new(pool, n, n);
    double *scale = pool_get(pool, 2 * (size_t)n, sizeof *scale);
    *lowest = 0;
    if (!ok(pool->context) || n == 0)
        return (Small){0};
    double *values = scale + n;
    for (int j = 0; j < n; j++) {
        const double square = fabs(creal(*small_at(g, j, j)));
        scale[j] = isnormal(square) ? 1 / sqrt(square) : 0;
    }
    fill_scaled(g, scale, z);
    if (!invert_cholesky(z, lowest)) {
        fill_scaled(g, scale, z);
        int dropped = small_eigen(pool->context, z, false, values) ? 0 : n;
        *lowest = dropped ? 0 : values[0];
        while (dropped < n && !(values[dropped] > least))
            dropped++;
        z = small_part(z, 0, dropped, n, n - dropped);
        for (int j = 0; j < z.columns; j++)
            for (int i = 0; i < n; i++)
                *small_at(z, i, j) /= sqrt(values[dropped + j]);
    }
    for (int j = 0; j < z.columns; j++)
        for (int i = 0; i < n; i++)
            *small_at(z, i, j) *= scale[i];
    return z;
}

void small_claim_buffer(void) {
    double x = 1;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, 1, 1,
                &(double){1}, 1, &x, 1);
}
