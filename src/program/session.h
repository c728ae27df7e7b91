/* What irqi and irqi-mpi share. They use the library through irqi.h alone. */
#ifndef IRQI_PROGRAM_SESSION_H
#define IRQI_PROGRAM_SESSION_H

#include "pages/subject.h"

/* The keys that bear on reading a matrix. */
#define MATRIX_KEYS "matrix model laplacian threads memory quiet verbose"

enum {
    EXIT_CONVERGED = 0,
    EXIT_FAILED = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_NOT_CONVERGED = 3,
    EXIT_INTERRUPTED = 75
};
enum { COMPLAINT_SIZE = 4096 };

typedef struct {
    irqi_solver *solver;
    const char *deck;
    bool silent; /* on all ranks but the first */
    Remarks remarks;
    char *complaint; /* where a silent rank leaves its message; COMPLAINT_SIZE bytes */

    /* For the terminal. */
    bool introduced, headed, progress_shown, brief;
    int64_t rows;
    double last_row, last_line;
} Session;

static inline Subject subject_of(const Session *session) {
    return (Subject){session->solver, &session->remarks};
}

/* Print the message and return the exit status. */
int complain(const Session *session, int status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
int check(const Session *session, irqi_status status);
int exit_status(irqi_reason reason);
double seconds_now(void);

/* arguments.c. Reads a deck, a matrix and a mass, or with `lone_matrix` only a matrix, and then the
 * flags. */
int read_arguments(Session *session, int count, char **arguments, bool lone_matrix);

/* Sets the flags, and leaves the other arguments. */
int read_flags(Session *session, int *count, char **arguments);
bool is_deck(const char *path);

/* Warns of each listed key that is set, or of all others, and unsets it; and the same for the keys
 * that a study or a single solve has no use for, or that depend on one that is not set. */
void ignore_keys(Session *session, const char *why, const char *keys, bool all_others);
void ignore_idle_keys(Session *session, bool study);

/* Answers --help, --version or no arguments, and returns the exit status; else -1. */
int answer_help(int argc, char **argv);

/* terminal.c */
int terminal_monitor(void *session, const irqi_event *event);
void terminal_introduce(Session *session);
void terminal_note(Session *session, const char *text);

/* Prints the answer. Returns an exit status, for standard output. */
int terminal_summary(Session *session);

/* signals.c. SIGINT, SIGTERM and SIGUSR1 ask the solve to stop. */
void signals_watch(Session *session);
void signals_note_checkpoint(const Session *session); /* if the keys are read after that */
bool signals_stop_requested(void);
void signals_set_blocking(bool blocking);

/* outputs.c. Paths are checked before any work: writable, distinct, and no input. */
int outputs_check(const Session *session, char **inputs, int input_count);
int output_write(const Session *session, const char *key, irqi_emit emit, void *data);

/* The vectors and the shapes of a solve. For a distributed one, every rank calls it. */
int output_vectors(const Session *session);

/* Whether some output goes to standard output, under any name. */
bool outputs_take_stdout(const Session *session);
bool is_same_stream(int first, int second);

/* Standard output, unless an output file is going there. */
FILE *table_stream(const Session *session);

/* The CSV, history, report and JSON of a solve. */
int outputs_write(Session *session);

#endif
