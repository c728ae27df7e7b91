/* One solve, from the loaded input to the results. */
#include "api/handle.h"

#include "base/number.h"
#include "solver/checkpoint.h"

#include <cblas.h>
#include <limits.h>
#include <omp.h>
#include <stdlib.h>
#include <unistd.h>

static void describe_machine(irqi_solver *solver) {
    enum { BLAS_PTHREADS = 1 };
    Context *context = &solver->context;
    Results *results = &solver->results;
    const char *job = getenv("SLURM_JOB_ID");
    char text[256] = "";
    gethostname(text, sizeof text - 1);
    results_text(results, "host", text);
    machine_describe_binding(text, sizeof text);
    results_text(results, "binding", text);
    results_text(results, "kernels", isa_name(machine_isa()));
    results_text(results, "blas", openblas_get_config());
    if (job)
        results_text(results, "slurm_job_id", job);
    results_number(results, "threads", solver->threads);
    if (solver->threads > machine_processors())
        context_note(context,
                     "warning: %d threads oversubscribe the %d processors available; running %d",
                     solver->threads, machine_processors(), context->threads);
    if (openblas_get_parallel() == BLAS_PTHREADS && context->threads > 1 &&
        openblas_get_num_threads() > 1)
        context_note(context, "warning: this OpenBLAS uses pthreads, which fight OpenMP's; install "
                              "libopenblas-openmp-dev, or set OPENBLAS_NUM_THREADS=1");
}

/* What an `auto` came to; NOT_A_WORD where the option stands as it was set. */
static int resolved_word(const Search *search, Key key) {
    const Run *run = &search->run;
    const int precond = search->route.precond;
    const bool tuned = precond != PRECOND_NONE || has_mass(&run->problem);
    if (key == KEY_POLICY)
        return run->policy.kind;
    if (key == KEY_PRECISION)
        return run->used_single ? PRECISION_MIXED : PRECISION_DOUBLE;
    if (run_word(run, key) != AUTO)
        return NOT_A_WORD;
    switch (key) {
    case KEY_REORTH:
        return run->used_full ? REORTH_FULL : REORTH_NONE;
    case KEY_PRECOND:
        return precond;
    case KEY_TUNING:
        return tuned ? TUNING_RANK2 : TUNING_OFF;
    case KEY_REORDER:
        return run->problem.partition->order ? REORDER_METIS : REORDER_NONE;
    case KEY_CERTIFY:
        return search->certificate.verdict == CERTIFICATE_PROVED ? CERTIFY_ON : CERTIFY_OFF;
    default:
        return NOT_A_WORD;
    }
}

static void describe_settings(irqi_solver *solver, const Search *search) {
    const bool interval = solver->options.value[KEY_INTERVAL].text != NULL;
    for (Key key = 0; key < KEYS; key++) {
        const Value *value = &solver->options.value[key];
        const int word = resolved_word(search, key);
        char name[32];
        char text[PATH_MAX];
        snprintf(name, sizeof name, "settings.%s", option_name(key));
        if (word == NOT_A_WORD)
            options_describe(&solver->options, key, text, sizeof text);
        else if (key == KEY_PRECOND && word == PRECOND_CALLBACK)
            snprintf(text, sizeof text, "callback");
        else
            option_word(key, word, text, sizeof text);
        const char *values = NULL;
        option_meaning(key, &values);
        if (key == KEY_THREADS || key == KEY_MEMORY)
            results_number(&solver->results, name,
                           key == KEY_THREADS ? solver->threads : (double)solver->context.budget);
        else if (!*text || (interval && (key == KEY_TARGET || key == KEY_COUNT)))
            continue;
        else if (isfinite(value->number) && isnan(value->second) && !strstr(values, "FILE"))
            results_number(&solver->results, name, value->number);
        else
            results_text(&solver->results, name, text);
    }
}

/* A product reads the matrix and two vectors, and writes one. */
static void describe_layout(Results *results, const Search *search) {
    const Problem *problem = &search->run.problem;
    const Precision precision = search->run.used_single && problem->has_single ? SINGLE : DOUBLE;
    if (!problem->a.csr)
        return;
    double balance = 1;
    int64_t cut = 0;
    partition_quality(&problem->space, problem->a.csr, &balance, &cut);
    results_number(results, "balance", balance);
    results_number(results, "edge_cut", (double)cut);
    results_number(results, "product_bytes",
                   slices_bytes(&problem->a.slices, precision) +
                       3.0 * (double)space_bytes(&problem->space, precision));
}

