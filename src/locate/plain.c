#include "locate/plain.h"

#include "problem/scaling.h"

/* A look at T comes at least once in this share of the steps that were taken before. */
static const double MOST_CHECK_GAP = 0.2;

/* Early forecasts can be far too high, so none is acted on before the run has spent this share of
 * what the next route would. */
static const double STAKED_SHARE = 0.1;

/* An end is small beside the norm below this share of it. */
static const double SMALL_END = 1.0 / 32;

/* A run sees the whole matrix at once, so the largest rows' rounding may bury what lives on the
 * smallest. It vouches for nothing if that is more than so many times what `tol` allows. */
static const double MOST_NOISE_TOLS = 1e4;

enum {
    TELLING_STEPS =
        16, /* after which the Ritz values show the norm, and how easy the spectrum is */
    STEPS_A_ROW = 30
};

int64_t plain_columns(int64_t pairs) {
    return 3 * pairs + 30;
}

/* The first run fills its basis, and the second takes half as many steps. */
double plain_work(const Outlook *outlook) {
    enum { PASSES = 16 };
    const Problem *problem = outlook->problem;
    const double m = (double)plain_columns((int64_t)outlook->pairs);
    return 1.5 * m *
           (term_cost(&problem->a, 1, DOUBLE) +
            (PASSES + m / 4) * space_pass_cost(&problem->space, DOUBLE));
}

static int64_t pairs_of(const Request *request) {
    return request->by_modulus
               ? request->by_modulus
               : request->want.count + (request->opposite.edge ? request->opposite.count : 0);
}

/* A block takes more vectors than one does, and fewer steps. That pays for a full matrix, as far as
 * its product waits for memory, and if a step is dearer than a look at the larger T. */
static int choose_block(const Request *request) {
    const Problem *problem = request->problem;
    const double single = term_cost(&problem->a, 1, DOUBLE);
    int b = 1;
    if (!problem->a.given->full.entries ||
        single < decomposition_ritz_cost(&problem->space, (int)plain_columns(pairs_of(request))))
        return 1;
    while (term_cost(&problem->a, 2 * b, DOUBLE) == single)
        b *= 2;
    return b;
}

static bool open(void *self, const Request *request) {
    Plain *p = self;
    Problem *problem = request->problem;
    const int64_t b = request->block ? request->block : choose_block(request);
    const int64_t columns = plain_columns(pairs_of(request)) + 20 * (b - 1);
    const int64_t most = MIN(space_room(&problem->space) - 2 * pairs_of(request) - 4 * b,
                             (problem->space.global_n - request->locked->x.columns) / 2);
    p->request = request;
    p->pool = pool_open(problem->context);
    p->state = (PlainState){.block = b,
                            .capacity = MAX(MIN(columns, most), pairs_of(request) + 4 * b) / b * b,
                            .began = problem->context->work,
                            .aim = plain_noise(problem)};
    p->locked = locked_select(request->locked, &p->pool, request->near, false);
    p->d = (Decomposition){.space = &problem->space, .pool = &p->pool, .precision = DOUBLE};
    p->sentinels = basis_new(&problem->space, &p->pool, SENTINELS, 1, DOUBLE);
    return ok(problem->context);
}

bool plain_open_lookout(Plain *p, const Located *located) {
    Basis known = {0};
    return basis_join(&p->pool, &known, p->locked.projector.v) &&
           basis_join(&p->pool, &known, located->x) &&
           basis_join(&p->pool, &known, located->guards) &&
           lookout_open(&p->lookout, p->request, known, (int)p->state.block);
}

/* Whether the rounding of a product is small beside what `tol` asks of a pair with this value. */
static bool is_above_noise(const Request *request, double value, double tols) {
    return plain_noise(request->problem) <=
           fmax(tols * request->accuracy.tol * plain_size(request->problem, value),
                accuracy_leeway(&request->accuracy, value));
}

/* The rows' sizes matter only beside a small eigenvalue, so that is when they are found. */
static bool can_resolve(const Request *request, double value) {
    if (!is_above_noise(request, value, 1))
        scaling_complete(request->problem, true);
    return is_above_noise(request, value, MOST_NOISE_TOLS);
}

