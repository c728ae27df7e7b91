#include "search/wind_up.h"

/* Seconds of work that winding up may take. */
static const double WIND_UP_WORK = 0.5;

/* Their residuals are measured with the answer's. */
static void lock_as_they_are(Search *search, Pool *owner, Basis x) {
    Run *run = &search->run;
    const Deflation earlier =
        locked_select(&run->locked, &search->pool, (Window){-INFINITY, INFINITY}, false);
    Pair pairs[MOST_COLUMNS];
    for (int j = 0; j < MOST_COLUMNS; j++)
        pairs[j] = (Pair){.mass = 1};
    for (int b = 0; b < x.blocks; b++) {
        project(&run->problem.space, &earlier.projector, x.block[b], (Small){0});
        locked_add(&run->locked, owner, x.block[b], pairs);
    }
    run->locked.deflated = true;
}

/* Products that a locator may still spend on its vectors. */
static int64_t spare_products(const Search *search) {
    const Run *run = &search->run;
    const double allowed = run_number(run, KEY_MAX_MATVECS) -
                           (double)(run->problem.matvecs + run->closing + search->state.quota);
    const double affordable = run->stop == IRQI_LIMIT_REACHED && isfinite(allowed)
                                  ? allowed
                                  : WIND_UP_WORK / term_cost(&run->problem.a, 1, DOUBLE);
    return run->save ? 0 : (int64_t)fmax(0, fmin(allowed, affordable));
}

void search_wind_up(Search *search) {
    Run *run = &search->run;
    const Want *want = &search_goal(search)->want;
    const bool short_of = locked_radius(&run->locked, want) == INFINITY;
    run->problem.watch = (Watch){0};
    if (search->state.stage == STAGE_LOCATE && short_of)
        search->locator->wind_up(search->locating, &search->located, spare_products(search));
    else if (search->state.stage == STAGE_REFINE)
        rqi_wind_up(&search->rqi);
    if (!ok(run->context))
        return;
    if (search->located.x.columns) {
        lock_as_they_are(search, &search->located.pool, search->located.x);
    } else if (short_of && run->accuracy.safeguard && search->start.columns) {
        lock_as_they_are(search, &run->pool, search->start);
    } else if (locked_pairs(&run->locked) == 0 && want->count != ALL_OF_THEM) {
        Block x = block_new(&run->problem.space, &run->pool, 1, DOUBLE);
        locate_random(&(Request){.problem = &run->problem, .seed = run_seed(run, 0)}, 0, false, x);
        if (x.data)
            lock_as_they_are(search, &run->pool, basis_of(&x));
    }
    search->start = (Basis){0};
}
