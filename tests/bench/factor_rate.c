/* The factor's rate beside dgemm's, in turns: factor_rate SHIFT MATRIX [MASS]. */
#include "api/handle.h"
#include "search/analysis.h"
#include "search/search.h"

#include <cblas.h>
#include <lapacke.h>
#include <omp.h>
#include <stdlib.h>

enum { TURNS = 3, DENSE_ORDER = 2000 };

/* Rates are in 1e9 operations a second, and a multiply-add is two. */
static double dgemm_rate(int threads, double *room) {
    const int n = DENSE_ORDER;
    const size_t size = (size_t)n * (size_t)n;
    for (size_t k = 0; k < 3 * size; k++)
        room[k] = (double)(k % 7);
    omp_set_num_threads(threads);
    const double began = clock_seconds();
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, room, n, room + size, n, 1,
                room + 2 * size, n);
    omp_set_num_threads(1);
    return 2e-9 * pow(n, 3) / (clock_seconds() - began);
}

/* Of the operations that the tree forecasts, so that delayed pivots count against it. */
static double factor_rate(Shifted *shifted, double shift) {
    shifted_release(shifted);
    const double began = clock_seconds();
    shifted_factor(shifted, shift, DOUBLE);
    return 2e-9 * shifted->tree->flops / (clock_seconds() - began);
}

static double median(double *values) {
    LAPACKE_dlasrt_work('I', TURNS, values);
    return values[TURNS / 2];
}

static void race(Run *run, double shift) {
    double *room = pool_get(&run->pool, 3 * (size_t)DENSE_ORDER * DENSE_ORDER, sizeof *room);
    double rate[2][TURNS];
    for (int turn = 0; room && turn < TURNS; turn++) {
        rate[0][turn] = dgemm_rate(run->context->threads, room);
        rate[1][turn] = factor_rate(&run->shifted, shift / run->problem.unit);
    }
    if (room)
        printf("{\"dgemm\": %.2f, \"factor\": %.2f}\n", median(rate[0]), median(rate[1]));
}

int main(int argc, char **argv) {
    static Search search;
    irqi_solver *solver = irqi_create();
    if (!solver || argc < 3 || irqi_set(solver, "target", argv[1]) ||
        irqi_set(solver, "precond", "factor") || irqi_set(solver, "matrix", argv[2]) ||
        (argc > 3 && irqi_set(solver, "mass", argv[3])) || irqi_load(solver))
        return 2;
    if (search_open(&search, &solver->context, &solver->options, &solver->input, &(Vectors){0}) &&
        analysis_run(&search.run))
        race(&search.run, strtod(argv[1], NULL));
    const bool failed = !ok(&solver->context);
    search_close(&search);
    irqi_destroy(solver);
    return failed;
}
