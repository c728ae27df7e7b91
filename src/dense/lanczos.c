#include "dense/lanczos.h"

#include <float.h>
#include <math.h>

/* An eigenvector's share may grow to this before it is projected out: its square is then below
 * rounding level, and does not disturb T (Parlett and Scott's selective orthogonalization). */
static const double MOST_DRIFT[] = {1e-9, 1e-4};
static const double EPSILON[] = {DBL_EPSILON, FLT_EPSILON};

/* A projection that leaves less of the norm is repeated. */
static const double REFINE_RATIO = 0.7071067811865476;

enum { MOST_PASSES = 3 };

static bool has_metric(const Lanczos *l) {
    return operator_exists(&l->plan.metric);
}

static int slot(const Lanczos *l, int64_t j) {
    const int64_t stored = l->plan.stored;
    return (int)(j < stored ? j : stored + (j - stored) % l->plan.ring);
}

Block lanczos_u(const Lanczos *l, int64_t j) {
    return l->u.block[slot(l, j)];
}

/* A ring needs only the latest v. */
Block lanczos_v(const Lanczos *l, int64_t j) {
    if (!has_metric(l))
        return lanczos_u(l, j);
    return l->v.block[l->plan.ring == 2 && !l->plan.stored ? 0 : slot(l, j)];
}

bool lanczos_reserve(Lanczos *l, int64_t steps) {
    const LanczosPlan *plan = &l->plan;
    const size_t count = ((size_t)steps + 1) * (size_t)plan->columns;
    const int64_t slots = MIN(steps + 1, plan->stored + plan->ring);
    while (l->u.blocks < slots && ok(l->pool.context)) {
        basis_push(&l->pool, &l->u, block_new(l->space, &l->pool, plan->columns, plan->precision));
        if (has_metric(l) && (l->v.blocks == 0 || plan->ring != 2 || plan->stored))
            basis_push(&l->pool, &l->v,
                       block_new(l->space, &l->pool, plan->columns, plan->precision));
    }
    return pool_reserve(&l->pool, &l->alpha, count, sizeof(double)) &&
           pool_reserve(&l->pool, &l->beta, count, sizeof(double)) &&
           pool_reserve(&l->pool, &l->sign, count, sizeof(double)) &&
           pool_reserve(&l->pool, &l->weight, count, sizeof(double)) && ok(l->pool.context);
}

bool lanczos_open(Lanczos *l, Space *space, const LanczosPlan *plan) {
    *l = (Lanczos){.space = space, .pool = pool_open(space->context), .plan = *plan};
    l->drift = pool_get(&l->pool, 2 * (size_t)plan->deflation.v.columns,
                        (size_t)plan->columns * sizeof(double));
    for (int c = 0; c < plan->columns; c++)
        l->size[c] = plan->norm;
    return lanczos_reserve(l, 1);
}

void lanczos_close(Lanczos *l) {
    pool_clear(&l->pool);
    *l = (Lanczos){0};
}

/* Completes vector j, whose 2-norms are `norm`. */
static void measure(Lanczos *l, int64_t j, const double *norm) {
    const int64_t at = j * l->plan.columns;
    double square[MOST_COLUMNS];
    if (has_metric(l)) {
        operator_apply(l->space, &l->plan.metric, lanczos_u(l, j), lanczos_v(l, j));
        block_dots(l->space, lanczos_u(l, j), lanczos_v(l, j), square);
    }
    l->steps = j;
    for (int c = 0; c < l->plan.columns; c++) {
        if (!has_metric(l))
            square[c] = norm[c] * norm[c];
        l->remainder[c] = norm[c];
        l->beta[at + c] = sqrt(fabs(square[c]));
        l->sign[at + c] = square[c] < 0 ? -1 : 1;
        l->weight[at + c] = 1 / square[c];
        l->invariant[c] |= !isnormal(square[c]);
    }
}

static void measure_given(Lanczos *l, int64_t j) {
    double norm[MOST_COLUMNS];
    block_norms(l->space, lanczos_u(l, j), norm);
    measure(l, j, norm);
}

void lanczos_start(Lanczos *l) {
    measure_given(l, 0);
}

void lanczos_start_from_pairs(Lanczos *l, const double *theta, const double *norm) {
    for (int c = 0; c < l->plan.columns; c++) {
        l->alpha[c] = theta[c];
        l->beta[c] = 1 / norm[c];
        l->sign[c] = l->weight[c] = 1;
    }
    measure_given(l, 1);
}

/* Follows each eigenvector's share through the three-term recurrence, with the worst rounding. */
static bool has_drifted(Lanczos *l, int64_t j, const double *norm) {
    const LanczosPlan *plan = &l->plan;
    const int64_t at = j * plan->columns;
    double *share = l->drift;
    bool drifted = false;
    for (int i = 0; i < plan->deflation.v.columns; i++)
        for (int c = 0; c < plan->columns; c++, share += 2) {
            const double next =
                (plan->value[i] - l->alpha[at + c]) * share[1] - l->beta[at + c] * share[0];
            const double noise = plan->residual[i] + EPSILON[plan->precision] * l->size[c];
            share[0] = share[1];
            share[1] = l->invariant[c] ? 0 : (next + copysign(noise, next)) / norm[c];
            drifted |= !(fabs(share[1]) < MOST_DRIFT[plan->precision]);
        }
    return drifted;
}

