/* y = a A x + b z and x* y on one block of slices, in one pass. */
#include "base/variant.h"
#include "sparse/slices.h"

#define INLINE static inline __attribute__((always_inline))

/* For complex rows, `straight` gathers (re re, im im) and `crossed` (re im, im re). */
typedef struct {
    real straight[LANES], crossed[LANES];
} Sums;

INLINE void accumulate(Sums *sums, int width, const real *value, const real *x) {
#pragma omp simd
    for (int l = 0; l < LANES; l++)
        sums->straight[l] += value[l] * x[l];
    if (width == 1)
        return;
#pragma GCC unroll 8
    for (int l = 0; l < LANES; l += 2) {
        sums->crossed[l] += value[l] * x[l + 1];
        sums->crossed[l + 1] += value[l + 1] * x[l];
    }
}

/* Tails are summed in double, since a dense row would lose too much in single. */
static const uint32_t *add_tails(const uint32_t *code, uint32_t tails, int width,
                                 const double *values, const real *x, real *row) {
    for (; tails > 0; tails--) {
        const uint32_t lane = code[0];
        const uint32_t length = code[1];
        const double *value = values + (size_t)code[2] * (size_t)width;
        double re = 0;
        double im = 0;
        code += 3;
        for (size_t k = 0; width == 1 && k < length; k++)
            re += value[k] * x[code[k]];
        for (size_t k = 0; width == 2 && k < length; k++) {
            re += value[2 * k] * x[code[k]] - value[2 * k + 1] * x[code[k] + 1];
            im += value[2 * k] * x[code[k] + 1] + value[2 * k + 1] * x[code[k]];
        }
        row[lane] += (real)re;
        row[lane + (uint32_t)width - 1] += (real)im;
        code += length;
    }
    return code;
}

INLINE const uint32_t *multiply_slice(const uint32_t *code, const SliceStore *store, int width,
                                      const real *x, real *row) {
    const real *patterns = sizeof(real) == sizeof(double) ? (const void *)store->pattern
                                                          : (const void *)store->single_pattern;
    const uint32_t bands = code[0];
    const uint32_t gathers = code[1];
    const uint32_t tails = code[2];
    Sums sums = {{0}, {0}};
    code += 3;
    for (uint32_t k = 0; k < bands; k++, code += 2)
        accumulate(&sums, width, patterns + (size_t)code[1] * LANES, x + code[0]);
    for (uint32_t k = 0; k < gathers; k++, code += 1 + LANES / width) {
        real picked[LANES];
#pragma GCC unroll 16
        for (int l = 0; l < LANES; l++)
            picked[l] = x[(size_t)code[1 + l / width] + (size_t)(l % width)];
        accumulate(&sums, width, patterns + (size_t)code[0] * LANES, picked);
    }
    if (width == 1) {
#pragma omp simd
        for (int l = 0; l < LANES; l++)
            row[l] = sums.straight[l];
    } else {
#pragma GCC unroll 8
        for (int l = 0; l < LANES; l += 2) {
            row[l] = sums.straight[l] - sums.straight[l + 1];
            row[l + 1] = sums.crossed[l] + sums.crossed[l + 1];
        }
    }
    return tails ? add_tails(code, tails, width, store->tail, x, row) : code;
}

INLINE double multiply(const SliceBlock *block, int width, Range range, const Product *product) {
    const uint32_t *code = block->store->code + block->code;
    const real *x = product->x;
    const real *z = product->z;
    real *y = product->y;
    const real a = (real)product->a;
    const real b = (real)product->b;
    real dots[LANES] = {0};
    for (size_t i = range.first; i < range.end; i += LANES) {
        real row[LANES];
        code = multiply_slice(code, block->store, width, x, row);
#pragma omp simd
        for (size_t l = 0; l < LANES; l++) {
            const real value = a * row[l] + b * z[i + l];
            y[i + l] = value;
            dots[l] += value * x[i + l];
        }
    }
    double dot = 0;
    for (int l = 0; l < LANES; l++)
        dot += dots[l];
    return dot;
}

double VARIANT(product)(const SliceBlock *block, int width, Range range, const Product *product) {
    return width == 1 ? multiply(block, 1, range, product) : multiply(block, 2, range, product);
}
