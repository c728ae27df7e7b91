#include "locate/krylov.h"

#include "factor/factor.h"
#include "locate/design.h"
#include "locate/evidence.h"

/* Single precision will not do if it moves the eigenvalues by this share of the window. */
static const double WORST_PERTURBATION = 0.05;

/* Until a pair has settled, a filtered run forecasts this many times its work so far. */
static const double FORECAST = 2;

enum { LEAST_BLOCK = 4 };

/* A run takes about two vectors for each pair, and some blocks besides: more inside the spectrum.
 * A step solves, multiplies twice by M, and reads the basis twice. */
static double work_with_block(const Outlook *outlook, double entries, Precision precision, int b) {
    static const double VECTORS_A_PAIR = 2.3, EDGE_BLOCKS = 8, INTERIOR_BLOCKS = 14;
    const Problem *problem = outlook->problem;
    const Space *space = &problem->space;
    const double steps =
        VECTORS_A_PAIR * outlook->pairs / b + (outlook->edge ? EDGE_BLOCKS : INTERIOR_BLOCKS);
    const double basis = 1.5 * outlook->pairs + 6 * b;
    return steps *
           (factor_solve_cost(entries, space->n, space->width, b, precision) +
            2 * term_cost(&problem->m, b, precision) +
            2 * basis *
                (space_pass_cost(space, precision) + b * space_flop_cost(space, precision)));
}

/* A solve costs little more for a full cache line of columns than for one, but a wider block needs
 * more vectors in all. It must gain clearly, since a crowded spectrum wastes more of it. */
static int best_block(const Outlook *outlook, double entries, Precision precision) {
    enum { WIDEST = 16 };
    static const double CLEAR_GAIN = 0.85;
    int b = LEAST_BLOCK;
    while (b < WIDEST && work_with_block(outlook, entries, precision, 2 * b) <
                             CLEAR_GAIN * work_with_block(outlook, entries, precision, b))
        b *= 2;
    return b;
}

/* The pairs are then measured, at a few products each. After a run in single precision, RQI has
 * half of their digits to find, the slower inside the spectrum. */
double inverse_work(const Outlook *outlook, double entries, Precision precision) {
    static const double SINGLE_AT_EDGE = 3, SINGLE_INSIDE = 4;
    enum { MEASURING_PRODUCTS = 2, LINE = 8 };
    const double run =
        work_with_block(outlook, entries, precision, best_block(outlook, entries, precision));
    return run * (precision == DOUBLE ? 1
                  : outlook->edge     ? SINGLE_AT_EDGE
                                      : SINGLE_INSIDE) +
           MEASURING_PRODUCTS * outlook->pairs / LINE * pencil_cost(outlook->problem, LINE, DOUBLE);
}

static int choose_block(const Request *request, bool filtered) {
    const Outlook outlook = {
        .problem = request->problem, .edge = request->want.edge, .pairs = request->quota};
    const int at_edge = (request->quota > 3 * LEAST_BLOCK ? 2 : 1) * LEAST_BLOCK;
    const int own = !filtered ? best_block(&outlook, request->entries, request->precision)
                    : request->want.edge ? at_edge
                                         : design_block(request);
    return (int)MIN(request->block ? request->block : own, request->problem->space.global_n);
}

bool krylov_reserve(Krylov *k, int blocks) {
    return decomposition_reserve(&k->d, (int)k->state.block, (int)k->state.capacity, blocks);
}

/* The inverse takes no notice of rows without mass, and if the inner product does not either, the
 * basis would grow on them without bound. krylov_deliver restores them by a solve. */
static double *mask_unseen_rows(Problem *problem, Pool *pool, bool all) {
    if (problem->mass.kind == MASS_DEFINITE ||
        (all ? problem->scaling.massless : problem->scaling.hollow) == 0)
        return NULL;
    double *mask = pool_get(pool, problem->space.rows, sizeof *mask);
    for (int32_t i = 0; mask && i < problem->space.n; i++)
        mask[i] = problem->scaling.m[i] > 0 || (!all && term_diagonal(&problem->a, i) != 0);
    return mask;
}

