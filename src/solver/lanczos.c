#include "solver/lanczos.h"

#include "dense/vector.h"

#include <float.h>

/* A locked vector's share may grow to this before it is projected out: its square is then below
 * rounding level, and does not disturb T (Parlett and Scott's selective orthogonalization). */
static const double MOST_DRIFT[] = {1e-9, 1e-4};
static const double EPSILON[] = {DBL_EPSILON, FLT_EPSILON};

static bool reserve_steps(Lanczos *l, int64_t steps) {
    const size_t count = (size_t)steps + 1;
    return pool_reserve(&l->pool, &l->alpha, count, sizeof(double)) &&
           pool_reserve(&l->pool, &l->beta, count, sizeof(double)) &&
           pool_reserve(&l->pool, &l->sign, count, sizeof(double)) &&
           pool_reserve(&l->pool, &l->weight, count, sizeof(double));
}

bool lanczos_open(Lanczos *l, Space *space, const LanczosPlan *plan) {
    const int64_t slots = plan->stored + plan->ring;
    *l = (Lanczos){.space = space, .pool = pool_open(space->context), .plan = *plan};
    l->u = space_vectors(space, &l->pool, slots, plan->precision);
    l->v = operator_exists(&plan->metric) ? space_vectors(space, &l->pool, slots, DOUBLE) : l->u;
    l->drift = pool_get(&l->pool, 2 * (size_t)plan->deflation.count, sizeof(double));
    if (plan->precision == SINGLE && plan->deflation.count)
        l->scratch = space_vectors(space, &l->pool, 1, DOUBLE);
    return reserve_steps(l, 1) && ok(space->context);
}

void lanczos_close(Lanczos *l) {
    pool_clear(&l->pool);
    *l = (Lanczos){0};
}

static size_t offset(const Lanczos *l, int64_t j) {
    const int64_t stored = l->plan.stored;
    const int64_t slot = j < stored ? j : stored + (j - stored) % l->plan.ring;
    return (size_t)slot * space_bytes(l->space, l->plan.precision);
}

void *lanczos_u(const Lanczos *l, int64_t j) {
    return l->u + offset(l, j);
}

void *lanczos_v(const Lanczos *l, int64_t j) {
    return l->v + offset(l, j);
}

/* Completes vector j, whose 2-norm is `norm`. */
static void measure(Lanczos *l, int64_t j, double norm) {
    double square = norm * norm;
    if (l->v != l->u && norm > 0 && isfinite(norm)) {
        operator_apply(&l->plan.metric, lanczos_u(l, j), lanczos_v(l, j));
        square = vector_dot(l->space, lanczos_u(l, j), lanczos_v(l, j));
    }
    l->steps = j;
    l->remainder = norm;
    l->beta[j] = sqrt(fabs(square));
    l->sign[j] = square < 0 ? -1 : 1;
    l->weight[j] = 1 / square;
    l->invariant = !(l->beta[j] > 0) || !isfinite(square);
}

void lanczos_start(Lanczos *l, const double *x) {
    vector_narrow(l->space, l->plan.precision, x, lanczos_u(l, 0));
    l->size = l->plan.norm;
    measure(l, 0, vector_norm(l->space, x));
}

void lanczos_start_from_pair(Lanczos *l, const double *u, double theta, const double *r,
                             double norm) {
    vector_narrow(l->space, l->plan.precision, u, lanczos_u(l, 0));
    vector_narrow(l->space, l->plan.precision, r, lanczos_u(l, 1));
    l->size = l->plan.norm;
    l->alpha[0] = theta;
    measure(l, 0, 1);
    measure(l, 1, norm);
}

/* Follows each eigenvector's share through the three-term recurrence, with the worst rounding. */
static bool has_drifted(Lanczos *l, int64_t j, double norm) {
    const Locked *pairs = l->plan.eigenpairs;
    const Precision precision = l->plan.precision;
    bool drifted = false;
    for (int64_t i = 0; i < pairs->count; i++) {
        double *share = l->drift + 2 * i;
        const double next = (pairs->value[i] - l->alpha[j]) * share[1] - l->beta[j] * share[0];
        const double noise = pairs->residual[i] + EPSILON[precision] * l->size;
        share[0] = share[1];
        share[1] = (next + copysign(noise, next)) / norm;
        drifted |= !(fabs(share[1]) < MOST_DRIFT[precision]);
    }
    return drifted;
}

