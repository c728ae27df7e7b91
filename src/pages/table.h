/* One table of a study, as text, CSV, JSON or HTML. */
#ifndef IRQI_PAGES_TABLE_H
#define IRQI_PAGES_TABLE_H

#include "pages/subject.h"

enum { MOST_COLUMNS = 20, MOST_TABLE_ROWS = 64 };

typedef struct {
    const char *name, *heading;
    int width, digits; /* significant digits on a page; 0 for a column of words */
} Column;

/* Words are the program's own, and need no escaping. */
typedef struct {
    const Column *column;
    int columns, rows;
    struct {
        double number;
        const char *word;
    } cell[MOST_TABLE_ROWS][MOST_COLUMNS];
} Table;

/* On a terminal, in as many panels as its width needs. */
void table_text(const Table *table, FILE *file);
void table_csv(void *table, FILE *file);
void table_html(const Table *table, FILE *file);

/* Opens row `row` as an object in the array "runs"; the caller may add fields, and closes it. */
void table_json_row(const Table *table, int row, FILE *file);

#endif
