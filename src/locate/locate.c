#include "locate/locate.h"

#include "problem/scaling.h"

int locate_block(const Request *request, int lines) {
    const int bytes = request->problem->space.width * (int)number_bytes(request->precision);
    return request->block ? request->block : 64 * lines / bytes;
}

void located_open(Located *located, Context *context) {
    pool_clear(&located->pool);
    *located = (Located){.pool = pool_open(context),
                         .claim = {.window = {NAN, NAN},
                                   .opposite = {NAN, NAN},
                                   .copies = 1,
                                   .gap = INFINITY,
                                   .extent = INFINITY,
                                   .most_turn = INFINITY,
                                   .quiet_turn = INFINITY,
                                   .hint = {NAN, NAN}}};
}

bool located_allot(Located *located, const Request *request, int pairs, int guards, int each) {
    const Space *space = &request->problem->space;
    located->x = basis_new(space, &located->pool, pairs, each, DOUBLE);
    located->guards = basis_new(space, &located->pool, guards, MOST_COLUMNS, request->precision);
    located->value = pool_get(&located->pool, (size_t)pairs + (size_t)guards, sizeof(double));
    return ok(space->context);
}

/* The gap is to the farthest guard on the nearer side, since the guards deal with what is nearer.
 */
void located_measure(Located *located, const Problem *problem) {
    const int pairs = located->x.columns;
    const double *value = located->value;
    Window all = {INFINITY, -INFINITY};
    for (int j = 0; j < pairs + located->guards.columns; j++)
        all = (Window){fmin(all.low, value[j]), fmax(all.high, value[j])};
    const double gap = pairs ? fmax(value[0] - all.low, all.high - value[pairs - 1]) : 0;
    const double noise = claim_blur(&located->claim, all.low);
    located->claim.gap = gap > 0 ? gap : problem->scaling.spread;
    located->claim.extent = all.high - all.low > noise ? all.high - all.low : INFINITY;
}

void locate_random(const Request *request, uint64_t number, bool dual, Block x) {
    Problem *problem = request->problem;
    Pool pool = pool_open(problem->context);
    block_random(&problem->space, request->seed + number, x);
    problem_mask(problem, x);
    if (has_mass(problem))
        block_weigh(&problem->space, scaling_diagonal(problem, &pool, 0, 1, dual ? 0.5 : -0.5), x,
                    x);
    pool_clear(&pool);
}
