/* A word or a number in a line of text. */
#ifndef IRQI_IO_CELL_H
#define IRQI_IO_CELL_H

#include <stdbool.h>

typedef struct {
    const char *text;
    int length;
    double value; /* NaN unless the cell is a number */
} Cell;

/* Whether the cell is one of the words between bars, in any case. */
bool cell_is(const Cell *cell, const char *words);

#endif
