/* The library as a caller uses it. */
#include "support.h"

#include <omp.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

enum { N = 240 };

typedef struct {
    Context context;
    Csr a;
    double values[N], *vectors;
} Known;

static void known_open(Known *known, int width, uint64_t seed) {
    known->context = test_context(1);
    random_matrix(&known->context, N, width, seed, &known->a);
    dense_eigen(&known->a, known->values, &known->vectors);
}

static void known_close(Known *known) {
    csr_close(&known->a);
    free(known->vectors);
}

static int apply_csr(void *a, const double *x, double *y) {
    plain_product(a, x, y);
    return 0;
}

static int apply_double(void *n, const double *x, double *y) {
    for (int i = 0; i < *(int *)n; i++)
        y[i] = 2 * x[i];
    return 0;
}

static int apply_failure(void *data, const double *x, double *y) {
    return 1;
}

static int stop_at_once(void *data, const irqi_event *event) {
    return 1;
}

static void every_setting_agrees_with_dense_lapack(void **state) {
    static const char *const settings[] = {"seed=2",
                                           "xi=0.1",
                                           "xi=5 reorth=full",
                                           "m=20",
                                           "policy=exact",
                                           "tau=0.1",
                                           "policy=decreasing precision=mixed",
                                           "reorder=metis",
                                           "precond=jacobi tuning=rank1",
                                           "precond=incomplete",
                                           "precond=incomplete tuning=off reorth=full",
                                           "precond=none precision=double"};
    for (size_t k = 0; k < 2 * COUNT_OF(settings); k++) {
        Known known;
        known_open(&known, 1 + (int)(k % 2), k);
        irqi_solver *solver = solver_with(settings[k / 2]);
        give_matrix(solver, IRQI_MATRIX, &known.a);
        set_options(solver, "start=random");
        assert_near(solve_converged(solver, 1)[0], known.values[0], 1e-12);
        set_options(solver, "target=largest count=3");
        const double *values = solve_converged(solver, 3);
        for (int j = 0; j < 3; j++)
            assert_near(values[j], known.values[N - 1 - j], 1e-12);
        char target[64];
        snprintf(target, sizeof target, "count=1 target=%.17g",
                 0.7 * known.values[90] + 0.3 * known.values[91]);
        set_options(solver, target);
        assert_near(solve_converged(solver, 1)[0], known.values[90], 1e-12);
        irqi_destroy(solver);
        known_close(&known);
    }
}

static void a_one_based_triangle_is_the_whole_matrix(void **state) {
    const int64_t start[] = {1, 3, 4};
    const int32_t column[] = {2, 1, 2};
    const double value[] = {0, 1, 2, 0, 2, 0};
    irqi_solver *solver = solver_with("count=2");
    assert_int_equal(
        irqi_set_csr(solver, IRQI_MATRIX, 2, start, column, value, IRQI_COMPLEX | IRQI_ONE_BASED),
        IRQI_ERROR_INPUT);
    assert_non_null(strstr(irqi_message(solver), "(1, 2)"));
    assert_int_equal(irqi_set_csr(solver, IRQI_MATRIX, 2, start, column, value,
                                  IRQI_COMPLEX | IRQI_ONE_BASED | IRQI_TRIANGLE),
                     IRQI_OK);
    const double *values = solve_converged(solver, 2);
    assert_near(values[0], 1, 1e-14);
    assert_near(values[1], 3, 1e-14);
    irqi_destroy(solver);
}

static void callbacks_serve_for_a_m_and_the_preconditioner(void **state) {
    for (int width = 1; width <= 2; width++) {
        Known known;
        int length = N * width;
        known_open(&known, width, 1);
        irqi_solver *solver = solver_with("count=2 start=random");
        for (irqi_role role = IRQI_MATRIX; role <= IRQI_PRECONDITIONER; role++) {
            assert_int_equal(irqi_set_operator(solver, role, N, width - 1, 0,
                                               role ? apply_double : apply_csr,
                                               role ? (void *)&length : &known.a),
                             IRQI_OK);
            assert_near(solve_converged(solver, 2)[1], known.values[1] / (role ? 2 : 1), 1e-12);
        }
        assert_string_equal(irqi_text(solver, "settings.precond"), "callback");
        irqi_set_operator(solver, IRQI_PRECONDITIONER, N, width - 1, 0, apply_failure, NULL);
        assert_int_equal(irqi_solve(solver), IRQI_ERROR_CALLBACK);
        assert_int_equal(irqi_stop_reason(solver), IRQI_NOT_SOLVED);
        known.a.value[(ptrdiff_t)width * known.a.start[N / 2]] += 1e-3;
        assert_int_equal(irqi_solve(solver), IRQI_ERROR_INPUT);
        irqi_destroy(solver);
        known_close(&known);
    }
}

