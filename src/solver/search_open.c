/* From options and input to a search that is ready to run. */
#include "solver/search.h"

#include "dense/tridiagonal.h"
#include "dense/vector.h"
#include "solver/reference.h"

#include <float.h>
#include <omp.h>

/* The rounding error of a Rayleigh quotient, over the problem's size, with room to spare. */
static const double TIE = 16 * DBL_EPSILON;

/* A start this close to an eigenvector goes straight to the refinement. */
static const double REFINABLE = 1e-7;

enum {
    PROBE_STEPS = 20, /* Lanczos finds the extent of a spectrum to a few percent in this many */
    LEAST_VECTORS = 10,
    MOST_DENSE = 12000
};

/* The extreme Ritz values of a short run. */
static bool probe(Run *run, const Operator *k, const Operator *metric, double *low, double *high) {
    Space *space = &run->problem.space;
    Lanczos l;
    Tridiagonal t;
    if (lanczos_open(&l, space, &(LanczosPlan){.k = *k, .metric = *metric, .ring = 3})) {
        vector_random(space, 1, lanczos_u(&l, 0));
        lanczos_start(&l, lanczos_u(&l, 0));
        while (!l.invariant && l.steps < PROBE_STEPS && lanczos_step(&l, NULL))
            continue;
    }
    if (ok(run->context) && (l.steps == 0 || !isfinite(l.alpha[l.steps - 1] + l.beta[l.steps])))
        context_record(run->context, IRQI_ERROR_INPUT,
                       "an operator gave numbers that are not finite");
    if (ok(run->context) && tridiagonal_open(&t, &l.pool, (int)l.steps, l.alpha, l.beta)) {
        *low = tridiagonal_value(&t, 0);
        *high = tridiagonal_value(&t, t.m - 1);
    }
    lanczos_close(&l);
    return ok(run->context);
}

/* Checks x* (Op y) = (Op x)* y on random vectors, and finds the scale. An estimated norm is the
 * 2-norm, which is at most the 1-norm, so the tolerance errs on the strict side. */
static bool examine_callback(Run *run, Term *term, const char *name) {
    static const double ASYMMETRY = 1e-10;
    Problem *problem = &run->problem;
    Space *space = &problem->space;
    if (!term->given->apply)
        return true;
    double *x = space_vectors(space, &run->pool, 3, DOUBLE);
    if (!x)
        return false;
    double *y = space_column(space, x, 1);
    double *image = space_column(space, x, 2);
    vector_random(space, 2, x);
    vector_random(space, 3, y);
    operator_apply(&term->op, y, image);
    double sum = 0;
    for (size_t i = 0; i < space_length(space); i++)
        sum += fabs(image[i]) / (double)space->global_n;
    space_sum(space, &sum, 1);
    problem_set_norm(problem, term, isfinite(sum) ? sum : 0);
    vector_scale(space, term->scale, image);
    const double forward = vector_dot(space, x, image);
    const double size = vector_norm(space, image);
    operator_apply(&term->op, x, image);
    if (fabs(vector_dot(space, image, y) - forward) > ASYMMETRY * size)
        return refuse(run->context,
                      "%s is not symmetric or Hermitian: x* (A y) differs from (A x)* y", name);
    pool_put(&run->pool, x);
    double low = 0;
    double high = term->given->norm * term->scale;
    if (!(high > 0) && !probe(run, &term->op, &(Operator){0}, &low, &high))
        return false;
    problem_set_norm(problem, term, fmax(fabs(low), fabs(high)) / term->scale);
    return ok(run->context);
}

static double tie_at(const Problem *problem, double x) {
    return TIE * (problem->a.norm / problem->m.norm + fabs(x)) + DBL_MIN;
}

