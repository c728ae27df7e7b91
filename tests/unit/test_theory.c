/* The paper's identities and bounds, on computed inner solves and outer iterations. */
#include "support.h"

#include "dense/vector.h"
#include "solver/search.h"

enum { N = 300 };

/* A search with no locate stage, whose parts the tests drive, and the true spectrum. */
typedef struct {
    Context context;
    Options options;
    Input input;
    Search search;
    Space *space;
    Pair pair;
    double values[N], *x, *w, *d;
    double beta;
} Lab;

/* A random matrix, shifted to be positive definite or left indefinite. */
static Lab *lab_open(int width, bool definite, const char *precond) {
    Lab *lab = calloc(1, sizeof *lab);
    Given *a = &lab->input.given[IRQI_MATRIX];
    double *vectors = NULL;
    lab->context = test_context(1);
    options_open(&lab->options, &lab->context);
    assert_true(options_set(&lab->options, KEY_LOCATE, "off", 0) &&
                options_set(&lab->options, KEY_PRECOND, precond, 0));
    Csr random;
    random_matrix(&lab->context, N, width, 3, &random);
    Triplets t = {pool_open(&lab->context), N, N, width, GENERAL};
    for (int32_t i = 0; i < N; i++) {
        for (int64_t p = random.start[i]; p < random.start[i + 1]; p++)
            triplets_add(&t, i, random.column[p], random.value + p * width);
        triplets_add(&t, i, i, (double[]){(definite ? 4 : 0) + i * i * 1e-3, 0});
    }
    assert_true(assemble(&t, &a->csr));
    triplets_close(&t);
    csr_close(&random);
    a->n = N;
    a->width = width;
    dense_eigen(&a->csr, lab->values, &vectors);
    assert_true(
        search_open(&lab->search, &lab->context, &lab->options, &lab->input, &lab->input.start));
    Run *run = &lab->search.run;
    lab->space = &run->problem.space;
    assert_true(route_prepare(&lab->search.route) &&
                pair_open(&lab->pair, &run->problem, &run->pool));
    lab->x = space_vectors(lab->space, &run->pool, 3, DOUBLE);
    lab->w = space_column(lab->space, lab->x, 1);
    lab->d = space_column(lab->space, lab->x, 2);
    problem_import(&run->problem, vectors, width, lab->x);
    lab->beta = (lab->values[N - 1] - lab->values[0]) / (lab->values[1] - lab->values[0]);
    assert_true((lab->values[0] > 0) == definite);
    free(vectors);
    return lab;
}

static void lab_close(Lab *lab) {
    search_close(&lab->search);
    partition_close(&lab->input.partition);
    csr_close(&lab->input.given[IRQI_MATRIX].csr);
    pool_clear(&lab->options.pool);
    free(lab);
}

static double overlap(Lab *lab, const double *a, const double *b) {
    double h[2] = {0};
    basis_dots(lab->space, a, 1, b, h);
    return hypot(h[0], h[1]);
}

static void set_pair(Lab *lab, const double *u) {
    vector_add(lab->space, 1 / vector_norm(lab->space, u), u, 0, lab->pair.u);
    pair_measure(&lab->search.run.problem, &(Projector){0}, &lab->pair);
}

static void start_at_angle(Lab *lab, double sine) {
    vector_random(lab->space, 5, lab->w);
    const double norm = gram_schmidt(lab->space, &(Projector){1, lab->x, lab->x, NULL}, lab->w);
    vector_add(lab->space, sqrt(1 - sine * sine), lab->x, sine / norm, lab->w);
    set_pair(lab, lab->w);
}

static double sin_phi(Lab *lab) {
    vector_copy(lab->space, lab->pair.u, lab->d);
    return gram_schmidt(lab->space, &(Projector){1, lab->x, lab->x, NULL}, lab->d);
}

static void open_inner(Lab *lab, Inner *inner, Tuning tuning, int64_t stored) {
    const InnerPlan plan = {route_preconditioner(&lab->search.route), tuning, DOUBLE, stored, 0};
    assert_true(inner_open(inner, &lab->search.run.locked, &lab->pair, &plan));
}

/* Leaves the iterate in w and (A - theta I) w - u in d; returns |(A - theta I) w|. */
static double true_residual(Lab *lab, const Inner *inner) {
    inner_direction(inner, lab->w);
    vector_scale(lab->space, inner->state.w_norm / vector_norm(lab->space, lab->w), lab->w);
    operator_apply(&lab->search.run.problem.a.op, lab->w, lab->d);
    const double image = vector_update(lab->space, -lab->pair.theta, lab->w, 1, lab->d);
    vector_add(lab->space, -1, lab->pair.u, 1, lab->d);
    return image;
}

