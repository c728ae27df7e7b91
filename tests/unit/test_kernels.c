/* Every kernel that this processor can run, against plain loops. */
#include "support.h"

#include "base/number.h"
#include "dense/gram_schmidt.h"
#include "sparse/full.h"
#include "sparse/product.h"

static const int WIDTHS[] = {1, 2, 3, 4, 8, 13, 16, 37, MOST_COLUMNS};

static void check_product(Bench *bench, Sparse *a, int columns, Precision precision) {
    Space *space = &bench->space;
    const Block x = bench_random(bench, columns, precision, 1);
    const Block z = bench_random(bench, columns, precision, 2);
    const Block y = bench_random(bench, columns, precision, 2);
    double each[MOST_COLUMNS];
    double dots[MOST_COLUMNS];
    for (int j = 0; j < columns; j++)
        each[j] = j + 1;
    sparse_product(a, &(Product){.in = {x, 3}, .out = {y, {{y, -2, each}}}, .dots = dots});
    for (int j = 0; j < columns; j++) {
        long double dot = 0;
        for (int32_t i = 0; i < space->n; i++) {
            double size = 2 * each[j];
            const double complex value =
                1.5 * row_product(bench, x, i, j, &size) - 2 * each[j] * entry_of(space, z, i, j);
            assert_at_most(cabs(entry_of(space, y, i, j) - value), 8 * epsilon(precision) * size);
            dot += creal(conj(entry_of(space, x, i, j)) * value);
        }
        assert_near(dots[j], (double)dot, 32 * epsilon(precision) * each[j] * space->n);
    }
}

static void products_match_the_plain_loop(void **state) {
    static const char *const models[] = {"laplace3d 31 30 29", "heisenberg 14", "magnetic 37",
                                         "anderson 2", "laplace2d 1"};
    static const int32_t orders[] = {1, 15, 17, 1000, 20011};
    for (size_t k = 0; k < 3 * COUNT_OF(models); k++) {
        Bench bench;
        bench_open(&bench, k % 3 ? NULL : models[k / 3], orders[k / 3], (int)(k % 3));
        for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++) {
            Sparse rows = {.space = &bench.space, .csr = &bench.a, .scale = 0.5};
            Sparse sliced = rows;
            bench_use(&bench, isa);
            assert_true(sparse_slice(&sliced, true));
            for (Precision precision = DOUBLE; precision <= SINGLE; precision++) {
                check_product(&bench, &sliced, 1, precision);
                for (size_t w = 0; w < (bench.a.n > 2000 ? 3 : COUNT_OF(WIDTHS)); w++)
                    check_product(&bench, &rows, WIDTHS[w], precision);
            }
        }
        bench_close(&bench);
    }
}

/* Runs of up to seven rows have one pattern, and the last reach the end of the arrays. */
static void rows_of_one_pattern_match_the_plain_loop(void **state) {
    Bench bench;
    bench_open(&bench, "anderson 11", 0, 1);
    Csr *a = &bench.a;
    for (int32_t i = 1, run = 1, left = 0; i < a->n; i++) {
        const int64_t length = a->start[i + 1] - a->start[i];
        assert_int_equal(length, a->start[1]);
        if (left-- > 0)
            memcpy(a->column + a->start[i], a->column + a->start[i - 1],
                   (size_t)length * sizeof *a->column);
        else
            left = run++ % 7;
    }
    for (int64_t p = 0; p < csr_entries(a); p++)
        a->value[p] = sin((double)p);
    for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++) {
        Sparse rows = {.space = &bench.space, .csr = a, .scale = 0.5};
        bench_use(&bench, isa);
        for (size_t k = 0; k < 2 * COUNT_OF(WIDTHS); k++)
            check_product(&bench, &rows, WIDTHS[k / 2], k % 2 ? SINGLE : DOUBLE);
        assert_non_null(memchr(rows.twins, 2, (size_t)a->n));
        assert_non_null(memchr(rows.twins, MOST_TWINS, (size_t)a->n));
    }
    bench_close(&bench);
}

