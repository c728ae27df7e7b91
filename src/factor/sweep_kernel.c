#include "base/team.h"
#include "base/variant.h"
#include "factor/sweep.h"

enum { CHUNK = 64, AHEAD = 12, MOST_HEAD = 2 * PANEL_PIVOTS * MOST_NUMBERS };

INLINE real *row_at(const Sweep *s, int64_t place) {
    return (real *)s->rows + place * s->pitch;
}

INLINE void copy_row(real *to, const real *from, int pitch) {
    int l = 0;
    for (; l + SIMD <= pitch; l += SIMD)
        *(Simd *)(to + l) = *(const Simd *)(from + l);
    if (l < pitch)
        simd_store(to + l, pitch - l, simd_load(from + l, pitch - l));
}

/* A masked store stalls the load of a neighbouring row, so the rest goes by single numbers. */
/* NOLINTBEGIN(clang-analyzer-core.uninitialized.Assign): a gemm, called by pointer, fills `from` */
INLINE void add_row(real *to, const real *from, int pitch) {
    enum { HALF = SIMD > 2 ? SIMD / 2 : 1 };
    int l = 0;
    for (; l + SIMD <= pitch; l += SIMD)
        *(Simd *)(to + l) += *(const Simd *)(from + l);
    if (l + HALF <= pitch) {
#pragma omp simd
        for (int k = 0; k < HALF; k++)
            to[l + k] += from[l + k];
        l += HALF;
    }
    UNROLLED for (int k = 0; k < HALF; k++) if (l + k < pitch) to[l + k] += from[l + k];
}
/* NOLINTEND(clang-analyzer-core.uninitialized.Assign) */

static void move(const Sweep *s, const Factor *factor, Block x, bool in, Range range) {
    const size_t pitch = (size_t)s->pitch;
    const bool in_quads =
        sizeof(real) == sizeof(double) && x.precision == DOUBLE && pitch % QUAD == 0;
    for (size_t i = range.first; i < range.end; i++) {
        real *row = row_at(s, factor->tree->position[i]);
        for (size_t l = 0; i + AHEAD < range.end && l < pitch; l += 64 / sizeof(real))
            __builtin_prefetch(row_at(s, factor->tree->position[i + AHEAD]) + l, 1);
        float *narrow = (float *)x.data + i * pitch;
        double *wide = (double *)x.data + i * pitch;
        const double scale = factor->scale[i];
        if (in_quads)
            for (size_t l = 0; l < pitch; l += QUAD)
                *(Quad *)((in ? row : (real *)wide) + l) =
                    (real)scale * *(Quad *)((in ? (real *)wide : row) + l);
        else if (x.precision == SINGLE && in)
            for (size_t l = 0; l < pitch; l++)
                row[l] = (real)scale * narrow[l];
        else if (in)
            for (size_t l = 0; l < pitch; l++)
                row[l] = (real)(scale * wide[l]);
        else if (x.precision == SINGLE)
            for (size_t l = 0; l < pitch; l++)
                narrow[l] = (float)((real)scale * row[l]);
        else
            for (size_t l = 0; l < pitch; l++)
                wide[l] = scale * row[l];
    }
}

/* A panel in hand. `head` has a row for each number of a row of the panel. */
typedef struct {
    const Sweep *s;
    const int32_t *index;
    const real *value;
    int rows, depth;
    real *head;
    const real *following; /* the panel that the backward sweep takes next */
} Step;

static Step step_of(const Sweep *s, const Share *share, const Panel *panel, real *head) {
    return (Step){.s = s,
                  .index = share->index + panel->index,
                  .value = (const real *)share->value + panel->value * s->width,
                  .rows = panel->rows,
                  .depth = panel->pivots * s->width,
                  .head = head,
                  .following =
                      (const real *)share->value + panel[-(panel > share->panel)].value * s->width};
}

enum { NARROW = 12 /* pivots */, NUMBERS_AHEAD = 128 };

/* The head stays in registers, and the rows are changed where they lie. */
INLINE void forward_narrow(const Step *step, real *x, int depth) {
    const ptrdiff_t pitch = step->s->pitch;
    const int32_t *index = step->index;
    const int rows = step->rows;
    const real *l = step->value;
    Quad head[NARROW];
    UNROLLED for (int p = 0; p < depth; p++) {
        head[p] = *(Quad *)(x + index[p] * pitch);
        *(Quad *)(x + index[p] * pitch) = (Quad){0};
    }
    for (int r = 0; r < rows; r++, l += depth) {
        Quad sum[2] = {l[0] * head[0], *(Quad *)(x + index[r] * pitch)};
        __builtin_prefetch(l + NUMBERS_AHEAD, 0, 3);
        UNROLLED for (int p = 1; p < depth; p++) sum[p % 2] += l[p] * head[p];
        *(Quad *)(x + index[r] * pitch) = sum[0] + sum[1];
    }
}

