#include "solver/window.h"

#include "dense/tridiagonal.h"
#include "dense/vector.h"

#include <cblas.h>
#include <lapacke.h>

enum { MOST = WINDOW_STEPS + WINDOW_KEPT, HALF = WINDOW_KEPT / 2 };

bool window_open(Window *window, Pool *pool, const Lanczos *l, int edge) {
    *window = (Window){.edge = edge};
    window->vectors = space_vectors(l->space, pool, WINDOW_KEPT, l->plan.precision);
    window->spare = space_vectors(l->space, pool, WINDOW_KEPT, l->plan.precision);
    return ok(pool->context);
}

/* The leading n x n part of edge * K in the basis of the kept and the new vectors. */
static void project(const Window *window, const Lanczos *l, int n, double *h) {
    memset(h, 0, (size_t)n * (size_t)n * sizeof *h);
    for (int i = 0; i < n; i++) {
        const int64_t j = window->folded + i - window->kept;
        const int next = MAX(i + 1, window->kept);
        const bool old = i < window->kept;
        h[i * n + i] = old ? window->value[i] : window->edge * l->alpha[j];
        if (next < n)
            h[i * n + next] = h[next * n + i] =
                window->edge * (old ? l->beta[window->folded] * window->last[i] : l->beta[j + 1]);
    }
}

/* An orthonormal basis z, n x kept, of what is worth keeping. */
static bool choose_subspace(const Window *window, const Lanczos *l, int n, double *z) {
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
        project(window, l, size, h);
        if (!hermitian_eigen(l->space->context, size, 1, h, values))
            return false;
        for (ptrdiff_t k = 0; k < HALF; k++)
            memcpy(z + (2 * k + back) * n, h + k * size, (size_t)size * sizeof *z);
    }
    LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, n, WINDOW_KEPT, z, n, values, work, MOST);
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, n, WINDOW_KEPT, WINDOW_KEPT, z, n, values, work, MOST);
    return true;
}

static void combine(Window *window, const Lanczos *l, int n, int kept, double *weight) {
    const size_t bytes = space_bytes(l->space, l->plan.precision);
    const void *in[MOST];
    void *out[WINDOW_KEPT];
    for (int i = 0; i < n; i++) {
        const int64_t j = window->folded + i - window->kept;
        in[i] = i < window->kept ? window->vectors + (size_t)i * bytes : lanczos_u(l, j);
        for (int k = 0; i >= window->kept && k < kept; k++)
            weight[k * n + i] /= l->beta[j];
    }
    for (int k = 0; k < kept; k++)
        out[k] = window->spare + (size_t)k * bytes;
    vector_combine(l->space, l->plan.precision, &(Combination){n, kept, in, out, weight, false});
    char *old = window->vectors;
    window->vectors = window->spare;
    window->spare = old;
}

bool window_fold(Window *window, const Lanczos *l) {
    const int n = window->kept + (int)(l->steps - window->folded);
    const int kept = MIN(n, WINDOW_KEPT);
    double h[MOST * MOST];
    double z[MOST * WINDOW_KEPT];
    double weight[MOST * WINDOW_KEPT];
    double small[WINDOW_KEPT * WINDOW_KEPT];
    if (n == window->kept)
        return true;
    if (!choose_subspace(window, l, n, z))
        return false;
    project(window, l, n, h);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, kept, n, 1, h, n, z, n, 0, weight, n);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, kept, kept, n, 1, z, n, weight, n, 0,
                small, kept);
    if (!hermitian_eigen(l->space->context, kept, 1, small, window->value))
        return false;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, kept, kept, 1, z, n, small, kept, 0,
                weight, n);
    for (int k = 0; k < kept; k++)
        window->last[k] = weight[k * n + n - 1];
    combine(window, l, n, kept, weight);
    window->kept = kept;
    window->folded = l->steps;
    return true;
}

void window_transfer(Window *window, const Lanczos *l, Archive *archive) {
    window->folded =
        archive_integer(archive, window->folded, MAX(0, l->steps - WINDOW_STEPS + 1), l->steps);
    window->kept = (int)archive_integer(archive, window->kept, 0, WINDOW_KEPT);
    archive_words(archive, window->value, WINDOW_KEPT);
    archive_words(archive, window->last, WINDOW_KEPT);
    archive_vectors(archive, l->plan.precision, window->vectors, window->kept);
}
