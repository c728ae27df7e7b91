#include "locate/descent.h"

#include "base/rates.h"
#include "problem/scaling.h"

/* With a strong preconditioner the error estimate is sharp, and the refinement is as fast. */
static const double STRONG_HANDOVER = 1e-2, WEAK_HANDOVER = 1e-3, CAREFUL_HANDOVER = 1e-6;

static const double EPSILON[] = {DBL_EPSILON, FLT_EPSILON};

/* Directions in which the basis is thinner than this are left out. */
static const double THINNEST[] = {1e-11, 3e-5};

/* In rounding errors of a pair's sensitivity: the least error to be had. */
static const double FLOOR = 8;

/* The refinement's work, over that of the descent. */
static const double REFINEMENT_SHARE = 2;

enum {
    REFRESH_STEPS = 8, /* between fresh products with X and P, which remove the algebra's drift */
    RATE_STEPS = 5,
    MOST_SHIFTS = 40
};

static Problem *problem_of(const Descent *d) {
    return d->subspace.request->problem;
}

static bool open(void *self, const Request *request) {
    Descent *d = self;
    const bool strong = request->preconditioner.quality == QUALITY_STRONG;
    d->algebra = pool_open(request->problem->context);
    return subspace_open(&d->subspace, request, request->precision == SINGLE ? 1 : 2,
                         request->careful ? CAREFUL_HANDOVER
                         : strong         ? STRONG_HANDOVER
                                          : WEAK_HANDOVER);
}

bool descent_extend(Descent *d, int columns) {
    Subspace *s = &d->subspace;
    const Space *space = &problem_of(d)->space;
    for (int b = subspace_extend(s, columns); b < s->x.blocks; b++) {
        const Block x = s->x.block[b];
        basis_push(&s->pool, &d->p, block_new(space, &s->pool, x.columns, x.precision));
        basis_push(&s->pool, &d->w, block_new(space, &s->pool, x.columns, x.precision));
    }
    d->a = d->m = (Small){0};
    return ok(s->pool.context);
}

static Block borrow(Descent *d, int which, Block like) {
    return block_borrow(&problem_of(d)->space, &d->subspace.pool, &d->memory[which], like.columns,
                        like.precision);
}

/* Preconditioned random vectors, which are small on the rows where the eigenvectors are. They go
 * into w, and the guesses into x. */
static bool draw(Descent *d, int columns) {
    Subspace *s = &d->subspace;
    const Preconditioner *h = &s->request->preconditioner;
    const int first = s->x.blocks;
    const double theta[MOST_COLUMNS] = {0};
    if (!descent_extend(d, columns))
        return false;
    for (int b = 0; b < s->x.blocks; b++) {
        const Block random = borrow(d, 0, d->w.block[b]);
        locate_random(s->request, (uint64_t)s->progress.drawn, true, random);
        s->progress.drawn += random.columns;
        if (b >= first)
            h->apply(h->self, theta, random, d->w.block[b]);
    }
    if (first == 0)
        basis_copy(&problem_of(d)->space, s->x, 0, s->request->start, 0, subspace_guesses(s));
    for (int b = first; b < s->x.blocks; b++)
        for (int pass = 0; pass < 2; pass++) {
            project(&problem_of(d)->space, &s->deflation.projector, d->w.block[b], (Small){0});
            project(&problem_of(d)->space, &s->deflation.projector, s->x.block[b], (Small){0});
        }
    /* A strong preconditioner turns them all toward a free body's null vectors. */
    for (int b = first; h->quality == QUALITY_STRONG && b < s->x.blocks; b++)
        orthonormalize(&problem_of(d)->space,
                       &(Projector){.v = basis_part(d->w, first, b - first),
                                    .weight = NULL,
                                    .metric = problem_of(d)->m.op},
                       d->w.block[b], (Small){0}, (Small){0});
    return ok(s->pool.context);
}

