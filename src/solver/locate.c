#include "solver/locate.h"

#include "dense/vector.h"

/* Bisection and inverse iteration, for one Ritz value and one row of T; in the units of `work`. */
static const double EXAMINE_SECONDS = 5e-7;

enum { FIRST_CHECK = 6, MOST_CHUNK = 16 };

/* Two passes give the same bits, whatever their rings. */
static bool open_process(Locate *locate, int64_t stored, int extra_ring) {
    Run *run = locate->run;
    Problem *problem = &run->problem;
    const bool inverse = locate->route->factored;
    LanczosPlan plan = {.k = inverse ? factoring_inverse(&locate->route->factoring) : problem->a.op,
                        .metric = inverse ? problem->m.op : run->mass.inverse,
                        .precision = locate->plan.precision,
                        .stored = stored,
                        .reorthogonalize = locate->plan.reorthogonalize,
                        .deflation = (inverse ? locked_primal : locked_dual)(&run->locked)};
    if (!inverse && !has_mass(problem)) {
        plan.eigenpairs = &run->locked;
        plan.norm = problem->a.norm;
    }
    plan.ring = plan.reorthogonalize ? 0 : MAX(lanczos_least_ring(&plan.k), extra_ring);
    lanczos_close(&locate->lanczos);
    return lanczos_open(&locate->lanczos, &problem->space, &plan);
}

bool locate_open(Locate *locate, Route *route, const LocatePlan *plan) {
    Run *run = route->run;
    *locate = (Locate){run, route, pool_open(run->context), *plan,
                       .next_check = route->factored ? 1 : FIRST_CHECK};
    run->used_single |= plan->precision == SINGLE;
    locate->start = space_vectors(&run->problem.space, &locate->pool, 1, DOUBLE);
    return locate->start &&
           open_process(locate, plan->stored, plan->window ? WINDOW_STEPS + 1 : 0) &&
           (!plan->window ||
            window_open(&locate->window, &locate->pool, &locate->lanczos, run->want.edge));
}

/* With M, a random vector is weighted so that it favours no eigenvector. */
void locate_start(Locate *locate, const double *start, uint64_t round) {
    Run *run = locate->run;
    Space *space = &run->problem.space;
    const bool dual = has_mass(&run->problem) && !locate->route->factored;
    double *x = locate->start;
    if (start && dual)
        operator_apply(&run->problem.m.op, start, x);
    else if (start)
        vector_copy(space, start, x);
    else
        run_random_vector(run, round, x);
    if (!start && run->mass.root_diagonal)
        vector_weigh(space, run->mass.root_diagonal, x, x);
    if (!start && run->mass.root_diagonal && !dual)
        vector_weigh(space, run->mass.inverse_diagonal, x, x);
    if (run->locked.count)
        gram_schmidt(space, &locate->lanczos.plan.deflation, x);
    lanczos_start(&locate->lanczos, x);
}

static bool scan(Locate *locate, int64_t steps, bool anyhow) {
    RitzQuery query = {&locate->lanczos,        steps,
                       &locate->run->locked,    &locate->run->want,
                       locate->route->factored, locate->route->pole,
                       locate->plan.handover};
    query.handover.anyhow = anyhow;
    return ritz_scan(&query, &locate->set);
}

/* The interval that balances the cost of the checks against the steps taken in vain. */
static void schedule_check(Locate *locate, double step_work) {
    const double m = (double)locate->lanczos.steps;
    const double check_work = EXAMINE_SECONDS * m * (double)locate->set.examined;
    const double interval = fmin(sqrt(2 * m * check_work / step_work), m / 3);
    locate->next_check = locate->lanczos.steps + MAX(1, (int64_t)interval);
}

