/* Which Ritz pairs of a plain Lanczos run are wanted, and whether they are good enough. */
#include "locate/plain.h"

#include "problem/probe.h"
#include "problem/scaling.h"

#include <lapacke.h>

/* The share of the refinement's goal that a residual aims at, so that RQI has nothing left to do.
 */
static const double AIM_SHARE = 0.45;

/* However loose `tol` is, a pair is resolved to this share of its value or of its gap, down to the
 * default `tol`. */
static const double LOOSEST_SHARE = 1e-3;

/* Rows that are not known may be this many times larger than an eigenvalue, and still count as
 * even. */
static const double EVEN_RATIO = 32;

/* A Ritz pair has been told from the next at a residual of this share of their distance. */
static const double RESOLVED_SHARE = 0.25;

double plain_noise(const Problem *problem) {
    return fmax(16 * DBL_EPSILON, problem->a.noise) * problem_size(problem, 0);
}

double plain_size(const Problem *problem, double value) {
    const double norm = problem_size(problem, value);
    if (problem->provisional)
        return fmin(norm, EVEN_RATIO * fabs(value));
    return problem->scaling.uniform ? norm
                                    : fmin(norm, problem->scaling.least_spread + fabs(value));
}

static double position_of(const Reading *r, const End *end, int k) {
    return k < r->ritz.m ? end->edge * r->ritz.value[reading_index(r, end, k)] : INFINITY;
}

static double residual_of(const Reading *r, const End *end, int k) {
    return r->ritz.residual[reading_index(r, end, k)];
}

/* The residual that a pair should reach, if its neighbours lie `extent` away. */
static double aim_at(const Request *request, double value, double extent) {
    const Problem *problem = request->problem;
    const Accuracy *accuracy = &request->accuracy;
    const double floor = DBL_EPSILON / 4 * problem_size(problem, 0);
    const double size = fmax(plain_size(problem, value), floor);
    const double resolved =
        fmax(LOOSEST_SHARE * fmax(fabs(value), isinf(extent) ? 0 : extent), DEFAULT_TOL * size);
    const double goal = fmin(size * accuracy_goal_at(accuracy, value, size, extent), resolved);
    return fmax(AIM_SHARE * fmax(goal, accuracy_leeway(accuracy, value)), floor);
}

/* An eigenvalue that is missed this near the last wanted one leaves the answer within its
 * tolerance. */
static double blur_at(const Request *request, double value) {
    static const double LEEWAY_SHARE = 0.9;
    return fmax(fmax(aim_at(request, value, INFINITY), plain_noise(request->problem)),
                LEEWAY_SHARE * accuracy_leeway(&request->accuracy, value));
}

/* How far a value is from being wanted first. By modulus, that is its position at its own end. */
static double distance_of(const Request *request, const Want *want, double value) {
    return request->by_modulus ? -fabs(value) : want->edge * value;
}

static int64_t count_of(const Request *request, const Want *want) {
    return request->by_modulus ? request->by_modulus : want->count;
}

static double find_radius(const Request *request, const Want *want, Reading *r) {
    const Locked *locked = request->locked;
    const int64_t count = count_of(request, want);
    double *distances =
        pool_get(&r->pool, (size_t)locked_pairs(locked) + (size_t)r->ritz.m, sizeof *distances);
    int known = 0;
    if (!distances)
        return INFINITY;
    for (int j = locked->constraints; j < locked->x.columns; j++)
        distances[known++] = distance_of(request, want, locked->pair[j].value);
    for (int j = 0; j < r->ritz.m; j++)
        distances[known++] = distance_of(request, want, r->ritz.value[j]);
    LAPACKE_dlasrt_work('I', known, distances);
    const double radius = known < count ? INFINITY : distances[count - 1];
    return request->by_modulus ? radius
                               : fmin(radius, want->edge * window_end(want->limits, want->edge));
}

/* The pairs that are still lacking, if those that are locked up to `position` count. */
static int64_t lacking(const Request *request, const Want *want, double position) {
    const Locked *locked = request->locked;
    int64_t lack = count_of(request, want);
    for (int j = locked->constraints; j < locked->x.columns; j++)
        lack -= distance_of(request, want, locked->pair[j].value) <= position;
    return lack;
}

/* Takes up to `most` more pairs, before `position`. Returns how many. */
static int take(Reading *r, End *end, double position, int64_t most) {
    int count = 0;
    for (; count < most && r->taken < r->ritz.m && position_of(r, end, end->taken) < position;
         count++) {
        end->taken++;
        r->taken++;
    }
    return count;
}

/* The position before which a Ritz pair is no tie. What a lookout has seen is none, though it moves
 * the radius. */
static double surely_wanted(const Plain *p, const Reading *r, int e) {
    const End *end = &r->end[e];
    const Horizon *horizon = &p->state.horizon[e];
    const bool seen = p->state.led && horizon->sight == SIGHT_FOUND;
    return fmax(end->radius - end->blur,
                seen ? fmin(horizon->boundary, end->radius + end->blur) : -INFINITY);
}

