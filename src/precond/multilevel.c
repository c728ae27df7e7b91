/* Builds the hierarchy. */
#include "precond/multilevel.h"

#include "dense/lanczos.h"
#include "dense/tridiagonal.h"
#include "precond/gather.h"
#include "precond/prolongation.h"

/* Room above the largest Ritz value; and the damping of the prolongator's smoothing, times that. */
static const double TOP_MARGIN = 1.06, DAMPING = 4.0 / 3 * 1.06;

/* Past this fill the prolongator stays unsmoothed. */
static const double MOST_FILL = 10;

/* Coarsening ends when it would keep this share of the rows. */
static const double MOST_KEPT = 0.8;

/* A smoothed constant with a larger Rayleigh quotient is not near the lowest eigenvectors. */
static const double POOR_QUOTIENT = 0.02;

/* The least eigenvalue that the coarsest matrix is taken to have, in each precision. */
static const double LEAST_VALUE[] = {1e-13, 1e-6};

enum { TOP_STEPS = 14, COARSEST_ROWS = 160, MOST_INVERTED = 600, RELAXATIONS = 2 };

typedef struct {
    const Pencil *pencil;
    const double *scale;
} Finest;

static void finest_row(const void *data, int32_t i, Gather *gather, Csr *a, bool filling) {
    const Finest *finest = data;
    int64_t at = filling ? a->start[i] : 0;
    for (PencilRow row = pencil_row(finest->pencil->a, finest->pencil->m, i); pencil_row_next(&row);
         at++)
        for (int w = 0; filling && w < a->width; w++) {
            a->column[at] = row.column;
            a->value[at * a->width + w] = finest->scale[i] * pencil_entry(finest->pencil, &row, w) *
                                          finest->scale[row.column];
        }
    if (!filling)
        a->start[i + 1] = at;
}

/* A diagonal that vanishes gives way to the row's other entries. */
static double scale_for(double diagonal, double largest) {
    const double size = fabs(diagonal) > 0 ? fabs(diagonal) : largest;
    return size > 0 ? 1 / sqrt(size) : 0;
}

static bool build_finest(Multilevel *ml, const Pencil *pencil) {
    const int32_t n = pencil->a->n;
    ml->scale = pool_get(&ml->pool, (size_t)n, sizeof(double));
    if (!ml->scale)
        return false;
#pragma omp parallel for num_threads(csr_team(ml->pool.context, csr_entries(pencil->a)))
    for (int32_t i = 0; i < n; i++)
        ml->scale[i] =
            scale_for(pencil->a_weight * csr_diagonal(pencil->a, i) +
                          pencil->m_weight * (pencil->m ? csr_diagonal(pencil->m, i) : 1),
                      fabs(pencil->a_weight) * pencil->a->norm);
    return csr_open(&ml->grid->a, ml->pool.context, n, pencil->a->width) &&
           gather_build(&(Build){.visit = finest_row,
                                 .data = &(Finest){pencil, ml->scale},
                                 .groups = n,
                                 .work = csr_entries(pencil->a)},
                        &ml->grid->a);
}

static void rescale(Csr *a, const double *rows, const double *columns) {
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a)))
    for (int32_t i = 0; i < a->n; i++)
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            for (int w = 0; w < a->width; w++)
                a->value[p * a->width + w] *=
                    (rows ? rows[i] : 1) * (columns ? columns[a->column[p]] : 1);
}

/* Gives the next grid a unit diagonal. */
static bool equilibrate(Grid *grid, Pool *pool, Candidates *coarse) {
    Csr *a = &grid[1].a;
    const int pitch = coarse->count * a->width;
    double *scale = pool_get(pool, (size_t)a->n, sizeof *scale);
    if (!scale)
        return false;
#pragma omp parallel for num_threads(csr_team(pool->context, csr_entries(a)))
    for (int32_t i = 0; i < a->n; i++) {
        double diagonal = 0;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            diagonal += a->column[p] == i ? a->value[p * a->width] : 0;
        scale[i] = scale_for(fmax(fabs(diagonal), LEAST_VALUE[DOUBLE]), 1);
        for (int l = 0; l < pitch; l++)
            coarse->value[(int64_t)i * pitch + l] /= scale[i];
    }
    rescale(a, scale, scale);
    rescale(&grid->p, NULL, scale);
    rescale(&grid->r, scale, NULL);
    return true;
}

static void apply_matrix(void *self, const Product *product) {
    sparse_product(self, product);
}

