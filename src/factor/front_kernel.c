/* L D L* of a dense front, with the 1 x 1 and 2 x 2 threshold pivots of Duff and Reid. Pivots are
 * sought within a window of rows that is kept up to date; a row that fails waits for a later
 * window, or for the parent front. Windows nest, so nearly all the work is in wide updates. */
#include "factor/front_access.h"

#include <float.h>

enum { LEAST_WINDOW = 8, WINDOW_RATIO = 4 };

/* A diagonal entry below this share of its row is given a partner. */
static const double PAIRING = 0.2;

INLINE double complex get(const Front *f, int i, int j) {
    const real *entry = at(f, i, j);
    return CMPLX(entry[0], f->width == 2 ? entry[1] : 0);
}

INLINE void put(const Front *f, int i, int j, double complex value) {
    at(f, i, j)[f->width - 1] = (real)cimag(value);
    at(f, i, j)[0] = (real)creal(value);
}

/* Row i of L, for pivots `first` to `end`, times `sign`: the conjugate of D^-1 (D L*). */
INLINE void multipliers(const Front *f, int first, int end, int i, real sign, real *l) {
    for (int p = first; p < end; p++, l += f->width) {
        const Pivot *d = &f->pivot[p];
        const real *u = at(f, p, i);
        const real *v = at(f, p + d->partner, i);
        if (f->width == 1) {
            l[0] = sign * (real)(d->diagonal * u[0] + d->off[0] * v[0]);
        } else {
            l[0] = sign * (real)(d->diagonal * u[0] + d->off[0] * v[0] - d->off[1] * v[1]);
            l[1] = -sign * (real)(d->diagonal * u[1] + d->off[0] * v[1] + d->off[1] * v[0]);
        }
    }
}

/* The same for `rows` rows from i, negated: number k of row r goes to l[k BAND + r]. */
static void pack_band(const Front *f, int first, int end, int i, int rows, real *restrict l) {
    for (int p = first; p < end; p++, l += (ptrdiff_t)f->width * BAND) {
        const Pivot *d = &f->pivot[p];
        const real *u = at(f, p, i);
        const real *v = at(f, p + d->partner, i);
        const real diagonal = (real)d->diagonal;
        const real re = (real)d->off[0];
        const real im = (real)d->off[1];
        for (int r = 0; f->width == 1 && r < rows; r++)
            l[r] = -(diagonal * u[r] + re * v[r]);
        for (ptrdiff_t r = 0; f->width == 2 && r < rows; r++) {
            l[r] = -(diagonal * u[2 * r] + re * v[2 * r] - im * v[2 * r + 1]);
            l[BAND + r] = diagonal * u[2 * r + 1] + re * v[2 * r + 1] + im * v[2 * r];
        }
    }
}

/* Rows `top` to `bottom` lose their parts along pivots `first` to `end`. With `border` they lie
 * there, and are zero before the first pivot. */
typedef struct {
    const Front *f;
    const Remainder *border;
    int first, end, top, bottom;
    int depth; /* numbers of a packed row of L */
    int group; /* numbers of a row that one task updates */
} Schur;

static real *band_of(const Schur *s, int band) {
    return (real *)s->f->packed + (ptrdiff_t)band * BAND * s->depth;
}

static void pack_rows(const void *data, int band, int thread) {
    const Schur *s = data;
    const int i = s->top + band * BAND;
    pack_band(s->f, s->first, s->end, i, MIN(BAND, s->bottom - i), band_of(s, band));
}

/* A complex product is a real one whose right factor has the rows u and i u. */
static void pack_strip(const Schur *s, int from, int n, real *to) {
    const Front *f = s->f;
    for (int p = s->first; p < s->end; p++, to += (ptrdiff_t)f->width * STRIP)
        for (int l = 0; l < n; l += SIMD) {
            const Simd u = simd_load(at(f, p, s->top) + from + l, MIN(SIMD, n - l));
            *(Simd *)(to + l) = u;
            if (f->width == 2)
                *(Simd *)(to + STRIP + l) = times_i(u);
        }
}

