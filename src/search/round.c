/* One round: locate, refine, lock, and judge what that gained. */
#include "locate/evidence.h"
#include "search/search.h"
#include "verify/clarity.h"
#include "verify/sounding.h"

/* Residuals that are accepted though `tol` asks for less: at rounding level, and as a last resort.
 * The run then ends as not converged, with the right pairs. */
static const double FLOOR = 64 * DBL_EPSILON, LAST_RESORT = 1e-9;

enum {
    LEAST_INNER = 200,
    FACTOR_INNER = 100 /* a factor that needs more steps is better moved than pressed */
};

static const Window EVERYWHERE = {-INFINITY, INFINITY};

static bool is_factored(const SearchState *state) {
    return state->route.method == METHOD_FACTOR;
}

static Precision precision_of(const SearchState *state) {
    return state->route.level == LEVEL_SINGLE ? SINGLE : DOUBLE;
}

static Window near_window(const SearchState *state) {
    return is_factored(state) && state->located ? state->poles.near : EVERYWHERE;
}

static bool restore_factor(Search *search) {
    const SearchState *state = &search->state;
    Run *run = &search->run;
    if (!is_factored(state))
        return true;
    return analysis_prepare_factor(run) &&
           shifted_factor(&run->shifted, state->poles.pole, precision_of(state));
}

/* After a cluster that filled the block, the block doubles. */
static int requested_block(const Search *search) {
    const Run *run = &search->run;
    const int saturated =
        search->state.route.method >= METHOD_FACTOR || search->state.route.method == METHOD_FILTER
            ? search->state.saturated
            : 0;
    if (run_word(run, KEY_BLOCK) != AUTO)
        return (int)fmin(run_number(run, KEY_BLOCK), MOST_COLUMNS);
    return saturated ? MIN(8 << MIN(saturated, 3), MOST_COLUMNS) : 0;
}

bool round_open_locator(Search *search) {
    static const Locator *const locators[METHODS] = {
        &recurrence_locator, &filter_locator,  &descent_locator, &descent_locator,
        &descent_locator,    &inverse_locator, &inverse_locator};
    Run *run = &search->run;
    SearchState *state = &search->state;
    const bool factored = is_factored(state);
    const Census unknown = {0, -1};
    search->equipment.level = state->route.level;
    if (!restore_factor(search))
        return false;
    search->request = (Request){
        .problem = &run->problem,
        .locked = &run->locked,
        .want = state->slice,
        .near = near_window(state),
        .accuracy = run->accuracy,
        .seed = run_seed(run, (uint64_t)state->round),
        .precision = precision_of(state),
        .careful = state->route.level == LEVEL_CAREFUL,
        .early = run->policy.kind != POLICY_AUTO,
        .finite = shifted_most_finite(&run->shifted),
        .block = requested_block(search),
        .quota = state->quota,
        .allowance = state->allowance,
        .start = search->start,
        .preconditioner = equipment_get(&search->equipment, equipment_to_locate(run, state->route),
                                        &state->slice),
        .census = {factored ? state->poles.census[0] : unknown,
                   factored ? state->poles.census[1] : unknown},
        .refactor = factored ? shifted_cost(&run->shifted, precision_of(state)) : INFINITY,
        .confirmable = factored || locators[state->route.method] == &descent_locator};
    state->used_single |= precision_of(state) == SINGLE;
    state->used_aid = equipment_to_locate(run, state->route);
    located_open(&search->located, run->context);
    search->locator = locators[state->route.method];
    search->locating = ok(run->context) ? pool_get(&search->pool, 1, search->locator->size) : NULL;
    return search->locating && search->locator->open(search->locating, &search->request);
}

static void close_locator(Search *search) {
    if (search->locating)
        search->locator->close(search->locating);
    search->locating = NULL;
}

void round_close(Search *search) {
    close_locator(search);
    rqi_close(&search->rqi);
    pool_clear(&search->located.pool);
    search->located = (Located){0};
    pool_clear(&search->pool);
    search->state.stage = STAGE_PLAN;
}