INLINE void backward_narrow(const Step *step, real *x, int depth) {
    const ptrdiff_t pitch = step->s->pitch;
    const int32_t *index = step->index;
    const real *l = step->value + (ptrdiff_t)(step->rows - 1) * depth;
    Quad head[NARROW] = {0};
    for (int r = step->rows - 1; r >= 0; r--, l -= depth) {
        const Quad row = *(Quad *)(x + index[r] * pitch);
        __builtin_prefetch(l - NUMBERS_AHEAD, 0, 3);
        UNROLLED for (int p = 0; p < depth; p++) head[p] += l[p] * row;
    }
    UNROLLED for (int p = 0; p < depth; p++) * (Quad *)(x + index[p] * pitch) = head[p];
}

/* Sweeps a panel of few pivots, for which a product's set-up would cost more than its arithmetic.
 * Returns false for any other. */
INLINE bool sweep_narrow(const Step *step, bool forward) {
    const Sweep *s = step->s;
    if (step->depth > NARROW || s->width > 1 || s->pitch % QUAD || step->rows > SWEEP_RUN)
        return false;
    UNROLLED for (int depth = 1; depth <= NARROW;
                  depth++) for (int l = 0; depth == step->depth && l < s->pitch;
                                l += QUAD) if (forward)
        forward_narrow(step, (real *)s->rows + l, depth);
    else backward_narrow(step, (real *)s->rows + l, depth);
    return true;
}

static int runs_of(const Step *step) {
    return (step->rows + SWEEP_RUN - 1) / SWEEP_RUN;
}

static void forward_run(const void *data, int run, int thread) {
    const Step *step = data;
    const Sweep *s = step->s;
    const int pitch = s->pitch;
    real change[CHUNK * MOST_NUMBERS];
    for (int i = run * SWEEP_RUN; i < MIN(step->rows, (run + 1) * SWEEP_RUN); i += CHUNK) {
        const int m = MIN(CHUNK, step->rows - i);
        const real *l = step->value + (ptrdiff_t)i * step->depth;
        for (int r = 0; r < m; r++)
            __builtin_prefetch(row_at(s, step->index[i + r]), 1);
        s->kernels->gemm(&(Gemm){.m = m,
                                 .n = pitch,
                                 .k = step->depth,
                                 .a = l,
                                 .a_row = step->depth,
                                 .a_step = 1,
                                 .b = step->head,
                                 .b_row = pitch,
                                 .c = change,
                                 .c_row = pitch,
                                 .add = false,
                                 .ahead = l + (ptrdiff_t)m * step->depth});
        const int own = i ? 0 : step->depth / s->width;
        for (int r = 0; r < own; r++)
            copy_row(row_at(s, step->index[r]), change + (ptrdiff_t)r * pitch, pitch);
        for (int r = own; r < m; r++)
            add_row(row_at(s, step->index[i + r]), change + (ptrdiff_t)r * pitch, pitch);
    }
}

static void divide_by_pair(const Sweep *s, const Pivot *d, real *x, real *y) {
    for (int l = 0; l < s->pitch; l += s->width) {
        const double complex off = CMPLX(d->off[0], d->off[1]);
        const double complex u = CMPLX(x[l], s->width == 2 ? x[l + 1] : 0);
        const double complex v = CMPLX(y[l], s->width == 2 ? y[l + 1] : 0);
        double complex p = d[0].diagonal * u + off * v;
        double complex q = d[1].diagonal * v + conj(off) * u;
        if (s->curvature && s->curvature * creal(conj(u) * p + conj(v) * q) >= 0)
            p = q = 0;
        x[l + s->width - 1] = (real)cimag(p);
        y[l + s->width - 1] = (real)cimag(q);
        x[l] = (real)creal(p);
        y[l] = (real)creal(q);
    }
}

static void divide(const Sweep *s, const Pivot *d, const int32_t *index, int count) {
    for (int p = 0; p < count; p++) {
        real *x = row_at(s, index[p]);
        const real factor = s->curvature * d[p].diagonal > 0 ? 0 : (real)d[p].diagonal;
        for (int l = 0; !d[p].partner && l < s->pitch; l += SIMD)
            simd_store(x + l, MIN(SIMD, s->pitch - l),
                       factor * simd_load(x + l, MIN(SIMD, s->pitch - l)));
        if (d[p].partner > 0)
            divide_by_pair(s, d + p, x, row_at(s, index[p + 1]));
    }
}

