#include "solver/route.h"

#include "dense/vector.h"

/* Products go on until they have cost this share of a factorization, so that trying them first
 * loses little; longer once they are converging, and hardly at all inside the spectrum. */
static const double EDGE_SHARE = 0.15, CONVERGING_SHARE = 1, INTERIOR_SHARE = 0.01;

/* Seconds of work at an edge that are too few to be worth a factorization's overhead. */
static const double NEGLIGIBLE_WORK = 0.02;

/* Products that an interior eigenvalue takes, over the order: two passes and a refinement. */
static const double INTERIOR_PRODUCTS = 6;

/* A pole keeps this far from an eigenvalue at 0, relative to the estimate and to |A|: near enough
 * for stiff spectra, and far enough that the inverse keeps digits for the next eigenvalues. */
static const double POLE_OF_GUESS = 1e-6, POLE_OF_NORM = 1e-13;

/* A diagonal that spans this ratio marks a matrix that an incomplete factor will help. */
static const double STIFF_DIAGONAL = 100;

/* Solves that each pair past the first few adds; the shares above allow for those. */
static const double SOLVES_A_PAIR = 15;

enum { LEAST_STEPS = 12, SLOW_STEPS = 3000, MOST_POLES = 40 };

bool route_open(Route *route, Run *run) {
    const int precond = run_word(run, KEY_PRECOND);
    const bool given = operator_exists(&run->problem.preconditioner.op);
    *route = (Route){.run = run, .pole = NAN, .precond = precond};
    factoring_open(&route->factoring, run);
    if (precond == AUTO || precond == PRECOND_FACTOR)
        route->precond = given && precond == AUTO ? PRECOND_CALLBACK : PRECOND_NONE;
    if ((precond == PRECOND_JACOBI || precond == PRECOND_INCOMPLETE) && !has_entries(&run->problem))
        return refuse(run->context,
                      "this precond needs the matrix's entries, which a callback does not give");
    if ((run_word(run, KEY_CERTIFY) == CERTIFY_ON || precond == PRECOND_FACTOR) &&
        run->locked.constraints)
        return refuse(run->context, "constraints rule out certify = on and precond = factor");
    return (precond != PRECOND_FACTOR ||
            factoring_require(&route->factoring, "precond = factor")) &&
           (run_word(run, KEY_CERTIFY) != CERTIFY_ON ||
            factoring_require(&route->factoring, "certify = on"));
}

void route_close(Route *route) {
    factoring_close(&route->factoring);
    incomplete_close(&route->incomplete);
}

/* Partitioning costs as much as some hundreds of scattered products. It pays when the graph is
 * deep, so that many products will come, and a factorization will not take over before. */
bool route_wants_metis(Context *context, const Options *options, const Csr *a) {
    static const double PARTITION_SECONDS = 2e-7;
    enum { DEEP = 8 };
    const int precond = options->value[KEY_PRECOND].word;
    if (options->value[KEY_REORDER].word != AUTO || !a->width)
        return options->value[KEY_REORDER].word == REORDER_METIS;
    if (precond == PRECOND_FACTOR || !graph_fits_metis(a, NULL))
        return false;
    if (precond == PRECOND_INCOMPLETE)
        return context->threads > 1 && csr_entries(a) > THREADED_ENTRIES;
    GraphShape shape;
    if (partition_scatter(a) < SCATTERED || !graph_shape(a, &shape) || shape.radius < DEEP)
        return false;
    return precond == PRECOND_NONE || !factor_available() ||
           EDGE_SHARE * factoring_guess(a, &shape) > PARTITION_SECONDS * (double)csr_entries(a);
}

static bool may_factor(const Route *route) {
    const Run *run = route->run;
    /* Projecting an inverse is not inverting the projection, unless the constraints are invariant.
     */
    return run_word(run, KEY_PRECOND) != PRECOND_NONE && !run->locked.constraints;
}

static bool decide(Route *route, double allowance, double guess, double residual) {
    const double solves = SOLVES_A_PAIR * (double)MAX(0, route->run->want.count - 2);
    if (!may_factor(route) || !factoring_affordable(&route->factoring, solves, allowance))
        return false;
    route->moving = true;
    route->guess = guess;
    route->guess_residual = residual;
    return true;
}

bool route_move(Route *route, double guess, double residual) {
    return decide(route, INFINITY, guess, residual);
}

/* The least and greatest of a_ii / m_ii. */
static void diagonal_range(const Problem *problem, double *least, double *most) {
    *least = INFINITY;
    *most = -INFINITY;
    for (int32_t i = 0; i < problem->space.n; i++) {
        const double mass = problem->m.csr ? problem->m.scale * csr_diagonal(problem->m.csr, i) : 1;
        const double ratio = problem->a.scale * csr_diagonal(problem->a.csr, i) / mass;
        *least = fmin(*least, ratio);
        *most = fmax(*most, ratio);
    }
}