/* A basis drifts along M's null space as its polynomial grows at mu = 0. That is slow if the finite
 * eigenvalues that it has not reached crowd around there, so where they are many, M alone is tried
 * as the inner product. */
static bool may_drift(const Krylov *k) {
    enum { CROWD = 20 };
    const Request *request = k->request;
    const Problem *problem = request->problem;
    const int64_t finite =
        MIN(request->finite, problem->space.global_n - problem->scaling.massless);
    return problem->mass.kind != MASS_SEMIDEFINITE || problem->scaling.hollow || request->careful ||
           CROWD * (k->state.capacity + request->locked->x.columns) > finite;
}

static void choose_metric(Krylov *k) {
    const Request *request = k->request;
    Problem *problem = request->problem;
    k->a_weight = may_drift(k) || isinf(k->state.first_length) ? problem->mass.a_weight : 0;
    k->metric = k->a_weight != 0 ? problem_metric(problem) : problem->m.op;
    k->mask = mask_unseen_rows(problem, &k->pool, k->a_weight == 0);
    const Window near = k->state.filter.inside ? k->state.filter.lobe : request->near;
    k->deflation = locked_select(request->locked, &k->pool, near, false);
    for (int j = 0; j < k->deflation.projector.v.columns; j++)
        k->deflation.weight[j] /= k->a_weight * k->deflation.value[j] + problem->mass.m_weight;
}

static bool open(Krylov *k, const Request *request, int edge) {
    Problem *problem = request->problem;
    const int64_t b = choose_block(request, edge != 0);
    k->request = request;
    k->pool = pool_open(problem->context);
    k->d = (Decomposition){
        .space = &problem->space, .pool = &k->pool, .precision = request->precision};
    k->state = (KrylovState){.block = b, .began = problem->context->work, .filter = {.edge = edge}};
    k->state.capacity =
        round_up(MAX(MIN(2 * (int64_t)request->quota + MAX(6 * b, 32), krylov_most_capacity(k)),
                     request->quota + 3 * b),
                 b);
    choose_metric(k);
    return ok(problem->context);
}

static bool open_inverse(void *self, const Request *request) {
    return open(self, request, 0);
}

static bool open_filtered(void *self, const Request *request) {
    return open(self, request, request->want.edge ? request->want.edge : 1);
}

static Projector locked_of(const Krylov *k) {
    return (Projector){
        .v = k->deflation.projector.v, .weight = k->deflation.weight, .metric = k->metric};
}

static void mask_last_block(Krylov *k) {
    const Block w = decomposition_last(&k->d);
    if (k->mask)
        block_weigh(krylov_space(k), k->mask, w, w);
}

/* For an inverse, its images of random vectors, which are free of infinite eigenvectors. An
 * ill-conditioned M would all but remove its soft eigenvectors from them, so it is left out, unless
 * nothing would then restrain the basis along M's null space. */
static void draw(Krylov *k, Block x) {
    Problem *problem = k->request->problem;
    const Preconditioner *inverse = &k->request->preconditioner;
    const Projector locked = locked_of(k);
    const bool dual = problem->mass.kind == MASS_SEMIDEFINITE && !evidence_is_fair(problem) &&
                      (problem->mass.least > 0 || problem->scaling.hollow == 0);
    locate_random(k->request, (uint64_t)k->state.drawn, dual, x);
    k->state.drawn += x.columns;
    if (dual) {
        project_dual(krylov_space(k), &locked, x);
        if (ok(problem->context))
            inverse->apply(inverse->self, NULL, x, x);
        return;
    }
    project(krylov_space(k), &locked, x, (Small){0});
    if (!k->state.filter.edge)
        krylov_solve(k, x, x);
}

/* Fills the last block, past its rank, with random vectors. Returns the new rank. */
static int replenish(Krylov *k, int rank) {
    const Projector locked = locked_of(k);
    const Block random = krylov_borrow(k, 1, (int)k->state.block - rank, k->d.precision);
    draw(k, random);
    const int full = decomposition_readmit(&k->d, &locked, random);
    mask_last_block(k);
    k->state.copies += MAX(0, full - rank);
    return full;
}

/* The three-term recurrence, for the last block w. Its coefficients in the blocks before the
 * present one are already in T, and `alpha` gets that in the present one. */
