/* What this process may use of the machine. */
#ifndef IRQI_BASE_MACHINE_H
#define IRQI_BASE_MACHINE_H

#include <stddef.h>

typedef enum { ISA_PORTABLE, ISA_AVX2, ISA_AVX512 } Isa;

Isa machine_isa(void);
const char *isa_name(Isa isa);

/* The processors in the affinity mask, capped by SLURM's allocation. */
int machine_processors(void);
int machine_default_threads(void);

/* The least of the cgroup's limit, SLURM's and physical memory. */
size_t machine_memory(void);

/* OpenMP's binding policy and the processors that its places, or the affinity mask, cover. */
void machine_describe_binding(char *text, size_t size);

#endif