/* x -= Q D V* x, for one column. */
static void reorthogonalize(Lanczos *l, int64_t j, Block x) {
    Pool pool = pool_open(l->pool.context);
    const Small h = small_new(&pool, (int)j + 1, 1);
    basis_gram(l->space, basis_part(has_metric(l) ? l->v : l->u, 0, h.rows), basis_of(&x), h);
    for (int i = 0; i < h.rows; i++)
        h.data[i] *= l->weight[i];
    basis_add(l->space, basis_of(&x), -1, basis_part(l->u, 0, h.rows), h);
    pool_clear(&pool);
}

static void project_out(Lanczos *l, int64_t j, double *norm) {
    const Block y = lanczos_u(l, j + 1);
    bool cancelled = true;
    for (int pass = 0; cancelled && pass < MOST_PASSES; pass++) {
        double after[MOST_COLUMNS];
        if (l->plan.reorthogonalize)
            reorthogonalize(l, j, y);
        project_dual(l->space, &l->plan.deflation, y);
        block_norms(l->space, y, after);
        cancelled = false;
        for (int c = 0; c < y.columns; c++) {
            cancelled |= after[c] < REFINE_RATIO * norm[c];
            norm[c] = after[c];
        }
    }
}

static void deflate(Lanczos *l, int64_t j, double *norm) {
    const size_t shares = (size_t)l->plan.deflation.v.columns * (size_t)l->plan.columns;
    if (!l->plan.reorthogonalize && (shares == 0 || (l->plan.value && !has_drifted(l, j, norm))))
        return;
    bool previous_drifted = false;
    for (size_t i = 0; i < shares; i++)
        previous_drifted |= l->drift[2 * i] != 0;
    if (previous_drifted)
        project_dual(l->space, &l->plan.deflation, lanczos_u(l, j));
    memset(l->drift, 0, 2 * shares * sizeof *l->drift);
    project_out(l, j, norm);
}

/* u_{j+1} = K v_j - alpha_j q_j - beta_j q_{j-1}, signs apart, in two passes. */
static void recur(Lanczos *l, int64_t j, const Update *further, int count, double *norm) {
    const int b = l->plan.columns;
    const int64_t at = j * b;
    const Block y = lanczos_u(l, j + 1);
    double scale[MOST_COLUMNS];
    double back[MOST_COLUMNS];
    for (int c = 0; c < b; c++) {
        scale[c] = l->invariant[c] ? 0 : 1 / l->beta[at + c];
        back[c] = j == 0 || l->invariant[c] ? 0
                                            : -l->beta[at + c] * l->sign[at + c] *
                                                  l->sign[at - b + c] / l->beta[at - b + c];
    }
    const Product product = {.in = {lanczos_v(l, j), 1, scale},
                             .out = {y, {{lanczos_u(l, j - (j > 0)), 1, back}}},
                             .dots = l->alpha + at};
    if (l->plan.k.fused) {
        l->plan.k.fused(l->plan.k.self, &product);
    } else {
        operator_apply(l->space, &l->plan.k, product.in.x, y);
        operator_finish(l->space, &product, y);
    }
    for (int c = 0; c < b; c++) {
        l->alpha[at + c] *= scale[c];
        back[c] = -l->alpha[at + c] * l->sign[at + c] * scale[c];
    }
    Update updates[3] = {{y, {{y, 1}, {lanczos_u(l, j), 1, back}}}};
    for (int k = 0; k < count; k++)
        updates[k + 1] = further[k];
    block_update(l->space, updates, count + 1, norm);
}

bool lanczos_advance(Lanczos *l, const Update *further, int count) {
    const int64_t j = l->steps;
    const int b = l->plan.columns;
    if (!lanczos_reserve(l, j + 1))
        return false;
    recur(l, j, further, count, l->remainder);
    for (int c = 0; c < b; c++)
        l->size[c] = fmax(l->size[c], fabs(l->alpha[j * b + c]) + (j ? l->beta[j * b + c] : 0));
    deflate(l, j, l->remainder);
    l->steps = j + 1;
    return ok(l->space->context);
}

void lanczos_complete(Lanczos *l) {
    const int b = l->plan.columns;
    measure(l, l->steps, l->remainder);
    for (int c = 0; c < b; c++)
        l->invariant[c] |= l->beta[l->steps * b + c] <= EPSILON[l->plan.precision] * l->size[c] ||
                           (l->plan.reorthogonalize &&
                            l->steps + l->plan.deflation.v.columns >= l->space->global_n);
}

bool lanczos_step(Lanczos *l) {
    if (lanczos_advance(l, NULL, 0))
        lanczos_complete(l);
    return ok(l->space->context);
}

bool lanczos_column(const Lanczos *l, int column, int64_t edge, Pool *pool, Tridiagonal *t) {
    const int b = l->plan.columns;
    double *alpha = pool_get(pool, (size_t)l->steps, sizeof *alpha);
    double *beta = pool_get(pool, (size_t)l->steps + 1, sizeof *beta);
    int m = 0;
    if (!ok(pool->context))
        return false;
    do {
        alpha[m] = (double)edge * l->alpha[m * b + column];
        beta[m + 1] = l->beta[(m + 1) * b + column];
    } while (++m < l->steps && beta[m] > DBL_EPSILON * l->size[column]);
    return tridiagonal_open(t, pool, m, alpha, beta);
}