/* The upper triangles of edge A and M on v, from block `first` on. */
static void project_pencil(Descent *d, Basis v, int first, Small a, Small m) {
    Problem *problem = problem_of(d);
    Space *space = &problem->space;
    for (int b = first, at = basis_part(v, 0, first).columns; b < v.blocks;
         at += v.block[b++].columns) {
        const Block x = v.block[b];
        Block images[2] = {borrow(d, 0, x), has_mass(problem) ? borrow(d, 1, x) : x};
        Pool pool = pool_open(space->context);
        const Small both = small_new(&pool, at + x.columns, 2 * x.columns);
        problem->a.op.fused(
            &problem->a, &(Product){.in = {x, d->subspace.request->want.edge}, .out = {images[0]}});
        operator_apply(space, &problem->m.op, x, images[1]);
        basis_gram(space, basis_part(v, 0, b + 1), (Basis){images, 2, both.columns}, both);
        small_add(1, both, 0, small_part(a, 0, at, both.rows, x.columns));
        small_add(1, small_part(both, 0, x.columns, both.rows, x.columns), 0,
                  small_part(m, 0, at, both.rows, x.columns));
        pool_clear(&pool);
    }
    small_mirror(a);
    small_mirror(m);
}

/* A first shift below the spectrum of (a, m), by about the extent of what is wanted. */
static double first_shift(const Descent *d, Small a, Small m, double *step) {
    const Subspace *s = &d->subspace;
    double low = INFINITY;
    double high = -INFINITY;
    for (int j = 0; j < a.rows; j++) {
        const double quotient = creal(*small_at(a, j, j)) / creal(*small_at(m, j, j));
        if (creal(*small_at(m, j, j)) > 0 && (j < s->x.columns || !isfinite(low))) {
            low = fmin(low, quotient);
            high = fmax(high, quotient);
        }
    }
    *step = fmax(fmax(high - low, 1e-3 * fabs(low)),
                 64 * EPSILON[s->request->precision] * problem_of(d)->scaling.least_spread);
    return low - *step;
}

/* Z with Z* (a - shift m) Z = I, for a shift that makes that definite; without data if none does.
 */
static Small whiten_shifted(Descent *d, Pool *pool, Small a, Small m, double *shift) {
    const double thinnest = THINNEST[d->subspace.request->precision];
    const Small g = small_new(pool, a.rows, a.rows);
    double step = 0;
    *shift = first_shift(d, a, m, &step);
    for (int trial = 0; trial < MOST_SHIFTS && g.data; trial++) {
        double lowest = 0;
        small_add(1, a, 0, g);
        small_add(-*shift, m, 1, g);
        const Small z = small_whiten(pool, g, thinnest, &lowest);
        if (lowest > -thinnest)
            return z;
        step *= 4;
        *shift -= step;
    }
    return (Small){0};
}

/* The coefficients of the next [X P] in [X P W]. In the whitened space the Ritz vectors Y1 have the
 * complement Y2, and P is the part of Y2 that the old X reaches (Duersch and others). */
static Small next_basis(Descent *d, Pool *pool, Small a, Small m) {
    Subspace *s = &d->subspace;
    const int k = s->x.columns;
    double shift = 0;
    const Small z = whiten_shifted(d, pool, a, m, &shift);
    const Small y = small_product(pool, z, true, small_product(pool, m, false, z));
    const Small c = small_new(pool, a.rows, 2 * k);
    double *mu = pool_get(pool, (size_t)z.columns, sizeof *mu);
    if (z.columns < k || !small_eigen(pool->context, y, false, mu) || !(mu[z.columns - k] > 0))
        return (Small){0};
    const Small all = small_product(pool, z, false, y);
    const Small rest = small_part(all, 0, 0, a.rows, z.columns - k);
    const Small g = small_new(pool, a.rows, k);
    small_add(1, a, 0, g);
    small_add(-shift, m, 1, g);
    const Small reached = small_product(pool, rest, true, g);
    const Small unit = small_whiten(pool, small_product(pool, reached, true, reached),
                                    THINNEST[DOUBLE], &(double){0});
    small_add(1, small_product(pool, rest, false, small_product(pool, reached, false, unit)), 0,
              small_part(c, 0, k, a.rows, k));
    for (int j = 0; j < k && ok(pool->context); j++) {
        const int from = z.columns - 1 - j;
        s->position[j] = shift + 1 / mu[from];
        small_add(1 / sqrt(mu[from]), small_part(all, 0, from, a.rows, 1), 0,
                  small_part(c, 0, j, a.rows, 1));
    }
    return c;
}

/* Rayleigh-Ritz on [X P W], where W has its blocks from `first` on. False if the pencil is not
 * definite there, or the basis too thin. */
