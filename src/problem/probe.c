#include "problem/probe.h"

#include "dense/lanczos.h"

/* Within this share of the greatest Ritz value, the least may owe its sign to rounding. */
static const double SURE_SIGN = 1e-10;

static bool read_extent(const Lanczos *l, Extent *extent) {
    Pool pool = pool_open(l->pool.context);
    Tridiagonal t;
    double *s = pool_get(&pool, (size_t)l->steps, sizeof *s);
    if (s && tridiagonal_open(&t, &pool, (int)l->steps, l->alpha, l->beta)) {
        for (int end = 0; end < 2; end++) {
            extent->value[end] = tridiagonal_value(&t, end * (t.m - 1));
            tridiagonal_vector(&t, extent->value[end], s);
            extent->residual[end] = fabs(t.beta[t.m] * s[t.m - 1]);
        }
        const double enough = sqrt((double)l->space->global_n) / MISS_CHANCE;
        extent->floored =
            extent->value[0] > SURE_SIGN * extent->value[1] &&
            (l->invariant[0] || tridiagonal_growth(&t, extent->value[0] / 4, enough) >= enough);
    }
    pool_clear(&pool);
    return ok(pool.context);
}

/* The polynomial grows by about exp(2 steps sqrt(least / greatest)) under the least Ritz value,
 * which only falls. Once that cannot be enough, only using up the space could floor it. */
static bool is_past_flooring(const Lanczos *l, const Extent *extent, int steps) {
    enum { LEAST_STEPS = 40 };
    const double n = (double)l->space->global_n;
    return l->steps >= LEAST_STEPS && n > 10 * steps &&
           2 * steps * sqrt(fabs(extent->value[0]) / extent->value[1]) < log(sqrt(n) / MISS_CHANCE);
}

bool probe(Problem *problem, const Operator *k, const Operator *metric, const double *weights,
           int steps, bool until_floored, Extent *extent) {
    enum { CHECK = 5 };
    Space *space = &problem->space;
    Lanczos l;
    *extent = (Extent){0};
    if (lanczos_open(
            &l, space,
            &(LanczosPlan){
                .k = *k, .metric = *metric, .columns = 1, .ring = lanczos_least_ring(k)})) {
        block_random(space, 1, lanczos_u(&l, 0));
        if (weights)
            block_weigh(space, weights, lanczos_u(&l, 0), lanczos_u(&l, 0));
        lanczos_start(&l);
    }
    for (bool last = l.invariant[0]; ok(problem->context) && !last;) {
        if (!lanczos_step(&l))
            break;
        if (!isfinite(l.alpha[l.steps - 1] + l.beta[l.steps]))
            context_record(problem->context, IRQI_ERROR_INPUT,
                           "an operator gave numbers that are not finite");
        last = l.invariant[0] || l.steps == steps;
        if (ok(problem->context) && (last || (until_floored && l.steps % CHECK == 0)) &&
            read_extent(&l, extent))
            last |= extent->floored || extent->value[0] < -extent->residual[0] ||
                    is_past_flooring(&l, extent, steps);
    }
    lanczos_close(&l);
    return ok(problem->context);
}

/* Random vectors x, and their images y. */
typedef struct {
    Basis x, y;
    double size; /* of an image */
} Samples;

static void take_sample(Term *term, Samples *s, int k) {
    Space *space = &term->problem->space;
    block_random(space, 3 - (uint64_t)k, s->x.block[k]);
    operator_apply(space, &term->op, s->x.block[k], s->y.block[k]);
}

/* Scales the term by its first image, so that squares stay in range. */
static void take_first_sample(Term *term, Samples *s) {
    Space *space = &term->problem->space;
    const Block image = s->y.block[0];
    double sum = 0;
    take_sample(term, s, 0);
    for (size_t i = 0; ok(space->context) && i < space_length(space); i++)
        sum += fabs(((const double *)image.data)[i]) / (double)space->global_n;
    space_sum(space, &sum, 1);
    problem_rescale(term->problem, term, 0, isfinite(sum) ? sum : 0);
    block_scale(space, image, &term->scale);
    block_norms(space, image, &s->size);
}

/* x* (Op y) - (Op x)* y, which is about as large as the error of one image. */
static double asymmetry(Space *space, const Samples *s, int i, int j) {
    double forward = 0;
    double backward = 0;
    block_dots(space, s->x.block[i], s->y.block[j], &forward);
    block_dots(space, s->y.block[i], s->x.block[j], &backward);
    return forward == backward ? 0 : fabs(backward - forward) / s->size;
}

/* Op (x + y) - Op x - Op y. It uses up the third sample. */
static double nonlinearity(Term *term, const Samples *s) {
    Space *space = &term->problem->space;
    const Block *x = s->x.block;
    const Block *y = s->y.block;
    double error = 0;
    block_update(space, &(Update){x[2], {{x[0], 1}, {x[1], 1}}}, 1, NULL);
    operator_apply(space, &term->op, x[2], y[2]);
    block_update(space, &(Update){y[2], {{y[2], 1}, {y[0], -1}, {y[1], -1}}}, 1, &error);
    return error / (2 * s->size);
}

/* An asymmetry beyond the rounding of doubles must be explained by the callback's own rounding,
 * which shows as a nonlinearity, or be allowed by the caller. Either is then its noise. */
static bool is_hermitian(Term *term, Samples *s) {
    static const double DOUBLE_ASYMMETRY = 1e-13, ALWAYS_ALLOWED = 1e-10, MOST_NOISE = 1e-4,
                        CHANCE_ROOM = 30;
    Space *space = &term->problem->space;
    take_sample(term, s, 1);
    const double first = asymmetry(space, s, 0, 1);
    if (!(first > DOUBLE_ASYMMETRY))
        return true;
    take_sample(term, s, 2);
    const double worst = fmax(first, fmax(asymmetry(space, s, 0, 2), asymmetry(space, s, 1, 2)));
    const double rounding = fmin(nonlinearity(term, s), MOST_NOISE);
    term->noise = worst > CHANCE_ROOM * rounding ? worst : rounding;
    return worst <= fmax(fmax(ALWAYS_ALLOWED, term->problem->asymmetry), CHANCE_ROOM * rounding);
}

bool probe_callback(Problem *problem, Term *term, const char *name) {
    Pool pool = pool_open(problem->context);
    Samples s = {.x = basis_new(&problem->space, &pool, 3, 1, DOUBLE),
                 .y = basis_new(&problem->space, &pool, 3, 1, DOUBLE)};
    double length = 1;
    if (ok(problem->context)) {
        take_first_sample(term, &s);
        block_norms(&problem->space, s.x.block[0], &length);
    }
    if (ok(problem->context) && !isfinite(s.size))
        context_record(problem->context, IRQI_ERROR_INPUT,
                       "an operator gave numbers that are not finite");
    if (ok(problem->context) && !is_hermitian(term, &s))
        context_record(problem->context, IRQI_ERROR_INPUT,
                       "%s is not symmetric or Hermitian: x* (A y) differs from (A x)* y", name);
    pool_clear(&pool);
    term->norm = term->given->norm > 0 ? term->given->norm * term->scale : s.size / length;
    return ok(problem->context);
}

/* An estimated norm is the 2-norm, which is at most the 1-norm, so `tol` errs on the strict side.
 */
bool probe_norm(Problem *problem, Term *term) {
    Extent extent;
    if (term->given->norm > 0)
        return true;
    if (!probe(problem, &term->op, &(Operator){0}, NULL, PROBE_STEPS, false, &extent))
        return false;
    term->norm = fmax(fabs(extent.value[0]), fabs(extent.value[1]));
    return true;
}
