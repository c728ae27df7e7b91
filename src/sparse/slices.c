#include "sparse/slices.h"

/* Measured: a gather costs as much as this many bands, and an entry of a tail as much as one. */
static const double GATHER_WORK = 7;

typedef double Kernel(const SliceBlock *block, int width, Range range, const Product *product);
extern Kernel product_portable_double, product_portable_float, product_avx2_double,
    product_avx2_float, product_avx512_double, product_avx512_float;

ProductKernel product_kernel(Isa isa, Precision precision) {
    static const ProductKernel table[][2] = {
        {product_portable_double, product_portable_float},
#ifdef HAVE_X86_KERNELS
        {product_avx2_double, product_avx2_float},
        {product_avx512_double, product_avx512_float},
#endif
    };
    return table[isa][precision];
}

typedef struct {
    const Slices *slices;
    const Product *product;
} Job;

static void product_job(const Space *space, const void *data, int block, Range range,
                        double *sums) {
    const Job *job = data;
    const ProductKernel kernel = job->slices->kernel[job->product->precision];
    sums[0] = kernel(&job->slices->block[block], space->width, range, job->product);
}

double slices_product(const Slices *slices, const Product *product) {
    double dot = 0;
    space_run(slices->space, product_job, &(Job){slices, product}, 1, &dot);
    return dot;
}

double slices_bytes(const Slices *slices, Precision precision) {
    const size_t number = precision == SINGLE ? sizeof(float) : sizeof(double);
    size_t bytes = 0;
    for (int t = 0; t < slices->space->team; t++) {
        const SliceStore *store = &slices->store[t];
        bytes += store->code_size * sizeof *store->code + store->patterns * LANES * number +
                 store->tail_size * (size_t)slices->space->width * sizeof *store->tail;
    }
    return (double)bytes;
}

double slices_work(const Slices *slices) {
    double work = 0;
    for (int t = 0; t < slices->space->team; t++) {
        const SliceStore *store = &slices->store[t];
        work += (double)(store->bands + store->tail_size) + GATHER_WORK * (double)store->gathers;
    }
    return work;
}
