/* Each hypothesis of the certificate, against pairs that were made to break it. */
#include "support.h"

#include "problem/scaling.h"
#include "search/conclusion.h"
#include "search/proof.h"
#include "verify/certificate.h"
#include "verify/contraction.h"

enum { ORDER = 6 };

typedef struct {
    irqi_solver *solver;
    Search *search;
    Run *run;
} Fixture;

static Fixture open_fixture(irqi_solver *solver) {
    Search *search = open_search(solver);
    assert_true(analysis_prepare_factor(&search->run));
    return (Fixture){.solver = solver, .search = search, .run = &search->run};
}

/* A = diag(1, ..., 6). */
static Fixture open_diagonal(const char *options) {
    irqi_solver *solver = solver_with(options);
    give_tridiagonal(solver, IRQI_MATRIX, ORDER, (double[]){1, 2, 3, 4, 5, 6}, 0);
    return open_fixture(solver);
}

static void close_fixture(Fixture *f) {
    search_close(f->search);
    free(f->search);
    irqi_destroy(f->solver);
}

/* Locks e_i + share e_j, with rows counted from 1, and returns its pair. */
static Pair *lock_mixture(Fixture *f, int i, int j, double share) {
    Problem *problem = &f->run->problem;
    const Basis work = basis_new(&problem->space, &f->run->pool, 3, 1, DOUBLE);
    Pair pair;
    ((double *)work.block[0].data)[j - 1] = share;
    ((double *)work.block[0].data)[i - 1] = 1;
    pairs_measure(problem, &(Projector){0}, work.block[0], work.block[1], work.block[2], &pair);
    assert_true(locked_add(&f->run->locked, &f->run->pool, work.block[0], &pair));
    return &f->run->locked.pair[f->run->locked.x.columns - 1];
}

static Pair *lock(Fixture *f, int i) {
    return lock_mixture(f, i, i, 0);
}

/* In the caller's units. */
static Certificate count(Fixture *f, double low, double high) {
    const double unit = f->run->problem.unit;
    const Statement statement = {.window = {low / unit, high / unit}, .with_mass = true};
    Certificate certificate = certificate_count(&f->run->shifted, &f->run->locked, &statement);
    certificate.margin[0] *= unit;
    certificate.margin[1] *= unit;
    return certificate;
}

static void a_whole_window_is_proved_and_one_with_a_hole_is_not(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 2);
    lock(&f, 4);
    assert_int_equal(count(&f, 1.5, 4.5).proof, PROOF_MISSED);
    lock(&f, 3);
    const Certificate certificate = count(&f, 1.5, 4);
    assert_int_equal(certificate.proof, PROOF_COMPLETE);
    assert_at_most(certificate.margin[0] + certificate.margin[1], 1e-11);
    close_fixture(&f);
}

/* The next eigenvalue is taken to be 5. */
static Certificate count_in_gap(Fixture *f, double high) {
    const double unit = f->run->problem.unit;
    const Statement statement = {
        .window = {-INFINITY, high / unit}, .try_gaps = true, .guards = {-INFINITY, 5 / unit}};
    return certificate_count(&f->run->shifted, &f->run->locked, &statement);
}

static void a_count_in_the_gap_leaves_no_margin_and_still_finds_a_hole(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 1);
    lock(&f, 2);
    lock(&f, 4);
    assert_int_equal(count_in_gap(&f, 4).proof, PROOF_MISSED);
    lock(&f, 3);
    const Certificate certificate = count_in_gap(&f, 4);
    assert_int_equal(certificate.proof, PROOF_COMPLETE);
    assert_true(certificate.margin[1] == 0);
    assert_int_equal(f.run->shifted.factor.precision, SINGLE);
    close_fixture(&f);
}

/* With the products halved, all six eigenvalues lie below the shift, where the factor has four. */
static void a_count_in_the_gap_by_a_factor_with_other_inertia_proves_nothing(void **state) {
    Fixture f = open_diagonal("");
    for (int i = 1; i <= 4; i++)
        lock(&f, i);
    f.run->problem.a.sparse.scale /= 2;
    assert_int_equal(count_in_gap(&f, 4).proof, PROOF_UNSTABLE);
    close_fixture(&f);
}

