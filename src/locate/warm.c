/* Locating from the last solve's pairs and guards, when the pencil has changed only a little: one
 * Rayleigh-Ritz step sorts them anew, and the refinement does the rest. Such a start favours the
 * old modes, so the claim stands only once a sounding agrees. */
#include "locate/locate.h"

#include "rqi/rayleigh_ritz.h"

/* A guard within this share of the last wanted value's distance from the shift may yet change
 * places with it, and is refined too. */
static const double NEAR_SHARE = 0.02;

/* If that distance has changed by more than this ratio, the pencil is another. */
static const double MOST_CHANGE = 3;

enum { WIDEST_BLOCK = 32 };

typedef struct {
    const Request *request;
} Warm;

static bool open(void *self, const Request *request) {
    ((Warm *)self)->request = request;
    return true;
}

/* Blocks of one width, in whole quads. */
static int block_for(int pairs) {
    const int blocks = (pairs + WIDEST_BLOCK - 1) / WIDEST_BLOCK;
    return ((pairs + blocks - 1) / blocks + 3) / 4 * 4;
}

/* `value` ascends, so at the top the wanted pairs are the last. */
static void deliver(const Request *request, const double *value, Located *located) {
    Space *space = &request->problem->space;
    const int edge = request->want.edge;
    const int m = request->start.columns;
    const double shift = request->preconditioner.shift;
    int pairs = request->quota;
    const double last = value[edge > 0 ? pairs - 1 : m - pairs];
    const double change = (last - shift) / (request->earlier - shift);
    const double near = NEAR_SHARE * fabs(last - shift);
    while (pairs < m && fabs(value[edge > 0 ? pairs : m - 1 - pairs] - last) < near)
        pairs++;
    const int first = edge > 0 ? 0 : m - pairs;
    const int first_guard = edge > 0 ? pairs : 0;
    if (!(change < MOST_CHANGE && change > 1 / MOST_CHANGE) ||
        !located_allot(located, request, pairs, m - pairs, block_for(pairs)))
        return;
    basis_copy(space, located->x, 0, request->start, first, pairs);
    basis_copy(space, located->guards, 0, request->start, first_guard, m - pairs);
    memcpy(located->value, value + first, (size_t)pairs * sizeof *value);
    memcpy(located->value + pairs, value + first_guard, (size_t)(m - pairs) * sizeof *value);
    Claim *claim = &located->claim;
    claim->window = want_window(&request->want, edge * last);
    claim->floating = claim->unconfirmed = claim->is_ritz = true;
    claim->copies = INT32_MAX;
    claim->edge = edge;
    located_measure(located, request->problem);
    claim->blur = near / 2;
}

static bool run(void *self, Located *located) {
    const Request *request = ((Warm *)self)->request;
    Problem *problem = request->problem;
    const int m = request->start.columns;
    if (!problem_continues(problem, "locate", 0, 2 * (int64_t)m))
        return false;
    double *value = pool_get(&located->pool, (size_t)m, sizeof *value);
    if (value && rayleigh_ritz(problem, request->start, !problem->scaling.uniform, value))
        deliver(request, value, located);
    return ok(problem->context);
}

/* The start itself is the best there is. */
static void wind_up(void *self, Located *located, int64_t products) {
}

static void finish(void *self) {
}

const Locator warm_locator = {
    .size = sizeof(Warm), .open = open, .run = run, .wind_up = wind_up, .close = finish};
