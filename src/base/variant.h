/* For the kernel files, which the Makefile compiles once for each instruction set and precision. */
#ifndef IRQI_BASE_VARIANT_H
#define IRQI_BASE_VARIANT_H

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