/* Adds Lanczos vectors `combined` to `end` into the candidates. */
static bool combine(Locate *locate, Candidates *candidates, int64_t end) {
    const Lanczos *l = &locate->lanczos;
    Pool pool = pool_open(locate->run->context);
    const size_t inputs = (size_t)(end - locate->combined);
    const size_t outputs = (size_t)candidates->count;
    const void **in = pool_get(&pool, inputs, sizeof(void *));
    void **out = pool_get(&pool, outputs, sizeof(void *));
    double *weight = pool_get(&pool, inputs * outputs, sizeof *weight);
    if (in && out && weight) {
        for (size_t k = 0; k < outputs; k++) {
            const Ritz *ritz = &locate->set.pair[k];
            out[k] = space_column(l->space, candidates->vectors, (int64_t)k);
            for (int64_t j = locate->combined; j < end; j++) {
                const size_t i = (size_t)(j - locate->combined);
                in[i] = (locate->route->factored ? lanczos_u : lanczos_v)(l, j);
                weight[k * inputs + i] = j < ritz->length ? ritz->weight[j] / l->beta[j] : 0;
            }
        }
        vector_combine(l->space, DOUBLE,
                       &(Combination){(int)inputs, (int)outputs, in, out, weight, true});
        locate->combined = end;
    }
    pool_clear(&pool);
    return ok(pool.context);
}

static int64_t longest(const RitzSet *set) {
    int64_t length = 0;
    for (int64_t k = 0; k < set->count; k++)
        length = MAX(length, set->pair[k].length);
    return length;
}

static bool open_replay(Locate *locate) {
    locate->replaying = true;
    return open_process(locate, 0, (int)MIN(locate->set.count, MOST_CHUNK));
}

static bool replay(Locate *locate, Candidates *candidates, bool watched) {
    Lanczos *l = &locate->lanczos;
    const int64_t length = longest(&locate->set);
    for (;;) {
        const bool last = l->steps + 1 >= length || l->invariant;
        if ((last || l->steps + 1 - locate->combined >= l->plan.ring) &&
            !combine(locate, candidates, l->steps + 1))
            return false;
        if (last)
            return true;
        if ((watched && !run_continues(locate->run, "second pass", l->steps, 0)) ||
            !lanczos_step(l, NULL))
            return false;
    }
}

static bool form_vectors(Locate *locate, Candidates *candidates, bool watched) {
    Lanczos *l = &locate->lanczos;
    const RitzSet *set = &locate->set;
    if (!candidates_open(candidates, l->space,
                         locate->plan.window ? MIN(1, set->count) : set->count))
        return false;
    for (int64_t k = 0; k < candidates->count; k++)
        candidates->gap[k] = set->pair[k].gap;
    if (candidates->count == 0)
        return true;
    if (locate->plan.window) {
        if (window_fold(&locate->window, l))
            vector_widen(l->space, l->plan.precision, 1, locate->window.vectors, 0,
                         candidates->vectors);
        return ok(locate->run->context);
    }
    if (longest(set) <= locate->plan.stored)
        return combine(locate, candidates, longest(set));
    if (!open_replay(locate))
        return false;
    lanczos_start(l, locate->start);
    return replay(locate, candidates, watched);
}

static bool step(Locate *locate) {
    Lanczos *l = &locate->lanczos;
    Context *context = locate->run->context;
    const bool two_pass = !locate->plan.window && l->steps >= locate->plan.stored;
    if (!run_continues(locate->run, "locate", l->steps, two_pass ? l->steps : 0) ||
        !lanczos_step(l, NULL))
        return false;
    locate->steps = l->steps;
    if (!isfinite(l->alpha[l->steps - 1] + l->beta[l->steps]))
        return fail(context, IRQI_ERROR_LIBRARY,
                    "a product or a solve gave numbers that are not finite");
    return !locate->plan.window || l->steps - locate->window.folded < WINDOW_STEPS ||
           window_fold(&locate->window, l);
}

