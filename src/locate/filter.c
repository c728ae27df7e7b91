#include "locate/filter.h"

#include "base/rates.h"
#include "dense/tridiagonal.h"

/* Lanczos on T(A) needs a seventh more products than on A itself when T is cosh of this at the last
 * wanted eigenvalue, and a small fraction of the orthogonalization. */
static const double GROWTH = 2;

/* The cut lies this share of the wanted range beyond it, within these degrees. */
static const double CUT_SHARE = 0.3;
enum { LEAST_DEGREE = 5, MOST_DEGREE = 40 };

/* The far end may lie this share of the spectrum beyond the last Ritz value. */
static const double END_MARGIN = 0.01;

enum { DENSITY_STEPS = 36 };

/* Gauss quadrature rules for the spectral measure of a few random vectors (Golub and Meurant). */
typedef struct {
    int rules, nodes[MOST_COLUMNS];
    double position[MOST_COLUMNS][DENSITY_STEPS], weight[MOST_COLUMNS][DENSITY_STEPS];
} Density;

static void read_rule(Pool *pool, const Lanczos *l, int column, int edge, Density *density) {
    const int b = l->plan.columns;
    double alpha[DENSITY_STEPS];
    double beta[DENSITY_STEPS + 1];
    double s[DENSITY_STEPS];
    Tridiagonal t;
    int m = 0;
    for (beta[0] = 0; m < l->steps && (m == 0 || beta[m] > (double)FLT_EPSILON * l->size[column]);
         m++) {
        alpha[m] = edge * l->alpha[m * b + column];
        beta[m + 1] = l->beta[(m + 1) * b + column];
    }
    density->nodes[column] = tridiagonal_open(&t, pool, m, alpha, beta) ? m : 0;
    for (int j = 0; j < density->nodes[column]; j++) {
        density->position[column][j] = tridiagonal_value(&t, j);
        tridiagonal_vector(&t, density->position[column][j], s);
        density->weight[column][j] = s[0] * s[0];
    }
}

static bool measure_density(const Request *request, int block, Density *density) {
    Problem *problem = request->problem;
    Lanczos l;
    if (lanczos_open(&l, &problem->space,
                     &(LanczosPlan){problem->a.op, {0}, block, DOUBLE, .ring = 2})) {
        locate_random(request, (uint64_t)-MOST_COLUMNS, false, lanczos_u(&l, 0));
        lanczos_start(&l);
    }
    while (l.steps < DENSITY_STEPS && ok(problem->context) &&
           problem_may_go_on(problem, "locate", 0))
        lanczos_step(&l);
    density->rules = l.steps == DENSITY_STEPS ? block : 0;
    for (int c = 0; c < density->rules; c++)
        read_rule(&l.pool, &l, c, request->want.edge, density);
    lanczos_close(&l);
    return density->rules > 0 && ok(problem->context);
}

/* The share of the eigenvalues up to a position. A node's weight is spread over the gap after it,
 * which errs on the low side. */
static double share_below(const Density *density, double position) {
    double share = 0;
    for (int c = 0; c < density->rules; c++)
        for (int j = 0; j < density->nodes[c] && density->position[c][j] < position; j++) {
            const double from = density->position[c][j];
            const double to = j + 1 < density->nodes[c] ? density->position[c][j + 1] : from;
            share += density->weight[c][j] * fmin(1, (position - from) / ((to - from) / 2));
        }
    return share / density->rules;
}

/* A position with at least the wanted eigenvalues before it, or the want's limit. */
static double last_wanted(const Request *request, const Density *density, const Filter *filter) {
    const Want *want = &request->want;
    const double count = (want->count == ALL_OF_THEM ? INFINITY : (double)request->quota) +
                         locked_pairs(request->locked) * 1.3;
    const double share =
        (count + 2 * sqrt(count / density->rules) + 1) / (double)request->problem->space.global_n;
    double low = filter->first;
    double high = filter->end;
    for (int halving = 0; halving < 40; halving++)
        *(share_below(density, (low + high) / 2) < share ? &low : &high) = (low + high) / 2;
    return fmax(fmin(high, want->edge * window_end(want->limits, want->edge)), filter->first);
}