static void check_columnwise(Bench *bench, int columns, Precision precision) {
    Space *space = &bench->space;
    const double tolerance = 16 * epsilon(precision);
    const Block x = bench_random(bench, columns, precision, 1);
    const Block z = bench_random(bench, columns, DOUBLE, 2);
    const Block y = bench_random(bench, columns, precision, 3);
    double norms[MOST_COLUMNS];
    double dots[MOST_COLUMNS];
    block_copy(space, y, z);
    block_update(space, &(Update){y, {{x, 2}, {y, -3}}}, 1, norms);
    block_dots(space, x, y, dots);
    for (int j = 0; j < columns; j++) {
        double square = 0;
        double dot = 0;
        for (int32_t i = 0; i < space->n; i++) {
            const double complex value =
                2 * entry_of(space, x, i, j) - 3 * entry_of(space, z, i, j);
            assert_at_most(cabs(entry_of(space, y, i, j) - value), tolerance);
            square += creal(conj(value) * value);
            dot += creal(conj(entry_of(space, x, i, j)) * value);
        }
        assert_near(norms[j] * norms[j], square, 2 * tolerance * square);
        assert_near(dots[j], dot, tolerance * space->n);
    }
}

static void check_mixing(Bench *bench, int others, int columns, Precision precision) {
    Space *space = &bench->space;
    const double tolerance = 16 * epsilon(precision) * space->n;
    Block v = bench_random(bench, others, DOUBLE, 1);
    Block w = bench_random(bench, columns, precision, 2);
    const Block old = bench_random(bench, columns, precision, 2);
    const Small h = small_new(&bench->pool, others, columns);
    basis_gram(space, basis_of(&v), basis_of(&w), h);
    basis_add(space, basis_of(&w), -0.5, basis_of(&v), h);
    for (int j = 0; j < columns; j++) {
        double complex dots[MOST_COLUMNS] = {0};
        for (int32_t i = 0; i < space->n; i++) {
            double complex value = entry_of(space, old, i, j);
            for (int k = 0; k < others; k++) {
                dots[k] += conj(entry_of(space, v, i, k)) * entry_of(space, old, i, j);
                value -= 0.5 * entry_of(space, v, i, k) * *small_at(h, k, j);
            }
            assert_at_most(cabs(entry_of(space, w, i, j) - value), tolerance);
        }
        for (int k = 0; k < others; k++)
            assert_at_most(cabs(*small_at(h, k, j) - dots[k]), tolerance);
    }
}

static void block_kernels_match_plain_loops(void **state) {
    for (int width = 1; width <= 2; width++) {
        Bench bench;
        bench_open(&bench, NULL, 777, width);
        for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++)
            for (size_t k = 0; k < 2 * COUNT_OF(WIDTHS); k++) {
                bench_use(&bench, isa);
                check_columnwise(&bench, WIDTHS[k / 2], (Precision)(k % 2));
                for (int others = 1; others <= 5; others += 4)
                    check_mixing(&bench, others, WIDTHS[k / 2], (Precision)(k % 2));
            }
        bench_close(&bench);
    }
}

/* Each new block lies within 1e-10 of the span, so one pass alone would lose ten digits. */
static void gram_schmidt_refines_nearly_dependent_vectors(void **state) {
    enum { BLOCKS = 45, COLUMNS = 6 };
    for (int width = 1; width <= 2; width++) {
        Bench bench;
        bench_open(&bench, NULL, 1500, width);
        Space *space = &bench.space;
        const Basis v = basis_new(space, &bench.pool, BLOCKS * COLUMNS, COLUMNS, DOUBLE);
        const Small h = small_new(&bench.pool, v.columns, v.columns);
        for (int b = 0; b < BLOCKS; b++) {
            const Block x = v.block[b];
            block_random(space, (uint64_t)b * COLUMNS, x);
            block_update(space, &(Update){x, {{x, 1e-10}, {v.block[b / 2], b > 0}}}, 1, NULL);
            assert_int_equal(
                orthonormalize(space, &(Projector){basis_part(v, 0, b)}, x, (Small){0}, (Small){0}),
                COLUMNS);
        }
        basis_gram(space, v, v, h);
        for (int i = 0; i < h.rows; i++)
            for (int j = 0; j < h.columns; j++)
                assert_at_most(cabs(*small_at(h, i, j) - (i == j)), 1e-14);
        bench_close(&bench);
    }
}

