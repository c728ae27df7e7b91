#include "solver/locked.h"

#include "dense/tridiagonal.h"
#include "dense/vector.h"

Projector locked_primal(const Locked *locked) {
    return (Projector){locked->count, locked->x, locked->mx ? locked->mx : locked->x, NULL};
}

Projector locked_dual(const Locked *locked) {
    return (Projector){locked->count, locked->mx ? locked->mx : locked->x, locked->x, NULL};
}

double locked_normalize(const Locked *locked, double *x, double *mx) {
    Problem *problem = locked->problem;
    Space *space = &problem->space;
    const Projector projector = locked_primal(locked);
    const double before = vector_norm(space, x);
    const double after = locked->count ? gram_schmidt(space, &projector, x) : before;
    if (!(after > 0) || !isfinite(after))
        return 0;
    vector_scale(space, 1 / after, x);
    if (has_mass(problem)) {
        operator_apply(&problem->m.op, x, mx);
        const double square = vector_dot(space, x, mx);
        if (!(square > 0))
            return 0;
        vector_scale(space, 1 / sqrt(square), x);
        vector_scale(space, 1 / sqrt(square), mx);
    }
    return after / before;
}

static bool reserve(Locked *locked, int64_t count) {
    const size_t bytes = space_bytes(&locked->problem->space, DOUBLE);
    return pool_reserve(&locked->pool, &locked->x, (size_t)count, bytes) &&
           (!has_mass(locked->problem) ||
            pool_reserve(&locked->pool, &locked->mx, (size_t)count, bytes)) &&
           pool_reserve(&locked->pool, &locked->value, (size_t)count, sizeof(double)) &&
           pool_reserve(&locked->pool, &locked->residual, (size_t)count, sizeof(double));
}

static void update_mass_product(Locked *locked, int64_t j) {
    const Space *space = &locked->problem->space;
    if (locked->mx)
        operator_apply(&locked->problem->m.op, space_column(space, locked->x, j),
                       space_column(space, locked->mx, j));
}

bool locked_add(Locked *locked, const double *x, double value, double residual) {
    Space *space = &locked->problem->space;
    if (!reserve(locked, locked->count + 1))
        return false;
    const int64_t j = locked->count++;
    vector_copy(space, x, space_column(space, locked->x, j));
    update_mass_product(locked, j);
    locked->value[j] = value;
    locked->residual[j] = residual;
    return true;
}

bool locked_rotate(Locked *locked) {
    Problem *problem = locked->problem;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    const int64_t k = locked_pairs(locked);
    double *x = space_column(space, locked->x, locked->constraints);
    double *h = pool_get(&pool, (size_t)(k * k * space->width) + LANES, sizeof *h);
    double *rotated = space_vectors(space, &pool, k + 1, DOUBLE);
    for (int64_t j = 0; j < k && ok(problem->context); j++) {
        double *ax = space_column(space, rotated, k);
        operator_apply(&problem->a.op, space_column(space, x, j), ax);
        basis_dots(space, x, k, ax, h + j * k * space->width);
    }
    if (ok(problem->context) && hermitian_eigen(problem->context, (int)k, space->width, h,
                                                locked->value + locked->constraints)) {
        for (int64_t j = 0; j < k; j++)
            basis_subtract(space, x, k, h + j * k * space->width, space_column(space, rotated, j));
        for (int64_t j = 0; j < k; j++) {
            vector_copy(space, space_column(space, rotated, j), space_column(space, x, j));
            update_mass_product(locked, locked->constraints + j);
        }
    }
    pool_clear(&pool);
    return ok(problem->context);
}

void locked_transfer(Locked *locked, Archive *archive) {
    const Space *space = &locked->problem->space;
    const int64_t first = locked->constraints;
    const int64_t pairs = archive_length(archive, locked_pairs(locked), space->n);
    if (pairs == 0 || !reserve(locked, first + pairs))
        return;
    locked->count = first + pairs;
    archive_words(archive, locked->value + first, pairs);
    archive_words(archive, locked->residual + first, pairs);
    archive_vectors(archive, DOUBLE, space_column(space, locked->x, first), pairs);
    for (int64_t j = first; archive->loading && j < locked->count; j++)
        update_mass_product(locked, j);
}
