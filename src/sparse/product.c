#include "sparse/product.h"

#include "base/rates.h"

DECLARE_VARIANTS(RowKernel, rows);

static bool is_sliced(const Sparse *a, int columns) {
    return columns == 1 && a->slices.store;
}

double sparse_cost(const Sparse *a, int columns, Precision precision) {
    const Space *space = a->space;
    const double lines = ceil(columns * space->width * (double)number_bytes(precision) / 64);
    return 2 * columns * space_pass_cost(space, precision) +
           (is_sliced(a, columns)
                ? ENTRY_SECONDS * space->width * slices_work(&a->slices) / (precision + 1)
                : ENTRY_SECONDS * (double)csr_entries(a->csr) * space->width * (1 + lines) / 2);
}

double sparse_bytes(const Sparse *a, int columns, Precision precision) {
    if (is_sliced(a, columns))
        return slices_bytes(&a->slices, precision);
    return (double)csr_entries(a->csr) * (4 + a->csr->width * (double)number_bytes(precision)) +
           8.0 * a->csr->n;
}

bool sparse_slice(Sparse *a, bool single) {
    return a->slices.store ||
           slices_build(&a->slices, a->space->pool, a->space, a->csr, a->scale, single);
}

static void narrow_job(const Space *space, const void *data, int part, double *sums) {
    const Sparse *a = data;
    const int64_t width = a->csr->width;
    const Range numbers = {(size_t)(a->csr->start[space->bound[part]] * width),
                           (size_t)(a->csr->start[space->bound[part + 1]] * width)};
    space->kernels[SINGLE]->copy(numbers, &(Copy){.run = 1,
                                                  .from_pitch = 1,
                                                  .to_pitch = 1,
                                                  .from_precision = DOUBLE,
                                                  .from = a->csr->value,
                                                  .to = a->single,
                                                  .scale = &a->scale});
}

bool sparse_narrow(Sparse *a) {
    if (a->single)
        return true;
    a->single =
        pool_get(a->space->pool, (size_t)(csr_entries(a->csr) * a->csr->width), sizeof(float));
    if (a->single)
        space_run(a->space, 1, narrow_job, a, 0, NULL);
    return a->single != NULL;
}

static bool have_one_pattern(const Csr *a, int32_t i, int32_t j) {
    const int64_t length = a->start[i + 1] - a->start[i];
    return length == a->start[j + 1] - a->start[j] &&
           !memcmp(a->column + a->start[i], a->column + a->start[j],
                   (size_t)length * sizeof *a->column);
}

static void twins_job(const Space *space, const void *data, int part, double *sums) {
    const Sparse *a = data;
    const int32_t end = space->bound[part + 1];
    for (int32_t i = space->bound[part]; i < end; i += a->twins[i]) {
        uint8_t count = 1;
        while (count < MOST_TWINS && i + count < end && have_one_pattern(a->csr, i, i + count))
            count++;
        a->twins[i] = count;
    }
}

static bool find_twins(Sparse *a) {
    if (a->twins)
        return true;
    a->twins = pool_get(a->space->pool, (size_t)a->csr->n, sizeof *a->twins);
    if (a->twins)
        space_run(a->space, 1, twins_job, a, 0, NULL);
    return a->twins != NULL;
}

typedef struct {
    Precision precision;
    bool dots;
    RowProduct product;
} Job;

static void product_job(const Space *space, const void *data, int part, double *sums) {
    static RowKernel *const table[][2] = VARIANTS(rows);
    const Job *job = data;
    table[space->isa][job->precision](
        &job->product, (Range){(size_t)space->bound[part], (size_t)space->bound[part + 1]},
        job->dots ? sums : NULL);
}

static double first_weight(const Addend *addend) {
    return addend->x.data ? addend->factor * (addend->each ? addend->each[0] : 1) : 0;
}

static void sliced_product(const Sparse *a, const Product *product) {
    const Addend *z = &product->out.addend[0];
    const void *x = product->in.x.data;
    const double dot = slices_product(&a->slices, product->in.x.precision,
                                      &(SliceProduct){.a = first_weight(&product->in),
                                                      .b = first_weight(z),
                                                      .x = x,
                                                      .z = z->x.data ? z->x.data : x,
                                                      .y = product->out.y.data});
    if (product->dots)
        product->dots[0] = dot;
}

void sparse_product(Sparse *a, const Product *product) {
    Space *space = a->space;
    const Block x = product->in.x;
    const bool single = x.precision == SINGLE;
    double numbers[MOST_NUMBERS];
    space->context->work += sparse_cost(a, x.columns, x.precision);
    if (!ok(space->context))
        return;
    if (is_sliced(a, x.columns) && !product->out.addend[1].x.data &&
        !product->out.addend[2].x.data && (!single || a->slices.store->single_pattern)) {
        sliced_product(a, product);
        return;
    }
    if ((single && !sparse_narrow(a)) || (x.columns > 1 && a->csr->width == 1 && !find_twins(a)))
        return;
    Job job;
    job.precision = x.precision;
    job.dots = product->dots != NULL;
    job.product.csr = a->csr;
    job.product.value = single ? (const void *)a->single : a->csr->value;
    job.product.x = x.data;
    job.product.twins = a->twins;
    for (int l = 0; l < block_pitch(space, x); l++)
        job.product.factor[l] = product->in.factor * (single ? 1 : a->scale) *
                                (product->in.each ? product->in.each[l / space->width] : 1);
    block_describe_sum(space, &product->out, &job.product.sum);
    space_run(space, x.columns, product_job, &job, job.dots ? block_pitch(space, x) : 0, numbers);
    if (job.dots)
        block_fold(space, x.columns, numbers, product->dots);
}