static bool turn_to_incomplete(Route *route) {
    const Run *run = route->run;
    double least = 0;
    double most = 0;
    if (run_word(run, KEY_PRECOND) != AUTO || route->precond != PRECOND_NONE ||
        run->want.edge <= 0 || !has_entries(&run->problem))
        return false;
    diagonal_range(&run->problem, &least, &most);
    if (!(least > 0 && most > STIFF_DIAGONAL * least) ||
        incomplete_most_bytes(run->problem.a.csr) > (double)memory_left(run->context))
        return false;
    route->precond = PRECOND_INCOMPLETE;
    return true;
}

bool route_review(Route *route, const RitzSet *set, int64_t steps) {
    Run *run = route->run;
    const Problem *problem = &run->problem;
    const double guess = set->count ? set->pair[0].value : set->next_value;
    const double residual = set->count ? set->pair[0].residual : set->next_residual;
    if (steps < LEAST_STEPS || (run->want.edge && isnan(guess)))
        return false;
    const double passes = run->want.count == 1 ? 1 : 2;
    double allowance =
        problem->work < NEGLIGIBLE_WORK
            ? 0
            : problem->work / (set->count || locked_pairs(&run->locked) ? CONVERGING_SHARE
                                                                        : EDGE_SHARE / passes);
    if (!run->want.edge && !set->outside) {
        const double products =
            INTERIOR_PRODUCTS * (double)problem->space.global_n * problem->a.cost;
        allowance = fmax(fmin(problem->work / INTERIOR_SHARE, products),
                         fmax(problem->work, NEGLIGIBLE_WORK));
    }
    if (run_word(run, KEY_PRECOND) == PRECOND_FACTOR)
        allowance = INFINITY;
    if (decide(route, allowance, guess, residual))
        return true;
    return steps >= SLOW_STEPS && steps < 2 * (int64_t)SLOW_STEPS && !set->count &&
           turn_to_incomplete(route);
}

/* How many eigenvalues that are not yet locked lie beyond the factor's shift, toward `edge`. */
static int64_t unlocked_beyond(const Route *route, int edge) {
    const Run *run = route->run;
    const int64_t below = factoring_below(&route->factoring);
    int64_t beyond = edge > 0 ? below : run->problem.space.global_n - below;
    for (int64_t j = 0; j < run->locked.count; j++)
        beyond -= edge * run->locked.value[j] < edge * route->factoring.shift;
    return beyond;
}

/* Steps outward from the estimate until inertia shows that nothing wanted lies beyond the pole.
 * The first step stops just past 0, where many spectra end. */
static bool place_edge_pole(Route *route) {
    const Run *run = route->run;
    const int edge = run->want.edge;
    const double guess = edge * route->guess;
    const double spread = problem_spread(&run->problem, route->guess);
    const double offset = fmax(POLE_OF_GUESS * fabs(guess), POLE_OF_NORM * spread);
    const double bound = (edge > 0 ? run->problem.lower : -run->problem.upper) - offset;
    double step = fmax(2 * fmin(route->guess_residual, spread), offset);
    bool try_zero = guess > 0 && guess < 2 * step;
    for (int attempt = 0; attempt < MOST_POLES; attempt++) {
        const double pole = fmax(try_zero ? -offset : guess - step, bound);
        if (!factoring_shift(&route->factoring, edge * pole, -edge,
                             factoring_kind(&route->factoring, route->factoring.factor.flops)))
            return false;
        if (route->factoring.factor.ready && unlocked_beyond(route, edge) <= 0)
            return true;
        step = 4 * (guess - pole);
        try_zero = false;
    }
    return fail(run->context, IRQI_ERROR_LIBRARY, "no shift beyond the spectrum was found");
}

/* If the target turns out to lie outside the spectrum, the search is for that edge. */
static bool place_interior_pole(Route *route) {
    Run *run = route->run;
    const FactorKind kind = route->factored
                                ? FACTOR_DOUBLE
                                : factoring_kind(&route->factoring, route->factoring.factor.flops);
    if (!factoring_shift(&route->factoring, run->want.sigma, -1, kind))
        return false;
    const int64_t below = factoring_below(&route->factoring);
    if (route->factoring.factor.kind == FACTOR_DOUBLE &&
        (below == 0 || below == run->problem.space.global_n))
        run->want.edge = below == 0 ? 1 : -1;
    return true;
}