/* One outer step under `policy`; returns its inner state. */
static InnerState outer_step(Lab *lab, Policy policy) {
    Inner inner;
    const OuterState outer = {lab->pair.residual, 0, lab->search.run.problem.a.norm, DOUBLE};
    open_inner(lab, &inner, TUNING_AUTO, N + 1);
    while (!inner_exhausted(&inner) && !policy_stops(&policy, &outer, &inner.state))
        assert_true(inner_step(&inner));
    const InnerState state = inner.state;
    inner_direction(&inner, lab->w);
    inner_close(&inner);
    set_pair(lab, lab->w);
    return state;
}

static void every_iterate_meets_the_galerkin_identities(void **state) {
    for (int variant = 0; variant < 4; variant++) {
        Lab *lab = lab_open(1 + variant % 2, false, "none");
        Inner inner;
        int above_one = 0;
        start_at_angle(lab, 0.01);
        open_inner(lab, &inner, TUNING_AUTO, variant < 2 ? N : 0);
        for (int m = 2; m <= 40; m++) {
            assert_true(inner_step(&inner));
            const double xi = inner.state.xi;
            const double image = true_residual(lab, &inner);
            assert_near(vector_norm(lab->space, lab->d), xi, 1e-9 * (1 + xi));
            assert_at_most(overlap(lab, lab->pair.u, lab->d), 1e-9 * (1 + xi));
            assert_near(image * image, 1 + xi * xi, 1e-9 * (1 + xi * xi));
            assert_at_most(overlap(lab, lab->x, lab->d) / xi, 0.01 / sqrt(1 - 1e-4));
            above_one += xi > 1;
        }
        assert_true(above_one > 0);
        inner_close(&inner);
        lab_close(lab);
    }
}

static void the_reorthogonalized_basis_is_orthonormal(void **state) {
    for (int width = 1; width <= 2; width++) {
        Lab *lab = lab_open(width, false, "none");
        Inner inner;
        start_at_angle(lab, 1e-6);
        open_inner(lab, &inner, TUNING_AUTO, N);
        const Lanczos *l = &inner.lanczos;
        while (l->steps < 250)
            assert_true(inner_step(&inner));
        for (int i = 0; i <= l->steps; i++)
            for (int j = 0; j <= i; j++)
                assert_near(overlap(lab, lanczos_u(l, i), lanczos_u(l, j)) /
                                (l->beta[i] * l->beta[j]),
                            i == j, 1e-14);
        inner_close(&inner);
        lab_close(lab);
    }
}

/* This bound is global, so the start is far off. */
static void the_residual_grows_by_at_most_sqrt_1_plus_xi_squared(void **state) {
    Lab *lab = lab_open(2, false, "none");
    start_at_angle(lab, 0.99);
    for (int k = 0; k < 30; k++) {
        const double before = lab->pair.residual;
        const InnerState inner = outer_step(lab, (Policy){.kind = POLICY_FIXED_M, .m = 2 + k % 5});
        assert_at_most(lab->pair.residual, hypot(1, inner.xi) * before * (1 + 1e-12));
        assert_at_most(lab->pair.residual, hypot(1, inner.xi) / inner.w_norm * (1 + 1e-12));
    }
    lab_close(lab);
}

/* tan phi' <= 2 beta (sin phi + xi) / (cos phi - xi tan phi) sin^2 phi. */
static void xi_of_1_and_5_meet_the_quadratic_bound(void **state) {
    for (int variant = 0; variant < 4; variant++) {
        Lab *lab = lab_open(1 + variant % 2, false, "none");
        const double xi = variant < 2 ? 1 : 5;
        for (int decade = 3; decade <= 6; decade++) {
            const double sine = pow(10, -decade);
            start_at_angle(lab, sine);
            const InnerState inner = outer_step(lab, (Policy){.kind = POLICY_FIXED_XI, .xi = xi});
            assert_true(inner.xi <= xi && inner.xi > xi / 4);
            assert_at_most(sin_phi(lab),
                           2 * lab->beta * (sine + xi) / (1 - 1.01 * xi * sine) * sine * sine);
        }
        lab_close(lab);
    }
}

static void exact_and_decreasing_converge_cubically(void **state) {
    const Policy policies[] = {{.kind = POLICY_EXACT},
                               {.kind = POLICY_DECREASING, .tau = NAN},
                               {.kind = POLICY_DECREASING, .tau = 0.1, .unit = 1}};
    Lab *lab = lab_open(1, false, "none");
    for (size_t k = 0; k < COUNT_OF(policies); k++) {
        double after[2];
        for (int j = 0; j < 2; j++) {
            start_at_angle(lab, j ? 2e-4 : 2e-2);
            outer_step(lab, policies[k]);
            after[j] = sin_phi(lab);
        }
        assert_near(log(after[0] / after[1]) / log(100), 3, 0.2);
    }
    lab_close(lab);
}

