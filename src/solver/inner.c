#include "solver/inner.h"

#include "dense/vector.h"

static void apply_shifted(void *self, const double *x, double *y) {
    const Inner *inner = self;
    Problem *problem = inner->problem;
    if (has_mass(problem))
        operator_apply(&problem->m.op, x, inner->work);
    const Product product = {DOUBLE, 1, -inner->pair->theta, x, has_mass(problem) ? inner->work : x,
                             y};
    operator_product(&problem->space, &problem->a.op, &product);
}

/* Tunes to z = sign (A - s M) u. Where Q's own shift s would make u* z negative or tiny, which no
 * definite Q can match, s moves away from theta; RQI itself is the same for every s. */
static Operator tune(Inner *inner, const Locked *locked, double *z, double *work) {
    Space *space = &inner->problem->space;
    const Pair *pair = inner->pair;
    const Preconditioner *q = &inner->plan.preconditioner;
    const double sign = q->exact ? copysign(1, pair->theta - q->shift) : q->sign;
    double gamma = sign * (pair->theta - q->shift);
    if (q->crude || !(gamma > 0))
        gamma = fmax(fabs(gamma), 2 * pair->residual * pair->length / inner->rhs_norm);
    vector_add(space, gamma, pair->mu, 0, z);
    vector_add(space, sign, pair->r, 1, z);
    inner->tuned = (Tuned){space,
                           inner->plan.tuning,
                           q->inverse,
                           q->exact ? sign : 1,
                           locked_primal(locked),
                           pair->u,
                           z,
                           work,
                           0,
                           0};
    return tuning_prepare(&inner->tuned);
}

static bool open_correction(Inner *inner, const Locked *locked, LanczosPlan *plan) {
    const Pair *pair = inner->pair;
    const double norm = pair->residual * pair->length;
    plan->k = inner->problem->a.op;
    plan->ring = plan->stored ? 0 : lanczos_least_ring(&plan->k);
    plan->eigenpairs = locked;
    plan->norm = inner->problem->a.norm;
    if (!lanczos_open(&inner->lanczos, &inner->problem->space, plan))
        return false;
    lanczos_start_from_pair(&inner->lanczos, pair->u, pair->theta, pair->r, norm);
    inner->rhs_norm = norm;
    inner->lq.next_rhs = -norm;
    return true;
}

static bool open_preconditioned(Inner *inner, const Locked *locked, LanczosPlan *plan) {
    Space *space = &inner->problem->space;
    inner->work = space_vectors(space, &inner->pool, 3, DOUBLE);
    if (!inner->work)
        return false;
    inner->rhs_norm = vector_norm(space, inner->pair->mu);
    plan->k = (Operator){.apply = apply_shifted, .self = inner};
    plan->ring = plan->stored ? 0 : lanczos_least_ring(&plan->k);
    plan->metric = tune(inner, locked, space_column(space, inner->work, 1),
                        space_column(space, inner->work, 2));
    if (!lanczos_open(&inner->lanczos, space, plan))
        return false;
    lanczos_start(&inner->lanczos, inner->pair->mu);
    inner->lq.next_rhs = inner->lanczos.beta[0] * inner->lanczos.sign[0];
    return true;
}

bool inner_open(Inner *inner, const Locked *locked, const Pair *pair, const InnerPlan *plan) {
    Problem *problem = locked->problem;
    *inner =
        (Inner){.pool = pool_open(problem->context),
                .problem = problem,
                .pair = pair,
                .plan = *plan,
                .correction = !has_mass(problem) && !operator_exists(&plan->preconditioner.inverse),
                .lq = {.c = -1},
                .state = {0, INFINITY, NAN, INFINITY, NAN}};
    inner->x = space_vectors(&problem->space, &inner->pool, 1, plan->precision);
    inner->wbar = space_vectors(&problem->space, &inner->pool, 1, plan->precision);
    LanczosPlan process = {.precision = plan->precision,
                           .stored = plan->stored,
                           .reorthogonalize = plan->stored > 0,
                           .deflation = locked_dual(locked)};
    return ok(problem->context) &&
           (inner->correction ? open_correction : open_preconditioned)(inner, locked, &process);
}

/* The rotation that removes `beta`, the entry right of the last pivot. */
static void rotate(Recurrence *lq, double beta) {
    const double gamma = hypot(lq->pivot, beta);
    lq->c = lq->pivot / gamma;
    lq->s = beta / gamma;
    lq->z = lq->rhs / gamma;
    lq->z_squares += lq->z * lq->z;
    lq->x_first += lq->z * lq->c * lq->w_first;
    lq->w_first *= lq->s;
}

