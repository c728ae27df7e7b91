/* What `compare` and `scale` share: many cold solves of one deck. */
#ifndef IRQI_CLI_STUDY_H
#define IRQI_CLI_STUDY_H

#include "cli/commands.h"
#include "pages/table.h"

/* Reads the arguments. Keys that belong to one solve are set aside, with a warning. */
int study_open(Session *session, int count, char **arguments);

/* Prints the table, and writes the CSV, the page and the JSON. */
int study_write(const Session *session, Table *table, irqi_emit page, irqi_emit json, void *study);

#endif