static void fixed_m_converges_linearly_with_xi_far_above_1(void **state) {
    Lab *lab = lab_open(1, false, "none");
    double sine[4];
    InnerState inner = {0};
    start_at_angle(lab, 0.01);
    for (int block = 0; block < 4; block++) {
        for (int k = 0; k < 8; k++)
            inner = outer_step(lab, (Policy){.kind = POLICY_FIXED_M, .m = 8});
        sine[block] = sin_phi(lab);
    }
    assert_true(inner.xi > 1e3 && sine[3] < sine[2] / 2);
    assert_near(log(sine[3] / sine[2]) / log(sine[2] / sine[1]), 1, 0.25);
    lab_close(lab);
}

static void check_tuning(Lab *lab, Tuning tuning, bool definite) {
    Inner inner;
    start_at_angle(lab, 1e-3);
    open_inner(lab, &inner, tuning, 0);
    const Operator *inverse = &inner.lanczos.plan.metric;
    operator_apply(&lab->search.run.problem.a.op, lab->pair.u, lab->d);
    vector_add(lab->space, definite ? 0 : -inner.plan.preconditioner.shift, lab->pair.u, 1, lab->d);
    operator_apply(inverse, lab->d, lab->w);
    assert_at_most(vector_update(lab->space, -1, lab->pair.u, 1, lab->w), 1e-12);
    for (int k = 0; k < 20; k++) {
        vector_random(lab->space, (uint64_t)k, lab->d);
        vector_add(lab->space, 1, lab->pair.u, pow(10, -k / 4.0), lab->d);
        operator_apply(inverse, lab->d, lab->w);
        assert_true(vector_dot(lab->space, lab->d, lab->w) > 0);
    }
    inner_close(&inner);
    for (int decade = 2; decade <= 5; decade++) {
        const double sine = pow(10, -decade);
        start_at_angle(lab, sine);
        open_inner(lab, &inner, tuning, 0);
        for (int m = 0; m < 3; m++)
            assert_true(inner_step(&inner));
        true_residual(lab, &inner);
        const double xi = vector_norm(lab->space, lab->d);
        assert_near(inner.state.xi / xi, 1, 1e-2);
        assert_at_most(overlap(lab, lab->x, lab->d) / xi, 10 * sine);
        inner_close(&inner);
    }
}

/* Q u = A u, or (A - s I) u when A is indefinite; Q stays definite; |cos psi| = O(sin phi). */
static void tuning_keeps_the_papers_properties(void **state) {
    for (int variant = 0; variant < 8; variant++) {
        Lab *lab = lab_open(1 + variant % 2, variant & 2, variant & 4 ? "jacobi" : "incomplete");
        check_tuning(lab, TUNING_RANK1, variant & 2);
        check_tuning(lab, TUNING_RANK2, variant & 2);
        lab_close(lab);
    }
}

/* On a path from its end, T_m is singular for every odd m, and the last step is invariant. */
static void singular_t_is_stepped_over_and_an_invariant_subspace_succeeds(void **state) {
    const int64_t start[] = {0, 1, 3, 5, 7, 8};
    const int32_t column[] = {1, 0, 2, 1, 3, 2, 4, 3};
    const double value[] = {1, 1, 1, 1, 1, 1, 1, 1};
    for (int m = 3; m <= 5; m += 2) {
        irqi_solver *solver = solver_with(m == 3 ? "locate=off m=3 max_outer=1" : "locate=off m=5");
        assert_int_equal(irqi_set_csr(solver, IRQI_MATRIX, 5, start, column, value, 0), IRQI_OK);
        assert_int_equal(irqi_set_start(solver, 5, 1, (double[]){1, 0, 0, 0, 0}, 0), IRQI_OK);
        assert_int_equal(irqi_solve(solver), IRQI_OK);
        assert_int_equal(irqi_history(solver, 0)->inner, m == 3 ? 4 : 5);
        assert_near(irqi_history(solver, 0)->xi, m == 3, 1e-14);
        assert_int_equal(irqi_stop_reason(solver), m == 3 ? IRQI_LIMIT_REACHED : IRQI_CONVERGED);
        irqi_destroy(solver);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_iterate_meets_the_galerkin_identities),
        cmocka_unit_test(the_reorthogonalized_basis_is_orthonormal),
        cmocka_unit_test(the_residual_grows_by_at_most_sqrt_1_plus_xi_squared),
        cmocka_unit_test(xi_of_1_and_5_meet_the_quadratic_bound),
        cmocka_unit_test(exact_and_decreasing_converge_cubically),
        cmocka_unit_test(fixed_m_converges_linearly_with_xi_far_above_1),
        cmocka_unit_test(tuning_keeps_the_papers_properties),
        cmocka_unit_test(singular_t_is_stepped_over_and_an_invariant_subspace_succeeds)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