/* A refinement is shown by the worst of the solves in hand, or else of its pairs. */
Gauge round_gauge(const void *self, bool *refining) {
    const Search *search = self;
    const Rqi *rqi = &search->rqi;
    const Inner *inner = &rqi->inner;
    *refining = search->state.stage == STAGE_REFINE && rqi->problem;
    if (!*refining)
        return search->located.gauge;
    Gauge gauge = {rqi->u.columns, 0};
    for (int j = 0; j < inner->columns; j++)
        gauge.residual =
            fmax(gauge.residual, fmin(inner->solve[j].state.residual, inner->pair[j].residual) /
                                     inner->outer[j].size);
    for (int j = 0; inner->columns == 0 && j < rqi->u.columns; j++)
        gauge.residual =
            fmax(gauge.residual, accuracy_residual(&rqi->plan.accuracy, &rqi->pair[j]));
    return gauge;
}

static void record(void *self, const Step *step) {
    Search *search = self;
    const double before = search->angle[step->column];
    search->angle[step->column] = run_angle(&search->run, search->rqi.u, step->column);
    run_record(&search->run, step, locked_pairs(&search->run.locked) + step->column + 1, before,
               search->angle[step->column]);
}

/* The paper's policies are studied in double unless the user asks otherwise. */
static Precision inner_precision(const Search *search, Aid aid, const InnerPlan *plan) {
    const Run *run = &search->run;
    const Route route = search->state.route;
    const bool wanted =
        run_word(run, KEY_PRECISION) == PRECISION_MIXED || run->policy.kind == POLICY_AUTO;
    const bool plain = inner_is_plain(&run->problem, plan);
    const bool possible = run->problem.has_single && !plan->stored && aid != AID_INCOMPLETE &&
                          aid < AID_CALLBACK && (plain || plan->tuning == TUNING_AUTO);
    return wanted && possible &&
                   (route.level == LEVEL_SINGLE || (plain && route.level != LEVEL_CAREFUL))
               ? SINGLE
               : DOUBLE;
}

static InnerPlan plan_inner(Search *search, Aid aid) {
    Run *run = &search->run;
    const SearchState *state = &search->state;
    const Located *located = &search->located;
    const Claim *claim = &located->claim;
    const int64_t n = run->problem.space.global_n;
    const int reorth = run_word(run, KEY_REORTH);
    const bool bare = !run->accuracy.safeguard;
    InnerPlan plan = {run->policy,
                      equipment_get(&search->equipment, aid, &state->slice),
                      (Tuning)run_word(run, KEY_TUNING),
                      .edge = (int)claim->edge,
                      .gap = fmin(claim->gap, run->problem.scaling.most_spread),
                      .guards = {located->guards, located->value + located->x.columns,
                                 claim_blur(claim, located->value[0])}};
    const bool exact = plan.preconditioner.quality == QUALITY_EXACT;
    if (bare && plan.tuning == TUNING_AUTO)
        plan.tuning = TUNING_RANK2;
    if (inner_is_plain(&run->problem, &plan))
        plan.tuning = TUNING_AUTO;
    const bool guided = claim->steps > 0 && !plan.preconditioner.apply;
    plan.most_steps = exact && !bare
                          ? FACTOR_INNER
                          : LEAST_INNER + (guided ? 4 * claim->steps : (bare ? 20 : 4) * n);
    plan.most_steps = MAX(plan.most_steps, 2 * run->policy.m);
    /* Full reorthogonalization pays where each step costs a solve, or the short recurrence failed.
     */
    if (reorth == REORTH_FULL ||
        (reorth == AUTO && ((bare && exact) || state->route.level == LEVEL_CAREFUL))) {
        const int64_t steps = run->policy.kind == POLICY_FIXED_M ? run->policy.m + 1 : n;
        plan.stored = MAX(
            3, MIN(MIN(steps, plan.most_steps) + 1, 2 * space_room(&run->problem.space) / 5 - 4));
    }
    plan.precision = inner_precision(search, aid, &plan);
    return plan;
}

