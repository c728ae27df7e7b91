/* From options and input to a search that is ready to run. */
#include "problem/mass.h"
#include "problem/scaling.h"
#include "search/admission.h"
#include "search/round.h"
#include "search/search.h"
#include "search/sequence.h"
#include "search/trial.h"
#include "verify/reference.h"

enum { LEAST_VECTORS = 10, MOST_DENSE = 12000, START_BLOCK = 16 };

/* Each column is scaled to a moderate size, whatever the caller's was. */
static Basis import_vectors(Run *run, const Vectors *vectors, int count, int each) {
    Space *space = &run->problem.space;
    const size_t length = (size_t)vectors->n * (size_t)vectors->width;
    const Basis x = basis_new(space, &run->pool, count, each, DOUBLE);
    const double *column = vectors->value;
    for (int b = 0; b < x.blocks; b++) {
        double scale[MOST_COLUMNS] = {0};
        problem_import(&run->problem, column, vectors->width, x.block[b]);
        for (int j = 0; j < x.block[b].columns; j++, column += length)
            for (size_t i = 0; i < length; i++)
                scale[j] += fabs(column[i]) / (double)space->global_n;
        space_sum(space, scale, x.block[b].columns);
        for (int j = 0; j < x.block[b].columns; j++)
            scale[j] = isnormal(scale[j]) ? ldexp(1, -ilogb(scale[j])) : 1;
        block_scale(space, x.block[b], scale);
    }
    return x;
}

/* Those that depend on earlier ones are left out. */
static bool lock_constraints(Run *run, const Vectors *vectors) {
    const Basis x = import_vectors(run, vectors, vectors->count, 1);
    for (int b = 0; b < x.blocks && ok(run->context); b++) {
        const Projector earlier = {.v = run->locked.x, .weight = NULL, .metric = run->problem.m.op};
        if (orthonormalize(&run->problem.space, &earlier, x.block[b], (Small){0}, (Small){0}))
            locked_add(&run->locked, &run->pool, x.block[b],
                       &(Pair){.mass = 1, .residual = INFINITY});
    }
    run->locked.constraints = run->locked.x.columns;
    return ok(run->context);
}

static bool dense_reference(Run *run, const Want *want) {
    Problem *problem = &run->problem;
    if (!has_entries(problem) || problem->space.n > MOST_DENSE ||
        problem->mass.kind != MASS_DEFINITE)
        return refuse(run->context,
                      "reference = dense needs a stored matrix of order at most %d, and a definite "
                      "mass; give a file",
                      MOST_DENSE);
    const Pencil a = problem_pencil(problem, 1, 0);
    const Pencil m = problem_pencil(problem, 0, 1);
    const double began = clock_seconds();
    run->reference = block_new(&problem->space, &run->pool, 1, DOUBLE);
    if (run->reference.data)
        reference_dense(&a, has_mass(problem) ? &m : NULL, want, run->reference.data);
    problem->setup_seconds += clock_seconds() - began;
    return ok(run->context);
}

static bool load_reference(Run *run, const Vectors *vectors, const Want *want) {
    Space *space = &run->problem.space;
    double norm = 0;
    if (vectors->count) {
        const Basis x = import_vectors(run, vectors, 1, 1);
        run->reference = x.blocks ? x.block[0] : (Block){0};
    } else if (run_word(run, KEY_REFERENCE) != REFERENCE_DENSE || !dense_reference(run, want)) {
        return ok(run->context);
    }
    block_norms(space, run->reference, &norm);
    block_scale(space, run->reference, (double[]){1 / norm});
    return norm > 0 || refuse(run->context, "the reference vector is zero");
}

/* u = x cos(phi) + e sin(phi), for the reference x and a uniform random e orthogonal to it. */
static void perturb_reference(Run *run, Block u) {
    Space *space = &run->problem.space;
    const double sine = run_number(run, KEY_START_SIN);
    block_random(space, run_seed(run, UINT64_MAX), u);
    orthonormalize(space, &(Projector){.v = basis_of(&run->reference)}, u, (Small){0}, (Small){0});
    block_update(space, &(Update){u, {{run->reference, sqrt(1 - sine * sine)}, {u, sine}}}, 1,
                 NULL);
}