static bool build_incomplete(Route *route) {
    Run *run = route->run;
    const Preconditioner q = route_preconditioner(route);
    const Pencil pencil = problem_pencil(&run->problem, q.sign, -q.sign * q.shift);
    const double began = clock_seconds();
    incomplete_build(&route->incomplete, &run->problem.space, &pencil, q.crude,
                     route->precond == PRECOND_JACOBI);
    run->setup_seconds += clock_seconds() - began;
    return ok(run->context);
}

/* After a certificate or a resume. On another machine, rounding may deny the Cholesky factor. */
static bool restore_factor(Route *route) {
    if (!factoring_shift(&route->factoring, route->pole, -1, route->kind))
        return false;
    if (!route->factoring.factor.ready)
        route->kind = FACTOR_DOUBLE;
    return route->factoring.factor.ready ||
           factoring_shift(&route->factoring, route->pole, -1, route->kind);
}

bool route_prepare(Route *route) {
    Run *run = route->run;
    if (route->moving) {
        if (!(run->want.edge ? place_edge_pole(route) : place_interior_pole(route)))
            return false;
        route->moving = false;
        route->factored = true;
        route->pole = route->factoring.shift;
        route->kind = route->factoring.factor.kind;
        if (run_word(run, KEY_PRECOND) == AUTO || run_word(run, KEY_PRECOND) == PRECOND_FACTOR)
            route->precond = PRECOND_FACTOR;
    } else if (route->factored && !restore_factor(route)) {
        return false;
    }
    const bool incomplete =
        route->precond == PRECOND_JACOBI || route->precond == PRECOND_INCOMPLETE;
    return !incomplete || route->incomplete.scaling || build_incomplete(route);
}

static void apply_preconditioner(void *self, const double *x, double *y) {
    Route *route = self;
    Problem *problem = &route->run->problem;
    const double began = clock_seconds();
    if (route->precond == PRECOND_CALLBACK) {
        operator_apply(&problem->preconditioner.op, x, y);
    } else {
        incomplete_apply(&route->incomplete, x, y);
        problem->work += problem->a.cost * (route->incomplete.domain ? 10 : 1);
    }
    route->run->precondition_seconds += clock_seconds() - began;
}

/* A shift at which edge (A - shift M) is definite, or with luck nearly so. */
static double definite_shift(const Problem *problem, int edge) {
    double least = 0;
    double most = 0;
    diagonal_range(problem, &least, &most);
    const double near = edge > 0 ? least : -most;
    const double bound = edge > 0 ? problem->lower : -problem->upper;
    if (near > 0)
        return edge * fmax(0, bound);
    return edge * (isfinite(bound) ? bound : 2 * near - (most - least));
}

Preconditioner route_preconditioner(Route *route) {
    const Run *run = route->run;
    const int edge = run->want.edge;
    const Operator inverse = {.apply = apply_preconditioner, .self = route};
    if (route->precond == PRECOND_FACTOR)
        return (Preconditioner){factoring_preconditioner(&route->factoring), route->pole, 1, true,
                                false};
    if (route->precond == PRECOND_NONE)
        return (Preconditioner){.sign = 1, .crude = true};
    if (!edge)
        return (Preconditioner){inverse, run->want.sigma, 1, false, true};
    const double shift =
        route->precond == PRECOND_CALLBACK ? 0 : definite_shift(&run->problem, edge);
    return (Preconditioner){inverse, shift, edge, false, false};
}

bool route_descends(const Route *route) {
    return route->run->want.edge && !route->factored && route->precond != PRECOND_NONE;
}

void route_transfer(Route *route, Archive *archive) {
    archive_flag(archive, &route->factored);
    archive_real(archive, &route->pole);
    route->kind = (FactorKind)archive_integer(archive, route->kind, FACTOR_DOUBLE, FACTOR_CHOLESKY);
    if (route->kind == FACTOR_CHOLESKY && !cholesky_backend)
        route->kind = FACTOR_DOUBLE;
    route->precond = (int)archive_integer(archive, route->precond, PRECOND_NONE, PRECOND_CALLBACK);
    archive_flag(archive, &route->moving);
    archive_real(archive, &route->guess);
    archive_real(archive, &route->guess_residual);
    const Problem *problem = &route->run->problem;
    const bool usable =
        route->precond == PRECOND_CALLBACK ? operator_exists(&problem->preconditioner.op)
        : route->precond == PRECOND_FACTOR ? route->factored
                                           : route->precond == PRECOND_NONE || has_entries(problem);
    if (!usable || ((route->factored || route->moving) && !factoring_possible(&route->factoring)))
        context_record(problem->context, IRQI_ERROR_INPUT,
                       "the checkpoint is damaged: its route is impossible");
}
