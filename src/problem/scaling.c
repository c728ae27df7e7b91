/* Ruiz's iteration brings the largest entry of each row to about 1. It has many fixed points where
 * the diagonal is small, so for A it starts from M's sizes, which carry the units of the rows. A
 * callback's rows are sampled by products with random vectors (Bradley and Murray). */
#include "problem/scaling.h"

#include "problem/probe.h"
#include "problem/units.h"

#include <float.h>

/* Rows within this ratio of each other count as of one size. Samples are given more room. */
static const double UNIFORM_RATIO = 32, SAMPLED_RATIO = 2000;

/* A row whose other entries are below this, once scaled, is all diagonal. */
static const double UNCOUPLED = 1e-6, USUAL_QUANTILE = 0.3;

/* A row without a diagonal has no size of its own, and gets at least this share of the usual one.
 */
static const double LEAST_HOLLOW = 1e-2;

/* Products and their squares stay well within single precision's range. */
static const double NARROW_RATIO = 1e10;

enum {
    MOST_SWEEPS = 30,
    SAMPLES = 6,
    LEAST_EXPONENT = -2200,
    EXPONENTS = 4400,
    NEGLIGIBLE_BITS = 46 /* a mass so much smaller, beside a stiffness that is not, is no mass */
};

typedef struct {
    Problem *problem;
    Term *term;
    const double *d; /* the scaling; NULL for none */
    double *largest, *sum;
    double *coupling; /* if given, what a row has beside its diagonal; NaN if that is not known */
} Survey;

static void survey_stored(const Space *space, const void *data, int part, double *sums) {
    const Survey *s = data;
    const Csr *a = s->term->csr;
    for (int32_t i = space->bound[part]; i < space->bound[part + 1]; i++) {
        double largest = 0;
        double sum = 0;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const double *value = a->value + p * a->width;
            const double size = a->width == 1 ? fabs(value[0])
                                              : MAX(fabs(value[0]), fabs(value[1])) +
                                                    MIN(fabs(value[0]), fabs(value[1])) / 2;
            const double scaled = s->d ? size * s->d[a->column[p]] : size;
            largest = MAX(largest, scaled);
            sum += scaled;
        }
        const double own = s->d ? s->d[i] : 1;
        if (s->largest)
            s->largest[i] = largest * own;
        s->sum[i] = sum * own;
        if (s->coupling)
            s->coupling[i] = s->sum[i] - fabs(csr_diagonal(a, i)) * own * own;
    }
}

static double beside_diagonal(const double *image, const double *x, int numbers, double diagonal) {
    double sum = 0;
    for (int l = 0; l < numbers; l++)
        sum += fabs(image[l] - diagonal * x[l]);
    return sum;
}

static void survey_sampled(const Survey *s, uint64_t stream) {
    Space *space = &s->problem->space;
    Pool pool = pool_open(space->context);
    const Block x = block_new(space, &pool, SAMPLES, DOUBLE);
    const Block y = block_new(space, &pool, SAMPLES, DOUBLE);
    block_random(space, stream * SAMPLES, x);
    if (s->d)
        block_weigh(space, s->d, x, x);
    s->term->op.fused(s->term, &(Product){.in = {x, 1 / s->term->scale}, .out = {y}});
    for (int32_t i = 0; i < space->n && ok(space->context); i++) {
        const double *row = block_row(space, y, (size_t)i);
        double largest = 0;
        for (int l = 0; l < block_pitch(space, y); l++)
            largest = fmax(largest, fabs(row[l]) * (s->d ? s->d[i] : 1));
        s->sum[i] = largest;
        if (s->largest)
            s->largest[i] = largest;
        if (s->coupling)
            s->coupling[i] =
                s->d[i] * beside_diagonal(row, block_row(space, x, (size_t)i),
                                          block_pitch(space, y), term_diagonal(s->term, i));
    }
    pool_clear(&pool);
}

static void survey(const Survey *s, int sweep) {
    if (s->term->csr)
        space_run(&s->problem->space, 1, survey_stored, s, 0, NULL);
    else
        survey_sampled(s, (uint64_t)sweep + 1);
}

/* The least and the greatest positive value over all processes. */
static void find_range(Space *space, const double *value, double *least, double *most) {
    *least = INFINITY;
    *most = 0;
    for (int32_t i = 0; i < space->n; i++) {
        *least = value[i] > 0 ? MIN(*least, value[i]) : *least;
        *most = MAX(*most, value[i]);
    }
    if (space_is_distributed(space)) {
        *least = 1 / space_most(space, 1 / *least);
        *most = space_most(space, *most);
    }
}

