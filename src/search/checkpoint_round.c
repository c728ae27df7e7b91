/* The arrays under "method.": the search's state and that of its stage, as this build holds them. A
 * stage is opened as usual, and its state is then read over it. */
#include "locate/descent.h"
#include "locate/krylov.h"
#include "locate/plain.h"
#include "locate/recurrence.h"
#include "rqi/solves.h"
#include "search/checkpoint.h"
#include "search/round.h"

#define TRANSFER(archive, name, object) archive_words(archive, name, &(object), sizeof(object) / 8)

static bool within(int64_t value, int64_t least, int64_t most) {
    return value >= least && value <= most;
}

/* Counts that index nothing are bounded all the same, so that no sum of them overflows. */
static bool is_count(int64_t value) {
    return within(value, 0, INT32_MAX);
}

static void transfer_small(Archive *archive, const char *name, Small a) {
    archive_words(archive, name, a.data, 2 * (int64_t)a.pitch * a.columns);
}

static void transfer_lanczos(Archive *archive, Lanczos *l) {
    const LanczosPlan *plan = &l->plan;
    const int b = plan->columns;
    double invariant[MOST_COLUMNS];
    l->steps = archive_integer(archive, "method.lanczos.steps", l->steps, 0,
                               plan->ring ? archive->words : plan->stored - 1);
    if (!lanczos_reserve(l, l->steps))
        return;
    archive_words(archive, "method.lanczos.alpha", l->alpha, l->steps * b);
    archive_words(archive, "method.lanczos.beta", l->beta, (l->steps + 1) * b);
    archive_words(archive, "method.lanczos.sign", l->sign, (l->steps + 1) * b);
    archive_words(archive, "method.lanczos.weight", l->weight, (l->steps + 1) * b);
    archive_words(archive, "method.lanczos.size", l->size, b);
    archive_words(archive, "method.lanczos.remainder", l->remainder, b);
    archive_words(archive, "method.lanczos.drift", l->drift,
                  2 * (int64_t)b * plan->deflation.v.columns);
    for (int c = 0; c < b; c++)
        invariant[c] = l->invariant[c];
    archive_words(archive, "method.lanczos.invariant", invariant, b);
    for (int c = 0; c < b; c++)
        l->invariant[c] = invariant[c] != 0;
    archive_basis(archive, "method.lanczos.u", l->u);
    archive_basis(archive, "method.lanczos.v", l->v);
}

static void transfer_located(Search *search, Archive *archive) {
    Located *located = &search->located;
    const int pairs = archive_columns(archive, "round.vectors", located->x);
    const int guards = archive_columns(archive, "method.guards", located->guards);
    const int each =
        (int)archive_integer(archive, "method.block",
                             located->x.blocks ? located->x.block->columns : 1, 1, MOST_COLUMNS);
    if (archive->loading) {
        const Precision precision = search->state.route.level == LEVEL_SINGLE ? SINGLE : DOUBLE;
        located_open(located, search->run.context);
        if (!archive_expect(archive, pairs > 0 || (search->state.stage == STAGE_LOCATE &&
                                                   search->locator == &plain_locator)) ||
            !located_allot(located, &(Request){&search->run.problem, .precision = precision}, pairs,
                           guards, each))
            return;
        archive_basis(archive, "round.vectors", located->x);
    }
    archive_basis(archive, "method.guards", located->guards);
    archive_words(archive, "method.values", located->value, (int64_t)pairs + guards);
    TRANSFER(archive, "method.claim", located->claim);
    archive_expect(archive, within(located->claim.edge, -1, 1) && is_count(located->claim.steps));
}

static void transfer_recurrence(Search *search, Archive *archive, Recurrence *r) {
    RecurrenceState *state = &r->state;
    Folding *folding = &state->folding;
    TRANSFER(archive, "method.recurrence", *state);
    const bool fitting =
        state->whole ? !state->windowed && !state->replaying && state->most_steps < state->stored
                     : !state->windowed || (!state->replaying && !state->stored);
    if (!archive_expect(
            archive, fitting && is_count(state->stored) && is_count(state->most_steps) &&
                         within(folding->kept, 0, WINDOW_KEPT) && within(folding->edge, -1, 1)) ||
        (archive->loading && !recurrence_open_process(r)))
        return;
    transfer_lanczos(archive, &r->lanczos);
    const int64_t steps = r->lanczos.steps;
    if (state->windowed &&
        archive_expect(archive, within(folding->folded, MAX(0, steps - WINDOW_STEPS + 1), steps)))
        archive_basis(archive, "method.window", basis_of(&r->kept));
    if (!state->replaying) {
        archive_expect(archive,
                       state->combined == 0 && (!state->whole || steps < state->most_steps));
        return;
    }
    transfer_located(search, archive);
    const int rows = (int)archive_integer(archive, "method.replay.length", r->weights.rows,
                                          steps + 1, archive->words);
    if (archive->loading && archive_expect(archive, within(state->combined, 0, steps + 1)))
        r->weights = small_new(&r->pool, rows, search->located.x.columns);
    transfer_small(archive, "method.replay.weights", r->weights);
}