/* Takes in T's next row: `alpha` on the diagonal, and `beta` right of it. */
static void extend(Recurrence *lq, double alpha, double beta) {
    const double delta = lq->c * lq->next_pivot + lq->s * alpha;
    lq->pivot = lq->s * lq->next_pivot - lq->c * alpha;
    lq->next_pivot = -lq->c * beta;
    lq->rhs = lq->next_rhs - delta * lq->z;
    lq->next_rhs = -lq->s * beta * lq->z;
}

/* Everything is multiplied through by the pivot, so that a zero one divides nothing. */
static void assess(Inner *inner) {
    Space *space = &inner->problem->space;
    Recurrence *lq = &inner->lq;
    InnerState *state = &inner->state;
    const double last = lq->pivot * lq->z * lq->s - lq->rhs * lq->c;
    const double error = fabs(last) * inner->lanczos.remainder;
    double length = 0;
    double rhs = 1;
    if (inner->correction) {
        const double t = hypot(lq->pivot * sqrt(lq->z_squares), lq->rhs);
        lq->denominator = inner->rhs_norm * (lq->pivot * lq->x_first + lq->rhs * lq->w_first);
        length = hypot(lq->pivot, t);
        state->turn = t / fabs(lq->pivot);
    } else {
        vector_add(space, lq->pivot, inner->x, 0, inner->work);
        length = vector_update(space, lq->rhs, inner->wbar, 1, inner->work);
        lq->denominator = lq->pivot;
        rhs = inner->rhs_norm;
    }
    state->m = inner->lanczos.steps;
    state->xi = error == 0 ? 0 : error / (fabs(lq->denominator) * rhs);
    state->w_norm = length / fabs(lq->denominator);
    state->residual = error / length;
}

bool inner_step(Inner *inner) {
    Lanczos *l = &inner->lanczos;
    Recurrence *lq = &inner->lq;
    const int64_t j = l->steps;
    const bool first = j == inner->correction;
    if (first)
        lq->w_first = 1;
    else
        rotate(lq, l->beta[j] * l->sign[j]);
    Rotation rotation = {lq->c, lq->s, lq->z, 0, inner->wbar, inner->x};
    if (!lanczos_step(l, &rotation))
        return false;
    const double alpha = l->alpha[j] - (inner->correction ? inner->pair->theta : 0);
    extend(lq, alpha, l->beta[j + 1] * l->sign[j + 1]);
    lq->curvature = alpha - (first ? 0 : l->beta[j] * l->beta[j] / lq->curvature);
    lq->negatives += inner->plan.edge * lq->curvature < 0;
    assess(inner);
    return true;
}

bool inner_exhausted(const Inner *inner) {
    const Lanczos *l = &inner->lanczos;
    return l->invariant || (l->plan.reorthogonalize && l->steps + 1 >= l->plan.stored);
}

/* A basis that includes the wanted vector itself has one Ritz value beyond theta by right. */
bool inner_overtaken(const Inner *inner) {
    return inner->lq.negatives > !inner->correction;
}

void inner_direction(const Inner *inner, double *w) {
    Space *space = &inner->problem->space;
    const Recurrence *lq = &inner->lq;
    const double largest = fmax(fabs(lq->pivot), fabs(lq->rhs));
    const double scale = copysign(1 / largest, lq->denominator);
    if (inner->state.m == 0 || !isfinite(scale)) {
        vector_copy(space, inner->pair->u, w);
        return;
    }
    vector_add(space, inner->correction ? scale * lq->pivot : 0, inner->pair->u, 0, w);
    vector_widen(space, inner->plan.precision, scale * lq->pivot, inner->x, 1, w);
    vector_widen(space, inner->plan.precision, scale * lq->rhs, inner->wbar, 1, w);
}

void inner_transfer(Inner *inner, Archive *archive) {
    lanczos_transfer(&inner->lanczos, archive);
    archive_words(archive, &inner->lq, sizeof inner->lq / sizeof(double));
    archive_vectors(archive, inner->plan.precision, inner->x, 1);
    archive_vectors(archive, inner->plan.precision, inner->wbar, 1);
    if (archive->loading && inner->lanczos.steps > inner->correction)
        assess(inner);
}

void inner_close(Inner *inner) {
    lanczos_close(&inner->lanczos);
    pool_clear(&inner->pool);
    *inner = (Inner){0};
}
