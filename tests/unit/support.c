#include "support.h"

#include "api/handle.h"
#include "sparse/model.h"

#include <lapacke.h>
#include <omp.h>

void check_at_most(double value, double bound, const char *text, const char *file, int line) {
    if (value <= bound)
        return;
    print_error("%s is %.17g, above %.17g\n", text, value, bound);
    _fail(file, line);
}

Context test_context(int threads) {
    return (Context){.budget = SIZE_MAX, .threads = threads};
}

void random_matrix(Context *context, int32_t n, int width, uint64_t seed, Csr *a) {
    Triplets t = {
        .pool = pool_open(context), .rows = n, .columns = n, .width = width, .symmetry = HERMITIAN};
    uint64_t drawn = 0;
    for (int32_t i = 0; i < n; i++) {
        const int32_t scattered = (int32_t)(hash_word(seed, (uint64_t)i) % (uint64_t)n);
        const int32_t columns[] = {i, i - 1, i - 19, scattered, n > 40 ? 3 : -1};
        for (size_t k = 0; k < COUNT_OF(columns) && i % 97 != 50; k++) {
            const int32_t j = columns[k];
            const double value[2] = {random_uniform(seed, drawn) / (k == 4 ? sqrt(n) : 1),
                                     i == j || k == 4 ? 0 : random_uniform(seed, drawn + 1)};
            drawn += 2;
            if (j >= 0 && j <= i && j % 97 != 50)
                assert_true(triplets_add(&t, i, j, value));
        }
    }
    assert_true(assemble(&t, a));
    triplets_close(&t);
}

void bench_open(Bench *bench, const char *model_text, int32_t n, int width) {
    Model model;
    *bench = (Bench){.context = test_context(2)};
    bench->pool = pool_open(&bench->context);
    if (model_text)
        assert_true(model_parse(&model, &bench->context, model_text) &&
                    model_build(&model, &bench->context, 0, model.n, &bench->a));
    else
        random_matrix(&bench->context, n, width, 7, &bench->a);
    assert_true(partition_in_place(&bench->partition, &bench->context, bench->a.n, &bench->a));
    assert_true(space_open(&bench->space, &bench->pool, bench->a.n, bench->a.width,
                           bench->partition.parts, bench->partition.bound, csr_entries(&bench->a)));
}

void bench_use(Bench *bench, Isa isa) {
    bench->space.isa = isa;
    for (Precision precision = DOUBLE; precision <= SINGLE; precision++)
        bench->space.kernels[precision] = dense_kernels(isa, precision);
}

void bench_close(Bench *bench) {
    pool_clear(&bench->pool);
    partition_close(&bench->partition);
    csr_close(&bench->a);
    assert_int_equal(bench->context.used, 0);
}

Block bench_random(Bench *bench, int columns, Precision precision, uint64_t stream) {
    const Block x = block_new(&bench->space, &bench->pool, columns, precision);
    block_random(&bench->space, 100 * stream, x);
    return x;
}

double complex entry_of(const Space *space, Block x, int32_t row, int column) {
    double parts[2] = {0};
    for (int k = 0; k < space->width; k++) {
        const void *numbers = block_row(space, x, (size_t)row);
        const int at = column * space->width + k;
        parts[k] =
            x.precision == SINGLE ? ((const float *)numbers)[at] : ((const double *)numbers)[at];
    }
    return parts[0] + parts[1] * I;
}

double complex row_product(const Bench *bench, Block x, int32_t row, int column, double *size) {
    const Csr *a = &bench->a;
    double complex sum = 0;
    for (int64_t p = a->start[row]; p < a->start[row + 1]; p++) {
        const double *value = a->value + p * a->width;
        const double complex term = (value[0] + (a->width == 2 ? value[1] * I : 0)) *
                                    entry_of(&bench->space, x, a->column[p], column);
        sum += term;
        *size += cabs(term);
    }
    return sum;
}

void plain_product(const Csr *a, const double *x, double *y) {
    const int64_t w = a->width;
    for (int64_t i = 0; i < a->n; i++) {
        double re = 0;
        double im = 0;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const double *v = a->value + p * w;
            const double *z = x + a->column[p] * w;
            re += v[0] * z[0] - (w == 2 ? v[1] * z[1] : 0);
            im += w == 2 ? v[0] * z[1] + v[1] * z[0] : 0;
        }
        y[(i + 1) * w - 1] = im;
        y[i * w] = re;
    }
}

void dense_eigen(const Csr *a, double *values, double **vectors) {
    const int64_t n = a->n;
    double *dense = calloc((size_t)((n + 1) * n * a->width), sizeof *dense);
    for (int64_t i = 0; i < n; i++)
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            memcpy(dense + (a->column[p] * n + i) * a->width, a->value + p * a->width,
                   (size_t)a->width * sizeof *dense);
    assert_int_equal(
        a->width == 1
            ? LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', a->n, dense, a->n, values)
            : LAPACKE_zheev(LAPACK_COL_MAJOR, 'V', 'L', a->n, (void *)dense, a->n, values),
        0);
    if (vectors)
        *vectors = dense;
    else
        free(dense);
}

void set_options(irqi_solver *solver, const char *options) {
    char key[64];
    char value[256];
    for (int used = 0; sscanf(options, " %63[^=]=%255s%n", key, value, &used) == 2;
         options += used) {
        for (char *plus = strchr(value, '+'); plus; plus = strchr(value, '+'))
            *plus = ' ';
        assert_int_equal(irqi_set(solver, key, value), IRQI_OK);
    }
}

irqi_solver *solver_with(const char *options) {
    irqi_solver *solver = irqi_create();
    assert_non_null(solver);
    set_options(solver, options);
    return solver;
}

void give_matrix(irqi_solver *solver, irqi_role role, const Csr *a) {
    assert_int_equal(irqi_set_csr(solver, role, a->n, a->start, a->column, a->value,
                                  a->width == 2 ? IRQI_COMPLEX : 0),
                     IRQI_OK);
}

void give_tridiagonal(irqi_solver *solver, irqi_role role, int32_t n, const double *diagonal,
                      double beside) {
    int64_t *start = calloc((size_t)n + 1, sizeof *start);
    int32_t *column = calloc(2 * (size_t)n, sizeof *column);
    double *value = calloc(2 * (size_t)n, sizeof *value);
    for (int32_t i = 0, p = 0; i < n; start[++i] = p)
        for (int32_t j = MAX(i - 1, 0); j <= i; j++) {
            column[p] = j;
            value[p++] = j == i ? diagonal[i] : beside;
        }
    assert_int_equal(irqi_set_csr(solver, role, n, start, column, value, IRQI_TRIANGLE), IRQI_OK);
    free(start);
    free(column);
    free(value);
}

Search *open_search(irqi_solver *solver) {
    Search *search = calloc(1, sizeof *search);
    omp_set_num_threads(1); /* for OpenBLAS */
    assert_int_equal(irqi_load(solver), IRQI_OK);
    assert_true(
        search_open(search, &solver->context, &solver->options, &solver->input, &(Vectors){0}));
    return search;
}

const double *solve_converged(irqi_solver *solver, int64_t count) {
    int64_t found = 0;
    irqi_solve(solver);
    assert_string_equal(irqi_message(solver), "");
    assert_int_equal(irqi_stop_reason(solver), IRQI_CONVERGED);
    const double *values = irqi_array(solver, "eigenvalues", &found);
    assert_int_equal(found, count);
    return values;
}
