/* Algorithm 1 of the paper, for a pencil (A, M):
 *
 *   1  choose u_0 of unit length                             rqi_start
 *   2  for k = 0, 1, ...                                     rqi_run
 *   3      theta_k = u_k* A u_k                              quotients_measure
 *   4      solve (A - theta_k M) w = M u_k, to within xi     solve
 *   5      u_{k+1} = w / |w|                                 normalize
 *   6      stop on convergence                               has_converged
 *
 * Step 6 needs the residual of u_{k+1}, and so its quotient. The loop therefore takes step 3 right
 * after each new u, and tests before it solves: a pair that is done takes no step. */
#include "rqi/rqi.h"

#include "rqi/course.h"
#include "rqi/quotients.h"
#include "rqi/rayleigh_ritz.h"
#include "rqi/solves.h"

/* Asks the watch whether to go on. Two products for each pair are held back, to end the step. */
static bool may_continue(Rqi *rqi, int64_t steps, int columns) {
    return problem_continues(rqi->problem, "inner solve", steps,
                             columns + 2 * (int64_t)rqi->u.columns);
}

/* Step 4, for each pair that is due: Lanczos, until the policy accepts xi. False on a pause. */
static bool solve(Rqi *rqi) {
    Inner *inner = &rqi->inner;
    if (rqi->next == BETWEEN_STEPS) {
        if (!may_continue(rqi, 0, 0) || !solves_deflate(rqi))
            return false;
        rqi->next = 0;
    }
    while (inner->columns || (!rqi_is_spent(rqi) && solves_begin(rqi))) {
        while (inner_running(inner) && !rqi_is_spent(rqi))
            if (!may_continue(rqi, inner->lanczos.steps, inner->columns) || !inner_step(inner))
                return false;
        solves_finish(rqi);
    }
    return ok(rqi->problem->context);
}

/* Step 5. For a block, it is a Rayleigh-Ritz step. False if the vectors are dependent. */
static bool normalize(Rqi *rqi, bool graded) {
    for (int b = 0; b < rqi->u.blocks; b++)
        project(&rqi->problem->space, &rqi->locked, rqi->u.block[b], (Small){0});
    return rayleigh_ritz(rqi->problem, rqi->u, graded, NULL);
}

/* Step 6. A pair that has stalled is given up. */
static bool has_converged(Rqi *rqi) {
    return courses_mark_due(rqi) == 0;
}

/* Step 5, and step 3 for the new u. */
static bool advance(Rqi *rqi) {
    courses_note_solves(rqi);
    rqi->next = BETWEEN_STEPS;
    const bool independent = normalize(rqi, pairs_are_graded(rqi->pair, rqi->u.columns));
    quotients_measure(rqi, (Basis){0});
    if (courses_review_step(rqi)) {
        rqi->plan.inner.precision = DOUBLE;
        quotients_measure(rqi, (Basis){0});
    }
    return independent;
}

/* Dependent vectors are no answer. */
static RqiOutcome break_down(Rqi *rqi) {
    for (int j = 0; j < rqi->u.columns; j++)
        rqi->pair[j].relative = INFINITY;
    return ok(rqi->problem->context) ? RQI_FINISHED : RQI_PAUSED;
}

bool rqi_start(Rqi *rqi, bool is_ritz, Basis images) {
    const bool independent = is_ritz || normalize(rqi, !rqi->problem->scaling.uniform);
    if (independent)
        quotients_measure(rqi, images);
    courses_start(rqi);
    return independent && ok(rqi->problem->context);
}

RqiOutcome rqi_run(Rqi *rqi) {
    for (;;) {
        if (rqi->next == BETWEEN_STEPS) {
            if (has_converged(rqi) || rqi_is_spent(rqi))
                return RQI_FINISHED;
            if (!courses_ration_steps(rqi))
                return RQI_LIMITED;
        }
        if (!solve(rqi))
            return RQI_PAUSED;
        if (!advance(rqi))
            return break_down(rqi);
    }
}

void rqi_wind_up(Rqi *rqi) {
    if (rqi->inner.columns && rqi->inner.solve[0].state.m >= 2)
        solves_finish(rqi);
    if (rqi->next > 0)
        advance(rqi);
}
