#include "locate/evidence.h"
#include "search/choice.h"
#include "search/round.h"
#include "verify/sounding.h"

static Finding review(const Search *search) {
    bool converged = true;
    for (int j = 0; j < search->located.x.columns; j++)
        converged &= round_accepts(search, &search->rqi.pair[j]);
    const Finding finding =
        evidence_review(&search->located, &search->state.slice, &search->rqi, converged);
    if (!finding.sound)
        explain(search->run.context, "the refinement did not bear out what was located");
    return finding;
}

/* Those in a cleared window have since been locked. */
static void forget_neighbours(SearchState *state, Window cleared) {
    int kept = 0;
    for (int k = 0; k < state->neighbours; k++)
        if (!window_holds(cleared, state->neighbour[k]))
            state->neighbour[kept++] = state->neighbour[k];
    state->neighbours = kept;
}

/* Those nearest 0 matter, where an error bound can swallow a value. */
static void note_neighbours(Search *search) {
    SearchState *state = &search->state;
    const Located *located = &search->located;
    const int pairs = located->x.columns;
    for (int g = 0; g < MAX(located->guards.columns, pairs > 0); g++) {
        const double value = located->guards.columns
                                 ? located->value[pairs + g]
                                 : located->value[pairs - 1] + located->claim.gap;
        int at = state->neighbours;
        for (int k = 0; at == NEIGHBOURS && k < NEIGHBOURS; k++)
            if (fabs(state->neighbour[k]) > fabs(value))
                at = k;
        if (at < NEIGHBOURS && isfinite(value))
            state->neighbour[at] = value;
        state->neighbours += at == state->neighbours && at < NEIGHBOURS && isfinite(value);
    }
}

/* Confirms what a descent found, up to the copies of its last value. If it was not `guessed`, a
 * failure is its preconditioner's. */
static bool sound(Search *search, bool guessed, Window window) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const int edge = state->slice.edge;
    /* With a factor or levels, a few right sides cost little more than one, and need fewer digits.
     */
    const int columns =
        state->route.method == METHOD_WARM && run_word(run, KEY_REORTH) != REORTH_FULL ? 4 : 1;
    const Window need = goal_need(run, search_goal(search));
    const double end = edge * fmin(edge * window_end(window, edge), edge * window_end(need, edge));
    if (isinf(end) ||
        sounding_is_clear(&run->locked,
                          round_plan_inner(search, equipment_to_locate(run, state->route)), end,
                          run_seed(run, (uint64_t)state->round) - (uint64_t)columns, columns))
        return true;
    if (run->stop)
        return false;
    explain(run->context, "a sounding shows that the %s may hide an eigenvalue",
            guessed ? "start" : "preconditioner");
    if (!guessed)
        plan_strike(&state->plan, (Route){state->route.method, LEVEL_CAREFUL});
    return false;
}

static bool widens(Window before, Window after) {
    return !isnan(after.low) && !(after.low >= before.low && after.high <= before.high);
}

/* Of a round that was borne out, and served both ends. */
static void take_in_opposite(Search *search) {
    Goal *second = &search->state.list[1];
    Located located = search->located;
    located.claim.window = located.claim.opposite;
    goal_clear(second, evidence_review(&located, &second->want, &search->rqi, true).window);
    goals_limit_by_modulus(&search->run, search->state.list, 0);
}

/* Locks the round's pairs, and clears what it has shown. */
static Finding take_in(Search *search) {
    const bool guessed = search->start.columns > 0;
    Finding finding = review(search);
    if (search->located.x.columns)
        round_lock(search);
    if (search->located.claim.unconfirmed && !round_is_factored(&search->state) &&
        !isnan(finding.window.low) && !sound(search, guessed, finding.window))
        finding = (Finding){.window = {NAN, NAN}};
    goal_clear(search_goal(search), finding.window);
    if (finding.sound && round_has_both_ends(&search->state))
        take_in_opposite(search);
    forget_neighbours(&search->state, search_goal(search)->cleared);
    note_neighbours(search);
    if (finding.window.low <= finding.window.high)
        explain(search->run.context, "with %d more pairs, nothing hides in [%.12g, %.12g]%s",
                search->located.x.columns, finding.window.low * search->run.problem.unit,
                finding.window.high * search->run.problem.unit,
                finding.open ? ", up to a cluster that filled the block" : "");
    return finding;
}

