#include "solver/verify.h"

#include "dense/vector.h"
#include "solver/rqi.h"

#include <float.h>
#include <stdlib.h>

typedef struct {
    double key;
    int64_t index;
} Ranked;

static int by_key(const void *left, const void *right) {
    const Ranked *a = left;
    const Ranked *b = right;
    return a->key != b->key ? (a->key < b->key ? -1 : 1)
                            : (a->index > b->index) - (a->index < b->index);
}

/* The wanted pairs come first; `count` says how many they are. */
static Ranked *rank(const Run *run, Pool *pool, int64_t *count) {
    const Locked *locked = &run->locked;
    const Want *want = &run->want;
    Ranked *ranked = pool_get(pool, (size_t)locked->count, sizeof *ranked);
    *count = 0;
    for (int64_t j = locked->constraints; ranked && j < locked->count; j++) {
        const double value = locked->value[j];
        if (want->count || (want->lower <= value && value <= want->upper))
            ranked[(*count)++] = (Ranked){want->count ? want_distance(want, value) : value, j};
    }
    if (ranked)
        qsort(ranked, (size_t)*count, sizeof *ranked, by_key);
    if (want->count)
        *count = MIN(*count, want->count);
    return ranked;
}

double verify_radius(Run *run) {
    int64_t count = 0;
    if (!run->want.count)
        return want_radius(&run->want, NULL, 0);
    Ranked *ranked = rank(run, &run->pool, &count);
    const double radius = count == run->want.count ? ranked[count - 1].key : INFINITY;
    pool_put(&run->pool, ranked);
    return radius;
}

/* |lambda - theta| <= |r| in the norm of M^-1, plus the rounding of r itself. `work` has two
 * vectors. */
static Pair measure(Run *run, int64_t j, double *work, double *bound) {
    static const double MASS_ACCURACY = 1e-6;
    Problem *problem = &run->problem;
    Space *space = &problem->space;
    Projector constraints = locked_dual(&run->locked);
    double *x = space_column(space, run->locked.x, j);
    Pair pair = {x, run->locked.mx ? space_column(space, run->locked.mx, j) : x, work, 0, 0, 0};
    constraints.count = run->locked.constraints;
    pair_measure(problem, &constraints, &pair);
    *bound = pair.residual;
    if (has_mass(problem)) {
        double *solution = space_column(space, work, 1);
        mass_solve(&run->mass, work, solution, MASS_ACCURACY, mass_most_steps(&run->mass));
        *bound = (1 + sqrt(MASS_ACCURACY)) * sqrt(fabs(vector_dot(space, work, solution)));
    }
    if (problem->a.norm > 0)
        *bound += 4 * DBL_EPSILON * problem_size(problem, pair.theta) * pair.length * pair.length;
    return pair;
}

bool verify_bounds(Run *run, double *bound) {
    double *work = space_vectors(&run->problem.space, &run->pool, 2, DOUBLE);
    for (int64_t j = run->locked.constraints; work && j < run->locked.count; j++)
        measure(run, j, work, &bound[j]);
    pool_put(&run->pool, work);
    return ok(run->context);
}

static bool fill(Run *run, Answer *answer) {
    Problem *problem = &run->problem;
    Space *space = &problem->space;
    pool_clear(&answer->pool);
    *answer = (Answer){.pool = pool_open(run->context), .accurate = true};
    int64_t count = 0;
    const Ranked *ranked = rank(run, &answer->pool, &count);
    double *work = space_vectors(space, &answer->pool, 2, DOUBLE);
    answer->value = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->residual = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->bound = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->vectors = pool_get(&answer->pool, (size_t)count * space_length(space), sizeof(double));
    for (int64_t k = 0; k < count && ok(run->context); k++) {
        const Pair pair = measure(run, ranked[k].index, work, &answer->bound[k]);
        answer->value[k] = run->locked.value[ranked[k].index] * problem->unit;
        answer->residual[k] = pair.residual / problem_size(problem, pair.theta);
        answer->bound[k] *= problem->unit;
        answer->accurate &= answer->residual[k] <= run->tol && isfinite(answer->value[k]);
        problem_export(problem, pair.u, sqrt(problem->m.scale),
                       answer->vectors + (size_t)k * space_length(space));
        answer->count++;
    }
    pool_put(&answer->pool, work);
    return ok(run->context);
}

bool verify_answer(Run *run, bool final, Answer *answer) {
    if (!fill(run, answer))
        return false;
    if (answer->accurate || !final || locked_pairs(&run->locked) < 2)
        return true;
    return locked_rotate(&run->locked) && fill(run, answer);
}