static void numbers_round_as_strtod_does(void **state) {
    for (uint64_t k = 0; k < 300000; k++) {
        char text[96];
        double value = 0;
        const double x = random_uniform(1, k) * pow(10, (k % 8 ? 12 : 320) * random_uniform(2, k));
        /* Every third is the midpoint of two doubles, to as many digits as are printed. */
        const long double wide = k % 3 ? x : ((long double)x + nextafter(x, INFINITY)) / 2;
        snprintf(text, sizeof text, k % 2 ? "%.*Le" : "%.*Lg", (int)(k % 5 ? 14 + k % 7 : k % 60),
                 wide);
        if (!isfinite(strtod(text, NULL)))
            continue;
        assert_true(number_parse(text, &value));
        assert_near(value, strtod(text, NULL), 0);
    }
}

/* The matrix in full, by rows or by columns, with its entries rounded to floats in both forms. */
static Full spell_out(Bench *bench, Precision precision, bool by_columns) {
    const Csr *a = &bench->a;
    void *entries =
        pool_get(&bench->pool, (size_t)a->n * (size_t)(a->n * a->width), sizeof(double));
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t l = a->start[i] * a->width; l < a->start[i + 1] * a->width; l++) {
            const int64_t j = a->column[l / a->width];
            const int64_t at = (by_columns ? j * a->n + i : i * a->n + j) * a->width + l % a->width;
            a->value[l] = (float)a->value[l];
            if (precision == SINGLE)
                ((float *)entries)[at] = (float)a->value[l];
            else
                ((double *)entries)[at] = a->value[l];
        }
    return (Full){.entries = entries,
                  .n = a->n,
                  .width = a->width,
                  .precision = precision,
                  .conjugate = by_columns};
}

static void check_full_product(Bench *bench, const Full *a, int columns) {
    const Block x = bench_random(bench, columns, DOUBLE, 1);
    const Block y = bench_random(bench, columns, DOUBLE, 2);
    void *memory = NULL;
    full_product(a, &bench->space, &memory, x, y);
    for (int j = 0; j < columns; j++)
        for (int32_t i = 0; i < a->n; i++) {
            double size = 0;
            const double complex value = row_product(bench, x, i, j, &size);
            assert_at_most(cabs(entry_of(&bench->space, y, i, j) - value), 8 * DBL_EPSILON * size);
        }
}

static void a_full_matrix_multiplies_and_compresses_as_its_rows_do(void **state) {
    static const int32_t orders[] = {1, 15, 16, 203};
    for (size_t k = 0; k < 8 * COUNT_OF(orders); k++) {
        Bench bench;
        Csr compressed;
        double norm = 0;
        bench_open(&bench, NULL, orders[k / 8], (int)(1 + k % 2));
        Full a = spell_out(&bench, k & 2 ? SINGLE : DOUBLE, k & 4);
        assert_true(full_check(&a, &bench.context, &norm));
        assert_true(full_compress(&a, &bench.context, &compressed));
        assert_near(norm, compressed.norm, 64 * DBL_EPSILON * norm);
        assert_int_equal(a.nonzeros, csr_entries(&bench.a));
        for (int64_t l = 0; l < a.nonzeros * a.width; l++)
            assert_near(compressed.value[l], bench.a.value[l], 0);
        for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++) {
            bench_use(&bench, isa);
            for (int columns = 1; columns <= 7; columns += 3)
                check_full_product(&bench, &a, columns);
        }
        csr_close(&compressed);
        bench_close(&bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_match_the_plain_loop),
        cmocka_unit_test(rows_of_one_pattern_match_the_plain_loop),
        cmocka_unit_test(a_full_matrix_multiplies_and_compresses_as_its_rows_do),
        cmocka_unit_test(block_kernels_match_plain_loops),
        cmocka_unit_test(gram_schmidt_refines_nearly_dependent_vectors),
        cmocka_unit_test(numbers_round_as_strtod_does)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