/* A start that already meets the tolerance is locked at no cost. */
static bool is_converged(Run *run, Basis x) {
    Space *space = &run->problem.space;
    Pool pool = pool_open(run->context);
    void *memory[2] = {0};
    bool converged = x.columns > 0 && run_number(run, KEY_MAX_MATVECS) > 8 * x.columns;
    for (int b = x.blocks - 1; converged && b >= 0; b--) {
        Pair pairs[MOST_COLUMNS] = {0};
        const int columns = x.block[b].columns;
        pairs_measure(&run->problem, &(Projector){0}, x.block[b],
                      block_borrow(space, &pool, &memory[0], columns, DOUBLE),
                      block_borrow(space, &pool, &memory[1], columns, DOUBLE), pairs);
        for (int j = 0; j < columns; j++)
            converged &= accuracy_is_met(&run->accuracy, &run->problem, &pairs[j]) &&
                         !accuracy_is_undecided(&run->accuracy, &run->problem, &pairs[j]);
    }
    pool_clear(&pool);
    return converged;
}

/* The bare iteration takes one vector at a time, and random ones where none is given. */
static bool load_start(Search *search, const Vectors *vectors) {
    Run *run = &search->run;
    Space *space = &run->problem.space;
    const bool perturbed = run_word(run, KEY_START) == START_PERTURBED;
    const bool bare = !run->accuracy.safeguard;
    const int count = (int)run_number(run, KEY_COUNT);
    const int given = perturbed ? 0 : (int)MIN(vectors->count, bare ? count : space->global_n);
    search->start = import_vectors(run, vectors, given, bare ? 1 : START_BLOCK);
    for (int j = given; j < (bare ? count : perturbed); j++) {
        const Block x = block_new(space, &run->pool, 1, DOUBLE);
        if (j == 0 && perturbed)
            perturb_reference(run, x);
        else
            block_random(space, run_seed(run, (uint64_t)j), x);
        if (!basis_push(&run->pool, &search->start, x))
            return false;
    }
    for (int b = 0, first = 0; b < search->start.blocks;
         first += search->start.block[b++].columns) {
        double norm[MOST_COLUMNS];
        block_norms(space, search->start.block[b], norm);
        for (int j = 0; j < search->start.block[b].columns; j++)
            if (!(norm[j] > 0))
                return refuse(run->context, "start vector %d is zero or not finite", first + j + 1);
    }
    search->warm = sequence_take_up(search);
    search->state.direct = !bare && !search->warm && is_converged(run, search->start);
    if (search->state.direct && run->problem.provisional)
        search->state.direct =
            scaling_complete(&run->problem, false) && is_converged(run, search->start);
    return ok(run->context);
}

static bool check_memory(Run *run) {
    Space *space = &run->problem.space;
    const int64_t needed = (LEAST_VECTORS + 2 * run->closing) * (has_mass(&run->problem) ? 2 : 1);
    const double bytes =
        (double)run->context->used + (double)needed * (double)space_bytes(space, DOUBLE);
    return space_room(space) >= needed ||
           fail(run->context, IRQI_ERROR_MEMORY,
                "this run needs at least %.0f MB of memory, but the budget is %.0f MB",
                ceil(bytes / MEGABYTE), (double)run->context->budget / MEGABYTE);
}

/* No residual falls far below a callback's noise, so the default `tol` rises to it. */
static void fit_accuracy(Run *run) {
    static const double NOISE_ROOM = 8;
    const Problem *problem = &run->problem;
    const Leeway *leeway = &problem->input->leeway;
    const double least = NOISE_ROOM * fmax(problem->a.noise, problem->m.noise);
    run->accuracy.leeway = (Leeway){leeway->share, leeway->origin / problem->unit};
    run->accuracy.usual = fmax(DEFAULT_TOL, least);
    if (least <= run->accuracy.tol || run->options->value[KEY_TOL].text)
        return;
    run->accuracy.tol = least;
    run->accuracy.by_gap = false;
    context_note(run->context, "the operator's products have errors of %.1e, so tol is %.1e",
                 least / NOISE_ROOM, least);
}