/* Returns the blocks' widths, in `pool`. */
static int64_t *transfer_widths(Archive *archive, const Subspace *s, int *blocks) {
    *blocks = archive->loading ? (int)MAX(0, MIN(archive_length(archive, "method.widths"), s->most))
                               : s->x.blocks;
    int64_t *width = pool_get(&archive->pool, (size_t)*blocks, sizeof *width);
    int64_t total = 0;
    for (int b = 0; width && !archive->loading && b < *blocks; b++)
        width[b] = s->x.block[b].columns;
    archive_words(archive, "method.widths", width, *blocks);
    for (int b = 0; width && b < *blocks; b++)
        total += archive_expect(archive, within(width[b], 1, s->each)) ? width[b] : 0;
    if (!width || !archive_expect(archive, total <= s->most))
        *blocks = 0;
    return width;
}

static void transfer_descent(Archive *archive, Descent *descent) {
    Subspace *s = &descent->subspace;
    int blocks = 0;
    s->most =
        (int)archive_integer(archive, "method.most", s->most, 0, archive->problem->space.global_n);
    const int64_t *width = transfer_widths(archive, s, &blocks);
    for (int b = 0; archive->loading && b < blocks; b++)
        descent_extend(descent, (int)width[b]);
    TRANSFER(archive, "method.progress", s->progress);
    TRANSFER(archive, "method.noise", s->noise);
    archive_expect(archive, within(s->progress.taken, 0, s->x.columns) &&
                                is_count(s->progress.drawn) &&
                                within(s->progress.steps, 0, blocks ? INT32_MAX : 0));
    if (archive->loading && blocks)
        archive_basis(archive, "round.vectors", s->x);
    archive_words(archive, "method.positions", s->position, s->x.columns);
    archive_words(archive, "method.errors", s->error, s->x.columns);
    archive_words(archive, "method.floors", s->floor, s->x.columns);
    archive_basis(archive, "method.steps", descent->p);
}

static void transfer_decomposition(Archive *archive, Decomposition *d, int64_t block,
                                   int64_t capacity, int columns) {
    if (!decomposition_reserve(d, (int)block, (int)capacity, columns / (int)block))
        return;
    archive_basis(archive, "method.basis", d->v);
    transfer_small(archive, "method.projection", d->t);
    transfer_small(archive, "method.coupling", d->coupling);
}

static bool is_sound_filter(const Filter *filter, const Request *request) {
    return within(filter->degree, 0, filter->edge ? MOST_FILTER_DEGREE : 0) &&
           within(filter->turns, 0, filter->degree) &&
           filter->inside == (filter->degree > 0 && !request->want.edge);
}

static void transfer_krylov(Archive *archive, Krylov *k) {
    KrylovState *state = &k->state;
    const int64_t edge = state->filter.edge;
    const int columns = archive_columns(archive, "method.basis", k->d.v);
    TRANSFER(archive, "method.krylov", *state);
    if (!archive_expect(
            archive, within(state->block, 1, MOST_COLUMNS) && state->filter.edge == edge &&
                         is_sound_filter(&state->filter, k->request) &&
                         within(state->applied, 0, columns ? state->filter.degree : 0) &&
                         within(state->capacity, MAX(columns, 2 * state->block), archive->words) &&
                         state->capacity % state->block == 0 && is_count(state->steps) &&
                         is_count(state->restarts) && is_count(state->drawn) &&
                         is_count(state->copies)) ||
        columns == 0)
        return;
    transfer_decomposition(archive, &k->d, state->block, state->capacity, columns);
    if (state->applied > 0 &&
        (!archive->loading ||
         filtering_open(&k->filtering, k->request, &state->filter, (int)state->block)))
        archive_basis(archive, "method.filtering",
                      (Basis){k->filtering.turn, 2, 2 * (int)state->block});
}

