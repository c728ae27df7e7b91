#include "verify/answer.h"

#include "base/team.h"
#include "problem/scaling.h"
#include "rqi/rayleigh_ritz.h"

/* A quotient whose rounding error may exceed this share of it is summed in extended precision. */
static const double CANCELLATION = 1e-7;

/* Above this residual a vector may be too far from an eigenvector for the first-order bound. */
static const double FIRST_ORDER_REACH = 1e-9;

static int first_pair_block(const Locked *locked) {
    int b = 0;
    for (int columns = 0; columns < locked->constraints; b++)
        columns += locked->x.block[b].columns;
    return b;
}

/* Leaves the residuals in r, which lasts as long as `memory`. */
static Block measure_block(Locked *locked, Pool *pool, void **memory, Block x, Pair *pairs) {
    Problem *problem = locked->problem;
    const Deflation constraints = locked_select(locked, pool, (Window){NAN, NAN}, false);
    const Block r = block_borrow(&problem->space, pool, &memory[0], x.columns, DOUBLE);
    const Block work =
        has_mass(problem) ? block_borrow(&problem->space, pool, &memory[1], x.columns, DOUBLE) : x;
    pairs_measure(problem, &constraints.projector, x, r, work, pairs);
    return r;
}

/* Returns whether all are accurate. */
static bool measure(Locked *locked, const Accuracy *accuracy) {
    Pool pool = pool_open(locked->pool.context);
    void *memory[2] = {0};
    bool accurate = true;
    for (int b = first_pair_block(locked), at = locked->constraints; b < locked->x.blocks;
         at += locked->x.block[b++].columns)
        measure_block(locked, &pool, memory, locked->x.block[b], locked->pair + at);
    for (int j = locked->constraints; j < locked->x.columns; j++)
        accurate &= accuracy_is_met(accuracy, locked->problem, &locked->pair[j]);
    pool_clear(&pool);
    return accurate;
}

bool answer_measure(Locked *locked, const Accuracy *accuracy, bool may_rotate) {
    const int first = first_pair_block(locked);
    const int pairs = locked_pairs(locked);
    if (locked->deflated && !measure(locked, accuracy) && may_rotate && pairs > 1 &&
        rayleigh_ritz(locked->problem, basis_part(locked->x, first, locked->x.blocks - first),
                      pairs_are_graded(locked->pair + locked->constraints, pairs), NULL))
        measure(locked, accuracy);
    locked->deflated = false;
    return ok(locked->pool.context);
}

/* x* A x, from the lower triangle, in the precision that stiff links need to cancel. */
static long double quadratic_form(const Csr *a, const double *x, int width) {
    long double total = 0;
    for (int64_t i = 0; i < a->n; i++) {
        long double row[2] = {0};
        int64_t p = a->start[i];
        for (; width == 1 && p < a->start[i + 1] && a->column[p] < i; p++)
            row[0] += (long double)a->value[p] * x[a->column[p]];
        for (; p < a->start[i + 1] && a->column[p] <= i; p++) {
            const double *y = x + (int64_t)a->column[p] * width;
            const long double share = a->column[p] == i ? 0.5 : 1;
            const long double re = share * a->value[p * a->width];
            const long double im = a->width == 2 ? share * a->value[2 * p + 1] : 0;
            row[0] += re * y[0] - (width == 2 ? im * y[1] : 0);
            row[1] += width == 2 ? re * y[1] + im * y[0] : 0;
        }
        total += row[0] * x[i * width] + (width == 2 ? row[1] * x[2 * i + 1] : 0);
    }
    return 2 * total;
}

/* |lambda - theta| <= |r| in the norm of M^-1, for any vector. */
static void bound_rigorously(Locked *locked, Block x, const Pair *pairs, double *bound) {
    Problem *problem = locked->problem;
    Pool pool = pool_open(problem->context);
    void *memory[2] = {0};
    Pair again[MOST_COLUMNS];
    const Block r = measure_block(locked, &pool, memory, x, again);
    block_weigh(&problem->space, scaling_diagonal(problem, &pool, 0, 1, -0.5), r, r);
    block_norms(&problem->space, r, bound);
    for (int j = 0; j < x.columns; j++)
        bound[j] = bound[j] / sqrt(problem->mass.least * pairs[j].mass) + pair_tie(&pairs[j]) / 4;
    pool_clear(&pool);
}

