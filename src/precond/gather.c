#include "precond/gather.h"

#include "base/team.h"

enum { TASKS = 256 };

typedef struct {
    const Build *build;
    Csr *result;
    bool filling;
    Gather (*gathers)[2];
} Pass;

static void visit_run(const void *data, int task, int thread) {
    const Pass *pass = data;
    const int64_t groups = pass->build->groups;
    Gather own[2] = {pass->gathers[thread][0], pass->gathers[thread][1]};
    for (int64_t group = groups * task / TASKS; group < groups * (task + 1) / TASKS; group++) {
        pass->build->visit(pass->build->data, (int32_t)group, own, pass->result, pass->filling);
        gather_reset(&own[0], pass->build->pitch[0]);
        gather_reset(&own[1], pass->build->pitch[1]);
    }
}

bool gather_build(const Build *build, Csr *result) {
    Context *context = result->pool.context;
    Pool pool = pool_open(context);
    const int threads = MIN(csr_team(context, build->work), MOST_GATHERERS);
    Gather gathers[MOST_GATHERERS][2];
    for (int t = 0; t < threads; t++)
        for (int g = 0; g < 2; g++) {
            const size_t keys = (size_t)build->keys[g];
            gathers[t][g] =
                (Gather){.slot = pool_get(&pool, keys, sizeof(int32_t)),
                         .key = pool_get(&pool, keys, sizeof(int32_t)),
                         .sum = pool_get(&pool, keys, (size_t)build->pitch[g] * sizeof(double)),
                         .count = 0,
                         .pitch = build->pitch[g]};
        }
    if (ok(context))
        team_run(context, threads, TASKS, visit_run,
                 &(Pass){.build = build, .result = result, .filling = false, .gathers = gathers});
    if (ok(context) && csr_allot(result))
        team_run(context, threads, TASKS, visit_run,
                 &(Pass){.build = build, .result = result, .filling = true, .gathers = gathers});
    pool_clear(&pool);
    return ok(context);
}