static bool is_uniform(Problem *problem, Term *term, double *sum) {
    double least = 0;
    double most = 0;
    survey(&(Survey){.problem = problem, .term = term, .d = NULL, .largest = NULL, .sum = sum}, 0);
    find_range(&problem->space, sum, &least, &most);
    return most <= (term->csr ? UNIFORM_RATIO : SAMPLED_RATIO) * least;
}

/* Scales by `size`, and returns whether that leaves the rows even. Rows of size 0 must be empty. */
static bool is_even(const Survey *s, double *d, const double *size, int sweep) {
    Space *space = &s->problem->space;
    const double slack = s->term->csr ? 2 : 16;
    double uneven = 0;
    for (int32_t i = 0; i < space->n; i++)
        d[i] = 1 / sqrt(size[i] > DBL_MIN ? size[i] : DBL_MIN);
    survey(s, sweep);
    for (int32_t i = 0; i < space->n; i++)
        uneven +=
            s->largest[i] > slack || (s->largest[i] > 0 && s->largest[i] < 1 / (slack * slack));
    space_sum(space, &uneven, 1);
    return uneven == 0;
}

/* The diagonal serves for any definite matrix. Sizes are in the caller's units, and 0 for an empty
 * row; `units`, if given, is where the iteration starts. `coupled`, if given, gets the sizes
 * again, but 0 for a row that is all diagonal, as a penalty row is. */
static void equilibrate(Problem *problem, Term *term, const double *units, double *size,
                        double *coupled) {
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    const size_t n = (size_t)space->n;
    double *d = pool_get(&pool, 3 * n, sizeof *d);
    if (!d || !size) {
        pool_clear(&pool);
        return;
    }
    const Survey s = {.problem = problem,
                      .term = term,
                      .d = d,
                      .largest = d + n,
                      .sum = d + 2 * n,
                      .coupling = coupled};
    for (int32_t i = 0; i < space->n; i++)
        size[i] = fabs(term_diagonal(term, i));
    bool even = !isnan(size[0]) && is_even(&s, d, size, 0);
    for (size_t i = 0; !even && i < n; i++)
        size[i] = units && units[i] > 0 ? units[i] : 1;
    for (int sweep = 0; !even && sweep < MOST_SWEEPS && ok(problem->context); sweep++) {
        even = is_even(&s, d, size, sweep);
        for (size_t i = 0; !even && sweep + 1 < MOST_SWEEPS && i < n; i++)
            size[i] = fmin(size[i] * (s.largest[i] > 0 ? s.largest[i] : 1), DBL_MAX);
    }
    double norm = 0;
    find_range(space, s.sum, &(double){0}, &norm);
    for (int32_t i = 0; i < space->n; i++) {
        size[i] = s.largest[i] > 0 ? fmin(size[i] * norm, DBL_MAX) : 0;
        if (coupled)
            coupled[i] = coupled[i] < UNCOUPLED ? 0 : size[i];
    }
    pool_clear(&pool);
}

/* Counts of rows by an exponent, over all processes. */
typedef struct {
    double count[EXPONENTS];
} Histogram;

static int bin_of(double a, double m) {
    return ilogb(a) - ilogb(m) - LEAST_EXPONENT;
}

/* Of a / m, where both are positive. A NULL m is 1. */
static void fill(Space *space, const double *a, const double *m, Histogram *h) {
    *h = (Histogram){0};
    for (int32_t i = 0; i < space->n; i++)
        if (a[i] > 0 && (!m || m[i] > 0))
            h->count[bin_of(a[i], m ? m[i] : 1)]++;
    space_sum(space, h->count, EXPONENTS);
}

/* The power of two below which `share` of the rows lie; 1 if there are none. */
static double quantile(const Histogram *h, double share) {
    double total = 0;
    double below = 0;
    for (int bin = 0; bin < EXPONENTS; bin++)
        total += h->count[bin];
    for (int bin = 0; bin < EXPONENTS; bin++) {
        below += h->count[bin];
        if (below > 0 && below >= share * total)
            return ldexp(1, MAX(DBL_MIN_EXP, MIN(bin + LEAST_EXPONENT, DBL_MAX_EXP - 1)));
    }
    return 1;
}

/* Programs write 1e-30 or the least double for no mass. Such rows lie beyond a wide gap among the
 * spreads, as penalty rows do; unlike those, they owe it to their mass. */
