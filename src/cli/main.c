#include "cli/commands.h"

#include <signal.h>

static int run_command(Session *session, int count, char **arguments) {
    static const struct {
        const char *name;
        int (*run)(Session *session, int count, char **arguments);
    } commands[] = {{"info", command_info},       {"density", command_density},
                    {"compare", command_compare}, {"scale", command_scale},
                    {"merge", command_merge},     {"convert", command_convert}};
    for (size_t k = 0; k < COUNT_OF(commands); k++)
        if (strcmp(arguments[0], commands[k].name) == 0)
            return commands[k].run(session, count - 1, arguments + 1);
    return command_solve(session, count, arguments);
}

int main(int argc, char **argv) {
    /* The signal thread may look at the session for as long as the process lives. */
    static Session session;
    const int early = answer_help(argc, argv);
    if (early >= 0)
        return early;
    /* A file size limit or a closed pipe should fail the write, not kill the program. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    session.solver = irqi_create();
    if (!session.solver)
        return check(&session, IRQI_ERROR_MEMORY);
    irqi_set_monitor(session.solver, terminal_monitor, &session);
    const int status = run_command(&session, argc - 1, argv + 1);
    irqi_destroy(session.solver);
    return status;
}