static bool open_problem(Run *run, Input *input) {
    Context *context = run->context;
    Problem *problem = &run->problem;
    const bool metis = analysis_wants_partition(run->options, &input->given[IRQI_MATRIX].csr);
    if (metis) {
        explain(context, "renumbering by METIS's partitions, %s",
                run_word(run, KEY_REORDER) == AUTO ? "since products would wait for memory"
                                                   : "as asked");
        context_announce(context, IRQI_EVENT_BLOCKING, "partitioning");
    }
    if (!problem_open(problem, context, input, metis))
        return false;
    if (metis)
        context_announce(context, IRQI_EVENT_PROGRESS, "");
    problem->asymmetry = fmax(fmax(run->accuracy.tol, input->leeway.share), input->asymmetry);
    problem->provisional = !problem->a.csr && !problem->a.given->full.entries &&
                           trial_may_come_first(run->options, input);
    if (!scaling_find(problem) || !mass_examine(problem))
        return false;
    fit_accuracy(run);
    problem->has_single = has_entries(problem) && !has_lent_factor(problem) &&
                          problem->scaling.narrow &&
                          run_word(run, KEY_PRECISION) != PRECISION_DOUBLE;
    problem->setup_seconds = clock_seconds() - run->began;
    if (!problem->provisional)
        explain(context, "the rows are %s%s",
                problem->scaling.uniform ? "of one size"
                                         : "of different sizes, and are equilibrated",
                problem->scaling.narrow ? "" : "; their range rules out single precision");
    if (problem->mass.kind == MASS_SEMIDEFINITE)
        explain(context, "M is singular or nearly so; %lld rows have no mass",
                (long long)problem->scaling.massless);
    shifted_open(&run->shifted, problem);
    return true;
}

static bool check_finite_count(Run *run) {
    const int64_t finite = run->shifted.top - run->shifted.bottom;
    return run->closing <= finite || run->closing > run->problem.space.global_n ||
           refuse_as(run->context, "too_few",
                     "count = %lld, but the pencil has only %lld finite eigenvalues",
                     (long long)run->closing, (long long)finite);
}

bool search_open(Search *search, Context *context, const Options *options, Input *input,
                 const Vectors *start) {
    const Value *value = options->value;
    const bool safeguard = value[KEY_LOCATE].word != LOCATE_OFF;
    Run *run = &search->run;
    SearchState *state = &search->state;
    *search = (Search){
        .state = {.poles = poles_none(), .missed_at = -1},
        .equipment = {.run = run, .pool = pool_open(context), .multilevel = &input->kept.levels},
        .pool = pool_open(context)};
    *run = (Run){.context = context,
                 .options = options,
                 .pool = pool_open(context),
                 .locked = {.problem = &run->problem, .pool = pool_open(context)},
                 .accuracy = {.tol = value[KEY_TOL].number,
                              .by_gap = safeguard && !value[KEY_TOL].text,
                              .safeguard = safeguard,
                              .limits = {-INFINITY, INFINITY}},
                 .began = clock_seconds(),
                 .gauge = round_gauge,
                 .search = search,
                 .closing = value[KEY_INTERVAL].text ? 1 : (int64_t)value[KEY_COUNT].number};
    /* A loose tolerance would not tell a zero from a small eigenvalue. */
    run->accuracy.by_gap |= goals_skip_zeros(run);
    run->last_save = run->began;
    context->work = 0;
    if (!pool_reserve(&run->locked.pool, &run->locked.pair, 1, sizeof(Pair)) ||
        !open_problem(run, input))
        return false;
    /* Long calls are announced from here on, but nothing stops the run until it has pairs to show.
     */
    run->problem.watch = run_watch(run);
    run->problem.watch.proceed = NULL;
    if (!lock_constraints(run, &input->constraints) || !admission_check(run) ||
        !check_finite_count(run) || !(state->goals = goals_open(run, state->list)))
        return false;
    run->policy = (Policy){.kind = (PolicyKind)options_policy(options),
                           .xi = value[KEY_XI].number,
                           .tau = value[KEY_TAU].number,
                           .m = value[KEY_M].text ? (int64_t)value[KEY_M].number : 0,
                           .unit = 1 / run->problem.a.scale};
    run->problem.watch = run_watch(run);
    return check_memory(run) && load_reference(run, &input->reference, &state->list->want) &&
           load_start(search, start);
}

void search_close(Search *search) {
    round_close(search);
    equipment_close(&search->equipment);
    pieces_close(&search->pieces);
    shifted_close(&search->run.shifted);
    pool_clear(&search->run.locked.pool);
    pool_clear(&search->run.pool);
    problem_close(&search->run.problem);
}
