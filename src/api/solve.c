/* irqi_solve: one search, or as many as `mass_share` takes. */
#include "api/handle.h"

/* The last answer is the next start, unless the caller chose one. */
static Vectors choose_start(const irqi_solver *solver) {
    const Results *last = &solver->results;
    const Input *input = &solver->input;
    const int width = MAX(input->given[IRQI_MATRIX].width, input->given[IRQI_MASS].width);
    if (input->start.count || solver->options.value[KEY_START].text ||
        last->reason == IRQI_CHECKPOINTED || last->n != input->given[IRQI_MATRIX].n ||
        last->width != width)
        return input->start;
    return (Vectors){.n = last->n,
                     .count = (int32_t)last->answer.count,
                     .width = last->width,
                     .value = last->answer.vectors};
}

static void solve_next(irqi_solver *solver) {
    const Vectors start = choose_start(solver);
    Answer last = solver->results.answer;
    solver->input.in_sequence = start.count > 0 && start.value == last.vectors;
    if (!solver->input.in_sequence)
        kept_release(&solver->input.kept);
    solver->results.answer = (Answer){0};
    handle_begin_results(solver);
    solve_once(solver, &start, &(Spent){.began = clock_seconds()});
    pool_clear(&last.pool);
}

irqi_status irqi_solve(irqi_solver *solver) {
    if (!handle_enter(solver))
        return solver ? handle_leave(solver) : IRQI_ERROR_INPUT;
    if (solver->options.value[KEY_MASS_SHARE].text)
        mass_share_solve(solver);
    else
        solve_next(solver);
    modes_describe(solver);
    return handle_leave(solver);
}