static void recur(Krylov *k, Small alpha) {
    Space *space = krylov_space(k);
    const int b = (int)k->state.block;
    const int present = k->d.v.blocks - 2;
    const Basis w = basis_part(k->d.v, present + 1, 1);
    const Basis v = basis_part(k->d.v, present, 1);
    decomposition_subtract_known(&k->d, k->state.restarted);
    if (k->a_weight != 0 || !operator_exists(&k->metric) || k->state.filter.edge) {
        project(space, &(Projector){.v = v, .metric = k->metric}, *w.block, alpha);
        return;
    }
    Block mv = {k->memory[0], b, w.block->precision}; /* as krylov_solve left it */
    basis_gram(space, basis_of(&mv), w, alpha);
    basis_add(space, w, -1, v, alpha);
}

/* Returns the rank of the new block, which is 0 once the space is exhausted. The three-term part
 * goes first, so that one pass against the whole basis is nearly always enough. What that pass
 * removes is the solves' rounding error, which T is better without. */
static int step(Krylov *k) {
    const int b = (int)k->state.block;
    const int blocks = k->d.v.blocks;
    const int at = (blocks - 1) * b;
    Pool pool = pool_open(k->pool.context);
    const Projector locked = locked_of(k);
    const Small h = small_new(&pool, blocks * b, b);
    int rank = 0;
    if (krylov_reserve(k, blocks + 1)) {
        if (k->state.filter.edge)
            block_copy(krylov_space(k), k->d.v.block[blocks], k->filtering.turn[0]);
        else
            krylov_solve(k, k->d.v.block[blocks - 1], k->d.v.block[blocks]);
        k->state.applied = 0;
        recur(k, small_part(h, at, 0, b, b));
        rank = decomposition_admit(&k->d, &locked, h, k->d.coupling);
        mask_last_block(k);
        rank = rank < b ? replenish(k, rank) : rank;
    }
    decomposition_record(&k->d, small_part(h, at, 0, b, b));
    k->state.steps++;
    k->state.restarted = false;
    pool_clear(&pool);
    return rank;
}

/* For y = H M x, the quotients of y in the pencil and in what was factored differ by y* E y. */
static void measure_perturbation(Krylov *k) {
    Problem *problem = k->request->problem;
    Space *space = krylov_space(k);
    Pool pool = pool_open(space->context);
    const int b = (int)MIN(k->state.block, LEAST_BLOCK);
    const Block x = block_new(space, &pool, b, DOUBLE);
    const Block y = block_new(space, &pool, b, DOUBLE);
    const Block r = block_new(space, &pool, b, DOUBLE);
    double mass[LEAST_BLOCK];
    double inverse[LEAST_BLOCK];
    double quotient[LEAST_BLOCK];
    block_transfer(
        space, &(Transfer){
                   .to = x, .to_column = 0, .from = k->d.v.block[0], .from_column = 0, .count = b});
    krylov_solve(k, x, y);
    operator_apply(space, &problem->m.op, y, r);
    block_dots(space, y, r, mass);
    block_dots(space, x, r, inverse);
    problem->a.op.fused(&problem->a, &(Product){.in = {y, 1}, .out = {r}, .dots = quotient});
    for (int j = 0; j < b && ok(space->context); j++)
        k->state.perturbation =
            fmax(k->state.perturbation,
                 fabs((quotient[j] - inverse[j]) / mass[j] - k->request->preconditioner.shift));
    pool_clear(&pool);
}

/* Once the finite eigenvectors are used up, each further step adds noise that can bury them. A
 * filter's design tells about when the run will end, and the looks are saved for then. */
static bool check_is_due(const Krylov *k) {
    static const double NEAR_END = 0.75, SAVED = 8;
    const KrylovState *state = &k->state;
    const double work = k->pool.context->work;
    const bool near_end = work - state->began > NEAR_END * state->filter.work;
    const double worth = !state->filter.inside ? 1 : near_end ? SAVED : 1 / SAVED;
    return decomposition_order(&k->d) >= state->capacity ||
           krylov_spanned(k) >= k->request->finite ||
           decomposition_look_is_cheap(&k->d, worth * (work - state->checked));
}

