/* A stream that state is written to or read from by the same code. Every number takes 8 bytes,
 * little-endian, and vectors are in the caller's numbering. */
#ifndef IRQI_SOLVER_ARCHIVE_H
#define IRQI_SOLVER_ARCHIVE_H

#include "solver/problem.h"

typedef struct {
    Problem *problem;
    FILE *file;
    bool loading;
    uint64_t checksum;
    int64_t left;    /* numbers still to read */
    double *scratch; /* two vectors */
} Archive;

void archive_words(Archive *archive, void *words, int64_t count);
void archive_real(Archive *archive, double *value);

/* Returns the value written or read. One outside [least, most] is refused, and gives `least`. */
int64_t archive_integer(Archive *archive, int64_t value, int64_t least, int64_t most);
bool archive_flag(Archive *archive, bool *flag);
void archive_counter(Archive *archive, int64_t *counter);

/* The length of what follows, in items of at least `each` numbers. */
int64_t archive_length(Archive *archive, int64_t length, int64_t each);
void archive_vectors(Archive *archive, Precision precision, void *vectors, int64_t count);

#endif