/* diag(d), or with a shift the inverse of diag(d) - shift. */
typedef struct {
    double d[N], shift;
    int32_t widest;
} Diagonal;

static int apply_diagonal(void *data, int32_t count, const double *x, double *y) {
    Diagonal *a = data;
    a->widest = MAX(a->widest, count);
    for (int i = 0; i < count * N; i++)
        y[i] = isnan(a->shift) ? a->d[i % N] * x[i] : x[i] / (a->d[i % N] - a->shift);
    return 0;
}

static void block_callbacks_and_an_inverse_find_interior_pairs(void **state) {
    Diagonal a = {.shift = NAN};
    for (int i = 0; i < N; i++)
        a.d[i] = i;
    Diagonal inverse = a;
    inverse.shift = 200.25;
    irqi_solver *solver = solver_with("target=200.25 count=6");
    assert_int_equal(irqi_set_block_operator(solver, IRQI_MATRIX, N, 0, 0, apply_diagonal, &a),
                     IRQI_OK);
    assert_int_equal(
        irqi_set_block_operator(solver, IRQI_INVERSE, N, 0, 0, apply_diagonal, &inverse), IRQI_OK);
    const double *values = solve_converged(solver, 6);
    for (int j = 0; j < 6; j++)
        assert_near(values[j], j % 2 ? 201 + j / 2 : 200 - j / 2, 1e-10);
    assert_true(a.widest > 1 && inverse.widest > 1 && irqi_number(solver, "matvecs") < N);
    irqi_destroy(solver);
}

static void a_callback_with_penalty_rows_is_right_with_its_diagonal_and_never_wrong(void **state) {
    Diagonal a = {.shift = NAN};
    for (int i = 0; i < N; i++)
        a.d[i] = i % 10 ? i : 1e30;
    irqi_solver *solver = solver_with("count=2 start=random");
    assert_int_equal(irqi_set_block_operator(solver, IRQI_MATRIX, N, 0, 0, apply_diagonal, &a),
                     IRQI_OK);
    assert_int_equal(irqi_solve(solver), IRQI_OK);
    if (irqi_stop_reason(solver) == IRQI_CONVERGED)
        assert_near(irqi_array(solver, "eigenvalues", NULL)[1], 2, 1e-10);
    assert_int_equal(irqi_set_diagonal(solver, IRQI_MATRIX, N, a.d), IRQI_OK);
    assert_near(solve_converged(solver, 2)[1], 2, 1e-10);
    assert_at_most(irqi_array(solver, "error_bounds", NULL)[1], 1e-9);
    irqi_destroy(solver);
}

static void the_callers_openmp_settings_and_region_are_respected(void **state) {
    const char *options = "model=anderson+17 target=0 precond=factor threads=2";
    irqi_solver *solver[2] = {solver_with(options), solver_with(options)};
    omp_set_num_threads(3);
    omp_set_dynamic(1);
    const double expected = solve_converged(solver[0], 1)[0];
    assert_true(omp_get_max_threads() == 3 && omp_get_dynamic());
    omp_set_dynamic(0);
#pragma omp parallel num_threads(2)
#pragma omp single
    irqi_solve(solver[1]);
    assert_near(irqi_array(solver[1], "eigenvalues", NULL)[0], expected, 0);
    irqi_destroy(solver[0]);
    irqi_destroy(solver[1]);
}

static void constraints_are_kept_out(void **state) {
    Known known;
    known_open(&known, 2, 4);
    irqi_solver *solver = solver_with("");
    give_matrix(solver, IRQI_MATRIX, &known.a);
    assert_int_equal(irqi_set_constraints(solver, N, 3, known.vectors, IRQI_COMPLEX), IRQI_OK);
    assert_near(solve_converged(solver, 1)[0], known.values[3], 1e-12);
    irqi_destroy(solver);
    known_close(&known);
}

