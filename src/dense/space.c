#include "dense/space.h"

#include <math.h>
#include <omp.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* With less work than this for each thread, waking the threads costs what they save. */
enum { ENTRIES_PER_THREAD = 60000 };

extern const VectorKernels vector_portable_double, vector_portable_float, vector_avx2_double,
    vector_avx2_float, vector_avx512_double, vector_avx512_float;

const VectorKernels *vector_kernels(Isa isa, Precision precision) {
    static const VectorKernels *const table[][2] = {
        {&vector_portable_double, &vector_portable_float},
#ifdef HAVE_X86_KERNELS
        {&vector_avx2_double, &vector_avx2_float},
        {&vector_avx512_double, &vector_avx512_float},
#endif
    };
    return table[isa][precision];
}

static size_t round_up(size_t count) {
    return (count + LANES - 1) / LANES * LANES;
}

bool space_open(Space *space, Pool *pool, int32_t n, int width, int blocks, const int32_t *bound,
                int64_t entries) {
    const Isa isa = machine_isa();
    const int64_t useful = MIN(blocks, (entries + n) * width / ENTRIES_PER_THREAD);
    /* The extra LANES are for OpenBLAS, whose complex gemv reads past the end of its arrays. */
    *space =
        (Space){.context = pool->context,
                .n = n,
                .width = width,
                .stride = round_up((size_t)n * (size_t)width) + LANES,
                .global_n = n,
                .blocks = blocks,
                .team = (int)MAX(1, MIN(pool->context->threads, useful)),
                .bound = bound,
                .isa = isa,
                .kernels = {vector_kernels(isa, DOUBLE), vector_kernels(isa, SINGLE)},
                .partial = pool_get(pool, (size_t)blocks * (MOST_SUMS + LANES), sizeof(double))};
    return space->partial != NULL;
}

/* Eigenvectors often decay below the normal range, where arithmetic is many times slower. The
 * problem is scaled to norm 1, so such numbers may as well be zero. */
static void run_share(const Space *space, BlockJob run, const void *job, size_t pitch, int thread,
                      int team) {
#ifdef __SSE2__
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
#endif
    const size_t width = (size_t)space->width;
    const int end = space_share(space, thread + 1, team);
    for (int b = space_share(space, thread, team); b < end; b++) {
        const Range range = {round_up((size_t)space->bound[b] * width),
                             round_up((size_t)space->bound[b + 1] * width)};
        run(space, job, b, range, space->partial + (size_t)b * pitch);
    }
#ifdef __SSE2__
    _mm_setcsr(mode);
#endif
}

void space_run(Space *space, BlockJob run, const void *job, int count, double *sums) {
    const size_t pitch = (size_t)count;
    if (space->team == 1) {
        run_share(space, run, job, pitch, 0, 1);
    } else {
#pragma omp parallel num_threads(space->team)
        run_share(space, run, job, pitch, omp_get_thread_num(), omp_get_num_threads());
    }
    for (size_t k = 0; k < pitch; k++) {
        double sum = 0;
        for (size_t b = 0; b < (size_t)space->blocks; b++)
            sum += space->partial[b * pitch + k];
        sums[k] = sum;
    }
    space_sum(space, sums, count);
}

void space_sum(Space *space, double *values, int count) {
    /* After an error here the other processes are elsewhere, and a sum would wait for ever. */
    if (space->sum && count > 0 && ok(space->context) &&
        space->sum(space->sum_data, values, count) != 0)
        context_record(space->context, IRQI_ERROR_CALLBACK, "the global sum reported an error");
}

void *space_vectors(const Space *space, Pool *pool, int64_t count, Precision precision) {
    return pool_get(pool, (size_t)count, space_bytes(space, precision));
}

/* With only a sum at hand, the 8-norm of the reciprocals stands in for their maximum. */
int64_t space_room(Space *space, double share) {
    const double room =
        share * (double)memory_left(space->context) / (double)space_bytes(space, DOUBLE);
    double crowding = pow(fmax(room, 0.5), -8);
    space_sum(space, &crowding, 1);
    return (int64_t)fmin(pow(crowding, -0.125), INT32_MAX);
}