/* A target or an interval that reaches past the spectrum is a search from that edge. */
static bool decide_want(Run *run) {
    Problem *problem = &run->problem;
    const Value *target = &run->options->value[KEY_TARGET];
    const Value *interval = &run->options->value[KEY_INTERVAL];
    Want *want = &run->want;
    *want = (Want){.edge = target->word == TARGET_LARGEST ? -1 : 1,
                   .count = interval->text ? 0 : (int64_t)run_number(run, KEY_COUNT),
                   .tie = tie_at(problem, 0)};
    const int64_t available = problem->space.global_n - run->locked.constraints;
    if (want->count > available)
        return refuse(
            run->context, "count = %lld exceeds the %lld eigenvalues of a matrix of order n = %lld",
            (long long)want->count, (long long)available, (long long)problem->space.global_n);
    if (!interval->text && target->word != NOT_A_WORD)
        return true;
    double low = problem->lower;
    double high = problem->upper;
    if (!isfinite(low)) {
        if (!probe(run, &problem->a.op, &run->mass.inverse, &low, &high))
            return false;
        const double extent = high - low + tie_at(problem, high);
        low -= extent;
        high += extent;
    }
    const double reach = high - low + 4 * tie_at(problem, high);
    const double a =
        fmin(fmax((interval->text ? interval : target)->number / problem->unit, low - reach),
             high + reach);
    const double b = interval->text
                         ? fmin(fmax(interval->second / problem->unit, low - reach), high + reach)
                         : a;
    want->edge = a <= low ? 1 : b >= high ? -1 : 0;
    want->lower = a - 2 * tie_at(problem, a);
    want->upper = b + 2 * tie_at(problem, b);
    want->sigma = want->lower / 2 + want->upper / 2;
    want->tie = tie_at(problem, want->edge ? 0 : want->sigma);
    if (!interval->text)
        want->sigma -= want->tie / 2;
    return true;
}

static void import_column(Run *run, const Block *block, int64_t j, double *x) {
    Space *space = &run->problem.space;
    const size_t length = (size_t)block->n * (size_t)block->width;
    const double *column = block->value + (size_t)j * length;
    double mean = 0;
    for (size_t i = 0; i < length; i++)
        mean += fabs(column[i]) / (double)space->global_n;
    space_sum(space, &mean, 1);
    problem_import(&run->problem, column, block->width, x);
    if (isnormal(mean))
        vector_scale(space, ldexp(1, -ilogb(mean)), x);
}

static bool lock_constraints(Run *run, const Block *block) {
    static const double INDEPENDENT = 1e-10;
    double *x = block->count ? space_vectors(&run->problem.space, &run->pool, 2, DOUBLE) : NULL;
    for (int64_t j = 0; j < block->count && ok(run->context); j++) {
        import_column(run, block, j, x);
        if (locked_normalize(&run->locked, x, space_column(&run->problem.space, x, 1)) >
            INDEPENDENT)
            locked_add(&run->locked, x, 0, INFINITY);
    }
    run->locked.constraints = run->locked.count;
    pool_put(&run->pool, x);
    return ok(run->context);
}

static bool dense_reference(Run *run) {
    Problem *problem = &run->problem;
    if (!has_entries(problem) || problem->space.n > MOST_DENSE)
        return refuse(run->context,
                      "reference = dense needs a stored matrix of order at most %d; give a file",
                      MOST_DENSE);
    const Pencil a = problem_pencil(problem, 1, 0);
    const Pencil m = problem_pencil(problem, 0, 1);
    const double began = clock_seconds();
    reference_dense(&a, has_mass(problem) ? &m : NULL, &run->want, run->reference);
    run->setup_seconds += clock_seconds() - began;
    return ok(run->context);
}

static bool load_reference(Run *run, const Block *block) {
    Space *space = &run->problem.space;
    if (!block->count && run_word(run, KEY_REFERENCE) != REFERENCE_DENSE)
        return true;
    run->reference = space_vectors(space, &run->pool, 2, DOUBLE);
    if (!run->reference || (!block->count && !dense_reference(run)))
        return false;
    if (block->count)
        import_column(run, block, 0, run->reference);
    const double norm = vector_norm(space, run->reference);
    vector_scale(space, 1 / norm, run->reference);
    return norm > 0 || refuse(run->context, "the reference vector is zero");
}

/* u = x cos(phi) + e sin(phi), for the reference x and a uniform random e orthogonal to it. */
static void perturb_reference(Run *run, double *u) {
    Space *space = &run->problem.space;
    const double sine = run_number(run, KEY_START_SIN);
    run_random_vector(run, UINT64_MAX, u);
    const double norm =
        gram_schmidt(space, &(Projector){1, run->reference, run->reference, NULL}, u);
    vector_add(space, sqrt(1 - sine * sine), run->reference, norm > 0 ? sine / norm : 0, u);
}