static void an_exact_start_for_another_eigenvalue_changes_nothing(void **state) {
    static const char *const settings[] = {"", "precond=none certify=off",
                                           "target=-100 precond=jacobi certify=off"};
    Known known;
    known_open(&known, 1, 5);
    for (size_t k = 0; k < COUNT_OF(settings); k++) {
        irqi_solver *solver = solver_with(settings[k]);
        give_matrix(solver, IRQI_MATRIX, &known.a);
        assert_int_equal(irqi_set_start(solver, N, 1, known.vectors + N, 0), IRQI_OK);
        assert_near(solve_converged(solver, 1)[0], known.values[0], 1e-12);
        irqi_destroy(solver);
    }
    known_close(&known);
}

static void solving_again_starts_from_the_last_vectors(void **state) {
    irqi_solver *solver = solver_with("model=laplace2d+40+47 reorder=metis count=3 precond=none");
    const double third = solve_converged(solver, 3)[2];
    const double cold = irqi_number(solver, "matvecs");
    assert_near(solve_converged(solver, 3)[2], third, 1e-13);
    assert_at_most(irqi_number(solver, "matvecs"), cold / 10);
    irqi_destroy(solver);
}

static void the_monitor_stops_the_run_with_a_pair_to_show(void **state) {
    int64_t count = 0;
    irqi_solver *solver = solver_with("model=laplace2d+50");
    irqi_set_monitor(solver, stop_at_once, NULL);
    assert_int_equal(irqi_solve(solver), IRQI_OK);
    assert_int_equal(irqi_stop_reason(solver), IRQI_STOPPED);
    assert_true(irqi_array(solver, "residuals", &count)[0] > 1e-6 && count == 1);
    irqi_destroy(solver);
}

/* Eigenvalues 1, 2, 3 and so on, and 0.999 with a vector orthogonal to the first round's start. */
static void give_hidden_eigenvalue(irqi_solver *solver) {
    enum { ORDER = 200 };
    const uint64_t stream = hash_mix(hash_word(1, 1));
    const double length = hypot(random_uniform(stream, 0), random_uniform(stream, 1));
    const double c = random_uniform(stream, 1) / length;
    const double s = -random_uniform(stream, 0) / length;
    int64_t start[ORDER + 1] = {0, 2};
    int32_t column[ORDER + 1] = {0, 1};
    double value[ORDER + 1] = {0.999 * c * c + 5 * s * s, (0.999 - 5) * c * s};
    for (int32_t i = 1; i < ORDER; i++) {
        start[i + 1] = i + 2;
        column[i + 1] = i;
        value[i + 1] = i == 1 ? 0.999 * s * s + 5 * c * c : i - 1;
    }
    assert_int_equal(irqi_set_csr(solver, IRQI_MATRIX, ORDER, start, column, value, IRQI_TRIANGLE),
                     IRQI_OK);
}

static void the_certificate_catches_a_hidden_eigenvalue(void **state) {
    irqi_solver *solver = solver_with("certify=off precond=none start=random precision=double");
    give_hidden_eigenvalue(solver);
    assert_near(solve_converged(solver, 1)[0], 1, 1e-12);
    assert_true(irqi_number(solver, "certified") == 0);
    set_options(solver, "certify=on");
    assert_near(solve_converged(solver, 1)[0], 0.999, 1e-12);
    assert_true(irqi_number(solver, "certified") == 1);
    irqi_destroy(solver);
}

static void *solve_in_thread(void *solver) {
    irqi_solve(solver);
    return NULL;
}

static void solvers_in_threads_give_the_bits_of_one_alone(void **state) {
    enum { SOLVERS = 4 };
    const char *options = "model=anderson+11 target=0.3 count=3 reorder=metis threads=1";
    irqi_solver *alone = solver_with(options);
    const double *expected = solve_converged(alone, 3);
    irqi_solver *solver[SOLVERS];
    pthread_t thread[SOLVERS];
    for (int k = 0; k < SOLVERS; k++) {
        solver[k] = solver_with(options);
        assert_int_equal(pthread_create(&thread[k], NULL, solve_in_thread, solver[k]), 0);
    }
    for (int k = 0; k < SOLVERS; k++)
        pthread_join(thread[k], NULL);
    for (int k = 0; k < SOLVERS; k++) {
        assert_memory_equal(irqi_array(solver[k], "eigenvalues", NULL), expected,
                            3 * sizeof(double));
        irqi_destroy(solver[k]);
    }
    irqi_destroy(alone);
}

