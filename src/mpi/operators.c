#include "mpi/operators.h"

#include "mpi/repartition.h"

#include <strings.h>

static PetscErrorCode apply_to_one(const Map *map, const double *x, double *y) {
    PetscCall(VecPlaceArray(map->x, x));
    PetscCall(VecPlaceArray(map->y, y));
    PetscCall(map->preconditioner ? PCApply(map->preconditioner, map->x, map->y)
                                  : MatMult(map->matrix, map->x, map->y));
    PetscCall(VecResetArray(map->x));
    return VecResetArray(map->y);
}

/* PETSc keeps the plan of a product with a dense matrix, so that is made again only for another
 * count. */
static PetscErrorCode multiply(Map *map, PetscInt count, const double *x, double *y) {
    const size_t length = (size_t)map->rows * (size_t)count;
    const double *result = NULL;
    double *entries = NULL;
    if (count != map->columns) {
        PetscCall(MatDestroy(&map->block));
        PetscCall(MatDestroy(&map->image));
        PetscCall(MatCreateDense(PETSC_COMM_WORLD, map->rows, PETSC_DECIDE, PETSC_DETERMINE, count,
                                 NULL, &map->block));
        map->columns = count;
    }
    PetscCall(MatDenseGetArrayWrite(map->block, &entries));
    memcpy(entries, x, length * sizeof *x);
    PetscCall(MatDenseRestoreArrayWrite(map->block, &entries));
    PetscCall(MatMatMult(map->matrix, map->block,
                         map->image ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, PETSC_DEFAULT,
                         &map->image));
    PetscCall(MatDenseGetArrayRead(map->image, &result));
    memcpy(y, result, length * sizeof *y);
    return MatDenseRestoreArrayRead(map->image, &result);
}

static int apply(void *data, int32_t count, const double *x, double *y) {
    Map *map = data;
    if (count > 1 && !map->preconditioner)
        return multiply(map, count, x, y);
    for (int64_t j = 0; j < count; j++)
        PetscCall(apply_to_one(map, x + j * map->rows, y + j * map->rows));
    return 0;
}

static int sum(void *data, double *values, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
}

static int petsc_failed(const Session *session, PetscErrorCode code, const char *what) {
    const char *text = NULL;
    const char *specific = NULL;
    if (!code)
        return 0;
    /* Its last argument has been const since PETSc 3.25. */
    PetscErrorMessage(code, &text, (void *)&specific);
    if (specific && *specific)
        text = specific;
    const bool input = code == PETSC_ERR_FILE_READ || code == PETSC_ERR_FILE_UNEXPECTED ||
                       code == PETSC_ERR_ARG_OUTOFRANGE;
    return complain(session, input ? EXIT_BAD_INPUT : EXIT_FAILED, "%s: PETSc: %s", what,
                    text ? text : "a library that it calls failed");
}

/* Lowers the shift by a hair of the softest row's a / m, which keeps a singular A definite. */
static PetscErrorCode offset_free_body(const Operators *operators, double *shift) {
    static const double OFFSET = 1e-10;
    Vec a = NULL;
    Vec m = NULL;
    double softest = 0;
    PetscCall(MatCreateVecs(operators->map[IRQI_MATRIX].matrix, &a, &m));
    PetscCall(MatGetDiagonal(operators->map[IRQI_MATRIX].matrix, a));
    PetscCall(operators->map[IRQI_MASS].matrix ? MatGetDiagonal(operators->map[IRQI_MASS].matrix, m)
                                               : VecSet(m, 1));
    PetscCall(VecMaxPointwiseDivide(m, a, &softest));
    *shift -= softest > 0 ? OFFSET / softest : 0;
    PetscCall(VecDestroy(&a));
    return VecDestroy(&m);
}

