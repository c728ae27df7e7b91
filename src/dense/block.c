#include "dense/block.h"

#include "common/random.h"

#include <math.h>

enum {
    MOST_UPDATES = 3,
    LEAST_RUN = 256,       /* rows, so that setting up the weights is a small part of the work */
    CACHED_BYTES = 4 << 10 /* of each block, so that several updates meet them in cache */
};

/* One more slice of rows, since a band of the sliced product may read past the last. */
Block block_new(const Space *space, Pool *pool, int columns, Precision precision) {
    const size_t numbers = space->rows * (size_t)(columns * space->width) + LANES;
    return (Block){pool_get(pool, numbers, number_bytes(precision)), columns, precision};
}

Block block_borrow(const Space *space, Pool *pool, void **memory, int columns,
                   Precision precision) {
    const size_t pitch = (size_t)columns * (size_t)space->width;
    const size_t number = number_bytes(precision);
    if (!pool_reserve(pool, memory, space->rows * pitch + LANES, number))
        return (Block){NULL, columns, precision};
    const Block x = {*memory, columns, precision};
    memset(block_row(space, x, (size_t)space->n), 0,
           ((space->rows - (size_t)space->n) * pitch + LANES) * number);
    return x;
}

static void charge(Space *space, Block x, int passes) {
    space->context->work += passes * x.columns * space_pass_cost(space, x.precision);
}

void block_describe_sum(const Space *space, const Update *update, Sum *sum) {
    sum->pitch = block_pitch(space, update->y);
    sum->y = update->y.data;
    sum->addends = 0;
    for (const Addend *addend = update->addend; addend < update->addend + MOST_ADDENDS; addend++) {
        if (!addend->x.data)
            continue;
        for (int l = 0; l < sum->pitch; l++)
            sum->weight[sum->addends][l] =
                addend->factor * (addend->each ? addend->each[l >> (space->width - 1)] : 1);
        sum->x[sum->addends++] = addend->x.data;
    }
}

void block_fold(const Space *space, int columns, const double *numbers, double *sums) {
    for (ptrdiff_t j = 0; j < columns; j++)
        sums[j] = space->width == 1 ? numbers[j] : numbers[2 * j] + numbers[2 * j + 1];
}

static void reduce(Space *space, Block x, PartJob run, const void *job, bool root, double *sums) {
    double numbers[MOST_NUMBERS];
    space_run(space, x.columns, run, job, sums ? block_pitch(space, x) : 0, numbers);
    if (sums)
        block_fold(space, x.columns, numbers, sums);
    for (int j = 0; sums && root && j < x.columns; j++)
        sums[j] = sqrt(sums[j]);
}

typedef struct {
    Precision precision;
    int count;
    bool measured;
    Sum sum[MOST_UPDATES];
} Updates;

static void update_job(const Space *space, const void *data, int part, double *sums) {
    const Updates *job = data;
    const int pitch = job->sum[0].pitch;
    const Range whole = space_range(space, part);
    const size_t step = job->count == 1
                            ? whole.end
                            : MAX(LEAST_RUN, CACHED_BYTES / number_bytes(job->precision) /
                                                 (size_t)pitch / LANES * LANES);
    for (int l = 0; job->measured && l < pitch; l++)
        sums[l] = 0;
    double squares[MOST_NUMBERS] = {0};
    for (size_t first = whole.first; first < whole.end; first += step) {
        for (int k = 0; k < job->count; k++)
            space->kernels[job->precision]->sum((Range){first, MIN(first + step, whole.end)},
                                                &job->sum[k],
                                                k == 0 && job->measured ? squares : NULL);
        for (int l = 0; job->measured && job->count > 0 && l < pitch; l++)
            sums[l] += squares[l];
    }
}

void block_update(Space *space, const Update *updates, int count, double *norms) {
    Updates job;
    job.precision = updates->y.precision;
    job.count = count;
    job.measured = norms != NULL;
    for (int k = 0; k < count; k++) {
        block_describe_sum(space, &updates[k], &job.sum[k]);
        charge(space, updates->y, job.sum[k].addends);
    }
    reduce(space, updates->y, update_job, &job, true, norms);
}

void block_scale(Space *space, Block x, const double *each) {
    block_update(space, &(Update){x, {{x, 1, each}}}, 1, NULL);
}

typedef struct {
    Block x, y;
    const double *a, *m, *lambda;
    int power;
    uint64_t stream;
} Job;

static void dots_job(const Space *space, const void *data, int part, double *sums) {
    const Job *job = data;
    space->kernels[job->x.precision]->dots(space_range(space, part), block_pitch(space, job->x),
                                           job->x.data, job->y.data, sums);
}

