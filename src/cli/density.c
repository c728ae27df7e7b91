#include "pages/density.h"
#include "cli/commands.h"

int command_density(Session *session, int count, char **arguments) {
    irqi_solver *solver = session->solver;
    int status = read_arguments(session, count, arguments, false);
    if (status)
        return status;
    ignore_keys(session, "on irqi density",
                MATRIX_KEYS
                " mass interval certify reorder seed max_matvecs max_time json csv report",
                true);
    session->brief = true;
    if ((status = outputs_check(session, NULL, 0)) ||
        (status = check(session, irqi_density(solver))))
        return status;
    Subject subject = subject_of(session);
    density_text(&subject, table_stream(session));
    const int csv = output_write(session, "csv", density_csv, &subject);
    const int report = output_write(session, "report", density_page, &subject);
    const int json = output_write(session, "json", density_json, &subject);
    status = MAX(MAX(csv, report), json);
    return status ? status : exit_status(irqi_stop_reason(solver));
}
