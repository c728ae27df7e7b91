#include "rqi/quotients.h"

void quotients_measure(Rqi *rqi, Basis images) {
    Problem *problem = rqi->problem;
    Space *space = &problem->space;
    const Precision precision = rqi->plan.inner.precision;
    if (rqi->r.blocks && rqi->r.block->precision != precision) {
        basis_drop(&rqi->pool, &rqi->r, 0);
        basis_drop(&rqi->pool, &rqi->narrow, 0);
    }
    for (int b = 0, first = 0; b < rqi->u.blocks; first += rqi->u.block[b++].columns) {
        const Block u = rqi->u.block[b];
        double scale[MOST_COLUMNS];
        if (b == rqi->r.blocks &&
            !basis_push(&rqi->pool, &rqi->r, block_new(space, &rqi->pool, u.columns, precision)))
            return;
        const Block r = precision == DOUBLE
                            ? rqi->r.block[b]
                            : block_borrow(space, &rqi->pool, &rqi->memory[0], u.columns, DOUBLE);
        const Block work = has_mass(problem)
                               ? block_borrow(space, &rqi->pool, &rqi->memory[1], u.columns, DOUBLE)
                               : u;
        pairs_measure_known(problem, &rqi->locked, u, images.blocks ? images.block[b] : (Block){0},
                            r, work, rqi->pair + first);
        for (int j = 0; j < u.columns; j++) {
            const double norm = rqi->pair[first + j].residual * rqi->pair[first + j].length;
            scale[j] = isnormal(norm) ? 1 / norm : 0;
        }
        block_transfer(space, &(Transfer){.to = rqi->r.block[b],
                                          .to_column = 0,
                                          .from = r,
                                          .from_column = 0,
                                          .count = u.columns,
                                          .each = scale});
    }
}
