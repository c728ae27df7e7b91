/* For the kernel files, which the Makefile compiles once for each instruction set and precision. */
#ifndef IRQI_BASE_VARIANT_H
#define IRQI_BASE_VARIANT_H

#include <stdbool.h>
#include <stdint.h>
#if defined(__AVX2__)
#include <immintrin.h>
#endif

#ifndef KERNEL_REAL
#define KERNEL_REAL double
#define KERNEL_ISA portable
#endif

typedef KERNEL_REAL real;

/* One SIMD register of reals, at any alignment. Sums are held in these, since compilers keep an
 * array of partial sums in memory. */
#if defined(__AVX512F__)
#define REGISTER_BYTES 64
#elif defined(__AVX2__)
#define REGISTER_BYTES 32
#else
#define REGISTER_BYTES 16
#endif
typedef real Simd __attribute__((vector_size(REGISTER_BYTES), aligned(sizeof(real)), may_alias));
enum { SIMD = REGISTER_BYTES / sizeof(real) };

/* Four numbers. The rows of most blocks are whole quads on any instruction set, and need no mask.
 */
enum { QUAD = 4 };
typedef real Quad
    __attribute__((vector_size(QUAD * sizeof(real)), aligned(sizeof(real)), may_alias));

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef __typeof__(_Generic((real)0, float : (int32_t)0, default : (int64_t)0)) Lane;
typedef Lane Lanes __attribute__((vector_size(REGISTER_BYTES)));

INLINE Lanes lane_numbers(void) {
    Lanes numbers = {0};
    UNROLLED for (int l = 0; l < SIMD; l++) numbers[l] = l;
    return numbers;
}

/* The first `count` lanes of a register, with zeros in the others; memory past them is not
 * touched. */
INLINE Simd simd_load(const real *from, int count) {
#if defined(__AVX512F__)
    const unsigned mask = (1U << count) - 1;
    return sizeof(real) == 4 ? (Simd)_mm512_maskz_loadu_ps((__mmask16)mask, from)
                             : (Simd)_mm512_maskz_loadu_pd((__mmask8)mask, from);
#else
    if (count == SIMD)
        return *(const Simd *)from;
#if defined(__AVX2__)
    return (Simd)_mm256_maskload_ps((const float *)from, (__m256i)(lane_numbers() < (Lane)count));
#else
    Simd value = {0};
    /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): callers fill `count` lanes */
    UNROLLED for (int l = 0; l < SIMD; l++) value[l] = l < count ? from[l] : 0;
    return value;
#endif
#endif
}

INLINE void simd_store(real *to, int count, Simd value) {
#if defined(__AVX512F__)
    const unsigned mask = (1U << count) - 1;
    if (sizeof(real) == 4)
        _mm512_mask_storeu_ps(to, (__mmask16)mask, (__m512)value);
    else
        _mm512_mask_storeu_pd(to, (__mmask8)mask, (__m512d)value);
#else
    if (count == SIMD)
        *(Simd *)to = value;
    else
        UNROLLED for (int l = 0; l < SIMD - 1; l++) if (l < count) to[l] = value[l];
#endif
}

/* Clang makes one shuffle of the plain loop; GCC has to be told. */
INLINE Simd swap_pairs(Simd x) {
#ifdef __clang__
    Simd swapped = x;
    UNROLLED for (int l = 0; l < SIMD; l++) swapped[l] = x[l ^ 1];
    return swapped;
#else
    return __builtin_shuffle(x, lane_numbers() ^ 1);
#endif
}

/* A register of complex numbers times i. */
INLINE Simd times_i(Simd x) {
    Simd signs = {0};
    UNROLLED for (int l = 0; l < SIMD; l++) signs[l] = l % 2 ? 1 : -1;
    return signs * swap_pairs(x);
}

static inline double simd_total(const Simd *sums, int count) {
    double total = 0;
    for (int l = 0; l < count * SIMD; l++)
        total += sums[l / SIMD][l % SIMD];
    return total;
}

#define VARIANT_JOIN(name, isa, type) name##_##isa##_##type
#define VARIANT_EXPAND(name, isa, type) VARIANT_JOIN(name, isa, type)
#define VARIANT(name) VARIANT_EXPAND(name, KERNEL_ISA, KERNEL_REAL)

#endif