bool filter_design(const Request *request, int block, Filter *filter) {
    Problem *problem = request->problem;
    const int edge = request->want.edge;
    Pool pool = pool_open(problem->context);
    Density *density = pool_get(&pool, 1, sizeof *density);
    const bool measured =
        density &&
        problem_continues(problem, "locate", 0, (int64_t)DENSITY_STEPS * block + request->quota) &&
        measure_density(request, block, density);
    if (measured) {
        *filter = (Filter){0, edge, INFINITY, 0, -INFINITY};
        for (int c = 0; c < density->rules; c++) {
            filter->first = fmin(filter->first, density->position[c][0]);
            filter->end = fmax(filter->end, density->position[c][density->nodes[c] - 1]);
        }
        const double width = filter->end - filter->first + FLT_EPSILON * problem->scaling.spread;
        const double last = last_wanted(request, density, filter);
        const double degree = GROWTH / 2 * sqrt(width / (CUT_SHARE * (last - filter->first)));
        filter->degree = (int64_t)fmin(fmax(degree, LEAST_DEGREE), MOST_DEGREE);
        filter->cut = last + width * pow(GROWTH / 2 / (double)filter->degree, 2);
        filter->end = fmax(filter->end, filter->cut) + END_MARGIN * width;
        /* Whatever lies past the end is then sent to the side of the unwanted. */
        filter->degree |= 1;
    }
    pool_clear(&pool);
    return measured;
}

static double half_width(const Filter *filter) {
    return (filter->end - filter->cut) / 2;
}

/* T_{k+1} = 2 z T_k - T_{k-1}, for z = (centre - edge A) / half the width. */
void filter_apply(Problem *problem, const Filter *filter, Block x, Block y, Block work) {
    const double edge = (double)filter->edge;
    const double of_a = -edge / half_width(filter);
    const double of_x = 1 + filter->cut / half_width(filter);
    const Block turn[2] = {filter->degree % 2 ? work : y, filter->degree % 2 ? y : work};
    for (int64_t k = 1; k <= filter->degree; k++) {
        const double sign = k == filter->degree ? edge : 1;
        const double factor = k == 1 ? sign : 2 * sign;
        const Block present = k == 1 ? x : turn[(k - 1) % 2];
        const Addend old = k == 1 ? (Addend){0} : (Addend){k == 2 ? x : turn[k % 2], -sign};
        problem->a.op.fused(
            &problem->a,
            &(Product){{present, factor * of_a}, {turn[k % 2], {{present, factor * of_x}, old}}});
    }
}

double filter_image(const Filter *filter, double lambda) {
    const double edge = (double)filter->edge;
    const double z = 1 + fmax(filter->cut - edge * lambda, 0) / half_width(filter);
    return edge * cosh((double)filter->degree * acosh(z));
}

double filter_preimage(const Filter *filter, double mu) {
    const double edge = (double)filter->edge;
    const double half_angle = acosh(fmax(edge * mu, 1)) / (double)filter->degree / 2;
    return edge * (filter->cut - 2 * pow(sinh(half_angle), 2) * half_width(filter));
}

/* A block takes most of one vector's steps, and some more for each pair. */
double filter_work(const Outlook *outlook) {
    enum {
        PRODUCTS_A_PAIR = 40,
        MULTIPLIES_A_PAIR = 30,
        PASSES_A_PAIR = 200,
        DESIGN_CALLS = 30000
    };
    static const double BLOCK_STEPS = 0.7;
    const Space *space = &outlook->problem->space;
    const double k = outlook->pairs;
    const int b = k > 12 ? 8 : 4;
    const double steps =
        BLOCK_STEPS * outlook->steps * outlook->stiffness + PRODUCTS_A_PAIR * k / b;
    return steps * term_cost(&outlook->problem->a, b, DOUBLE) +
           k * (MULTIPLIES_A_PAIR * k * space_flop_cost(space, SINGLE) +
                PASSES_A_PAIR * space_pass_cost(space, SINGLE)) +
           DESIGN_CALLS * CALL_SECONDS;
}
