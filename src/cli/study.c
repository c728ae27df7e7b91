#include "cli/study.h"

int study_open(Session *session, int count, char **arguments) {
    int status = read_arguments(session, count, arguments, false);
    session->brief = true;
    if (status)
        return status;
    ignore_idle_keys(session, true);
    /* An explicit start keeps a solve from beginning with the last one's answer. */
    if (!irqi_get(session->solver, "start"))
        status = check(session, irqi_set(session->solver, "start", "random"));
    return status ? status : outputs_check(session, NULL, 0);
}

int study_write(const Session *session, Table *table, irqi_emit page, irqi_emit json, void *study) {
    table_text(table, table_stream(session));
    const int csv = output_write(session, "csv", table_csv, table);
    const int report = output_write(session, "report", page, study);
    const int last = output_write(session, "json", json, study);
    return MAX(MAX(csv, report), last);
}
