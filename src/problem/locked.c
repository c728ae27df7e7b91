#include "problem/locked.h"

#include <lapacke.h>

bool locked_add(Locked *locked, Pool *from, Block x, const Pair *pairs) {
    const int first = locked->x.columns;
    if (!pool_reserve(&locked->pool, &locked->pair, (size_t)first + (size_t)x.columns,
                      sizeof *pairs) ||
        !basis_push(&locked->pool, &locked->x, x))
        return false;
    pool_move(from, &locked->pool, x.data);
    memcpy(locked->pair + first, pairs, (size_t)x.columns * sizeof *pairs);
    return true;
}

void deflation_add(Deflation *d, Pool *pool, Block x, const Pair *pairs) {
    const int first = d->projector.v.columns;
    const size_t count = (size_t)first + (size_t)x.columns;
    if (!pool_reserve(pool, &d->weight, count, sizeof(double)) ||
        !pool_reserve(pool, &d->value, count, sizeof(double)) ||
        !pool_reserve(pool, &d->residual, count, sizeof(double)) ||
        !basis_push(pool, &d->projector.v, x))
        return;
    d->projector.weight = d->weight;
    for (int j = 0; j < x.columns; j++) {
        d->weight[first + j] = 1 / pairs[j].mass;
        d->value[first + j] = pairs[j].value;
        d->residual[first + j] = pairs[j].residual;
    }
}

Deflation locked_select(const Locked *locked, Pool *pool, Window window, bool outside) {
    Deflation d = {.projector = {.metric = locked->problem->m.op}};
    for (int b = 0, first = 0; b < locked->x.blocks; first += locked->x.block[b++].columns) {
        bool inside = first < locked->constraints;
        for (int j = 0; j < locked->x.block[b].columns; j++)
            inside |= window_holds(window, locked->pair[first + j].value);
        if (inside != outside)
            deflation_add(&d, pool, locked->x.block[b], locked->pair + first);
    }
    return d;
}

double *locked_distances(const Locked *locked, Pool *pool, const Want *want, int more, int *count) {
    double *distances = pool_get(pool, (size_t)locked->x.columns + (size_t)more, sizeof *distances);
    *count = 0;
    for (int j = locked->constraints; distances && j < locked->x.columns; j++) {
        distances[*count] = want_distance(want, locked->pair[j].value, pair_tie(&locked->pair[j]));
        *count += isfinite(distances[*count]);
    }
    if (distances)
        LAPACKE_dlasrt_work('I', *count, distances);
    return distances;
}

double locked_radius(const Locked *locked, const Want *want) {
    Pool pool = pool_open(locked->pool.context);
    int count = 0;
    const double *distances = locked_distances(locked, &pool, want, 0, &count);
    const double radius = distances ? want_radius(want, distances, count) : INFINITY;
    pool_clear(&pool);
    return radius;
}

int locked_within(const Locked *locked, Window window) {
    int count = 0;
    for (int j = locked->constraints; j < locked->x.columns; j++)
        count += window_holds(window, locked->pair[j].value);
    return count;
}

/* The greatest stiffness of a pair that is at most `most`; 0 if there is none. */
static double stiffest_within(const Locked *locked, double most) {
    double found = 0;
    for (int j = locked->constraints; j < locked->x.columns; j++)
        if (locked->pair[j].stiffness <= most)
            found = fmax(found, locked->pair[j].stiffness);
    return found;
}

/* Between the likely rounding and the worst, a value is zero only if a gap follows it. A negative
 * one there shows that rounding has done that much. */
Zeros locked_zeros(const Locked *locked) {
    const double rounding = locked->problem->a.rounding;
    double surely = fmax(LIKELY_ROUNDING * rounding, DOUBLE_ROUNDING);
    for (const Pair *pair = locked->pair + locked->constraints;
         pair < locked->pair + locked->x.columns; pair++)
        if (pair->value < 0 && pair->stiffness <= rounding)
            surely = fmax(surely, pair->stiffness);
    double last = stiffest_within(locked, rounding);
    while (last > surely && stiffest_within(locked, CLEAR_GAP * last) > last)
        last = stiffest_within(locked, nextafter(last, 0));
    return (Zeros){last, stiffest_within(locked, CLEAR_GAP * last) == last};
}
