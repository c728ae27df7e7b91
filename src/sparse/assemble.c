#include "sparse/assemble.h"

#include "sparse/in_place.h"
#include "sparse/rounding.h"

#include <float.h>
#include <omp.h>
#include <string.h>

/* Counts the entries of rows [first, end) or, once there is room, places them. start[i] is the
 * cursor of row i meanwhile. */
static void scatter_rows(const Triplets *t, bool mirror, int32_t first, int32_t end, Csr *a) {
    for (int64_t k = 0; k < t->count; k++) {
        for (int side = 0; side < 1 + (mirror && t->row[k] != t->column[k]); side++) {
            const int32_t i = side ? t->column[k] : t->row[k];
            if (i < first || i >= end)
                continue;
            if (!a->column) {
                a->start[i + 1]++;
                continue;
            }
            const int64_t p = a->start[i]++;
            a->column[p] = side ? t->row[k] : t->column[k];
            a->value[p * a->width] = t->value[k * a->width];
            if (a->width == 2)
                a->value[2 * p + 1] = side ? -t->value[2 * k + 1] : t->value[2 * k + 1];
        }
    }
}

static void scatter_pass(const Triplets *t, bool mirror, Csr *a) {
#pragma omp parallel num_threads(csr_team(t->pool.context, t->count))
    {
        const int64_t thread = omp_get_thread_num();
        const int64_t team = omp_get_num_threads();
        scatter_rows(t, mirror, (int32_t)(a->n * thread / team),
                     (int32_t)(a->n * (thread + 1) / team), a);
    }
}

static bool scatter(const Triplets *t, bool mirror, Csr *a, int32_t *repeated_row) {
    if (!csr_open(a, t->pool.context, t->rows, t->width))
        return false;
    scatter_pass(t, mirror, a);
    if (!csr_allot(a))
        return false;
    scatter_pass(t, mirror, a);
    memmove(a->start + 1, a->start, (size_t)a->n * sizeof *a->start);
    a->start[0] = 0;
    *repeated_row = csr_tidy(a);
    return true;
}

static void describe(char *text, size_t size, const double *value, int width) {
    if (width == 1)
        snprintf(text, size, "%.17g", value[0]);
    else
        snprintf(text, size, "%.17g%+.17gi", value[0], value[1]);
}

bool assemble_refuse_asymmetry(const Triplets *t, int32_t i, int32_t j, const double *value,
                               const double *mirror) {
    char here[64];
    char there[64];
    char line[40] = "";
    describe(here, sizeof here, value, t->width);
    describe(there, sizeof there, mirror, t->width);
    for (int64_t k = 0; t->first_line && k < t->count && !line[0]; k++)
        if (t->row[k] == i && t->column[k] == j)
            snprintf(line, sizeof line, "line %lld: ", (long long)t->first_line + k);
    if (i == j)
        return refuse(t->pool.context,
                      "%sthe matrix is not Hermitian: diagonal entry (%d, %d) is %s", line, i + 1,
                      i + 1, here);
    return refuse(t->pool.context,
                  "%sthe matrix is not %s: entry (%d, %d) is %s but entry (%d, %d) is %s%s", line,
                  t->width == 1 ? "symmetric" : "Hermitian", i + 1, j + 1, here, j + 1, i + 1,
                  there, t->hint ? t->hint : "");
}

/* A symmetric matrix is Hermitian only if it is real, and a skew one only if it is imaginary. */
static bool check_declared_symmetry(Triplets *t) {
    Rounding rounding = {.values = t->value, .count = t->count * t->width};
    for (int64_t k = 0; (t->width == 2 || t->symmetry == SKEW) && k < t->count; k++) {
        double *value = t->value + k * t->width;
        const bool diagonal = t->row[k] == t->column[k];
        if (t->symmetry == HERMITIAN && !diagonal)
            continue;
        double *stray = t->symmetry == SKEW ? value : value + 1;
        const double sign = t->symmetry == SKEW ? -1 : 1;
        const double mirror[2] = {sign * value[0], sign * value[t->width - 1]};
        const double size = entry_size(value, t->width);
        if (t->symmetry == SKEW && diagonal
                ? size > 0
                : !rounding_explains(&rounding, fabs(*stray), size, size))
            return assemble_refuse_asymmetry(t, t->row[k], t->column[k], value, mirror);
        *stray = 0;
    }
    return true;
}

static bool holds_both_triangles(const Triplets *t) {
    bool above = false;
    bool below = false;
    for (int64_t k = 0; k < t->count; k++) {
        above |= t->row[k] < t->column[k];
        below |= t->row[k] > t->column[k];
    }
    return above && below;
}

/* Entry p of row i beside its mirror image. Returns whether that is stored. */
static bool entry_pair(const Csr *a, int32_t i, int64_t p, double *value, double *mirror) {
    const int64_t q = csr_find(a, a->column[p], i);
    for (int c = 0; c < 2; c++) {
        value[c] = c < a->width ? a->value[p * a->width + c] : 0;
        mirror[c] = c < a->width && q >= 0 ? a->value[q * a->width + c] : 0;
    }
    return q >= 0;
}

static bool is_exactly_hermitian(const Csr *a) {
    bool exact = true;
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a))) reduction(&& : exact)
    for (int32_t i = 0; i < a->n; i++)
        for (int64_t p = a->start[i]; exact && p < a->start[i + 1]; p++) {
            double value[2];
            double mirror[2];
            entry_pair(a, i, p, value, mirror);
            exact = value[0] == mirror[0] && value[1] == -mirror[1];
        }
    return exact;
}