/* The pairs that tie with the last wanted one only fill what the others leave: after the locked
 * ones, and by modulus the lower first. */
static void choose_pairs(const Plain *p, Reading *r) {
    const Request *request = p->request;
    int64_t lack[2] = {0};
    for (int e = 0; e < r->ends; e++) {
        End *end = &r->end[e];
        const Want *want = e ? &request->opposite : &request->want;
        const double radius = find_radius(request, want, r);
        *end = (End){.edge = want->edge, .radius = radius};
        if (isfinite(radius))
            end->blur = blur_at(request, end->edge * radius);
        lack[e] = lacking(request, want, radius + end->blur);
    }
    for (int e = 0; e < r->ends; e++)
        lack[request->by_modulus ? 0 : e] -= take(r, &r->end[e], surely_wanted(p, r, e), INT32_MAX);
    for (int k = 0; k < r->ends; k++) {
        const int e = r->ends == 2 && r->end[0].edge < 0 ? 1 - k : k;
        int64_t *left = &lack[request->by_modulus ? 0 : e];
        *left -= take(r, &r->end[e], r->end[e].radius + r->end[e].blur, *left);
    }
    r->complete = r->taken < r->ritz.m || r->ritz.m == 0;
    for (int e = 0; e < r->ends; e++)
        r->complete &= isfinite(r->end[e].radius);
}

/* The refinement resolves a narrow group of values more finely, and one that rounding alone spreads
 * not at all. */
static double find_extent(const Request *request, const Reading *r) {
    double extent = 0;
    for (const End *end = r->end; end < r->end + r->ends; end++)
        if (end->taken)
            extent = fmax(extent, position_of(r, end, end->taken) - position_of(r, end, 0));
    return extent > plain_noise(request->problem) ? extent : INFINITY;
}

/* An unseen eigenvector at a distance d from the first Ritz pair has at most residual / d of that
 * pair's share of a random start. */
static double aim_as_witness(const Problem *problem, const End *end) {
    return fmax(MISS_CHANCE * end->blur, plain_noise(problem));
}

static void judge_pairs(const Request *request, const End *end, Reading *r) {
    for (int k = 0; k < end->taken; k++) {
        const double residual = residual_of(r, end, k);
        const double gap = position_of(r, end, k + 1) - position_of(r, end, k);
        const double aim = fmin(aim_at(request, end->edge * position_of(r, end, k), r->extent),
                                r->alone ? aim_as_witness(request->problem, end) : INFINITY);
        r->settled += residual <= aim;
        r->resolved += residual <= fmax(aim, RESOLVED_SHARE * gap);
        r->aim = fmin(r->aim, aim);
        r->worst = fmax(r->worst, residual);
    }
}

/* Keeping a Ritz vector out of the second run moves an eigenvalue at a distance d from it by at
 * most its squared residual over d. A tenth of the blur may go to that, and the boundary gives way
 * by the rest. It may give way by this share of the distance to the guards; but then it takes in
 * any copy of the last wanted value, which in a long run costs more than the guards save. */
static void choose_guards(Reading *r, End *end, int most, bool short_run) {
    static const double GIVING_SHARE = 0.15;
    const double boundary = end->radius - end->blur;
    double moved = 0;
    end->boundary = boundary;
    for (; end->guards < most; end->guards++) {
        const int k = end->taken + end->guards;
        const double distance = position_of(r, end, k) - boundary;
        moved += pow(residual_of(r, end, k), 2) / distance;
        const double given = fmax(moved - end->blur / 10, 0);
        if (!(distance > 0 && given <= (short_run && end->taken ? GIVING_SHARE * distance : 0)))
            return;
        end->boundary = boundary + given;
    }
}

bool plain_read(const Plain *p, Reading *r) {
    const Request *request = p->request;
    pool_clear(&r->pool);
    *r = (Reading){.pool = pool_open(p->pool.context),
                   .ends = request->opposite.edge ? 2 : 1,
                   .aim = INFINITY};
    if (!decomposition_ritz(&p->d, &r->pool, &r->ritz))
        return false;
    if (r->ritz.m)
        scaling_raise_norm(request->problem, fmax(-r->ritz.value[0], r->ritz.value[r->ritz.m - 1]));
    choose_pairs(p, r);
    r->extent = find_extent(request, r);
    r->alone = r->ends == 1 && request->want.count == 1 && r->taken == 1 && !p->state.led;
    for (int e = 0, free = r->ritz.m - r->taken; e < r->ends; free -= r->end[e++].guards) {
        judge_pairs(request, &r->end[e], r);
        choose_guards(r, &r->end[e], r->alone ? MIN(free, 1) : free, p->state.restarts == 0);
    }
    r->complete &= r->settled == r->taken && (r->taken > 0 || !p->state.led);
    return ok(p->pool.context);
}