static bool can_vouch(const Request *request, const Reading *r) {
    bool can = true;
    for (const End *end = r->end; end < r->end + r->ends; end++) {
        can &= can_resolve(request, end->edge * end->radius);
        for (int k = 0; k < end->taken; k++)
            can &= can_resolve(request, r->ritz.value[reading_index(r, end, k)]);
    }
    return can;
}

static void state_claim(const Plain *p, const Reading *r, Located *located) {
    Claim *claim = &located->claim;
    claim->copies = INT32_MAX;
    claim->blur = fmax(r->end[0].blur, r->end[1].blur);
    claim->gap = fmin(r->extent, p->request->problem->scaling.spread);
    claim->extent = r->extent;
    claim->steps = p->state.steps;
    for (int e = 0; e < r->ends; e++) {
        const End *end = &r->end[e];
        *(e ? &claim->opposite : &claim->window) = want_window(
            &(Want){.edge = end->edge, .limits = {-INFINITY, INFINITY}}, end->radius + end->blur);
    }
}

/* Hands over the pairs, with a claim that the second run has yet to bear out. */
static void begin_looking(Plain *p, Reading *r, bool vouches, Located *located) {
    PlainState *state = &p->state;
    plain_deliver(p, r, located);
    state_claim(p, r, located);
    const Sight sight = !vouches ? SIGHT_FOUND : r->alone ? SIGHT_CLEAR : SIGHT_OPEN;
    for (int e = 0; e < 2; e++)
        state->horizon[e] = (Horizon){.edge = r->end[e].edge,
                                      .boundary = r->end[e].boundary,
                                      .sight = r->end[e].edge ? sight : SIGHT_CLEAR};
    state->looking = true;
    if (sight == SIGHT_OPEN && plain_open_lookout(p, located))
        lookout_start(&p->lookout, (uint64_t)state->drawn);
    state->drawn += state->block;
}

static bool sees(const PlainState *state, Sight sight) {
    return state->horizon[0].sight == sight || state->horizon[1].sight == sight;
}

static int64_t most_steps(const Plain *p) {
    return 1000 + STEPS_A_ROW * p->d.space->global_n;
}

/* False on a pause or an error. */
static bool look_out(Plain *p, Located *located) {
    PlainState *state = &p->state;
    Problem *problem = p->request->problem;
    const Lanczos *l = &p->lookout.lanczos;
    while (sees(state, SIGHT_OPEN) && !sees(state, SIGHT_FOUND) && l->steps < most_steps(p))
        if (!problem_continues(problem, "verify", l->steps, state->block + located->x.columns) ||
            !lookout_step(&p->lookout, state->horizon, plain_noise(problem)))
            return false;
    if (l->steps)
        explain(problem->context,
                "%lld steps found %d pairs, and %lld more looked for any that hide%s",
                (long long)state->steps, located->x.columns, (long long)l->steps,
                sees(state, SIGHT_FOUND) ? ", and saw one" : "");
    if (state->horizon[0].sight != SIGHT_CLEAR)
        located->claim.window = (Window){NAN, NAN};
    if (state->horizon[1].sight != SIGHT_CLEAR)
        located->claim.opposite = (Window){NAN, NAN};
    return true;
}

static bool check_is_due(const Plain *p) {
    const PlainState *state = &p->state;
    return decomposition_order(&p->d) >= state->capacity ||
           (double)(state->steps - state->checked_step) > MOST_CHECK_GAP * (double)state->steps ||
           decomposition_look_is_cheap(&p->d, p->pool.context->work - state->checked);
}

/* Where the wanted end is small beside the norm, uneven rows may slow the run or bury that end. */
static bool needs_rows(const Plain *p, const Reading *r) {
    const Problem *problem = p->request->problem;
    bool small = false;
    for (const End *end = r->end; end < r->end + r->ends; end++)
        small |= end->taken > 0 &&
                 fabs(r->ritz.value[reading_index(r, end, 0)]) < SMALL_END * problem->a.norm;
    return problem->provisional && small && !p->request->by_modulus;
}

