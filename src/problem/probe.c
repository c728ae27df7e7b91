#include "problem/probe.h"

#include "dense/lanczos.h"
#include "dense/tridiagonal.h"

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
    if (lanczos_open(&l, space, &(LanczosPlan){*k, *metric, 1, .ring = lanczos_least_ring(k)})) {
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

/* Checks x* (Op y) = (Op x)* y on random vectors. */
static bool is_hermitian(Problem *problem, Term *term, Block x, Block y, Block image) {
    static const double ASYMMETRY = 1e-10;
    Space *space = &problem->space;
    double sum = 0;
    double forward = 0;
    double backward = 0;
    double size = 0;
    block_random(space, 2, x);
    block_random(space, 3, y);
    operator_apply(space, &term->op, y, image);
    for (size_t i = 0; ok(problem->context) && i < space_length(space); i++)
        sum += fabs(((const double *)image.data)[i]) / (double)space->global_n;
    space_sum(space, &sum, 1);
    problem_rescale(problem, term, 0, isfinite(sum) ? sum : 0);
    block_scale(space, image, &term->scale);
    block_dots(space, x, image, &forward);
    block_norms(space, image, &size);
    operator_apply(space, &term->op, x, image);
    block_dots(space, image, y, &backward);
    return !(fabs(backward - forward) > fmax(ASYMMETRY, problem->input->tolerance) * size);
}

/* An estimated norm is the 2-norm, which is at most the 1-norm, so `tol` errs on the strict side.
 */
bool probe_callback(Problem *problem, Term *term, const char *name) {
    Pool pool = pool_open(problem->context);
    const Basis work = basis_new(&problem->space, &pool, 3, 1, DOUBLE);
    if (ok(problem->context) &&
        !is_hermitian(problem, term, work.block[0], work.block[1], work.block[2]))
        context_record(problem->context, IRQI_ERROR_INPUT,
                       "%s is not symmetric or Hermitian: x* (A y) differs from (A x)* y", name);
    pool_clear(&pool);
    Extent extent = {{0, term->given->norm * term->scale}};
    if (ok(problem->context) && !(extent.value[1] > 0))
        probe(problem, &term->op, &(Operator){0}, NULL, PROBE_STEPS, false, &extent);
    const double norm = fmax(fabs(extent.value[0]), fabs(extent.value[1])) / term->scale;
    problem_rescale(problem, term, norm, norm);
    return ok(problem->context);
}
