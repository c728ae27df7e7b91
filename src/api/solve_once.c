/* One search, from the loaded input to the results. */
#include "api/describe.h"

#include "checkpoint/checkpoint.h"
#include "search/trial.h"
#include "verify/continuation.h"
#include "verify/phase.h"

static void conclude(irqi_solver *solver, Search *search, const Vectors *start) {
    Results *results = &solver->results;
    Run *run = &search->run;
    Conclusion conclusion;
    if (!search_conclude(search, &results->answer, &conclusion) ||
        !phase_fix(&run->problem.space, &results->answer) ||
        (solver->input.in_sequence && !continuation_find(&run->problem, start, &results->answer)))
        return;
    results->history = pool_get(&results->pool, (size_t)run->outer_steps, sizeof *results->history);
    for (; results->history && results->steps < run->outer_steps; results->steps++)
        results->history[results->steps] = run->history[results->steps];
    results->n = run->problem.space.n;
    results->width = run->problem.space.width;
    results->reason = conclusion.reason;
    results->trace = run->trace;
    results->windows = conclusion.uncertified ? 0 : search->state.goals;
    memcpy(results->certified, conclusion.window, sizeof results->certified);
    describe_unused_callbacks(search);
    describe_run(solver, search, &conclusion);
}

/* Returns whether it is to be made again, with the matrix in compressed rows. */
static bool search_once(irqi_solver *solver, const Vectors *start, Spent *spent) {
    const char *path = solver->options.value[KEY_CHECKPOINT].text;
    Search *search = pool_get(&solver->pool, 1, sizeof *search);
    Checkpoint checkpoint;
    if (!search)
        return false;
    if (search_open(search, &solver->context, &solver->options, &solver->input, start)) {
        search->run.began = spent->began;
        search->run.problem.matvecs += spent->matvecs;
        if (path)
            checkpoint_run(&checkpoint, search, path);
        else
            search_run(search);
        if (ok(&solver->context) && !search->needs_entries)
            conclude(solver, search, start);
    }
    const bool again = search->needs_entries && ok(&solver->context);
    spent->matvecs = search->run.problem.matvecs;
    search_close(search);
    pool_put(&solver->pool, search);
    return again;
}

/* A full matrix stays as it is, unless it is mostly zeros, or a factor is called for, or a proof is
 * next to free. */
static bool may_stay_full(const irqi_solver *solver) {
    enum { SPARSE_RATIO = 10 };
    const Input *input = &solver->input;
    const Full *a = &input->given[IRQI_MATRIX].full;
    return a->entries && a->nonzeros > (int64_t)a->n * a->n / SPARSE_RATIO &&
           trial_may_come_first(&solver->options, input) &&
           (solver->options.value[KEY_CERTIFY].word == CERTIFY_OFF ||
            trial_cost_of_entries(a) > trivial_work(&solver->context, input));
}

void solve_once(irqi_solver *solver, const Vectors *start, Spent *spent) {
    if ((!may_stay_full(solver) || search_once(solver, start, spent)) && handle_compress(solver))
        search_once(solver, start, spent);
}
