/* A row of the block is a few registers, so each entry of A meets them with no gather. */
#include "base/variant.h"
#include "sparse/product.h"

enum {
    MOST_VECTORS = 4,
    LINE_VECTORS = 64 / REGISTER_BYTES,
    ROWS_AHEAD = 32,
    AHEAD = 48 /* entries: enough to cover the wait for a row of x that is not in the cache */
};

/* `vectors` registers of each row of `pitch` numbers, from number `first`; the last has `tail`
 * lanes. */
typedef struct {
    size_t pitch, first;
    int vectors, tail;
} Strip;

/* Copies of what the loops read, since the compiler must assume that a store changes the job. */
typedef struct {
    const int64_t *start;
    const int32_t *column;
    const real *value, *x, *addend[MOST_ADDENDS];
    real *y;
    int64_t last; /* past this entry there is nothing to fetch ahead */
    size_t last_row;
    int addends;
    bool dots;
    Simd factor[MOST_VECTORS], weight[MOST_ADDENDS][MOST_VECTORS], sums[MOST_VECTORS];
} Loop;

INLINE int lanes(Strip strip, int v) {
    return v + 1 < strip.vectors ? SIMD : strip.tail;
}

INLINE Simd load(const real *row, Strip strip, ptrdiff_t v) {
    return simd_load(row + v * SIMD, lanes(strip, (int)v));
}

INLINE void load_weights(const double *from, Strip strip, Simd *to) {
    UNROLLED for (int v = 0; v < strip.vectors; v++) {
        real weights[SIMD] = {0};
        for (int l = 0; l < lanes(strip, v); l++)
            weights[l] = (real)from[strip.first + (size_t)(v * SIMD + l)];
        to[v] = simd_load(weights, SIMD);
    }
}

INLINE const real *row_for(const Loop *loop, Strip strip, int64_t p) {
    return loop->x + (size_t)loop->column[p] * strip.pitch;
}

INLINE void fetch(const real *row, Strip strip) {
    UNROLLED for (ptrdiff_t v = 0; v < strip.vectors; v += LINE_VECTORS)
        __builtin_prefetch(row + v * SIMD, 0, 2);
}

/* The processor's own prefetcher falls behind on these while the rows of x take its turns. */
INLINE void fetch_streams(const Loop *loop, size_t i, int width, Strip strip) {
    const size_t later = MIN(i + ROWS_AHEAD, loop->last_row);
    const real *value = loop->value + loop->start[later] * width;
    __builtin_prefetch(value, 0, 2);
    __builtin_prefetch((const char *)value + 64, 0, 2);
    __builtin_prefetch(loop->column + loop->start[later], 0, 2);
    fetch(loop->y + later * strip.pitch, strip);
}

INLINE void finish_row(Loop *loop, size_t i, Strip strip, const Simd *row) {
    const size_t at = i * strip.pitch;
    UNROLLED for (ptrdiff_t v = 0; v < strip.vectors; v++) {
        Simd value = loop->factor[v] * row[v];
        UNROLLED for (int t = 0; t < MOST_ADDENDS; t++) if (t < loop->addends) value +=
            loop->weight[t][v] * load(loop->addend[t] + at, strip, v);
        if (loop->dots)
            loop->sums[v] += value * load(loop->x + at, strip, v);
        simd_store(loop->y + at + v * SIMD, lanes(strip, (int)v), value);
    }
}

/* `other` sums the imaginary parts' products or, for a real matrix, every second product, so that
 * the additions do not wait for each other. */
INLINE void multiply_row(Loop *loop, size_t i, int width, Strip strip) {
    const real *value = loop->value;
    const int64_t end = loop->start[i + 1];
    const int64_t ahead = end < loop->last ? AHEAD : 0;
    Simd row[MOST_VECTORS] = {0};
    Simd other[MOST_VECTORS] = {0};
    int64_t p = loop->start[i];
    fetch_streams(loop, i, width, strip);
    for (; width == 1 && p + 1 < end; p += 2) {
        fetch(row_for(loop, strip, p + ahead), strip);
        fetch(row_for(loop, strip, p + 1 + ahead), strip);
        UNROLLED for (int v = 0; v < strip.vectors; v++) {
            row[v] += value[p] * load(row_for(loop, strip, p), strip, v);
            other[v] += value[p + 1] * load(row_for(loop, strip, p + 1), strip, v);
        }
    }
    for (; p < end; p++) {
        fetch(row_for(loop, strip, p + ahead), strip);
        UNROLLED for (int v = 0; v < strip.vectors; v++) {
            const Simd entry = load(row_for(loop, strip, p), strip, v);
            row[v] += value[p * width] * entry;
            if (width == 2)
                other[v] += value[2 * p + 1] * entry;
        }
    }
    UNROLLED for (int v = 0; v < strip.vectors; v++) row[v] +=
        width == 2 ? times_i(other[v]) : other[v];
    finish_row(loop, i, strip, row);
}

