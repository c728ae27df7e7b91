/* The rule that nothing hides, one clause at a time. */
#include "support.h"

#include "locate/evidence.h"
#include "locate/krylov.h"

/* An average component of a unit vector is 0.01. */
static Problem problem_with(double least_mass) {
    return (Problem){.space = {.global_n = 10000}, .mass = {.least = least_mass}};
}

static bool clears(double least_mass, bool confirmable, Evidence evidence) {
    Problem problem = problem_with(least_mass);
    return evidence_is_clear(&(Request){.problem = &problem, .confirmable = confirmable},
                             &evidence);
}

static Evidence witness(int64_t starts, double residual, double weight) {
    return (Evidence){.starts = starts, .residual = residual, .distance = 1, .weight = weight};
}

static void only_evidence_clears_a_window(void **state) {
    assert_false(clears(1, false, (Evidence){.starts = 4, .weight = 1}));
    assert_true(clears(1, false, (Evidence){.starts = 4, .counted = true}));
    assert_true(clears(1, false, (Evidence){.starts = 4, .settled = true}));
}

static void one_start_may_lack_an_eigenvector_where_several_cannot(void **state) {
    assert_true(clears(1, false, witness(1, 0.9e-5, 0.01)));
    assert_false(clears(1, false, witness(1, 1.1e-5, 0.01)));
    assert_true(clears(1, false, witness(2, 1e-3, 0.01)));
    assert_false(clears(1, false, witness(64, 0.1, 0.01)));
}

static void a_witness_that_is_all_of_the_start_says_less(void **state) {
    assert_true(clears(1, false, witness(8, 0.01, 0.01)));
    assert_false(clears(1, false, witness(8, 0.01, 1)));
}

static void growth_must_outweigh_the_least_component(void **state) {
    assert_true(clears(1, false, (Evidence){.starts = 1, .growth = 1.1e7}));
    assert_false(clears(1, false, (Evidence){.starts = 1, .growth = 0.9e7}));
}

static void an_ill_conditioned_mass_asks_for_more_unless_a_count_follows(void **state) {
    const Problem soft = problem_with(1e-8);
    assert_false(evidence_is_fair(&soft));
    assert_false(clears(1e-8, false, witness(8, 0.01, 0.01)));
    assert_true(clears(1e-8, false, witness(8, 1e-6, 0.01)));
    assert_true(clears(1e-8, true, witness(8, 0.01, 0.01)));
}

/* A block of two has found three pairs from the bottom, and claims all up to 3. */
typedef struct {
    double located[3];
    Pair pair[3];
    Course course[3];
    Claim claim;
    bool overtaken, unconverged;
} Round;

static Round round_of(double first, double second, double third) {
    Round round = {.located = {first, second, third},
                   .claim = {.window = {-INFINITY, 3},
                             .copies = 2,
                             .blur = 1e-3,
                             .most_turn = 0.5,
                             .quiet_turn = 1e-4}};
    for (int j = 0; j < 3; j++)
        round.pair[j] = (Pair){.value = round.located[j], .scaled = 1e-15, .sensitivity = 1};
    return round;
}

static Finding review(Round *round) {
    const Located located = {.x = {.columns = 3}, .value = round->located, .claim = round->claim};
    const Rqi rqi = {.pair = round->pair, .course = round->course, .overtaken = round->overtaken};
    const Want bottom = {.edge = 1, .count = 3, .limits = {-INFINITY, INFINITY}};
    return evidence_review(&located, &bottom, &rqi, !round->unconverged);
}

static void a_claim_falls_with_its_refinement(void **state) {
    Round rounds[] = {round_of(0, 1, 2), round_of(0, 1, 2), round_of(0, 1, 2), round_of(0, 1, 2)};
    rounds[1].overtaken = true;
    rounds[2].unconverged = true;
    rounds[3].course[1].turned = 0.6;
    assert_true(review(&rounds[0]).window.high == 3);
    for (int k = 1; k < 4; k++)
        assert_true(isnan(review(&rounds[k]).window.high));
}