/* Numbers are counted from column `top`. The tallest groups go first. */
static void update_group(const void *data, int task, int thread) {
    const Schur *s = data;
    const Front *f = s->f;
    const int length = (f->m - s->top) * f->width;
    const int from = (chunks(length, s->group) - 1 - task) * s->group;
    const int to = MIN(from + s->group, length);
    const int rows = MIN(s->bottom - s->top, to / f->width);
    real *strips = (real *)f->packed + (ptrdiff_t)(f->m + BAND + thread * FRONT_GROUP) * s->depth;
    for (int j = from; j < to; j += STRIP)
        pack_strip(s, j, MIN(STRIP, to - j), strips + (ptrdiff_t)(j - from) * s->depth);
    for (int i = 0; i < rows; i += BAND) {
        real *c = s->border ? border_row(f, s->border, i) : at(f, s->top + i, s->top);
        for (int j = MAX(from, i * f->width); j < to; j += STRIP) {
            const int n = MIN(STRIP, to - j);
            f->kernels->gemm(
                &(Gemm){.m = MIN(BAND, MIN(rows, (j + n) / f->width) - i),
                        .n = n,
                        .k = s->depth,
                        .a = band_of(s, i / BAND),
                        .a_row = 1,
                        .a_step = BAND,
                        .b = strips + (ptrdiff_t)(j - from) * s->depth,
                        .b_row = STRIP,
                        .c = c + j,
                        .c_row = s->border ? length - i * f->width : (ptrdiff_t)f->pitch,
                        .add = !s->border || s->first > 0});
        }
    }
}

/* For one or two pivots, packing would cost more than it saves. */
static void update_directly(const Front *f, int first, int end, int bottom) {
    const int length = f->m * f->width;
    for (int i = end; i < bottom; i++) {
        real l[4];
        multipliers(f, first, end, i, -1, l);
        for (ptrdiff_t p = 0; p < end - first; p++) {
            const real *u = at(f, first + (int)p, 0);
            real *row = at(f, i, 0);
            for (int j = i * f->width / SIMD * SIMD; j < length; j += SIMD) {
                const Simd x = *(const Simd *)(u + j);
                *(Simd *)(row + j) +=
                    f->width == 1 ? l[p] * x : l[2 * p] * x + l[2 * p + 1] * times_i(x);
            }
        }
    }
}

static void poll(Front *f) {
    f->halted = f->m > FRONT_DEPTH && f->halt && f->halt(f->halt_data);
}

static void update(Front *f, Schur s) {
    const int length = (f->m - s.top) * f->width;
    const int most = FRONT_DEPTH / f->width;
    s.f = f;
    s.group = f->team > 1 && length < 4 * f->team * FRONT_GROUP ? FRONT_GROUP / 2 : FRONT_GROUP;
    for (const int end = s.end; s.first < end && s.top < s.bottom && !f->halted; s.first = s.end) {
        s.end = s.first + chunks(end - s.first, chunks(end - s.first, most));
        s.end += f->pivot[s.end - 1].partner > 0;
        s.depth = (s.end - s.first) * f->width;
        const double packing = (double)(s.bottom - s.top) * s.depth;
        run(f, 8 * packing, chunks(s.bottom - s.top, BAND), pack_rows, &s);
        run(f, packing * (f->m - s.top), chunks(length, s.group), update_group, &s);
        if (s.border)
            poll(f);
    }
}

static void exchange(const Front *f, int i, int j, int k, int l, bool conjugate) {
    const double complex first = get(f, i, j);
    put(f, i, j, conjugate ? conj(get(f, k, l)) : get(f, k, l));
    put(f, k, l, conjugate ? conj(first) : first);
}

/* Rows and columns a < b change places. */
static void interchange(const Front *f, int a, int b) {
    if (a == b)
        return;
    for (int i = 0; i < a; i++)
        exchange(f, i, a, i, b, false);
    for (int i = a + 1; i < b; i++)
        exchange(f, a, i, i, b, true);
    exchange(f, a, a, b, b, false);
    put(f, a, b, conj(get(f, a, b)));
    real *x = at(f, a, b + 1);
    real *y = at(f, b, b + 1);
    for (int l = 0; l < (f->m - b - 1) * f->width; l++) {
        const real kept = x[l];
        x[l] = y[l];
        y[l] = kept;
    }
    const int32_t place = f->index[a];
    f->index[a] = f->index[b];
    f->index[b] = place;
}

