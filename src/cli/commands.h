/* The commands of irqi. Each returns the exit status. */
#ifndef IRQI_CLI_COMMANDS_H
#define IRQI_CLI_COMMANDS_H

#include "program/session.h"

int command_solve(Session *session, int count, char **arguments);
int command_info(Session *session, int count, char **arguments);
int command_density(Session *session, int count, char **arguments);
int command_compare(Session *session, int count, char **arguments);
int command_scale(Session *session, int count, char **arguments);
int command_merge(Session *session, int count, char **arguments);
int command_convert(Session *session, int count, char **arguments);

#endif