static bool improve(Descent *d, int first) {
    Subspace *s = &d->subspace;
    Pool pool = pool_open(s->pool.context);
    Basis v = {0};
    basis_join(&pool, &v, s->x);
    basis_join(&pool, &v, d->p);
    basis_join(&pool, &v, basis_part(d->w, first, d->w.blocks - first));
    const Small a = small_new(&pool, v.columns, v.columns);
    const Small m = small_new(&pool, v.columns, v.columns);
    const bool known = d->a.data && s->progress.steps % REFRESH_STEPS;
    Small c = {0};
    if (known) {
        small_add(1, d->a, 0, a);
        small_add(1, d->m, 0, m);
    }
    if (ok(pool.context)) {
        project_pencil(d, v, known ? 2 * s->x.blocks : 0, a, m);
        c = next_basis(d, &pool, a, m);
    }
    if (c.data) {
        basis_combine(&problem_of(d)->space, basis_part(v, 0, 2 * s->x.blocks), v, c);
        pool_clear(&d->algebra);
        d->a = small_product(&d->algebra, c, true, small_product(&pool, a, false, c));
        d->m = small_product(&d->algebra, c, true, small_product(&pool, m, false, c));
    }
    pool_clear(&pool);
    return c.data && ok(s->pool.context);
}

/* For a strong H, r* H r is the error of the Ritz value. Otherwise the first-order bound serves. */
static void estimate_errors(Descent *d, int b, int first, Block r, const double *theta) {
    Subspace *s = &d->subspace;
    Problem *problem = problem_of(d);
    const Preconditioner *h = &s->request->preconditioner;
    const bool strong = h->quality == QUALITY_STRONG;
    const bool uniform = !problem->scaling.a;
    const double last = s->position[s->x.columns - 1];
    double length[MOST_COLUMNS];
    double norm[MOST_COLUMNS];
    if (!uniform)
        scaling_norms(problem, s->x.block[b], theta, 1, length);
    if (strong)
        block_dots(&problem->space, r, d->w.block[b], norm);
    else if (uniform)
        block_norms(&problem->space, r, norm);
    else
        scaling_norms(problem, r, theta, -1, norm);
    for (int j = 0; j < r.columns; j++) {
        const double sensitivity = uniform ? problem->scaling.spread : length[j] * length[j];
        const double floor = FLOOR * EPSILON[r.precision] * sensitivity;
        const double scale = fabs(last - h->sign * h->shift);
        s->error[first + j] =
            strong ? sqrt(fabs(norm[j]) * scale) : norm[j] * (uniform ? 1 : length[j]);
        s->floor[first + j] = strong ? floor * sqrt(scale / sensitivity) : floor;
    }
}

/* W = H R for the blocks from `first` on, M-orthogonal to X and the locked vectors. */
static void find_directions(Descent *d, int first) {
    Subspace *s = &d->subspace;
    Problem *problem = problem_of(d);
    Space *space = &problem->space;
    const Preconditioner *h = &s->request->preconditioner;
    for (int b = first, at = basis_part(s->x, 0, first).columns; b < s->x.blocks;
         at += s->x.block[b++].columns) {
        const Block r = borrow(d, 0, s->x.block[b]);
        double theta[MOST_COLUMNS];
        double of_a[MOST_COLUMNS];
        double of_m[MOST_COLUMNS];
        for (int j = 0; j < r.columns; j++) {
            of_a[j] = s->request->want.edge;
            of_m[j] = -s->position[at + j];
            theta[j] = of_a[j] * s->position[at + j];
        }
        problem_product(problem, of_a, of_m, &(Product){.in = {s->x.block[b], 1}, .out = {r}});
        project_dual(space, &s->deflation.projector, r);
        h->apply(h->self, theta, r, d->w.block[b]);
        estimate_errors(d, b, at, r, theta);
        project(space, &(Projector){.v = s->x, .weight = NULL, .metric = problem->m.op},
                d->w.block[b], (Small){0});
        project(space, &s->deflation.projector, d->w.block[b], (Small){0});
    }
    s->noise = 16 * EPSILON[s->request->precision] *
               fmax(fabs(s->position[0]), fabs(s->position[s->x.columns - 1]));
    s->noise += 64 * DBL_EPSILON * problem->scaling.least_spread;
}