bool round_open_refinement(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const Aid aid = equipment_to_refine(run, state->route);
    const Basis x = search->located.x;
    search->equipment.level = state->route.level;
    if (!restore_factor(search))
        return false;
    RqiPlan plan = {
        plan_inner(search, aid),
        run->accuracy,
        x.block->columns,
        search->located.claim.extent,
        state->located,
        (int64_t)fmin(run_number(run, KEY_MAX_OUTER) - (double)run->outer_steps, 0x1p60),
        record,
        search};
    if (plan.inner.stored || plan.inner.tuning != TUNING_AUTO)
        plan.block = 1;
    else if (run_word(run, KEY_BLOCK) != AUTO)
        plan.block = requested_block(search);
    if (plan.block == 1 && run->problem.a.csr && inner_is_plain(&run->problem, &plan.inner))
        sparse_slice(&run->problem.a.sparse, run->problem.has_single);
    state->used_single |= plan.inner.precision == SINGLE;
    state->used_full |= plan.inner.stored > 0;
    state->used_block = MAX(state->used_block, plan.block);
    state->used_aid = aid;
    search->near = locked_select(&run->locked, &search->pool, near_window(state), false);
    search->angle = pool_get(&search->pool, (size_t)x.columns, sizeof *search->angle);
    return rqi_open(&search->rqi, &run->problem, &plan, &search->near, x);
}

/* A pair that meets `tol` with no digits of its own may get them from a better round. */
static bool is_accepted(const Search *search, const Pair *pair) {
    const Accuracy *accuracy = &search->run.accuracy;
    const bool last = search->state.route.level == LEVEL_CAREFUL;
    const bool vague = accuracy->by_gap && pair->stiffness > search->run.problem.a.rounding &&
                       pair_bound(&search->run.problem, pair) > OWN_DIGITS * fabs(pair->value);
    const double enough =
        last ? fmax(accuracy->tol, LAST_RESORT) : fmax(vague ? 0 : accuracy->tol, FLOOR);
    return !accuracy->safeguard || (!pair->infinite && accuracy_residual(accuracy, pair) <= enough);
}

/* Locks the accepted columns of a block, and keeps the others as the next start. */
static void lock_block(Search *search, Block x, const Pair *pairs, const Deflation *far) {
    Run *run = &search->run;
    Space *space = &run->problem.space;
    Pair kept[MOST_COLUMNS];
    int accepted = 0;
    for (int j = 0; j < x.columns; j++)
        if (is_accepted(search, &pairs[j]))
            kept[accepted++] = pairs[j];
    Block good = x;
    if (accepted < x.columns) {
        Block rest = block_new(space, &run->pool, x.columns - accepted, DOUBLE);
        good = block_new(space, &search->located.pool, accepted, DOUBLE);
        for (int j = 0, to[2] = {0}; j < x.columns; j++) {
            const bool is_good = is_accepted(search, &pairs[j]);
            block_transfer(space, &(Transfer){is_good ? good : rest, to[is_good]++, x, j, 1});
        }
        basis_push(&run->pool, &search->start, rest);
    }
    if (accepted && ok(run->context)) {
        project(space, &far->projector, good, (Small){0});
        locked_add(&run->locked, &search->located.pool, good, kept);
    }
}

static void lock(Search *search) {
    Run *run = &search->run;
    const Rqi *rqi = &search->rqi;
    const Deflation far =
        locked_select(&run->locked, &search->pool, near_window(&search->state), true);
    run->locked.deflated |= locked_pairs(&run->locked) > 0;
    if (run->accuracy.safeguard)
        basis_drop(&run->pool, &search->start, 0);
    for (int b = 0, first = 0; b < rqi->u.blocks; first += rqi->u.block[b++].columns)
        lock_block(search, rqi->u.block[b], rqi->pair + first, &far);
}