/* The factor is that at 3.5, and stands for the matrix at another shift. */
static void a_factor_is_confirmed_only_for_shifts_in_its_own_gap(void **state) {
    const double shifts[] = {3.5, 3.51, 2.99, 4.01, 5.5};
    Fixture f = open_diagonal("");
    Problem *problem = &f.run->problem;
    Combination matrix = {.a = 1,
                          .m = -3.5 / problem->unit,
                          .weights = scaling_weights(problem, &f.run->pool, 3.5 / problem->unit),
                          .precision = SINGLE};
    assert_int_equal(shifted_factor_combination(&f.run->shifted, matrix), 3);
    for (int k = 0; k < 5; k++) {
        matrix.m = -shifts[k] / problem->unit;
        assert_int_equal(contraction_confirms(&f.run->shifted, &matrix), k < 2);
    }
    close_fixture(&f);
}

static void one_vector_twice_does_not_stand_for_two_eigenvalues(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 2);
    lock(&f, 2);
    assert_int_equal(count(&f, 1.5, 3.5).proof, PROOF_NOT_ORTHONORMAL);
    close_fixture(&f);
}

static void a_nan_in_a_pair_or_in_the_factors_error_is_a_failure(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 2);
    f.run->problem.a.sparse.scale = NAN;
    assert_int_equal(count(&f, 1.5, 2.5).proof, PROOF_NOT_FINITE);
    f.run->problem.a.sparse.scale = f.run->problem.a.scale;
    lock(&f, 5)->value = NAN;
    assert_int_equal(count(&f, 1.5, 2.5).proof, PROOF_NOT_FINITE);
    close_fixture(&f);
}

static void a_vector_without_mass_is_no_pair(void **state) {
    irqi_solver *solver = solver_with("");
    give_tridiagonal(solver, IRQI_MATRIX, 2, (double[]){1, 1}, 0);
    give_tridiagonal(solver, IRQI_MASS, 2, (double[]){1, 1 + 4 * DBL_EPSILON}, 1);
    Fixture f = open_fixture(solver);
    lock_mixture(&f, 1, 2, -1);
    assert_int_equal(count(&f, -INFINITY, INFINITY).proof, PROOF_NOT_FINITE);
    close_fixture(&f);
}

static void fewer_eigenvalues_than_pairs_is_a_failure(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 2);
    lock(&f, 5)->value = 2.25 / f.run->problem.unit;
    assert_int_equal(count(&f, 1.5, 2.5).proof, PROOF_TOO_FEW);
    close_fixture(&f);
}

/* Its quotient is 3, and the window holds one eigenvalue, but not this vector's. */
static void a_mixture_from_outside_the_window_proves_nothing_inside_it(void **state) {
    Fixture f = open_diagonal("");
    lock_mixture(&f, 1, 5, 1);
    const Certificate certificate = count(&f, 2.5, 3.5);
    assert_int_equal(certificate.proof, PROOF_COMPLETE);
    assert_at_most(1, certificate.margin[0] + certificate.margin[1]);
    close_fixture(&f);
}

/* Apart from this vector, the pencil has the eigenvalue 1.990. */
static void the_count_is_moved_by_what_the_residuals_can_hide(void **state) {
    Fixture f = open_diagonal("");
    lock_mixture(&f, 1, 2, 0.1);
    assert_int_not_equal(count(&f, -INFINITY, 1.995).proof, PROOF_COMPLETE);
    assert_int_equal(count(&f, -INFINITY, 1.9).proof, PROOF_COMPLETE);
    close_fixture(&f);
}

static void a_rough_last_pair_is_not_counted_as_missing(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 1);
    const double last = lock_mixture(&f, 2, 6, 1e-3)->value * f.run->problem.unit;
    const Certificate certificate = count(&f, -INFINITY, last);
    assert_int_equal(certificate.proof, PROOF_COMPLETE);
    assert_at_most(last - 2, certificate.margin[1]);
    close_fixture(&f);
}

/* The products are scaled, so that the factor is that of another matrix. */
static void the_margin_covers_the_factors_backward_error(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 2);
    f.run->problem.a.sparse.scale *= 1 + 1e-6;
    const Certificate certificate = count(&f, 1.5, 2.5);
    assert_int_equal(certificate.proof, PROOF_COMPLETE);
    assert_at_most(1e-6, certificate.margin[1]);
    f.run->problem.a.sparse.scale *= 4;
    assert_int_equal(count(&f, 1.5, 2.5).proof, PROOF_UNSTABLE);
    close_fixture(&f);
}

