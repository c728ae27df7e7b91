/* The Lanczos solve of (A - end M) w = b, for a random b, apart from the locked vectors. Until T
 * has a pivot of the wrong sign, the residual polynomial is at least 1 at each eigenvalue of the
 * wrong sign, so the residual keeps b's share of that eigenvector, whatever the preconditioner. */
#include "verify/sounding.h"

#include "problem/probe.h"
#include "problem/scaling.h"

bool sounding_is_clear(const Locked *locked, InnerPlan plan, double end, uint64_t seed) {
    Problem *problem = locked->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    Inner *inner = pool_get(&pool, 1, sizeof *inner);
    const Deflation all = locked_select(locked, &pool, (Window){-INFINITY, INFINITY}, false);
    const double enough = MISS_CHANCE / sqrt((double)space->global_n);
    bool clear = false;
    plan.policy = (Policy){.kind = POLICY_FIXED_M, .m = plan.most_steps};
    plan.tuning = TUNING_AUTO;
    plan.precision = DOUBLE;
    plan.gap = INFINITY;
    if (inner && inner_open(inner, problem, &plan, &all, 1)) {
        const Block b = inner_residuals(inner);
        block_random(space, seed, b);
        problem_mask(problem, b);
        block_weigh(space, scaling_diagonal(problem, &pool, 1, fabs(end), 0.5), b, b);
        inner->pair[0] = (Pair){end, 1, 1, 1, 1};
        inner_start(inner);
        while (!clear && inner_running(inner) && problem_may_go_on(problem, "verify", 2) &&
               inner_step(inner) && !inner_overtaken(inner, 0))
            clear = inner->solve->state.residual <= enough;
    }
    if (inner)
        inner_close(inner);
    pool_clear(&pool);
    return clear || locked->x.columns == space->global_n;
}
