#include "precond/tuning.h"

#include "dense/vector.h"

static void apply_base(const Tuned *tuned, double c, const double *x, double *y) {
    const bool identity = !operator_exists(&tuned->base);
    if (!identity)
        operator_apply(&tuned->base, x, y);
    vector_add(tuned->space, c * tuned->sign, identity ? x : y, 0, y);
    if (tuned->deflation.count > 0)
        gram_schmidt(tuned->space, &tuned->deflation, y);
}

/* y -= along (test* x) / divisor */
static void subtract(Space *space, const double *along, const double *test, const double *x,
                     double divisor, double *y) {
    double h[2] = {0};
    basis_dots(space, test, 1, x, h);
    h[0] /= divisor;
    h[1] /= divisor;
    basis_subtract(space, along, 1, h, y);
}

static void apply_untuned(void *self, const double *x, double *y) {
    apply_base(self, 1, x, y);
}

static void apply_rank1(void *self, const double *x, double *y) {
    const Tuned *tuned = self;
    apply_base(tuned, tuned->c, x, y);
    subtract(tuned->space, tuned->work, tuned->work, x, -tuned->gamma / 2, y);
}

static void apply_rank2(void *self, const double *x, double *y) {
    const Tuned *tuned = self;
    Space *space = tuned->space;
    vector_copy(space, x, tuned->work);
    subtract(space, tuned->z, tuned->u, x, tuned->gamma, tuned->work);
    apply_base(tuned, 1, tuned->work, y);
    subtract(space, tuned->u, tuned->z, y, tuned->gamma, y);
    subtract(space, tuned->u, tuned->u, x, -tuned->gamma, y);
}

Operator tuning_prepare(Tuned *tuned) {
    Space *space = tuned->space;
    if (tuned->kind == TUNING_OFF)
        return (Operator){.apply = apply_untuned, .self = tuned};
    tuned->gamma = vector_dot(space, tuned->u, tuned->z);
    if (tuned->kind != TUNING_RANK1)
        return (Operator){.apply = apply_rank2, .self = tuned};
    apply_base(tuned, 1, tuned->z, tuned->work);
    tuned->c = tuned->gamma / (2 * vector_dot(space, tuned->z, tuned->work));
    vector_add(space, 1, tuned->u, -tuned->c, tuned->work);
    return (Operator){.apply = apply_rank1, .self = tuned};
}
