#include "search/pieces.h"

#include <stdlib.h>

enum { LARGEST_PIECE = 128, UNSEEN = -2, REST = -1 };

/* LAPACK's errors go by a piece's largest row, so its smallest may be only this many times less. */
static const double MOST_RANGE = 1e3;

static bool rows_are_even(const Problem *problem, const int32_t *row, int count) {
    const double *size = problem->scaling.a;
    Window range = {INFINITY, 0};
    for (int k = 0; size && k < count; k++)
        range = (Window){fmin(range.low, size[row[k]]), fmax(range.high, size[row[k]])};
    return range.high <= MOST_RANGE * range.low;
}

/* Marks the rows that `seed` reaches. It gives up on meeting the rest, which most rows do at once.
 */
static void explore(const Problem *problem, Groups *small, int32_t seed) {
    const Csr *a = problem->a.csr;
    int32_t row[LARGEST_PIECE] = {seed};
    int count = 1;
    bool closed = true;
    small->of[seed] = small->count;
    for (int next = 0; closed && next < count; next++)
        for (int64_t p = a->start[row[next]]; closed && p < a->start[row[next] + 1]; p++) {
            const int32_t j = a->column[p];
            closed =
                small->of[j] == small->count || (small->of[j] == UNSEEN && count < LARGEST_PIECE);
            if (closed && small->of[j] == UNSEEN) {
                small->of[j] = small->count;
                row[count++] = j;
            }
        }
    if (closed && rows_are_even(problem, row, count))
        small->count++;
    else
        for (int k = 0; k < count; k++)
            small->of[row[k]] = REST;
}

bool pieces_find(Pieces *pieces, const Run *run) {
    const Problem *problem = &run->problem;
    const int32_t n = problem->space.n;
    Groups *small = &pieces->small;
    *pieces = (Pieces){.pool = pool_open(run->context)};
    if (!problem->a.csr || has_mass(problem) || run->locked.constraints ||
        operator_exists(&problem->preconditioner.op) || operator_exists(&problem->inverse.op))
        return true;
    small->of = pool_get(&pieces->pool, (size_t)n, sizeof *small->of);
    if (!small->of)
        return false;
    for (int32_t i = 0; i < n; i++)
        small->of[i] = UNSEEN;
    for (int32_t i = 0; i < n; i++)
        if (small->of[i] == UNSEEN)
            explore(problem, small, i);
    return small->count == 0 || groups_list(small, &pieces->pool, n);
}

bool pieces_may_stay_apart(const Pieces *pieces, const Run *run, int64_t pairs) {
    enum { ROWS_A_PAIR = 10, SPARE_ROWS = 100 };
    const Groups *small = &pieces->small;
    return small->count > 1 &&
           run->problem.space.n - small->first[small->count] > ROWS_A_PAIR * pairs + SPARE_ROWS;
}

bool pieces_set_aside(Pieces *pieces, Run *run) {
    Problem *problem = &run->problem;
    double *mask = pool_get(&pieces->pool, problem->space.rows, sizeof *mask);
    for (int32_t i = 0; mask && i < problem->space.n; i++)
        mask[i] = pieces->small.of[i] == REST;
    problem->mask = mask;
    return mask != NULL;
}

/* The eigenpairs of one piece. Its rows ascend. */
typedef struct {
    const int32_t *row;
    int count;
    Small vectors;
    double value[LARGEST_PIECE];
} Spectrum;

static bool solve_piece(const Problem *problem, const Groups *small, int32_t piece, Pool *pool,
                        Spectrum *s) {
    const Csr *a = problem->a.csr;
    s->row = small->member + small->first[piece];
    s->count = small->first[piece + 1] - small->first[piece];
    pool_clear(pool);
    s->vectors = small_new(pool, s->count, s->count);
    for (int i = 0; i < s->vectors.rows; i++) {
        int j = 0;
        for (int64_t p = a->start[s->row[i]]; p < a->start[s->row[i] + 1]; p++) {
            const double *entry = a->value + p * a->width;
            while (s->row[j] != a->column[p])
                j++;
            *small_at(s->vectors, i, j) =
                problem->a.scale * CMPLX(entry[0], a->width == 2 ? entry[1] : 0);
        }
    }
    return small_eigen(pool->context, s->vectors, false, s->value);
}

typedef struct {
    double distance, tie;
    double stiffness; /* with the value's sign */
    int32_t piece, number;
} Candidate;

static int by_distance(const void *left, const void *right) {
    const Candidate *a = left;
    const Candidate *b = right;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return a->piece != b->piece ? a->piece - b->piece : a->number - b->number;
}

/* What a relative change of the rows would move eigenvalue `number` by, as Pair has it. */
static double sensitivity_of(const Problem *problem, const Spectrum *s, int number) {
    double size = problem->scaling.uniform ? problem->a.norm : 0;
    for (int i = 0; !problem->scaling.uniform && i < s->count; i++)
        size += problem->scaling.a[s->row[i]] * pow(cabs(*small_at(s->vectors, i, number)), 2);
    return size + fabs(s->value[number]);
}

typedef struct {
    Candidate *list;
    int32_t count; /* -1 after an error */
    int32_t zeros; /* at its head: those that `target = nonzero` surely passes over */
} Candidates;

static bool is_in_gap(double stiffness, double rounding) {
    return rounding < stiffness && stiffness <= CLEAR_GAP * rounding;
}