/* A stiff link between rows 2 and 3 leaves their eigenvalue 2 uncertain by 1e-4. */
static void an_eigenvalue_within_rounding_of_the_end_is_no_miss(void **state) {
    irqi_solver *solver = solver_with("");
    assert_int_equal(irqi_set_csr(solver, IRQI_MATRIX, 3, (int64_t[]){0, 1, 2, 4},
                                  (int32_t[]){0, 1, 1, 2}, (double[]){1, 1e10 + 2, -1e10, 1e10 + 2},
                                  IRQI_TRIANGLE),
                     IRQI_OK);
    Fixture f = open_fixture(solver);
    lock(&f, 1);
    assert_int_equal(count(&f, -INFINITY, 2 - 1e-5).proof, PROOF_UNSTABLE);
    close_fixture(&f);
}

/* A = I, and M is a chain whose least eigenvalue is about `least`, too small for products to see.
 */
static Fixture open_soft_mass(const char *options, double least) {
    enum { LONG = 2000 };
    irqi_solver *solver = solver_with(options);
    double diagonal[LONG];
    for (int role = IRQI_MATRIX; role <= IRQI_MASS; role++) {
        for (int i = 0; i < LONG; i++)
            diagonal[i] = role == IRQI_MATRIX ? 1 : 2 * cos(M_PI / (LONG + 1)) + least;
        give_tridiagonal(solver, (irqi_role)role, LONG, diagonal, role == IRQI_MATRIX ? 0 : -1);
    }
    return open_fixture(solver);
}

/* With the negative mass, the least eigenvalue is -1e7. */
static void the_sign_of_the_mass_is_counted_and_not_guessed(void **state) {
    for (int sign = -1; sign <= 1; sign += 2) {
        Fixture f = open_soft_mass("precond=none", sign * 1e-7);
        assert_int_equal(count(&f, -INFINITY, 0.2).proof,
                         sign < 0 ? PROOF_NEGATIVE_MASS : PROOF_COMPLETE);
        close_fixture(&f);
    }
}

static void an_end_that_rounding_leaves_open_is_not_proved(void **state) {
    Fixture f = open_diagonal("");
    lock(&f, 6);
    assert_int_equal(count(&f, 5.5, INFINITY).proof, PROOF_COMPLETE);
    f.run->shifted.blurred[1] = true;
    assert_int_equal(count(&f, 5.5, INFINITY).proof, PROOF_BLURRED_END);
    close_fixture(&f);
    f = open_diagonal("target=largest certify=off");
    lock(&f, 6);
    f.run->shifted.blurred[1] = true;
    assert_int_equal(proof_attempt(f.search).doubt, DOUBT_BLURRED_END);
    close_fixture(&f);
}

/* The search is told that it has cleared everything. */
static Conclusion conclude(Fixture *f, Answer *answer) {
    Conclusion conclusion;
    search_goal(f->search)->cleared = (Window){-INFINITY, INFINITY};
    search_run(f->search);
    assert_true(search_conclude(f->search, answer, &conclusion));
    return conclusion;
}

static void a_failed_hypothesis_ends_the_run_as_not_converged(void **state) {
    Fixture f = open_diagonal("count=3");
    Answer answer = {0};
    lock(&f, 1);
    lock(&f, 4)->value = 1.5 / f.run->problem.unit;
    lock(&f, 2);
    const Conclusion conclusion = conclude(&f, &answer);
    assert_int_equal(conclusion.reason, IRQI_STALLED);
    assert_non_null(strstr(conclusion.why, "fewer"));
    pool_clear(&answer.pool);
    close_fixture(&f);
}

static void a_margin_that_swallows_the_answer_certifies_nothing(void **state) {
    Fixture f = open_diagonal("count=2");
    lock(&f, 1);
    lock(&f, 2);
    f.run->problem.a.sparse.scale *= 1.01;
    assert_int_equal(proof_attempt(f.search).doubt, DOUBT_MARGIN);
    close_fixture(&f);
}

static void an_unconfirmed_goal_is_counted_though_no_proof_is_wanted(void **state) {
    Fixture f = open_diagonal("count=2 certify=off");
    Answer answer = {0};
    lock(&f, 1);
    lock(&f, 3);
    search_goal(f.search)->unconfirmed = true;
    const Conclusion conclusion = conclude(&f, &answer);
    assert_int_equal(conclusion.reason, IRQI_CONVERGED);
    assert_string_equal(conclusion.uncertified, "certify is off");
    assert_near(answer.value[1], 2, 1e-12);
    pool_clear(&answer.pool);
    close_fixture(&f);
}