LocateOutcome locate_run(Locate *locate, Candidates *candidates) {
    Lanczos *l = &locate->lanczos;
    const RitzSet *set = &locate->set;
    const Problem *problem = &locate->run->problem;
    if (locate->replaying && !replay(locate, candidates, true))
        return LOCATE_PAUSED;
    while (!locate->replaying) {
        const double work = problem->work;
        if (l->invariant && l->steps == 0)
            return LOCATE_PARTIAL;
        if (!step(locate))
            return LOCATE_PAUSED;
        const bool last = l->invariant || l->steps >= locate->plan.most_steps;
        if (l->steps < locate->next_check && !last)
            continue;
        if (!scan(locate, l->steps, false))
            return LOCATE_PAUSED;
        if (set->complete || set->spent || last) {
            if (!form_vectors(locate, candidates, true))
                return LOCATE_PAUSED;
            break;
        }
        schedule_check(locate, problem->work - work);
        if (!locate->route->factored && route_review(locate->route, set, l->steps))
            return LOCATE_REROUTED;
    }
    return set->complete ? LOCATE_COMPLETE : LOCATE_PARTIAL;
}

void locate_wind_up(Locate *locate, Candidates *candidates, int64_t products) {
    const int64_t within_reach =
        locate->plan.window ? INT64_MAX : MAX(products, locate->plan.stored - 1);
    const int64_t steps = MIN(locate->lanczos.steps, within_reach);
    if (!locate->replaying && steps > 0 && scan(locate, steps, true))
        form_vectors(locate, candidates, false);
}

void locate_plan_transfer(LocatePlan *plan, const Problem *problem, Archive *archive) {
    archive_flag(archive, &plan->window);
    archive_flag(archive, &plan->reorthogonalize);
    plan->precision = (Precision)archive_integer(archive, plan->precision, DOUBLE,
                                                 plan->window && problem->has_single);
    plan->stored = archive_integer(archive, plan->stored, plan->reorthogonalize, INT32_MAX);
    plan->most_steps = archive_integer(archive, plan->most_steps, 0,
                                       plan->reorthogonalize ? plan->stored - 1 : INT32_MAX);
    archive_real(archive, &plan->handover.of_gap);
    archive_real(archive, &plan->handover.of_goal);
    archive_real(archive, &plan->handover.tol);
    archive_flag(archive, &plan->handover.by_gap);
    archive_real(archive, &plan->handover.unknown_within);
}

static void transfer_weights(Locate *locate, Archive *archive) {
    RitzSet *set = &locate->set;
    archive_flag(archive, &set->complete);
    set->count = archive_length(archive, set->count, 1);
    if (archive->loading) {
        set->pool = pool_open(locate->run->context);
        set->pair = pool_get(&set->pool, (size_t)set->count, sizeof *set->pair);
    }
    for (int64_t k = 0; k < set->count && ok(locate->run->context); k++) {
        Ritz *ritz = &set->pair[k];
        ritz->length = archive_length(archive, ritz->length, 1);
        if (archive->loading)
            ritz->weight = pool_get(&set->pool, (size_t)ritz->length, sizeof(double));
        archive_words(archive, ritz->weight, ritz->length);
    }
}

void locate_transfer(Locate *locate, Archive *archive) {
    Lanczos *l = &locate->lanczos;
    archive_counter(archive, &locate->next_check);
    archive_counter(archive, &locate->steps);
    archive_vectors(archive, DOUBLE, locate->start, !locate->plan.window);
    if (archive_flag(archive, &locate->replaying)) {
        transfer_weights(locate, archive);
        if (archive->loading && !open_replay(locate))
            return;
    }
    lanczos_transfer(l, archive);
    locate->combined = archive_integer(archive, locate->combined, 0, l->steps + 1);
    if (locate->plan.window)
        window_transfer(&locate->window, l, archive);
}

void locate_close(Locate *locate) {
    lanczos_close(&locate->lanczos);
    pool_clear(&locate->set.pool);
    pool_clear(&locate->pool);
    *locate = (Locate){0};
}