static double project_out(Lanczos *l, int64_t j) {
    if (l->plan.precision == DOUBLE)
        return gram_schmidt(l->space, &l->plan.deflation, lanczos_u(l, j));
    vector_widen(l->space, SINGLE, 1, lanczos_u(l, j), 0, l->scratch);
    const double norm = gram_schmidt(l->space, &l->plan.deflation, l->scratch);
    vector_narrow(l->space, SINGLE, l->scratch, lanczos_u(l, j));
    return norm;
}

static double deflate(Lanczos *l, int64_t j, double norm) {
    if (l->plan.eigenpairs) {
        if (!has_drifted(l, j, norm))
            return norm;
        bool previous_drifted = false;
        for (int64_t i = 0; i < l->plan.deflation.count; i++)
            previous_drifted |= l->drift[2 * i] != 0;
        if (previous_drifted)
            project_out(l, j);
        memset(l->drift, 0, 2 * (size_t)l->plan.deflation.count * sizeof *l->drift);
    }
    return project_out(l, j + 1);
}

typedef struct {
    Precision precision;
    double a;
    const void *u, *v;
    void *y;
    const Rotation *rotation;
} Update;

static void update_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Update *job = data;
    const VectorKernels *kernels = space->kernels[job->precision];
    sums[0] = kernels->update(range, job->a, job->u, 1, job->y);
    if (job->rotation)
        kernels->rotate(range, job->rotation, job->v);
}

/* Returns |y| for y = K v_j - alpha_j q_j - beta_j q_{j-1}, signs apart, in two passes. */
static double recur(Lanczos *l, int64_t j, Rotation *rotation) {
    const double scale = 1 / l->beta[j];
    const double back = j ? -l->beta[j] * l->sign[j] * l->sign[j - 1] / l->beta[j - 1] : 0;
    void *y = lanczos_u(l, j + 1);
    const Product product = {l->plan.precision,         scale, back, lanczos_v(l, j),
                             lanczos_u(l, j - (j > 0)), y};
    l->alpha[j] = scale * operator_product(l->space, &l->plan.k, &product);
    if (rotation)
        rotation->scale = scale;
    const Update update = {
        l->plan.precision, -l->alpha[j] * l->sign[j] * scale, lanczos_u(l, j), lanczos_v(l, j), y,
        rotation};
    double square = 0;
    space_run(l->space, update_job, &update, 1, &square);
    return sqrt(square);
}

bool lanczos_step(Lanczos *l, Rotation *rotation) {
    const int64_t j = l->steps;
    if (!reserve_steps(l, j + 1))
        return false;
    double norm = recur(l, j, rotation);
    l->size = fmax(l->size, fabs(l->alpha[j]) + (j ? l->beta[j] : 0));
    if (l->plan.reorthogonalize) {
        const Projector basis = {j + 1, (double *)l->u, (double *)l->v, l->weight};
        const double before = norm;
        norm = gram_schmidt(l->space, &basis, lanczos_u(l, j + 1));
        if (l->plan.deflation.count)
            norm = project_out(l, j + 1);
        /* Heavy cancellation in either projection undoes the other. */
        if (l->plan.deflation.count && norm < before / 2)
            norm = gram_schmidt(l->space, &basis, lanczos_u(l, j + 1));
    } else if (l->plan.deflation.count) {
        norm = deflate(l, j, norm);
    }
    measure(l, j + 1, norm);
    l->invariant |= l->beta[j + 1] <= EPSILON[l->plan.precision] * l->size;
    l->invariant |=
        l->plan.reorthogonalize && j + 1 + l->plan.deflation.count >= l->space->global_n;
    return ok(l->space->context);
}

void lanczos_transfer(Lanczos *l, Archive *archive) {
    const LanczosPlan *plan = &l->plan;
    l->steps = archive_length(archive, l->steps, 4);
    if (!plan->ring)
        archive_integer(archive, l->steps < plan->stored, 1, 1);
    if (!reserve_steps(l, l->steps))
        return;
    archive_words(archive, l->alpha, l->steps);
    archive_words(archive, l->beta, l->steps + 1);
    archive_words(archive, l->sign, l->steps + 1);
    archive_words(archive, l->weight, l->steps + 1);
    archive_real(archive, &l->size);
    archive_real(archive, &l->remainder);
    archive_flag(archive, &l->invariant);
    archive_words(archive, l->drift, 2 * plan->deflation.count);
    const int64_t used = MIN(l->steps + 1, plan->stored + plan->ring);
    archive_vectors(archive, plan->precision, l->u, used);
    if (l->v != l->u)
        archive_vectors(archive, DOUBLE, l->v, used);
}
