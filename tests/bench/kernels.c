/* The bandwidth of the kernels beside STREAM's triad, on data larger than the cache:
 * kernels MODEL THREADS. Prints GB/s as JSON. The kernels take turns, and each figure is a median.
 * Bytes are counted as STREAM counts them: each array once if read, and once if written. */
#include "dense/vector.h"
#include "solver/lanczos.h"
#include "sparse/model.h"

#include <stdlib.h>

enum { ROUNDS = 15, COLUMNS = 16 };

typedef struct {
    Problem problem;
    Lanczos lanczos;
    double *v;
} Bench;

static void triad_job(const Space *space, const void *data, int block, Range range, double *sums) {
    double *a = ((const Bench *)data)->v + COLUMNS * space->stride;
    const double *b = ((const Bench *)data)->v;
    const double *c = b + space->stride;
#pragma omp simd
    for (size_t i = range.first; i < range.end; i++)
        a[i] = b[i] + 3 * c[i];
}

/* Each returns the bytes that it moved. */
static double triad(Bench *bench) {
    space_run(&bench->problem.space, triad_job, bench, 0, NULL);
    return 3.0 * (double)space_bytes(&bench->problem.space, DOUBLE);
}

static double product(Bench *bench) {
    Space *space = &bench->problem.space;
    double *y = space_column(space, bench->v, COLUMNS + 1);
    slices_product(&bench->problem.a.slices,
                   &(Product){DOUBLE, 1, 0.5, space_column(space, bench->v, 3), y, y});
    return slices_bytes(&bench->problem.a.slices, DOUBLE) +
           3.0 * (double)space_bytes(space, DOUBLE);
}

static double lanczos(Bench *bench) {
    lanczos_step(&bench->lanczos, NULL);
    return slices_bytes(&bench->problem.a.slices, DOUBLE) +
           6.0 * (double)space_bytes(&bench->problem.space, DOUBLE);
}

/* The basis is orthonormal and x is far from its span, so one pass is made. */
static double orthogonalize(Bench *bench) {
    Space *space = &bench->problem.space;
    gram_schmidt(space, &(Projector){COLUMNS - 1, bench->v, bench->v, NULL},
                 space_column(space, bench->v, COLUMNS - 1));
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
    if (!problem_open(&bench.problem, &context, &input, false, false) ||
        !lanczos_open(&bench.lanczos, space, &(LanczosPlan){.k = bench.problem.a.op, .ring = 2}) ||
        !(bench.v = space_vectors(space, &bench.problem.pool, COLUMNS + 2, DOUBLE)))
        return 1;
    for (int j = 0; j < COLUMNS + 2; j++) {
        double *x = space_column(space, bench.v, j);
        vector_random(space, (uint64_t)j, x);
        vector_scale(space, 1 / gram_schmidt(space, &(Projector){j, bench.v, bench.v, NULL}, x), x);
    }
    lanczos_start(&bench.lanczos, bench.v);
    measure(&bench);
    return 0;
}
