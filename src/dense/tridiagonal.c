#include "dense/tridiagonal.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

bool tridiagonal_open(Tridiagonal *t, Pool *pool, int m, const double *alpha, const double *beta) {
    *t = (Tridiagonal){.m = m,
                       .alpha = alpha,
                       .beta = beta,
                       .norm = 0,
                       .work = pool_get(pool, 5 * (size_t)m, sizeof(double)),
                       .integers = pool_get(pool, 5 * (size_t)m, sizeof(int))};
    for (int j = 0; j < m; j++)
        t->norm = fmax(t->norm, fabs(alpha[j]) + (j ? beta[j] : 0) + beta[j + 1]);
    return ok(pool->context);
}

/* Sylvester's law on T - x I = L D L*. */
int tridiagonal_count_below(const Tridiagonal *t, double x) {
    const double tiny = DBL_MIN * fmax(1, t->norm * t->norm);
    int count = 0;
    double d = 1;
    for (int j = 0; j < t->m; j++) {
        d = t->alpha[j] - x - (j ? t->beta[j] * t->beta[j] / d : 0);
        if (fabs(d) < tiny)
            d = tiny;
        count += d < 0;
    }
    return count;
}

double tridiagonal_value(const Tridiagonal *t, int index) {
    const size_t m = (size_t)t->m;
    int found = 0;
    int splits = 0;
    LAPACKE_dstebz_work('I', 'E', t->m, 0, 0, index + 1, index + 1, DBL_EPSILON * t->norm / 8,
                        t->alpha, t->beta + 1, &found, &splits, t->work, t->integers,
                        t->integers + m, t->work + m, t->integers + 2 * m);
    return t->work[0];
}

static double normalize(int m, double *s) {
    double largest = DBL_MIN;
    double sum = 0;
    for (int j = 0; j < m; j++)
        largest = fmax(largest, fabs(s[j]));
    for (int j = 0; j < m; j++)
        sum += (s[j] / largest) * (s[j] / largest);
    for (int j = 0; j < m; j++)
        s[j] /= largest * sqrt(sum);
    return largest * sqrt(sum);
}

/* Two steps of inverse iteration from e_1. LAPACK's dstein starts from a random vector, and so
 * would give an arbitrary mixture of the copies that a Ritz value gains as orthogonality is lost.
 */
double tridiagonal_vector(const Tridiagonal *t, double value, double *s) {
    const size_t m = (size_t)t->m;
    const double tiny = fmax(DBL_EPSILON * t->norm / 1024, sqrt(DBL_MIN));
    double *d = t->work;
    double *lower = d + m;
    double *upper = lower + m;
    double *second = upper + m;
    for (size_t j = 0; j < m; j++) {
        d[j] = t->alpha[j] - value;
        lower[j] = upper[j] = t->beta[j + 1];
        s[j] = j == 0;
    }
    LAPACKE_dgttrf_work(t->m, lower, d, upper, second, t->integers);
    for (size_t j = 0; j < m; j++)
        if (fabs(d[j]) < tiny)
            d[j] = copysign(tiny, d[j]);
    double growth = 0;
    for (int step = 0; step < 2; step++) {
        LAPACKE_dgttrs_work(LAPACK_COL_MAJOR, 'N', t->m, 1, lower, d, upper, second, t->integers, s,
                            t->m);
        growth = normalize(t->m, s);
    }
    /* The guard on the pivots must not count against the vector, or T = 0 would have none. */
    return fmax(0, 1 / growth - 2 * tiny);
}

/* With T + shift I = B B*, the vectors are B's left singular ones, and dbdsqr can find just their
 * first and last components. */
bool tridiagonal_rule(const Tridiagonal *t, Pool *pool, double *node, double *weight,
                      double *residual) {
    const size_t m = (size_t)t->m;
    const double shift = t->norm > 0 ? 2 * t->norm : 1;
    double *d = pool_get(pool, 4 * m, sizeof *d);
    if (!d)
        return false;
    double *e = d + m;
    double *ends = e + m;
    for (size_t j = 0; j < m; j++) {
        d[j] = sqrt(t->alpha[j] + shift - (j ? e[j - 1] * e[j - 1] : 0));
        e[j] = t->beta[j + 1] / d[j];
    }
    ends[0] = ends[2 * m - 1] = 1;
    if (LAPACKE_dbdsqr_work(LAPACK_COL_MAJOR, 'L', t->m, 0, 2, 0, d, e, NULL, 1, ends, 2, NULL, 1,
                            t->work) != 0)
        return fail(pool->context, IRQI_ERROR_LIBRARY, "LAPACK's dbdsqr did not converge");
    for (size_t j = 0; j < m; j++) {
        const size_t from = m - 1 - j;
        node[j] = d[from] * d[from] - shift;
        weight[j] = ends[2 * from] * ends[2 * from];
        residual[j] = fabs(t->beta[m] * ends[2 * from + 1]);
    }
    return true;
}

/* The root of sum p_j(x)^2 over the orthonormal Lanczos polynomials p_j: Christoffel's function. */
double tridiagonal_growth(const Tridiagonal *t, double x, double enough) {
    double previous = 0;
    double p = 1;
    double sum = 1;
    for (int j = 0; j < t->m && sum < enough * enough; j++) {
        const double next = ((x - t->alpha[j]) * p - t->beta[j] * previous) / t->beta[j + 1];
        previous = p;
        p = next;
        sum += p * p;
    }
    return sqrt(sum);
}
