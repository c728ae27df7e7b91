#include "dense/operator.h"

void operator_apply(Space *space, const Operator *op, Block x, Block y) {
    if (!ok(space->context))
        return;
    if (op->apply)
        op->apply(op->self, x, y);
    else if (op->fused)
        op->fused(op->self, &(Product){.in = {x, 1}, .out = {y}});
    else if (x.data != y.data)
        block_copy(space, y, x);
}

void operator_finish(Space *space, const Product *product, Block image) {
    const Block y = product->out.y;
    const Addend own = {image, product->in.factor, product->in.each};
    const Addend *more = product->out.addend;
    if (more[2].x.data)
        block_update(space, (Update[]){product->out, {y, {{y, 1}, own}}}, 2, NULL);
    else if (more[0].x.data || more[1].x.data || own.factor != 1 || own.each ||
             image.data != y.data)
        block_update(space, &(Update){y, {own, more[0], more[1]}}, 1, NULL);
    if (product->dots)
        block_dots(space, product->in.x, y, product->dots);
}
