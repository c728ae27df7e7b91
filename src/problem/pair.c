#include "problem/pair.h"

#include "problem/careful.h"
#include "problem/scaling.h"

/* The multiple of eps that a quotient's rounding may add to the scaled residual. More nears the
 * default `tol`. */
static const double MOST_CANCELLATION = 300;

/* The first-order bound is exact for M = I and even rows. Elsewhere it has this much room, which is
 * ample, since the error of a Rayleigh quotient is of second order. */
static const double FIRST_ORDER_ROOM = 2;

double pair_bound(const Problem *problem, const Pair *pair) {
    const double first_order = FIRST_ORDER_ROOM * pair->scaled * pair->sensitivity;
    if (problem->a.norm == 0)
        return 0;
    return (has_mass(problem) ? first_order : fmin(first_order, pair->residual)) +
           pair_tie(pair) / 4;
}

/* Rounding leaves in r a multiple of M x that is not small beside a tiny r, so the quotient gets a
 * second pass. */
static void find_residuals(Problem *problem, Block x, Block image, Block mx, Block r,
                           const double *mass, double *theta, double *norm) {
    Space *space = &problem->space;
    double rest[MOST_COLUMNS];
    if (image.data) {
        block_copy(space, r, image);
        block_dots(space, x, r, rest);
    } else {
        careful_product(&problem->a, x, r, rest);
    }
    for (int pass = 0; pass < 2; pass++) {
        for (int j = 0; j < x.columns; j++) {
            rest[j] /= mass[j];
            theta[j] = rest[j] + (pass ? theta[j] : 0);
        }
        block_update(space, &(Update){r, {{r, 1}, {mx, -1, rest}}}, 1, norm);
        if (pass == 0)
            block_dots(space, x, r, rest);
    }
}

/* The sensitivity is the sum of A's share and M's, so it rules out most pairs without another pass.
 * Where M is known to be definite on its rows with mass, no pair is infinite. */
static void measure_against_rounding(Problem *problem, Block x, Pair *pairs) {
    const double origin[MOST_COLUMNS] = {0};
    const double no_mass = problem->mass.least > 0 ? 0 : problem->m.rounding;
    double length[MOST_COLUMNS];
    bool any = false;
    for (int j = 0; j < x.columns; j++) {
        pairs[j].stiffness = fabs(pairs[j].value) / pairs[j].sensitivity;
        any |= pairs[j].stiffness <= fmax(CLEAR_GAP * problem->a.rounding, no_mass);
    }
    if (!any || !problem->scaling.a)
        return;
    scaling_norms(problem, x, origin, 1, length);
    for (int j = 0; j < x.columns && ok(problem->context); j++)
        pairs[j].stiffness = fabs(pairs[j].value * pairs[j].mass) / (length[j] * length[j]);
    if (no_mass == 0)
        return;
    block_weighted_norms(&problem->space, x, &(RowWeights){problem->scaling.m, problem->scaling.m},
                         origin, 1, length);
    for (int j = 0; j < x.columns && ok(problem->context); j++)
        pairs[j].infinite = fabs(pairs[j].mass) <= no_mass * length[j] * length[j];
}

/* A quotient is off by eps times its sensitivity, and the residual by that times M x. The softest
 * row bounds this, which spares most pairs the pass. */
static bool do_cancel(Problem *problem, Block mx, const Pair *pairs) {
    double theta[MOST_COLUMNS];
    double length[MOST_COLUMNS];
    bool possible = false;
    bool cancels = false;
    for (int j = 0; j < mx.columns; j++) {
        theta[j] = pairs[j].value;
        possible |= pairs[j].sensitivity > MOST_CANCELLATION * MOST_CANCELLATION *
                                               (problem->scaling.least_spread + fabs(theta[j]));
    }
    if (!possible || !problem->scaling.a)
        return false;
    scaling_norms(problem, mx, theta, -1, length);
    for (int j = 0; j < mx.columns && ok(problem->context); j++)
        cancels |= sqrt(pairs[j].sensitivity / fabs(pairs[j].mass)) * length[j] > MOST_CANCELLATION;
    return cancels;
}

void pairs_measure(Problem *problem, const Projector *deflation, Block x, Block r, Block work,
                   Pair *pairs) {
    pairs_measure_known(problem, deflation, x, (Block){0}, r, work, pairs);
}

void pairs_measure_known(Problem *problem, const Projector *deflation, Block x, Block image,
                         Block r, Block work, Pair *pairs) {
    Space *space = &problem->space;
    const bool uniform = problem->scaling.uniform;
    const Block mx = has_mass(problem) ? work : x;
    double length[MOST_COLUMNS];
    double mass[MOST_COLUMNS] = {0};
    double mass_length[MOST_COLUMNS];
    double theta[MOST_COLUMNS];
    double norm[MOST_COLUMNS];
    double weighted[2][MOST_COLUMNS];
    block_norms(space, x, length);
    if (has_mass(problem)) {
        careful_product(&problem->m, x, mx, mass);
        block_norms(space, mx, mass_length);
    }
    for (int j = 0; !has_mass(problem) && j < x.columns; j++) {
        mass[j] = length[j] * length[j];
        mass_length[j] = length[j];
    }
    find_residuals(problem, x, image, mx, r, mass, theta, norm);
    if (deflation->v.columns) {
        project_dual(space, deflation, r);
        block_norms(space, r, norm);
    }
    if (!uniform) {
        scaling_norms(problem, x, theta, 1, weighted[0]);
        scaling_norms(problem, r, theta, -1, weighted[1]);
    }
    for (int j = 0; j < x.columns && ok(problem->context); j++) {
        const double residual = norm[j] / length[j];
        const double size = problem_size(problem, theta[j]);
        const double square = uniform ? size * length[j] * length[j] : pow(weighted[0][j], 2);
        pairs[j] = (Pair){.value = theta[j],
                          .mass = mass[j],
                          .length = length[j],
                          .mass_length = mass_length[j],
                          .residual = residual,
                          .relative = residual / size,
                          .scaled = uniform ? residual / size : weighted[1][j] / weighted[0][j],
                          .sensitivity = square / fabs(mass[j])};
    }
    if (ok(problem->context)) {
        measure_against_rounding(problem, x, pairs);
        problem->cancels = problem->cancels || do_cancel(problem, mx, pairs);
    }
}
