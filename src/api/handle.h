/* What stands behind an irqi_solver. */
#ifndef IRQI_API_HANDLE_H
#define IRQI_API_HANDLE_H

#include "io/numbering.h"
#include "modal/participation.h"
#include "options/options.h"
#include "search/survey.h"
#include "search/trace.h"
#include "verify/answer.h"

enum { MOST_FACTS = 120 };

/* A result by name: a number or a text. */
typedef struct {
    char name[32];
    double number;
    const char *text;
} Fact;

typedef struct {
    Pool pool;
    irqi_reason reason;
    Answer answer;
    int32_t n;
    int width;
    irqi_event *history;
    int64_t steps;
    Trace trace;
    Survey survey;
    Participation participation;
    Window certified[2];
    int windows;
    Fact fact[MOST_FACTS];
    int facts;
} Results;

struct irqi_solver {
    Context context;
    Pool pool;
    Options options;
    Input input;
    bool stale[KEYS]; /* the key names a file or model that is still to be loaded */
    double read_seconds;
    int threads;         /* as asked for */
    Csr weights;         /* the matrix as it was given, while its Laplacian stands in for it */
    int laplacian;       /* which one that is */
    Numbering numbering; /* of the matrix's file */
    bool widened;        /* by rows that only the mass's file has */
    Csr share;           /* rows of a model, for irqi_get_rows */
    Mesh mesh;
    Dofs dofs;
    Structure structure; /* of the last load, if a key asks for it */
    Results results;
};

/* Clears the last error, and takes the threads and the budget from the options. False for a NULL
 * solver or unknown flags, which are IRQI_ERROR_INPUT. */
bool handle_begin(irqi_solver *solver, int flags);
bool handle_load(irqi_solver *solver);

/* entry.c: around a solve or a density. The first loads the input, and after it the last is due,
 * unless the solver is NULL. The second replaces the results by the facts of the matrix and the
 * machine. */
bool handle_enter(irqi_solver *solver);
void handle_begin_results(irqi_solver *solver);
irqi_status handle_leave(irqi_solver *solver);

/* What earlier searches of the same solve have spent. */
typedef struct {
    double began;
    int64_t matvecs;
} Spent;

/* solve_once.c fills results that have been begun; mass_share.c does so as often as it takes. */
void solve_once(irqi_solver *solver, const Vectors *start, Spent *spent);
void mass_share_solve(irqi_solver *solver);

/* modes.c: the mesh and the rows' names, after the matrices; and what they add to the results. */
bool modes_load(irqi_solver *solver);
bool modes_want_participation(const irqi_solver *solver);
bool modes_find_participation(irqi_solver *solver);
void modes_describe(irqi_solver *solver);

/* Turns the matrices that were given in full into compressed rows. */
bool handle_compress(irqi_solver *solver);

/* Removes the operator of a role, with all that was derived from it. */
void handle_forget(irqi_solver *solver, irqi_role role);
void handle_forget_row_names(irqi_solver *solver);

void results_clear(irqi_solver *solver);
void results_number(Results *results, const char *name, double number);
void results_text(Results *results, const char *name, const char *text);

/* The facts of the matrix, which need no solve. */
void results_describe_matrix(irqi_solver *solver);

#endif
