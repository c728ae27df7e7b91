#include "locate/recurrence.h"

#include "base/rates.h"

#include "problem/probe.h"

/* Residuals, over the gap, at which the refinement takes over. At an edge it cannot go astray. */
static const double EDGE_HANDOVER = 1e-2, POLICY_HANDOVER = 1e-5, SINGLE_HANDOVER = 1e-6;

/* One run carries several pairs forward at once, so it keeps them until this near the goal. Inside
 * the spectrum any real refinement costs as much as that whole run. */
static const double SEVERAL_HANDOVER = 64, FULL_HANDOVER = 0.25;

/* A run sees the whole pencil at once, so the largest rows' rounding may bury what lives on the
 * smallest. It vouches for nothing if that is more than this share of them. */
static const double MOST_NOISE = 1e-4;

/* A basis of this many bytes stays in cache, and saves small problems their second pass. */
static const double STORED_BYTES = 16e6;

enum {
    FIRST_CHECK = 6,
    REPLAY_RING = 16,
    STEPS_A_ROW = 30,
    SMALL_ORDER = 3000,
    SMALL_STEPS_A_ROW = 6
};

static Handover handover(const Recurrence *r) {
    const Request *request = r->request;
    const bool plain = !has_mass(request->problem);
    if (request->careful)
        return (Handover){.of_gap = 0, .of_goal = 0};
    if (r->state.windowed)
        return (Handover){.of_gap = EDGE_HANDOVER, .of_goal = FULL_HANDOVER};
    if (request->early)
        return (Handover){.of_gap = POLICY_HANDOVER, .of_goal = FULL_HANDOVER};
    if (request->want.count == 1 && plain)
        return (Handover){.of_gap = SINGLE_HANDOVER, .of_goal = FULL_HANDOVER};
    return (Handover){.of_gap = 0,
                      .of_goal = request->want.edge && plain ? SEVERAL_HANDOVER : FULL_HANDOVER};
}

/* Two passes give the same bits, whatever their rings. */
bool recurrence_open_process(Recurrence *r) {
    Problem *problem = r->request->problem;
    const RecurrenceState *state = &r->state;
    const bool plain = !has_mass(problem);
    const int ring = state->windowed ? WINDOW_STEPS + 1 : state->replaying ? REPLAY_RING : 2;
    const LanczosPlan plan = {.k = problem->a.op,
                              .metric = r->metric,
                              .columns = 1,
                              .precision = state->windowed ? r->request->precision : DOUBLE,
                              .stored = state->replaying ? 0 : state->stored,
                              .ring = state->whole ? 0 : ring,
                              .reorthogonalize = state->whole != 0,
                              .deflation = r->deflation.projector,
                              .value = plain ? r->deflation.value : NULL,
                              .residual = r->deflation.residual,
                              .norm = plain ? problem->a.norm : 0};
    lanczos_close(&r->lanczos);
    if (state->windowed && !r->kept.data)
        r->kept = block_new(&problem->space, &r->pool, WINDOW_KEPT, plan.precision);
    return lanczos_open(&r->lanczos, &problem->space, &plan);
}

static void start(Recurrence *r) {
    const Block u = lanczos_u(&r->lanczos, 0);
    locate_random(r->request, 0, true, u);
    for (int pass = 0; pass < 2; pass++)
        project_dual(r->lanczos.space, &r->deflation.projector, u);
    lanczos_start(&r->lanczos);
}

static RecurrenceState plan_run(const Request *request) {
    Problem *problem = request->problem;
    Space *space = &problem->space;
    const int64_t n = space->global_n;
    const int64_t room =
        (4 * space_room(space) / 5 - 2 * (int64_t)request->quota - 6) / (has_mass(problem) ? 2 : 1);
    RecurrenceState state = {.next_check = FIRST_CHECK, .folding = {.edge = request->want.edge}};
    state.began = problem->context->work;
    state.windowed = request->want.edge && request->want.count == 1 && !has_mass(problem) &&
                     !request->careful && room > WINDOW_STEPS + WINDOW_KEPT;
    state.whole = request->careful && n < room;
    state.most_steps =
        MIN(1000 + n * (n <= SMALL_ORDER && !request->careful ? SMALL_STEPS_A_ROW : STEPS_A_ROW),
            INT32_MAX / 8);
    if (state.whole)
        state.stored = (state.most_steps = n) + 1;
    else if (!state.windowed)
        state.stored =
            MAX(0, MIN(room / 2, (int64_t)(STORED_BYTES / 8 / (double)(n * space->width + LANES))));
    return state;
}

