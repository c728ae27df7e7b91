/* What this process may use of the machine. */
#ifndef IRQI_BASE_MACHINE_H
#define IRQI_BASE_MACHINE_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { ISA_PORTABLE, ISA_AVX2, ISA_AVX512 } Isa;

/* Declares the variants of a kernel file's table, and lists them by Isa and precision. */
#define DECLARE_VARIANTS(type, name)                                                               \
    extern type name##_portable_double, name##_portable_float, name##_avx2_double,                 \
        name##_avx2_float, name##_avx512_double, name##_avx512_float
#define VARIANTS_FOR(name, isa)                                                                    \
    { &name##_##isa##_double, &name##_##isa##_float }
#ifdef HAVE_X86_KERNELS
#define VARIANTS(name)                                                                             \
    { VARIANTS_FOR(name, portable), VARIANTS_FOR(name, avx2), VARIANTS_FOR(name, avx512) }
#else
#define VARIANTS(name)                                                                             \
    { VARIANTS_FOR(name, portable) }
#endif

Isa machine_isa(void);
const char *isa_name(Isa isa);

/* The processors in the affinity mask, capped by SLURM's allocation. */
int machine_processors(void);

/* OpenMP's own number, capped by those and by a container's quota. */
int machine_default_threads(void);

/* Whether GCC's OpenMP, loaded beside this build's other one, has bound the first thread before
 * that one could see the processors. */
bool machine_is_narrowed_by_libgomp(void);

/* The least of the cgroup's limit, SLURM's and physical memory, shared among this host's processes.
 */
size_t machine_memory(int processes);

/* What ulimit lets the process still allocate, less room for the stacks and for OpenBLAS's buffer,
 * which it would retry for ever. */
size_t machine_room(int threads);

/* OpenMP's binding policy and the processors that its places, or the affinity mask, cover. */
void machine_describe_binding(char *text, size_t size);

#endif
