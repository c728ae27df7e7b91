#include "rqi/rayleigh_ritz.h"

#include "problem/careful.h"

/* Vectors that span less than this in some direction have converged to the same eigenvector. */
static const double INDEPENDENT = 1e-6;

/* LAPACK errs by a rounding of the largest value, which may be this many times a pair's own. */
static const double GRADED_RATIO = 16;

bool pairs_are_graded(const Pair *pairs, int count) {
    double largest = 0;
    double finest = INFINITY;
    for (int j = 0; j < count; j++) {
        largest = fmax(largest, fabs(pairs[j].value));
        finest = fmin(finest, pairs[j].sensitivity);
    }
    return largest > GRADED_RATIO * finest;
}

static Small project_operator(Problem *problem, Pool *pool, Term *term, Basis x, void **memory) {
    Space *space = &problem->space;
    const Small h = small_new(pool, x.columns, x.columns);
    for (int b = 0, first = 0; b < x.blocks && ok(problem->context);
         first += x.block[b++].columns) {
        Block image = x.block[b];
        if (operator_exists(&term->op)) {
            image = block_borrow(space, pool, memory, image.columns, DOUBLE);
            careful_product(term, x.block[b], image, NULL);
        }
        basis_gram(space, basis_part(x, 0, b + 1), basis_of(&image),
                   small_part(h, 0, first, first + image.columns, image.columns));
    }
    small_mirror(h);
    return h;
}

/* The eigenvalues of (M, G) are mass[j] = 1 / (sign (lambda - s)), so lambda rises as they fall
 * within each sign. */
static Small order_indefinite(Pool *pool, Small y, const double *mass, int sign) {
    const Small sorted = small_new(pool, y.rows, y.columns);
    for (int j = 0; j < sorted.columns; j++) {
        int place = 0;
        for (int i = 0; i < y.columns; i++)
            place += sign / mass[i] < sign / mass[j] || (mass[i] == mass[j] && i < j);
        small_add(1 / sqrt(fabs(mass[j])), small_part(y, 0, j, y.rows, 1), 0,
                  small_part(sorted, 0, place, y.rows, 1));
    }
    return sorted;
}

static bool rotate(Problem *problem, Pool *pool, Basis x, bool graded, double *values) {
    const Mass *mass = &problem->mass;
    const bool indefinite = mass->kind == MASS_INDEFINITE;
    void *memory = NULL;
    const bool only_normalize = x.columns == 1 && !indefinite && !values;
    values = values ? values : pool_get(pool, (size_t)x.columns, sizeof *values);
    const Small m = project_operator(problem, pool, &problem->m, x, &memory);
    const Small a = only_normalize ? m : project_operator(problem, pool, &problem->a, x, &memory);
    if (indefinite)
        small_add(mass->m_weight, m, mass->a_weight, a);
    const Small z = small_whiten(pool, indefinite ? a : m, INDEPENDENT, &(double){0});
    const Small h = small_product(pool, z, true, small_product(pool, indefinite ? m : a, false, z));
    double largest = 0;
    for (int j = 0; j < h.columns; j++)
        largest = fmax(largest, cabs(*small_at(h, j, j)));
    graded &= largest > GRADED_RATIO * problem->scaling.least_spread;
    if (z.columns < x.columns || !small_eigen(problem->context, h, graded || indefinite, values))
        return false;
    const Small y = small_product(pool, z, false, h);
    basis_combine(&problem->space, x, x,
                  indefinite ? order_indefinite(pool, y, values, mass->sign) : y);
    return ok(problem->context);
}

bool rayleigh_ritz(Problem *problem, Basis x, bool graded, double *values) {
    Pool pool = pool_open(problem->context);
    const bool independent = rotate(problem, &pool, x, graded, values);
    pool_clear(&pool);
    return independent;
}
