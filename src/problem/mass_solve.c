#include "problem/mass_solve.h"

#include "dense/series.h"
#include "problem/scaling.h"

static bool is_diagonal(const Problem *problem) {
    return problem->m.csr && csr_entries(problem->m.csr) == problem->space.n;
}

/* Of M with its rows' sizes divided out. */
static double condition(const Problem *problem) {
    return problem->mass.most / fmax(4 * problem->mass.least, DOUBLE_ROUNDING);
}

static Block borrow(MassSolver *s, int which, Block like) {
    return block_borrow(&s->problem->space, &s->pool, &s->memory[which], like.columns,
                        like.precision);
}

/* Conjugate gradients, for each column on its own. b may be x. */
static void solve(void *self, Block b, Block x) {
    MassSolver *s = self;
    Problem *problem = s->problem;
    Space *space = &problem->space;
    if (is_diagonal(problem)) {
        block_weigh(space, s->inverse_diagonal, b, x);
        return;
    }
    const double epsilon = fmax(s->enough, x.precision == SINGLE ? FLT_EPSILON : DBL_EPSILON);
    const Block r = borrow(s, 0, x);
    const Block z = borrow(s, 1, x);
    const Block p = borrow(s, 2, x);
    double goal[MOST_COLUMNS];
    double rz[MOST_COLUMNS] = {0};
    block_update(space, (Update[]){{r, {{b, 1}}}, {x}, {p}}, 3, NULL);
    for (int64_t step = 0; step < 1000 + 200 * space->global_n; step++) {
        double next[MOST_COLUMNS];
        double weight[MOST_COLUMNS];
        bool going = false;
        block_weigh(space, s->inverse_diagonal, r, z);
        block_dots(space, r, z, next);
        for (int j = 0; j < x.columns; j++) {
            goal[j] = step ? goal[j] : epsilon * epsilon * next[j];
            weight[j] = rz[j] > 0 ? next[j] / rz[j] : 0;
            rz[j] = next[j] > goal[j] ? next[j] : 0;
            going |= rz[j] > 0;
        }
        if (!going)
            return;
        block_update(space, &(Update){p, {{z, 1}, {p, 1, weight}}}, 1, NULL);
        problem->m.op.fused(&problem->m, &(Product){.in = {p, 1}, .out = {z}, .dots = next});
        for (int j = 0; j < x.columns; j++) {
            goal[j] = next[j] > 0 ? goal[j] : INFINITY;
            weight[j] = next[j] > 0 ? rz[j] / next[j] : 0;
        }
        block_update(space,
                     (Update[]){{x, {{x, 1}, {p, 1, weight}}}, {r, {{r, 1}, {z, -1, weight}}}}, 2,
                     NULL);
    }
}

Operator mass_inverse(MassSolver *solver, Problem *problem) {
    *solver = (MassSolver){.problem = problem, .pool = pool_open(problem->context)};
    if (!has_mass(problem))
        return (Operator){0};
    double *d = solver->inverse_diagonal = scaling_diagonal(problem, &solver->pool, 0, 1, -1);
    for (int32_t i = 0; d && is_diagonal(problem) && i < problem->space.n; i++)
        d[i] = 1 / (problem->m.scale * csr_diagonal(problem->m.csr, i));
    return (Operator){.apply = solve, .self = solver};
}

static void multiply_and_solve(void *self, const Product *product) {
    MassSolver *s = self;
    Problem *problem = s->problem;
    const Block image = borrow(s, 3, product->in.x);
    operator_apply(&problem->space, &problem->a.op, product->in.x, image);
    solve(s, image, image);
    operator_finish(&problem->space, product, image);
}

Operator mass_reduce(MassSolver *solver, Problem *problem) {
    mass_inverse(solver, problem);
    return has_mass(problem) ? (Operator){.fused = multiply_and_solve, .self = solver}
                             : problem->a.op;
}

/* Conjugate gradients gain 2 / sqrt(condition) in the logarithm at each step. */
double mass_solve_cost(const Problem *problem, int columns) {
    enum { DIAGONAL_PASSES = 4, PASSES_A_STEP = 8 };
    const double pass = columns * space_pass_cost(&problem->space, DOUBLE);
    if (!has_mass(problem) || is_diagonal(problem))
        return has_mass(problem) * DIAGONAL_PASSES * pass;
    const double root = sqrt(condition(problem));
    const double steps = log(2 / DBL_EPSILON) / log((root + 1) / fmax(root - 1, DBL_EPSILON));
    return ceil(steps) * (term_cost(&problem->m, columns, DOUBLE) + PASSES_A_STEP * pass);
}

/* M with its rows' sizes divided out. */
typedef struct {
    Problem *problem;
    const double *inverse_root;
    Block weighed, image;
} Evened;

static void multiply_evened(void *self, const Product *product) {
    const Evened *e = self;
    Space *space = &e->problem->space;
    block_weigh(space, e->inverse_root, product->in.x, e->weighed);
    operator_apply(space, &e->problem->m.op, e->weighed, e->image);
    block_weigh(space, e->inverse_root, e->image, e->image);
    operator_finish(space, product, e->image);
}

static double root_of(const void *data, double x) {
    return sqrt(x);
}

/* The root of the evened M is a Chebyshev series. */
void mass_apply_root(Problem *problem, Block x) {
    enum { MOST_DEGREE = 400 };
    if (!has_mass(problem))
        return;
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    Evened evened = {.problem = problem,
                     .inverse_root = scaling_diagonal(problem, &pool, 0, 1, -0.5),
                     .weighed = block_new(space, &pool, x.columns, DOUBLE),
                     .image = block_new(space, &pool, x.columns, DOUBLE)};
    const Summing summing = {.op = &(Operator){.fused = multiply_evened, .self = &evened},
                             .x = x,
                             .turn = {block_new(space, &pool, x.columns, DOUBLE),
                                      block_new(space, &pool, x.columns, DOUBLE)}};
    const double most = problem->mass.most;
    const int degree = (int)fmin(4 * sqrt(condition(problem)) + 1, MOST_DEGREE);
    double c[MOST_DEGREE + 1];
    const Series root = series_fit(problem->mass.least, most, degree, root_of, NULL, c);
    for (int done = 0; done < degree && ok(problem->context); done++)
        series_advance(space, &root, &summing, done);
    block_weigh(space, scaling_diagonal(problem, &pool, 0, 1, 0.5), summing.turn[0], x);
    pool_clear(&pool);
}
