/* What comes before and after the work of a solve or a density. */
#include "api/handle.h"

#include "common/random.h"

#include <omp.h>
#include <stdlib.h>
#include <unistd.h>

/* Another BLAS lacks these. */
#pragma weak openblas_get_config
#pragma weak openblas_get_parallel
#pragma weak openblas_get_num_threads
char *openblas_get_config(void);
int openblas_get_parallel(void);
int openblas_get_num_threads(void);

/* Processes on one host share its memory. They are counted by sums over hashed names; a collision
 * in each of several tables can only make the share smaller. */
static void share_memory(irqi_solver *solver) {
    enum { TABLES = 4, PLACES = 4096 };
    char host[256] = "";
    size_t place[TABLES];
    double processes = INT32_MAX;
    double *count = pool_get(&solver->pool, (size_t)TABLES * PLACES, sizeof *count);
    if (!count)
        return;
    gethostname(host, sizeof host - 1);
    for (size_t t = 0; t < TABLES; t++) {
        place[t] = t * PLACES + hash_mix(hash_bytes(t, host, sizeof host)) % PLACES;
        count[place[t]] = 1;
    }
    if (solver->input.distribution.sum(solver->input.distribution.data, count, TABLES * PLACES))
        context_record(&solver->context, IRQI_ERROR_CALLBACK, "the sum callback failed");
    for (size_t t = 0; t < TABLES; t++)
        processes = fmin(processes, fmax(count[place[t]], 1));
    const size_t share = machine_memory((int)processes);
    if (!solver->options.value[KEY_MEMORY].text)
        solver->context.budget = MIN(solver->context.budget, share);
    pool_put(&solver->pool, count);
}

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
    results_text(results, "blas", openblas_get_config ? openblas_get_config() : "not OpenBLAS");
    if (job)
        results_text(results, "slurm_job_id", job);
    results_number(results, "threads", solver->threads);
    if (solver->threads > machine_processors())
        context_note(context,
                     "warning: %d threads oversubscribe the %d processors available; running %d",
                     solver->threads, machine_processors(), context->threads);
    if (openblas_get_parallel && openblas_get_parallel() == BLAS_PTHREADS && context->threads > 1 &&
        openblas_get_num_threads() > 1)
        context_note(context, "warning: this OpenBLAS uses pthreads, which fight OpenMP's; set "
                              "OPENBLAS_NUM_THREADS=1, or install libopenblas-openmp-dev and "
                              "choose it for libopenblas.so.0 "
                              "with update-alternatives");
    if (machine_is_narrowed_by_libgomp())
        context_note(context,
                     "warning: a second OpenMP runtime, GCC's, has bound this program to %d of its "
                     "processors; "
                     "unset OMP_PLACES and OMP_PROC_BIND, and bind with KMP_AFFINITY",
                     omp_get_num_procs());
}

bool handle_enter(irqi_solver *solver) {
    if (!handle_begin(solver, 0))
        return false;
    Context *context = &solver->context;
    context->callers_threads = omp_get_max_threads();
    omp_set_num_threads(1); /* OpenBLAS follows this; its share of the work is small matrices */
    if (context->cramped && memory_left(context) > 0)
        small_claim_buffer();
    if (!isnan(solver->options.value[KEY_THREADS].second))
        context_record(context, IRQI_ERROR_INPUT,
                       "threads = %s: a list is for irqi scale; a solve takes one number",
                       solver->options.value[KEY_THREADS].text);
    return ok(context) && handle_load(solver);
}

void handle_begin_results(irqi_solver *solver) {
    results_clear(solver);
    results_describe_matrix(solver);
    describe_machine(solver);
    if (solver->input.distribution.sum)
        share_memory(solver);
}

irqi_status handle_leave(irqi_solver *solver) {
    omp_set_num_threads(solver->context.callers_threads);
    solver->read_seconds = 0;
    if (!ok(&solver->context)) {
        results_clear(solver);
        kept_release(&solver->input.kept);
    }
    return solver->context.status;
}
