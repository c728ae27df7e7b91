/* Without reorthogonalization T gains copies of converged Ritz values, and spurious ones on their
 * way to becoming copies. A spurious one has next to no weight in the start vector (Cullum and
 * Willoughby). A Ritz vector is cut off where its residual is least, which is before any copy. */
#include "locate/ritz.h"

#include "locate/evidence.h"
#include "problem/probe.h"

#include <float.h>

/* However loose the tolerance, a pair must be told from its neighbour. */
static const double LOOSEST_HANDOVER = 1e-3;

/* A copy in the making has weight only within this many rounding errors of the original. */
static const double COPY_REACH = 1e6;

typedef struct {
    bool present;
    bool repeated; /* T holds it more than once, which happens only after convergence */
    double value, gap;
    double residual;
    int length;
    double *s;
} Head;

/* Walks T's eigenvalues away from the target on one side. */
typedef struct {
    int side, index, step, end;
    double upcoming, passed; /* eigenvalue `index`, and the one before the head */
    Head head;
    double reached; /* the distance of the last one taken */
    double covered; /* up to here a hidden eigenvalue would have shown in its residual */
} Cursor;

typedef struct {
    const RitzQuery *query;
    RitzSet *set;
    Tridiagonal t;
    double noise, least_component;
    Cursor cursor[2];
    Head spare;
    double *distances;
    int known;
} Scan;

static double spread_at(const Scan *scan, double value) {
    return scan->query->request->problem->scaling.spread + fabs(value);
}

/* One within its error of a limit counts as inside. */
static double distance_of(const Scan *scan, const Head *head, double error) {
    Want want = scan->query->request->want;
    want.limits.low -= error;
    want.limits.high += error;
    return want_distance(&want, head->value, 0);
}

/* The first length at which the residual is within `level`, or else where it is least. */
static void cut(const Tridiagonal *t, Head *head, double level) {
    const double *s = head->s;
    double squares = 0;
    double least = INFINITY;
    head->length = t->m;
    for (int j = 0; j < t->m && least > level * level; j++) {
        const double next = j + 1 < t->m ? s[j + 1] : 0;
        const double error = t->beta[j + 1] * t->beta[j + 1] * (s[j] * s[j] + next * next);
        squares += s[j] * s[j];
        if (error < least * squares) {
            least = error / squares;
            head->length = j + 1;
        }
    }
    head->residual = sqrt(least);
}

static bool are_parallel(const Head *a, const Head *b) {
    double ab = 0;
    double aa = 0;
    double bb = 0;
    for (int j = 0; j < MAX(a->length, b->length); j++) {
        const double x = j < a->length ? a->s[j] : 0;
        const double y = j < b->length ? b->s[j] : 0;
        ab += x * y;
        aa += x * x;
        bb += y * y;
    }
    return ab * ab > aa * bb / 4;
}

static void look_ahead(Scan *scan, Cursor *cursor) {
    cursor->upcoming =
        cursor->index == cursor->end ? NAN : tridiagonal_value(&scan->t, cursor->index);
    scan->set->examined++;
}

static int copies_in(const Scan *scan, const Tridiagonal *t, double value) {
    return tridiagonal_count_below(t, value + scan->noise) -
           tridiagonal_count_below(t, value - scan->noise);
}

/* A leading part of T that ends just before the second copy of a value. */
static Tridiagonal before_copies(const Scan *scan, double value) {
    Tridiagonal t = scan->t;
    int low = 1;
    for (int high = t.m; high - low > 1;) {
        t.m = (low + high) / 2;
        *(copies_in(scan, &t, value) < 2 ? &low : &high) = t.m;
    }
    t.m = low;
    return t;
}

static void examine_in(const Scan *scan, Tridiagonal *t, Head *head) {
    const bool found = tridiagonal_vector(t, head->value, head->s) <= scan->noise;
    memset(head->s + t->m, 0, (size_t)(scan->t.m - t->m) * sizeof *head->s);
    head->present = found && fabs(head->s[0]) >= scan->least_component;
    cut(t, head, 0);
}

/* Examines the upcoming eigenvalue as `head`. Once the run has all but exhausted an invariant
 * subspace, T falls into pieces, and the vector of a repeated value may be a later piece's. */
static void examine(Scan *scan, const Cursor *cursor, Head *head) {
    head->value = cursor->upcoming;
    examine_in(scan, &scan->t, head);
    if (!head->present && copies_in(scan, &scan->t, head->value) > 1) {
        Tridiagonal leading = before_copies(scan, head->value);
        examine_in(scan, &leading, head);
    }
}

