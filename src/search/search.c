#include "search/search.h"

#include "problem/scaling.h"
#include "search/choice.h"
#include "search/launch.h"
#include "search/nonzero.h"
#include "search/price.h"
#include "search/proof.h"
#include "search/round.h"
#include "search/trial.h"
#include "verify/certificate.h"

/* Each round gains, so this limit only guards against gains that never add up. */
enum { SPARE_ROUNDS = 200 };

static void next_goal(Search *search, Doubt doubt) {
    SearchState *state = &search->state;
    state->doubt = state->doubt && !is_fault(doubt) ? state->doubt : doubt;
    state->complete =
        state->goals == 1 || (!goals_adapt(&search->run, state->list) && state->goal == 1);
    state->goal = state->goals - 1;
    state->priced = false;
    state->saturated = 0;
    if (state->complete)
        state->stage = STAGE_DONE;
}

/* A miss sends the search back. If the rounds since the last one locked nothing, their route cannot
 * find what is missing; nor is single precision trusted again. */
static void conclude_goal(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const Verification verification = proof_attempt(search);
    if (!verification.missed) {
        if (!run->stop)
            next_goal(search, verification.doubt);
        return;
    }
    search_goal(search)->cleared = (Window){NAN, NAN};
    if (!run->accuracy.safeguard || goal_is_met(run, search_goal(search))) {
        state->stage = STAGE_DONE;
        return;
    }
    context_note(run->context, "the inertia count shows a missed eigenvalue; searching again");
    if (state->missed_at == run->locked.x.columns || state->route.level == LEVEL_SINGLE)
        plan_strike(&state->plan, state->route);
    state->missed_at = run->locked.x.columns;
    state->poles = poles_none();
}

static bool price_goal(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    Goal *goal = search_goal(search);
    kept_release(&run->problem.input->kept);
    if (!state->guessed)
        price_guess_edge(run, goal);
    state->priced = state->guessed = true;
    state->poles = poles_none();
    if (!price_routes(run, goal, &state->plan))
        return false;
    state->priced = !run->stop;
    state->plan.trial =
        trial_is_worthwhile(run, goal, &state->plan, state->goal + 1 < state->goals);
    state->plan.provisional = run->problem.provisional;
    return state->priced;
}

/* A provisional problem serves only the trial of plain Lanczos, and so does a full matrix. */
static bool ensure_priced(Search *search) {
    Problem *problem = &search->run.problem;
    SearchState *state = &search->state;
    if (!state->priced && !price_goal(search))
        return false;
    if (state->plan.provisional && !(state->plan.trial && problem->provisional))
        return scaling_complete(problem, state->round > 0) && price_goal(search);
    if (!state->plan.trial && problem->a.given->full.entries) {
        search->needs_entries = true;
        state->stage = STAGE_DONE;
    }
    return !search->needs_entries;
}

/* Returns whether the search may go on. */
static bool step_over_zeros(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    Goal *goal = search_goal(search);
    if (!goals_skip_zeros(run) || !goal->want.edge || state->zeros_counted ||
        !plan_factor_is_within(run, &state->plan, nonzero_cost_of_finding(run)))
        return ok(run->context);
    bool blurred = false;
    if (nonzero_step_over(run, goal, &blurred) && price_routes(run, goal, &state->plan)) {
        state->doubt = blurred ? DOUBT_BLURRED_ZEROS : DOUBT_NONE;
        state->poles = poles_in_hand(run, goal);
        plan_keep_factor(&state->plan);
    }
    state->zeros_counted = !run->stop;
    return !run->stop && ok(run->context);
}

static void plan_bare_round(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    if (state->round < search->start.columns) {
        launch_from_start(search, (int)state->round, 1);
        state->round += !run->stop;
    } else if (locked_pairs(&run->locked) >= search_goal(search)->want.count) {
        conclude_goal(search);
    } else {
        state->stage = STAGE_DONE;
    }
}

/* Pairs that came from a start or a checkpoint may be all that is wanted, which a count can tell.
 */
static bool vouch_for_locked(Search *search) {
    SearchState *state = &search->state;
    if (state->round > 0 || state->doubt || !search_goal(search)->want.edge ||
        goals_skip_zeros(&search->run) ||
        locked_radius(&search->run.locked, &search_goal(search)->want) == INFINITY ||
        proof_attempt(search).doubt != DOUBT_NONE)
        return false;
    next_goal(search, DOUBT_NONE);
    return true;
}

/* A count may end inside a group, such as the rigid-body modes, whose members are told from the
 * rest only by the gap after it. The goal then takes in more for a while. Returns whether it does.
 */
static bool look_past_group(Search *search) {
    enum { MOST_EXTRA = 32, LEAST_EXTRA = 6 };
    Run *run = &search->run;
    Want *want = &search_goal(search)->want;
    const int64_t count = (int64_t)run_number(run, KEY_COUNT);
    const int64_t held = locked_within(&run->locked, want->limits);
    if (!run->accuracy.by_gap || search->state.goals > 1 || want->count == ALL_OF_THEM)
        return false;
    const bool more = held >= want->count && held < count + MOST_EXTRA && proof_needs_more(search);
    want->count = more ? MIN(held + MAX(held, LEAST_EXTRA), run->problem.space.global_n) : count;
    return want->count > held && more;
}

/* A goal that is met may turn out to need more. Otherwise it goes to the proof. */
static void review_met_goal(Search *search) {
    Run *run = &search->run;
    Goal *goal = search_goal(search);
    if (goals_skip_zeros(run) ? nonzero_ask_for_more(run, goal) : look_past_group(search))
        search->state.priced &= !goal->want.edge;
    else if (search->state.apart)
        rejoin_pieces(search);
    else
        conclude_goal(search);
}

/* False if the search has run out of routes or of rounds. */
static bool choose_route(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    return state->round <= SPARE_ROUNDS + 2 * (int64_t)run->locked.x.columns &&
           plan_choose(run, &state->plan, &state->route, &state->allowance);
}

static void give_up(Search *search) {
    Run *run = &search->run;
    if (certificate_end_is_blurred(&run->shifted, goal_window(run, search_goal(search))))
        search->state.doubt = DOUBT_BLURRED_END;
    search->state.stage = STAGE_DONE;
}

static void plan_round(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    if (state->direct) {
        launch_from_start(search, 0, search->start.columns);
        state->direct = run->stop != 0;
    } else if (search->warm) {
        launch_warm(search);
    } else if (goal_is_met(run, search_goal(search))) {
        review_met_goal(search);
    } else if (!vouch_for_locked(search) && ensure_priced(search) && step_over_zeros(search)) {
        if (choose_route(search))
            launch_chosen_route(search);
        else
            give_up(search);
    }
}

void search_run(Search *search) {
    Run *run = &search->run;
    while (search->state.stage != STAGE_DONE && !run->stop && ok(run->context)) {
        if (search->state.stage == STAGE_LOCATE)
            round_locate(search);
        else if (search->state.stage == STAGE_REFINE)
            round_refine(search);
        else if (run->accuracy.safeguard)
            plan_round(search);
        else
            plan_bare_round(search);
    }
}
