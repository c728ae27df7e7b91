#include "factor/factor.h"

#include "base/team.h"
#include "factor/elimination.h"
#include "factor/share.h"

static Elimination run(Space *space, const Tree *tree, const FactorPlan *plan, Factor *factor) {
    const Elimination result = elimination_run(space, tree, plan, factor);
    space->context->work += factor_cost(tree->flops + result.surplus, tree->entries, tree->n,
                                        space->width, plan->precision);
    return result;
}

Elimination factor_count(Space *space, const Tree *tree, const FactorPlan *plan) {
    return run(space, tree, plan, NULL);
}

/* A new factor takes the memory of the last. But that of the separators is not needed until the
 * branches' remainders are gone, and would only add to the peak. */
static void release_separators(Factor *factor) {
    for (int32_t b = factor->tree->stage[1]; b < factor->tree->branches; b++) {
        pool_put(&factor->pool, factor->share[b].value);
        factor->share[b].value = NULL;
    }
}

Elimination factor_compute(Factor *factor, Space *space, const Tree *tree, const FactorPlan *plan) {
    const size_t n = (size_t)tree->n;
    if (factor->tree != tree) {
        factor_close(factor);
        *factor = (Factor){.pool = pool_open(space->context), .space = space, .tree = tree};
        factor->scale = pool_get(&factor->pool, n, sizeof(double));
        factor->share = pool_get(&factor->pool, (size_t)tree->branches, sizeof(Share));
    } else {
        release_separators(factor);
    }
    factor->precision = plan->precision;
    const Elimination result =
        ok(space->context) ? run(space, tree, plan, factor) : (Elimination){0};
    if (result.complete) {
        memcpy(factor->scale, plan->scale, n * sizeof(double));
        shares_join(factor);
    } else {
        factor_close(factor);
    }
    return result;
}

typedef struct {
    const DenseKernels *kernels;
    const void *from;
    void *to;
    size_t count;
} Narrowing;

enum { NARROWED_RUN = 1 << 16 };

static void narrow_run(const void *data, int run, int thread) {
    const Narrowing *job = data;
    const size_t first = (size_t)run * NARROWED_RUN;
    job->kernels->copy((Range){first, MIN(first + NARROWED_RUN, job->count)},
                       &(Copy){.run = 1,
                               .from_pitch = 1,
                               .to_pitch = 1,
                               .from_precision = DOUBLE,
                               .from = job->from,
                               .to = job->to,
                               .scale = (double[]){1}});
}

bool factor_narrow(Factor *factor) {
    Context *context = factor->pool.context;
    for (int32_t b = 0; factor->precision == DOUBLE && b < factor->tree->branches; b++) {
        Share *share = &factor->share[b];
        const size_t count = (size_t)share->values * (size_t)factor->space->width;
        const Narrowing job = {.kernels = factor->space->kernels[SINGLE],
                               .from = share->value,
                               .to = pool_get(&factor->pool, count, sizeof(float)),
                               .count = count};
        if (!job.to)
            return false;
        team_run(context, context->threads, (int)((count + NARROWED_RUN - 1) / NARROWED_RUN),
                 narrow_run, &job);
        pool_put(&factor->pool, share->value);
        share->value = job.to;
    }
    factor->precision = SINGLE;
    return true;
}

void factor_close(Factor *factor) {
    pool_clear(&factor->pool);
    *factor = (Factor){0};
}

double factor_bytes(const Tree *tree, int width, Precision precision) {
    enum { ROW_BYTES = 100 };
    return (tree->entries + 8.0 * tree->n + tree->workspace) * width *
               (double)number_bytes(precision) +
           ROW_BYTES * (double)tree->n;
}
