#include "solver/factoring.h"

#include "dense/vector.h"

#include <float.h>

/* Measured with MUMPS 5.5 and METIS 5.1, on the processor of Problem.work. */
static const double ROW_SECONDS = 1.2e-6, ENTRY_SECONDS = 8e-8, FLOP_SECONDS = 2e-11,
                    DISSECT_SECONDS = 5e-7, SOLVE_ROW_SECONDS = 2e-7, SOLVE_ENTRY_SECONDS = 8e-10;

/* Flops over GraphShape's cubed surface: within a factor of three of this on plane and solid
 * meshes. */
static const double FLOPS_A_CUBED_SURFACE = 60;

/* Surfaces overestimate trees and hubs without bound, so past this many times the least cost the
 * analysis is run to find out. */
static const double GUESS_TRUST = 30;

/* The factor's share of the memory that is left; the rest is for vectors and for pivoting. */
static const double MEMORY_SHARE = 0.7;

/* The relative error of a refined solve, and the most error a refinement step may leave. */
static const double SOLVE_ACCURACY = 1e-5, WORST_CONTRACTION = 0.03;

/* A factorization of this many flops gains more from single precision than refinement loses, and
 * more from MUMPS's threads than from CHOLMOD's solves. */
static const double LARGE_FLOPS = 5e10;

enum { MOST_NUDGES = 24 };

void factoring_open(Factoring *factoring, Run *run) {
    *factoring = (Factoring){.run = run, .shift = NAN};
}

void factoring_close(Factoring *factoring) {
    factor_close(&factoring->factor);
}

bool factoring_possible(const Factoring *factoring) {
    return factor_available() && has_entries(&factoring->run->problem);
}

static double least_cost(const Csr *a) {
    return a->width * (ROW_SECONDS * a->n + ENTRY_SECONDS * a->width * (double)csr_entries(a));
}

static double guessed_flops(const Csr *a, const GraphShape *shape) {
    return FLOPS_A_CUBED_SURFACE * pow(a->width, 3) * shape->cubed_surface;
}

static double dissection_cost(const Csr *a) {
    return DISSECT_SECONDS * (double)csr_entries(a);
}

/* Nested dissection takes several times as long as minimum degree, and often halves the flops or
 * better. So it is bought only for a factorization that costs more than it does. */
static bool dissection_pays(const Csr *a, double flops) {
    return FLOP_SECONDS * flops > 2 * dissection_cost(a);
}

double factoring_guess(const Csr *a, const GraphShape *shape) {
    const double flops = guessed_flops(a, shape);
    return least_cost(a) + FLOP_SECONDS * flops + fmin(FLOP_SECONDS * flops, dissection_cost(a));
}

static double guess(Factoring *factoring) {
    const Csr *a = factoring->run->problem.a.csr;
    if (!factoring->has_shape)
        factoring->has_shape = graph_shape(a, &factoring->shape);
    return factoring_guess(a, &factoring->shape);
}

/* The checkpoint is brought up to date first, since a signal cannot end the call. */
static void announce(Run *run, const char *what, double cost) {
    static const double NOTICEABLE_SECONDS = 0.3;
    if (cost < NOTICEABLE_SECONDS)
        return;
    run_save(run);
    context_announce(run->context, IRQI_EVENT_BLOCKING, what);
}

static void conclude(Run *run, double began) {
    run->setup_seconds += clock_seconds() - began;
    context_announce(run->context, IRQI_EVENT_PROGRESS, "");
}

static bool fits(const Factoring *factoring) {
    const Factor *factor = &factoring->factor;
    return factor->bytes <=
           MEMORY_SHARE * (double)(memory_left(factoring->run->context) + factor->charged);
}

FactorKind factoring_kind(const Factoring *factoring, double flops) {
    const Run *run = factoring->run;
    const int precision = run_word(run, KEY_PRECISION);
    const bool large = flops > LARGE_FLOPS;
    /* Once pairs are locked, the pole may pass them, and the pencil is no longer definite. */
    if (run->want.edge)
        return cholesky_backend && !large && run->locked.count == 0 ? FACTOR_CHOLESKY
                                                                    : FACTOR_DOUBLE;
    return precision == PRECISION_MIXED || (precision == AUTO && large && run->want.count == 1)
               ? FACTOR_SINGLE
               : FACTOR_DOUBLE;
}

