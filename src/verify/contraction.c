/* Let B be what was factored in place of C. If their inertias differ, then B + t (C - B) is
 * singular for some t in (0, 1], so K = I - B^-1 C has an eigenvalue of at least 1. With its unit
 * left eigenvector u, |K^m x| >= |u* x| for every m. For an x whose entries are uniform in [-1, 1],
 * the chance of |u* x| <= d is at most d sqrt(2) (Ball 1986). So if powers of K shrink several such
 * vectors below d, the inertias agree. */
#include "verify/contraction.h"

#include "problem/scaling.h"

enum { PROBES = 4, USUAL_POWERS = 2, MOST_POWERS = 6 };
static const double VANISHED = 1e-3;
static const uint64_t PROBE_STREAM = UINT64_MAX / 3; /* apart from the starts of the search */

double contraction_cost(const Shifted *shifted) {
    const Problem *problem = shifted->problem;
    return USUAL_POWERS * (factor_solve_cost(shifted->tree->entries, problem->space.n,
                                             problem->space.width, PROBES, SINGLE) +
                           pencil_cost(problem, PROBES, DOUBLE));
}

/* What the combination adds to the diagonal of a A + m M. */
static double *added_diagonal(const Shifted *shifted, const Combination *c, Pool *pool) {
    const Space *space = &shifted->problem->space;
    double *added = pool_get(pool, space->rows, sizeof *added);
    for (int32_t i = 0; added && i < space->n; i++) {
        const double pin = shifted->pins ? shifted->pins[i] : 0;
        added[i] =
            c->added * c->weights[i] + (pin != 0 ? pin / pow(shifted->factor.scale[i], 2) : 0);
    }
    return added;
}

/* x = K x, with y as work space. */
static void apply_k(Shifted *shifted, const Combination *c, const double *added, Block x, Block y) {
    Problem *problem = shifted->problem;
    double a[PROBES];
    double m[PROBES];
    for (int j = 0; j < PROBES; j++) {
        a[j] = c->a;
        m[j] = c->m;
    }
    block_weigh(&problem->space, added, x, y);
    problem_product(problem, a, m, &(Product){.in = {x, 1}, .out = {y, {{y, 1}}}});
    factor_solve(&shifted->factor, y, y);
    block_update(&problem->space, &(Update){x, {{x, 1}, {y, -1}}}, 1, NULL);
}

/* Lengths are those of W^(1/2) x, in which all rows count alike. */
bool contraction_confirms(Shifted *shifted, const Combination *c) {
    Space *space = &shifted->problem->space;
    Pool pool = pool_open(space->context);
    const Block x = block_new(space, &pool, PROBES, DOUBLE);
    const Block y = block_new(space, &pool, PROBES, DOUBLE);
    const double *added = added_diagonal(shifted, c, &pool);
    const Roots w = scaling_roots(shifted->problem, &pool, c->weights);
    block_random(space, PROBE_STREAM, x);
    block_weigh(space, w.inverse, x, x);
    double longest = INFINITY;
    bool shrinking = true;
    for (int power = 0;
         shrinking && longest > VANISHED && power < MOST_POWERS && ok(space->context); power++) {
        double length[PROBES];
        apply_k(shifted, c, added, x, y);
        block_weigh(space, w.root, x, y);
        block_norms(space, y, length);
        const double before = longest;
        longest = 0;
        for (int j = 0; j < PROBES; j++)
            longest = isnan(length[j]) ? INFINITY : fmax(longest, length[j]);
        shrinking = longest < before / 2;
    }
    pool_clear(&pool);
    return longest <= VANISHED && ok(space->context);
}