/* Of A for the smallest eigenvalues, of |A| I - A or M for the largest, else of A - target M. */
static PetscErrorCode build_preconditioner(Operators *operators, const char *kind,
                                           const char *target) {
    Map *map = &operators->map[IRQI_PRECONDITIONER];
    Mat mass = operators->map[IRQI_MASS].matrix;
    const bool largest = target && strcasecmp(target, "largest") == 0;
    const bool levels = strcasecmp(kind, "multilevel") == 0;
    double shift = target ? strtod(target, NULL) : 0;
    PetscCall(MatDuplicate(largest && mass ? mass : operators->map[IRQI_MATRIX].matrix,
                           MAT_COPY_VALUES, &map->matrix));
    PetscCall(MatSetOption(map->matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    if (largest && !mass) {
        PetscCall(MatNorm(map->matrix, NORM_INFINITY, &shift));
        PetscCall(MatScale(map->matrix, -1));
        shift = -shift;
    }
    if (levels && !largest)
        PetscCall(offset_free_body(operators, &shift));
    PetscCall(mass ? MatAXPY(map->matrix, -shift, mass, DIFFERENT_NONZERO_PATTERN)
                   : MatShift(map->matrix, -shift));
    PetscCall(PCCreate(PETSC_COMM_WORLD, &map->preconditioner));
    PetscCall(PCSetOperators(map->preconditioner, map->matrix, map->matrix));
    PetscCall(PetscOptionsInsertString(
        NULL,
        levels
            ? "-pc_type gamg -mg_levels_pc_type jacobi -mg_coarse_sub_pc_factor_shift_type nonzero"
        : strcasecmp(kind, "jacobi") == 0
            ? "-pc_type jacobi -pc_jacobi_abs"
            : "-pc_type bjacobi -sub_pc_type icc -sub_pc_factor_shift_type positive_definite"));
    PetscCall(PCSetFromOptions(map->preconditioner));
    return PCSetUp(map->preconditioner);
}

/* A real diagonal entry stands twice in a complex matrix's real form. */
static PetscErrorCode give_diagonal(const Operators *operators, irqi_solver *solver,
                                    irqi_role role) {
    const Map *map = &operators->map[role];
    double *diagonal = NULL;
    PetscCall(MatGetDiagonal(map->matrix, map->y));
    PetscCall(VecGetArray(map->y, &diagonal));
    for (int64_t i = 0; i < operators->rows; i++)
        diagonal[i] = diagonal[i * operators->width];
    const irqi_status status = irqi_set_diagonal(solver, role, (int32_t)operators->rows, diagonal);
    PetscCall(VecRestoreArray(map->y, &diagonal));
    PetscCheck(!status, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "%s", irqi_message(solver));
    return 0;
}

static PetscErrorCode hand_over(Operators *operators, Session *session, irqi_role role) {
    Map *map = &operators->map[role];
    if (!map->matrix)
        return 0;
    map->rows = operators->rows * operators->width;
    PetscCall(MatCreateVecs(map->matrix, &map->x, &map->y));
    if (irqi_set_block_operator(session->solver, role, (int32_t)operators->rows,
                                operators->width == 2 ? IRQI_COMPLEX : IRQI_REAL, map->norm, apply,
                                map))
        SETERRQ(PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "%s", irqi_message(session->solver));
    return map->preconditioner ? 0 : give_diagonal(operators, session->solver, role);
}

static PetscErrorCode give_distribution(const Operators *operators, irqi_solver *solver) {
    const PetscInt *nodes = NULL;
    int64_t *numbers = NULL;
    irqi_status status =
        irqi_set_distribution(solver, operators->first_row, operators->n, sum, NULL);
    if (!status && operators->nodes) {
        PetscCall(PetscMalloc1((size_t)operators->rows, &numbers));
        PetscCall(ISGetIndices(operators->nodes, &nodes));
        for (PetscInt i = 0; i < operators->rows; i++)
            numbers[i] =
                (int64_t)nodes[i / operators->node] * operators->node + i % operators->node;
        PetscCall(ISRestoreIndices(operators->nodes, &nodes));
        status = irqi_set_row_numbers(solver, (int32_t)operators->rows, numbers);
        PetscCall(PetscFree(numbers));
    }
    PetscCheck(!status, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "%s", irqi_message(solver));
    return 0;
}

/* The solver forgets a key when it is given the operator, so the session keeps it for the outputs.
 */
static void keep_keys(Operators *operators, Session *session) {
    static const char *const keys[] = {"matrix", "model", "mass", "precond"};
    const char **const places[] = {&session->remarks.matrix, &session->remarks.model,
                                   &session->remarks.mass, &session->remarks.precond};
    for (size_t k = 0; k < COUNT_OF(keys); k++) {
        const char *text = irqi_get(session->solver, keys[k]);
        if (text && !(k == 3 && is_listed(text, "auto none factor")))
            *places[k] = operators->text[k] = strdup(text);
    }
}

int operators_read(Operators *operators, Session *session) {
    Share *share = operators->share;
    keep_keys(operators, session);
    if (!session->remarks.matrix == !session->remarks.model)
        return complain(session, EXIT_BAD_INPUT, "set either matrix or model");
    int status = share_read(&share[IRQI_MATRIX], session, "matrix", session->remarks.matrix);
    if (!status && session->remarks.mass)
        status = share_read(&share[IRQI_MASS], session, "mass", session->remarks.mass);
    if (!status && session->remarks.mass && share[IRQI_MASS].n != share->n)
        return complain(session, EXIT_BAD_INPUT, "the mass and the matrix differ in order");
    if (!status && share->n < PetscGlobalSize)
        return complain(session, EXIT_BAD_INPUT, "there are more ranks than rows");
    return status;
}

static PetscErrorCode find_nodes(Operators *operators, Session *session) {
    bool due = is_set_to(session->solver, "reorder", "metis");
    PetscCall(share_node_size(operators->share, &operators->node));
    if (!due && !is_set_to(session->solver, "reorder", "none"))
        PetscCall(repartition_is_due(operators->share, &due));
    if (due && PetscGlobalSize > 1)
        PetscCall(repartition_find(operators->share, operators->node, &operators->nodes));
    session->remarks.reorder = operators->nodes ? "metis" : "none";
    return 0;
}

static PetscErrorCode assemble(Operators *operators, Session *session) {
    Share *share = operators->share;
    operators->n = share->n;
    operators->width = MAX(share[IRQI_MATRIX].width, share[IRQI_MASS].width);
    session->remarks.entries = (double)share->start[share->rows];
    PetscCallMPI(sum(NULL, &session->remarks.entries, 1));
    PetscCall(find_nodes(operators, session));
    for (irqi_role role = IRQI_MATRIX; role <= IRQI_MASS && share[role].width; role++) {
        Map *map = &operators->map[role];
        PetscCallMPI(
            MPI_Allreduce(&share[role].norm, &map->norm, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
        PetscCallMPI(sum(NULL, share[role].sides, 2));
        operators->upper |= share[role].sides[1] > 2 * share[role].sides[0];
        PetscCall(share_assemble(&share[role], operators->width, operators->node, &map->matrix));
        share_close(&share[role]);
        if (operators->nodes)
            PetscCall(repartition_apply(operators->nodes, operators->width * operators->node,
                                        &map->matrix));
    }
    PetscInt end = 0;
    PetscCall(
        MatGetOwnershipRange(operators->map[IRQI_MATRIX].matrix, &operators->first_row, &end));
    operators->first_row /= operators->width;
    operators->rows = end / operators->width - operators->first_row;
    session->remarks.own_rows = (double)operators->rows;
    return 0;
}

static bool leaves_choice(const Session *session) {
    return !session->remarks.precond &&
           (!irqi_get(session->solver, "precond") || is_set_to(session->solver, "precond", "auto"));
}

static bool wants_an_end(const Session *session, const char *ends) {
    const char *target = irqi_get(session->solver, "target");
    return !irqi_get(session->solver, "interval") && is_listed(target ? target : "smallest", ends);
}

static int give_preconditioner(Operators *operators, Session *session) {
    irqi_set(session->solver, "precond", NULL);
    const PetscErrorCode code = build_preconditioner(operators, session->remarks.precond,
                                                     irqi_get(session->solver, "target"));
    return petsc_failed(session, code ? code : hand_over(operators, session, IRQI_PRECONDITIONER),
                        "precond");
}

/* Without a factor, the lowest modes of a large pencil get GAMG. */
static int do_without_factor(Operators *operators, Session *session) {
    enum { LEAST_ROWS = 2000 };
    irqi_set_factor(session->solver, NULL, NULL);
    if (!leaves_choice(session) || !session->remarks.mass || operators->n < LEAST_ROWS ||
        !wants_an_end(session, "smallest nonzero"))
        return 0;
    session->remarks.precond = "multilevel";
    return give_preconditioner(operators, session);
}

/* Products alone soon find the ends of a large matrix without M. A small one gets a factor under
 * any `precond`, for its proof. At the bottom of a pencil, GAMG takes about as long as a factor of
 * so many operations for each entry. */
static int lend_factor(Operators *operators, Session *session) {
    static const double FEW_ENTRIES = 2e5, FLOPS_AN_ENTRY = 3e5;
    const bool insisted = insists_on_factor(session);
    const bool helpful =
        leaves_choice(session) &&
        (session->remarks.mass || !wants_an_end(session, "smallest largest magnitude ends"));
    if (!mumps_is_present() || !(insisted || helpful || session->remarks.entries < FEW_ENTRIES))
        return do_without_factor(operators, session);
    operators->mumps = (Mumps){.a = operators->map[IRQI_MATRIX].matrix,
                               .m = operators->map[IRQI_MASS].matrix,
                               .width = operators->width,
                               .most_flops = !insisted && wants_an_end(session, "smallest")
                                                 ? FLOPS_AN_ENTRY * session->remarks.entries
                                                 : INFINITY};
    return check(session, irqi_set_factor(session->solver, mumps_serve, &operators->mumps));
}

int operators_open(Operators *operators, Session *session) {
    int status = petsc_failed(session, assemble(operators, session), "matrix");
    if (!status && operators->upper)
        return complain(session, EXIT_BAD_INPUT,
                        "a matrix is not symmetric: it lacks its lower triangle, as when PETSc "
                        "writes SBAIJ, so MatConvert it to MATAIJ before MatView");
    for (irqi_role role = IRQI_MATRIX; !status && role <= IRQI_MASS; role++)
        status = petsc_failed(session, hand_over(operators, session, role), "matrix");
    if (!status)
        status = petsc_failed(session, give_distribution(operators, session->solver), "matrix");
    if (!status && session->remarks.precond)
        status = give_preconditioner(operators, session);
    return status ? status : lend_factor(operators, session);
}

int operators_solve(Operators *operators, Session *session) {
    Mumps *mumps = &operators->mumps;
    const double began = seconds_now();
    const irqi_status solved = irqi_solve(session->solver);
    signals_set_blocking(false);
    if (mumps->code)
        return petsc_failed(session, mumps->code, "factor");
    if (!mumps->too_dear)
        return check(session, solved);
    if (insists_on_factor(session))
        return complain(session, EXIT_FAILED,
                        "the factor needs %.0f MB on a rank, too much for the %.0f MB that are "
                        "left there; add memory or nodes",
                        mumps->needed_bytes / 1e6, mumps->allowed_bytes / 1e6);
    if (!session->silent)
        terminal_note(session, "a factor would cost too much time or memory; going on without");
    mumps_close(mumps);
    const int status = do_without_factor(operators, session);
    session->remarks.load_seconds += seconds_now() - began;
    return status ? status : check(session, irqi_solve(session->solver));
}

void operators_close(Operators *operators) {
    mumps_close(&operators->mumps);
    ISDestroy(&operators->nodes);
    for (size_t role = 0; role < COUNT_OF(operators->map); role++) {
        PCDestroy(&operators->map[role].preconditioner);
        MatDestroy(&operators->map[role].matrix);
        MatDestroy(&operators->map[role].block);
        MatDestroy(&operators->map[role].image);
        VecDestroy(&operators->map[role].x);
        VecDestroy(&operators->map[role].y);
    }
    for (size_t k = 0; k < COUNT_OF(operators->share); k++)
        share_close(&operators->share[k]);
    for (size_t k = 0; k < COUNT_OF(operators->text); k++)
        free(operators->text[k]);
}
