/* Reading the T of a block Lanczos run: which Ritz pairs are wanted, whether they have settled, and
 * whether anything can still be hiding among them. */
#include "locate/krylov.h"

#include "locate/evidence.h"

/* Residuals, over mu, at which the refinement takes over. */
static const double HANDOVER[] = {1e-8, 1e-5}, CAREFUL_HANDOVER = 1e-14;

/* Under a policy of the user's, the refinement gets most of the digits to find: it takes over at a
 * share of the gap. A Ritz value's error is then taken to be of second order, so the claim has to
 * be confirmed. One that cannot be is handed over no earlier than the second residual. */
static const double EARLY_SHARE = 0.06, EARLY_HANDOVER = 1e-6;

/* Without an inverse, each pair's refinement costs as much a digit as the run does for all, so the
 * run goes on to this many times the tolerance. Inside the spectrum it does so under any policy. */
static const double FILTERED_TOLS = 10, INSIDE_TOLS = 2;

/* However loose the tolerance, a value must be exact to rounding to tell which side of a limit it
 * is on. Its error is about the square of this. */
static const double LIMIT_HANDOVER = 1e-9;

/* Beside the largest mu, those below this ratio have too few digits. */
static const double RANGE[] = {1e-9, 2e-4}, CAREFUL_RANGE = 1e-4;

/* Eigenvalues closer than this many residuals, perturbations or roundings may be mixed. */
static const double BLUR_RESIDUALS = 20, BLUR_PERTURBATIONS = 10, BLUR_ROUNDINGS = 256;

/* A Ritz pair has been told from the rest at a residual of this share of its mu. */
static const double SINGLED_OUT = 0.05;

/* A pole this many times farther from a cluster than the cluster is wide should move. */
static const double FAR_POLE = 50;

/* A pole keeps this far from an eigenvalue, relative to the pencil there. */
static const double NEAREST_POLE = 1e-12;

typedef struct {
    const Krylov *k;
    const Request *request;
    Harvest *h;
    double pole, handover, least_mu;
    double rounding; /* a residual, as a distance between eigenvalues, that is good enough for
                        copies; else 0 */
} Scan;

/* The pairs on one side of the pole, from the pole outward. */
typedef struct {
    int side, first, count;
    int next; /* the first that is not settled and passed */
} Walk;

static int index_of(const Walk *walk, int k) {
    return walk->first - walk->side * k;
}

static double value_of(const Scan *scan, int j) {
    return krylov_value(scan->k, scan->h->mu[j]);
}

/* A value is the pole plus 1 / mu, so one that is small beside the pole loses digits. */
static bool is_within_reach(const Scan *scan, int j) {
    const Request *request = scan->request;
    const Scaling *scaling = &request->problem->scaling;
    const double size =
        (request->careful ? scaling->least_spread : scaling->spread) + fabs(value_of(scan, j));
    return isinf(request->refactor) || fabs(scan->pole) <= POLE_REACH * size;
}

/* Close to the pole, the factor's rounding splits a multiple eigenvalue by more than the handover.
 * Nothing is gained by telling such values apart, and the blur covers them. */
static bool has_converged(const Scan *scan, int j) {
    const double mu = fabs(scan->h->mu[j]);
    return mu >= scan->least_mu &&
           scan->h->residual[j] <= fmax(scan->handover, scan->rounding * mu) * mu;
}

static bool is_settled(const Scan *scan, int j) {
    return has_converged(scan, j) && is_within_reach(scan, j);
}

static Walk walk_of(const Scan *scan, int side) {
    Walk walk = {.side = side, .first = side > 0 ? scan->h->m - 1 : 0};
    while (walk.count < scan->h->m && side * scan->h->mu[index_of(&walk, walk.count)] > 0)
        walk.count++;
    if ((scan->request->census[side > 0].count == 0 &&
         isinf(scan->request->census[side > 0].until)) ||
        side == -scan->k->state.filter.edge)
        walk.count = 0;
    return walk;
}