INLINE double size_at(const Front *f, int i, int j) {
    const real *entry = i < j ? at(f, i, j) : at(f, j, i);
    return MAX(fabs((double)entry[0]), fabs((double)entry[f->width - 1]));
}

/* The largest entry of row i off the diagonal and outside column `other`. `partner` becomes the
 * column of the largest in the window. */
static double largest(const Front *f, int i, int other, int end, int *partner) {
    const real *row = at(f, i, 0);
    double near = 0;
    real far = 0;
    for (int j = f->done; j < end; j++)
        if (j != i && j != other && size_at(f, i, j) > near) {
            near = size_at(f, i, j);
            *partner = j;
        }
#pragma omp simd reduction(max : far)
    for (int l = end * f->width; l < f->m * f->width; l++)
        far = MAX(far, row[l] < 0 ? -row[l] : row[l]);
    return MAX(near, (double)far);
}

static void take_single(Front *f, int i, double d, int end) {
    const int p = f->done++;
    interchange(f, p, i);
    f->pivot[p] = (Pivot){.diagonal = 1 / d};
    f->negative += d < 0;
    update_directly(f, p, p + 1, end);
}

static bool take_pair(Front *f, int i, int j, int end) {
    const int low = MIN(i, j);
    const int high = MAX(i, j);
    const double a = at(f, low, low)[0];
    const double c = at(f, high, high)[0];
    const double complex b = get(f, low, high);
    const double size = cabs(b);
    const double determinant = a * c - size * size;
    const double x = largest(f, low, high, end, &(int){0});
    const double y = largest(f, high, low, end, &(int){0});
    if (!(fabs(determinant) > fmax(size * size / 2, DBL_MIN)) ||
        f->stability * fmax(fabs(c) * x + size * y, size * x + fabs(a) * y) > fabs(determinant))
        return false;
    const int p = f->done;
    const double complex off = -b / determinant;
    interchange(f, p, low);
    interchange(f, p + 1, high);
    f->pivot[p] =
        (Pivot){.diagonal = c / determinant, .off = {creal(off), cimag(off)}, .partner = 1};
    f->pivot[p + 1] =
        (Pivot){.diagonal = a / determinant, .off = {creal(off), -cimag(off)}, .partner = -1};
    f->negative += determinant < 0 ? 1 : a < 0 ? 2 : 0;
    f->done += 2;
    update_directly(f, p, p + 2, end);
    return true;
}

static bool try_pivot(Front *f, int i, int end) {
    int partner = -1;
    const double d = at(f, i, i)[0];
    const double rest = largest(f, i, i, end, &partner);
    const bool null = fmax(fabs(d), rest) <= f->threshold;
    if (null && f->null)
        f->null[f->index[i]] = true;
    if (!null && !(fabs(d) >= f->stability * rest))
        return partner >= 0 && take_pair(f, i, partner, end);
    take_single(f, i, null ? f->replacement : d, end);
    return true;
}

/* Each row of the coming window that would fail alone is followed by its best partner among the
 * rows up to `end`. Returns where the window stops. */
static int choose_window(const Front *f, int end, int size) {
    int i = f->done;
    for (; i < MIN(end, f->done + size); i++) {
        const real *row = at(f, i, 0);
        real most = 0;
#pragma omp simd reduction(max : most)
        for (int l = (i + 1) * f->width; l < end * f->width; l++)
            most = MAX(most, row[l] < 0 ? -row[l] : row[l]);
        if (fabs((double)at(f, i, i)[0]) >= PAIRING * most || !(most > 0))
            continue;
        int partner = ++i;
        while (size_at(f, i - 1, partner) < most && partner + 1 < end)
            partner++;
        interchange(f, i, partner);
    }
    return i;
}

/* Rows up to `end` are up to date, and stay so. They are tried once each, a window at a time; the
 * ones that fail go to the back. */
