/* The multifrontal factorization, against dense LAPACK and its own residuals. */
#include "support.h"

#include "factor/factor.h"
#include "factor/ordering.h"

static void check_solves(Bench *bench, Factor *factor, double shift, int columns) {
    Space *space = &bench->space;
    const Block b = bench_random(bench, columns, factor->precision, 1);
    const Block x = bench_random(bench, columns, factor->precision, 2);
    factor_solve(factor, b, x);
    for (int j = 0; j < columns; j++) {
        double error = 0;
        double length = 0;
        for (int32_t i = 0; i < space->n; i++) {
            const double complex own = entry_of(space, x, i, j);
            error = hypot(error, cabs(row_product(bench, x, i, j, &(double){0}) - shift * own -
                                      entry_of(space, b, i, j)));
            length = hypot(length, cabs(own));
        }
        assert_at_most(error, 1e3 * epsilon(factor->precision) * bench->a.norm * length);
    }
}

/* The shift lies in the widest gap near eigenvalue number `below`. */
static void check_shift(Bench *bench, const Tree *tree, const double *values, int32_t below) {
    const int32_t n = bench->a.n;
    double *scale = pool_get(&bench->pool, bench->space.rows, sizeof *scale);
    for (int32_t k = below, end = MIN(n, below + n / 5); k > 0 && k < end; k++)
        below = values[k] - values[k - 1] > values[below] - values[below - 1] ? k : below;
    const double shift = below ? (values[below - 1] + values[below]) / 2 : values[0] - 0.1;
    for (int32_t i = 0; i < n; i++)
        scale[i] = 0.25;
    for (Isa isa = ISA_PORTABLE; isa <= machine_isa(); isa++)
        for (Precision precision = DOUBLE; precision <= SINGLE; precision++) {
            Factor factor = {0};
            bench_use(bench, isa);
            const FactorPlan plan = {
                .pencil = {.a = &bench->a, .m = NULL, .a_weight = 1, .m_weight = -shift},
                .scale = scale,
                .precision = precision,
                .most_surplus = INFINITY};
            assert_int_equal(factor_count(&bench->space, tree, &plan).negative, below);
            assert_int_equal(factor_compute(&factor, &bench->space, tree, &plan).negative, below);
            for (int columns = 1; columns < 40; columns = 4 * columns + 1)
                check_solves(bench, &factor, shift, columns);
            factor_close(&factor);
        }
}

/* The middle of a bipartite spectrum leaves a zero diagonal, which needs pivots of order 2. */
static void inertia_and_solves_are_right_across_the_spectrum(void **state) {
    static const char *const models[] = {NULL, NULL, "anderson 8 0", "magnetic 21",
                                         "laplace2d 1 2"};
    for (size_t k = 0; k < 2 * COUNT_OF(models); k++) {
        Bench bench;
        Graph graph = {0};
        Tree tree = {0};
        bench_open(&bench, models[k / 2], 400, 1 + (int)(k / 2 % 2));
        double *values = pool_get(&bench.pool, (size_t)bench.a.n, sizeof *values);
        int32_t *position = pool_get(&bench.pool, (size_t)bench.a.n, sizeof *position);
        dense_eigen(&bench.a, values, NULL);
        assert_true(csr_measure(&bench.a) && graph_open(&graph, &bench.a, NULL));
        assert_true(
            order_rows(&graph, NULL, k % 2 ? ORDER_MINIMUM_DEGREE : ORDER_DISSECTION, position));
        assert_true(tree_build(&tree, &graph, position) && tree_complete(&tree, &graph));
        for (int32_t quarter = 0; quarter < 3; quarter++)
            check_shift(&bench, &tree, values, quarter * bench.a.n / 4);
        tree_close(&tree);
        pool_clear(&graph.pool);
        bench_close(&bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inertia_and_solves_are_right_across_the_spectrum)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