static void drop_negligible_masses(Problem *problem, Histogram *h) {
    Space *space = &problem->space;
    const Scaling *s = &problem->scaling;
    int edge = EXPONENTS;
    fill(space, s->a, s->m, h);
    for (int bin = 0, last = -1; bin < EXPONENTS && edge == EXPONENTS; bin++) {
        edge = h->count[bin] > 0 && last >= 0 && bin - last > NEGLIGIBLE_BITS ? bin : edge;
        last = h->count[bin] > 0 ? bin : last;
    }
    *h = (Histogram){0};
    for (int32_t i = 0; i < space->n; i++)
        if (s->m[i] > 0 && (s->a[i] == 0 || bin_of(s->a[i], s->m[i]) < edge))
            h->count[bin_of(s->m[i], 1)]++;
    space_sum(space, h->count, EXPONENTS);
    const double negligible = ldexp(quantile(h, 0.5), -NEGLIGIBLE_BITS);
    for (int32_t i = 0; i < space->n; i++)
        if (s->m[i] > 0 && s->m[i] < negligible && s->a[i] > 0 && bin_of(s->a[i], s->m[i]) >= edge)
            s->m[i] = 0;
}

/* Brings the usual row to about 1, unless a search has begun. Returns the ratio of the extreme
 * sizes. */
static double rescale(Problem *problem, Term *term, double *size, Histogram *h) {
    fill(&problem->space, size, NULL, h);
    if (operator_exists(&term->op) && !problem->scaling.uniform && !problem->provisional)
        problem_rescale(problem, term, term->norm / term->scale, quantile(h, 0.5));
    for (int32_t i = 0; i < problem->space.n; i++)
        size[i] = fmin(size[i] * term->scale, DBL_MAX);
    return quantile(h, 1) / quantile(h, 0);
}

/* The spread of a usual row: a low quantile, and among the coupled rows if there are any. */
static double usual_spread(Problem *problem, double *coupled, Histogram *h) {
    Space *space = &problem->space;
    double total = 0;
    for (int32_t i = 0; i < space->n; i++)
        coupled[i] = fmin(coupled[i] * problem->a.scale, DBL_MAX);
    fill(space, coupled, problem->scaling.m, h);
    for (int bin = 0; bin < EXPONENTS; bin++)
        total += h->count[bin];
    if (total == 0)
        fill(space, problem->scaling.a, problem->scaling.m, h);
    return quantile(h, USUAL_QUANTILE);
}

static void summarize(Problem *problem, double *coupled, Histogram *h) {
    Space *space = &problem->space;
    Scaling *s = &problem->scaling;
    if (has_mass(problem))
        drop_negligible_masses(problem, h);
    s->narrow = fmax(rescale(problem, &problem->a, s->a, h),
                     rescale(problem, &problem->m, s->m, h)) < NARROW_RATIO;
    s->spread = usual_spread(problem, coupled, h);
    double massless[2] = {0};
    for (size_t i = 0; i < space->rows; i++) {
        if (i < (size_t)space->n && s->m[i] == 0) {
            massless[0]++;
            massless[1] += term_diagonal(&problem->a, (int32_t)i) == 0;
        }
        if (s->a[i] == 0)
            s->a[i] = s->m[i] > 0 ? s->spread * s->m[i] : 1;
        else if (term_diagonal(&problem->a, (int32_t)i) == 0)
            s->a[i] = fmax(s->a[i], LEAST_HOLLOW * s->spread * s->m[i]);
    }
    fill(space, s->a, s->m, h);
    s->least_spread = quantile(h, 0);
    s->most_spread = 2 * quantile(h, 1);
    space_sum(space, massless, 2);
    s->massless = (int64_t)massless[0];
    s->hollow = (int64_t)massless[1];
    s->uniform &= s->massless == 0;
}

static bool find_norm(Problem *problem, Term *term, const char *name) {
    const Given *given = term->given;
    if (!operator_exists(&term->op))
        return true;
    if (term->csr || given->full.entries)
        term->norm = term->csr ? term->csr->norm : given->norm;
    else if (!probe_callback(problem, term, name) ||
             (!problem->provisional && !probe_norm(problem, term)))
        return false;
    problem_rescale(problem, term, term->norm / term->scale, term->norm / term->scale);
    return true;
}

static void take_as_uniform(Problem *problem) {
    const double size = problem_size(problem, 0);
    problem->scaling = (Scaling){
        .uniform = true, .narrow = true, .least_spread = size, .spread = size, .most_spread = size};
}

