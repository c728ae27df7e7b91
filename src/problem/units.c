/* In a saddle point matrix, one block of rows can grow by what the other shrinks, and Ruiz's
 * iteration stays wherever it starts. Started badly, it makes a diagonal block look like rounding.
 */
#include "problem/units.h"

#include <float.h>
#include <lapacke.h>

/* Where a row's spread is read from, best first. The diagonal is last, since penalties stand there.
 */
typedef enum {
    BY_COUPLING,    /* its other entries in the columns with mass */
    BY_ELIMINATION, /* what eliminating its massless neighbours would put there */
    BY_DIAGONAL,
    SOURCES
} Source;

static double row_spread(const Csr *a, const double *mass, int32_t i, Source source) {
    double spread = 0;
    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
        const int32_t j = a->column[p];
        const double entry = entry_size(a->value + p * a->width, a->width) / sqrt(mass[i]);
        if (mass[j] > 0 && source == (j == i ? BY_DIAGONAL : BY_COUPLING))
            spread = fmax(spread, entry / sqrt(mass[j]));
        else if (mass[j] == 0 && source == BY_ELIMINATION && csr_diagonal(a, j) != 0)
            spread = fmax(spread, entry / fabs(csr_diagonal(a, j)) * entry);
    }
    return spread;
}

/* A low quantile, since Ruiz's iteration raises a size that is too small. 0 if no row shows one. */
static double usual_spread(const Csr *a, const double *mass, Source source, double *work) {
    int count = 0;
    for (int32_t i = 0; i < a->n; i++) {
        work[count] = mass[i] > 0 ? row_spread(a, mass, i, source) : 0;
        count += isnormal(work[count]);
    }
    LAPACKE_dlasrt_work('I', count, work);
    return count ? work[count / 3] : 0;
}

/* The least size at which no entry of the massless row i exceeds 1, beside the rows with mass. */
static double massless_size(const Csr *a, const double *mass, double spread, int32_t i) {
    double size = fabs(csr_diagonal(a, i));
    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
        const double entry = entry_size(a->value + p * a->width, a->width);
        if (mass[a->column[p]] > 0)
            size = fmax(size, entry / (spread * mass[a->column[p]]) * entry);
    }
    return size;
}

double *units_guess(Pool *pool, const Csr *a, const double *mass) {
    int32_t first = 0;
    while (a && first < a->n && mass[first] > 0)
        first++;
    double *size = a && first < a->n ? pool_get(pool, (size_t)a->n, sizeof *size) : NULL;
    if (!size)
        return NULL;
    double spread = 0;
    for (Source source = 0; source < SOURCES && spread == 0; source++)
        spread = usual_spread(a, mass, source, size);
    spread = spread > 0 ? spread : 1;
    for (int32_t i = 0; i < a->n; i++)
        size[i] = fmin(mass[i] > 0 ? spread * mass[i] : massless_size(a, mass, spread, i), DBL_MAX);
    return size;
}