static void transfer_plain(Search *search, Archive *archive, Plain *p) {
    PlainState *state = &p->state;
    const int columns = archive_columns(archive, "method.basis", p->d.v);
    TRANSFER(archive, "method.plain", *state);
    if (!archive_expect(archive, within(state->block, 1, MOST_COLUMNS) &&
                                     within(state->capacity, MAX(columns, 2 * state->block),
                                            archive->problem->space.global_n) &&
                                     state->capacity % state->block == 0 &&
                                     is_count(state->steps) && is_count(state->restarts) &&
                                     is_count(state->drawn) && is_count(state->checked_step)))
        return;
    if (state->looking) {
        transfer_located(search, archive);
        if (!archive->loading || plain_open_lookout(p, &search->located))
            transfer_lanczos(archive, &p->lookout.lanczos);
    } else if (columns > 0) {
        transfer_decomposition(archive, &p->d, state->block, state->capacity, columns);
        archive_basis(archive, "method.sentinels", p->sentinels);
    }
}

static void transfer_locating(Search *search, Archive *archive) {
    void *state = search->locating;
    if (search->locator == &recurrence_locator)
        transfer_recurrence(search, archive, state);
    else if (search->locator == &descent_locator)
        transfer_descent(archive, state);
    else if (search->locator == &plain_locator)
        transfer_plain(search, archive, state);
    else
        transfer_krylov(archive, state);
}

/* Solves under an incomplete factor start over on another thread count, which changes it. */
static void transfer_solves(Search *search, Archive *archive) {
    Rqi *rqi = &search->rqi;
    Inner *inner = &rqi->inner;
    const int64_t own =
        search->state.used_aid == AID_INCOMPLETE ? search->equipment.incomplete.domains : 1;
    if (archive_integer(archive, "method.solving", inner->columns ? own : 0, 0, INT32_MAX) != own)
        return;
    rqi->plan.inner.stored =
        archive_integer(archive, "method.stored", rqi->plan.inner.stored,
                        rqi->plan.inner.stored ? 3 : 0, rqi->plan.inner.stored ? INT32_MAX : 0);
    if (archive->loading && !(archive_expect(archive, solves_begin(rqi))))
        return;
    archive_words(archive, "method.solves", inner->solve,
                  inner->columns * (int64_t)sizeof(Solve) / 8);
    for (int j = 0; j < inner->columns; j++)
        archive_expect(archive,
                       is_count(inner->solve[j].state.m) && is_count(inner->solve[j].negatives));
    archive_basis(archive, "method.solve.x", basis_of(&inner->x));
    archive_basis(archive, "method.solve.wbar", basis_of(&inner->wbar));
    transfer_lanczos(archive, &inner->lanczos);
    const int64_t stored = inner->plan.stored;
    archive_expect(archive, !stored || inner->lanczos.steps + 1 < stored);
}

static void transfer_refining(Search *search, Archive *archive) {
    Rqi *rqi = &search->rqi;
    InnerPlan *plan = &rqi->plan.inner;
    transfer_located(search, archive);
    if (archive->loading && (!ok(search->run.context) || !round_open_refinement(search)))
        return;
    const int64_t k = rqi->u.columns;
    plan->precision = (Precision)archive_integer(archive, "method.precision", plan->precision,
                                                 DOUBLE, plan->precision);
    rqi->next = archive_integer(archive, "method.next", rqi->next, BETWEEN_STEPS, k);
    rqi->overtaken = archive_integer(archive, "method.overtaken", rqi->overtaken, 0, 1);
    TRANSFER(archive, "method.extent", rqi->plan.extent);
    archive_words(archive, "method.pairs", rqi->pair, k * (int64_t)sizeof(Pair) / 8);
    archive_words(archive, "method.courses", rqi->course, k * (int64_t)sizeof(Course) / 8);
    archive_words(archive, "method.angles", search->angle, k);
    for (const Course *course = rqi->course; course < rqi->course + k; course++)
        archive_expect(archive, is_count(course->steps) && is_count(course->stalls) &&
                                    is_count(course->inner.m));
    if (archive->loading)
        rqi->r = basis_new(&search->run.problem.space, &rqi->pool, (int)k, rqi->u.block->columns,
                           plan->precision);
    archive_basis(archive, "method.residuals", rqi->r);
    if (rqi->next != BETWEEN_STEPS && (!archive->loading || solves_deflate(rqi)))
        transfer_solves(search, archive);
}

