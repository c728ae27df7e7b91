/* Self-contained HTML pages. */
#ifndef IRQI_CLI_REPORT_H
#define IRQI_CLI_REPORT_H

#include "cli/plot.h"

void report_begin(FILE *file, const Session *session, const char *what);

/* The settings and the machine, and the end of the page. */
void report_end(FILE *file, const Session *session);

Series report_series(const char *label, const irqi_event *steps, int64_t count);
void report_convergence(FILE *file, const Series *series, int count);
void report_solve(void *session, FILE *file);

#endif