static bool analyse(Factoring *factoring) {
    static const double ABSURD =
        1e3; /* a guess this far above the ordering's cost comes from a hub */
    Run *run = factoring->run;
    Problem *problem = &run->problem;
    Factor *factor = &factoring->factor;
    if (factoring->analysed)
        return true;
    const Pencil pencil = problem_pencil(problem, 1, 0);
    const bool possible = graph_fits_metis(pencil.a, pencil.m);
    const bool plausible = guess(factoring) < ABSURD * dissection_cost(pencil.a);
    const double flops = guessed_flops(pencil.a, &factoring->shape);
    const bool at_once = possible && (run_word(run, KEY_REORDER) == REORDER_METIS ||
                                      (plausible && dissection_pays(pencil.a, flops)));
    const FactorKind likely = factoring_kind(factoring, flops);
    announce(run, "ordering", dissection_cost(pencil.a));
    const double began = clock_seconds();
    factoring->analysed = factor_analyse(factor, &problem->space, &pencil, at_once, likely);
    if (factoring->analysed && possible && !at_once &&
        (dissection_pays(pencil.a, factor->flops) || !fits(factoring)))
        factoring->analysed = factor_analyse(factor, &problem->space, &pencil, true, likely);
    conclude(run, began);
    return factoring->analysed;
}

static double analysed_cost(const Factoring *factoring) {
    return least_cost(factoring->run->problem.a.csr) + FLOP_SECONDS * factoring->factor.flops;
}

static double solve_cost(const Factor *factor) {
    return SOLVE_ROW_SECONDS * factor->pattern.n + SOLVE_ENTRY_SECONDS * factor->entries;
}

bool factoring_affordable(Factoring *factoring, double solves, double allowance) {
    static const double ANALYSIS_BYTES = 60; /* an entry of the real form, with MUMPS's own */
    if (!factoring_possible(factoring))
        return false;
    const Csr *a = factoring->run->problem.a.csr;
    const double analysis_bytes =
        ANALYSIS_BYTES * a->width * a->width * (double)(csr_entries(a) + a->n);
    if (!factoring->analysed && (allowance < least_cost(a) ||
                                 allowance < fmin(guess(factoring), GUESS_TRUST * least_cost(a)) ||
                                 analysis_bytes > (double)memory_left(factoring->run->context)))
        return false;
    return analyse(factoring) && fits(factoring) &&
           analysed_cost(factoring) + solves * solve_cost(&factoring->factor) <= allowance;
}

bool factoring_require(Factoring *factoring, const char *what) {
    Context *context = factoring->run->context;
    if (!factor_available())
        return refuse(
            context,
            "%s needs MUMPS, which this build lacks; install libmumps-seq-dev and build again",
            what);
    if (!factoring_possible(factoring))
        return refuse(context, "%s needs the matrix's entries, which a callback does not give",
                      what);
    return analyse(factoring) &&
           (fits(factoring) ||
            fail(context, IRQI_ERROR_MEMORY,
                 "%s needs a factor of %.0f MB, too much for the memory budget of %.0f MB", what,
                 factoring->factor.bytes / MEGABYTE, (double)context->budget / MEGABYTE));
}

static bool compute(Factoring *factoring, const Pencil *pencil, FactorKind kind) {
    Run *run = factoring->run;
    if (!analyse(factoring))
        return false;
    if (!factoring->work)
        factoring->work = space_vectors(&run->problem.space, &run->pool, 4, DOUBLE);
    announce(run, "factoring", analysed_cost(factoring));
    const double began = clock_seconds();
    factoring->shift = NAN;
    if (ok(run->context))
        factor_compute(&factoring->factor, pencil, kind);
    run->problem.work += analysed_cost(factoring);
    conclude(run, began);
    return ok(run->context);
}

static void solve(void *self, const double *x, double *y) {
    Factoring *factoring = self;
    Run *run = factoring->run;
    const double began = clock_seconds();
    factor_solve(&factoring->factor, x, y);
    run->problem.work += solve_cost(&factoring->factor);
    run->precondition_seconds += clock_seconds() - began;
}

