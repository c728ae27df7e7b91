#include "rqi/inner.h"

#include "problem/scaling.h"

static bool is_tuned(const InnerPlan *plan) {
    return plan->tuning != TUNING_AUTO;
}

bool inner_is_plain(const Problem *problem, const InnerPlan *plan) {
    return !has_mass(problem) && !plan->preconditioner.apply;
}

static void apply_shifted(void *self, const Product *product) {
    Inner *inner = self;
    double a[MOST_COLUMNS];
    double m[MOST_COLUMNS];
    for (int j = 0; j < inner->columns; j++) {
        a[j] = 1;
        m[j] = -inner->theta[j];
    }
    problem_product(inner->problem, a, m, product);
}

static void precondition(Inner *inner, Block x, Block y) {
    const Preconditioner *h = &inner->plan.preconditioner;
    if (h->apply)
        h->apply(h->self, inner->theta, x, y);
    else
        block_copy(&inner->problem->space, y, x);
}

/* Replaces H's response on each guard by 1 / (its value - theta). */
static void correct_along_guards(Inner *inner, Block x, Block y) {
    Space *space = &inner->problem->space;
    const Guards *guards = &inner->plan.guards;
    const Preconditioner *h = &inner->plan.preconditioner;
    const Mass *mass = &inner->problem->mass;
    Pool pool = pool_open(space->context);
    const Small c = small_new(&pool, guards->x.columns, x.columns);
    basis_gram(space, guards->x, basis_of(&x), c);
    for (int j = 0; j < c.columns; j++)
        for (int g = 0; g < c.rows; g++) {
            const double gap = guards->value[g] - inner->theta[j];
            const double response = preconditioner_response(h, guards->value[g]);
            const double metric = mass->a_weight * guards->value[g] + mass->m_weight;
            *small_at(c, g, j) *=
                fabs(gap) > guards->blur ? (h->sign / gap - response) * metric : 0;
        }
    basis_add(space, basis_of(&y), 1, guards->x, c);
    pool_clear(&pool);
}

/* y = P H x, for an x that the Lanczos process has projected by P*. */
static void apply_projected(void *self, Block x, Block y) {
    Inner *inner = self;
    Space *space = &inner->problem->space;
    precondition(inner, x, y);
    if (inner->plan.guards.x.columns)
        correct_along_guards(inner, x, y);
    project(space, &inner->deflation.projector, y, (Small){0});
}

static double sign_of_tuned(const Inner *inner) {
    const Preconditioner *h = &inner->plan.preconditioner;
    return h->quality == QUALITY_EXACT ? copysign(1, inner->theta[0] - h->shift) : h->sign;
}

static void apply_base(void *self, Block x, Block y) {
    Inner *inner = self;
    precondition(inner, x, y);
    if (inner->plan.preconditioner.quality == QUALITY_EXACT)
        block_scale(&inner->problem->space, y, (double[]){sign_of_tuned(inner)});
    project(&inner->problem->space, &inner->deflation.projector, y, (Small){0});
}

/* Tunes to z = sign (A - s M) u, and makes M u the right side. Where Q's own shift s would make u*
 * z negative or tiny, which no definite Q can match, s moves away from theta; RQI itself is the
 * same for every s. */
static void tune(Inner *inner) {
    Space *space = &inner->problem->space;
    const Preconditioner *h = &inner->plan.preconditioner;
    const Pair *pair = &inner->pair[0];
    const Block mu = lanczos_u(&inner->lanczos, 0);
    const double sign = sign_of_tuned(inner);
    const double norm = pair->residual * pair->length;
    double gamma = sign * (pair->value - h->shift);
    if (h->quality == QUALITY_CRUDE || !(gamma > 0))
        gamma = fmax(fabs(gamma), 2 * norm / pair->mass_length);
    operator_apply(space, &inner->problem->m.op, inner->tuned.u, mu);
    block_update(space, &(Update){inner->tuned.z, {{mu, gamma}, {inner->tuned.z, sign * norm}}}, 1,
                 NULL);
    inner->lanczos.plan.metric = tuning_prepare(&inner->tuned);
}