/* Unsettled values count too: by interlacing, each stands for an eigenvalue nearer the pole. */
static Window find_window(const Scan *scan, const Walk *walks) {
    const Problem *problem = scan->request->problem;
    const Want *want = &scan->request->want;
    const Filter *filter = &scan->k->state.filter;
    Harvest *h = scan->h;
    int known = 0;
    double *distances = locked_distances(scan->request->locked, &h->pool, want, h->m, &known);
    for (const Walk *walk = walks; distances && walk < walks + 2; walk++)
        for (int k = 0; k < walk->count; k++) {
            const double value = value_of(scan, index_of(walk, k));
            const double distance = filter->inside ? unfold_distance(scan->k, value)
                                                   : want_distance(want, value, h->claim.blur / 64);
            const bool finite = problem->mass.kind == MASS_DEFINITE ||
                                (problem->lower < value && value < problem->upper);
            if (finite && isfinite(distance) && fabs(h->mu[index_of(walk, k)]) >= scan->least_mu)
                insert_sorted(distances, known++, distance);
        }
    Window window = want_window(want, distances ? want_radius(want, distances, known) : 0);
    /* Distances from a target far away have lost digits of the values. */
    const double lost = 4 * DBL_EPSILON * fabs(want->sigma);
    window.low -= claim_blur(&h->claim, window.low) + lost;
    window.high += claim_blur(&h->claim, window.high) + lost;
    if (filter->inside)
        return unfold_cover(filter, &h->claim, window);
    /* The rounding of a singular M makes eigenvalues of its own beyond the finite ones. */
    if (problem->mass.kind != MASS_DEFINITE)
        window = (Window){fmax(window.low, fmin(problem->lower, scan->pole)),
                          fmin(window.high, fmax(problem->upper, scan->pole))};
    return window;
}

static bool census_is_met(const Scan *scan, const Walk *walk) {
    const Census *census = &scan->request->census[walk->side > 0];
    int found = 0;
    while (found < walk->count && is_settled(scan, index_of(walk, found)) &&
           walk->side * (value_of(scan, index_of(walk, found)) - census->until) <= 0)
        found++;
    int64_t all = scan->k->deflation.projector.v.columns;
    for (int j = 0; j < scan->h->m; j++)
        all += is_settled(scan, j);
    return (census->count >= 0 && found >= census->count) ||
           all >= scan->request->problem->space.global_n;
}

/* Kuczynski and Wozniakowski's bound on how much the steps so far magnify an eigenvector at `mu`,
 * if no Ritz value has been drawn past `reached`. */
static double growth_at(const Scan *scan, const Walk *walk, double mu, double reached) {
    const Harvest *h = scan->h;
    const KrylovState *state = &scan->k->state;
    const double opposite = fmax(0, -walk->side * h->mu[walk->side > 0 ? 0 : h->m - 1]);
    const int64_t lost = 2 * (walk->next / state->block + state->restarts);
    const double steps = (double)(state->steps - lost);
    return mu > reached ? exp((2 * steps - 1) * sqrt((mu - reached) / (mu + opposite))) : 0;
}

/* A Ritz vector may be all of the start until the run has settled some pair and told this one from
 * the rest. */
static double weight_of(const Scan *scan, int j) {
    const Harvest *h = scan->h;
    const bool singled_out = (is_settled(scan, 0) || is_settled(scan, h->m - 1)) &&
                             h->residual[j] <= SINGLED_OUT * fabs(h->mu[j]);
    return singled_out ? evidence_usual_weight(scan->request->problem) : 1;
}

/* Even new random vectors add nothing to the basis. */
static bool is_invariant(const Harvest *h) {
    int j = 0;
    while (j < h->m && h->residual[j] == 0)
        j++;
    return j == h->m;
}

/* Distances and residuals are those of mu. */
static Evidence evidence_at(const Scan *scan, const Walk *walk, double end, bool counted) {
    const Harvest *h = scan->h;
    const double mu = fabs(krylov_mu(scan->k, end));
    Evidence evidence = {.starts = scan->k->state.copies, .counted = counted || is_invariant(h)};
    double reached = 0;
    if (walk->next < walk->count) {
        const int j = index_of(walk, walk->next);
        reached = fabs(h->mu[j]);
        evidence.residual = h->residual[j];
        evidence.distance = mu - reached;
        evidence.weight = weight_of(scan, j);
        evidence.settled = is_settled(scan, j);
    }
    evidence.growth = growth_at(scan, walk, mu, reached);
    return evidence;
}

/* Takes the settled pairs of the window on one side. Returns whether the side is clear; if the
 * window reaches out of range there, it is cut short. */