static double spent(const Plain *p) {
    return p->pool.context->work - p->state.began;
}

/* The work that is still to come. A sparse matrix has other routes that a hard spectrum slows less,
 * so there it is judged early, by how many pairs stand out. Otherwise it is the work so far. */
static double forecast(const Plain *p, const Reading *r) {
    const Problem *problem = p->request->problem;
    const double wanted = MAX(r->taken, p->request->quota - locked_pairs(p->request->locked));
    if (!problem->a.csr && !space_is_distributed(&problem->space))
        return spent(p);
    return spent(p) * (r->resolved >= wanted ? 0.5 : (wanted + 2) / (r->resolved + 0.25));
}

/* The other routes serve one end at a time, but a full matrix is compressed only once. */
static bool is_too_dear(const Plain *p, const Reading *r) {
    const int ends = p->request->problem->a.given->full.entries ? 1 : r->ends;
    const double other = ends * p->request->allowance;
    return spent(p) > STAKED_SHARE * other && forecast(p, r) > other;
}

/* Pairs that rounding has buried are worse than none: they would spoil the next route's. */
static bool gives_up(const Plain *p, const Reading *r) {
    if (r->complete)
        return !can_vouch(p->request, r);
    return p->state.steps >= TELLING_STEPS &&
           (needs_rows(p, r) || is_too_dear(p, r) || p->state.steps > most_steps(p));
}

/* The first run, until it hands over its pairs or gives up. False on a pause or an error. */
static bool find_pairs(Plain *p, Reading *r, Located *located) {
    PlainState *state = &p->state;
    Problem *problem = p->request->problem;
    bool going = p->d.v.blocks > 0 || plain_start(p, (Block){0});
    while (going) {
        if (!problem_continues(problem, "locate", state->steps, state->block + p->request->quota))
            return false;
        going = plain_step(p);
        if (!going || !check_is_due(p))
            continue;
        if (!plain_read(p, r))
            return refuse(problem->context, "an operator gave numbers that are not finite");
        state->checked = problem->context->work;
        state->checked_step = state->steps;
        state->aim = fmin(r->aim, problem_size(problem, 0));
        located->gauge = (Gauge){r->settled, r->worst / problem_size(problem, 0)};
        if (gives_up(p, r))
            located->forecast = forecast(p, r);
        else if (r->complete)
            begin_looking(p, r, true, located);
        else if (r->ritz.m >= state->capacity)
            plain_restart(p, r);
        going = !state->looking && located->forecast == 0;
    }
    return ok(problem->context);
}

/* Where the locked pairs or a limit may leave nothing to find, the second run goes first. What it
 * sees is then the start of the other. */
static bool run_with(Plain *p, Reading *r, Located *located) {
    PlainState *state = &p->state;
    if (!state->looking && !p->d.v.blocks && plain_read(p, r) && r->complete)
        begin_looking(p, r, can_vouch(p->request, r), located);
    if (state->looking && state->steps == 0) {
        if (!look_out(p, located))
            return false;
        if (!sees(state, SIGHT_FOUND) || p->lookout.lanczos.steps == 0)
            return true;
        located_open(located, p->pool.context);
        state->looking = false;
        state->led = true;
        if (!plain_start(p, lookout_lead(&p->lookout)))
            return ok(p->pool.context);
        lookout_close(&p->lookout);
    }
    return (state->looking || find_pairs(p, r, located)) &&
           (!state->looking || look_out(p, located));
}

static bool run(void *self, Located *located) {
    Reading r = {0};
    const bool ended = run_with(self, &r, located);
    pool_clear(&r.pool);
    return ended;
}

static void wind_up(void *self, Located *located, int64_t products) {
    Plain *p = self;
    Reading r = {0};
    if (!p->state.looking && p->d.v.blocks > 1 && plain_read(p, &r))
        plain_deliver(p, &r, located);
    pool_clear(&r.pool);
}

static void finish(void *self) {
    Plain *p = self;
    lookout_close(&p->lookout);
    pool_clear(&p->pool);
}

const Locator plain_locator = {
    .size = sizeof(Plain), .open = open, .run = run, .wind_up = wind_up, .close = finish};
