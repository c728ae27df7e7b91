#include "sparse/full_kernel.h"

#include "base/variant.h"

#include <math.h>

/* A register of doubles, and as many of the matrix's numbers. */
enum { WIDE = REGISTER_BYTES / sizeof(double) };
typedef double Wide
    __attribute__((vector_size(REGISTER_BYTES), aligned(sizeof(double)), may_alias));
typedef real Stored
    __attribute__((vector_size(WIDE * sizeof(real)), aligned(sizeof(real)), may_alias));

/* The sums of so many vectors stay in registers. */
enum { TOGETHER = REGISTER_BYTES == 64 ? 4 : 2 };

/* Numbers between those in hand and those that are fetched. */
enum { AHEAD = 1024 / sizeof(real) };

INLINE Wide widen(const real *numbers) {
#if defined(__AVX512F__)
    if (sizeof(real) == sizeof(float))
        return _mm512_cvtps_pd(_mm256_loadu_ps((const float *)numbers));
#endif
    return __builtin_convertvector(*(const Stored *)numbers, Wide);
}

INLINE void multiply_vectors(Strip *s, int first, int count, size_t length) {
    const real *row[STRIP_ROWS];
    double weight[TOGETHER][STRIP_ROWS];
    Wide sum[TOGETHER][STRIP_ROWS] = {0};
    const size_t pitch = s->pitch;
    const double *x = s->x + (size_t)first * pitch;
    double *y = s->y + (size_t)first * pitch;
    UNROLLED for (int r = 0; r < STRIP_ROWS; r++) {
        row[r] = s->row[r];
        UNROLLED for (int v = 0; v < count; v++) weight[v][r] = s->weight[first + v][r];
    }
    for (size_t j = 0; j < length; j += WIDE) {
        Wide a[STRIP_ROWS];
        UNROLLED for (int r = 0; r < STRIP_ROWS; r++) {
            __builtin_prefetch(row[r] + j + AHEAD);
            a[r] = widen(row[r] + j);
        }
        UNROLLED for (size_t v = 0; v < (size_t)count; v++) {
            const Wide along = *(const Wide *)(x + v * pitch + j);
            Wide across = *(Wide *)(y + v * pitch + j);
            UNROLLED for (int r = 0; r < STRIP_ROWS; r++) {
                sum[v][r] += a[r] * along;
                across += a[r] * weight[v][r];
            }
            *(Wide *)(y + v * pitch + j) = across;
        }
    }
    UNROLLED for (int v = 0; v < count; v++) UNROLLED for (int r = 0; r < STRIP_ROWS; r++) {
        double total = 0;
        UNROLLED for (int l = 0; l < WIDE; l++) total += sum[v][r][l];
        s->dots[first + v][r] += total;
    }
}

static void multiply(Strip *s) {
    const size_t whole = s->length / WIDE * WIDE;
    int v = 0;
    for (; v + TOGETHER <= s->vectors; v += TOGETHER)
        multiply_vectors(s, v, TOGETHER, whole);
    for (; v + 2 <= s->vectors; v += 2)
        multiply_vectors(s, v, 2, whole);
    if (v < s->vectors)
        multiply_vectors(s, v, 1, whole);
    for (size_t j = whole; j < s->length; j++)
        for (v = 0; v < s->vectors; v++)
            for (int r = 0; r < STRIP_ROWS; r++) {
                const double a = ((const real *)s->row[r])[j];
                s->dots[v][r] += a * s->x[(size_t)v * s->pitch + j];
                s->y[(size_t)v * s->pitch + j] += a * s->weight[v][r];
            }
}

INLINE RowSize measure_of(const real *row, size_t entries, size_t width) {
    double sum = 0;
    double largest = 0;
    double nonzeros = 0;
#pragma omp simd reduction(+ : sum, nonzeros) reduction(max : largest)
    for (size_t j = 0; j < entries; j++) {
        const double size = width == 1 ? fabs(row[j]) : hypot(row[2 * j], row[2 * j + 1]);
        sum += size;
        largest = size > largest ? size : largest;
        nonzeros += size != 0 ? 1.0 : 0.0;
    }
    return (RowSize){.sum = sum, .largest = largest, .nonzeros = nonzeros};
}

static RowSize measure(const void *row, size_t entries, int width) {
    return width == 1 ? measure_of(row, entries, 1) : measure_of(row, entries, 2);
}

const FullKernels VARIANT(full) = {multiply, measure};
