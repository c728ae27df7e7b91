#include "locate/window.h"

#include <cblas.h>
#include <lapacke.h>

enum { MOST = WINDOW_STEPS + WINDOW_KEPT, HALF = WINDOW_KEPT / 2 };

static bool symmetric_eigen(Context *context, int n, double *a, double *values) {
    double work[8 * MOST];
    const int info =
        LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', n, a, n, values, work, 8 * MOST);
    return info == 0 || fail(context, IRQI_ERROR_LIBRARY,
                             "LAPACK's dense eigensolver failed with code %d", info);
}

/* The leading n x n part of edge * K in the basis of the kept and the new vectors. */
static void project_on_window(const Folding *window, const Lanczos *l, int n, double *h) {
    memset(h, 0, (size_t)n * (size_t)n * sizeof *h);
    for (int i = 0; i < n; i++) {
        const int64_t j = window->folded + i - window->kept;
        const int next = MAX(i + 1, (int)window->kept);
        const bool old = i < window->kept;
        h[i * n + i] = old ? window->value[i] : (double)window->edge * l->alpha[j];
        if (next < n)
            h[i * n + next] = h[next * n + i] =
                (double)window->edge *
                (old ? l->beta[window->folded] * window->last[i] : l->beta[j + 1]);
    }
}

/* An orthonormal basis z, n x kept, of what is worth keeping. */
static bool choose_subspace(const Folding *window, const Lanczos *l, int n, double *z) {
    double h[MOST * MOST];
    double values[MOST];
    double work[MOST];
    memset(z, 0, (size_t)n * WINDOW_KEPT * sizeof *z);
    if (n <= WINDOW_KEPT) {
        for (int i = 0; i < n; i++)
            z[i * n + i] = 1;
        return true;
    }
    for (int back = 0; back < 2; back++) {
        const int size = n - back;
        project_on_window(window, l, size, h);
        if (!symmetric_eigen(l->space->context, size, h, values))
            return false;
        for (ptrdiff_t k = 0; k < HALF; k++)
            memcpy(z + (2 * k + back) * n, h + k * size, (size_t)size * sizeof *z);
    }
    LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, n, WINDOW_KEPT, z, n, values, work, MOST);
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, n, WINDOW_KEPT, WINDOW_KEPT, z, n, values, work, MOST);
    return true;
}

static void combine(const Folding *window, const Lanczos *l, Block vectors, int kept,
                    const double *weight) {
    const int fresh = (int)(l->steps - window->folded);
    const int old = (int)window->kept;
    Block in[1 + WINDOW_STEPS] = {vectors};
    double complex entries[MOST * WINDOW_KEPT] = {0};
    const Small h = {
        .rows = WINDOW_KEPT + fresh, .columns = WINDOW_KEPT, .pitch = MOST, .data = entries};
    for (int i = 0; i < old + fresh; i++) {
        const int64_t j = window->folded + i - old;
        if (i >= old)
            in[1 + i - old] = lanczos_u(l, j);
        for (int k = 0; k < kept; k++)
            *small_at(h, i < old ? i : WINDOW_KEPT + i - old, k) =
                weight[k * (old + fresh) + i] / (i < old ? 1 : l->beta[j]);
    }
    basis_combine(l->space, basis_of(&vectors), (Basis){in, 1 + fresh, h.rows}, h);
}

bool window_fold(Folding *window, const Lanczos *l, Block vectors) {
    const int n = (int)(window->kept + l->steps - window->folded);
    const int kept = MIN(n, WINDOW_KEPT);
    double h[MOST * MOST];
    double z[MOST * WINDOW_KEPT];
    double weight[MOST * WINDOW_KEPT];
    double small[WINDOW_KEPT * WINDOW_KEPT];
    if (n == window->kept)
        return true;
    if (!choose_subspace(window, l, n, z))
        return false;
    project_on_window(window, l, n, h);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, kept, n, 1, h, n, z, n, 0, weight, n);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, kept, kept, n, 1, z, n, weight, n, 0,
                small, kept);
    if (!symmetric_eigen(l->space->context, kept, small, window->value))
        return false;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, kept, kept, 1, z, n, small, kept, 0,
                weight, n);
    for (int k = 0; k < kept; k++)
        window->last[k] = weight[k * n + n - 1];
    combine(window, l, vectors, kept, weight);
    window->kept = kept;
    window->folded = l->steps;
    return true;
}