static bool open(void *self, const Request *request) {
    Recurrence *r = self;
    Problem *problem = request->problem;
    r->request = request;
    r->pool = pool_open(problem->context);
    r->metric = mass_inverse(&r->mass, problem);
    r->deflation = locked_select(request->locked, &r->pool, request->near, false);
    if (problem->a.csr && ok(problem->context))
        sparse_slice(&problem->a.sparse, problem->has_single);
    r->state = plan_run(request);
    if (recurrence_open_process(r))
        start(r);
    return ok(problem->context);
}

static bool scan(Recurrence *r, int64_t steps, bool anyhow) {
    RitzQuery query = {
        .lanczos = &r->lanczos, .steps = steps, .request = r->request, .handover = handover(r)};
    query.handover.anyhow = anyhow;
    return ritz_scan(&query, &r->set);
}

/* The interval that balances the cost of the checks against the steps taken in vain. */
static void schedule_check(Recurrence *r, double step_work) {
    const double m = (double)r->lanczos.steps;
    const double check_work = EXAMINE_SECONDS * m * (double)r->set.examined;
    const double interval = fmin(sqrt(2 * m * check_work / step_work), m / 3);
    r->state.next_check = r->lanczos.steps + MAX(1, (int64_t)interval);
}

/* Adds Lanczos vectors `combined` to `end` into the Ritz vectors. */
static void combine(Recurrence *r, Located *located, int64_t end) {
    Pool pool = pool_open(r->pool.context);
    const int first = (int)r->state.combined;
    Basis v = {0};
    for (int64_t j = first; j < end; j++)
        basis_push(&pool, &v, lanczos_v(&r->lanczos, j));
    basis_add(r->lanczos.space, located->x, 1, v,
              small_part(r->weights, first, 0, v.columns, r->weights.columns));
    r->state.combined = end;
    pool_clear(&pool);
}

static bool replay(Recurrence *r, Located *located, bool watched) {
    Lanczos *l = &r->lanczos;
    for (;;) {
        const bool last = l->steps + 1 >= r->weights.rows || l->invariant[0];
        if (l->steps >= r->state.combined &&
            (last || l->steps + 1 - r->state.combined >= REPLAY_RING))
            combine(r, located, l->steps + 1);
        if (last)
            return ok(r->pool.context);
        if ((watched && !problem_continues(r->request->problem, "second pass", l->steps,
                                           1 + located->x.columns)) ||
            !lanczos_step(l))
            return false;
    }
}

static void state_claim(const Recurrence *r, Located *located) {
    const RitzSet *set = &r->set;
    Claim *claim = &located->claim;
    for (int64_t k = 0; k < set->count; k++) {
        insert_sorted(located->value, MIN(k, located->x.columns - 1), set->pair[k].value);
        claim->blur = fmax(claim->blur, set->pair[k].error);
        claim->gap = fmin(claim->gap, set->pair[k].gap);
    }
    claim->extent = claim->gap;
    claim->steps = r->lanczos.steps;
    claim->edge = r->state.windowed ? r->request->want.edge : 0;
    claim->most_turn = r->state.windowed ? INFINITY : 10 * MISS_CHANCE;
    const Window window = want_window(&r->request->want, set->radius);
    const double nearest = window_holds(window, 0) ? 0 : fmin(fabs(window.low), fabs(window.high));
    if (set->complete &&
        set->noise <= MOST_NOISE * (r->request->problem->scaling.least_spread + nearest))
        claim->window = window;
}

static bool weigh_vectors(Recurrence *r) {
    const RitzSet *set = &r->set;
    int64_t length = 0;
    for (int64_t k = 0; k < set->count; k++)
        length = MAX(length, set->pair[k].length);
    r->weights = small_new(&r->pool, (int)length, (int)set->count);
    for (int k = 0; k < r->weights.columns; k++)
        for (int j = 0; j < set->pair[k].length; j++)
            *small_at(r->weights, j, k) = set->pair[k].weight[j] / r->lanczos.beta[j];
    return ok(r->pool.context);
}

static bool form_vectors(Recurrence *r, Located *located, bool watched) {
    RecurrenceState *state = &r->state;
    if (state->windowed)
        r->set.count = MIN(r->set.count, 1);
    if (!located_allot(located, r->request, (int)r->set.count, 0, locate_block(r->request, 2)))
        return false;
    state_claim(r, located);
    if (r->set.count == 0)
        return true;
    if (state->windowed) {
        if (window_fold(&state->folding, &r->lanczos, r->kept))
            basis_copy(r->lanczos.space, located->x, 0, basis_of(&r->kept), 0, 1);
        return ok(r->pool.context);
    }
    if (!weigh_vectors(r))
        return false;
    if (r->weights.rows <= state->stored) {
        combine(r, located, r->weights.rows);
        return ok(r->pool.context);
    }
    state->replaying = true;
    if (!recurrence_open_process(r))
        return false;
    start(r);
    return replay(r, located, watched);
}

