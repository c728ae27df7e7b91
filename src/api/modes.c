/* The keys of a modal analysis: the files that they name, and the results that they add. */
#include "api/handle.h"

#include "modal/shapes.h"

#include <limits.h>
#include <unistd.h>

bool modes_want_participation(const irqi_solver *solver) {
    const Value *value = solver->options.value;
    return value[KEY_PARTICIPATION].word == SWITCH_ON || value[KEY_MASS_SHARE].text;
}

/* CalculiX writes job.dof beside job.sti, which may since have been compressed. */
static bool find_dofs_beside(const char *matrix, char *path) {
    snprintf(path, PATH_MAX - 4, "%s", matrix ? matrix : "");
    for (int endings = 0; endings < 2; endings++) {
        char *dot = strrchr(path, '.');
        if (!dot || strchr(dot, '/'))
            return false;
        memcpy(dot, ".dof", sizeof ".dof");
        if (access(path, F_OK) == 0)
            return true;
        *dot = '\0';
    }
    return false;
}

static void load_dofs(irqi_solver *solver, int32_t n) {
    const Value *value = solver->options.value;
    char beside[PATH_MAX];
    const char *path = value[KEY_DOFS].text;
    if (!path && !solver->numbering.node && find_dofs_beside(value[KEY_MATRIX].text, beside))
        path = beside;
    if (!path || solver->dofs.n == n)
        return;
    handle_forget_row_names(solver);
    if (source_with_file(&solver->context, path, dofs_parse, &solver->dofs) && solver->dofs.n != n)
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "%s names %d rows, but the matrix has %d", path, solver->dofs.n, n);
    if (!ok(&solver->context))
        handle_forget_row_names(solver);
    else if (path == beside)
        context_note(&solver->context, "%s: read as the rows' nodes and directions%s", path,
                     solver->mesh.nodes
                         ? ""
                         : "; with shells, beams or C3D8I, the masses need the mesh too");
}

static void load_mesh(irqi_solver *solver) {
    const char *path = solver->options.value[KEY_MESH].text;
    if (!solver->stale[KEY_MESH] || !ok(&solver->context))
        return;
    mesh_close(&solver->mesh);
    if (path && mesh_read(&solver->mesh, &solver->context, path))
        context_note(&solver->context, "%s: read as a mesh of %d nodes and %lld elements", path,
                     solver->mesh.nodes, (long long)solver->mesh.elements);
    solver->stale[KEY_MESH] = !ok(&solver->context);
}

bool modes_load(irqi_solver *solver) {
    Context *context = &solver->context;
    const Input *input = &solver->input;
    const int64_t n = input->distribution.sum ? input->distribution.global_n : input->given->n;
    const bool participation = modes_want_participation(solver);
    structure_close(&solver->structure);
    if (solver->stale[KEY_DOFS])
        handle_forget_row_names(solver);
    solver->stale[KEY_DOFS] = false;
    load_mesh(solver);
    if (!ok(context) || (!participation && !solver->mesh.nodes))
        return ok(context);
    if (n > MOST_ROWS)
        return refuse(context, "participation and mesh take at most %d rows", MOST_ROWS);
    if (participation && MAX(input->given[IRQI_MATRIX].width, input->given[IRQI_MASS].width) == 2)
        return refuse(context, "participation needs real matrices");
    load_dofs(solver, (int32_t)n);
    return ok(context) &&
           structure_open(&solver->structure, context, (int32_t)n,
                          solver->dofs.n ? solver->dofs.node : solver->numbering.node,
                          solver->mesh.nodes ? &solver->mesh : NULL) &&
           (!participation || participation_check(&solver->structure));
}

bool modes_find_participation(irqi_solver *solver) {
    Results *results = &solver->results;
    return (!solver->input.given[IRQI_MASS].full.entries || handle_compress(solver)) &&
           participation_find(&results->participation, &results->pool, &solver->structure,
                              &solver->input, &results->answer);
}

static void describe_mesh(irqi_solver *solver) {
    Results *results = &solver->results;
    const Structure *structure = &solver->structure;
    char gaps[400];
    if (structure_describe_gaps(structure, gaps, sizeof gaps)) {
        context_note(&solver->context, "warning: %s", gaps);
        results_text(results, "left_out", gaps);
    }
    if (results->participation.motions == TRANSLATIONS)
        context_note(
            &solver->context,
            "warning: participation has no rotations, since the mesh lacks nodes with mass");
    if (structure->placed == 0 || results->answer.count == 0)
        return;
    char *picture =
        picture_render(&results->pool, structure, &solver->input, &results->answer, results->width);
    if (picture)
        results_text(results, "picture", picture);
    pool_put(&results->pool, picture);
}

void modes_describe(irqi_solver *solver) {
    if (ok(&solver->context) && modes_want_participation(solver) &&
        !solver->results.participation.motions)
        modes_find_participation(solver);
    if (ok(&solver->context) && solver->structure.mesh)
        describe_mesh(solver);
}