bool inner_open(Inner *inner, Problem *problem, const InnerPlan *plan, const Deflation *deflation,
                int columns) {
    Space *space = &problem->space;
    *inner = (Inner){.pool = pool_open(problem->context),
                     .problem = problem,
                     .plan = *plan,
                     .deflation = *deflation,
                     .columns = columns};
    LanczosPlan process = {.k = {.fused = apply_shifted, .self = inner},
                           .metric = {.apply = apply_projected, .self = inner},
                           .columns = columns,
                           .precision = plan->precision,
                           .stored = plan->stored,
                           .ring = plan->stored ? 0 : 2,
                           .reorthogonalize = plan->stored > 0,
                           .deflation = deflation->projector};
    if (inner_is_plain(problem, plan)) {
        inner->plan.tuning = TUNING_AUTO;
        process.k = problem->a.op;
        process.metric = (Operator){0};
        process.value = deflation->value;
        process.residual = deflation->residual;
        process.norm = problem->a.norm;
    } else if (plan->preconditioner.quality == QUALITY_EXACT && !plan->stored && !is_tuned(plan)) {
        /* An inverse keeps eigenvectors apart, so projecting its results is enough. */
        process.deflation = (Projector){0};
    } else if (is_tuned(plan)) {
        inner->work = block_new(space, &inner->pool, 1, DOUBLE);
        inner->tuned = (Tuned){.space = space,
                               .kind = plan->tuning,
                               .base = {.apply = apply_base, .self = inner},
                               .u = block_new(space, &inner->pool, 1, DOUBLE),
                               .z = block_new(space, &inner->pool, 1, DOUBLE),
                               .work = block_new(space, &inner->pool, 1, DOUBLE)};
    }
    inner->x = block_new(space, &inner->pool, columns, plan->precision);
    inner->wbar = block_new(space, &inner->pool, columns, plan->precision);
    return lanczos_open(&inner->lanczos, space, &process) && ok(problem->context);
}

/* The number of the Lanczos vector that holds the right side. */
static int first_step(const Inner *inner) {
    return inner_is_plain(inner->problem, &inner->plan);
}

Block inner_vectors(const Inner *inner) {
    return first_step(inner) ? lanczos_u(&inner->lanczos, 0) : inner->tuned.u;
}

Block inner_residuals(const Inner *inner) {
    return is_tuned(&inner->plan) ? inner->tuned.z : lanczos_u(&inner->lanczos, first_step(inner));
}

/* With uneven rows, the 2-norm of a preconditioned solve's residual sees only the largest. */
static void measure_remainders(Inner *inner, double *weighted) {
    const Lanczos *l = &inner->lanczos;
    if (inner->problem->scaling.uniform || first_step(inner) || is_tuned(&inner->plan))
        memcpy(weighted, l->remainder, sizeof l->remainder);
    else
        scaling_norms(inner->problem, lanczos_u(l, l->steps), inner->theta, -1, weighted);
}

void inner_start(Inner *inner) {
    Lanczos *l = &inner->lanczos;
    double norm[MOST_COLUMNS];
    for (int j = 0; j < inner->columns; j++) {
        inner->theta[j] = inner->pair[j].value;
        norm[j] = inner->pair[j].residual * inner->pair[j].length;
    }
    if (is_tuned(&inner->plan))
        tune(inner);
    else
        project_dual(&inner->problem->space, &l->plan.deflation, inner_residuals(inner));
    if (first_step(inner) && inner->plan.stored)
        project(&inner->problem->space, &(Projector){.v = basis_part(l->u, 0, 1)},
                inner_residuals(inner), (Small){0});
    if (first_step(inner))
        lanczos_start_from_pairs(l, inner->theta, norm);
    else
        lanczos_start(l);
    measure_remainders(inner, norm);
    for (int j = 0; j < inner->columns; j++) {
        const int at = first_step(inner) * inner->columns + j;
        const double beta = l->beta[at] * l->sign[at];
        inner->solve[j] = (Solve){
            .lq = lq_start(is_tuned(&inner->plan) ? beta : -beta),
            .state = {.m = 0, .xi = INFINITY, .w_norm = NAN, .residual = INFINITY, .turn = NAN},
            .first_beta = beta,
            .first_weighted = norm[j],
            .first_residual = inner->pair[j].residual,
            .best = INFINITY,
            .stopped = l->invariant[j]};
    }
}

