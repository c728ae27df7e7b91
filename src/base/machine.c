#include "base/machine.h"

#include "base/cgroup.h"
#include "base/context.h"

#include <dlfcn.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

Isa machine_isa(void) {
#ifdef HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq"))
        return ISA_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return ISA_AVX2;
#endif
    return ISA_PORTABLE;
}

const char *isa_name(Isa isa) {
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[isa];
}

/* 0 when unset or not a positive number. */
static long long environment_number(const char *name) {
    const char *text = getenv(name);
    const long long value = text ? strtoll(text, NULL, 10) : 0;
    return value > 0 && value <= INT32_MAX ? value : 0;
}

static long long slurm_processors(void) {
    const long long per_task = environment_number("SLURM_CPUS_PER_TASK");
    return per_task ? per_task : environment_number("SLURM_CPUS_ON_NODE");
}

int machine_processors(void) {
    const long long allocated = slurm_processors();
    const int usable = omp_get_num_procs();
    return allocated && allocated < usable ? (int)allocated : usable;
}

int machine_default_threads(void) {
    const int usual = omp_get_max_threads();
    const int usable = machine_processors();
    const int paid_for = usual > 1 && usable > 1 ? cgroup_processors("") : 1;
    return MIN(MIN(usual, usable), paid_for);
}

/* LLVM's and Intel's omp.h define the macro. */
bool machine_is_narrowed_by_libgomp(void) {
    bool narrowed = false;
#ifdef KMP_VERSION_MAJOR
    void *gomp = dlopen("libgomp.so.1", RTLD_LAZY | RTLD_NOLOAD);
    if (gomp) {
        int (*places)(void) = (int (*)(void))dlsym(gomp, "omp_get_num_places");
        narrowed = places && places() > omp_get_num_procs();
        dlclose(gomp);
    }
#endif
    return narrowed;
}

size_t machine_memory(int processes) {
    const size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    const size_t group = cgroup_memory("");
    long long megabytes = environment_number("SLURM_MEM_PER_NODE");
    if (!megabytes)
        megabytes = environment_number("SLURM_MEM_PER_CPU") *
                    (environment_number("SLURM_CPUS_PER_TASK") ? slurm_processors() * processes
                                                               : slurm_processors());
    const size_t least = MIN(physical, group);
    return (megabytes ? MIN(least, (size_t)megabytes << 20) : least) / (size_t)processes;
}

/* Field number `field` of statm is what the limit counts, in pages. */
static size_t room_under(int resource, int field) {
    struct rlimit limit = {RLIM_INFINITY};
    char line[256] = "";
    size_t used = 0;
    getrlimit((unsigned)resource, &limit);
    if (limit.rlim_cur == RLIM_INFINITY)
        return SIZE_MAX;
    FILE *in = fopen("/proc/self/statm", "re");
    char *at = in ? fgets(line, sizeof line, in) : NULL;
    for (int k = 0; at && k <= field; k++)
        used = strtoull(at, &at, 10) * (size_t)sysconf(_SC_PAGESIZE);
    if (in)
        fclose(in);
    return limit.rlim_cur > used ? limit.rlim_cur - used : 0;
}

size_t machine_room(int threads) {
    enum { BLAS_MEGABYTES = 136, STACK_MEGABYTES = 9, SIZE_FIELD = 0, DATA_FIELD = 5 };
    const size_t reserve = (size_t)(BLAS_MEGABYTES + STACK_MEGABYTES * threads) << 20;
    const size_t space = room_under(RLIMIT_AS, SIZE_FIELD);
    const size_t data = room_under(RLIMIT_DATA, DATA_FIELD);
    return MAX(MIN(space, data), reserve) - reserve;
}

/* Once OpenMP binds threads, the caller's own mask shows only its place. */
static void usable_processors(cpu_set_t *set) {
    int ids[CPU_SETSIZE];
    CPU_ZERO(set);
    sched_getaffinity(0, sizeof *set, set);
    for (int place = 0; place < omp_get_num_places(); place++) {
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE)
            continue;
        omp_get_place_proc_ids(place, ids);
        for (int i = 0; i < count; i++)
            CPU_SET((size_t)ids[i], set);
    }
}

/* A runtime may have policies of its own, as LLVM's and Intel's do under KMP_AFFINITY. */
static const char *binding_policy(void) {
    static const char *const policies[] = {"unbound", "bound", "primary", "close", "spread"};
    const size_t policy = (size_t)omp_get_proc_bind();
    return policy < COUNT_OF(policies) ? policies[policy] : "bound";
}

void machine_describe_binding(char *text, size_t size) {
    cpu_set_t set;
    usable_processors(&set);
    size_t at = (size_t)snprintf(text, size, "%s on cpus", binding_policy());
    char separator = ' ';
    for (size_t first = 0; first < CPU_SETSIZE && at + 16 < size; first++) {
        if (!CPU_ISSET(first, &set))
            continue;
        size_t last = first;
        while (last + 1 < CPU_SETSIZE && CPU_ISSET(last + 1, &set))
            last++;
        at += (size_t)snprintf(text + at, size - at, "%c%zu", separator, first);
        if (last > first)
            at += (size_t)snprintf(text + at, size - at, "-%zu", last);
        separator = ',';
        first = last;
    }
}