/* With a factor at hand, a count settles what a random start cannot: an unfair start, what lies
 * right beside a cluster that filled the block, and counts at the poles that disagree. */
static void review_poles(Search *search, const Finding *finding, bool advance) {
    Run *run = &search->run;
    Goal *goal = search_goal(search);
    const Claim *claim = &search->located.claim;
    const bool agreed = poles_review(run, &search->state.poles, goal, claim, advance);
    goal->unconfirmed |= claim->unconfirmed || !agreed;
    goal->crowded |= finding->open && goal_is_met(run, goal);
}

/* What the goal had before the round. */
typedef struct {
    Window need, cleared;
    int held, locked; /* pairs: in `need`, and in all */
    bool short_of;    /* too few to tell how far the goal reaches */
} Standing;

static Standing standing_of(const Run *run, const Goal *goal) {
    const Window need = goal_need(run, goal);
    return (Standing){.need = need,
                      .cleared = goal->cleared,
                      .held = locked_within(&run->locked, need),
                      .locked = run->locked.x.columns,
                      .short_of = locked_radius(&run->locked, &goal->want) == INFINITY};
}

static bool has_locked_wanted(const Run *run, const Goal *goal, const Standing *before) {
    bool wanted = locked_within(&run->locked, before->need) > before->held;
    for (int j = before->locked; before->short_of && j < run->locked.x.columns; j++) {
        const Pair *pair = &run->locked.pair[j];
        wanted |= isfinite(want_distance(&goal->want, pair->value, pair_tie(pair)));
    }
    return wanted;
}

static void review_route(Search *search, const Finding *finding, bool fruitless) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    if (!finding->sound && run->context->work > state->most_work) {
        explain(run->context, "the refinement has cost more than another route would, and stops");
        plan_reprice(&state->plan, state->route.method, state->allowance);
    } else if (fruitless && !goal_is_met(run, search_goal(search))) {
        explain(run->context, "that round gained nothing, so its route is struck off");
        plan_strike(&state->plan, state->route);
    } else if (isnan(finding->window.low) && search->located.x.columns &&
               state->route.level == LEVEL_SINGLE) {
        explain(run->context, "single precision could not vouch for its pairs, and is struck off");
        plan_strike(&state->plan, state->route);
    }
}

/* A search from the edge that the target seemed to lie beyond has ended short of it. */
static void drop_likely_edge(Search *search) {
    Goal *goal = search_goal(search);
    explain(search->run.context, "the target lies inside the spectrum after all");
    *goal = (Goal){.want = goal->want, .cleared = {NAN, NAN}};
    search->state.priced = false;
}

/* A pole that has nothing more to give is `stale`, and moves on at no blame to its route. */
void round_judge(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const Goal *goal = search_goal(search);
    const Standing before = standing_of(run, goal);
    const Finding finding = take_in(search);
    const bool widened = widens(before.cleared, goal->cleared);
    const bool gained = widened || has_locked_wanted(run, goal, &before) ||
                        (round_has_both_ends(state) && run->locked.x.columns > before.locked);
    const bool stale = round_is_factored(state) && state->poles.repeated && !gained;
    const bool advanced = widened && !finding.open;
    state->saturated = finding.open ? state->saturated + 1 : 0;
    if (round_is_factored(state) && state->located)
        review_poles(search, &finding, stale || advanced);
    if (state->located && !run->stop)
        review_route(search, &finding, !gained && !stale);
    if (goal->likely_edge && advanced && state->slice.edge && !goal_is_met(run, goal))
        drop_likely_edge(search);
}