/* Judged by how far the basis reaches from the pole. */
static bool is_too_perturbed(const Krylov *k, const Harvest *h) {
    int low = 0;
    int high = h->m - 1;
    for (int left = MIN(k->request->quota + 1, h->m - 1); left > 0; left--) {
        const bool lower = krylov_lower_dominates(k, h, low, high);
        low += lower;
        high -= !lower;
    }
    return !k->state.filter.edge &&
           k->state.perturbation * fmax(fabs(h->mu[low]), fabs(h->mu[high])) > WORST_PERTURBATION;
}

/* With a singular M, rounding can pass for new directions after the space is used up. */
static bool is_overfull(const Krylov *k) {
    return krylov_spanned(k) >=
           krylov_space(k)->global_n - 2 * k->request->problem->mass.multipliers;
}

/* Of the dominant Ritz pairs, by the geometric mean of their residuals. */
static Gauge gauge(const Krylov *k, const Harvest *h) {
    const int quota = k->request->quota;
    double digits = 0;
    for (int low = 0, high = h->m - 1, left = MIN(quota, h->m); left > 0; left--) {
        const int j = krylov_lower_dominates(k, h, low, high) ? low++ : high--;
        digits += log(fmax(fmin(h->residual[j] / fabs(h->mu[j]), 1), DBL_EPSILON));
    }
    return (Gauge){h->taken, exp(digits / quota)};
}

static bool start(Krylov *k) {
    if (!krylov_reserve(k, 1))
        return false;
    const int rank = replenish(k, 0);
    if (rank > 0 && k->request->precision == SINGLE && !k->state.filter.edge)
        measure_perturbation(k);
    return rank > 0;
}

/* Where M alone is on trial: whether the last block has grown long in directions that M does not
 * see. */
static bool has_drifted(Krylov *k) {
    static const double MOST_GROWTH = 100;
    Problem *problem = k->request->problem;
    const double origin[MOST_COLUMNS] = {0};
    double length[MOST_COLUMNS];
    double longest = 0;
    if (k->a_weight == problem->mass.a_weight)
        return false;
    block_weighted_norms(&problem->space, k->d.v.block[k->d.v.blocks - 1],
                         &(RowWeights){problem->scaling.m, problem->scaling.m}, origin, 1, length);
    for (int j = 0; j < k->state.block; j++)
        longest = fmax(longest, length[j]);
    if (k->state.first_length == 0)
        k->state.first_length = longest;
    return longest > MOST_GROWTH * k->state.first_length;
}

/* In the inner product that restrains the drift. */
static bool start_over(Krylov *k) {
    KrylovState *state = &k->state;
    explain(k->pool.context, "the basis drifts along the null space of M, and begins again");
    state->first_length = INFINITY;
    state->steps = state->restarts = state->restarted = state->copies = 0;
    decomposition_empty(&k->d);
    choose_metric(k);
    return start(k);
}

/* The basis has room for a somewhat longer run than is predicted. A design that is no good, or too
 * dear, ends the round. */
static bool design_for_inside(Krylov *k, Located *located) {
    static const double ROOM = 1.1;
    const Request *request = k->request;
    KrylovState *state = &k->state;
    Design design;
    if (!design_inside(request, (int)state->block, &design))
        return false;
    if (!(design.filter.work < request->allowance)) {
        located->forecast = design.slices * design.filter.work;
        return true;
    }
    design_complete(&design, k->pool.context, &state->filter);
    const int64_t most = MIN(krylov_most_capacity(k), krylov_space(k)->global_n);
    state->capacity = round_up(MIN((int64_t)(ROOM * design.columns), most), state->block);
    if (request->precision == SINGLE)
        state->perturbation =
            FLT_EPSILON / 8 * (state->filter.range.high - state->filter.range.low);
    explain(k->pool.context,
            "a filter of degree %lld, for about %.0f pairs in [%.9g, %.9g], with %.0f vectors",
            (long long)state->filter.degree, design.pairs,
            design.slice.low * request->problem->unit, design.slice.high * request->problem->unit,
            design.columns);
    return true;
}