static void forward_wide(const Step *step) {
    const Sweep *s = step->s;
    const ptrdiff_t pitch = s->pitch;
    for (ptrdiff_t p = 0; p < step->depth / s->width; p++) {
        const real *x = row_at(s, step->index[p]);
        copy_row(step->head + p * s->width * pitch, x, s->pitch);
        for (int l = 0; s->width == 2 && l < s->pitch; l += SIMD)
            simd_store(step->head + (2 * p + 1) * pitch + l, MIN(SIMD, s->pitch - l),
                       times_i(simd_load(x + l, MIN(SIMD, s->pitch - l))));
    }
    if (s->team > 1)
        team_run(s->context, s->team, runs_of(step), forward_run, step);
    for (int run = 0; s->team == 1 && run < runs_of(step); run++)
        forward_run(step, run, 0);
}

static void forward(const Sweep *s, const Share *share) {
    real head[MOST_HEAD];
    memset(row_at(s, share->extra), 0, (size_t)share->passing * (size_t)s->pitch * sizeof(real));
    for (const Panel *panel = share->panel; panel < share->panel + share->panels; panel++) {
        const Step step = step_of(s, share, panel, head);
        if (!sweep_narrow(&step, true))
            forward_wide(&step);
        divide(s, share->pivot + panel->pivot, step.index, panel->pivots);
    }
}

static void settle(const Sweep *s, const Share *share) {
    for (int32_t k = 0; k < share->passing; k++)
        add_row(row_at(s, share->passed[k]), row_at(s, share->extra + k), s->pitch);
}

static void backward_run(const Step *step, int run, real *sums) {
    const Sweep *s = step->s;
    const int pitch = s->pitch;
    real gathered[CHUNK * MOST_NUMBERS];
    for (int i = run * SWEEP_RUN; i < MIN(step->rows, (run + 1) * SWEEP_RUN); i += CHUNK) {
        const int k = MIN(CHUNK, step->rows - i);
        const real *l = step->value + (ptrdiff_t)i * step->depth;
        const real *next = i + k < step->rows ? l + (ptrdiff_t)k * step->depth : step->following;
        for (int r = 0; r < k; r++)
            copy_row(gathered + (ptrdiff_t)r * pitch, row_at(s, step->index[i + r]), pitch);
        s->kernels->gemm(&(Gemm){.m = step->depth,
                                 .n = pitch,
                                 .k = k,
                                 .a = l,
                                 .a_row = 1,
                                 .a_step = step->depth,
                                 .b = gathered,
                                 .b_row = pitch,
                                 .c = sums,
                                 .c_row = pitch,
                                 .add = i > run * SWEEP_RUN,
                                 .ahead = next});
    }
}

static real *partial_of(const Step *step, int run) {
    return (real *)step->s->partial + (ptrdiff_t)run * step->depth * step->s->pitch;
}

static void backward_task(const void *data, int run, int thread) {
    backward_run(data, run, run ? partial_of(data, run) : ((const Step *)data)->head);
}

/* The runs are summed in order, whoever computed them. */
static void backward_wide(const Step *step) {
    const Sweep *s = step->s;
    const ptrdiff_t pitch = s->pitch;
    real *head = step->head;
    real more[MOST_HEAD];
    if (s->team > 1)
        team_run(s->context, s->team, runs_of(step), backward_task, step);
    else
        backward_run(step, 0, head);
    for (int run = 1; run < runs_of(step); run++) {
        if (s->team == 1)
            backward_run(step, run, more);
        add_row(head, s->team > 1 ? partial_of(step, run) : more, step->depth * s->pitch);
    }
    for (ptrdiff_t p = 0; p < step->depth / s->width; p++)
        for (int l = 0; l < s->pitch; l += SIMD) {
            const int lanes = MIN(SIMD, s->pitch - l);
            Simd value = simd_load(head + p * s->width * pitch + l, lanes);
            if (s->width == 2)
                value -= times_i(simd_load(head + (2 * p + 1) * pitch + l, lanes));
            simd_store(row_at(s, step->index[p]) + l, lanes, value);
        }
}

static void backward(const Sweep *s, const Share *share) {
    real head[MOST_HEAD];
    for (int32_t k = 0; k < share->passing; k++)
        copy_row(row_at(s, share->extra + k), row_at(s, share->passed[k]), s->pitch);
    for (int64_t k = share->panels - 1; k >= 0; k--) {
        const Step step = step_of(s, share, &share->panel[k], head);
        if (!sweep_narrow(&step, false))
            backward_wide(&step);
    }
}

const SweepKernels VARIANT(sweep) = {
    .move = move, .forward = forward, .settle = settle, .backward = backward};
