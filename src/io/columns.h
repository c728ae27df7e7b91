/* A block of vectors that is being written, and the access that a format has to it. */
#ifndef IRQI_IO_COLUMNS_H
#define IRQI_IO_COLUMNS_H

#include "base/pool.h"

typedef struct {
    int32_t first_row, rows, first_column, columns;
} Patch;

typedef struct {
    int32_t n, count;
    int width;
    const double *value;
    const double *eigenvalue, *node; /* either may be NULL; `node` is as in Numbering */
    Context *context;

    /* If given, `value` is only this process's share, and this brings a patch from all. */
    const double *(*fetch)(void *remote, Patch patch);
    void *remote;

    irqi_emit emit;      /* if given, the format, whatever the file's name */
    const void *subject; /* for that */
} Columns;

/* The entries of a patch, in columns `*pitch` entries apart, until the next call; NULL on an error.
 * The second is for one whole column. */
const double *columns_patch(const Columns *columns, Patch patch, int64_t *pitch);
const double *columns_column(const Columns *columns, int32_t j);

/* What a file of several arrays holds. Returns how many they are, or 0 if memory ran out. */
enum { MOST_ARRAYS = 4 };
typedef struct {
    const char *name;
    Columns array;
    int rank;
} NamedArray;
int columns_arrays(const Columns *columns, Pool *pool, NamedArray *arrays);

#endif
