#include "sparse/slices.h"

/* Measured: a gather costs as much as this many bands, and an entry of a tail as much as one. */
static const double GATHER_WORK = 7;

DECLARE_VARIANTS(SliceKernel, slices);

typedef struct {
    const Slices *slices;
    Precision precision;
    const SliceProduct *product;
} Job;

static void product_job(const Space *space, const void *data, int part, double *sums) {
    static SliceKernel *const table[][2] = VARIANTS(slices);
    const Job *job = data;
    const size_t width = (size_t)space->width;
    const Range numbers = {(size_t)space->bound[part] * width,
                           ((size_t)space->bound[part + 1] * width + LANES - 1) / LANES * LANES};
    sums[0] = table[space->isa][job->precision](&job->slices->block[part], space->width, numbers,
                                                job->product);
}

double slices_product(const Slices *slices, Precision precision, const SliceProduct *product) {
    double dot = 0;
    space_run(slices->space, 1, product_job,
              &(Job){.slices = slices, .precision = precision, .product = product}, 1, &dot);
    return dot;
}

double slices_bytes(const Slices *slices, Precision precision) {
    const size_t number = number_bytes(precision);
    size_t bytes = 0;
    for (int t = 0; t < slices->stores; t++) {
        const SliceStore *store = &slices->store[t];
        bytes += store->code_size * sizeof *store->code + store->patterns * LANES * number +
                 store->tail_size * (size_t)slices->space->width * sizeof *store->tail;
    }
    return (double)bytes;
}

double slices_work(const Slices *slices) {
    double work = 0;
    for (int t = 0; t < slices->stores; t++) {
        const SliceStore *store = &slices->store[t];
        work += (double)(store->bands + store->tail_size) + GATHER_WORK * (double)store->gathers;
    }
    return work;
}
