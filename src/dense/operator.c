#include "dense/operator.h"

void operator_apply(const Operator *op, const double *x, double *y) {
    if (op->apply)
        op->apply(op->self, x, y);
    else
        op->fused(op->self, &(Product){DOUBLE, 1, 0, x, x, y});
}

static void finish_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Product *product = data;
    const VectorKernels *kernels = space->kernels[DOUBLE];
    kernels->widen(range, product->b, product->z, product->a, product->y);
    sums[0] = kernels->dot(range, product->x, product->y);
}

double operator_product(Space *space, const Operator *op, const Product *product) {
    if (op->fused)
        return op->fused(op->self, product);
    double sum = 0;
    op->apply(op->self, product->x, product->y);
    space_run(space, finish_job, product, 1, &sum);
    return sum;
}
