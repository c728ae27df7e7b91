#include "search/launch.h"

#include "locate/design.h"
#include "search/choice.h"
#include "search/round.h"
#include "search/sequence.h"

/* The locked pairs of the top end are within the bottom's limits, but do not serve it. */
static int least_quota(const Search *search) {
    const SearchState *state = &search->state;
    const Goal *bottom = &state->list[1];
    const bool fresh = state->goal == 1 && isnan(bottom->cleared.low) &&
                       run_word(&search->run, KEY_TARGET) == TARGET_ENDS;
    return fresh ? (int)MIN(bottom->want.count, SLICE_PAIRS) : 0;
}

/* False if the route cannot even begin. */
static bool choose_slice(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const Goal *goal = search_goal(search);
    const Want *want = &goal->want;
    const int64_t rest = want->count - locked_within(&run->locked, want->limits);
    state->quota = (int)(want->count == ALL_OF_THEM ? state->plan.quota : MAX(rest, 1));
    state->slice = *want;
    if (state->route.method != METHOD_MULTILEVEL)
        equipment_release(&search->equipment);
    if (state->route.method == METHOD_FACTOR) {
        const Precision precision = round_precision(state);
        const bool placed = analysis_prepare_factor(run) &&
                            poles_place(run, goal, precision, &state->poles, &state->quota);
        state->slice = state->poles.slice;
        if (placed)
            explain(run->context, "pole at %.9g, for %d more pairs",
                    state->poles.pole * run->problem.unit, state->quota);
        return placed;
    }
    shifted_release(&run->shifted);
    if (state->route.method == METHOD_INVERSE) {
        state->slice.edge = 0;
        state->slice.sigma = run_number(run, KEY_TARGET) / run->problem.unit;
    } else if (state->route.method == METHOD_FILTER && state->plan.inside) {
        state->slice = goal_from_inside(run, goal);
        state->quota = MIN(state->quota, FILTER_SLICE_PAIRS);
    } else if (goal->likely_edge) {
        state->slice.edge = goal->likely_edge;
        window_set_end(&state->slice.limits, -goal->likely_edge,
                       -goal->likely_edge * (double)INFINITY);
    }
    return true;
}

void launch_from_start(Search *search, int first, int count) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const bool factor = run_word(run, KEY_PRECOND) == PRECOND_FACTOR;
    const Level level =
        run->problem.has_single && run->accuracy.safeguard ? LEVEL_SINGLE : LEVEL_DOUBLE;
    state->route =
        (Route){factor ? METHOD_FACTOR : METHOD_RECURRENCE, factor ? LEVEL_DOUBLE : level};
    if (factor && operator_exists(&run->problem.inverse.op))
        state->route.method = METHOD_INVERSE;
    if (run_word(run, KEY_PRECOND) == PRECOND_MULTILEVEL && search_goal(search)->want.edge)
        state->route.method = METHOD_MULTILEVEL;
    if (choose_slice(search))
        round_from_start(search, first, count);
}

/* Earlier slices tell the cost of the rest better than the price does. */
static void predict_end(Search *search) {
    Run *run = &search->run;
    const SearchState *state = &search->state;
    const double pairs = locked_pairs(&run->locked);
    const double wanted = (double)search_goal(search)->want.count;
    if (pairs == 0)
        run->expected =
            run->context->work + state->plan.price[state->route.method][state->route.level];
    else
        run->expected = wanted == ALL_OF_THEM ? 0 : run->context->work * wanted / pairs;
}

void rejoin_pieces(Search *search) {
    pieces_rejoin(&search->pieces, &search->run, search_goal(search));
    search->state.apart = false;
}

/* Small pieces can be set aside only while no vector touches them, and a factor counts them all. */
static void arrange_pieces(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    Pieces *pieces = &search->pieces;
    const int64_t count = search_goal(search)->want.count;
    const bool several = count > 1 || goals_skip_zeros(run);
    const bool useful =
        !round_is_factored(state) && !round_has_both_ends(state) && several && count != ALL_OF_THEM;
    if (state->apart) {
        if (!useful || !pieces_may_stay_apart(pieces, run, count))
            rejoin_pieces(search);
        return;
    }
    if (!useful || !isnan(search_goal(search)->cleared.low) || run->locked.x.columns ||
        search->start.columns)
        return;
    state->apart = pieces_find(pieces, run) && pieces_may_stay_apart(pieces, run, count) &&
                   pieces_set_aside(pieces, run);
    if (state->apart)
        explain(run->context, "%d small pieces are solved apart", pieces->small.count);
    else
        pieces_close(pieces);
}

/* A factor that overruns both its forecast and the next route's price is priced again. A route that
 * cannot begin for another reason, such as memory, is struck off. */
static bool prepare_route(Search *search) {
    enum { TRIAL_POLES = 8 };
    Run *run = &search->run;
    Shifted *shifted = &run->shifted;
    SearchState *state = &search->state;
    sequence_begin_cold(search);
    arrange_pieces(search);
    const bool limited = round_is_factored(state) && shifted->tree &&
                         (shifted->prepared || run->problem.mass.kind == MASS_DEFINITE);
    const double most =
        limited ? state->allowance + TRIAL_POLES * shifted_cost(shifted, DOUBLE) : INFINITY;
    shifted->allowance = run->context->work + most;
    shifted->overrun = false;
    const bool begun = choose_slice(search);
    shifted->allowance = INFINITY;
    if (limited && run->context->over_budget && plan_strike_large(&state->plan, state->route)) {
        context_clear(run->context);
        context_note(run->context,
                     "delayed pivots take the factor past the memory budget; trying another route");
    } else if (!begun && shifted->overrun) {
        explain(run->context, "the factor has overrun its forecast, and stops");
        plan_reprice(&state->plan, METHOD_FACTOR, most);
    } else if (!begun && !run->stop) {
        plan_strike(&state->plan, state->route);
    }
    return begun;
}

static void open_round(Search *search) {
    SearchState *state = &search->state;
    state->quota = MAX(state->quota, least_quota(search));
    predict_end(search);
    state->round++;
    state->located = true;
    if (round_open_locator(search))
        state->stage = STAGE_LOCATE;
}

void launch_chosen_route(Search *search) {
    if (prepare_route(search))
        open_round(search);
}

void launch_warm(Search *search) {
    search->warm = false;
    sequence_plan_round(search);
    if (choose_slice(search))
        open_round(search);
}