static bool is_sound_want(const Want *want) {
    return within(want->edge, -1, 1) && within(want->count, 0, ALL_OF_THEM);
}

/* The wants come from the options, and the route must be one that this problem can take. */
static bool is_sound(const Search *search, const SearchState *fresh) {
    const SearchState *s = &search->state;
    const Problem *problem = &search->run.problem;
    const Method method = s->route.method;
    const bool active = s->stage == STAGE_LOCATE || s->stage == STAGE_REFINE;
    bool sound =
        s->stage <= STAGE_DONE && s->goals == fresh->goals && within(s->goal, 0, s->goals - 1) &&
        method < METHODS && method != METHOD_WARM && s->route.level < LEVELS && s->doubt < DOUBTS &&
        s->used_aid <= AID_INVERSE && within(s->neighbours, 0, NEIGHBOURS) &&
        within(s->saturated, 0, INT32_MAX / 2) && is_count(s->round) &&
        within(s->plan.quota, s->priced != 0, MAX(problem->space.global_n, 64)) &&
        within(s->quota, active, MAX(problem->space.global_n, 256)) && is_sound_want(&s->slice) &&
        is_sound_want(&s->poles.slice) && (!active || s->slice.count > 0) &&
        within(s->poles.count, -UNKNOWN_COUNT, UNKNOWN_COUNT) &&
        within(s->poles.anchor_count, -UNKNOWN_COUNT, UNKNOWN_COUNT) &&
        (!s->direct || search->start.columns > 0);
    for (int g = 0; sound && g < s->goals; g++)
        sound = (s->list[g].want.edge == fresh->list[g].want.edge ||
                 (s->list[g].want.edge == 0 && goals_skip_zeros(&search->run))) &&
                within(s->list[g].likely_edge, -1, 1) &&
                within(s->list[g].want.count, 1, ALL_OF_THEM);
    for (Method m = METHOD_INCOMPLETE; sound && m < METHODS; m++) {
        const bool possible =
            m == METHOD_INVERSE
                ? operator_exists(&problem->inverse.op)
                : has_entries(problem) || (m == METHOD_FACTOR && has_lent_factor(problem));
        sound = possible || !((active && method == m) ||
                              (s->priced && s->plan.price[m][LEVEL_CAREFUL] < INFINITY));
    }
    return sound &&
           (!active || method <= METHOD_FILTER || method >= METHOD_FACTOR || s->slice.edge);
}

static bool restore_pieces(Search *search) {
    Run *run = &search->run;
    Pieces *pieces = &search->pieces;
    return !search->state.apart ||
           (pieces_find(pieces, run) && pieces_may_stay_apart(pieces, run, 1) &&
            pieces_set_aside(pieces, run));
}

Basis checkpoint_round_vectors(const Search *search) {
    const bool subspace =
        search->state.stage == STAGE_LOCATE && search->locator == &descent_locator;
    return subspace ? ((const Descent *)search->locating)->subspace.x : search->located.x;
}

void checkpoint_transfer_round(Search *search, Archive *archive) {
    Run *run = &search->run;
    Locked *locked = &run->locked;
    const SearchState fresh = search->state;
    const int guesses = archive_columns(archive, "method.start", search->start);
    archive_words(archive, "method.locked", locked->pair + locked->constraints,
                  locked_pairs(locked) * (int64_t)sizeof(Pair) / 8);
    locked->deflated = archive_integer(archive, "method.deflated", locked->deflated, 0, 1);
    TRANSFER(archive, "method.work", run->context->work);
    TRANSFER(archive, "method.rounding", run->problem.a.rounding);
    TRANSFER(archive, "method.search", search->state);
    if (archive->loading) {
        basis_drop(&run->pool, &search->start, 0);
        search->start =
            basis_new(&run->problem.space, &run->pool, guesses, CHECKPOINT_BLOCK, DOUBLE);
    }
    archive_basis(archive, "method.start", search->start);
    if (!archive_expect(archive, is_sound(search, &fresh) &&
                                     (!archive->loading || restore_pieces(search)))) {
        search->state = fresh;
    } else if (search->state.stage == STAGE_REFINE) {
        transfer_refining(search, archive);
    } else if (search->state.stage == STAGE_LOCATE &&
               (!archive->loading || round_open_locator(search))) {
        transfer_locating(search, archive);
    }
}