static bool find_sizes(Problem *problem) {
    Scaling *s = &problem->scaling;
    Pool *pool = &problem->pool;
    const size_t rows = problem->space.rows;
    if (!(s->a = pool_get(pool, rows, sizeof(double))))
        return false;
    s->uniform = (problem->input->normwise || is_uniform(problem, &problem->a, s->a)) &&
                 (!has_mass(problem) || is_uniform(problem, &problem->m, s->a));
    if (s->uniform && !has_mass(problem)) {
        pool_put(pool, s->a);
        take_as_uniform(problem);
        return ok(problem->context);
    }
    Histogram *h = pool_get(pool, 1, sizeof *h);
    double *coupled = pool_get(pool, rows, sizeof(double));
    s->m = pool_get(pool, rows, sizeof(double));
    for (int32_t i = 0; s->m && i < problem->space.n; i++)
        s->m[i] = 1;
    if (ok(problem->context) && has_mass(problem))
        equilibrate(problem, &problem->m, NULL, s->m, NULL);
    double *units = ok(problem->context) ? units_guess(pool, problem->a.csr, s->m) : NULL;
    if (ok(problem->context))
        equilibrate(problem, &problem->a, units ? units : s->m, s->a, coupled);
    pool_put(pool, units);
    if (ok(problem->context))
        summarize(problem, coupled, h);
    pool_put(pool, coupled);
    pool_put(pool, h);
    return ok(problem->context) &&
           (isnormal(problem->unit) ||
            refuse(problem->context,
                   "the scales of A and M put the eigenvalues outside double's range"));
}

/* A callback's precision shows in its diagonal, if that is given. */
static void find_rounding(Problem *problem, Term *term) {
    const Vectors *diagonal = &problem->input->diagonal[term == &problem->m];
    const double own =
        diagonal->count && !term->csr
            ? rounding_shown_by_diagonal(problem->context, diagonal->value, diagonal->n)
            : 0;
    const double shown = space_most(&problem->space, own);
    term->rounding = shown > 2 * term->rounding ? shown : term->rounding;
}

bool scaling_find(Problem *problem) {
    find_rounding(problem, &problem->a);
    find_rounding(problem, &problem->m);
    if (!find_norm(problem, &problem->a, "the matrix") ||
        !find_norm(problem, &problem->m, "the mass matrix"))
        return false;
    if (problem->provisional)
        take_as_uniform(problem);
    return problem->provisional || find_sizes(problem);
}

void scaling_raise_norm(Problem *problem, double seen) {
    if (!problem->provisional || problem->a.given->norm > 0 || !(seen > problem->a.norm))
        return;
    problem->a.norm = seen;
    take_as_uniform(problem);
}

bool scaling_complete(Problem *problem, bool norm_is_known) {
    if (!problem->provisional)
        return true;
    const bool found = (norm_is_known || probe_norm(problem, &problem->a)) && find_sizes(problem);
    problem->provisional = false;
    problem_bound_spectrum(problem);
    return found;
}

void scaling_norms(Problem *problem, Block x, const double *lambda, int power, double *norms) {
    const Scaling *s = &problem->scaling;
    block_weighted_norms(&problem->space, x, &(RowWeights){s->a, s->m}, lambda, power, norms);
}

double *scaling_diagonal(const Problem *problem, Pool *pool, double of_a, double of_m,
                         double power) {
    const Scaling *s = &problem->scaling;
    double *d = pool_get(pool, problem->space.rows, sizeof *d);
    for (int32_t i = 0; d && i < problem->space.n; i++) {
        const double w = s->a ? of_a * s->a[i] + of_m * s->m[i] : of_a * s->spread + of_m;
        const double root = fabs(power) == 1 ? w : sqrt(w);
        d[i] = w > 0 ? (power > 0 ? root : 1 / root) : 0;
    }
    return d;
}

double *scaling_weights(const Problem *problem, Pool *pool, double lambda) {
    double *w = scaling_diagonal(problem, pool, 1, fabs(lambda), 1);
    for (int32_t i = 0; w && problem->scaling.uniform && i < problem->space.n; i++)
        w[i] = problem_size(problem, lambda);
    return w;
}

Roots scaling_roots(const Problem *problem, Pool *pool, const double *w) {
    const Roots roots = {pool_get(pool, problem->space.rows, sizeof(double)),
                         pool_get(pool, problem->space.rows, sizeof(double))};
    for (int32_t i = 0; ok(problem->context) && i < problem->space.n; i++) {
        roots.root[i] = sqrt(w[i]);
        roots.inverse[i] = 1 / roots.root[i];
    }
    return roots;
}

/* The ratio in a row is monotonic in its spread, which is infinite if it has no mass. */
double scaling_growth(const Problem *problem, double lambda, double other) {
    const Scaling *scaling = &problem->scaling;
    if (scaling->uniform)
        return problem_size(problem, lambda) / problem_size(problem, other);
    if (fabs(lambda) < fabs(other) && scaling->massless)
        return 1;
    const double spread =
        fabs(lambda) < fabs(other) ? 2 * scaling->most_spread : scaling->least_spread / 2;
    return (spread + fabs(lambda)) / (spread + fabs(other));
}