/* Moves past the upcoming eigenvalue and its copies. Returns whether there were any. */
static bool pass(Scan *scan, Cursor *cursor) {
    const int step = cursor->step;
    const int beyond =
        tridiagonal_count_below(&scan->t, cursor->upcoming + step * scan->noise) - (step < 0);
    const int passed =
        MIN(MAX(1, step * (beyond - cursor->index)), step * (cursor->end - cursor->index));
    cursor->index += step * passed;
    look_ahead(scan, cursor);
    return passed > 1;
}

static void absorb_copies(Scan *scan, Cursor *cursor) {
    Head *head = &cursor->head;
    while (fabs(cursor->upcoming - head->value) < COPY_REACH * scan->noise) {
        Head other = scan->spare;
        examine(scan, cursor, &other);
        if (other.present && !are_parallel(head, &other))
            return;
        other.repeated = pass(scan, cursor);
        if (other.present &&
            (other.repeated || (!head->repeated && other.residual < head->residual))) {
            scan->spare = *head;
            *head = other;
        }
    }
}

static void advance(Scan *scan, Cursor *cursor) {
    Head *head = &cursor->head;
    for (head->present = false; !head->present && cursor->index != cursor->end;) {
        examine(scan, cursor, head);
        head->repeated = pass(scan, cursor);
    }
    if (!head->present)
        return;
    absorb_copies(scan, cursor);
    head->gap = fmin(fabs(head->value - cursor->passed), fabs(head->value - cursor->upcoming));
    if (isnan(head->gap))
        head->gap = scan->query->lanczos->invariant[0] ? INFINITY : 0;
    head->gap = fmin(head->gap, spread_at(scan, head->value));
    cursor->passed = head->value;
}

static double handover_level(const Scan *scan, const Head *head, const Handover *rule) {
    const double spread = spread_at(scan, head->value);
    const Accuracy *accuracy = &scan->query->request->accuracy;
    const double goal = rule->of_goal * fmax(spread * accuracy_goal(accuracy, spread, head->gap),
                                             accuracy_leeway(accuracy, head->value));
    return fmax(rule->of_gap * head->gap, fmin(goal, LOOSEST_HANDOVER * head->gap));
}

static bool is_settled(const Scan *scan, const Head *head, const Handover *rule) {
    const RitzQuery *query = scan->query;
    return head->repeated ||
           (query->lanczos->invariant[0] && query->steps == query->lanczos->steps) ||
           head->residual <= fmax(handover_level(scan, head, rule), scan->noise);
}

static double error_of(const Scan *scan, const Head *head) {
    return head->residual + 2 * scan->noise + 64 * DBL_EPSILON * spread_at(scan, head->value);
}

static bool take(Scan *scan, Cursor *cursor) {
    RitzSet *set = scan->set;
    Head *head = &cursor->head;
    const bool whole = scan->query->lanczos->plan.reorthogonalize;
    if (!whole && !scan->query->handover.anyhow)
        cut(&scan->t, head, handover_level(scan, head, &scan->query->handover));
    const int m = whole ? scan->t.m : head->length;
    double *weight = pool_get(&set->pool, (size_t)m, sizeof *weight);
    if (!weight ||
        !pool_reserve(&set->pool, &set->pair, (size_t)set->count + 1, sizeof *set->pair) ||
        !pool_reserve(&set->pool, &scan->distances, (size_t)scan->known + 1, sizeof(double)))
        return false;
    memcpy(weight, head->s, (size_t)m * sizeof *weight);
    set->pair[set->count++] = (Ritz){.value = head->value,
                                     .error = error_of(scan, head),
                                     .gap = head->gap,
                                     .length = m,
                                     .weight = weight};
    const double distance = distance_of(scan, head, 2 * scan->noise);
    cursor->covered = head->value + cursor->side * error_of(scan, head) / MISS_CHANCE;
    if (isfinite(distance))
        insert_sorted(scan->distances, scan->known++, cursor->reached = distance);
    advance(scan, cursor);
    return true;
}

/* Whether nothing hides within `radius` on this side. */
static bool side_is_clear(const Scan *scan, const Cursor *cursor, double radius) {
    const RitzQuery *query = scan->query;
    const Problem *problem = query->request->problem;
    const Want *want = &query->request->want;
    const Head *head = &cursor->head;
    const double end = window_end(want_window(want, radius), cursor->side);
    /* A Ritz value on the side that is not wanted may stand for eigenvalues on both. */
    const bool unwanted = !want->edge && window_end(want->limits, cursor->side) == want->sigma;
    if (cursor->side == -want->edge || (unwanted && !head->present))
        return true;
    const double boundary = fmin(fmax(end, problem->lower), problem->upper);
    /* A pair that was taken at the radius is its own witness. */
    Evidence evidence = {
        .starts = 1, .counted = query->lanczos->invariant[0], .settled = cursor->reached >= radius};
    if (head->present) {
        /* A pair that is only fit to hand over may be a cluster that reaches across the boundary.
         */
        const Handover converged = {.of_gap = 0, .of_goal = fmin(query->handover.of_goal, 1)};
        evidence.settled |= is_settled(scan, head, &converged);
        evidence.residual = head->residual;
        evidence.distance = fabs(head->value - boundary);
        evidence.weight = fmax(fabs(head->s[0]), evidence_usual_weight(problem));
    }
    /* Past the last Ritz value the polynomials only grow, so the nearest point decides. */
    evidence.growth =
        tridiagonal_growth(&scan->t, want->edge || head->present ? boundary : cursor->covered,
                           1 / scan->least_component);
    return evidence_is_clear(query->request, &evidence);
}

