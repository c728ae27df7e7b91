#include "program/session.h"

#include <stdarg.h>
#include <time.h>

int complain(const Session *session, int status, const char *format, ...) {
    char text[COMPLAINT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    /* A message may quote a file, which must not drive the terminal. */
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' && *c != '\t')
            *c = '?';
    if (session->silent)
        memcpy(session->complaint, text, sizeof text);
    else
        fprintf(stderr, "%sirqi: %s\n", session->progress_shown ? "\n" : "", text);
    return status;
}

int check(const Session *session, irqi_status status) {
    if (status == IRQI_OK)
        return 0;
    return complain(session, status == IRQI_ERROR_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED, "%s",
                    irqi_message(session->solver));
}

int exit_status(irqi_reason reason) {
    return reason == IRQI_CONVERGED      ? EXIT_CONVERGED
           : reason == IRQI_CHECKPOINTED ? EXIT_INTERRUPTED
                                         : EXIT_NOT_CONVERGED;
}

double seconds_now(void) {
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
