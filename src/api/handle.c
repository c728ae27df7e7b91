/* Creating a solver, and its options. */
#include "api/handle.h"

#include "io/deck.h"

#include <omp.h>
#include <stdlib.h>

const char *irqi_version(void) {
    return IRQI_VERSION;
}

irqi_solver *irqi_create(void) {
    irqi_solver *solver = calloc(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->context.budget = SIZE_MAX;
    solver->pool = pool_open(&solver->context);
    options_open(&solver->options, &solver->context);
    results_clear(solver);
    return solver;
}

void handle_forget_row_names(irqi_solver *solver) {
    structure_close(&solver->structure);
    pool_clear(&solver->dofs.pool);
    solver->dofs = (Dofs){.pool = pool_open(&solver->context)};
}

void handle_forget(irqi_solver *solver, irqi_role role) {
    csr_close(&solver->input.given[role].csr);
    solver->input.given[role] = (Given){0};
    if (role <= IRQI_MASS) {
        pool_put(&solver->pool, solver->input.diagonal[role].value);
        solver->input.diagonal[role] = (Vectors){0};
    }
    if (role == IRQI_MATRIX) {
        csr_close(&solver->weights);
        pool_put(&solver->pool, solver->numbering.node);
        solver->numbering = (Numbering){0};
        solver->widened = false;
        handle_forget_row_names(solver);
        solver->laplacian = LAPLACIAN_NONE;
    }
}

void irqi_destroy(irqi_solver *solver) {
    if (!solver)
        return;
    results_clear(solver);
    for (int role = 0; role < ROLES; role++)
        handle_forget(solver, (irqi_role)role);
    kept_release(&solver->input.kept);
    tree_close(&solver->input.tree);
    mesh_close(&solver->mesh);
    csr_close(&solver->share);
    partition_close(&solver->input.partition);
    pool_clear(&solver->options.pool);
    pool_clear(&solver->pool);
    free(solver);
}

const char *irqi_message(const irqi_solver *solver) {
    return solver ? solver->context.message : "there is no solver: it is NULL, or memory ran out";
}

bool handle_begin(irqi_solver *solver, int flags) {
    if (!solver)
        return false;
    const Value *threads = &solver->options.value[KEY_THREADS];
    const Value *memory = &solver->options.value[KEY_MEMORY];
    context_clear(&solver->context);
    solver->context.stop_requested = false;
    solver->context.verbose = solver->options.value[KEY_VERBOSE].word == SWITCH_ON;
    solver->threads = threads->text ? (int)threads->number : machine_default_threads();
    /* Threads without a processor of their own only wait for each other, and change no result. */
    solver->context.threads = MIN(solver->threads, omp_get_num_procs());
    const size_t wanted = memory->text ? (size_t)memory->number : machine_memory(1);
    const size_t room = machine_room(solver->context.threads);
    solver->context.cramped = room < SIZE_MAX / 2;
    solver->context.budget = room < wanted ? MIN(wanted, room + solver->context.used) : wanted;
    return !(flags & ~(IRQI_COMPLEX | IRQI_ONE_BASED | IRQI_TRIANGLE)) ||
           refuse(&solver->context, "the flags %#x have unknown bits", (unsigned)flags);
}

/* Options are set under no budget, so that one too small can be corrected. */
static void begin_setting(irqi_solver *solver) {
    context_clear(&solver->context);
    solver->context.budget = SIZE_MAX;
}

irqi_status irqi_set(irqi_solver *solver, const char *key, const char *value) {
    if (!solver)
        return IRQI_ERROR_INPUT;
    begin_setting(solver);
    const Key found = options_find(&solver->context, key ? key : "");
    if (found != KEYS && options_set(&solver->options, found, value, 0))
        solver->stale[found] = true;
    return solver->context.status;
}

const char *irqi_get(const irqi_solver *solver, const char *key) {
    const Key found = options_lookup(key ? key : "");
    return found == KEYS || !solver ? NULL : solver->options.value[found].text;
}

irqi_status irqi_read_deck(irqi_solver *solver, const char *path) {
    if (!solver)
        return IRQI_ERROR_INPUT;
    begin_setting(solver);
    deck_read(&solver->options, path ? path : "");
    for (int key = 0; key < KEYS; key++)
        solver->stale[key] |= solver->options.value[key].line > 0;
    return solver->context.status;
}

const char *irqi_option(int index, const char **values, const char **meaning) {
    const char *own_values = NULL;
    if (index < 0 || index >= KEYS)
        return NULL;
    const char *own_meaning = option_meaning((Key)index, &own_values);
    if (values)
        *values = own_values;
    if (meaning)
        *meaning = own_meaning;
    return option_name((Key)index);
}

void irqi_set_monitor(irqi_solver *solver, irqi_monitor monitor, void *data) {
    if (!solver)
        return;
    solver->context.monitor = monitor;
    solver->context.monitor_data = data;
}
