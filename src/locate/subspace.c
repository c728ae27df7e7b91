#include "locate/subspace.h"

#include "locate/evidence.h"

/* Guards, for each wanted pair and at least. */
static const double GUARD_SHARE = 0.22;
enum { LEAST_GUARDS = 4, MOST_GROWTH = 4, PATIENCE = 60 };

/* A block whose guards span less than this share of it converges slowly, and grows. */
static const double LEAST_SPAN = 0.02;

/* The error of a Ritz value, over the square of its residual's share of the gap, with room. */
static const double SECOND_ORDER = 100;

static int guards_for(int wanted) {
    return MAX(LEAST_GUARDS, (int)(GUARD_SHARE * wanted));
}

static int free_dimensions(const Subspace *s) {
    const Request *request = s->request;
    return (int)MIN(request->problem->space.global_n - request->locked->x.columns, INT32_MAX);
}

int subspace_size(const Subspace *s) {
    const int wanted = s->request->quota;
    const int size = wanted + guards_for(wanted);
    const int line = s->request->block ? 1 : locate_block(s->request, 1);
    const int lanes = MAX(1, 2 * size <= line ? line / 2 : line);
    return MIN((size + lanes - 1) / lanes * lanes, free_dimensions(s));
}

int subspace_guesses(const Subspace *s) {
    return MAX(0, MIN(s->request->start.columns, s->x.columns - guards_for(s->request->quota)));
}

bool subspace_open(Subspace *s, const Request *request, int lines, double handover) {
    Problem *problem = request->problem;
    *s = (Subspace){.request = request,
                    .pool = pool_open(problem->context),
                    .each = locate_block(request, lines),
                    .handover = handover,
                    .progress = {.began = problem->context->work, .best = INFINITY}};
    s->deflation = locked_select(request->locked, &s->pool, request->near, false);
    const int64_t room = space_room(&problem->space) / 4;
    const int64_t most =
        request->want.count == ALL_OF_THEM ? room : MOST_GROWTH * (int64_t)subspace_size(s) + 32;
    s->most = (int)MIN(MAX(MIN(most, room), subspace_size(s)), free_dimensions(s));
    return ok(problem->context);
}

int subspace_extend(Subspace *s, int columns) {
    const int first = s->x.blocks;
    const int total = MIN(s->most, s->x.columns + columns);
    const size_t count = (size_t)total;
    if (pool_reserve(&s->pool, &s->position, count, sizeof(double)) &&
        pool_reserve(&s->pool, &s->error, count, sizeof(double)) &&
        pool_reserve(&s->pool, &s->floor, count, sizeof(double)))
        basis_join(&s->pool, &s->x,
                   basis_new(&s->request->problem->space, &s->pool, total - s->x.columns, s->each,
                             s->request->precision));
    return first;
}

static double last_position(const Subspace *s) {
    return s->position[s->x.columns - 1];
}

static double blur_at(const Subspace *s, double position) {
    return SECOND_ORDER * s->handover * s->handover * fmax(last_position(s) - position, 0) +
           s->noise;
}

/* The position up to which eigenvalues are wanted. */
static double find_radius(const Subspace *s) {
    const Want *want = &s->request->want;
    Pool pool = pool_open(s->pool.context);
    int known = 0;
    double *distances = locked_distances(s->request->locked, &pool, want, s->x.columns, &known);
    double radius = want->edge * window_end(want->limits, want->edge);
    for (int j = 0; distances && j < s->x.columns; j++)
        if (isfinite(want_distance(want, want->edge * s->position[j], 0)))
            insert_sorted(distances, known++, s->position[j]);
    if (distances)
        radius = fmin(radius, want_radius(want, distances, known));
    pool_clear(&pool);
    return radius;
}

/* The first guard is the witness that nothing hides before `radius`. */
static double column_shortfall(const Subspace *s, int j, double radius) {
    double allowed = s->handover * (last_position(s) - s->position[j]);
    if (j == s->progress.taken) {
        const Evidence witness = {.starts = s->x.columns,
                                  .distance = s->position[j] - radius,
                                  .weight = evidence_usual_weight(s->request->problem)};
        allowed = fmax(allowed, evidence_witness_residual(s->request, &witness));
    }
    return s->error[j] / fmax(fmax(allowed, s->floor[j]), DBL_MIN);
}

double subspace_shortfall(const Subspace *s, int b) {
    const int first = basis_part(s->x, 0, b).columns;
    double worst = 0;
    for (int j = first; j < first + s->x.block[b].columns; j++)
        worst = fmax(worst, j < s->progress.taken ? column_shortfall(s, j, 0) : INFINITY);
    return worst;
}

