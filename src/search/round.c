#include "search/round.h"

#include "search/choice.h"
#include "search/sequence.h"

static bool restore_factor(Search *search) {
    const SearchState *state = &search->state;
    Run *run = &search->run;
    if (!round_is_factored(state))
        return true;
    return analysis_prepare_factor(run) &&
           shifted_factor(&run->shifted, state->poles.pole, round_precision(state));
}

static void equip(Search *search) {
    search->equipment.level = search->state.route.level;
    search->equipment.warm = search->state.route.method == METHOD_WARM;
}

/* The block doubles with each round in a row that met a cluster as large as it. */
static int widened_block(int saturated_rounds) {
    enum { USUAL_BLOCK = 8, MOST_DOUBLINGS = 3 };
    const int block = USUAL_BLOCK << MIN(saturated_rounds, MOST_DOUBLINGS);
    return MIN(block, MOST_COLUMNS);
}

/* 0 leaves it to the locator. */
static int requested_block(const Search *search) {
    const SearchState *state = &search->state;
    if (run_word(&search->run, KEY_BLOCK) != AUTO)
        return (int)fmin(run_number(&search->run, KEY_BLOCK), MOST_COLUMNS);
    return round_kind(state)->widens_block && state->saturated ? widened_block(state->saturated)
                                                               : 0;
}

bool round_open_locator(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const bool factored = round_is_factored(state);
    const Census unknown = {0, -1};
    equip(search);
    if (!restore_factor(search))
        return false;
    search->request = (Request){
        .problem = &run->problem,
        .locked = &run->locked,
        .want = state->slice,
        .cleared = search_goal(search)->cleared,
        .near = round_near(state),
        .accuracy = run->accuracy,
        .seed = run_seed(run, (uint64_t)state->round),
        .precision = round_precision(state),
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
        .refactor = factored ? shifted_cost(&run->shifted, round_precision(state)) : INFINITY,
        .entries = factored ? shifted_entries(&run->shifted) : 0,
        .confirmable = round_kind(state)->confirmable};
    search->request.earlier = run->problem.input->kept.last / run->problem.unit;
    if (round_has_both_ends(state)) {
        search->request.opposite = state->list[1].want;
        search->request.by_modulus =
            goals_by_modulus(run) ? (int64_t)run_number(run, KEY_COUNT) : 0;
    }
    state->used_single |= round_precision(state) == SINGLE;
    state->used_aid = equipment_to_locate(run, state->route);
    located_open(&search->located, run->context);
    search->locator = round_kind(state)->locator;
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

bool round_open_refinement(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    const Aid aid = equipment_to_refine(run, state->route);
    const Basis x = search->located.x;
    equip(search);
    if (!restore_factor(search))
        return false;
    RqiPlan plan = {.inner = round_plan_inner(search, aid),
                    .accuracy = run->accuracy,
                    .block = x.block->columns,
                    .extent = search->located.claim.extent,
                    .most_steps = (int64_t)fmin(
                        run_number(run, KEY_MAX_OUTER) - (double)run->outer_steps, 0x1p60),
                    .most_work = state->most_work,
                    .record = record,
                    .self = search};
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
    search->near = locked_select(&run->locked, &search->pool, round_near(state), false);
    search->angle = pool_get(&search->pool, (size_t)x.columns, sizeof *search->angle);
    return rqi_open(&search->rqi, &run->problem, &plan, &search->near, x);
}

static void end_round(Search *search) {
    round_judge(search);
    sequence_note_round(search);
    round_close(search);
}

/* A refinement may cost what the next route would, twice over. A factor's is short by its nature.
 */
static double most_work(const Search *search) {
    const SearchState *state = &search->state;
    const bool limited =
        state->located && !round_is_factored(state) && search->run.policy.kind == POLICY_AUTO;
    return limited ? search->run.context->work + 2 * state->allowance : INFINITY;
}

static void begin_refinement(Search *search) {
    Run *run = &search->run;
    search->state.stage = STAGE_REFINE;
    search->state.most_work = most_work(search);
    if (search->located.x.columns && round_open_refinement(search) &&
        rqi_start(&search->rqi, search->located.claim.is_ritz, search->located.images)) {
        for (int j = 0; j < search->located.x.columns; j++)
            search->angle[j] = run_angle(run, search->rqi.u, j);
    } else if (ok(run->context)) {
        if (search->located.x.columns)
            search->located.claim.window = (Window){NAN, NAN};
        search->located.x.columns = search->located.guards.columns = 0;
        end_round(search);
    }
}

/* The recurrence may still fit where a filter's basis has not. One process cannot decide that. */
static void drop_filter_if_too_large(Search *search) {
    Run *run = &search->run;
    SearchState *state = &search->state;
    if (state->route.method != METHOD_FILTER || !state->plan.inside || !run->context->over_budget ||
        space_is_distributed(&run->problem.space) ||
        !plan_strike_large(&state->plan, (Route){METHOD_FILTER, LEVEL_SINGLE}))
        return;
    round_close(search);
    context_clear(run->context);
    explain(run->context, "the filter's basis has outgrown the memory budget");
}

void round_locate(Search *search) {
    SearchState *state = &search->state;
    if (!search->locator->run(search->locating, &search->located)) {
        drop_filter_if_too_large(search);
        return;
    }
    close_locator(search);
    const double forecast = search->located.forecast;
    if (forecast > 0) {
        explain(search->run.context, "%s now forecasts %.2g s, and stops with %d pairs",
                route_name(state->route), forecast, search->located.x.columns);
        plan_reprice(&state->plan, state->route.method, forecast);
    }
    if (forecast > 0 && search->located.x.columns == 0)
        round_close(search);
    else
        begin_refinement(search);
}

void round_refine(Search *search) {
    const RqiOutcome outcome = rqi_run(&search->rqi);
    if (outcome == RQI_LIMITED)
        search->run.stop = IRQI_LIMIT_REACHED;
    else if (outcome == RQI_FINISHED)
        end_round(search);
}

void round_from_start(Search *search, int first, int count) {
    Run *run = &search->run;
    search->request = (Request){.problem = &run->problem};
    search->state.located = false;
    located_open(&search->located, run->context);
    if (!located_allot(&search->located, &search->request, count, 0, MOST_COLUMNS / 4))
        return;
    basis_copy(&run->problem.space, search->located.x, 0, search->start, first, count);
    begin_refinement(search);
}
