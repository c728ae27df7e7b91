/* The basis of a plain Lanczos run. A new block meets all the earlier ones only when the sentinels
 * show that it has to, which is Simon's partial reorthogonalization, measured and not estimated. */
#include "locate/plain.h"

#include "common/random.h"

/* What a reorthogonalization removes is missing from T, and so may be only this share of the aim.
 * The vectors are orthogonal to the second number in any case. */
static const double DRIFT_SHARE = 0.05, MOST_DRIFT = 1e-12;

/* After each so many restarts, the basis grows by half, this many times at most. */
enum { GROWING_RESTARTS = 10, MOST_GROWTHS = 3 };

enum { DELIVERED_BLOCK = 32 };

/* `number` tells these vectors from the others that the sentinels have taken in. */
static void post_sentinels(Plain *p, Basis v, int64_t number) {
    Pool pool = pool_open(p->pool.context);
    const Small weights = small_new(&pool, v.columns, 1);
    for (int s = 0; s < p->sentinels.blocks; s++) {
        const uint64_t stream =
            hash_word(hash_word(p->request->seed, (uint64_t)number), (uint64_t)s);
        for (int j = 0; j < weights.rows; j++)
            weights.data[j] = random_uniform(stream, (uint64_t)j);
        basis_add(p->d.space, basis_part(p->sentinels, s, 1), 1, v, weights);
    }
    pool_clear(&pool);
}

static void renew_sentinels(Plain *p) {
    for (int s = 0; s < p->sentinels.blocks; s++)
        block_update(p->d.space, &(Update){p->sentinels.block[s]}, 1, NULL);
    post_sentinels(p, p->locked.projector.v, -1);
    post_sentinels(p, p->d.v, -2);
}

/* Whether the last block has, or might by the next step, which multiplies its drift by A. */
static bool has_drifted(Plain *p) {
    Pool pool = pool_open(p->pool.context);
    Block w = decomposition_last(&p->d);
    const Small seen = small_new(&pool, SENTINELS, w.columns);
    const double norm = problem_size(p->request->problem, 0);
    const double most = fmin(DRIFT_SHARE * p->state.aim / norm, MOST_DRIFT);
    bool drifted = false;
    basis_gram(p->d.space, p->sentinels, basis_of(&w), seen);
    for (int j = 0; j < seen.columns; j++)
        for (int s = 0; s < SENTINELS; s++)
            drifted |= !(cabs(*small_at(seen, s, j)) < most);
    pool_clear(&pool);
    return drifted;
}

/* Fills the last block, past its rank, with random vectors. */
static bool replenish(Plain *p, int rank) {
    Pool pool = pool_open(p->pool.context);
    const Block random = block_new(p->d.space, &pool, (int)p->state.block - rank, DOUBLE);
    locate_random(p->request, (uint64_t)p->state.drawn, false, random);
    p->state.drawn += random.columns;
    const int full = decomposition_readmit(&p->d, &p->locked.projector, random);
    pool_clear(&pool);
    return full == p->state.block;
}

static bool reserve(Plain *p, int blocks) {
    return decomposition_reserve(&p->d, (int)p->state.block, (int)p->state.capacity, blocks);
}

bool plain_start(Plain *p, Block start) {
    if (!reserve(p, 1))
        return false;
    if (start.data)
        block_copy(p->d.space, decomposition_last(&p->d), start);
    const int rank =
        start.data ? decomposition_readmit(&p->d, &p->locked.projector, (Block){0}) : 0;
    const bool whole = rank == p->state.block || replenish(p, rank);
    renew_sentinels(p);
    return whole;
}

/* A block that has drifted passes that on to the next but one, so two in a row meet the basis. */
bool plain_step(Plain *p) {
    PlainState *state = &p->state;
    Decomposition *d = &p->d;
    const int blocks = d->v.blocks;
    if (!reserve(p, blocks + 1))
        return false;
    Pool pool = pool_open(p->pool.context);
    const Block w = decomposition_last(d);
    const Small alpha = small_new(&pool, w.columns, w.columns);
    operator_apply(d->space, &p->request->problem->a.op, d->v.block[blocks - 1], w);
    decomposition_subtract_known(d, state->restarted);
    project(d->space, &(Projector){.v = basis_part(d->v, blocks - 1, 1)}, w, alpha);
    int rank = state->drifting
                   ? decomposition_admit(d, &p->locked.projector, (Small){0}, d->coupling)
                   : orthonormalize(d->space, &(Projector){0}, w, (Small){0}, d->coupling);
    const bool drifted = !state->drifting && has_drifted(p);
    if (drifted)
        rank = decomposition_readmit(d, &p->locked.projector, (Block){0});
    const bool full = rank == w.columns || replenish(p, rank);
    decomposition_record(d, alpha);
    post_sentinels(p, basis_part(d->v, blocks, 1), state->steps++);
    state->drifting = drifted;
    state->restarted = false;
    pool_clear(&pool);
    return full && ok(pool.context);
}

/* Appends `count` Ritz pairs of an end, from its number `first`, in ascending order. Returns the
 * next place. */
static int select_pairs(const Reading *r, const End *end, int first, int count, Small y,
                        double *value, int at) {
    for (int k = 0; k < count && y.data && value; k++) {
        const int j = reading_index(r, end, end->edge > 0 ? first + k : first + count - 1 - k);
        value[at + k] = r->ritz.value[j];
        small_add(1, small_part(r->ritz.y, 0, j, y.rows, 1), 0,
                  small_part(y, 0, at + k, y.rows, 1));
    }
    return at + count;
}