static bool walk_side(Scan *scan, Walk *walk, Window *window) {
    Harvest *h = scan->h;
    const int side = walk->side;
    const bool counted = census_is_met(scan, walk);
    const double until = scan->request->census[side > 0].until;
    const double horizon = krylov_value(scan->k, 2 * side * scan->least_mu);
    if (side == -scan->k->state.filter.edge)
        return true;
    if (!counted && !scan->k->state.filter.inside &&
        side * (window_end(*window, side) - horizon) > 0)
        window_set_end(window, side, horizon);
    const double end = window_end(*window, side);
    if (side * (end - scan->pole) <= 0 && !scan->k->state.filter.edge)
        return true;
    int crowd = 0;
    for (; walk->next < walk->count; walk->next++) {
        const int j = index_of(walk, walk->next);
        const double value = value_of(scan, j);
        if (side * (value - end) > 0 || fabs(h->mu[j]) < scan->least_mu)
            break;
        if (!is_settled(scan, j)) {
            for (int k = walk->next; k < walk->count; k++)
                h->wanted[index_of(walk, k)] =
                    window_holds(*window, value_of(scan, index_of(walk, k)));
            return crowd >= scan->k->state.copies || (counted && side * (value - until) > 0);
        }
        h->wanted[j] = h->take[j] = window_holds(*window, value);
        h->taken += h->take[j];
        crowd += side * (end - value) <= 2 * claim_blur(&h->claim, value);
    }
    Evidence evidence = evidence_at(scan, walk, end, counted);
    /* A cluster that fills the block at the end is its own witness. */
    evidence.settled |= crowd >= scan->k->state.copies;
    return evidence_is_clear(scan->request, &evidence);
}

/* A pole just short of the next eigenvalue on this side; `far` says if the present one is poor. */
static double suggest_pole(const Scan *scan, const Walk *walk, bool *far) {
    const Harvest *h = scan->h;
    if (walk->next == walk->count)
        return NAN;
    const int j = index_of(walk, walk->next);
    const int span = MAX(1, scan->request->quota - h->taken) + (int)scan->k->state.block;
    const double way = fabs(1 / h->mu[j]);
    const double width = walk->next + span < walk->count
                             ? fabs(1 / h->mu[index_of(walk, walk->next + span)]) - way
                             : way;
    const double size = scan->request->problem->scaling.least_spread + fabs(value_of(scan, j));
    const double room =
        has_converged(scan, j) && !is_within_reach(scan, j) ? way / POLE_REACH / POLE_REACH : width;
    const double short_by = fmax(fmax(2 * h->residual[j] * way * way, room), NEAREST_POLE * size);
    *far |= h->wanted[j] && way > FAR_POLE * short_by;
    return scan->pole + walk->side * fmax(way - short_by, way / 2);
}

/* On a side that is not clear, the last settled pair is the witness for what lies before it. Its
 * own copies may be among the unsettled, so the window takes it in only on evidence. */
static void cut_short(const Scan *scan, const Walk *walk, Window *window) {
    const int side = walk->side;
    const bool filtered = scan->k->state.filter.edge != 0;
    double end = filtered ? -side * (double)INFINITY : scan->pole;
    if (walk->next > 0) {
        const double last = value_of(scan, index_of(walk, walk->next - 1));
        const double blur = side * claim_blur(&scan->h->claim, last);
        const Evidence evidence = evidence_at(scan, walk, last + blur, false);
        if (evidence_is_clear(scan->request, &evidence))
            end = last;
        else if (filtered || side * (last - 4 * blur - end) > 0)
            end = last - 4 * blur;
    }
    window_set_end(window, side, end);
}

/* With an inverse in double precision, a step for the whole block gains more digits than a step of
 * the refinement does for one pair. So the run goes on until the residuals, which are those of mu
 * over mu^2, meet the tolerance. */