static void a_cluster_that_fills_the_block_ends_the_window(void **state) {
    Round round = round_of(1, 1, 2);
    const Finding finding = review(&round);
    assert_true(finding.open && finding.window.high < 1);
    assert_near(finding.window.high, 1, 1e-13);
}

static void beside_a_cluster_that_may_not_be_copies_the_blur_stays_open(void **state) {
    Round rounds[] = {round_of(1, 1 + 1e-6, 2), round_of(1, 1, 2)};
    rounds[1].course[0].turned = 1e-3;
    for (int k = 0; k < 2; k++)
        assert_near(review(&rounds[k]).window.high, 1 - 1e-3, 1e-13);
}

static void a_window_from_a_perturbed_factor_narrows_by_what_the_values_move(void **state) {
    Round round = round_of(0, 1, 2);
    round.pair[1].value = 1.0001;
    assert_true(review(&round).window.high == 3);
    round.claim.perturbed = true;
    assert_near(review(&round).window.high, 2.9998, 1e-13);
}

static void values_that_move_beyond_the_blur_narrow_any_window(void **state) {
    Round round = round_of(0, 1, 2);
    round.pair[1].value = 1.1;
    assert_near(review(&round).window.high, 2.8, 1e-13);
}

/* Where a block Lanczos run on A^-1 that must stop ends its window. It has settled the eigenvalue
 * 1, and its next Ritz value, `next`, has not settled. */
static double end_of_short_run(double next) {
    Context context = test_context(1);
    Problem problem = problem_with(1);
    const Locked locked = {.pool = pool_open(&context)};
    const Request request = {.problem = &problem,
                             .locked = &locked,
                             .want = {.edge = 1, .count = 4, .limits = {-INFINITY, INFINITY}},
                             .census = {{.count = -1}, {.count = -1}}};
    Krylov k = {
        .request = &request,
        .pool = pool_open(&context),
        .state = {.block = 2, .copies = 2, .steps = 1},
        .d = {
            .v = {.block = (Block[]){{.columns = 2}, {.columns = 2}}, .blocks = 2, .columns = 4}}};
    Harvest h = {0};
    k.d.t = small_new(&k.pool, 2, 2);
    k.d.coupling = small_new(&k.pool, 2, 2);
    *small_at(k.d.t, 0, 0) = 1 / next;
    *small_at(k.d.t, 1, 1) = 1;
    *small_at(k.d.coupling, 0, 0) = 1e-6;
    assert_true(krylov_harvest(&k, true, &h));
    pool_clear(&h.pool);
    pool_clear(&k.pool);
    return h.claim.window.high;
}

static void a_run_cut_short_does_not_vouch_for_a_value_whose_copies_have_not_settled(void **state) {
    assert_true(end_of_short_run(2) == 1);
    assert_true(end_of_short_run(1 + 1e-10) < 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_evidence_clears_a_window),
        cmocka_unit_test(one_start_may_lack_an_eigenvector_where_several_cannot),
        cmocka_unit_test(a_witness_that_is_all_of_the_start_says_less),
        cmocka_unit_test(growth_must_outweigh_the_least_component),
        cmocka_unit_test(an_ill_conditioned_mass_asks_for_more_unless_a_count_follows),
        cmocka_unit_test(a_claim_falls_with_its_refinement),
        cmocka_unit_test(a_cluster_that_fills_the_block_ends_the_window),
        cmocka_unit_test(beside_a_cluster_that_may_not_be_copies_the_blur_stays_open),
        cmocka_unit_test(a_window_from_a_perturbed_factor_narrows_by_what_the_values_move),
        cmocka_unit_test(values_that_move_beyond_the_blur_narrow_any_window),
        cmocka_unit_test(a_run_cut_short_does_not_vouch_for_a_value_whose_copies_have_not_settled)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
