#include "rqi/tuning.h"

/* y += factor along (test* x) */
static void add_along(Space *space, double factor, Block along, Block test, Block x, Block y) {
    double complex dot = 0;
    const Small h = {.rows = 1, .columns = 1, .pitch = 1, .data = &dot};
    basis_gram(space, basis_of(&test), basis_of(&x), h);
    basis_add(space, basis_of(&y), factor, basis_of(&along), h);
}

static void apply_rank1(void *self, Block x, Block y) {
    const Tuned *t = self;
    operator_apply(t->space, &t->base, x, y);
    block_scale(t->space, y, &t->c);
    add_along(t->space, 2 / t->gamma, t->work, t->work, x, y);
}

static void apply_rank2(void *self, Block x, Block y) {
    const Tuned *t = self;
    block_copy(t->space, t->work, x);
    add_along(t->space, -1 / t->gamma, t->z, t->u, x, t->work);
    operator_apply(t->space, &t->base, t->work, y);
    add_along(t->space, -1 / t->gamma, t->u, t->z, y, y);
    add_along(t->space, 1 / t->gamma, t->u, t->u, x, y);
}

Operator tuning_prepare(Tuned *t) {
    if (t->kind == TUNING_OFF)
        return t->base;
    block_dots(t->space, t->u, t->z, &t->gamma);
    if (t->kind != TUNING_RANK1)
        return (Operator){.apply = apply_rank2, .self = t};
    operator_apply(t->space, &t->base, t->z, t->work);
    block_dots(t->space, t->z, t->work, &t->c);
    t->c = t->gamma / (2 * t->c);
    block_update(t->space, &(Update){t->work, {{t->u, 1}, {t->work, -t->c}}}, 1, NULL);
    return (Operator){.apply = apply_rank1, .self = t};
}