/* As in locked_zeros, all that rounding could make is zero only if a gap follows it. */
static void mark_zeros(const Locked *locked, Candidates *c) {
    const double rounding = locked->problem->a.rounding;
    bool clear = true;
    for (int j = 0; j < locked->x.columns; j++)
        clear &= !is_in_gap(locked->pair[j].stiffness, rounding);
    for (int32_t k = 0; k < c->count; k++)
        clear &= !is_in_gap(c->list[k].stiffness, rounding);
    const double most = clear ? rounding : fmax(LIKELY_ROUNDING * rounding, DOUBLE_ROUNDING);
    for (int32_t k = 0; k < c->count; k++)
        if (c->list[k].stiffness <= most) {
            c->list[k].distance = -INFINITY;
            c->zeros++;
        }
}

/* The pairs within the limits, nearest first. */
static Candidates list_candidates(Pieces *pieces, const Run *run, const Want *want) {
    const Problem *problem = &run->problem;
    const Groups *small = &pieces->small;
    Candidates c = {
        .list = pool_get(&pieces->pool, (size_t)small->first[small->count], sizeof(Candidate))};
    Pool pool = pool_open(run->context);
    int32_t piece = 0;
    for (Spectrum s;
         c.list && piece < small->count && solve_piece(problem, small, piece, &pool, &s); piece++)
        for (int j = 0; j < s.count; j++) {
            const Pair pair = {.sensitivity = sensitivity_of(problem, &s, j)};
            const double distance = want_distance(want, s.value[j], pair_tie(&pair));
            if (isfinite(distance))
                c.list[c.count++] = (Candidate){.distance = distance,
                                                .tie = pair_tie(&pair),
                                                .stiffness = s.value[j] / pair.sensitivity,
                                                .piece = piece,
                                                .number = j};
        }
    pool_clear(&pool);
    if (!c.list || piece < small->count)
        return (Candidates){.count = -1};
    if (goals_skip_zeros(run))
        mark_zeros(&run->locked, &c);
    qsort(c.list, (size_t)c.count, sizeof *c.list, by_distance);
    return c;
}

static void fill_vectors(const Pieces *pieces, const Problem *problem, const Candidate *list,
                         Block x) {
    const ptrdiff_t width = problem->space.width;
    Pool pool = pool_open(problem->context);
    Spectrum s;
    for (int j = 0; j < x.columns && solve_piece(problem, &pieces->small, list[j].piece, &pool, &s);
         j++)
        for (int i = 0; i < s.count; i++)
            memcpy((double *)block_row(&problem->space, x, (size_t)s.row[i]) + j * width,
                   small_at(s.vectors, i, list[j].number), (size_t)width * sizeof(double));
    pool_clear(&pool);
}

/* Locks a block of candidates, if they all meet the tolerance. */
static bool lock_candidates(const Pieces *pieces, Run *run, const Candidate *list, int count) {
    Problem *problem = &run->problem;
    Pool pool = pool_open(run->context);
    const Block x = block_new(&problem->space, &pool, count, DOUBLE);
    const Block r = block_new(&problem->space, &pool, count, DOUBLE);
    Pair pairs[MOST_COLUMNS];
    bool good = ok(run->context);
    if (good) {
        fill_vectors(pieces, problem, list, x);
        pairs_measure(problem, &(Projector){0}, x, r, x, pairs);
    }
    for (int j = 0; good && j < count; j++)
        good = ok(run->context) && accuracy_is_met(&run->accuracy, problem, &pairs[j]);
    good = good && locked_add(&run->locked, &pool, x, pairs);
    pool_clear(&pool);
    return good;
}

/* Returns the window in which all of the small pieces' pairs are then dealt with.
 * Zeros that are passed over take no memory, unless a proof has to count them. */
static Window lock_wanted(Pieces *pieces, Run *run, Goal *goal) {
    enum { BLOCK = 8 };
    const Want *want = &goal->want;
    const double radius = locked_radius(&run->locked, want);
    const Candidates c = list_candidates(pieces, run, want);
    int end = c.zeros;
    while (end < MIN(c.count, c.zeros + want->count) && c.list[end].distance <= radius)
        end++;
    int next = run_word(run, KEY_CERTIFY) == CERTIFY_ON ? 0 : c.zeros;
    goal->zeros_left_out = next;
    goal->want.count += c.zeros - next;
    while (next < end && lock_candidates(pieces, run, c.list + next, MIN(BLOCK, end - next)))
        next = MIN(next + BLOCK, end);
    if (c.count < 0)
        return (Window){INFINITY, -INFINITY};
    return next == c.count ? (Window){-INFINITY, INFINITY}
                           : want_window(want, c.list[next].distance - c.list[next].tie);
}

void pieces_rejoin(Pieces *pieces, Run *run, Goal *goal) {
    if (!isnan(goal->cleared.low)) {
        const Window done = lock_wanted(pieces, run, goal);
        const Window both = {fmax(goal->cleared.low, done.low),
                             fmin(goal->cleared.high, done.high)};
        goal->cleared = both.low <= both.high ? both : (Window){NAN, NAN};
    }
    run->problem.mask = NULL;
    pieces_close(pieces);
}

void pieces_close(Pieces *pieces) {
    pool_clear(&pieces->pool);
    *pieces = (Pieces){0};
}
