/* Seeded matrices, dense LAPACK and small conveniences for the unit tests. */
#ifndef IRQI_TESTS_SUPPORT_H
#define IRQI_TESTS_SUPPORT_H

#include "common/random.h"
#include "dense/basis.h"
#include "search/search.h"
#include "sparse/assemble.h"
#include "sparse/partition.h"

#include <float.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#undef fail /* cmocka has its own */
#include <cmocka.h>

#define assert_at_most(a, b) check_at_most(a, b, #a, __FILE__, __LINE__)
#define assert_near(a, b, tolerance)                                                               \
    check_at_most(fabs((a) - (b)), tolerance, "|" #a " - " #b "|", __FILE__, __LINE__)
void check_at_most(double value, double bound, const char *text, const char *file, int line);

Context test_context(int threads);

/* Hermitian, with bands, scattered entries, empty rows and one dense row. */
void random_matrix(Context *context, int32_t n, int width, uint64_t seed, Csr *a);

/* A matrix with its space. */
typedef struct {
    Context context;
    Pool pool;
    Csr a;
    Partition partition;
    Space space;
} Bench;

/* On a model, or on a random matrix of `width` if that is NULL. */
void bench_open(Bench *bench, const char *model_text, int32_t n, int width);
void bench_use(Bench *bench, Isa isa);
void bench_close(Bench *bench);
Block bench_random(Bench *bench, int columns, Precision precision, uint64_t stream);
double complex entry_of(const Space *space, Block x, int32_t row, int column);

/* One entry of A x. The sizes of its terms are added to `size`. */
double complex row_product(const Bench *bench, Block x, int32_t row, int column, double *size);

static inline double epsilon(Precision precision) {
    return precision == SINGLE ? FLT_EPSILON : DBL_EPSILON;
}

/* y = A x by the textbook loop. */
void plain_product(const Csr *a, const double *x, double *y);

/* Ascending eigenvalues; the vectors, if wanted, are the caller's to free. */
void dense_eigen(const Csr *a, double *values, double **vectors);

/* A solver with `options`, given as "key=value key=value"; + stands for a space. */
irqi_solver *solver_with(const char *options);
void set_options(irqi_solver *solver, const char *options);
void give_matrix(irqi_solver *solver, irqi_role role, const Csr *a);

/* The real tridiagonal matrix with this diagonal, and `beside` next to it. */
void give_tridiagonal(irqi_solver *solver, irqi_role role, int32_t n, const double *diagonal,
                      double beside);

/* The search that irqi_solve would run, opened. The caller closes and frees it. */
Search *open_search(irqi_solver *solver);
const double *solve_converged(irqi_solver *solver, int64_t count);

#endif