// NOLINTNEXTLINE(misc-no-recursion): three levels deep
static void eliminate_range(Front *f, int end, int size) {
    if (size < LEAST_WINDOW) {
        for (int i = f->done; i < end; i = MAX(i + 1, f->done))
            try_pivot(f, i, end);
        return;
    }
    for (int untried = end; f->done < untried && !f->halted;) {
        const int first = f->done;
        const int stop = untried - first <= size ? untried : choose_window(f, untried, size);
        eliminate_range(f, stop, size / WINDOW_RATIO);
        update(f, (Schur){.first = first, .end = f->done, .top = stop, .bottom = end});
        const int failed = stop - f->done;
        for (int k = 0; k < MIN(failed, untried - stop); k++)
            interchange(f, f->done + k, untried - 1 - k);
        untried -= failed;
        if (size == FRONT_DEPTH)
            poll(f);
    }
}

/* Rows that failed are tried again while that gains. */
static void eliminate_stably(Front *f) {
    for (int before = -1; f->done > before && f->done < f->summed;) {
        before = f->done;
        eliminate_range(f, f->summed, FRONT_DEPTH);
    }
}

static void eliminate_by_force(Front *f) {
    while (f->done < f->summed) {
        const double d = at(f, f->done, f->done)[0];
        take_single(f, f->done, fabs(d) <= f->threshold ? f->threshold : d, f->summed);
    }
}

/* Among all the rows of a root some pivot passes (Bunch and Parlett), unless they are not finite.
 */
static void eliminate_root(Front *f) {
    while (f->done < f->m && !f->halted) {
        const int before = f->done;
        eliminate_range(f, f->m, 0);
        if (f->done == before)
            take_single(f, before, NAN, before);
    }
}

static void eliminate(Front *f, Delay delay) {
    eliminate_stably(f);
    if (delay == DELAY_NONE)
        eliminate_by_force(f);
    else if (delay == DELAY_ROOT)
        eliminate_root(f);
}

static void contribute(Front *f, const Remainder *own) {
    if (f->done == 0)
        memset(own->data, 0, remainder_entries(own) * (size_t)f->width * sizeof(real));
    for (int i = 0; i < own->delayed; i++)
        memcpy((real *)own->data + ((ptrdiff_t)i * own->m + i) * f->width,
               at(f, f->done + i, f->done + i), (size_t)((own->m - i) * f->width) * sizeof(real));
    update(f, (Schur){.border = own, .end = f->done, .top = f->summed, .bottom = f->m});
}

/* `inverse` is L1^-1 as a right factor. Row i of it is e_i less row i of L times those above. */
static void emit(const Front *f, int first, int count, void *panel) {
    enum { MOST = 2 * PANEL_PIVOTS };
    const int n = count * f->width;
    real inverse[MOST * MOST];
    real l[BAND * MOST];
    real *out = panel;
    for (int i = 0; i < count; i++, out += n) {
        const int before = i - (f->pivot[first + i].partner < 0);
        multipliers(f, first, first + before, first + i, -1, l);
        f->kernels->gemm(&(Gemm){.m = 1,
                                 .n = n,
                                 .k = before * f->width,
                                 .a = l,
                                 .a_row = 1,
                                 .a_step = 1,
                                 .b = inverse,
                                 .b_row = n,
                                 .c = out,
                                 .c_row = n,
                                 .add = false});
        out[(ptrdiff_t)i * f->width] = 1;
        real *row = inverse + (ptrdiff_t)i * f->width * n;
        for (int j = 0; j < n; j++) {
            row[j] = out[j];
            if (f->width == 2)
                row[n + j] = j % 2 ? out[j - 1] : -out[j + 1];
        }
    }
    for (int i = first + count; i < f->m; i += BAND, out += (ptrdiff_t)BAND * n) {
        const int rows = MIN(BAND, f->m - i);
        pack_band(f, first, first + count, i, rows, l);
        f->kernels->gemm(&(Gemm){.m = rows,
                                 .n = n,
                                 .k = n,
                                 .a = l,
                                 .a_row = 1,
                                 .a_step = BAND,
                                 .b = inverse,
                                 .b_row = n,
                                 .c = out,
                                 .c_row = n,
                                 .add = false});
    }
}

const FrontKernels VARIANT(front) = {
    .eliminate = eliminate, .contribute = contribute, .emit = emit};