static bool all_refinable(Search *search) {
    Run *run = &search->run;
    Pool pool = pool_open(run->context);
    Pair pair;
    bool refinable = pair_open(&pair, &run->problem, &pool);
    for (int64_t j = 0; refinable && j < search->candidates.count; j++) {
        vector_copy(&run->problem.space,
                    space_column(&run->problem.space, search->candidates.vectors, j), pair.u);
        refinable = locked_normalize(&run->locked, pair.u, pair.mu) > 0;
        if (refinable)
            pair_measure(&run->problem, &(Projector){0}, &pair);
        refinable =
            refinable && pair.residual <= REFINABLE * problem_size(&run->problem, pair.theta);
    }
    pool_clear(&pool);
    return refinable;
}

static bool load_start(Search *search, const Block *block) {
    Run *run = &search->run;
    Space *space = &run->problem.space;
    Candidates *candidates = &search->candidates;
    const bool perturbed = run_word(run, KEY_START) == START_PERTURBED;
    const int64_t given = perturbed ? 1 : block->count;
    if (!candidates_open(candidates, space, run->safeguard ? given : run->want.count))
        return false;
    for (int64_t j = 0; j < candidates->count; j++) {
        double *x = space_column(space, candidates->vectors, j);
        candidates->gap[j] = INFINITY;
        if (j >= given)
            run_random_vector(run, (uint64_t)j, x);
        else if (perturbed)
            perturb_reference(run, x);
        else
            import_column(run, block, j, x);
        if (!(vector_norm(space, x) > 0))
            return refuse(run->context, "start vector %lld is zero or not finite",
                          (long long)j + 1);
    }
    if (!run->safeguard || (given > 0 && all_refinable(search)))
        search->phase = PHASE_REFINE;
    else
        search->warm = given > 0;
    return ok(run->context);
}

static bool check_memory(Run *run) {
    Space *space = &run->problem.space;
    const int64_t needed =
        (LEAST_VECTORS + 2 * run->want.count) * (has_mass(&run->problem) ? 2 : 1);
    const double bytes =
        (double)run->context->used + (double)needed * (double)space_bytes(space, DOUBLE);
    return space_room(space, 1) >= needed ||
           fail(run->context, IRQI_ERROR_MEMORY,
                "this run needs at least %.0f MB of memory, but the budget is %.0f MB",
                ceil(bytes / MEGABYTE), (double)run->context->budget / MEGABYTE);
}

bool search_open(Search *search, Context *context, const Options *options, Input *input,
                 const Block *start) {
    const Value *value = options->value;
    Run *run = &search->run;
    *search = (Search){.unknown_within = INFINITY, .certificate = {CERTIFICATE_NONE, NAN}};
    *run = (Run){.context = context,
                 .options = options,
                 .pool = pool_open(context),
                 .locked = {&run->problem, pool_open(context)},
                 .tol = value[KEY_TOL].number,
                 .safeguard = value[KEY_LOCATE].word != LOCATE_OFF,
                 .began = clock_seconds()};
    run->by_gap = run->safeguard && !value[KEY_TOL].text;
    run->last_save = run->began;
    const bool metis = route_wants_metis(context, options, &input->given[IRQI_MATRIX].csr);
    if (metis)
        context_announce(context, IRQI_EVENT_BLOCKING, "partitioning");
    if (!ok(context) || !problem_open(&run->problem, context, input, metis,
                                      value[KEY_PRECISION].word != PRECISION_DOUBLE))
        return false;
    if (metis)
        context_announce(context, IRQI_EVENT_PROGRESS, "");
    run->setup_seconds = clock_seconds() - run->began;
    /* OpenBLAS follows this. It runs on one thread but for large factorizations. */
    omp_set_num_threads(1);
    if (!examine_callback(run, &run->problem.a, "the matrix") ||
        !examine_callback(run, &run->problem.m, "the mass matrix") ||
        !mass_open(&run->mass, &run->problem) || !lock_constraints(run, &input->constraints) ||
        !route_open(&search->route, run) ||
        (has_mass(&run->problem) && !factoring_check_mass(&search->route.factoring)))
        return false;
    run->policy =
        (Policy){options_policy(options), value[KEY_XI].number, value[KEY_TAU].number,
                 value[KEY_M].text ? (int64_t)value[KEY_M].number : 0, 1 / run->problem.a.scale};
    return decide_want(run) && check_memory(run) && load_reference(run, &input->reference) &&
           load_start(search, start);
}

void search_close(Search *search) {
    rqi_close(&search->rqi);
    descent_close(&search->descent);
    locate_close(&search->locate);
    pool_clear(&search->candidates.pool);
    route_close(&search->route);
    pool_clear(&search->run.locked.pool);
    pool_clear(&search->run.pool);
    problem_close(&search->run.problem);
}