/* Leaves b - (A - shift M) x in the first work vector, and returns its norm. */
static double residual(Factoring *factoring, const double *b, const double *x) {
    Problem *problem = &factoring->run->problem;
    Space *space = &problem->space;
    double *mx = space_column(space, factoring->work, 1);
    if (has_mass(problem))
        operator_apply(&problem->m.op, x, mx);
    const Product product = {DOUBLE,         -1, factoring->shift, x, has_mass(problem) ? mx : x,
                             factoring->work};
    operator_product(space, &problem->a.op, &product);
    return vector_update(space, 1, b, 1, factoring->work);
}

static void solve_refined(void *self, const double *b, double *x) {
    Factoring *factoring = self;
    solve(self, b, x);
    for (int step = 0; step < factoring->refinements; step++) {
        residual(factoring, b, x);
        solve(self, factoring->work, factoring->work);
        vector_add(&factoring->run->problem.space, 1, factoring->work, 1, x);
    }
}

/* Solves for a random right side; leaves the residual in the first work vector. */
double factoring_backward_error(Factoring *factoring) {
    Space *space = &factoring->run->problem.space;
    double *x = space_column(space, factoring->work, 2);
    double *b = space_column(space, factoring->work, 3);
    vector_random(space, 0, b);
    solve(factoring, b, x);
    return residual(factoring, b, x) / vector_norm(space, x);
}

/* The relative error of one solve, as a step of refinement shows it. */
static double contraction(Factoring *factoring) {
    Space *space = &factoring->run->problem.space;
    const double backward = factoring_backward_error(factoring);
    const double before = vector_norm(space, factoring->work);
    solve(factoring, factoring->work, factoring->work);
    return vector_norm(space, factoring->work) * backward / before;
}

bool factoring_shift(Factoring *factoring, double shift, int direction, FactorKind kind) {
    Run *run = factoring->run;
    if (shift == factoring->shift && kind == factoring->factor.kind)
        return true;
    double nudge = 4 * DBL_EPSILON * problem_spread(&run->problem, shift);
    for (int attempt = 0; attempt < MOST_NUDGES; attempt++) {
        const Pencil pencil = problem_pencil(&run->problem, 1, -shift);
        if (!compute(factoring, &pencil, kind))
            return false;
        factoring->refinements = 0;
        factoring->shift = factoring->factor.ready ? shift : NAN;
        if (kind == FACTOR_SINGLE) {
            const double error = factoring->factor.ready ? contraction(factoring) : 1;
            if (error < WORST_CONTRACTION) {
                factoring->refinements = (int)(log(SOLVE_ACCURACY) / log(fmax(error, DBL_EPSILON)));
                run->used_single = true;
                return ok(run->context);
            }
            kind = FACTOR_DOUBLE;
        } else if (factoring->factor.ready || kind == FACTOR_CHOLESKY) {
            return true;
        } else {
            shift += direction * nudge;
            nudge *= 4;
        }
    }
    return fail(run->context, IRQI_ERROR_LIBRARY,
                "the shifted matrix is singular at every shift tried");
}

/* Conjugate gradients on a random right side cannot converge without meeting any negative
 * direction. They settle the usual M at once; inertia settles a hard one where it is allowed. */
bool factoring_check_mass(Factoring *factoring) {
    enum { QUICK_STEPS = 300 };
    Run *run = factoring->run;
    Space *space = &run->problem.space;
    double *b = space_vectors(space, &run->pool, 2, DOUBLE);
    if (!b)
        return false;
    double *x = space_column(space, b, 1);
    vector_random(space, 0, b);
    if (run->mass.root_diagonal)
        vector_weigh(space, run->mass.root_diagonal, b, b);
    if (!mass_solve(&run->mass, b, x, DBL_EPSILON, QUICK_STEPS) && ok(run->context)) {
        const Pencil pencil = problem_pencil(&run->problem, 0, 1);
        if (run_word(run, KEY_PRECOND) == PRECOND_NONE ||
            !factoring_affordable(factoring, 0, INFINITY))
            operator_apply(&run->mass.inverse, b, x);
        else if (compute(factoring, &pencil, FACTOR_DOUBLE) &&
                 (!factoring->factor.ready || factoring_below(factoring)))
            mass_refuse(run->context, "it has a negative or zero eigenvalue");
    }
    pool_put(&run->pool, b);
    return ok(run->context);
}

Operator factoring_preconditioner(Factoring *factoring) {
    return (Operator){.apply = solve, .self = factoring};
}

Operator factoring_inverse(Factoring *factoring) {
    return (Operator){.apply = solve_refined, .self = factoring};
}
