#include "search/round.h"
#include "verify/clarity.h"

/* Residuals that are accepted though `tol` asks for less: at rounding level, and as a last resort.
 * The run then ends as not converged, with the right pairs. */
static const double FLOOR = 64 * DBL_EPSILON, LAST_RESORT = 1e-9;

/* A pair that meets `tol` with no digits of its own may get them from a better round. */
bool round_accepts(const Search *search, const Pair *pair) {
    const Accuracy *accuracy = &search->run.accuracy;
    const bool last = search->state.route.level == LEVEL_CAREFUL;
    const double bound = pair_bound(&search->run.problem, pair);
    const bool vague = accuracy->by_gap && pair->stiffness > search->run.problem.a.rounding &&
                       bound > OWN_DIGITS * fabs(pair->value);
    const double enough =
        last ? fmax(accuracy->tol, LAST_RESORT) : fmax(vague ? 0 : accuracy->tol, FLOOR);
    const bool good = accuracy_residual(accuracy, pair) <= enough ||
                      accuracy_is_within_leeway(accuracy, &search->run.problem, pair);
    return !accuracy->safeguard || (!pair->infinite && good);
}

/* Locks the accepted columns of a block, and keeps the others as the next start. */
static void lock_block(Search *search, Block x, const Pair *pairs, const Deflation *far) {
    Run *run = &search->run;
    Space *space = &run->problem.space;
    Pair kept[MOST_COLUMNS];
    int accepted = 0;
    for (int j = 0; j < x.columns; j++)
        if (round_accepts(search, &pairs[j]))
            kept[accepted++] = pairs[j];
    Block good = x;
    if (accepted < x.columns) {
        Block rest = block_new(space, &run->pool, x.columns - accepted, DOUBLE);
        good = block_new(space, &search->located.pool, accepted, DOUBLE);
        for (int j = 0, to[2] = {0}; j < x.columns; j++) {
            const bool is_good = round_accepts(search, &pairs[j]);
            block_transfer(space, &(Transfer){.to = is_good ? good : rest,
                                              .to_column = to[is_good]++,
                                              .from = x,
                                              .from_column = j,
                                              .count = 1});
        }
        basis_push(&run->pool, &search->start, rest);
    }
    if (accepted && ok(run->context)) {
        project(space, &far->projector, good, (Small){0});
        locked_add(&run->locked, &search->located.pool, good, kept);
    }
}

void round_lock(Search *search) {
    Run *run = &search->run;
    const Rqi *rqi = &search->rqi;
    const Deflation far =
        locked_select(&run->locked, &search->pool, round_near(&search->state), true);
    run->locked.deflated |= locked_pairs(&run->locked) > 0;
    if (run->accuracy.safeguard)
        basis_drop(&run->pool, &search->start, 0);
    for (int b = 0, first = 0; b < rqi->u.blocks; first += rqi->u.block[b++].columns)
        lock_block(search, rqi->u.block[b], rqi->pair + first, &far);
}