static bool step(Recurrence *r) {
    Lanczos *l = &r->lanczos;
    RecurrenceState *state = &r->state;
    const bool two_pass = !state->windowed && l->steps >= state->stored;
    if (!problem_continues(r->request->problem, "locate", l->steps,
                           1 + r->request->quota + (two_pass ? l->steps : 0)) ||
        !lanczos_step(l))
        return false;
    if (!isfinite(l->alpha[l->steps - 1] + l->beta[l->steps]))
        return fail(r->pool.context, IRQI_ERROR_LIBRARY,
                    "a product or a solve gave numbers that are not finite");
    return !state->windowed || l->steps - state->folding.folded < WINDOW_STEPS ||
           window_fold(&state->folding, l, r->kept);
}

/* At an edge, twelve digits take 14 sqrt(width / gap) steps, and the gap only shrinks. */
static double forecast(const Recurrence *r) {
    const RitzSet *set = &r->set;
    const double spent = r->pool.context->work - r->state.began;
    const double steps = r->request->want.edge && set->next_gap > 0
                             ? 14 * sqrt(set->width / set->next_gap) / (double)r->lanczos.steps
                             : 0;
    return spent * (fmax(2, fmin(steps, 6)) * (r->state.windowed ? 1 : 2) - 1);
}

static bool run(void *self, Located *located) {
    Recurrence *r = self;
    Lanczos *l = &r->lanczos;
    if (r->state.replaying)
        return replay(r, located, true);
    while (l->steps > 0 || !l->invariant[0]) {
        const double work = r->pool.context->work;
        if (!step(r))
            return false;
        const bool last = l->invariant[0] || l->steps >= r->state.most_steps;
        if (l->steps < r->state.next_check && !last)
            continue;
        if (!scan(r, l->steps, false))
            return false;
        located->gauge = (Gauge){r->set.count, r->set.next_error / r->set.width};
        if (r->set.complete || r->set.spent || last)
            return form_vectors(r, located, true);
        schedule_check(r, r->pool.context->work - work);
        if (forecast(r) > r->request->allowance) {
            located->forecast = forecast(r);
            break;
        }
    }
    return true;
}

static void wind_up(void *self, Located *located, int64_t products) {
    Recurrence *r = self;
    const int64_t within_reach = r->state.windowed ? INT64_MAX : MAX(products, r->state.stored - 1);
    const int64_t steps = MIN(r->lanczos.steps, within_reach);
    if (!r->state.replaying && steps > 0 && scan(r, steps, true))
        form_vectors(r, located, false);
}

static void finish(void *self) {
    Recurrence *r = self;
    lanczos_close(&r->lanczos);
    pool_clear(&r->set.pool);
    pool_clear(&r->mass.pool);
    pool_clear(&r->pool);
}

const Locator recurrence_locator = {
    .size = sizeof(Recurrence), .open = open, .run = run, .wind_up = wind_up, .close = finish};

/* A sliced product costs a share of one by plain rows, and far less where the patterns repeat. A
 * solve with M takes conjugate gradient steps of a product and several passes. */
static double step_cost(const Problem *problem) {
    static const double SLICED_SHARE = 0.4, LATTICE_SHARE = 0.08;
    enum { PASSES = 2, MASS_STEPS = 40, MASS_PASSES = 8 };
    const double pass = space_pass_cost(&problem->space, SINGLE);
    const bool lattice = problem->a.csr && !problem->input->partition.order &&
                         slices_have_few_values(problem->a.csr) &&
                         partition_scatter(problem->a.csr) < SCATTERED;
    const double mass_step = term_cost(&problem->m, 1, SINGLE) + MASS_PASSES * pass;
    return (lattice ? LATTICE_SHARE : SLICED_SHARE) * term_cost(&problem->a, 1, SINGLE) +
           PASSES * pass + (has_mass(problem) ? MASS_STEPS * mass_step : 0);
}

/* At an edge, several pairs take two passes, a refinement each, and a run that looks for copies.
 * Inside the spectrum, each of two passes takes the steps that resolve it there. With care, every
 * step meets all the earlier ones. */
double recurrence_work(const Outlook *outlook, bool careful) {
    enum { CALLS_A_RITZ_VALUE = 30 };
    const Space *space = &outlook->problem->space;
    const double n = (double)space->global_n;
    const double k = outlook->pairs;
    const double one_pair = outlook->steps * outlook->stiffness;
    const double at_edge = recurrence_is_windowed(outlook) ? one_pair : one_pair * (2 + k / 2);
    const double steps =
        outlook->edge ? fmin(at_edge, 8 * n) : 2 * outlook->resolution * fmin(k, 2);
    const double following = CALLS_A_RITZ_VALUE * CALL_SECONDS * (k > 2 ? k : 1.0 / 3);
    return careful ? pow(fmin(steps, n), 2) * space_pass_cost(space, DOUBLE)
                   : steps * (step_cost(outlook->problem) + following);
}
