/* Summing a front from the matrix's entries and from its children's remainders. */
#include "factor/front_access.h"

/* Updates run in whole registers, so a little of the lower triangle is cleared too. */
static void clear_rows(const void *data, int band, int thread) {
    const Front *f = data;
    for (int i = band * BAND; i < MIN(f->summed, (band + 1) * BAND); i++) {
        const size_t first = (size_t)MAX(0, i * f->width - STRIP - SIMD);
        memset(at(f, i, 0) + first, 0, (f->pitch - first) * sizeof(real));
    }
}

/* Adds the entries past the diagonal, and returns the one on it. */
static double add_row(const Front *f, const Entries *e, int i, const Csr *a, double weight,
                      const int32_t *local) {
    const int32_t own = f->index[i];
    const int32_t row = e->order[own];
    const ptrdiff_t width = f->width;
    const double scaled = weight * e->scale[row];
    real *to = at(f, i, 0);
    double diagonal = 0;
    for (int64_t p = a->start[row]; scaled != 0 && p < a->start[row + 1]; p++) {
        const int32_t place = e->position[a->column[p]];
        if (place == own)
            diagonal = weight * a->value[p * width];
        if (place <= own || e->scale[a->column[p]] == 0)
            continue;
        to[local[place] * width] += (real)(scaled * a->value[p * width] * e->scale[a->column[p]]);
        if (width == 2)
            to[local[place] * width + 1] +=
                (real)(scaled * a->value[2 * p + 1] * e->scale[a->column[p]]);
    }
    return diagonal;
}

static void begin(Front *f, const Entries *e, int own, const int32_t *local) {
    const Pencil *pencil = &e->pencil;
    run(f, 8.0 * f->summed * f->m, chunks(f->summed, BAND), clear_rows, f);
    for (int i = 0; i < own; i++) {
        const int32_t row = e->order[f->index[i]];
        double diagonal = add_row(f, e, i, pencil->a, pencil->a_weight, local);
        diagonal +=
            pencil->m ? add_row(f, e, i, pencil->m, pencil->m_weight, local) : pencil->m_weight;
        at(f, i, i)[0] =
            (real)(diagonal * e->scale[row] * e->scale[row] + (e->added ? e->added[row] : 0));
    }
}

/* Rows `first` to `end` of a child's border. Without `own` they go to the summed rows. */
typedef struct {
    const Front *f;
    const Remainder *child, *own;
    const int32_t *rows; /* of the border */
    int first, end;
} Extension;

static void extend_rows(const void *data, int band, int thread) {
    const Extension *e = data;
    const Front *f = e->f;
    const int32_t *rows = e->rows;
    const int border = e->child->m - e->child->delayed;
    const ptrdiff_t skipped = e->own ? f->summed : 0;
    for (int i = e->first + band * BAND; i < MIN(e->end, e->first + (band + 1) * BAND); i++) {
        const real *restrict from = border_row(f, e->child, i);
        real *restrict to = e->own ? border_row(f, e->own, rows[i] - f->summed) : at(f, rows[i], 0);
        for (ptrdiff_t j = i; f->width == 1 && j < border; j++)
            to[rows[j] - skipped] += from[j];
        for (ptrdiff_t j = i; f->width == 2 && j < border; j++) {
            to[2 * (rows[j] - skipped)] += from[2 * j];
            to[2 * (rows[j] - skipped) + 1] += from[2 * j + 1];
        }
    }
}

/* A child's border is in the front's order, so those of its rows that are summed come first. */
static void extend(const Front *f, const Remainder *child, const int32_t *rows,
                   const Remainder *own) {
    const int border = child->m - child->delayed;
    int summed = 0;
    while (summed < border && rows[child->delayed + summed] < f->summed)
        summed++;
    const Extension e = {.f = f,
                         .child = child,
                         .own = own,
                         .rows = rows + child->delayed,
                         .first = own ? summed : 0,
                         .end = own ? border : summed};
    run(f, 16.0 * (e.end - e.first) * border, chunks(e.end - e.first, BAND), extend_rows, &e);
}

static void extend_summed(Front *f, const Remainder *child, const int32_t *rows) {
    for (int i = 0; i < child->delayed; i++)
        for (int j = i; j < child->m; j++) {
            const real *from = (real *)child->data + ((ptrdiff_t)i * child->m + j) * f->width;
            real *to = at(f, MIN(rows[i], rows[j]), MAX(rows[i], rows[j]));
            to[0] += from[0];
            if (f->width == 2)
                to[1] += rows[i] < rows[j] ? from[1] : -from[1];
        }
    extend(f, child, rows, NULL);
}

const AssemblyKernels VARIANT(assembly) = {
    .begin = begin, .extend_summed = extend_summed, .extend_border = extend};