void block_dots(Space *space, Block x, Block y, double *dots) {
    charge(space, x, 2);
    reduce(space, x, dots_job, &(Job){.x = x, .y = y}, false, dots);
}

void block_norms(Space *space, Block x, double *norms) {
    charge(space, x, 1);
    reduce(space, x, dots_job, &(Job){.x = x, .y = x}, true, norms);
}

static void weighted_job(const Space *space, const void *data, int part, double *sums) {
    const Job *job = data;
    space->kernels[job->x.precision]->weighted(space_range(space, part), block_pitch(space, job->x),
                                               job->x.data, job->a, job->m, job->lambda, job->power,
                                               sums);
}

void block_weighted_norms(Space *space, Block x, const RowWeights *weights, const double *lambda,
                          int power, double *norms) {
    double sizes[MOST_NUMBERS];
    for (int l = 0; l < block_pitch(space, x); l++)
        sizes[l] = fabs(lambda[l / space->width]);
    charge(space, x, 2);
    reduce(
        space, x, weighted_job,
        &(Job){.x = x, .y = x, .a = weights->a, .m = weights->m, .lambda = sizes, .power = power},
        true, norms);
}

typedef struct {
    Precision precision;
    Copy copy;
} CopyJob;

static void copy_job(const Space *space, const void *data, int part, double *sums) {
    const CopyJob *job = data;
    space->kernels[job->precision]->copy(space_range(space, part), &job->copy);
}

static char *column_start(const Space *space, Block x, int column) {
    return (char *)x.data + (size_t)(column * space->width) * number_bytes(x.precision);
}

void block_transfer(Space *space, const Transfer *t) {
    double scale[MOST_NUMBERS];
    for (int l = 0; l < t->count * space->width; l++)
        scale[l] = t->each ? t->each[l / space->width] : 1;
    const Copy copy = {.run = t->count * space->width,
                       .from_pitch = block_pitch(space, t->from),
                       .to_pitch = block_pitch(space, t->to),
                       .from_precision = t->from.precision,
                       .from = column_start(space, t->from, t->from_column),
                       .to = column_start(space, t->to, t->to_column),
                       .scale = scale,
                       .add = t->add};
    charge(space, t->to, 2);
    space_run(space, t->count, copy_job, &(CopyJob){t->to.precision, copy}, 0, NULL);
}

void block_copy(Space *space, Block to, Block from) {
    block_transfer(
        space,
        &(Transfer){
            .to = to, .to_column = 0, .from = from, .from_column = 0, .count = from.columns});
}

static void weigh_job(const Space *space, const void *data, int part, double *sums) {
    const Job *job = data;
    const Range range = space_range(space, part);
    const size_t pitch = (size_t)block_pitch(space, job->x);
    for (size_t i = range.first; i < range.end; i++) {
        const double d = i < (size_t)space->n ? job->a[i] : 0;
        if (job->x.precision == SINGLE)
            for (size_t at = i * pitch; at < (i + 1) * pitch; at++)
                ((float *)job->y.data)[at] = (float)d * ((const float *)job->x.data)[at];
        else
            for (size_t at = i * pitch; at < (i + 1) * pitch; at++)
                ((double *)job->y.data)[at] = d * ((const double *)job->x.data)[at];
    }
}

void block_weigh(Space *space, const double *d, Block x, Block y) {
    charge(space, x, 2);
    space_run(space, x.columns, weigh_job, &(Job){.x = x, .y = y, .a = d}, 0, NULL);
}

static void random_job(const Space *space, const void *data, int part, double *sums) {
    const Job *job = data;
    const Range range = space_range(space, part);
    const size_t width = (size_t)space->width;
    const size_t pitch = (size_t)block_pitch(space, job->y);
    uint64_t stream[MOST_NUMBERS];
    for (size_t l = 0; l < pitch; l++)
        stream[l] = hash_mix(job->stream + l / width);
    for (size_t i = range.first; i < range.end; i++)
        for (size_t l = 0; l < pitch; l++) {
            const bool padding = i >= (size_t)space->n;
            const uint64_t row =
                padding ? 0 : (uint64_t)distribution_row(&space->distribution, (int64_t)i);
            const double value =
                padding ? 0 : random_uniform(stream[l], row * width + (l & (width - 1)));
            if (job->y.precision == SINGLE)
                ((float *)job->y.data)[i * pitch + l] = (float)value;
            else
                ((double *)job->y.data)[i * pitch + l] = value;
        }
}

void block_random(Space *space, uint64_t stream, Block x) {
    space_run(space, x.columns, random_job, &(Job){.y = x, .stream = stream}, 0, NULL);
}