/* A settled pair just beyond the radius counts as nearer, if its error could bring it within. */
static double least_distance(const Scan *scan, const Head *head) {
    if (!head->present)
        return INFINITY;
    const double error = is_settled(scan, head, &scan->query->handover) ? error_of(scan, head) : 0;
    return distance_of(scan, head, error) - error;
}

/* An interval may hold thousands of Ritz values. After a stop, only as many are taken as can be
 * formed in a moment. */
static bool has_time(const Scan *scan) {
    static const double MOMENT = 0.3;
    enum { POLL = 32 };
    const Request *request = scan->query->request;
    const int64_t count = scan->set->count;
    const double each =
        scan->t.m * (EXAMINE_SECONDS + space_flop_cost(&request->problem->space, DOUBLE));
    if (scan->query->handover.anyhow)
        return count < request->quota || (double)count * each < MOMENT;
    return (count + 1) % POLL || problem_may_go_on(request->problem, "locate", 0);
}

static void collect(Scan *scan) {
    const RitzQuery *query = scan->query;
    RitzSet *set = scan->set;
    for (;;) {
        const double low = least_distance(scan, &scan->cursor[0].head);
        const double high = least_distance(scan, &scan->cursor[1].head);
        Cursor *cursor = &scan->cursor[high < low];
        set->radius = want_radius(&query->request->want, scan->distances, scan->known);
        if (fmin(low, high) > set->radius || fmin(low, high) == INFINITY)
            break;
        if (!is_settled(scan, &cursor->head, &query->handover) && !query->handover.anyhow) {
            set->next_gap = cursor->head.gap;
            set->next_error = cursor->head.residual;
            return;
        }
        if (!has_time(scan) || !take(scan, cursor))
            return;
    }
    set->complete = side_is_clear(scan, &scan->cursor[0], set->radius) &&
                    side_is_clear(scan, &scan->cursor[1], set->radius);
}

static void open_cursors(Scan *scan) {
    const Want *want = &scan->query->request->want;
    const int m = scan->t.m;
    const int below =
        want->edge ? (want->edge > 0 ? 0 : m) : tridiagonal_count_below(&scan->t, want->sigma);
    Cursor *low = &scan->cursor[0];
    Cursor *high = &scan->cursor[1];
    *low = (Cursor){.side = -1, .index = below - 1, .step = -1, .end = -1};
    *high = (Cursor){.side = 1, .index = below, .step = 1, .end = m};
    for (int k = 0; k < 2; k++) {
        Cursor *cursor = &scan->cursor[k];
        cursor->reached = -INFINITY;
        cursor->covered = want->sigma;
        cursor->head.s = pool_get(&scan->set->pool, (size_t)m, sizeof(double));
        look_ahead(scan, cursor);
    }
    low->passed = high->upcoming;
    high->passed = low->upcoming;
}

bool ritz_scan(const RitzQuery *query, RitzSet *set) {
    const Lanczos *l = query->lanczos;
    const Request *request = query->request;
    Context *context = l->space->context;
    const int m = (int)query->steps;
    pool_clear(&set->pool);
    *set = (RitzSet){.pool = pool_open(context), .next_gap = NAN};
    Scan scan = {.query = query, .set = set};
    scan.spare.s = pool_get(&set->pool, (size_t)m, sizeof(double));
    scan.distances = locked_distances(request->locked, &set->pool, &request->want, 1, &scan.known);
    if (!tridiagonal_open(&scan.t, &set->pool, m, l->alpha, l->beta))
        return false;
    /* Rounding errors add up like a random walk; in single precision the handover is a first
     * approximation only, and should come as late as it can. */
    const double rounding =
        l->plan.precision == SINGLE ? FLT_EPSILON : DBL_EPSILON * (4 + sqrt(m) / 4);
    scan.noise = fmax(rounding, request->problem->a.noise) * scan.t.norm;
    scan.least_component = evidence_least_component(request, 1);
    set->width = scan.t.norm;
    set->noise = scan.noise;
    open_cursors(&scan);
    if (!ok(context))
        return false;
    advance(&scan, &scan.cursor[0]);
    advance(&scan, &scan.cursor[1]);
    collect(&scan);
    set->spent |= l->invariant[0];
    return ok(context);
}