static bool gains_by_going_on(const Scan *scan) {
    static const double ROOM = 0.1;
    const Request *request = scan->request;
    const Harvest *h = scan->h;
    const Scaling *scaling = &request->problem->scaling;
    bool gains = false;
    for (int j = 0; j < h->m; j++) {
        const double mu = fabs(h->mu[j]);
        const double size = sqrt(scaling->least_spread * scaling->spread) + fabs(value_of(scan, j));
        const double error = fmax(request->accuracy.tol * size,
                                  accuracy_leeway(&request->accuracy, value_of(scan, j)));
        gains |= h->take[j] && h->residual[j] > mu * fmax(ROOM * error * mu, CAREFUL_HANDOVER);
    }
    return gains && !scan->k->state.filter.edge && !request->early &&
           request->precision == DOUBLE && krylov_spanned(scan->k) < request->finite;
}

/* Values that lie on the pole, such as a free body's zeros, settle at once, and their rounding
 * costs the rest digits. It pays to lock them, and to begin again at the same pole; with a wider
 * block, if they fill this one. */
static bool is_drowned(const Scan *scan) {
    static const double DROWNING = 1e6;
    enum { DROWNING_STEPS = 6 };
    const Harvest *h = scan->h;
    double taken = 0;
    double waiting = 0;
    for (int j = 0; j < h->m; j++) {
        double *largest = h->take[j] ? &taken : &waiting;
        *largest = fmax(*largest, fabs(h->mu[j]));
    }
    return !scan->k->state.filter.edge && !scan->request->careful &&
           scan->request->precision == DOUBLE && scan->k->state.steps <= DROWNING_STEPS &&
           h->taken < scan->request->quota && waiting > 0 &&
           (taken > DROWNING * waiting ||
            (taken * scan->rounding > scan->handover && h->taken >= scan->k->state.copies));
}

/* A multiple eigenvalue just behind a one-sided target keeps coming back through rounding, and
 * takes up the basis. The pole then does better nearer the wanted ones. */
static bool is_overshadowed(const Scan *scan, const Walk *walks) {
    static const double SHADOW = 16;
    const Want *want = &scan->request->want;
    const double *mu = scan->h->mu;
    const int returned = (int)scan->k->state.copies;
    bool shadowed = false;
    for (int s = 0; s < 2 && !want->edge && scan->h->taken == 0; s++) {
        const Walk *behind = &walks[s];
        const Walk *ahead = &walks[1 - s];
        shadowed |= window_end(want->limits, behind->side) == want->sigma &&
                    behind->count > returned && ahead->count > 0 &&
                    fabs(mu[index_of(behind, returned)]) > SHADOW * fabs(mu[ahead->first]);
    }
    return shadowed;
}

static void judge(Scan *scan, bool last) {
    Harvest *h = scan->h;
    const KrylovState *state = &scan->k->state;
    Walk walks[2] = {walk_of(scan, -1), walk_of(scan, 1)};
    Window window = find_window(scan, walks);
    bool clear[2];
    bool far = false;
    for (int s = 0; s < 2; s++) {
        clear[s] = walk_side(scan, &walks[s], &window);
        h->claim.hint[s] = suggest_pole(scan, &walks[s], &far);
    }
    far |= is_overshadowed(scan, walks);
    /* A slice gains nothing until it has joined the last one. */
    for (int s = 0; s < 2; s++)
        far &= clear[s] || !isfinite(scan->request->census[s].until) ||
               scan->request->census[s].count < 0;
    far &= h->pool.context->work - state->began > scan->request->refactor;
    const bool met = clear[0] && clear[1];
    const bool drowned = !met && !far && !last && is_drowned(scan);
    if (!last && (met ? gains_by_going_on(scan) : !far && !drowned))
        return;
    if (drowned)
        h->claim.hint[0] = h->claim.hint[1] = scan->pole;
    for (int s = 0; s < 2; s++)
        if (!clear[s])
            cut_short(scan, &walks[s], &window);
    h->verdict = VERDICT_DONE;
    if (window.low <= window.high && window.low < INFINITY && window.high > -INFINITY)
        h->claim.window = window;
}

/* The leeway's share speaks of mu too, if its origin is the pole. */
static double choose_handover(const Request *request, const Filter *filter) {
    static const double LEEWAY_ROOM = 0.1;
    const Accuracy *accuracy = &request->accuracy;
    const double tols = filter->inside ? INSIDE_TOLS : FILTERED_TOLS;
    const double own = filter->edge && request->precision == DOUBLE
                           ? fmax(tols * accuracy->tol, CAREFUL_HANDOVER)
                           : HANDOVER[request->precision];
    const bool limited =
        filter->inside && want_has_limits(&request->want) && request->precision == DOUBLE;
    const double usual = fmin(fmax(own, LEEWAY_ROOM * accuracy->leeway.share),
                              limited ? LIMIT_HANDOVER : HANDOVER[SINGLE]);
    const bool early = request->early && !filter->inside;
    return request->careful ? CAREFUL_HANDOVER : fmax(usual, early ? EARLY_HANDOVER : 0);
}

