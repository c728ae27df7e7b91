/* A line of a table, as spreadsheets and programs write one: cells between commas, semicolons or
 * blanks, perhaps in quotes. A minus sign may be typeset, and between semicolons a decimal mark may
 * be a comma. */
#ifndef IRQI_IO_CELLS_H
#define IRQI_IO_CELLS_H

#include "io/cell.h"
#include "io/text.h"

/* Empty cells at the end of a line are left out. The cells last until the next line is read. */
typedef struct {
    Text *text;
    char separator; /* a space for any blanks; 0 until a line of numbers has shown it */
    Cell *cell;
    int count, numbers;
    bool has_comma, has_point;  /* as a decimal mark, in the lines that were checked */
    struct StatedOrder *stated; /* if given, it is shown the comments and the titles */
} Cells;

/* Splits a line, up to its comment. False if memory ran out. */
bool cells_split(Cells *cells, const char *line);

/* The same for the next line that has cells. False at the end. */
bool cells_next(Cells *cells);

/* Whether the line is words and not data with a slip in it. */
bool cells_are_title(const Cells *cells);

/* Refuses a line that is not `count` cells, all finite numbers from cell `first` on. */
bool cells_check(Cells *cells, int first, int count);

#endif
