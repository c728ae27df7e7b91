#include "dense/vector.h"

#include "base/random.h"

#include <math.h>

typedef struct {
    Precision precision;
    double a, b;
    const void *x, *other;
    void *y;
    uint64_t stream;
} Job;

static void dot_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Job *job = data;
    sums[0] = space->kernels[DOUBLE]->dot(range, job->x, job->other);
}

double vector_dot(Space *space, const double *x, const double *y) {
    double sum = 0;
    space_run(space, dot_job, &(Job){.x = x, .other = y}, 1, &sum);
    return sum;
}

double vector_norm(Space *space, const double *x) {
    return sqrt(vector_dot(space, x, x));
}

static void update_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Job *job = data;
    sums[0] = space->kernels[DOUBLE]->update(range, job->a, job->x, job->b, job->y);
}

double vector_update(Space *space, double a, const double *x, double b, double *y) {
    double sum = 0;
    space_run(space, update_job, &(Job){.a = a, .x = x, .b = b, .y = y}, 1, &sum);
    return sqrt(sum);
}

static void widen_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Job *job = data;
    space->kernels[job->precision]->widen(range, job->a, job->x, job->b, job->y);
}

void vector_widen(Space *space, Precision precision, double a, const void *x, double b, double *y) {
    space_run(space, widen_job, &(Job){precision, a, b, x, .y = y}, 0, NULL);
}

void vector_add(Space *space, double a, const double *x, double b, double *y) {
    vector_widen(space, DOUBLE, a, x, b, y);
}

void vector_scale(Space *space, double a, double *x) {
    vector_add(space, a, x, 0, x);
}

static void narrow_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Job *job = data;
    space->kernels[job->precision]->narrow(range, job->x, job->y);
}

void vector_narrow(Space *space, Precision precision, const double *x, void *y) {
    space_run(space, narrow_job, &(Job){precision, .x = x, .y = y}, 0, NULL);
}

void vector_copy(Space *space, const double *x, double *y) {
    vector_narrow(space, DOUBLE, x, y);
}

static void combine_job(const Space *space, const void *data, int block, Range range,
                        double *sums) {
    const Job *job = data;
    space->kernels[job->precision]->combine(range, job->other);
}

void vector_combine(Space *space, Precision precision, const Combination *combination) {
    space_run(space, combine_job, &(Job){precision, .other = combination}, 0, NULL);
}

static void weigh_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Job *job = data;
    const double *d = job->other;
    const double *x = job->x;
    double *y = job->y;
    const size_t end = MIN(range.end, space_length(space));
    for (size_t i = range.first; i < end; i++)
        y[i] = d[i >> (space->width - 1)] * x[i];
}

void vector_weigh(Space *space, const double *d, const double *x, double *y) {
    space_run(space, weigh_job, &(Job){.x = x, .other = d, .y = y}, 0, NULL);
}

static void random_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Job *job = data;
    double *y = job->y;
    const uint64_t offset = (uint64_t)(space->first_row * space->width);
    const size_t end = MIN(range.end, space_length(space));
    for (size_t i = range.first; i < end; i++)
        y[i] = random_uniform(job->stream, offset + i);
}

void vector_random(Space *space, uint64_t stream, double *x) {
    space_run(space, random_job, &(Job){.y = x, .stream = hash_mix(stream)}, 0, NULL);
}
