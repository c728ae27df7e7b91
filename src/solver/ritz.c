/* Without reorthogonalization T gains copies of converged Ritz values, and spurious ones on their
 * way to becoming copies. A spurious one has next to no weight in the start vector (Cullum and
 * Willoughby). A Ritz vector is cut off where its residual is least, which is before any copy. */
#include "solver/ritz.h"

#include "dense/tridiagonal.h"

#include <float.h>

/* A residual of this times the gap fixes the eigenvalue to 1e-12 gaps. */
static const double GAP_RESOLUTION = 1e-6;

/* However loose the tolerance, a pair must be told from its neighbour. */
static const double LOOSEST_HANDOVER = 1e-3;

/* Beside the largest Ritz value of an inverse, those below this ratio have too few digits. */
static const double INVERSE_RANGE = 1e-6;

/* A copy in the making has weight only within this many rounding errors of the original. */
static const double COPY_REACH = 1e6;

typedef struct {
    bool present;
    bool repeated; /* T holds it more than once, which happens only after convergence */
    double mu, value, gap;
    double residual; /* in T's units */
    int length;
    double *s;
} Head;

/* Walks T's eigenvalues away from the target on one side. */
typedef struct {
    int side, index, step, end;
    double upcoming, passed; /* eigenvalue `index`, and the one before the head */
    Head head;
    double reached; /* the distance of the last one taken */
} Cursor;

typedef struct {
    const RitzQuery *query;
    RitzSet *set;
    Tridiagonal t;
    double noise, least_weight, largest;
    Cursor cursor[2];
    Head spare;
    double *distances;
    int64_t known;
} Scan;

double residual_goal(double tol, bool by_gap, double spread, double gap) {
    if (!by_gap)
        return tol * spread;
    return fmin(tol * spread, fmax(GAP_RESOLUTION * gap, 2 * DBL_EPSILON * spread));
}

static double to_lambda(const Scan *scan, double mu) {
    return scan->query->inverse ? scan->query->pole + 1 / mu : mu;
}