static void note_signal(int number) {
}

static void metis_leaves_handlers_and_random_numbers_alone(void **state) {
    struct sigaction mine = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    struct sigaction old;
    struct sigaction after;
    srandom(5);
    const long expected = random();
    srandom(5);
    sigaction(SIGTERM, &mine, &old);
    irqi_solver *solver = solver_with("model=laplace2d+40 reorder=metis");
    solve_converged(solver, 1);
    sigaction(SIGTERM, &old, &after);
    assert_true(after.sa_handler == note_signal && !((unsigned)after.sa_flags & SA_RESETHAND));
    assert_int_equal(random(), expected);
    irqi_destroy(solver);
}

static volatile sig_atomic_t terminations;

static void count_termination(int number) {
    terminations++;
}

static void *terminate_soon(void *solver_thread) {
    usleep(20000);
    kill(getpid(), SIGTERM);
    /* NOLINTNEXTLINE(bugprone-bad-signal-to-kill-thread): it has a handler, which is the point */
    pthread_kill(*(pthread_t *)solver_thread, SIGTERM);
    return NULL;
}

static int signal_during_ordering(void *data, const irqi_event *event) {
    pthread_t *threads = data;
    if (event->kind == IRQI_EVENT_BLOCKING && strcmp(event->text, "ordering") == 0)
        pthread_create(&threads[1], NULL, terminate_soon, threads);
    return event->kind == IRQI_EVENT_STEP;
}

static void a_sigterm_during_metis_reaches_the_callers_handler(void **state) {
    pthread_t threads[2] = {pthread_self()};
    struct sigaction old;
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = count_termination}, &old);
    irqi_solver *solver =
        solver_with("model=laplace2d+330 reorder=metis precond=factor max_outer=0");
    irqi_set_monitor(solver, signal_during_ordering, threads);
    assert_int_equal(irqi_solve(solver), IRQI_OK);
    pthread_join(threads[1], NULL);
    assert_true(terminations > 0);
    sigaction(SIGTERM, &old, NULL);
    irqi_destroy(solver);
}

static void null_arguments_and_unknown_flags_are_errors(void **state) {
    const int64_t start[] = {0, 1};
    const int32_t column[] = {0};
    const double one[] = {1};
    int64_t length = 1;
    irqi_solver *solver = solver_with("model=laplace2d+3");
    const irqi_status statuses[] = {
        irqi_set(NULL, "count", "1"),
        irqi_read_deck(NULL, "deck"),
        irqi_load(NULL),
        irqi_solve(NULL),
        irqi_set_csr(NULL, IRQI_MATRIX, 1, start, column, one, 0),
        irqi_set_csr(solver, IRQI_MATRIX, 1, start, column, one, 8),
        irqi_set_operator(NULL, IRQI_MATRIX, 1, 0, 0, apply_failure, NULL),
        irqi_set_operator(solver, IRQI_MATRIX, 1, -1, 0, apply_failure, NULL),
        irqi_set_diagonal(NULL, IRQI_MATRIX, 1, one),
        irqi_set_distribution(NULL, 0, 1, NULL, NULL),
        irqi_set_start(NULL, 1, 1, one, 0),
        irqi_set_start(solver, 1, 1, one, 64),
        irqi_set_constraints(solver, 1, 1, NULL, 0),
        irqi_get_rows(solver, 0, 1, NULL),
        irqi_write_file(solver, "out", NULL, NULL),
        irqi_write_vectors(solver, NULL, 1, 1, one, 0),
        irqi_write_vectors(solver, "out", 1, 1, NULL, 0)};
    for (size_t k = 0; k < COUNT_OF(statuses); k++)
        assert_int_equal(statuses[k], IRQI_ERROR_INPUT);
    irqi_set_monitor(NULL, NULL, NULL);
    solve_converged(solver, 1);
    assert_true(isnan(irqi_number(NULL, "n")) && isnan(irqi_number(solver, NULL)));
    assert_true(!irqi_text(NULL, "route") && !irqi_get(NULL, "count") && !irqi_history(NULL, 0));
    assert_true(!irqi_array(NULL, "vectors", NULL) && !irqi_array(solver, NULL, &length) &&
                length == 0);
    assert_int_equal(irqi_stop_reason(NULL), IRQI_NOT_SOLVED);
    irqi_destroy(solver);
}

