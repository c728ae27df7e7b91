#include "precond/multilevel.h"

/* The smoother is Chebyshev's of degree 2, for the spectrum above this share of its top. */
static const double ROUGH_SHARE = 0.12;

/* A coarse grid is visited twice if it has less than this share of the entries of the one above. */
static const double CHEAP_SHARE = 0.3;

enum { RESIDUAL, RIGHT_SIDE, SOLUTION, SECOND_SIDE, SECOND_SOLUTION };

static Block borrow(Multilevel *ml, Grid *grid, int which, int columns) {
    return block_borrow(&grid->space, &ml->pool, &grid->memory[which], columns, ml->precision);
}

void grid_smooth(Grid *grid, Block b, Block x, bool add) {
    const double centre = grid->top * (1 + ROUGH_SHARE) / 2;
    const double radius = grid->top * (1 - ROUGH_SHARE) / 2;
    const double roots = centre * centre - radius * radius / 2;
    sparse_product(&grid->matrix,
                   &(Product){.in = {b, -1 / roots},
                              .out = {x, {{b, 2 * centre / roots}, {add ? x : (Block){0}, 1}}}});
}

static void subtract_image(Grid *grid, Block b, Block x, Block r) {
    sparse_product(&grid->matrix, &(Product){.in = {x, -1}, .out = {r, {{b, 1}}}});
}

/* NOLINTNEXTLINE(misc-no-recursion): to the depth of the hierarchy */
static void cycle(Multilevel *ml, int level, Block b, Block x) {
    Grid *grid = &ml->grid[level];
    if (level + 1 == ml->grids) {
        if (grid->up.csr)
            sparse_product(&grid->up, &(Product){.in = {b, 1}, .out = {x}});
        else
            grid_smooth(grid, b, x, false);
        return;
    }
    Grid *next = grid + 1;
    const Block r = borrow(ml, grid, RESIDUAL, b.columns);
    const Block coarse_b = borrow(ml, next, RIGHT_SIDE, b.columns);
    const Block coarse_x = borrow(ml, next, SOLUTION, b.columns);
    grid_smooth(grid, b, x, false);
    subtract_image(grid, b, x, r);
    sparse_product(&grid->down, &(Product){.in = {r, 1}, .out = {coarse_b}});
    cycle(ml, level + 1, coarse_b, coarse_x);
    if (level + 2 < ml->grids &&
        (double)csr_entries(&next->a) < CHEAP_SHARE * (double)csr_entries(&grid->a)) {
        const Block rest = borrow(ml, next, SECOND_SIDE, b.columns);
        const Block more = borrow(ml, next, SECOND_SOLUTION, b.columns);
        subtract_image(next, coarse_b, coarse_x, rest);
        cycle(ml, level + 1, rest, more);
        block_update(&next->space, &(Update){coarse_x, {{coarse_x, 1}, {more, 1}}}, 1, NULL);
    }
    sparse_product(&grid->up, &(Product){.in = {coarse_x, 1}, .out = {x, {{x, 1}}}});
    subtract_image(grid, b, x, r);
    grid_smooth(grid, r, x, true);
}

/* A column changes precision at unit length, since its size may be beyond the other's range. */
void multilevel_apply(Multilevel *ml, Block x, Block y) {
    Grid *grid = ml->grid;
    Space *space = &grid->space;
    if (!ok(ml->pool.context))
        return;
    const Block b = borrow(ml, grid, RIGHT_SIDE, x.columns);
    if (x.precision == ml->precision) {
        block_weigh(space, ml->scale, x, b);
        cycle(ml, 0, b, y);
    } else {
        const Block solution = borrow(ml, grid, SOLUTION, x.columns);
        double length[MOST_COLUMNS];
        double inverse[MOST_COLUMNS];
        block_weigh(space, ml->scale, x, y);
        block_norms(space, y, length);
        for (int j = 0; j < x.columns; j++)
            inverse[j] = isnormal(length[j]) ? 1 / length[j] : 0;
        block_transfer(space, &(Transfer){.to = b,
                                          .to_column = 0,
                                          .from = y,
                                          .from_column = 0,
                                          .count = x.columns,
                                          .each = inverse});
        cycle(ml, 0, b, solution);
        block_transfer(space, &(Transfer){.to = y,
                                          .to_column = 0,
                                          .from = solution,
                                          .from_column = 0,
                                          .count = x.columns,
                                          .each = length});
    }
    block_weigh(space, ml->scale, y, y);
}