static void describe_run(irqi_solver *solver, const Search *search) {
    Results *results = &solver->results;
    const Run *run = &search->run;
    const Problem *problem = &run->problem;
    const bool certified =
        results->reason == IRQI_CONVERGED && search->certificate.verdict == CERTIFICATE_PROVED;
    results_describe_matrix(solver);
    describe_settings(solver, search);
    describe_layout(results, search);
    results_text(results, "route",
                 !run->safeguard          ? "none"
                 : search->route.factored ? "factor"
                                          : "products");
    results_number(results, "norm1", problem->a.norm / problem->a.scale);
    results_number(results, "certified", certified);
    results_number(results, "certificate_margin",
                   certified ? search->certificate.margin * problem->unit : NAN);
    results_number(results, "tie_margin", run->want.tie * problem->unit);
    results_number(results, "outer_iterations", (double)run->outer_steps);
    results_number(results, "inner_iterations", (double)run->inner_steps);
    results_number(results, "matvecs", (double)problem->matvecs);
    results_number(results, "seconds.reorder", problem->reorder_seconds);
    results_number(results, "seconds.product", problem->product_seconds);
    results_number(results, "seconds.orthogonalization", problem->space.orthogonalize_seconds);
    results_number(results, "seconds.preconditioner", run->precondition_seconds);
    results_number(results, "seconds.setup", run->setup_seconds);
    results_number(results, "seconds.certify", run->certify_seconds);
    const double seconds = clock_seconds() - run->began;
    results_number(results, "seconds.solve", seconds - run->setup_seconds - run->certify_seconds);
    results_number(results, "seconds.total", seconds + solver->read_seconds);
}

static void conclude(irqi_solver *solver, Search *search) {
    Results *results = &solver->results;
    Run *run = &search->run;
    run_save(run);
    if (ok(run->context) && !search->complete)
        search_wind_up(search);
    if (!ok(run->context) || !verify_answer(run, search->complete, &results->answer))
        return;
    results->history = pool_get(&results->pool, (size_t)run->outer_steps, sizeof *results->history);
    for (; results->history && results->steps < run->outer_steps; results->steps++)
        results->history[results->steps] = run->history[results->steps];
    results->n = run->problem.space.n;
    results->width = run->problem.space.width;
    results->reason = run->stop                                      ? run->stop
                      : search->complete && results->answer.accurate ? IRQI_CONVERGED
                                                                     : IRQI_STALLED;
    describe_run(solver, search);
}

static void solve(irqi_solver *solver, const Block *start) {
    const char *path = solver->options.value[KEY_CHECKPOINT].text;
    Search search;
    Checkpoint checkpoint;
    if (search_open(&search, &solver->context, &solver->options, &solver->input, start) &&
        (!path || checkpoint_attach(&checkpoint, &search, &solver->input, path))) {
        search_run(&search);
        if (ok(&solver->context))
            conclude(solver, &search);
    }
    search_close(&search);
}

/* The last answer is the next start, unless the caller chose one. */
static Block choose_start(const irqi_solver *solver) {
    const Results *last = &solver->results;
    const Input *input = &solver->input;
    const int width = MAX(input->given[IRQI_MATRIX].width, input->given[IRQI_MASS].width);
    if (input->start.count || solver->options.value[KEY_START].text ||
        last->reason == IRQI_CHECKPOINTED || last->n != input->given[IRQI_MATRIX].n ||
        last->width != width)
        return input->start;
    return (Block){last->n, (int32_t)last->answer.count, last->width, last->answer.vectors};
}

irqi_status irqi_solve(irqi_solver *solver) {
    Context *context = &solver->context;
    const int callers_threads = omp_get_max_threads();
    handle_begin(solver);
    if (!isnan(solver->options.value[KEY_THREADS].second))
        context_record(context, IRQI_ERROR_INPUT,
                       "threads = %s: a list is for irqi scale; a solve takes one number",
                       solver->options.value[KEY_THREADS].text);
    if (ok(context) && handle_load(solver)) {
        const Block start = choose_start(solver);
        Answer last = solver->results.answer;
        solver->results.answer = (Answer){0};
        results_clear(solver);
        results_describe_matrix(solver);
        describe_machine(solver);
        solve(solver, &start);
        pool_clear(&last.pool);
    }
    omp_set_num_threads(callers_threads);
    solver->read_seconds = 0;
    if (!ok(context))
        results_clear(solver);
    return context->status;
}
