/* Every kernel that this processor can run, against plain loops. */
#include "support.h"

#include "base/number.h"
#include "dense/gram_schmidt.h"
#include "dense/vector.h"
#include "sparse/model.h"
#include "sparse/partition.h"
#include "sparse/slices.h"

#include <float.h>

typedef struct {
    Context context;
    Pool pool;
    Csr a;
    Partition partition;
    Space space;
} Bench;

/* On a model, or on a random matrix of `width` if that is NULL. */
static void bench_open(Bench *bench, const char *model_text, int32_t n, int width) {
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
                           bench->partition.blocks, bench->partition.bound,
                           csr_entries(&bench->a)));
}

static void bench_close(Bench *bench) {
    pool_clear(&bench->pool);
    partition_close(&bench->partition);
    csr_close(&bench->a);
    assert_int_equal(bench->context.used, 0);
}

/* Values that single precision holds exactly; `narrow` gets them in `precision`. */
static double *sample(Bench *bench, uint64_t stream, Precision precision, void **narrow) {
    double *x = space_vectors(&bench->space, &bench->pool, 1, DOUBLE);
    *narrow = space_vectors(&bench->space, &bench->pool, 1, precision);
    for (size_t i = 0; i < space_length(&bench->space); i++) {
        x[i] = (float)random_uniform(stream, i);
        if (precision == SINGLE)
            ((float *)*narrow)[i] = (float)x[i];
        else
            ((double *)*narrow)[i] = x[i];
    }
    return x;
}

static double at(const void *x, Precision precision, size_t i) {
    return precision == SINGLE ? ((const float *)x)[i] : ((const double *)x)[i];
}

static double epsilon(Precision precision) {
    return precision == SINGLE ? FLT_EPSILON : DBL_EPSILON;
}

static void check_product(Bench *bench, Isa isa, Precision precision) {
    Slices slices;
    void *x = NULL;
    void *z = NULL;
    const double *plain_x = sample(bench, 1, precision, &x);
    const double *plain_z = sample(bench, 2, precision, &z);
    double *expected = space_vectors(&bench->space, &bench->pool, 1, DOUBLE);
    assert_true(slices_build(&slices, &bench->pool, &bench->space, &bench->a, 0.5, true));
    slices.kernel[precision] = product_kernel(isa, precision);
    const double dot = slices_product(&slices, &(Product){precision, 3, -2, x, z, z});
    plain_product(&bench->a, plain_x, expected);
    long double expected_dot = 0;
    for (size_t i = 0; i < bench->space.stride; i++) {
        const double value = 1.5 * expected[i] - 2 * plain_z[i];
        const size_t row = MIN(i / (size_t)bench->a.width, (size_t)bench->a.n - 1);
        double size = 2;
        for (int64_t p = bench->a.start[row]; p < bench->a.start[row + 1]; p++)
            size += entry_size(bench->a.value + p * bench->a.width, bench->a.width);
        assert_near(at(z, precision, i), value, 4 * epsilon(precision) * size);
        expected_dot += value * plain_x[i];
    }
    assert_near(dot, (double)expected_dot, 16 * epsilon(precision) * (double)bench->space.stride);
}

static void products_match_the_plain_loop(void **state) {
    static const char *const models[] = {"laplace3d 31 30 29", "heisenberg 14", "magnetic 37",
                                         "anderson 2", "laplace2d 1"};
    static const int32_t orders[] = {1, 15, 17, 1000, 20011};
    for (size_t k = 0; k < 3 * COUNT_OF(models); k++) {
        Bench bench;
        bench_open(&bench, k % 3 ? NULL : models[k / 3], orders[k / 3], (int)(k % 3));
        for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++)
            for (Precision precision = DOUBLE; precision <= SINGLE; precision++)
                check_product(&bench, isa, precision);
        bench_close(&bench);
    }
}

static void check_vector_kernels(Bench *bench, const VectorKernels *kernels, Precision precision) {
    const Range range = {0, bench->space.stride};
    const double tolerance = 16 * epsilon(precision);
    void *v[5];
    double *plain[5];
    for (uint64_t k = 0; k < 5; k++)
        plain[k] = sample(bench, k, precision, &v[k]);
    const double dot = kernels->dot(range, v[0], v[1]);
    const double square = kernels->update(range, 2, v[0], -3, v[1]);
    kernels->rotate(range, &(Rotation){0.6, 0.8, 2, 0.5, v[2], v[3]}, v[0]);
    kernels->combine(range, &(Combination){3, 1, (const void *[]){v[0], v[1], v[0]}, v + 4,
                                           (double[]){1, 0.25, 2}, true});
    double *wide = space_vectors(&bench->space, &bench->pool, 1, DOUBLE);
    kernels->widen(range, 4, v[0], 0, wide);
    kernels->narrow(range, wide, v[0]);
    double expected_dot = 0;
    double expected_square = 0;
    for (size_t i = 0; i < range.end; i++) {
        const double updated = 2 * plain[0][i] - 3 * plain[1][i];
        expected_dot += plain[0][i] * plain[1][i];
        expected_square += updated * updated;
        assert_near(at(v[0], precision, i), 4 * plain[0][i], 0);
        assert_near(at(v[1], precision, i), updated, tolerance);
        assert_near(at(v[2], precision, i), 0.8 * plain[2][i] - 0.3 * plain[0][i], tolerance);
        assert_near(at(v[3], precision, i),
                    plain[3][i] + 2 * (0.6 * plain[2][i] + 0.4 * plain[0][i]), tolerance);
        assert_near(at(v[4], precision, i), plain[4][i] + 3 * plain[0][i] + updated / 4, tolerance);
    }
    assert_near(dot, expected_dot, tolerance * (double)range.end);
    assert_near(square, expected_square, tolerance * expected_square);
}

static void vector_kernels_match_plain_loops(void **state) {
    Bench bench;
    bench_open(&bench, NULL, 777, 1);
    for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++)
        for (Precision precision = DOUBLE; precision <= SINGLE; precision++)
            check_vector_kernels(&bench, vector_kernels(isa, precision), precision);
    bench_close(&bench);
}

/* Each new vector lies within 1e-10 of the span, so one pass alone would lose ten digits. */
static void gram_schmidt_refines_nearly_dependent_vectors(void **state) {
    enum { COLUMNS = 270 };
    for (int width = 1; width <= 2; width++) {
        Bench bench;
        bench_open(&bench, NULL, 1500, width);
        Space *space = &bench.space;
        double *v = space_vectors(space, &bench.pool, COLUMNS, DOUBLE);
        double h[2 * COLUMNS];
        for (int64_t j = 0; j < COLUMNS; j++) {
            double *x = space_column(space, v, j);
            vector_random(space, (uint64_t)j, x);
            vector_add(space, j > 0, space_column(space, v, j / 2), j ? 1e-10 : 1, x);
            vector_scale(space, 1 / gram_schmidt(space, &(Projector){j, v, v, NULL}, x), x);
            basis_dots(space, v, j + 1, x, h);
            for (int64_t k = 0; k < (j + 1) * width; k++)
                assert_near(h[k], k == j * width, 1e-14);
        }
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_match_the_plain_loop),
        cmocka_unit_test(vector_kernels_match_plain_loops),
        cmocka_unit_test(gram_schmidt_refines_nearly_dependent_vectors),
        cmocka_unit_test(numbers_round_as_strtod_does)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