/* w = (u + t) / (r* t). With a preconditioner, |t|^2 <= |r* t| / gap stands in for its length. */
static void assess_correction(const Inner *inner, int j, double weighted, Solve *solve) {
    const Pair *pair = &inner->pair[j];
    const Lq *lq = &solve->lq;
    const double norm = pair->residual * pair->length;
    const double last = fabs(lq_last(lq));
    const double error = norm * last * inner->lanczos.remainder[j];
    InnerState *state = &solve->state;
    solve->denominator = norm * norm * solve->first_beta * lq_first(lq);
    const double t = first_step(inner)
                         ? norm * lq_length(lq)
                         : sqrt(fabs(solve->denominator * lq->pivot) / inner->plan.gap);
    const double length = hypot(lq->pivot, t);
    state->turn = t / fabs(lq->pivot);
    state->xi = error == 0 ? 0 : error / (fabs(solve->denominator) * pair->mass_length);
    state->w_norm = pair->length * length / fabs(solve->denominator);
    state->residual = pair->residual * last * weighted / solve->first_weighted / length;
}

static void assess_tuned(Inner *inner, Solve *solve) {
    const Lq *lq = &solve->lq;
    const double error = fabs(lq_last(lq)) * inner->lanczos.remainder[0];
    double length = 0;
    block_update(&inner->problem->space,
                 &(Update){inner->work, {{inner->x, lq->pivot}, {inner->wbar, lq->rhs}}}, 1,
                 &length);
    solve->denominator = lq->pivot;
    solve->state.xi = error == 0 ? 0 : error / (fabs(lq->pivot) * inner->pair[0].mass_length);
    solve->state.w_norm = length / fabs(lq->pivot);
    solve->state.residual = error / length;
}

/* A factor's solves are not exactly linear, and their rounding sets a floor that only the next
 * outer step gets past. The residual swings, so the solve ends on a low. A strong preconditioner
 * that has stopped gaining has met its own floor. */
static bool has_levelled(const InnerPlan *plan, Solve *solve) {
    enum { LEVEL_STEPS = 3, MOST_LEVEL_STEPS = 12, STRONG_LEVEL_STEPS = 100 };
    static const double WORTHWHILE = 0.1;
    const InnerState *state = &solve->state;
    if (state->residual < solve->best / 2) {
        solve->best = state->residual;
        solve->best_step = state->m;
    }
    const int64_t level = state->m - solve->best_step;
    if (plan->policy.kind == POLICY_AUTO && plan->preconditioner.quality == QUALITY_STRONG)
        return level > MAX(STRONG_LEVEL_STEPS, solve->best_step);
    if (plan->preconditioner.quality != QUALITY_EXACT || plan->stored)
        return false;
    if (plan->policy.kind == POLICY_FIXED_XI)
        return level >= MOST_LEVEL_STEPS && state->residual < 2 * solve->best;
    return plan->policy.kind == POLICY_AUTO &&
           (level >= MOST_LEVEL_STEPS ||
            (level >= LEVEL_STEPS && state->residual < 2 * solve->best &&
             solve->best < WORTHWHILE * solve->first_residual));
}

/* Takes in row i of a column's T. */
static void extend(Inner *inner, int64_t i, int j, double weighted) {
    const Lanczos *l = &inner->lanczos;
    const InnerPlan *plan = &inner->plan;
    const int64_t at = i * inner->columns + j;
    const double alpha = l->alpha[at] - (first_step(inner) ? inner->theta[j] : 0);
    Solve *solve = &inner->solve[j];
    lq_extend(&solve->lq, alpha);
    solve->curvature =
        alpha - (i == first_step(inner) ? 0 : l->beta[at] * l->beta[at] / solve->curvature);
    solve->negatives += plan->edge * solve->curvature < 0;
    if (is_tuned(plan))
        assess_tuned(inner, solve);
    else
        assess_correction(inner, j, weighted, solve);
    solve->state.m = l->steps + (!first_step(inner) && !is_tuned(plan));
    solve->stopped = has_levelled(plan, solve) || solve->state.m >= plan->most_steps ||
                     (plan->stored && l->steps + 1 >= plan->stored) ||
                     policy_stops(&plan->policy, &inner->outer[j], &solve->state);
}

