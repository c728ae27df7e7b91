#include "dense/space.h"

#include "base/rates.h"
#include "base/team.h"

#include <math.h>

/* With less work than this for each thread, waking the threads costs what they save. */
enum { NUMBERS_PER_THREAD = 60000 };

DECLARE_VARIANTS(const DenseKernels, dense);

const DenseKernels *dense_kernels(Isa isa, Precision precision) {
    static const DenseKernels *const table[][2] = VARIANTS(dense);
    return table[isa][precision];
}

static size_t round_up(int32_t rows) {
    return ((size_t)rows + LANES - 1) / LANES * LANES;
}

bool space_open(Space *space, Pool *pool, int32_t n, int width, int parts, const int32_t *bound,
                int64_t entries) {
    const Isa isa = machine_isa();
    *space = (Space){.context = pool->context,
                     .pool = pool,
                     .n = n,
                     .rows = round_up(n),
                     .width = width,
                     .global_n = n,
                     .parts = parts,
                     .load = (entries + n) * width,
                     .bound = bound,
                     .isa = isa,
                     .kernels = {dense_kernels(isa, DOUBLE), dense_kernels(isa, SINGLE)},
                     .partial = pool_get(pool, (size_t)parts * MOST_NUMBERS, sizeof(double))};
    return space->partial != NULL;
}

int space_team(const Space *space, int64_t columns) {
    const int64_t useful = MIN(space->parts, space->load * (columns + 1) / 2 / NUMBERS_PER_THREAD);
    return (int)MAX(1, MIN(space->context->threads, useful));
}

Range space_range(const Space *space, int part) {
    return (Range){round_up(space->bound[part]), round_up(space->bound[part + 1])};
}

typedef struct {
    const Space *space;
    PartJob run;
    const void *job;
    size_t count;
} Loop;

static void run_part(const void *data, int part, int thread) {
    const Loop *loop = data;
    loop->run(loop->space, loop->job, part, loop->space->partial + (size_t)part * loop->count);
}

void space_run(Space *space, int columns, PartJob run, const void *job, int count, double *sums) {
    const Loop loop = {.space = space, .run = run, .job = job, .count = (size_t)count};
    for (size_t k = 0; k < loop.count; k++)
        sums[k] = 0;
    if (!ok(space->context))
        return;
    team_run(space->context, space_team(space, columns), space->parts, run_part, &loop);
    for (size_t p = 0; p < (size_t)space->parts; p++)
        for (size_t k = 0; k < loop.count; k++)
            sums[k] += space->partial[p * loop.count + k];
    space_sum(space, sums, count);
}

void space_sum(Space *space, double *values, int count) {
    /* After an error here the other processes are elsewhere, and a sum would wait for ever. */
    if (space_is_distributed(space) && count > 0 && ok(space->context) &&
        space->distribution.sum(space->distribution.data, values, count) != 0)
        context_record(space->context, IRQI_ERROR_CALLBACK, "the global sum reported an error");
}

/* With only a sum at hand, the processes vote for the exponent, and then average within it. */
double space_most(Space *space, double value) {
    enum { LEAST = -1080, BINS = 540, BIN_WIDTH = 4, POWER = 64 };
    double votes[BINS] = {0};
    if (!space_is_distributed(space))
        return value;
    const int bin =
        value > 0 ? MIN((ilogb(fmin(value, 0x1p1000)) - LEAST) / BIN_WIDTH, BINS - 1) : 0;
    votes[bin] = value > 0 ? pow(ldexp(fmin(value, 0x1p1000), -LEAST - bin * BIN_WIDTH), POWER) : 0;
    space_sum(space, votes, BINS);
    int top = BINS - 1;
    while (top > 0 && votes[top] == 0)
        top--;
    return ldexp(pow(votes[top], 1.0 / POWER), LEAST + top * BIN_WIDTH);
}

/* They vote on each bit. A process that is outvoted takes that bit, and ones below it. */
void space_least(Space *space, uint64_t *value, int count) {
    enum { AT_ONCE = 512 };
    for (int first = 0; space_is_distributed(space) && first < count; first += AT_ONCE) {
        const int some = MIN(count - first, AT_ONCE);
        uint64_t *own = value + first;
        for (uint64_t bit = (uint64_t)1 << 63; bit; bit >>= 1) {
            double zeros[AT_ONCE];
            for (int k = 0; k < some; k++)
                zeros[k] = !(own[k] & bit);
            space_sum(space, zeros, some);
            for (int k = 0; k < some; k++)
                own[k] = zeros[k] > 0 && own[k] & bit ? (own[k] ^ bit) | (bit - 1) : own[k];
        }
    }
}

int64_t space_room(Space *space) {
    const double room = (double)memory_left(space->context) / (double)space_bytes(space, DOUBLE);
    return (int64_t)fmin(1 / space_most(space, 1 / fmax(room, 0.5)), INT32_MAX);
}

double space_pass_cost(const Space *space, Precision precision) {
    return CALL_SECONDS +
           BYTE_SECONDS * (double)space->global_n * space->width * (double)number_bytes(precision);
}

double space_flop_cost(const Space *space, Precision precision) {
    return MULTIPLY_SECONDS * (double)space->global_n * space->width * space->width /
           (precision == SINGLE ? 2 : 1);
}