/* Besides the wanted pairs, a third of the others stay, shared out as the wanted ones are. */
void plain_restart(Plain *p, Reading *r) {
    PlainState *state = &p->state;
    const int b = (int)state->block;
    const int m = r->ritz.m;
    const int keep = MIN((r->taken + (m - r->taken) / 3 + b - 1) / b * b, m - b);
    const int second = r->ends == 2 && r->taken ? keep * r->end[1].taken / r->taken : 0;
    const Small y = small_new(&r->pool, m, keep);
    double *value = pool_get(&r->pool, (size_t)keep, sizeof *value);
    const int at = select_pairs(r, &r->end[0], 0, keep - second, y, value, 0);
    select_pairs(r, &r->end[1], 0, second, y, value, at);
    if (!ok(p->pool.context))
        return;
    decomposition_restart(&p->d, y, value);
    renew_sentinels(p);
    state->restarted = true;
    const int64_t grown = (state->capacity + state->capacity / 2) / b * b;
    if (++state->restarts % GROWING_RESTARTS == 0 &&
        state->restarts <= (int64_t)GROWING_RESTARTS * MOST_GROWTHS &&
        grown < MIN(space_room(p->d.space), p->d.space->global_n / 2))
        state->capacity = grown;
}

static void combine(Plain *p, Basis x, Small y) {
    const Basis v = basis_part(p->d.v, 0, p->d.v.blocks - 1);
    for (int b = 0, first = 0; b < x.blocks; first += x.block[b++].columns)
        basis_combine(p->d.space, basis_part(x, b, 1), v,
                      small_part(y, 0, first, y.rows, x.block[b].columns));
}

/* Lost orthogonality would show as copies that are none. */
static bool is_orthonormal(Plain *p, Pool *pool, Basis x) {
    enum { ROOM = 30 };
    const Small g = small_new(pool, x.columns, x.columns);
    bool orthonormal = true;
    basis_gram(p->d.space, x, x, g);
    for (int j = 0; j < g.columns; j++)
        for (int i = 0; i <= j; i++)
            orthonormal &= cabs(*small_at(g, i, j) - (i == j)) <= ROOM * MOST_DRIFT;
    return orthonormal;
}

/* Whether one product bears out all the images: no error in any one of them could cancel in a
 * random combination. */
static bool images_hold(Plain *p, Pool *pool, const Located *located, double allowed) {
    Space *space = p->d.space;
    const Basis work = basis_part(p->d.v, 0, 2);
    Block x = {work.block[0].data, 1, DOUBLE};
    Block error = {work.block[1].data, 1, DOUBLE};
    const Small g = small_new(pool, located->x.columns, 1);
    double length = INFINITY;
    for (int j = 0; j < g.rows; j++) {
        const double random = random_uniform(p->request->seed, (uint64_t)j);
        g.data[j] = random + copysign(1, random);
    }
    basis_combine(space, basis_of(&x), located->x, g);
    operator_apply(space, &p->request->problem->a.op, x, error);
    basis_add(space, basis_of(&error), -1, located->images, g);
    block_norms(space, error, &length);
    return length <= allowed * sqrt(g.rows);
}

/* A x = value x + W C E* y needs no product. It stands in for those that would measure the pairs,
 * where products are dear and the caller is shown no residuals. */
static void deliver_images(Plain *p, Reading *r, Small y, Located *located) {
    enum { NOISE_ROOM = 4 };
    Problem *problem = p->request->problem;
    Block w = decomposition_last(&p->d);
    const Small along = decomposition_residuals(&p->d, &r->pool, y);
    located->images = basis_new(p->d.space, &located->pool, y.columns, DELIVERED_BLOCK, DOUBLE);
    for (int b = 0, first = 0; b < located->images.blocks; first += located->x.block[b++].columns) {
        const Block x = located->x.block[b];
        block_update(p->d.space,
                     &(Update){located->images.block[b], {{x, 1, located->value + first}}}, 1,
                     NULL);
        basis_add(p->d.space, basis_part(located->images, b, 1), 1, basis_of(&w),
                  small_part(along, 0, first, along.rows, x.columns));
    }
    if (!images_hold(p, &r->pool, located, fmax(r->aim / 2, NOISE_ROOM * plain_noise(problem))))
        basis_drop(&located->pool, &located->images, 0);
}

void plain_deliver(Plain *p, Reading *r, Located *located) {
    const Problem *problem = p->request->problem;
    const int guards = r->end[0].guards + r->end[1].guards;
    const Small y = small_new(&r->pool, r->ritz.m, r->taken + guards);
    const int lower = r->ends == 2 && r->end[0].edge < 0;
    if (!located_allot(located, p->request, r->taken, guards, DELIVERED_BLOCK))
        return;
    int at = 0;
    for (int k = 0; k < r->ends; k++)
        at = select_pairs(r, &r->end[k ^ lower], 0, r->end[k ^ lower].taken, y, located->value, at);
    for (const End *end = r->end; end < r->end + r->ends; end++)
        at = select_pairs(r, end, end->taken, end->guards, y, located->value, at);
    if (at > 0) {
        combine(p, located->x, y);
        combine(p, located->guards, small_part(y, 0, r->taken, y.rows, guards));
    }
    located->claim.is_ritz = is_orthonormal(p, &r->pool, located->x);
    if (r->complete && r->taken > 1 && located->claim.is_ritz && problem->input->hurried &&
        problem->provisional)
        deliver_images(p, r, small_part(y, 0, 0, y.rows, r->taken), located);
    basis_drop(&p->pool, &p->d.v, 0);
}