/* A solve that has stopped keeps its x and wbar. */
bool inner_step(Inner *inner) {
    enum { X_FROM_W, X_FROM_V, W_FROM_W, W_FROM_V, WEIGHTS };
    Lanczos *l = &inner->lanczos;
    const int64_t i = l->steps;
    double weight[WEIGHTS][MOST_COLUMNS] = {0};
    double weighted[MOST_COLUMNS];
    for (int j = 0; j < inner->columns; j++) {
        const int64_t at = i * inner->columns + j;
        Lq *lq = &inner->solve[j].lq;
        weight[W_FROM_W][j] = 1;
        l->invariant[j] |= inner->solve[j].stopped != 0;
        if (inner->solve[j].stopped)
            continue;
        if (i > first_step(inner))
            lq_rotate(lq, l->beta[at] * l->sign[at]);
        weight[X_FROM_W][j] = lq->z * lq->c;
        weight[X_FROM_V][j] = lq->z * lq->s / l->beta[at];
        weight[W_FROM_W][j] = lq->s;
        weight[W_FROM_V][j] = -lq->c / l->beta[at];
    }
    const Block v = lanczos_v(l, i);
    const Update rotation[] = {
        {inner->x, {{inner->x, 1}, {inner->wbar, 1, weight[X_FROM_W]}, {v, 1, weight[X_FROM_V]}}},
        {inner->wbar, {{inner->wbar, 1, weight[W_FROM_W]}, {v, 1, weight[W_FROM_V]}}}};
    if (!lanczos_advance(l, rotation, 2))
        return false;
    measure_remainders(inner, weighted);
    for (int j = 0; j < inner->columns; j++)
        if (!inner->solve[j].stopped)
            extend(inner, i, j, weighted[j]);
    /* The iterate does not depend on the next v, which is the dear part of a step. */
    if (!inner_running(inner))
        return ok(inner->problem->context);
    lanczos_complete(l);
    for (int j = 0; j < inner->columns; j++) {
        const int64_t at = l->steps * inner->columns + j;
        if (!inner->solve[j].stopped)
            lq_couple(&inner->solve[j].lq, l->beta[at] * l->sign[at]);
        inner->solve[j].stopped |= l->invariant[j];
    }
    return ok(inner->problem->context);
}

bool inner_running(const Inner *inner) {
    for (int j = 0; j < inner->columns; j++)
        if (!inner->solve[j].stopped)
            return true;
    return false;
}

/* A basis that includes the wanted vector itself has one Ritz value beyond theta by right. */
bool inner_overtaken(const Inner *inner, int column) {
    return inner->solve[column].negatives > is_tuned(&inner->plan);
}

void inner_finish(Inner *inner, double *keep, double *scale) {
    double of_x[MOST_COLUMNS];
    double of_w[MOST_COLUMNS];
    double length[MOST_COLUMNS];
    const bool tuned = is_tuned(&inner->plan);
    for (int j = 0; j < inner->columns; j++) {
        const Solve *solve = &inner->solve[j];
        const double norm = tuned ? 1 : inner->pair[j].residual * inner->pair[j].length;
        const double factor = 1 / fmax(fabs(solve->lq.pivot), fabs(solve->lq.rhs));
        const bool usable = solve->state.m > 0 && isfinite(factor * solve->lq.z_squares);
        of_x[j] = usable ? factor * solve->lq.pivot : 0;
        of_w[j] = usable ? factor * solve->lq.rhs : 0;
        keep[j] = !usable ? 1 : tuned ? 0 : of_x[j];
        scale[j] = usable ? norm : 0;
    }
    block_update(&inner->problem->space,
                 &(Update){inner->x, {{inner->x, 1, of_x}, {inner->wbar, 1, of_w}}}, 1, length);
    for (int j = 0; j < inner->columns; j++) {
        const double own = fabs(keep[j]) * inner->pair[j].length;
        const double factor = copysign(inner->pair[j].length / hypot(own, scale[j] * length[j]),
                                       tuned ? inner->solve[j].denominator : keep[j]);
        inner->solve[j].state.turn = tuned ? NAN : scale[j] * length[j] / own;
        keep[j] = isfinite(factor) ? keep[j] * factor : 1;
        scale[j] = isfinite(factor) ? scale[j] * factor : 0;
    }
}

void inner_close(Inner *inner) {
    lanczos_close(&inner->lanczos);
    pool_clear(&inner->pool);
    inner->columns = 0;
}