/* Rows of one pattern, such as those of a node, share the loads of x. */
INLINE void multiply_twins(Loop *loop, size_t i, int count, Strip strip) {
    const int64_t end = loop->start[i + 1];
    const int64_t length = end - loop->start[i];
    const int64_t ahead = end + count * length < loop->last ? count * length : 0;
    Simd row[MOST_TWINS][MOST_VECTORS] = {0};
    for (int64_t p = loop->start[i]; p < end; p++) {
        fetch(row_for(loop, strip, p + ahead), strip);
        UNROLLED for (int v = 0; v < strip.vectors; v++) {
            const Simd entry = load(row_for(loop, strip, p), strip, v);
            UNROLLED for (int r = 0; r < count; r++) row[r][v] +=
                loop->value[p + r * length] * entry;
        }
    }
    UNROLLED for (int r = 0; r < count; r++) finish_row(loop, i + (size_t)r, strip, row[r]);
}

INLINE void multiply(const RowProduct *job, Range range, int width, Strip strip, double *dots) {
    const Sum *sum = &job->sum;
    const uint8_t *twins = width == 1 && strip.vectors <= 2 * LINE_VECTORS ? job->twins : NULL;
    Loop loop = {.start = job->csr->start,
                 .column = job->csr->column,
                 .value = job->value,
                 .x = (const real *)job->x + strip.first,
                 .y = (real *)sum->y + strip.first,
                 .last = csr_entries(job->csr) - AHEAD,
                 .last_row = (size_t)job->csr->n - 1,
                 .addends = sum->addends,
                 .dots = dots != NULL};
    load_weights(job->factor, strip, loop.factor);
    UNROLLED for (int t = 0; t < MOST_ADDENDS; t++) if (t < sum->addends) {
        loop.addend[t] = (const real *)sum->x[t] + strip.first;
        load_weights(sum->weight[t], strip, loop.weight[t]);
    }
    for (size_t i = range.first, count = 1; i < range.end; i += count) {
        count = twins ? twins[i] : 1;
        if (count == 1)
            multiply_row(&loop, i, width, strip);
        else if (count == 2)
            multiply_twins(&loop, i, 2, strip);
        else
            multiply_twins(&loop, i, MOST_TWINS, strip);
    }
    UNROLLED for (int v = 0; v < strip.vectors; v++) {
        const Simd sums = loop.sums[v];
        for (int l = 0; dots && l < lanes(strip, v); l++)
            dots[strip.first + (size_t)(v * SIMD + l)] = sums[l];
    }
}

INLINE void multiply_strips(const RowProduct *job, Range range, int width, double *dots) {
    const size_t pitch = (size_t)job->sum.pitch;
    for (size_t first = 0; first < pitch; first += (size_t)MOST_VECTORS * SIMD) {
        const int left = MIN((int)(pitch - first), MOST_VECTORS * SIMD);
        const int tail = (left - 1) % SIMD + 1;
        if (left <= SIMD)
            multiply(job, range, width,
                     (Strip){.pitch = pitch, .first = first, .vectors = 1, .tail = tail}, dots);
        else if (left <= 2 * SIMD)
            multiply(job, range, width,
                     (Strip){.pitch = pitch, .first = first, .vectors = 2, .tail = tail}, dots);
        else if (left <= 3 * SIMD)
            multiply(job, range, width,
                     (Strip){.pitch = pitch, .first = first, .vectors = 3, .tail = tail}, dots);
        else
            multiply(job, range, width,
                     (Strip){.pitch = pitch, .first = first, .vectors = 4, .tail = tail}, dots);
    }
}

/* Most blocks have rows of one cache line, which need no mask. */
INLINE void multiply_block(const RowProduct *job, Range range, int width, double *dots) {
    enum { LINE = LINE_VECTORS * SIMD };
    if (job->sum.pitch == LINE)
        multiply(job, range, width,
                 (Strip){.pitch = LINE, .first = 0, .vectors = LINE_VECTORS, .tail = SIMD}, dots);
    else
        multiply_strips(job, range, width, dots);
}

static void multiply_vector(const RowProduct *job, Range range, double *dots) {
    enum { CHAINS = 3 }; /* sums that do not wait for each other */
    const Csr *a = job->csr;
    const real *x = job->x;
    const real *value = job->value;
    double dot = 0;
    for (size_t i = range.first; i < range.end; i++) {
        real chain[CHAINS] = {0};
        int64_t p = a->start[i];
        for (; p + CHAINS <= a->start[i + 1]; p += CHAINS)
            UNROLLED for (int c = 0; c < CHAINS; c++) chain[c] +=
                value[p + c] * x[a->column[p + c]];
        real row = chain[0] + chain[1] + chain[2];
        for (; p < a->start[i + 1]; p++)
            row += value[p] * x[a->column[p]];
        row *= (real)job->factor[0];
        for (int t = 0; t < job->sum.addends; t++)
            row += (real)job->sum.weight[t][0] * ((const real *)job->sum.x[t])[i];
        ((real *)job->sum.y)[i] = row;
        dot += dots ? row * x[i] : 0;
    }
    if (dots)
        dots[0] = dot;
}

void VARIANT(rows)(const RowProduct *job, Range range, double *dots) {
    if (job->sum.pitch == 1)
        multiply_vector(job, range, dots);
    else if (job->csr->width == 1)
        multiply_block(job, range, 1, dots);
    else
        multiply_block(job, range, 2, dots);
}
