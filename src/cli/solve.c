#include "cli/cli.h"

static int write_vectors(const Session *session) {
    irqi_solver *solver = session->solver;
    const char *path = irqi_get(solver, "vectors");
    int64_t count = 0;
    irqi_array(solver, "eigenvalues", &count);
    if (!path)
        return 0;
    return check(session,
                 irqi_write_vectors(solver, strcmp(path, "-") ? path : "/dev/stdout",
                                    (int32_t)irqi_number(solver, "n"), (int32_t)count,
                                    irqi_array(solver, "vectors", NULL),
                                    irqi_number(solver, "complex") > 0 ? IRQI_COMPLEX : IRQI_REAL));
}

int command_solve(Session *session, int count, char **arguments) {
    int status = read_arguments(session, count, arguments, NULL);
    if (!status)
        status = outputs_check(session, NULL, 0);
    if (status)
        return status;
    signals_watch(session);
    signals_set_blocking(true);
    const irqi_status loaded = irqi_load(session->solver);
    signals_set_blocking(false);
    status = check(session, loaded ? loaded : irqi_solve(session->solver));
    signals_set_blocking(false);
    if (status)
        return status;
    terminal_summary(session);
    /* The JSON goes last, so that its presence says that the rest is there. */
    status = write_vectors(session);
    if (!status)
        status = outputs_write(session);
    return status ? status : exit_status(irqi_stop_reason(session->solver));
}