static void a_handle_keeps_its_factor_for_a_matrix_that_changes_a_little(void **state) {
    enum { PAIRS = 6 };
    irqi_solver *solver = solver_with("count=6 precond=factor certify=off");
    Known known;
    known_open(&known, 2, 5);
    for (int step = 0; step < 2; step++) {
        for (int32_t i = 0; step && i < N; i++) {
            const int64_t p = csr_find(&known.a, i, i);
            if (p >= 0)
                known.a.value[2 * p] *= 1 + 1e-3 * random_uniform(1, (uint64_t)i);
        }
        dense_eigen(&known.a, known.values, NULL);
        give_matrix(solver, IRQI_MATRIX, &known.a);
        const double *values = solve_converged(solver, PAIRS);
        const double *continues = irqi_array(solver, "continues", NULL);
        assert_true((continues != NULL) == (step > 0));
        assert_true((irqi_number(solver, "outer_iterations") >= PAIRS) == (step > 0));
        for (int j = 0; j < PAIRS; j++) {
            assert_near(values[j], known.values[j], 1e-11);
            assert_true(!continues || continues[j] == j);
        }
    }
    irqi_destroy(solver);
    known_close(&known);
}

/* min(i, j), counted from 1, is the inverse of a chain that is free at one end. */
static void a_dense_matrix_serves_every_target(void **state) {
    static const char *const targets[] = {"target=largest certify=off", "target=1e9",
                                          "target=magnitude"};
    float *a = calloc((size_t)N * N, sizeof *a);
    for (int k = 0; k < N * N; k++)
        a[k] = (float)(1 + MIN(k / N, k % N));
    for (size_t t = 0; t < COUNT_OF(targets); t++) {
        irqi_solver *solver = solver_with(targets[t]);
        set_options(solver, "count=3");
        assert_int_equal(irqi_set_dense(solver, IRQI_MATRIX, N, a, IRQI_SINGLE), IRQI_OK);
        const double *values = solve_converged(solver, 3);
        for (int j = 0; j < 3; j++)
            assert_near(values[j] * pow(2 * sin((2 * j + 1) * M_PI / (4 * N + 2)), 2), 1, 1e-12);
        assert_int_equal(irqi_set_dense(solver, IRQI_MATRIX, N, NULL, 0), IRQI_ERROR_INPUT);
        assert_int_equal(irqi_set_dense(solver, IRQI_INVERSE, N, a, IRQI_SINGLE), IRQI_ERROR_INPUT);
        irqi_destroy(solver);
    }
    free(a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_setting_agrees_with_dense_lapack),
        cmocka_unit_test(a_one_based_triangle_is_the_whole_matrix),
        cmocka_unit_test(callbacks_serve_for_a_m_and_the_preconditioner),
        cmocka_unit_test(block_callbacks_and_an_inverse_find_interior_pairs),
        cmocka_unit_test(a_callback_with_penalty_rows_is_right_with_its_diagonal_and_never_wrong),
        cmocka_unit_test(the_callers_openmp_settings_and_region_are_respected),
        cmocka_unit_test(a_sigterm_during_metis_reaches_the_callers_handler),
        cmocka_unit_test(null_arguments_and_unknown_flags_are_errors),
        cmocka_unit_test(constraints_are_kept_out),
        cmocka_unit_test(an_exact_start_for_another_eigenvalue_changes_nothing),
        cmocka_unit_test(solving_again_starts_from_the_last_vectors),
        cmocka_unit_test(a_handle_keeps_its_factor_for_a_matrix_that_changes_a_little),
        cmocka_unit_test(a_dense_matrix_serves_every_target),
        cmocka_unit_test(the_monitor_stops_the_run_with_a_pair_to_show),
        cmocka_unit_test(the_certificate_catches_a_hidden_eigenvalue),
        cmocka_unit_test(solvers_in_threads_give_the_bits_of_one_alone),
        cmocka_unit_test(metis_leaves_handlers_and_random_numbers_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