int subspace_review(Subspace *s) {
    Progress *p = &s->progress;
    const int m = s->x.columns;
    const double radius = find_radius(s);
    double reach = radius;
    int k = 0;
    for (; k < m && s->position[k] <= reach + blur_at(s, reach); k++)
        reach = fmax(reach, s->position[k]);
    p->taken = k;
    p->shortfall = 0;
    for (int j = 0; j < MIN(k + 1, m); j++) {
        const double shortfall = column_shortfall(s, j, reach);
        p->shortfall = isnan(shortfall) ? INFINITY : fmax(p->shortfall, shortfall);
    }
    if (p->shortfall < p->best / 2) {
        p->best = p->shortfall;
        p->best_step = (double)p->steps;
    }
    const double span = last_position(s) - s->position[0];
    const bool crowded =
        k + guards_for(k) / 2 > m || (p->steps > 2 && last_position(s) - reach < LEAST_SPAN * span);
    const bool filled = p->shortfall <= 1 && radius <= last_position(s);
    if (!crowded || filled || m == s->most)
        return 0;
    p->best = INFINITY;
    return MAX(locate_block(s->request, 1), k == m ? m / 2 : 0);
}

Gauge subspace_gauge(const Subspace *s) {
    Gauge gauge = {0, fmin(s->progress.shortfall * s->handover, 1)};
    for (int j = 0; j < s->progress.taken; j++)
        gauge.settled += column_shortfall(s, j, 0) <= 1;
    return gauge;
}

bool subspace_stagnates(const Subspace *s) {
    const Progress *p = &s->progress;
    return (double)p->steps > PATIENCE + 3 * p->best_step + 2 * sqrt((double)free_dimensions(s));
}

/* For a pencil, only a shift near 0 and below all that was found is more than a guess. */
static bool shift_may_lie_inside(const Subspace *s) {
    static const double NEAR_ZERO = 1e-3;
    const Problem *problem = s->request->problem;
    const int edge = s->request->want.edge;
    const double shift = s->request->preconditioner.shift;
    if (has_mass(problem))
        return edge < 0 || fabs(shift) > NEAR_ZERO * problem->scaling.least_spread ||
               s->position[0] < shift;
    return edge * (shift - (edge > 0 ? problem->lower : problem->upper)) >
           DOUBLE_ROUNDING * problem->a.norm;
}

/* Whether the descent may not have favoured the eigenvectors in their order. Uneven rows and an
 * unknown preconditioner can hide one, and a shift inside the spectrum draws the block to itself.
 * Guesses can settle before the random vectors show what they lack. A descent that found nothing
 * has shown no sign that it works. */
static bool may_be_biased(const Subspace *s) {
    const Request *request = s->request;
    const Bias bias = request->preconditioner.bias;
    return !request->problem->scaling.uniform || !evidence_is_fair(request->problem) ||
           bias == BIAS_UNKNOWN || (bias == BIAS_TO_SHIFT && shift_may_lie_inside(s)) ||
           request->start.columns > 0 || s->progress.taken == 0;
}

/* At the upper edge the columns descend in value; the refinement sorts them. */
void subspace_deliver(Subspace *s, Located *located, bool complete) {
    const Request *request = s->request;
    Space *space = &request->problem->space;
    const int edge = request->want.edge;
    const int m = s->x.columns;
    const int k = (int)s->progress.taken;
    Claim *claim = &located->claim;
    if (!located_allot(located, request, k, m - k, s->each))
        return;
    basis_copy(space, located->x, 0, s->x, 0, k);
    basis_copy(space, located->guards, 0, s->x, k, m - k);
    for (int j = 0; j < m; j++)
        located->value[j < k && edge < 0 ? k - 1 - j : j] = edge * s->position[j];
    const double radius = find_radius(s);
    const bool whole = m == free_dimensions(s);
    const double reach = whole ? (k == m ? INFINITY : radius) : fmin(radius, last_position(s));
    claim->blur = blur_at(s, k ? s->position[k - 1] : s->position[0]);
    claim->copies = whole ? INT32_MAX : m;
    claim->edge = edge;
    claim->unconfirmed = may_be_biased(s);
    if (complete)
        claim->window = edge > 0 ? (Window){-INFINITY, reach + claim->blur}
                                 : (Window){-reach - claim->blur, INFINITY};
    located_measure(located, request->problem);
}