/* False on a pause or an error. */
static bool prepare_filter(Krylov *k, Located *located) {
    Filter *filter = &k->state.filter;
    if (!filter->degree &&
        !(k->request->want.edge
              ? design_at_edge(k->request, (int)MIN(k->state.block, LEAST_BLOCK), filter)
              : design_for_inside(k, located)))
        return false;
    if (filter->inside)
        choose_metric(k);
    return !filter->degree || k->filtering.series.c ||
           filtering_open(&k->filtering, k->request, filter, (int)k->state.block);
}

/* Leaves the filter's image of the last block in hand. A long filter may pause on the way, and then
 * this returns false. */
static bool may_step(Krylov *k) {
    enum { STRETCH = 48, PURIFYING = 8 };
    KrylovState *state = &k->state;
    const int64_t to_deliver = state->filter.inside ? state->capacity : k->request->quota;
    do {
        const int64_t stretch = MIN(state->filter.degree - state->applied, STRETCH);
        if (!problem_continues(k->request->problem, "locate", state->steps,
                               to_deliver +
                                   (stretch + (k->a_weight != 0 ? PURIFYING : 0)) * state->block))
            return false;
        for (const int64_t end = state->applied + stretch; state->applied < end; state->applied++)
            filtering_advance(&k->filtering, decomposition_last(&k->d), state->applied);
    } while (state->applied < state->filter.degree);
    return true;
}

/* The work that a filtered run has still to do. */
static double forecast_of(const Krylov *k, const Harvest *h) {
    const double spent = k->pool.context->work - k->state.began;
    const double planned = k->state.filter.work;
    return spent < planned ? planned - spent : spent * (h->taken ? 0.5 : FORECAST);
}

static bool run(void *self, Located *located) {
    Krylov *k = self;
    Problem *problem = k->request->problem;
    Harvest h = {0};
    const Filter *filter = &k->state.filter;
    if (filter->edge && !prepare_filter(k, located))
        return false;
    if (isinf(k->state.first_length) && k->a_weight == 0) /* as resumed */
        choose_metric(k);
    bool going = located->forecast == 0 && (k->d.v.blocks > 0 || start(k));
    while (going && may_step(k)) {
        const bool last = step(k) == 0 || is_overfull(k) ||
                          k->state.restarts >= (int64_t)(filter->edge ? 10 : 1) * MOST_RESTARTS;
        if (has_drifted(k)) {
            going = start_over(k);
            continue;
        }
        if (!last && !check_is_due(k))
            continue;
        k->state.checked = problem->context->work;
        going =
            krylov_harvest(k, last, &h) && h.verdict != VERDICT_FAILED && !is_too_perturbed(k, &h);
        located->gauge = going ? gauge(k, &h) : (Gauge){0};
        const double forecast = forecast_of(k, &h);
        if (going && h.verdict == VERDICT_DONE) {
            krylov_deliver(k, &h, located);
            going = false;
        } else if (filter->edge && forecast > k->request->allowance) {
            located->forecast = forecast;
            if (going && h.taken && krylov_harvest(k, true, &h) && h.verdict == VERDICT_DONE)
                krylov_deliver(k, &h, located);
            going = false;
        } else if (going && h.m >= k->state.capacity) {
            krylov_restart(k, &h);
        }
    }
    pool_clear(&h.pool);
    return !going && ok(problem->context);
}

static void wind_up(void *self, Located *located, int64_t products) {
    Krylov *k = self;
    Harvest h = {0};
    if (k->d.v.blocks > 1 && krylov_harvest(k, true, &h) && h.verdict == VERDICT_DONE) {
        h.taken = 0;
        for (int j = 0; j < h.m; j++)
            h.taken += h.take[j] = h.wanted[j];
        krylov_deliver(k, &h, located);
    }
    pool_clear(&h.pool);
}

static void finish(void *self) {
    Krylov *k = self;
    filtering_close(&k->filtering);
    pool_clear(&k->pool);
}

const Locator inverse_locator = {
    .size = sizeof(Krylov), .open = open_inverse, .run = run, .wind_up = wind_up, .close = finish};
const Locator filter_locator = {
    .size = sizeof(Krylov), .open = open_filtered, .run = run, .wind_up = wind_up, .close = finish};
