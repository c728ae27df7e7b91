#include "solver/descent.h"

#include "dense/tridiagonal.h"
#include "dense/vector.h"

#include <float.h>

enum { X, P, W, DIRECTIONS };

enum {
    REFRESH_STEPS = 50, /* between fresh products, which remove the drift of the updated ones */
    STEPS_A_ROW = 20    /* with a constant on top, the limit on steps */
};

static Space *space_of(const Descent *descent) {
    return &descent->route->run->problem.space;
}

bool descent_open(Descent *descent, Route *route, double accuracy) {
    *descent =
        (Descent){route, pool_open(route->run->context), .accuracy = accuracy, .gap = INFINITY};
    const Space *space = space_of(descent);
    descent->s = space_vectors(space, &descent->pool, DIRECTIONS, DOUBLE);
    descent->as = space_vectors(space, &descent->pool, DIRECTIONS, DOUBLE);
    descent->ms = has_mass(&route->run->problem)
                      ? space_vectors(space, &descent->pool, DIRECTIONS, DOUBLE)
                      : descent->s;
    descent->r = space_vectors(space, &descent->pool, 1, DOUBLE);
    return ok(space->context);
}

/* Makes direction k M-orthonormal to those before it and to the locked vectors, and multiplies. */
static void admit(Descent *descent, int k) {
    Run *run = descent->route->run;
    Space *space = space_of(descent);
    double *s = space_column(space, descent->s, k);
    double kept = 0;
    for (int pass = 0; pass < 2 && kept < 0.5; pass++) {
        gram_schmidt(space, &(Projector){k, descent->s, descent->ms, NULL}, s);
        kept = locked_normalize(&run->locked, s, space_column(space, descent->ms, k));
    }
    operator_apply(&run->problem.a.op, s, space_column(space, descent->as, k));
}

void descent_start(Descent *descent, const double *start, uint64_t round) {
    if (start)
        vector_copy(space_of(descent), start, descent->s);
    else
        run_random_vector(descent->route->run, round, descent->s);
}

/* Direction `to` = a `from` + b `to`, with its products. */
static void mix(Descent *descent, double a, int from, double b, int to) {
    Space *space = space_of(descent);
    double *const blocks[] = {descent->s, descent->as, descent->ms};
    for (int k = 0; k < (descent->ms == descent->s ? 2 : 3); k++)
        vector_add(space, a, space_column(space, blocks[k], from), b,
                   space_column(space, blocks[k], to));
}

/* Rayleigh-Ritz with real coefficients, which the quotient of a Hermitian pencil needs alone.
 * The new step is made orthogonal to the new iterate in the small space, where that is exact. */
static bool improve(Descent *descent, double *gap) {
    Space *space = space_of(descent);
    const int edge = descent->route->run->want.edge;
    double h[DIRECTIONS * DIRECTIONS] = {0};
    double values[DIRECTIONS];
    for (int j = 0; j < DIRECTIONS; j++) {
        for (int i = 0; i <= j; i++)
            h[j * DIRECTIONS + i] = edge * vector_dot(space, space_column(space, descent->s, i),
                                                      space_column(space, descent->as, j));
        /* An absent direction must not be chosen. */
        if (j > X && vector_norm(space, space_column(space, descent->s, j)) == 0)
            h[j * DIRECTIONS + j] = h[0] + problem_spread(&descent->route->run->problem, h[0]);
    }
    if (!hermitian_eigen(space->context, DIRECTIONS, 1, h, values))
        return false;
    const double sine = hypot(h[P], h[W]);
    *gap = fmin(*gap, values[1] - values[0]);
    if (sine == 0)
        return true;
    mix(descent, h[W] / sine, W, h[P] / sine, P);
    mix(descent, 1, X, 0, W);
    mix(descent, sine, P, h[X], X);
    mix(descent, -sine, W, h[X], P);
    return true;
}

/* The deflated residual, in `r`; returns its norm for a unit vector, in an eigenvalue's units. */
static double measure(Descent *descent, double *theta) {
    Space *space = space_of(descent);
    const Projector deflation = locked_dual(&descent->route->run->locked);
    *theta = vector_dot(space, descent->s, descent->as);
    vector_copy(space, descent->as, descent->r);
    const double norm = vector_update(space, -*theta, descent->ms, 1, descent->r);
    return (deflation.count ? gram_schmidt(space, &deflation, descent->r) : norm) /
           vector_norm(space, descent->ms);
}

static LocateOutcome descend(Descent *descent, double *gap) {
    Run *run = descent->route->run;
    Space *space = space_of(descent);
    const Preconditioner q = route_preconditioner(descent->route);
    for (;; descent->steps++) {
        if (descent->steps % REFRESH_STEPS == 0) {
            admit(descent, X);
            if (descent->steps > 0)
                admit(descent, P);
        }
        RitzSet estimate = {0};
        estimate.next_residual = measure(descent, &estimate.next_value);
        const double spread = problem_spread(&run->problem, estimate.next_value);
        const double goal = residual_goal(run->tol, run->by_gap, spread, isfinite(*gap) ? *gap : 0);
        const double handover = isfinite(*gap) ? descent->accuracy * *gap : 0;
        if (!(estimate.next_residual > fmax(fmax(goal, handover), 16 * DBL_EPSILON * spread)))
            return LOCATE_COMPLETE;
        if (descent->steps > 1000 + STEPS_A_ROW * space->global_n)
            return LOCATE_PARTIAL;
        if (descent->steps % REFRESH_STEPS == 0 &&
            route_review(descent->route, &estimate, descent->steps))
            return LOCATE_REROUTED;
        if (!run_continues(run, "descent", descent->steps, 0))
            return LOCATE_PAUSED;
        operator_apply(&q.inverse, descent->r, space_column(space, descent->s, W));
        admit(descent, W);
        if (!ok(run->context) || !improve(descent, gap))
            return LOCATE_PAUSED;
    }
}

LocateOutcome descent_run(Descent *descent, Candidates *candidates) {
    const LocateOutcome outcome = descend(descent, &descent->gap);
    if (outcome == LOCATE_REROUTED)
        return outcome;
    if (!candidates_open(candidates, space_of(descent), 1))
        return LOCATE_PAUSED;
    vector_copy(space_of(descent), descent->s, candidates->vectors);
    candidates->gap[0] = descent->gap;
    return outcome;
}

void descent_transfer(Descent *descent, Archive *archive) {
    archive_counter(archive, &descent->steps);
    archive_real(archive, &descent->accuracy);
    archive_real(archive, &descent->gap);
    archive_vectors(archive, DOUBLE, descent->s, W);
    archive_vectors(archive, DOUBLE, descent->as, W);
    archive_vectors(archive, DOUBLE, descent->ms, descent->ms == descent->s ? 0 : W);
}

void descent_close(Descent *descent) {
    pool_clear(&descent->pool);
    *descent = (Descent){0};
}
