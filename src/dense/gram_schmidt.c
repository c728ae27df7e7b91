#include "dense/gram_schmidt.h"

#include <float.h>
#include <math.h>

/* A pass that keeps these shares of every direction's squared length, in the projection and among
 * the columns, leaves x orthonormal to within a digit or so of working precision. */
static const double REFINE_RATIO = 0.003, RENORMALIZE_RATIO = 0.03;

/* Two passes suffice unless x is nearly dependent. */
enum { MOST_PASSES = 6 };

/* A direction that makes up less than this share of any column is rounding error. */
static const double VANISHED[] = {1e-14, 1e-6};

/* A Gram matrix cannot resolve eigenvalues below this. */
static const double RESOLVED[] = {1e-12, 1e-5};

static Block apply_metric(Space *space, const Projector *projector, Block x) {
    if (!operator_exists(&projector->metric))
        return x;
    const Block gx = block_borrow(space, space->pool, &space->spare, x.columns, x.precision);
    operator_apply(space, &projector->metric, x, gx);
    return gx;
}

static void weigh_coefficients(const Projector *projector, Small c) {
    for (int j = 0; projector->weight && j < c.columns; j++)
        for (int i = 0; i < c.rows; i++)
            *small_at(c, i, j) *= projector->weight[i];
}

static Small coefficients(Space *space, Pool *pool, const Projector *projector, Block x) {
    const Small c = small_new(pool, projector->v.columns, x.columns);
    basis_gram(space, projector->v, basis_of(&x), c);
    weigh_coefficients(projector, c);
    return c;
}

void project(Space *space, const Projector *projector, Block x, Small h) {
    if (projector->v.columns == 0)
        return;
    Pool pool = pool_open(space->context);
    const Small c = coefficients(space, &pool, projector, apply_metric(space, projector, x));
    basis_add(space, basis_of(&x), -1, projector->v, c);
    if (h.data)
        small_add(1, c, 1, h);
    pool_clear(&pool);
}

void project_dual(Space *space, const Projector *projector, Block x) {
    if (projector->v.columns == 0)
        return;
    Pool pool = pool_open(space->context);
    const Small c = coefficients(space, &pool, projector, x);
    if (!operator_exists(&projector->metric)) {
        basis_add(space, basis_of(&x), -1, projector->v, c);
    } else {
        Block along = block_borrow(space, space->pool, &space->spare, x.columns, x.precision);
        basis_combine(space, basis_of(&along), projector->v, c);
        projector->metric.fused(projector->metric.self,
                                &(Product){.in = {along, -1}, .out = {x, {{x, 1}}}});
    }
    pool_clear(&pool);
}

/* The first x is V h + (the present x) factor. */
typedef struct {
    Pool pool;
    Block x;
    Small factor;
    double length[MOST_COLUMNS]; /* of the first x's columns; 0 until measured */
    int live[MOST_COLUMNS], rank;
    double kept; /* the least share of a squared length that the last projection left */
} Process;

/* Lists the columns that are more than rounding error, given their Gram matrix g after a projection
 * with coefficients c. */
static void find_live(Process *process, Small g, Small c, bool first) {
    process->rank = 0;
    process->kept = 1;
    for (int j = 0; j < g.columns; j++) {
        const double left = creal(*small_at(g, j, j));
        double whole = left;
        double share = 0;
        for (int i = 0; i < c.rows; i++)
            whole += creal(*small_at(c, i, j) * conj(*small_at(c, i, j)));
        if (first)
            process->length[j] = sqrt(whole);
        for (int k = 0; k < g.columns; k++)
            if (process->length[k] > 0)
                share = fmax(share, cabs(*small_at(process->factor, j, k)) / process->length[k]);
        if (left > 0 && sqrt(left) * share > VANISHED[process->x.precision]) {
            process->live[process->rank++] = j;
            process->kept = fmin(process->kept, left / whole);
        }
    }
}

/* Columns that depend on each other to within what the Gram matrix resolves may still differ by
 * more than rounding error. A shift keeps that difference for the next pass (Fukaya and others).
 * Returns the least eigenvalue of the scaled Gram matrix. */