static double slope(const Scan *scan, double mu) {
    return scan->query->inverse ? 1 / (mu * mu) : 1;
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

/* Examines the upcoming eigenvalue as `head`. */
static void examine(Scan *scan, const Cursor *cursor, Head *head) {
    head->mu = cursor->upcoming;
    head->value = to_lambda(scan, head->mu);
    const bool found = tridiagonal_vector(&scan->t, head->mu, head->s) <= scan->noise;
    head->present = found && head->s[0] * head->s[0] >= scan->least_weight;
    cut(&scan->t, head, 0);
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
    while (fabs(cursor->upcoming - head->mu) < COPY_REACH * scan->noise) {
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
    head->gap = fmin(fabs(head->value - to_lambda(scan, cursor->passed)),
                     fabs(head->value - to_lambda(scan, cursor->upcoming)));
    if (isnan(head->gap))
        head->gap = scan->query->lanczos->invariant ? INFINITY : 0;
    head->gap = fmin(head->gap, problem_spread(scan->query->locked->problem, head->value));
    cursor->passed = head->mu;
}

/* In T's units. */
static double handover_level(const Scan *scan, const Head *head, const Handover *rule) {
    const double spread = problem_spread(scan->query->locked->problem, head->value);
    const double goal = rule->of_goal * residual_goal(rule->tol, rule->by_gap, spread, head->gap);
    const double level = fmax(rule->of_gap * head->gap, fmin(goal, LOOSEST_HANDOVER * head->gap));
    return level / slope(scan, head->mu);
}

static bool is_settled(const Scan *scan, const Head *head, const Handover *rule) {
    const RitzQuery *query = scan->query;
    return head->repeated || (query->lanczos->invariant && query->steps == query->lanczos->steps) ||
           head->residual <= fmax(handover_level(scan, head, rule), scan->noise);
}

static bool out_of_range(const Scan *scan, const Head *head) {
    return scan->query->inverse && fabs(head->mu) < INVERSE_RANGE * scan->largest;
}

/* For an inverse, the vector is the operator times the Ritz vector: one more step of inverse
 * iteration, which T gives for free, and which makes the residual with A small too. */
static bool take(Scan *scan, Cursor *cursor) {
    const Tridiagonal *t = &scan->t;
    RitzSet *set = scan->set;
    Head *head = &cursor->head;
    const bool inverse = scan->query->inverse;
    const bool whole = scan->query->lanczos->plan.reorthogonalize;
    if (!whole && !scan->query->handover.anyhow)
        cut(t, head, handover_level(scan, head, &scan->query->handover));
    const int m = whole ? t->m : head->length;
    double *weight = pool_get(&set->pool, (size_t)m + 1, sizeof *weight);
    if (!weight ||
        !pool_reserve(&set->pool, &set->pair, (size_t)set->count + 1, sizeof *set->pair) ||
        !pool_reserve(&set->pool, &scan->distances, (size_t)scan->known + 1, sizeof(double)))
        return false;
    memcpy(weight, head->s, (size_t)m * sizeof *weight);
    const bool extend = inverse && m == t->m && t->beta[m] > scan->noise;
    if (extend)
        weight[m] = t->beta[m] * head->s[m - 1] / head->mu;
    set->pair[set->count++] =
        (Ritz){head->value, head->residual * slope(scan, head->mu), head->gap, m + extend, weight};
    cursor->reached = want_distance(scan->query->want, head->value);
    insert_sorted(scan->distances, scan->known++, cursor->reached);
    advance(scan, cursor);
    return true;
}

/* Nothing can hide within `radius` on this side if a pair taken there reaches it, if the next pair
 * has converged beyond it, or if the Lanczos polynomials have grown large at it. */
static bool side_is_clear(const Scan *scan, const Cursor *cursor, double radius) {
    const RitzQuery *query = scan->query;
    const Head *head = &cursor->head;
    if (cursor->side == -query->want->edge || cursor->reached >= radius)
        return true;
    const double boundary = want_boundary(query->want, radius, cursor->side);
    if (query->inverse && cursor->side * (boundary - query->pole) <= 0)
        return true;
    const double mu = query->inverse ? 1 / (boundary - query->pole) : boundary;
    if (query->inverse && fabs(mu) < INVERSE_RANGE * scan->largest) {
        scan->set->spent = true;
        return false;
    }
    if (query->lanczos->invariant)
        return true;
    /* A pair that is only fit to hand over may be a cluster that reaches across the boundary. */
    const Handover converged = {0, fmin(query->handover.of_goal, 1), query->handover.tol,
                                query->handover.by_gap};
    if (head->present &&
        (is_settled(scan, head, &converged) || head->residual <= MISS_CHANCE * fabs(head->mu - mu)))
        return true;
    return tridiagonal_excludes(&scan->t, mu, scan->least_weight);
}

/* The side whose head is nearer. */
static Cursor *nearer(Scan *scan) {
    const Want *want = scan->query->want;
    Cursor *low = &scan->cursor[0];
    Cursor *high = &scan->cursor[1];
    if (!low->head.present || !high->head.present)
        return low->head.present ? low : high->head.present ? high : NULL;
    return want_distance(want, low->head.value) <= want_distance(want, high->head.value) ? low
                                                                                         : high;
}

/* A settled pair just beyond the radius is taken too, if its error could bring it within. */
static void collect(Scan *scan) {
    const RitzQuery *query = scan->query;
    RitzSet *set = scan->set;
    for (Cursor *cursor = nearer(scan); cursor; cursor = nearer(scan)) {
        const Head *head = &cursor->head;
        const double radius = want_radius(query->want, scan->distances, scan->known);
        const bool settled = is_settled(scan, head, &query->handover) && !out_of_range(scan, head);
        const double error = settled ? (head->residual + scan->noise) * slope(scan, head->mu) : 0;
        if (want_distance(query->want, head->value) - error > radius)
            break;
        if (!settled && !query->handover.anyhow) {
            set->next_value = head->value;
            set->next_residual = head->residual * slope(scan, head->mu);
            set->spent = out_of_range(scan, head);
            return;
        }
        if (!take(scan, cursor))
            return;
    }
    const double radius = want_radius(query->want, scan->distances, scan->known);
    const double open = fmin(radius, query->handover.unknown_within);
    set->complete = isfinite(radius) && side_is_clear(scan, &scan->cursor[0], open) &&
                    side_is_clear(scan, &scan->cursor[1], open);
}

static void open_cursors(Scan *scan) {
    const RitzQuery *query = scan->query;
    const int m = scan->t.m;
    const int edge = query->want->edge;
    int below = edge > 0 ? 0 : m;
    if (query->inverse || !edge)
        below = tridiagonal_count_below(&scan->t, query->inverse ? 0 : query->want->sigma);
    scan->set->outside = below == 0 || below == m;
    Cursor *low = &scan->cursor[0];
    Cursor *high = &scan->cursor[1];
    *low =
        query->inverse ? (Cursor){-1, 0, 1, .end = below} : (Cursor){-1, below - 1, -1, .end = -1};
    *high =
        query->inverse ? (Cursor){1, m - 1, -1, .end = below - 1} : (Cursor){1, below, 1, .end = m};
    for (int k = 0; k < 2; k++) {
        Cursor *cursor = &scan->cursor[k];
        if (cursor->side == -edge)
            cursor->index = cursor->end;
        cursor->reached = -INFINITY;
        cursor->head.s = pool_get(&scan->set->pool, (size_t)m, sizeof(double));
        look_ahead(scan, cursor);
    }
    low->passed = high->upcoming;
    high->passed = low->upcoming;
    scan->largest = fmax(fabs(low->upcoming), fabs(high->upcoming));
}

bool ritz_scan(const RitzQuery *query, RitzSet *set) {
    const Lanczos *l = query->lanczos;
    const Locked *locked = query->locked;
    Context *context = l->space->context;
    const int m = (int)query->steps;
    pool_clear(&set->pool);
    *set = (RitzSet){.pool = pool_open(context), .next_value = NAN, .next_residual = NAN};
    Scan scan = {.query = query, .set = set};
    scan.spare.s = pool_get(&set->pool, (size_t)m, sizeof(double));
    scan.distances = pool_get(&set->pool, (size_t)locked->count + 1, sizeof(double));
    if (!tridiagonal_open(&scan.t, &set->pool, m, l->alpha, l->beta))
        return false;
    for (int64_t j = locked->constraints; j < locked->count; j++)
        insert_sorted(scan.distances, scan.known++, want_distance(query->want, locked->value[j]));
    /* Rounding errors add up like a random walk; in single precision the handover is a first
     * approximation only, and should come as late as it can. */
    scan.noise = l->plan.precision == SINGLE ? FLT_EPSILON * scan.t.norm
                                             : DBL_EPSILON * scan.t.norm * (4 + sqrt(m) / 4);
    scan.least_weight = MISS_CHANCE * MISS_CHANCE / (double)l->space->global_n;
    open_cursors(&scan);
    if (!ok(context))
        return false;
    advance(&scan, &scan.cursor[0]);
    advance(&scan, &scan.cursor[1]);
    collect(&scan);
    set->spent |= l->invariant;
    return ok(context);
}
