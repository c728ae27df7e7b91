#include "cli/commands.h"

int command_solve(Session *session, int count, char **arguments) {
    int status = read_arguments(session, count, arguments, false);
    if (status)
        return status;
    ignore_idle_keys(session, false);
    if ((status = outputs_check(session, NULL, 0)))
        return status;
    signals_watch(session);
    signals_set_blocking(true);
    const irqi_status loaded = irqi_load(session->solver);
    signals_set_blocking(false);
    status = check(session, loaded ? loaded : irqi_solve(session->solver));
    signals_set_blocking(false);
    if (status)
        return status;
    const int printed = terminal_summary(session);
    /* The JSON goes last, so that its presence says that the run has ended. */
    status = output_vectors(session);
    const int written = outputs_write(session);
    const int others = MAX(printed, written);
    return status || others ? MAX(status, others) : exit_status(irqi_stop_reason(session->solver));
}
