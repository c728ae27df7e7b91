#include "rqi/state.h"

bool rqi_open(Rqi *rqi, Problem *problem, const RqiPlan *plan, const Deflation *near, Basis u) {
    *rqi = (Rqi){.problem = problem,
                 .pool = pool_open(problem->context),
                 .plan = *plan,
                 .locked = near->projector,
                 .u = u,
                 .next = BETWEEN_STEPS,
                 .near = *near};
    rqi->deflation.projector.metric = problem->m.op;
    rqi->pair = pool_get(&rqi->pool, (size_t)u.columns, sizeof *rqi->pair);
    rqi->course = pool_get(&rqi->pool, (size_t)u.columns, sizeof *rqi->course);
    return ok(problem->context);
}

void rqi_close(Rqi *rqi) {
    inner_close(&rqi->inner);
    pool_clear(&rqi->pool);
    rqi->problem = NULL;
}
