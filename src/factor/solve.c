/* Solves with a factor, stage by stage. Each panel is one small product in each direction, with the
 * right sides in the SIMD lanes. Threads take whole branches, or share the rows of a lone one. */
#include "factor/factor.h"

#include "base/rates.h"
#include "base/team.h"
#include "factor/sweep.h"

/* A solve that reads fewer entries runs on one thread. */
static const double THREADED_ENTRIES_OF_L = 5e4;

DECLARE_VARIANTS(const SweepKernels, sweep);

/* Each of the two sweeps streams L, multiplies it by whole cache lines of columns, and reaches each
 * row about ten times. */
double factor_solve_cost(double entries, double n, int width, int columns, Precision precision) {
    enum { SWEEPS = 2, REACHES = 10 };
    const double number = (double)number_bytes(precision);
    const double lines = ceil(columns * width * number / 64);
    return SWEEPS * (entries * width * (BYTE_SECONDS * number + MULTIPLY_SECONDS * 8 * lines) +
                     REACHES * ENTRY_SECONDS * n * (1 + lines));
}

typedef struct {
    Sweep sweep;
    const SweepKernels *kernels;
    const Factor *factor;
    Block block;
    int32_t first_branch;
    bool forward;
} Job;

static void sweep_branch(const void *data, int k, int thread) {
    const Job *job = data;
    (job->forward ? job->kernels->forward : job->kernels->backward)(
        &job->sweep, &job->factor->share[job->first_branch + k]);
}

static void sweep_stage(Job *job, int32_t s, int team) {
    const Factor *factor = job->factor;
    const int32_t *stage = factor->tree->stage;
    const int count = stage[s + 1] - stage[s];
    const bool shared = s > 0 && count < 2 * team;
    job->first_branch = stage[s];
    job->sweep.team = shared ? team : 1;
    team_run(factor->pool.context, shared ? 1 : team, count, sweep_branch, job);
    for (int32_t b = stage[s]; job->forward && b < stage[s + 1]; b++)
        job->kernels->settle(&job->sweep, &factor->share[b]);
}

static void move_part(const Space *space, const void *data, int part, double *sums) {
    const Job *job = data;
    job->kernels->move(&job->sweep, job->factor, job->block, job->forward,
                       (Range){(size_t)space->bound[part], (size_t)space->bound[part + 1]});
}

static void solve(Factor *factor, Block x, Block y, int curvature) {
    static const SweepKernels *const table[][2] = VARIANTS(sweep);
    Space *space = factor->space;
    Context *context = space->context;
    const int pitch = block_pitch(space, x);
    const int team = factor->entries > THREADED_ENTRIES_OF_L ? context->threads : 1;
    const size_t row_bytes = (size_t)pitch * number_bytes(factor->precision);
    const size_t rows = (size_t)factor->rows;
    if (!ok(context) ||
        !pool_reserve(&factor->pool, &factor->work, rows + sweep_partial_rows(factor), row_bytes))
        return;
    Job job = {.sweep = {.context = context,
                         .kernels = space->kernels[factor->precision],
                         .width = space->width,
                         .pitch = pitch,
                         .team = 1,
                         .curvature = curvature,
                         .rows = factor->work,
                         .partial = factor->work + rows * row_bytes},
               .kernels = table[space->isa][factor->precision],
               .factor = factor,
               .block = x,
               .forward = true};
    space_run(space, x.columns, move_part, &job, 0, NULL);
    for (int32_t s = 0; s < factor->tree->stages; s++)
        sweep_stage(&job, s, team);
    job.forward = false;
    job.block = y;
    for (int32_t s = factor->tree->stages - 1; s >= 0; s--)
        sweep_stage(&job, s, team);
    space_run(space, x.columns, move_part, &job, 0, NULL);
    context->work +=
        factor_solve_cost(factor->entries, space->n, space->width, x.columns, factor->precision);
}

void factor_solve(Factor *factor, Block x, Block y) {
    solve(factor, x, y, 0);
}

void factor_curvature(Factor *factor, int sign, Block x) {
    solve(factor, x, x, sign);
}