/* From the rate of the last few steps. */
static double forecast(Descent *d) {
    Progress *p = &d->subspace.progress;
    const double spent = d->subspace.pool.context->work - p->began;
    const double steps = (double)p->steps;
    if (steps < RATE_STEPS + 1.3 * p->earlier_step)
        return 0;
    const double rate = log(p->earlier / p->shortfall) / (steps - p->earlier_step);
    const double left = p->earlier_step == 0 ? 0 : rate > 0 ? log(p->shortfall) / rate : INFINITY;
    p->earlier = p->shortfall;
    p->earlier_step = steps;
    return spent * (1 + fmin(left / steps, 2)) * (1 + REFINEMENT_SHARE) - spent;
}

/* Leading blocks that are far better than they need be get no new directions. */
static int first_active(const Subspace *s) {
    int b = 0;
    while (s->progress.steps % REFRESH_STEPS && b + 1 < s->x.blocks &&
           subspace_shortfall(s, b) < 0.3)
        b++;
    return b;
}

static bool run(void *self, Located *located) {
    Descent *d = self;
    Subspace *s = &d->subspace;
    for (int more = s->x.columns ? 0 : subspace_size(s);;) {
        if (!problem_continues(problem_of(d), "locate", s->progress.steps,
                               6 * (int64_t)(s->x.columns + more)))
            return false;
        if (more && !(draw(d, more) && improve(d, 0)))
            break;
        const int first = more ? 0 : first_active(s);
        find_directions(d, first);
        more = subspace_review(s);
        located->gauge = subspace_gauge(s);
        const bool done = s->progress.shortfall <= 1 && !more && s->progress.steps > 0;
        if (done || subspace_stagnates(s) ||
            (s->request->rough && s->progress.steps >= s->request->rough)) {
            basis_drop(&s->pool, &d->p, 0);
            basis_drop(&s->pool, &d->w, 0);
            subspace_deliver(s, located, done);
            break;
        }
        const double work = forecast(d);
        if (work > s->request->allowance) {
            located->forecast = work;
            break;
        }
        if (!improve(d, first))
            break;
        s->progress.steps++;
    }
    return ok(s->pool.context);
}

static void wind_up(void *self, Located *located, int64_t products) {
    Descent *d = self;
    if (d->subspace.progress.steps > 0)
        subspace_deliver(&d->subspace, located, false);
}

static void finish(void *self) {
    Descent *d = self;
    pool_clear(&d->algebra);
    pool_clear(&d->subspace.pool);
}

static Basis vectors(const void *self) {
    const Descent *descent = self;
    return descent->subspace.x;
}

const Locator descent_locator = {.size = sizeof(Descent),
                                 .open = open,
                                 .run = run,
                                 .wind_up = wind_up,
                                 .close = finish,
                                 .vectors = vectors};

static double block_columns(const Outlook *outlook) {
    return fmax(8, floor(1.25 * outlook->pairs + 4));
}

/* For each column, a step takes products with the pencil and with A alone, passes over the vectors,
 * and multiply-adds with each of the other columns. */
static double step_cost(const Outlook *outlook, double products, double of_a, double multiplies) {
    enum { PASSES = 24 };
    const Problem *problem = outlook->problem;
    const Space *space = &problem->space;
    const double m = block_columns(outlook);
    const int each = (int)fmin(m, 32.0 / space->width);
    const double multiplying =
        products * pencil_cost(problem, each, SINGLE) + of_a * term_cost(&problem->a, each, SINGLE);
    return m * (multiplying / each + PASSES * space_pass_cost(space, SINGLE) +
                multiplies * m * space_flop_cost(space, SINGLE));
}

/* A block needs fewer steps than one vector, since its gap is to the last guard. Uneven rows take
 * more, even when equilibrated. */
double descent_work(const Outlook *outlook) {
    enum { UNEVEN_STEPS = 4, PRODUCTS = 3, MULTIPLIES = 12, OPENING_CALLS = 20000 };
    const bool even = outlook->problem->scaling.uniform || outlook->edge < 0;
    const double steps = outlook->steps / cbrt(outlook->pairs) * (even ? 1 : UNEVEN_STEPS);
    return steps * step_cost(outlook, PRODUCTS, 0, MULTIPLIES) + OPENING_CALLS * CALL_SECONDS;
}

/* Half of the steps are the refinement's, which are the cheaper. */
double descent_work_if_strong(const Outlook *outlook, double products) {
    enum { STEPS = 24, PRODUCTS = 2, MULTIPLIES = 8 };
    return STEPS * step_cost(outlook, PRODUCTS, products, MULTIPLIES);
}