static bool find_top(Grid *grid, Precision precision) {
    Lanczos l;
    Tridiagonal t;
    const LanczosPlan plan = {.k = {.fused = apply_matrix, .self = &grid->matrix},
                              .columns = 1,
                              .precision = precision,
                              .ring = 2};
    if (lanczos_open(&l, &grid->space, &plan)) {
        block_random(&grid->space, 1, lanczos_u(&l, 0));
        lanczos_start(&l);
    }
    while (l.steps < MIN(TOP_STEPS, grid->a.n) && !l.invariant[0] && lanczos_step(&l))
        continue;
    if (ok(l.pool.context) && tridiagonal_open(&t, &l.pool, (int)l.steps, l.alpha, l.beta))
        grid->top = TOP_MARGIN * fmax(tridiagonal_value(&t, t.m - 1), 1);
    lanczos_close(&l);
    return ok(grid->space.context);
}

/* The levels may outlive the problem. */
static int32_t *copy_bounds(Multilevel *ml, const Space *space) {
    int32_t *bound = pool_get(&ml->pool, (size_t)space->parts + 1, sizeof *bound);
    return bound ? memcpy(bound, space->bound, ((size_t)space->parts + 1) * sizeof *bound) : NULL;
}

/* The finest grid has the problem's parts. */
static bool open_grid(Multilevel *ml, const Space *like) {
    Grid *grid = &ml->grid[ml->grids++];
    const Csr *a = &grid->a;
    const int64_t entries = MAX(csr_entries(a), like ? 0 : csr_entries(&grid[-1].r));
    grid->matrix = (Sparse){.space = &grid->space, .csr = a, .scale = 1};
    ml->complexity += (double)csr_entries(a) / (double)csr_entries(&ml->grid->a);
    return (like || partition_in_place(&grid->partition, ml->pool.context, a->n, a)) &&
           space_open(&grid->space, &ml->pool, a->n, a->width,
                      like ? like->parts : grid->partition.parts,
                      like ? copy_bounds(ml, like) : grid->partition.bound, entries) &&
           find_top(grid, ml->precision);
}

/* Of two guesses at a scalar problem's smoothest vector, the constants of the given rows and of the
 * scaled ones, leaves the better in x's first column, relaxed. Returns its Rayleigh quotient. */
static double choose_constant(Multilevel *ml, Pool *pool, Block x) {
    Grid *grid = ml->grid;
    Space *space = &grid->space;
    const Block both = block_new(space, pool, 2, DOUBLE);
    const Block image = block_new(space, pool, 2, DOUBLE);
    double energy[2] = {0};
    double square[2] = {0};
    for (int32_t i = 0; ok(pool->context) && i < space->n; i++) {
        double *row = block_row(space, both, (size_t)i);
        row[0] = ml->scale[i] > 0 ? 1 / ml->scale[i] : 0;
        row[space->width] = 1;
    }
    for (int k = 0; k <= RELAXATIONS; k++) {
        sparse_product(&grid->matrix, &(Product){.in = {both, -1}, .out = {image}, .dots = energy});
        if (k < RELAXATIONS)
            grid_smooth(grid, image, both, true);
    }
    block_dots(space, both, both, square);
    const int best = -energy[1] * square[0] < -energy[0] * square[1];
    block_transfer(
        space, &(Transfer){.to = x, .to_column = 0, .from = both, .from_column = best, .count = 1});
    return -energy[best] / square[best];
}

/* A constant for each component, and the learned vectors, in the scaled rows. */
static bool first_candidates(Multilevel *ml, Pool *pool, const int32_t *component, Basis learned,
                             Candidates *candidates) {
    Space *space = &ml->grid->space;
    const int size = ml->node_size;
    Block x = block_new(space, pool, MIN(size + learned.columns, MOST_CANDIDATES), DOUBLE);
    *candidates = (Candidates){x.columns, x.data};
    basis_copy(space, basis_of(&x), size, learned, 0, x.columns - size);
    for (int32_t i = 0; ok(pool->context) && i < space->n; i++) {
        double *row = block_row(space, x, (size_t)i);
        row[(ptrdiff_t)component[i] * space->width] = 1;
        for (int l = 0; l < block_pitch(space, x); l++)
            row[l] = ml->scale[i] > 0 ? row[l] / ml->scale[i] : 0;
    }
    ml->guessed = size > 1 || !(choose_constant(ml, pool, x) <= POOR_QUOTIENT) || space->width == 2;
    return ok(pool->context);
}

