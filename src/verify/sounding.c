/* The Lanczos solve of (A - end M) w = b, for a random b, apart from the locked vectors. Until T
 * has a pivot of the wrong sign, the residual polynomial is at least 1 at each eigenvalue of the
 * wrong sign, so the residual keeps b's share of that eigenvector, whatever the preconditioner. */
#include "verify/sounding.h"

#include "locate/evidence.h"
#include "problem/scaling.h"

static bool is_overtaken(const Inner *inner) {
    bool overtaken = false;
    for (int j = 0; j < inner->columns; j++)
        overtaken |= inner_overtaken(inner, j);
    return overtaken;
}

static bool has_converged(const Inner *inner, double enough) {
    bool converged = true;
    for (int j = 0; j < inner->columns; j++)
        converged &= inner->solve[j].state.residual <= enough;
    return converged;
}

bool sounding_is_clear(const Locked *locked, InnerPlan plan, double end, uint64_t seed,
                       int columns) {
    Problem *problem = locked->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    Inner *inner = pool_get(&pool, 1, sizeof *inner);
    const Deflation all = locked_select(locked, &pool, (Window){-INFINITY, INFINITY}, false);
    const double enough = evidence_least_share(columns) * evidence_usual_weight(problem);
    bool clear = false;
    plan.policy = (Policy){.kind = POLICY_FIXED_M, .m = plan.most_steps};
    plan.tuning = TUNING_AUTO;
    plan.precision = DOUBLE;
    plan.gap = INFINITY;
    if (inner && inner_open(inner, problem, &plan, &all, columns)) {
        const Block b = inner_residuals(inner);
        block_random(space, seed, b);
        problem_mask(problem, b);
        block_weigh(space, scaling_diagonal(problem, &pool, 1, fabs(end), 0.5), b, b);
        for (int j = 0; j < columns; j++)
            inner->pair[j] =
                (Pair){.value = end, .mass = 1, .length = 1, .mass_length = 1, .residual = 1};
        inner_start(inner);
        while (!clear && inner_running(inner) &&
               problem_may_go_on(problem, "verify", 2 * (int64_t)columns) && inner_step(inner) &&
               !is_overtaken(inner))
            clear = has_converged(inner, enough);
    }
    if (inner)
        inner_close(inner);
    pool_clear(&pool);
    return clear || locked->x.columns == space->global_n;
}
