#include "solver/search.h"

#include "dense/vector.h"
#include "solver/verify.h"

#include <float.h>

/* If refinement turns a Ritz vector by more than this, the vector mixed eigenvalues that the run
 * had not told apart, and a nearer one may be left. */
static const double MOST_TURN = 10 * MISS_CHANCE;

/* Residuals that are accepted though `tol` asks for less: at rounding level, and as a last resort.
 * The run then ends as not converged, with the right pairs. */
static const double FLOOR = 64 * DBL_EPSILON, LAST_RESORT = 1e-8;

/* Seconds of work that winding up may take. */
static const double WIND_UP_WORK = 0.5;

enum { MOST_STRICTNESS = 3, MOST_FRUITLESS = 10, LEAST_INNER = 200 };

static void distrust(Search *search) {
    search->source = SOURCE_PARTIAL;
    search->went_wrong = true;
}

static void run_locate_stage(Search *search) {
    Route *route = &search->route;
    const bool descends = search->phase == PHASE_DESCEND;
    if (!route_prepare(route))
        return;
    const LocateOutcome outcome = descends ? descent_run(&search->descent, &search->candidates)
                                           : locate_run(&search->locate, &search->candidates);
    if (outcome == LOCATE_PAUSED)
        return;
    const RitzSet *set = &search->locate.set;
    search->locate_steps = descends ? search->descent.steps : search->locate.steps;
    if (outcome == LOCATE_PARTIAL) {
        search->source = SOURCE_PARTIAL;
        search->patience += !set->spent;
        if (route->factored && search->run.want.edge && !set->spent && isfinite(set->next_value))
            route_move(route, set->next_value, set->next_residual);
    }
    locate_close(&search->locate);
    descent_close(&search->descent);
    search->phase = outcome == LOCATE_REROUTED ? PHASE_PLAN : PHASE_REFINE;
}

static double *candidate(const Search *search) {
    return space_column(&search->run.problem.space, search->candidates.vectors,
                        search->next_candidate);
}

static bool has_turned(Search *search) {
    Space *space = &search->run.problem.space;
    const Pair *pair = &search->rqi.pair;
    if (search->rqi.first_residual <= fmax(search->run.tol, FLOOR))
        return false;
    const Projector earlier = locked_primal(&search->run.locked);
    const double before = gram_schmidt(space, &earlier, candidate(search));
    return gram_schmidt(space, &(Projector){1, pair->u, pair->mu, NULL}, candidate(search)) >
           MOST_TURN * before;
}

static void lock(Run *run, const Pair *pair) {
    locked_add(&run->locked, pair->u, pair->theta, pair->residual * pair->length);
}

static bool begin_refinement(Search *search) {
    Run *run = &search->run;
    /* The locate stage's steps are a guide only if the inner solves run on the same operator. */
    const bool guided = run->safeguard && search->source != SOURCE_START &&
                        search->route.factored == (search->route.precond == PRECOND_FACTOR);
    const int64_t reach =
        guided ? 4 * search->locate_steps : (run->safeguard ? 4 : 20) * run->problem.space.global_n;
    const RqiPlan plan = {search->candidates.gap[search->next_candidate],
                          search->source == SOURCE_EDGE ? run->want.edge : 0,
                          MAX(reach + LEAST_INNER, 2 * run->policy.m)};
    const Preconditioner q = route_preconditioner(&search->route);
    search->refining =
        rqi_open(&search->rqi, run, &q) && rqi_start(&search->rqi, candidate(search), &plan);
    return search->refining;
}

static void end_refinement(Search *search) {
    rqi_close(&search->rqi);
    search->refining = false;
    search->next_candidate++;
}

static void refine_next(Search *search) {
    Run *run = &search->run;
    Rqi *rqi = &search->rqi;
    const bool located = search->source != SOURCE_START;
    if (!search->refining && !begin_refinement(search)) {
        if (located)
            distrust(search);
        end_refinement(search);
        return;
    }
    const RqiOutcome outcome = rqi_run(rqi);
    if (outcome == RQI_PAUSED)
        return;
    const double acceptable =
        fmax(run->tol, search->strictness == MOST_STRICTNESS ? LAST_RESORT : FLOOR);
    if (outcome == RQI_OVERTAKEN) {
        vector_copy(&run->problem.space, rqi->pair.u, search->candidates.vectors);
        search->strictness++;
        search->warm = search->strictness == 1;
        search->phase = PHASE_PLAN;
    } else if (!run->safeguard || rqi_relative_residual(rqi) <= acceptable) {
        if (search->source == SOURCE_RITZ && has_turned(search))
            distrust(search);
        lock(run, &rqi->pair);
    } else if (located) {
        distrust(search);
    }
    end_refinement(search);
}

static void run_refine_stage(Search *search) {
    Route *route = &search->route;
    Run *run = &search->run;
    if (search->next_candidate >= search->candidates.count) {
        search->phase = PHASE_JUDGE;
        return;
    }
    /* With no locate stage to place the factor, it goes to the target or beyond the edge. */
    if (!run->safeguard && run_word(run, KEY_PRECOND) == PRECOND_FACTOR && !route->factored &&
        begin_refinement(search)) {
        route_move(route, search->rqi.pair.theta, search->rqi.pair.residual);
        end_refinement(search);
        search->next_candidate--;
    }
    /* A change of pole waits for the next round: these candidates belong to the present one. */
    const bool moving = route->moving && route->factored;
    route->moving &= !moving;
    if (route_prepare(route))
        refine_next(search);
    route->moving |= moving;
}

