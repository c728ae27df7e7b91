/* irqi-mpi: the same solver on a matrix that PETSc distributes. The first rank does the talking and
 * the writing. */
#include "mpi/operators.h"

#include <malloc.h>
#include <unistd.h>

/* How long a rank that failed waits to learn that the others did too. */
static const double PATIENCE_SECONDS = 5;

static int refuse_values(const Session *session) {
    static const char *const refused[][2] = {{"laplacian", "plain"},
                                             {"laplacian", "normalized"},
                                             {"reference", "dense"},
                                             {"precision", "mixed"}};
    for (size_t k = 0; k < COUNT_OF(refused); k++)
        if (is_set_to(session->solver, refused[k][0], refused[k][1]))
            return complain(session, EXIT_BAD_INPUT, "irqi-mpi cannot honour %s = %s",
                            refused[k][0], refused[k][1]);
    if (insists_on_factor(session) && !mumps_is_present())
        return complain(
            session, EXIT_BAD_INPUT,
            "precond = factor and certify = on need a PETSc with MUMPS, such as libpetsc-real-dev");
    return 0;
}

/* The worst status of all ranks. A rank that fails alone may have left the others inside a product;
 * it then ends the job. */
static int agree(Session *session, MPI_Comm side, int status) {
    int own[2] = {status, session->silent ? 0 : status};
    int worst[2] = {0};
    int done = 0;
    MPI_Request request = MPI_REQUEST_NULL;
    const double began = seconds_now();
    MPI_Iallreduce(own, worst, 2, MPI_INT, MPI_MAX, side, &request);
    while (status && MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done &&
           seconds_now() - began < PATIENCE_SECONDS)
        usleep(1000);
    if (status && session->silent && (!done || !worst[1]))
        fprintf(stderr, "irqi: rank %d: %s\n", PetscGlobalRank, session->complaint);
    if (status && !done)
        MPI_Abort(MPI_COMM_WORLD, status);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return worst[0];
}

static int write_results(Session *session) {
    const int printed = terminal_summary(session);
    const int vectors = output_vectors(session);
    const int others = session->silent ? 0 : outputs_write(session);
    return MAX(MAX(vectors, others), printed);
}

static int run(Session *session, MPI_Comm side, int count, char **arguments) {
    Operators operators = {0};
    int status = read_arguments(session, count, arguments, false);
    if (!status)
        status = refuse_values(session);
    signals_note_checkpoint(session);
    if (!status)
        ignore_idle_keys(session, false);
    if (!status && !session->silent)
        status = outputs_check(session, NULL, 0);
    if (!status && !irqi_get(session->solver, "threads") && !getenv("OMP_NUM_THREADS"))
        status = check(session, irqi_set(session->solver, "threads", "1"));
    status = agree(session, side, status);
    const double began = seconds_now();
    if (!status)
        status = agree(session, side, operators_read(&operators, session));
    if (!status)
        status = agree(session, side, operators_open(&operators, session));
    session->remarks.load_seconds = seconds_now() - began;
    if (!status)
        status = agree(session, side, operators_solve(&operators, session));
    if (!status)
        status = agree(session, side, write_results(session));
    operators_close(&operators);
    return status ? status : exit_status(irqi_stop_reason(session->solver));
}

/* PETSc and MUMPS take and free large arrays in each solve, and fresh pages would cost a quarter of
 * its time. */
static void keep_freed_memory(void) {
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 512 << 20);
#endif
}

int main(int argc, char **argv) {
    static char complaint[COMPLAINT_SIZE];
    static Session session = {.complaint = complaint};
    MPI_Comm side = MPI_COMM_NULL;
    const int early = answer_help(argc, argv);
    if (early >= 0)
        return early;
    session.solver = irqi_create();
    if (!session.solver)
        return check(&session, IRQI_ERROR_MEMORY);
    keep_freed_memory();
    signals_watch(&session);
    if (PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) || PetscInitializeNoArguments() ||
        PetscPushErrorHandler(PetscReturnErrorHandler, NULL) ||
        MPI_Comm_dup(PETSC_COMM_WORLD, &side))
        return complain(&session, EXIT_FAILED, "PETSc did not start");
    session.silent = PetscGlobalRank != 0;
    session.remarks.ranks = PetscGlobalSize;
    irqi_set_monitor(session.solver, terminal_monitor, &session);
    const int status = run(&session, side, argc - 1, argv + 1);
    irqi_destroy(session.solver);
    MPI_Comm_free(&side);
    PetscFinalize();
    return status;
}