static double normalize(Space *space, Process *process, Small all) {
    Pool *pool = &process->pool;
    const int b = process->x.columns;
    const double resolved = RESOLVED[process->x.precision];
    const Small g = small_new(pool, process->rank, process->rank);
    const Small forward = small_new(pool, b, b);
    const Small back = small_new(pool, b, b);
    double lowest = 0;
    for (int j = 0; j < g.columns; j++)
        for (int i = 0; i <= j; i++)
            *small_at(g, i, j) = *small_at(all, process->live[i], process->live[j]);
    small_mirror(g);
    Small z = small_whiten(pool, g, resolved, &lowest);
    if (z.columns < g.columns) {
        for (int j = 0; j < g.columns; j++)
            *small_at(g, j, j) *= 1 + 2 * resolved;
        z = small_whiten(pool, g, resolved, &(double){0});
    }
    const Small inverse = small_product(pool, z, true, g);
    for (int j = 0; j < z.columns && ok(space->context); j++)
        for (int i = 0; i < z.rows; i++) {
            *small_at(forward, process->live[i], j) = *small_at(z, i, j);
            *small_at(back, j, process->live[i]) = *small_at(inverse, j, i);
        }
    process->rank = z.columns;
    process->factor = small_product(pool, back, false, process->factor);
    basis_combine(space, basis_of(&process->x), basis_of(&process->x), forward);
    return lowest;
}

/* Takes V c out of x, and sets the Gram matrix g of what is left. Where little is taken, Pythagoras
 * spares the second product with the metric. */
static void project_and_measure(Space *space, Pool *pool, const Projector *projector, Block x,
                                Small c, Small g) {
    static const double LITTLE = 1e-4;
    Block gx = apply_metric(space, projector, x);
    bool little = gx.data != x.data || projector->v.columns == 0;
    basis_gram(space, projector->v, basis_of(&gx), c);
    if (little)
        basis_gram(space, basis_of(&x), basis_of(&gx), g);
    const Small plain = small_new(pool, c.rows, c.columns);
    small_add(1, c, 0, plain);
    weigh_coefficients(projector, c);
    const Small taken = small_product(pool, plain, true, c);
    for (int j = 0; j < taken.columns && ok(space->context); j++)
        little &= cabs(*small_at(taken, j, j)) <= LITTLE * creal(*small_at(g, j, j));
    basis_add(space, basis_of(&x), -1, projector->v, c);
    if (little) {
        small_add(-1, taken, 1, g);
    } else if (projector->v.columns) {
        gx = apply_metric(space, projector, x);
        basis_gram(space, basis_of(&x), basis_of(&gx), g);
    }
}

int orthonormalize(Space *space, const Projector *projector, Block x, Small h, Small r) {
    const Projector none = {.metric = projector->metric};
    Process process = {.pool = pool_open(space->context), .x = x};
    Pool *pool = &process.pool;
    bool projecting = true;
    process.factor = small_new(pool, x.columns, x.columns);
    for (int j = 0; j < process.factor.columns; j++)
        *small_at(process.factor, j, j) = 1;
    for (int pass = 0; pass < MOST_PASSES && ok(space->context); pass++) {
        const Small c = small_new(pool, projector->v.columns, x.columns);
        const Small g = small_new(pool, x.columns, x.columns);
        project_and_measure(space, pool, projecting ? projector : &none, x,
                            projecting ? c : small_part(c, 0, 0, 0, x.columns), g);
        if (projecting && h.data)
            small_add(1, small_product(pool, c, false, process.factor), 1, h);
        find_live(&process, g, c, pass == 0);
        const double lowest = normalize(space, &process, g);
        projecting = process.kept * lowest < REFINE_RATIO;
        if (process.rank == 0 || (!projecting && lowest > RENORMALIZE_RATIO))
            break;
    }
    if (r.data)
        small_add(1, process.factor, 0, r);
    pool_clear(pool);
    return ok(space->context) ? process.rank : 0;
}