typedef struct {
    Answer *answer;
    const Problem *problem;
    const Pair *pairs;
    const int *place;
} Values;

static void fill_value(const void *data, int j, int thread) {
    const Values *v = data;
    const Problem *problem = v->problem;
    const Pair *pair = &v->pairs[j];
    const double tie = pair_tie(pair);
    const int k = v->place[j];
    if (k < 0)
        return;
    const double *x = v->answer->vectors + (size_t)k * space_length(&problem->space);
    v->answer->value[k] = pair->value * problem->unit;
    if (problem->a.csr && tie > CANCELLATION * fabs(pair->value) && tie < fabs(pair->value))
        v->answer->value[k] =
            copysign(1, pair->mass) *
            (double)quadratic_form(&problem->a.given->csr, x, problem->space.width);
}

static void fill_block(Answer *answer, Locked *locked, Block x, const Pair *pairs,
                       const int *place) {
    Problem *problem = locked->problem;
    const Space *space = &problem->space;
    double factor[MOST_COLUMNS] = {0};
    double bound[MOST_COLUMNS];
    bool rough = false;
    for (int j = 0; j < x.columns; j++) {
        factor[j] = sqrt(problem->m.scale / fabs(pairs[j].mass));
        bound[j] = pair_bound(problem, &pairs[j]);
        if (pairs[j].scaled > FIRST_ORDER_REACH && !has_mass(problem))
            bound[j] = fmax(bound[j], pairs[j].residual);
        rough |= place[j] >= 0 && pairs[j].scaled > FIRST_ORDER_REACH;
    }
    if (rough && has_mass(problem) && problem->mass.kind == MASS_DEFINITE)
        bound_rigorously(locked, x, pairs, bound);
    problem_export(problem, x, factor, place, answer->vectors);
    for (int j = 0; j < x.columns && ok(problem->context); j++) {
        const int k = place[j];
        const double tie = pair_tie(&pairs[j]);
        if (k < 0)
            continue;
        answer->residual[k] = pairs[j].relative;
        answer->scaled[k] = pairs[j].scaled;
        answer->bound[k] = bound[j] * problem->unit;
        answer->tie = fmax(answer->tie, tie * problem->unit);
    }
    if (ok(problem->context))
        team_run(problem->context, space_team(space, x.columns), x.columns, fill_value,
                 &(Values){.answer = answer, .problem = problem, .pairs = pairs, .place = place});
}

/* The vectors' pages are touched only as the locked blocks are freed, so the budget is spared the
 * overlap. */
bool answer_fill(Answer *answer, Locked *locked, const int *chosen, int count) {
    Context *context = locked->pool.context;
    const Space *space = &locked->problem->space;
    const size_t lent = (size_t)locked_pairs(locked) * space_bytes(space, DOUBLE);
    pool_clear(&answer->pool);
    *answer = (Answer){.pool = pool_open(context), .count = count};
    int *place = pool_get(&locked->pool, (size_t)locked->x.columns, sizeof *place);
    answer->value = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->residual = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->scaled = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->bound = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->zero = pool_get(&answer->pool, (size_t)count, sizeof(double));
    answer->doubtful = pool_get(&answer->pool, (size_t)count, sizeof(double));
    context->used -= lent;
    answer->vectors =
        pool_get_apart(&answer->pool, (size_t)count * space_length(space), sizeof(double));
    context->used += lent;
    if (!ok(context))
        return false;
    memset(place, -1, (size_t)locked->x.columns * sizeof *place);
    const Zeros zeros = locked_zeros(locked);
    for (int k = 0; k < count; k++) {
        place[chosen[k]] = k;
        answer->zero[k] = locked->pair[chosen[k]].stiffness <= zeros.stiffness;
    }
    for (const int first = first_pair_block(locked); locked->x.blocks > first;) {
        const Block x = locked->x.block[locked->x.blocks - 1];
        const int at = locked->x.columns - x.columns;
        fill_block(answer, locked, x, locked->pair + at, place + at);
        basis_drop(&locked->pool, &locked->x, locked->x.blocks - 1);
    }
    return ok(context);
}
