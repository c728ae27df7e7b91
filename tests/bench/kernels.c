/* The bandwidth of the kernels beside STREAM's triad, on data larger than the cache:
 * kernels MODEL THREADS. Prints GB/s as JSON. The kernels take turns, and each figure is a median.
 * Bytes are counted as STREAM counts them: each array once if read, and once if written. */
#include "dense/lanczos.h"
#include "problem/scaling.h"
#include "sparse/model.h"

#include <stdlib.h>

enum { ROUNDS = 15, COLUMNS = 16 };

typedef struct {
    Problem problem;
    Lanczos lanczos;
    Basis v; /* of single vectors */
} Bench;

static void triad_job(const Space *space, const void *data, int part, double *sums) {
    const Block *v = ((const Bench *)data)->v.block;
    const Range range = space_range(space, part);
    double *a = v[COLUMNS].data;
    const double *b = v[0].data;
    const double *c = v[1].data;
#pragma omp simd
    for (size_t i = range.first * (size_t)space->width; i < range.end * (size_t)space->width; i++)
        a[i] = b[i] + 3 * c[i];
}

/* Each returns the bytes that it moved. */
static double triad(Bench *bench) {
    space_run(&bench->problem.space, 1, triad_job, bench, 0, NULL);
    return 3.0 * (double)space_bytes(&bench->problem.space, DOUBLE);
}

static double product(Bench *bench) {
    const Block y = bench->v.block[COLUMNS + 1];
    sparse_product(&bench->problem.a.sparse,
                   &(Product){.in = {bench->v.block[3], 1}, .out = {y, {{y, 0.5}}}});
    return sparse_bytes(&bench->problem.a.sparse, 1, DOUBLE) +
           3.0 * (double)space_bytes(&bench->problem.space, DOUBLE);
}

static double lanczos(Bench *bench) {
    lanczos_step(&bench->lanczos);
    return sparse_bytes(&bench->problem.a.sparse, 1, DOUBLE) +
           6.0 * (double)space_bytes(&bench->problem.space, DOUBLE);
}

static double orthogonalize(Bench *bench) {
    Space *space = &bench->problem.space;
    project(space, &(Projector){.v = basis_part(bench->v, 0, COLUMNS - 1)},
            bench->v.block[COLUMNS - 1], (Small){0});
    return (2.0 * (COLUMNS - 1) + 3) * (double)space_bytes(space, DOUBLE);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void measure(Bench *bench) {
    static const char *const names[] = {"triad", "product", "lanczos", "gram_schmidt"};
    double (*const kernels[])(Bench *) = {triad, product, lanczos, orthogonalize};
    double rate[COUNT_OF(names)][ROUNDS];
    for (int round = 0; round < ROUNDS; round++)
        for (size_t k = 0; k < COUNT_OF(names); k++) {
            const double began = clock_seconds();
            const double bytes = kernels[k](bench);
            rate[k][round] = 1e-9 * bytes / (clock_seconds() - began);
        }
    for (size_t k = 0; k < COUNT_OF(names); k++) {
        qsort(rate[k], ROUNDS, sizeof(double), ascending);
        printf("%s\"%s\": %.2f", k ? ", " : "{", names[k], rate[k][ROUNDS / 2]);
    }
    puts("}");
}

int main(int argc, char **argv) {
    static Input input;
    static Bench bench;
    static Context context = {.budget = SIZE_MAX};
    Given *a = &input.given[IRQI_MATRIX];
    Space *space = &bench.problem.space;
    Model model;
    context.threads = argc == 3 ? (int)strtol(argv[2], NULL, 10) : 0;
    if (context.threads < 1 || !model_parse(&model, &context, argv[1]) ||
        !model_build(&model, &context, 0, model.n, &a->csr) || !csr_measure(&a->csr))
        return 2;
    a->n = a->csr.n;
    a->width = a->csr.width;
    if (!problem_open(&bench.problem, &context, &input, false) || !scaling_find(&bench.problem) ||
        !sparse_slice(&bench.problem.a.sparse, false) ||
        !lanczos_open(&bench.lanczos, space,
                      &(LanczosPlan){.k = bench.problem.a.op, .columns = 1, .ring = 2}))
        return 1;
    bench.v = basis_new(space, &bench.problem.pool, COLUMNS + 2, 1, DOUBLE);
    for (int j = 0; j < bench.v.blocks; j++) {
        block_random(space, (uint64_t)j, bench.v.block[j]);
        orthonormalize(space, &(Projector){.v = basis_part(bench.v, 0, j)}, bench.v.block[j],
                       (Small){0}, (Small){0});
    }
    if (!ok(&context))
        return 1;
    block_random(space, 0, lanczos_u(&bench.lanczos, 0));
    lanczos_start(&bench.lanczos);
    measure(&bench);
    return 0;
}