/* Rewrites t as one triangle of a, after a first pass has checked that mirror entries agree. Where
 * the file declared a symmetry, an entry without a stored mirror stands for both. */
static bool fold(const Csr *a, Triplets *t) {
    Asymmetry asymmetry = {.scale = csr_row_scales(a, &t->pool)};
    const double *scale = asymmetry.scale;
    Rounding rounding = {
        .values = t->value, .count = t->count * t->width, .terms = t->count / a->n};
    for (int pass = 0; scale && pass < 2; pass++) {
        if (pass == 1)
            t->count = 0;
        for (int32_t i = 0; i < a->n; i++)
            for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
                const int32_t j = a->column[p];
                double value[2];
                double mirror[2];
                const bool stored = entry_pair(a, i, p, value, mirror);
                if (stored || t->symmetry == GENERAL) {
                    const double apart = hypot(value[0] - mirror[0], value[1] + mirror[1]);
                    const double size = fmax(entry_size(value, 2), entry_size(mirror, 2));
                    if (!rounding_explains(&rounding, apart, size, scale[i] * scale[j]))
                        return assemble_refuse_asymmetry(t, i, j, value, mirror);
                    asymmetry_add(&asymmetry, apart, scale[i] * scale[j]);
                    entry_average(value, mirror, 2);
                }
                if (pass == 1 && (j <= i || !stored) && !triplets_add(t, i, j, value))
                    return false;
            }
    }
    asymmetry_note(&asymmetry, t->pool.context);
    return scale != NULL;
}

/* A stored zero that faces a non-zero mirror would vanish in tidying, and the conflict with it. */
static bool check_stored_zeros(const Triplets *t, const Csr *a) {
    for (int64_t k = 0; k < t->count; k++) {
        const double *value = t->value + k * t->width;
        const int64_t q =
            entry_size(value, t->width) == 0 ? csr_find(a, t->column[k], t->row[k]) : -1;
        if (q >= 0)
            return assemble_refuse_asymmetry(t, t->row[k], t->column[k], value,
                                             a->value + q * a->width);
    }
    return true;
}

static void reset_pattern(const Triplets *t, Csr *a) {
    for (int64_t p = 0; t->pattern && t->symmetry != GENERAL && p < csr_entries(a); p++)
        a->value[p] = 1;
}

/* The repeats of an entry and those of its mirror image may have been summed in different orders,
 * and so to different values. The lower triangle decides. It rewrites t. */
static bool mirror_lower_triangle(Triplets *t, Csr *a) {
    t->count = 0;
    for (int32_t i = 0; i < a->n; i++)
        for (int64_t p = a->start[i]; p < a->start[i + 1] && a->column[p] <= i; p++)
            if (!triplets_add(t, i, a->column[p], a->value + p * a->width))
                return false;
    csr_close(a);
    return scatter(t, true, a, &(int32_t){0});
}

static bool assemble_triangle(Triplets *t, Csr *a) {
    int32_t repeated = -1;
    if (!scatter(t, true, a, &repeated) || (repeated >= 0 && !mirror_lower_triangle(t, a)))
        return false;
    reset_pattern(t, a);
    if (repeated >= 0 && !t->pattern)
        context_note(t->pool.context, "repeated entries, the first in row %d, were summed",
                     repeated + 1);
    return true;
}

static bool has_mirrored_pair(const Csr *a) {
    for (int32_t i = 0; i < a->n; i++)
        for (int64_t p = a->start[i]; p < a->start[i + 1] && a->column[p] < i; p++)
            if (csr_find(a, a->column[p], i) >= 0)
                return true;
    return false;
}

static bool assemble_both(Triplets *t, Csr *a) {
    int32_t repeated = -1;
    if (!scatter(t, false, a, &repeated))
        return false;
    if (t->symmetry != GENERAL) {
        if (repeated >= 0 && !t->pattern)
            return refuse(t->pool.context,
                          "row %d has a duplicate entry in a symmetric matrix that lists both "
                          "triangles; to have duplicates summed, declare the matrix general",
                          repeated + 1);
        reset_pattern(t, a);
        if (!check_stored_zeros(t, a))
            return false;
    }
    if (t->edges && t->symmetry == GENERAL && !has_mirrored_pair(a)) {
        context_note(t->pool.context, "each edge is listed once, and is taken as undirected");
        csr_close(a);
        return assemble_triangle(t, a);
    }
    if (is_exactly_hermitian(a))
        return true;
    if (!csr_measure(a) || !fold(a, t))
        return false;
    csr_close(a);
    return assemble_triangle(t, a);
}

bool assemble(Triplets *t, Csr *a) {
    if (t->rows != t->columns)
        return refuse(t->pool.context, "the matrix is %d x %d, not square", t->rows, t->columns);
    if (t->symmetry != GENERAL && !check_declared_symmetry(t))
        return false;
    if (t->symmetry == GENERAL && !t->edges && t->count > 0 && assemble_in_place(t, a))
        return csr_measure(a);
    if (!ok(t->pool.context))
        return false;
    const bool both = t->symmetry == GENERAL || holds_both_triangles(t);
    return (both ? assemble_both(t, a) : assemble_triangle(t, a)) && csr_measure(a);
}
