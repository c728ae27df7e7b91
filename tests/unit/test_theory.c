/* The paper's identities and bounds, on computed inner solves and outer iterations. */
#include "support.h"

#include "search/search.h"

enum { N = 300 };

/* A search with no locate stage, whose parts the tests drive, and the true spectrum. */
typedef struct {
    Context context;
    Options options;
    Input input;
    Search search;
    Space *space;
    Pair pair;
    Block x, u, r, w, d; /* the eigenvector; the pair and its residual; work */
    double values[N];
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
    Triplets t = {.pool = pool_open(&lab->context),
                  .rows = N,
                  .columns = N,
                  .width = width,
                  .symmetry = GENERAL};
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
    Block *const blocks[] = {&lab->x, &lab->u, &lab->r, &lab->w, &lab->d};
    for (size_t k = 0; k < COUNT_OF(blocks); k++)
        *blocks[k] = block_new(lab->space, &run->pool, 1, DOUBLE);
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

static double overlap(Lab *lab, Block a, Block b) {
    double complex h = 0;
    basis_gram(lab->space, basis_of(&a), basis_of(&b),
               (Small){.rows = 1, .columns = 1, .pitch = 1, .data = &h});
    return cabs(h);
}

/* y = a x + b y; returns its norm. */
static double add(Lab *lab, double a, Block x, double b, Block y) {
    double norm = 0;
    block_update(lab->space, &(Update){y, {{x, a}, {y, b}}}, 1, &norm);
    return norm;
}

static double norm_of(Lab *lab, Block x) {
    return add(lab, 0, x, 1, x);
}

static void multiply(Lab *lab, Block x, Block y) {
    operator_apply(lab->space, &lab->search.run.problem.a.op, x, y);
}

static void set_pair(Lab *lab, Block u) {
    add(lab, 1 / norm_of(lab, u), u, 0, lab->u);
    pairs_measure(&lab->search.run.problem, &(Projector){0}, lab->u, lab->r, lab->u, &lab->pair);
}

/* What is left of y apart from the eigenvector. */
static double remove_eigenvector(Lab *lab, Block y) {
    for (int pass = 0; pass < 2; pass++)
        project(lab->space, &(Projector){.v = basis_of(&lab->x)}, y, (Small){0});
    return norm_of(lab, y);
}

static void start_at_angle(Lab *lab, double sine) {
    block_random(lab->space, 5, lab->w);
    add(lab, sqrt(1 - sine * sine), lab->x, sine / remove_eigenvector(lab, lab->w), lab->w);
    set_pair(lab, lab->w);
}

static double sin_phi(Lab *lab) {
    block_copy(lab->space, lab->d, lab->u);
    return remove_eigenvector(lab, lab->d);
}

static void open_inner(Lab *lab, Inner *inner, Policy policy, Tuning tuning, int64_t stored) {
    Run *run = &lab->search.run;
    const Aid aid = equipment_to_refine(run, (Route){METHOD_RECURRENCE, LEVEL_DOUBLE});
    const InnerPlan plan = {
        .policy = policy,
        .preconditioner = equipment_get(&lab->search.equipment, aid, &lab->search.state.list->want),
        .tuning = tuning,
        .precision = DOUBLE,
        .stored = stored,
        .most_steps = N};
    assert_true(inner_open(inner, &run->problem, &plan, &(Deflation){0}, 1));
    block_copy(lab->space, inner_vectors(inner), lab->u);
    add(lab, 1 / norm_of(lab, lab->r), lab->r, 0, inner_residuals(inner));
    inner->pair[0] = lab->pair;
    inner->outer[0] = (OuterState){.residual = lab->pair.residual,
                                   .goal = 0,
                                   .size = run->problem.a.norm,
                                   .precision = DOUBLE};
    inner_start(inner);
}

/* Ends the solve, and leaves its iterate in w. */
static InnerState solve_under(Lab *lab, Policy policy, Tuning tuning, int64_t stored) {
    Inner inner;
    double keep = 0;
    double scale = 0;
    open_inner(lab, &inner, policy, tuning, stored);
    while (inner_running(&inner))
        assert_true(inner_step(&inner));
    const InnerState state = inner.solve->state;
    inner_finish(&inner, &keep, &scale);
    block_copy(lab->space, lab->w, lab->u);
    add(lab, 0, lab->w, state.w_norm / add(lab, scale, inner.x, keep, lab->w), lab->w);
    inner_close(&inner);
    return state;
}

static Policy steps(int64_t m) {
    return (Policy){.kind = POLICY_FIXED_M, .m = m};
}

/* Leaves (A - theta I) w - u in d, for the sign of w that makes it least; returns |(A - theta I)
 * w|. */
static double true_residual(Lab *lab) {
    double along = 0;
    multiply(lab, lab->w, lab->d);
    const double image = add(lab, -lab->pair.value, lab->w, 1, lab->d);
    block_dots(lab->space, lab->u, lab->d, &along);
    add(lab, -1, lab->u, copysign(1, along), lab->d);
    return image;
}

/* One outer step under `policy`; returns its inner state. */
static InnerState outer_step(Lab *lab, Policy policy) {
    const InnerState state = solve_under(lab, policy, TUNING_AUTO, N + 1);
    set_pair(lab, lab->w);
    return state;
}

static void every_iterate_meets_the_galerkin_identities(void **state) {
    for (int variant = 0; variant < 4; variant++) {
        Lab *lab = lab_open(1 + variant % 2, false, "none");
        int above_one = 0;
        start_at_angle(lab, 0.01);
        for (int m = 2; m <= 40; m++) {
            const double xi = solve_under(lab, steps(m), TUNING_AUTO, variant < 2 ? N : 0).xi;
            const double image = true_residual(lab);
            assert_near(norm_of(lab, lab->d), xi, 1e-9 * (1 + xi));
            assert_at_most(overlap(lab, lab->u, lab->d), 1e-9 * (1 + xi));
            assert_near(image * image, 1 + xi * xi, 1e-9 * (1 + xi * xi));
            assert_at_most(overlap(lab, lab->x, lab->d) / xi, 0.01 / sqrt(1 - 1e-4));
            above_one += xi > 1;
        }
        assert_true(above_one > 0);
        lab_close(lab);
    }
}

static void the_reorthogonalized_basis_is_orthonormal(void **state) {
    for (int width = 1; width <= 2; width++) {
        Lab *lab = lab_open(width, false, "none");
        Inner inner;
        start_at_angle(lab, 1e-6);
        open_inner(lab, &inner, steps(N), TUNING_AUTO, N);
        const Lanczos *l = &inner.lanczos;
        while (l->steps < 250)
            assert_true(inner_step(&inner));
        for (int i = 0; i <= l->steps; i++)
            for (int j = 0; j <= i; j++)
                assert_near(overlap(lab, lanczos_u(l, i), lanczos_u(l, j)) /
                                (norm_of(lab, lanczos_u(l, i)) * norm_of(lab, lanczos_u(l, j))),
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
        const InnerState inner = outer_step(lab, steps(2 + k % 5));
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
            inner = outer_step(lab, steps(8));
        sine[block] = sin_phi(lab);
    }
    assert_true(inner.xi > 1e3 && sine[3] < sine[2] / 2);
    assert_near(log(sine[3] / sine[2]) / log(sine[2] / sine[1]), 1, 0.25);
    lab_close(lab);
}

static void check_tuning(Lab *lab, Tuning tuning, bool definite) {
    Inner inner;
    start_at_angle(lab, 1e-3);
    open_inner(lab, &inner, steps(3), tuning, 0);
    const Operator *inverse = &inner.lanczos.plan.metric;
    multiply(lab, lab->u, lab->d);
    add(lab, -inner.plan.preconditioner.shift, lab->u, 1, lab->d);
    assert_true(definite == (inner.plan.preconditioner.shift >= 0));
    operator_apply(lab->space, inverse, lab->d, lab->w);
    assert_at_most(add(lab, -1, lab->u, 1, lab->w), 1e-12);
    for (int k = 0; k < 20; k++) {
        double curvature = 0;
        block_random(lab->space, (uint64_t)k, lab->d);
        add(lab, 1, lab->u, pow(10, -k / 4.0), lab->d);
        operator_apply(lab->space, inverse, lab->d, lab->w);
        block_dots(lab->space, lab->d, lab->w, &curvature);
        assert_true(curvature > 0);
    }
    inner_close(&inner);
    for (int decade = 2; decade <= 5; decade++) {
        const double sine = pow(10, -decade);
        start_at_angle(lab, sine);
        const InnerState state = solve_under(lab, steps(3), tuning, 0);
        true_residual(lab);
        const double xi = norm_of(lab, lab->d);
        assert_near(state.xi / xi, 1, 1e-2);
        assert_at_most(overlap(lab, lab->x, lab->d) / xi, 10 * sine);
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
