/* What a table, a JSON file or a page tells of. The writers see the library through irqi.h alone.
 */
#ifndef IRQI_PAGES_SUBJECT_H
#define IRQI_PAGES_SUBJECT_H

#include "irqi.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { MOST_WARNINGS = 8, WARNING_SIZE = 256 };

/* What the solver's caller knows of a run, and the solver does not. */
typedef struct {
    char warning[MOST_WARNINGS][WARNING_SIZE];
    int warnings;
    bool comparing; /* no one policy applies */

    /* Of a distributed problem; 0 otherwise. */
    double entries, ranks, own_rows, load_seconds;
    const char *matrix, *model, *mass, *precond, *reorder;
} Remarks;

typedef struct {
    const irqi_solver *solver;
    const Remarks *remarks;
} Subject;

/* The text of the result `name`, with what the remarks know better in its place. */
const char *subject_setting(const Subject *subject, const char *name);

const char *status_name(irqi_reason reason);
int64_t history_length(const irqi_solver *solver);

/* In Hz; negative for a negative eigenvalue. */
double frequency_of(double eigenvalue);

/* Whether it is one of the words between blanks; whether the key has that value. In any case. */
bool is_listed(const char *word, const char *words);
bool is_set_to(const irqi_solver *solver, const char *key, const char *word);

#endif