/* From the last wanted mu to the one a block further, over the former; 0 while there are too few.
 */
static double relative_gap(const Scan *scan) {
    const Harvest *h = scan->h;
    const int quota = scan->request->quota;
    const int beyond = quota + (int)scan->k->state.block;
    double last = 0;
    double next = 0;
    for (int low = 0, high = h->m - 1, k = 1; k <= beyond && beyond <= h->m; k++) {
        next = fabs(h->mu[krylov_lower_dominates(scan->k, h, low, high) ? low++ : high--]);
        last = k == quota ? next : last;
    }
    return last > next ? 1 - next / last : 0;
}

/* Whether the values nearest the pole fill the block, and agree to within `width`. */
static bool block_is_all_copies(const Scan *scan, double width) {
    const Harvest *h = scan->h;
    const int copies = (int)scan->k->state.copies;
    if (copies < 2 || copies > h->m)
        return false;
    const int first = fabs(h->mu[0]) > fabs(h->mu[h->m - 1]) ? 0 : h->m - copies;
    return fabs(1 / h->mu[first] - 1 / h->mu[first + copies - 1]) <= width;
}

static void choose_limits(Scan *scan) {
    const Request *request = scan->request;
    const Precision precision = request->precision;
    Harvest *h = scan->h;
    const double largest = fmax(fabs(h->mu[0]), fabs(h->mu[h->m - 1]));
    const double size = request->problem->scaling.least_spread + fabs(scan->pole);
    scan->handover = choose_handover(request, &scan->k->state.filter);
    const bool rough = request->early && request->confirmable && !request->careful &&
                       !scan->k->state.filter.inside;
    const double early = rough ? EARLY_SHARE * relative_gap(scan) : 0;
    const double slope = fmax(BLUR_RESIDUALS * scan->handover, EARLY_SHARE * early);
    scan->handover = fmax(scan->handover, early);
    scan->least_mu = largest * (request->careful && isfinite(request->refactor) ? CAREFUL_RANGE
                                                                                : RANGE[precision]);
    if (scan->k->state.filter.edge)
        scan->least_mu = fmax(1, largest * RANGE[DOUBLE]);
    const double rounding = BLUR_ROUNDINGS * DBL_EPSILON * size;
    scan->rounding = rounding / BLUR_RESIDUALS;
    if (scan->k->state.filter.edge || request->careful ||
        !block_is_all_copies(scan, scan->rounding))
        scan->rounding = 0;
    h->claim = (Claim){.window = {NAN, NAN},
                       .copies = scan->k->state.copies,
                       .blur = BLUR_PERTURBATIONS * scan->k->state.perturbation + rounding,
                       .slope = slope,
                       .centre = scan->pole,
                       .most_turn = INFINITY,
                       .perturbed = precision == SINGLE,
                       .quiet_turn = evidence_least_component(request, scan->k->state.copies),
                       .unconfirmed =
                           rough || (request->confirmable && !evidence_is_fair(request->problem))};
}

bool krylov_harvest(const Krylov *k, bool last, Harvest *h) {
    Context *context = k->pool.context;
    RitzPairs ritz;
    pool_clear(&h->pool);
    *h = (Harvest){.pool = pool_open(context), .verdict = VERDICT_FAILED};
    if (!decomposition_ritz(&k->d, &h->pool, &ritz))
        return ok(context);
    h->verdict = VERDICT_GO_ON;
    h->m = ritz.m;
    h->mu = ritz.value;
    h->residual = ritz.residual;
    h->y = ritz.y;
    h->take = pool_get(&h->pool, (size_t)h->m, sizeof(bool));
    h->wanted = pool_get(&h->pool, (size_t)h->m, sizeof(bool));
    Scan scan = {.k = k, .request = k->request, .h = h, .pole = krylov_pole(k)};
    choose_limits(&scan);
    if (ok(context))
        judge(&scan, last);
    return ok(context);
}