/* The search began above 2.5, as if both eigenvalues below were zeros. The count of the zeros
 * serves as the lower end for an exact pair, and is compared with a count there for a rough one. */
static void nonzero_is_proved_only_from_the_count_of_the_zeros(void **state) {
    for (int rough = 0; rough < 2; rough++) {
        Fixture f = open_diagonal("target=nonzero");
        const double unit = f.run->problem.unit;
        const Statement statement = {.window = {2.5 / unit, 3.5 / unit},
                                     .above_zeros = true,
                                     .zeros =
                                         certificate_count_zeros(&f.run->shifted, DOUBLE_ROUNDING)};
        lock_mixture(&f, 3, 6, rough * 1e-4);
        assert_int_equal(statement.zeros, 0);
        assert_int_equal(certificate_count(&f.run->shifted, &f.run->locked, &statement).proof,
                         rough ? PROOF_BLURRED_ZEROS : PROOF_MISSED);
        f.run->problem.a.sparse.scale *= 1 + 1e-6;
        assert_int_equal(certificate_count_zeros(&f.run->shifted, DOUBLE_ROUNDING), -1);
        close_fixture(&f);
    }
}

static void an_unconfirmed_goal_that_cannot_be_counted_has_not_converged(void **state) {
    Fixture f = open_diagonal("certify=off");
    lock(&f, 1);
    lock(&f, 2);
    search_goal(f.search)->want.count = 2;
    search_goal(f.search)->unconfirmed = true;
    f.run->problem.a.sparse.scale *= 100;
    assert_true(is_fault(proof_attempt(f.search).doubt));
    close_fixture(&f);
}

static void counts_at_two_poles_expose_a_window_that_was_wrongly_cleared(void **state) {
    Fixture f = open_diagonal("");
    const double unit = f.run->problem.unit;
    const Goal goal = {.cleared = {-INFINITY, 3.7 / unit}};
    const Poles poles = {.pole = 3.5 / unit, .count = 3, .anchor = 1.5 / unit, .anchor_count = 1};
    Poles reviewed[] = {poles, poles};
    lock(&f, 2);
    assert_false(poles_review(f.run, &reviewed[0], &goal, &(Claim){0}, true));
    lock(&f, 3);
    assert_true(poles_review(f.run, &reviewed[1], &goal, &(Claim){0}, true));
    close_fixture(&f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_whole_window_is_proved_and_one_with_a_hole_is_not),
        cmocka_unit_test(a_count_in_the_gap_leaves_no_margin_and_still_finds_a_hole),
        cmocka_unit_test(a_count_in_the_gap_by_a_factor_with_other_inertia_proves_nothing),
        cmocka_unit_test(a_factor_is_confirmed_only_for_shifts_in_its_own_gap),
        cmocka_unit_test(one_vector_twice_does_not_stand_for_two_eigenvalues),
        cmocka_unit_test(a_nan_in_a_pair_or_in_the_factors_error_is_a_failure),
        cmocka_unit_test(a_vector_without_mass_is_no_pair),
        cmocka_unit_test(fewer_eigenvalues_than_pairs_is_a_failure),
        cmocka_unit_test(a_mixture_from_outside_the_window_proves_nothing_inside_it),
        cmocka_unit_test(the_count_is_moved_by_what_the_residuals_can_hide),
        cmocka_unit_test(a_rough_last_pair_is_not_counted_as_missing),
        cmocka_unit_test(the_margin_covers_the_factors_backward_error),
        cmocka_unit_test(an_eigenvalue_within_rounding_of_the_end_is_no_miss),
        cmocka_unit_test(the_sign_of_the_mass_is_counted_and_not_guessed),
        cmocka_unit_test(an_end_that_rounding_leaves_open_is_not_proved),
        cmocka_unit_test(a_failed_hypothesis_ends_the_run_as_not_converged),
        cmocka_unit_test(a_margin_that_swallows_the_answer_certifies_nothing),
        cmocka_unit_test(an_unconfirmed_goal_is_counted_though_no_proof_is_wanted),
        cmocka_unit_test(nonzero_is_proved_only_from_the_count_of_the_zeros),
        cmocka_unit_test(an_unconfirmed_goal_that_cannot_be_counted_has_not_converged),
        cmocka_unit_test(counts_at_two_poles_expose_a_window_that_was_wrongly_cleared)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
