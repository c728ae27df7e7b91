/* How the next round locates, and when it hands over to the refinement. */
#include "solver/search.h"

#include "dense/vector.h"

/* Residuals, over the gap, at which the refinement takes over. At an edge it cannot go astray. */
static const double EDGE_HANDOVER = 1e-2, POLICY_HANDOVER = 1e-5, SINGLE_HANDOVER = 1e-6;

/* One Lanczos run carries several pairs forward at once, so it keeps them until near the goal.
 * Inside the spectrum and without a factor, any refinement costs as much as that whole run. */
static const double SEVERAL_HANDOVER = 16, FACTOR_HANDOVER = 2, FULL_HANDOVER = 0.25;

/* A basis of this many bytes stays in cache, and saves small problems their second pass. */
static const double STORED_BYTES = 16e6;

/* The weight of the random part in a start made from the user's vectors. */
static const double START_NOISE = 1e-5;

enum {
    FACTOR_STEPS = 60, /* and four for each wanted pair */
    INTERVAL_PAIRS = 30,
    STEPS_A_ROW = 30,   /* without reorthogonalization, before it is taken up, */
    SMALL_ORDER = 3000, /* which up to this order is cheap enough to do sooner */
    SMALL_STEPS_A_ROW = 6
};

static Handover handover(const Search *search, bool window) {
    const Run *run = &search->run;
    Handover rule = {0,
                     search->strictness > 1 ? 0 : FULL_HANDOVER,
                     run->tol,
                     run->by_gap,
                     search->unknown_within,
                     false};
    if (search->strictness > 0)
        return rule;
    if (window)
        rule.of_gap = EDGE_HANDOVER;
    else if (run->policy.kind != AUTO)
        rule.of_gap = POLICY_HANDOVER;
    else if (run->want.count == 1 && (search->route.factored || !has_mass(&run->problem)))
        rule.of_gap = SINGLE_HANDOVER;
    else if (search->route.factored)
        rule.of_goal = FACTOR_HANDOVER;
    else if (run->want.edge && !has_mass(&run->problem))
        rule.of_goal = SEVERAL_HANDOVER;
    return rule;
}

static LocatePlan plan_lanczos(Search *search) {
    Run *run = &search->run;
    Space *space = &run->problem.space;
    const int64_t n = space->global_n;
    const int64_t wanted = run->want.count ? run->want.count : INTERVAL_PAIRS;
    const int64_t room =
        space_room(space, 0.8) / (has_mass(&run->problem) ? 2 : 1) - 2 * run->want.count - 6;
    const int64_t doubling = (int64_t)1 << MIN(search->patience, 20);
    const bool factored = search->route.factored;
    LocatePlan plan = {0};
    plan.window = run->want.edge && run->want.count == 1 && !factored && !has_mass(&run->problem) &&
                  search->strictness < 2 && search->patience == 0 &&
                  room > WINDOW_STEPS + 2 * WINDOW_KEPT;
    plan.precision =
        plan.window && run->problem.has_single && search->strictness == 0 ? SINGLE : DOUBLE;
    plan.handover = handover(search, plan.window);
    const int64_t whole = MIN(n, factored ? (FACTOR_STEPS + 4 * wanted) * doubling : n);
    const bool troubled = search->patience > 0 || search->strictness > 2;
    if (!plan.window && (factored || troubled) && whole < room) {
        plan.reorthogonalize = true;
        plan.stored = whole + 1;
        plan.most_steps = whole;
        return plan;
    }
    plan.most_steps =
        MIN((1000 + n * (n <= SMALL_ORDER ? SMALL_STEPS_A_ROW : STEPS_A_ROW)) * doubling,
            INT32_MAX / 8);
    if (!plan.window)
        plan.stored = MAX(0, MIN(MIN(room / 2, plan.most_steps + 1),
                                 (int64_t)(STORED_BYTES / 8 / (double)(n * space->width + LANES))));
    return plan;
}

/* The sum of the candidates, in the first of them. The user's vectors get a little noise, so that
 * the run cannot stay in an invariant subspace of theirs. */
static const double *warm_start(Search *search) {
    Space *space = &search->run.problem.space;
    Candidates *candidates = &search->candidates;
    double *sum = candidates->vectors;
    for (int64_t j = 0; j < candidates->count; j++) {
        double *x = space_column(space, candidates->vectors, j);
        vector_add(space, 1 / vector_norm(space, x), x, j > 0, sum);
    }
    double *noise =
        search->source == SOURCE_START ? space_vectors(space, &candidates->pool, 1, DOUBLE) : NULL;
    if (noise) {
        run_random_vector(&search->run, (uint64_t)search->round, noise);
        vector_add(space, START_NOISE / vector_norm(space, noise), noise, 1, sum);
    }
    return sum;
}

bool search_plan_round(Search *search) {
    Run *run = &search->run;
    const int edge = run->want.edge;
    if (!route_prepare(&search->route))
        return false;
    /* Distances change their meaning if the factor shows the target to lie past an edge. */
    if (run->want.edge != edge)
        search->unknown_within = INFINITY;
    const double *start = search->warm ? warm_start(search) : NULL;
    const bool descends = route_descends(&search->route) && search->strictness < 2;
    const LocatePlan plan = plan_lanczos(search);
    if (descends &&
        descent_open(&search->descent, &search->route, search->strictness ? 0 : POLICY_HANDOVER))
        descent_start(&search->descent, start, (uint64_t)search->round);
    if (!descends && locate_open(&search->locate, &search->route, &plan))
        locate_start(&search->locate, start, (uint64_t)search->round);
    /* A warm start proves nothing, unless it goes on from an edge search that was itself random. */
    const bool outermost = descends || plan.window;
    if (start && !(outermost && search->source == SOURCE_EDGE))
        search->source = SOURCE_PARTIAL;
    else
        search->source = outermost ? SOURCE_EDGE : SOURCE_RITZ;
    search->phase = descends ? PHASE_DESCEND : PHASE_LOCATE;
    search->round++;
    search->first_of_round = run->locked.count;
    search->warm = false;
    search->next_candidate = 0;
    return ok(run->context) && candidates_open(&search->candidates, &run->problem.space, 0);
}