/* The distance of the last pair that the round added short of the radius. Those may have further
 * copies. Minus infinity if there is none. */
static double farthest_added(const Search *search, double radius) {
    const Run *run = &search->run;
    double farthest = -INFINITY;
    for (int64_t j = search->first_of_round; j < run->locked.count; j++) {
        const double distance = want_distance(&run->want, run->locked.value[j]);
        if (distance < radius - (run->want.count ? run->want.tie / 4 : 0))
            farthest = fmax(farthest, distance);
    }
    return farthest;
}

static void certify(Search *search, double radius) {
    Run *run = &search->run;
    const double began = clock_seconds();
    const double setup = run->setup_seconds;
    if (certificate_wanted(&search->route.factoring)) {
        double *bound = pool_get(&run->pool, (size_t)run->locked.count, sizeof *bound);
        if (bound && verify_bounds(run, bound))
            search->certificate = certificate_count(&search->route.factoring, radius, bound);
        pool_put(&run->pool, bound);
    }
    run->setup_seconds = setup;
    run->certify_seconds += clock_seconds() - began;
}

/* A search that has gone wrong more than once is helped most by a factor in double precision. */
static void consider_factor(Search *search) {
    const Run *run = &search->run;
    Route *route = &search->route;
    if (route->factored && route->precond != PRECOND_FACTOR && search->strictness > 1) {
        context_note(run->context,
                     "the preconditioner is not converging; going on with the factor");
        route->precond = PRECOND_FACTOR;
    }
    if (route->factored ? route->kind == FACTOR_SINGLE && search->strictness > 0
                        : search->strictness + search->patience > 1 &&
                              (!run->want.edge || locked_pairs(&run->locked)))
        route_move(&search->route, run->want.edge ? run->locked.value[run->locked.count - 1] : 0,
                   0);
}

static void judge(Search *search) {
    Run *run = &search->run;
    const double radius = verify_radius(run);
    const bool trusted = search->source == SOURCE_RITZ || search->source == SOURCE_EDGE;
    const double added = farthest_added(search, radius);
    const bool exhausted = run->locked.count == run->problem.space.global_n;
    const bool settled = exhausted || (isfinite(radius) && trusted && !isfinite(added));
    /* At an edge, where there are no ties between sides, a count can vouch for the user's start. */
    const bool shortcut =
        isfinite(radius) && run->want.edge && search->round <= 1 && search->source < SOURCE_RITZ;
    search->certificate.verdict = CERTIFICATE_NONE;
    if (run->safeguard ? settled || shortcut
                       : isfinite(radius) && run_word(run, KEY_CERTIFY) == CERTIFY_ON)
        certify(search, radius);
    const Verdict verdict = search->certificate.verdict;
    search->complete =
        verdict == CERTIFICATE_PROVED ||
        (verdict == CERTIFICATE_NONE && (run->safeguard ? settled : isfinite(radius)));
    search->fruitless = run->locked.count > search->first_of_round ? 0 : search->fruitless + 1;
    if (verdict == CERTIFICATE_MISSED && settled) {
        context_note(run->context, "the inertia count shows a missed eigenvalue; searching again");
        search->went_wrong |= search->fruitless > 0;
    }
    search->strictness = MIN(search->strictness + search->went_wrong, MOST_STRICTNESS);
    search->went_wrong = false;
    /* A sound Lanczos round has seen every distinct eigenvalue, so only copies are left to find. */
    search->unknown_within = search->source == SOURCE_RITZ && isfinite(radius) && isfinite(added)
                                 ? added + run->want.tie
                                 : INFINITY;
    const bool over =
        search->complete || exhausted || !run->safeguard || search->fruitless > MOST_FRUITLESS;
    search->phase = over ? PHASE_DONE : PHASE_PLAN;
    if (!over)
        consider_factor(search);
}

void search_run(Search *search) {
    Run *run = &search->run;
    while (search->phase != PHASE_DONE && !run->stop && ok(run->context)) {
        if (search->phase == PHASE_PLAN)
            search_plan_round(search);
        else if (search->phase == PHASE_REFINE)
            run_refine_stage(search);
        else if (search->phase == PHASE_JUDGE)
            judge(search);
        else
            run_locate_stage(search);
    }
}

static void lock_as_it_is(Search *search) {
    if (search->refining || begin_refinement(search)) {
        rqi_wind_up(&search->rqi);
        lock(&search->run, &search->rqi.pair);
    }
    end_refinement(search);
}

void search_wind_up(Search *search) {
    Run *run = &search->run;
    const Problem *problem = &run->problem;
    if (search->phase == PHASE_LOCATE &&
        (!run->want.count || locked_pairs(&run->locked) < run->want.count)) {
        const double allowed = run_number(run, KEY_MAX_MATVECS) -
                               (double)(problem->matvecs + 2 * MAX(1, run->want.count));
        const double affordable = run->save || search->route.factored ? 0
                                  : allowed < 2.0 * (double)search->locate.steps
                                      ? allowed
                                      : WIND_UP_WORK / problem->a.cost;
        locate_wind_up(&search->locate, &search->candidates, (int64_t)fmax(0, affordable));
    }
    locate_close(&search->locate);
    while (search->next_candidate < search->candidates.count && ok(run->context))
        lock_as_it_is(search);
    if (locked_pairs(&run->locked) == 0 && run->want.count &&
        candidates_open(&search->candidates, &problem->space, 1)) {
        search->next_candidate = 0;
        run_random_vector(run, 0, search->candidates.vectors);
        lock_as_it_is(search);
    }
}