/* Builds the next grid's matrix, and makes the nodes and candidates its. False if there is none. */
static bool coarsen(Grid *grid, Pool *pool, Groups *nodes, Candidates *candidates) {
    Groups aggregates;
    Candidates tentative = *candidates;
    double fill = 0;
    if (grid->a.n <= COARSEST_ROWS || !find_aggregates(&grid->a, nodes, pool, &aggregates, &fill) ||
        !prolongation_fit(pool, grid->a.width, &aggregates, &tentative, nodes, candidates))
        return false;
    const int32_t rows = nodes->first[nodes->count];
    return rows > 0 &&
           (rows < MOST_KEPT * grid->a.n ||
            nodes->count < MOST_KEPT / 2 * grid->a.n / tentative.count) &&
           prolongation_smooth(&grid->a, &aggregates, nodes, &tentative,
                               fill < MOST_FILL ? DAMPING / grid->top : 0, &grid->p) &&
           prolongation_transpose(&grid->p, rows, &grid->r) &&
           prolongation_project(&grid->r, &grid->a, &grid->p, nodes, &grid[1].a) &&
           equilibrate(grid, pool, candidates);
}

/* The inverse of the absolute value, so that it is definite. */
static bool invert(Multilevel *ml, Grid *grid, Pool *pool) {
    const Csr *a = &grid->a;
    const int n = a->n;
    const int64_t width = a->width;
    const Small v = small_new(pool, n, n);
    const Small half = small_new(pool, n, n);
    double *value = pool_get(pool, (size_t)n, sizeof *value);
    if (!csr_open(&grid->p, pool->context, n, a->width) || !ok(pool->context))
        return false;
    for (int i = 0; i < n; i++) {
        grid->p.start[i + 1] = n;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            *small_at(v, i, a->column[p]) =
                a->value[p * width] + (width == 2 ? a->value[2 * p + 1] * I : 0);
    }
    small_mirror(v);
    if (!small_eigen(pool->context, v, false, value) || !csr_allot(&grid->p))
        return ok(pool->context);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            *small_at(half, j, i) =
                conj(*small_at(v, i, j)) / sqrt(fmax(fabs(value[j]), LEAST_VALUE[ml->precision]));
    const Small inverse = small_product(pool, half, true, half);
    for (int64_t at = 0; at < (int64_t)inverse.rows * inverse.columns; at++) {
        const double complex entry = *small_at(inverse, (int)(at / n), (int)(at % n));
        grid->p.column[at] = (int32_t)(at % n);
        grid->p.value[(at + 1) * width - 1] = cimag(entry);
        grid->p.value[at * width] = creal(entry);
    }
    grid->up = (Sparse){.space = &grid->space, .csr = &grid->p, .scale = 1};
    return ok(pool->context);
}

/* A cycle in single precision never reads the double values. */
static void narrow(Multilevel *ml, Sparse *sparse, Csr *a) {
    if (ml->precision == SINGLE && sparse->csr && ok(ml->pool.context) && sparse_narrow(sparse)) {
        pool_put(&a->pool, a->value);
        a->value = NULL;
    }
}

bool multilevel_build(Multilevel *ml, const Space *space, const Partition *partition,
                      const Pencil *pencil, Basis learned, Precision precision) {
    Pool pool = pool_open(space->context);
    Groups nodes = {0};
    Candidates candidates = {0};
    *ml = (Multilevel){.pool = pool_open(space->context), .precision = precision};
    int32_t *component = pool_get(&pool, (size_t)space->n, sizeof *component);
    ml->node_size = find_nodes(pencil->a, partition, &pool, &nodes, component);
    Grid *grid = ml->grid;
    bool going = ok(pool.context) && build_finest(ml, pencil) && open_grid(ml, space) &&
                 first_candidates(ml, &pool, component, learned, &candidates);
    while (going && ml->grids < MOST_GRIDS && coarsen(grid, &pool, &nodes, &candidates)) {
        going = open_grid(ml, NULL);
        grid->up = (Sparse){.space = &grid->space, .csr = &grid->p, .scale = 1};
        grid->down = (Sparse){.space = &grid[1].space, .csr = &grid->r, .scale = 1};
        narrow(ml, &grid->matrix, &grid->a);
        narrow(ml, &grid->up, &grid->p);
        narrow(ml, &grid->down, &grid->r);
        grid++;
    }
    if (ok(pool.context) && grid->a.n <= MOST_INVERTED)
        invert(ml, grid, &pool);
    pool_clear(&pool);
    return ok(pool.context);
}

void multilevel_close(Multilevel *ml) {
    for (Grid *grid = ml->grid; grid < ml->grid + MOST_GRIDS; grid++) {
        csr_close(&grid->a);
        csr_close(&grid->p);
        csr_close(&grid->r);
        partition_close(&grid->partition);
    }
    pool_clear(&ml->pool);
    ml->grids = 0;
}