static Finding review(const Search *search) {
    bool converged = true;
    for (int j = 0; j < search->located.x.columns; j++)
        converged &= is_accepted(search, &search->rqi.pair[j]);
    const Finding finding =
        evidence_review(&search->located, &search->state.slice, &search->rqi, converged);
    if (!finding.sound)
        explain(search->run.context, "the refinement did not bear out what was located");
    return finding;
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
    const Window need = goal_need(run, search_goal(search));
    const double end = edge * fmin(edge * window_end(window, edge), edge * window_end(need, edge));
    if (isinf(end) ||
        sounding_is_clear(&run->locked, plan_inner(search, equipment_to_locate(run, state->route)),
                          end, run_seed(run, (uint64_t)state->round) - 1))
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

/* Locks the round's pairs, and clears what it has shown. */
static Finding take_in(Search *search) {
    const bool guessed = search->start.columns > 0;
    Finding finding = review(search);
    if (search->located.x.columns)
        lock(search);
    note_neighbours(search);
    if (search->located.claim.unconfirmed && !is_factored(&search->state) &&
        !isnan(finding.window.low) && !sound(search, guessed, finding.window))
        finding = (Finding){.window = {NAN, NAN}};
    goal_clear(search_goal(search), finding.window);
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
    goal->unconfirmed |= claim->unconfirmed || !agreed || (finding->open && goal_is_met(run, goal));
}

static void judge(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    Goal *goal = search_goal(search);
    const Window need = goal_need(run, goal);
    const Window cleared = goal->cleared;
    const int held = locked_within(&run->locked, need);
    const double radius = locked_radius(&run->locked, &goal->want);
    const int before = run->locked.x.columns;
    const Finding finding = take_in(search);
    const bool widened = widens(cleared, goal->cleared);
    bool gained = widened || locked_within(&run->locked, need) > held;
    for (int j = before; radius == INFINITY && j < run->locked.x.columns; j++) {
        const Pair *pair = &run->locked.pair[j];
        gained |= isfinite(want_distance(&goal->want, pair->value, pair_tie(pair)));
    }
    state->saturated = finding.open ? state->saturated + 1 : 0;
    const bool stale = is_factored(state) && state->poles.repeated && !gained;
    if (is_factored(state) && state->located)
        review_poles(search, &finding, stale || (!finding.open && widened));
    if (state->located && !gained && !stale && !run->stop && !goal_is_met(run, goal)) {
        explain(run->context, "that round gained nothing, so its route is struck off");
        plan_strike(&state->plan, state->route);
    } else if (state->located && !run->stop && isnan(finding.window.low) &&
               search->located.x.columns && state->route.level == LEVEL_SINGLE) {
        explain(run->context, "single precision could not vouch for its pairs, and is struck off");
        plan_strike(&state->plan, state->route);
    }
    if (goal->likely_edge && widened && !finding.open && state->slice.edge &&
        !goal_is_met(run, goal)) {
        explain(run->context, "the target lies inside the spectrum after all");
        *goal = (Goal){goal->want, {NAN, NAN}};
        state->priced = false;
    }
    round_close(search);
}

static void begin_refinement(Search *search) {
    Run *run = &search->run;
    search->state.stage = STAGE_REFINE;
    if (search->located.x.columns && round_open_refinement(search) && rqi_start(&search->rqi)) {
        for (int j = 0; j < search->located.x.columns; j++)
            search->angle[j] = run_angle(run, search->rqi.u, j);
    } else if (ok(run->context)) {
        if (search->located.x.columns)
            search->located.claim.window = (Window){NAN, NAN};
        search->located.x.columns = search->located.guards.columns = 0;
        judge(search);
    }
}

void round_locate(Search *search) {
    SearchState *state = &search->state;
    if (!search->locator->run(search->locating, &search->located))
        return;
    close_locator(search);
    if (search->located.forecast == 0) {
        begin_refinement(search);
        return;
    }
    explain(search->run.context, "%s now forecasts %.2g s, and stops", route_name(state->route),
            search->located.forecast);
    plan_reprice(&state->plan, state->route.method, search->located.forecast);
    round_close(search);
}

void round_refine(Search *search) {
    const RqiOutcome outcome = rqi_run(&search->rqi);
    if (outcome == RQI_LIMITED)
        search->run.stop = IRQI_LIMIT_REACHED;
    else if (outcome == RQI_FINISHED)
        judge(search);
}

void round_from_start(Search *search, int first, int count) {
    Run *run = &search->run;
    search->request = (Request){&run->problem};
    search->state.located = false;
    located_open(&search->located, run->context);
    if (!located_allot(&search->located, &search->request, count, 0, MOST_COLUMNS / 4))
        return;
    basis_copy(&run->problem.space, search->located.x, 0, search->start, first, count);
    begin_refinement(search);
}
