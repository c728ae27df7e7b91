#include "pages/table.h"

#include "pages/json.h"

#include <sys/ioctl.h>

enum { USUAL_SCREEN = 80 };

static void print_cell(const Table *table, int row, int c, int width, FILE *file) {
    if (table->column[c].digits)
        fprintf(file, "%*.*g", width, table->column[c].digits, table->cell[row][c].number);
    else
        fprintf(file, "%*s", width, table->cell[row][c].word);
}

/* The first column, and those from `first` to `end`. */
static void print_panel(const Table *table, int first, int end, FILE *file) {
    for (int row = -1; row < table->rows; row++)
        for (int c = 0; c < end; c = c ? c + 1 : first) {
            if (row < 0)
                fprintf(file, "%*s", table->column[c].width, table->column[c].heading);
            else
                print_cell(table, row, c, table->column[c].width, file);
            fputc(c + 1 < end ? ' ' : '\n', file);
        }
}

void table_text(const Table *table, FILE *file) {
    struct winsize screen = {0};
    const int room = ioctl(fileno(file), TIOCGWINSZ, &screen) != 0 ? INT32_MAX
                     : screen.ws_col                               ? screen.ws_col
                                                                   : USUAL_SCREEN;
    for (int first = 1, end = 2; first < table->columns; first = end++) {
        int width = table->column[0].width + 1 + table->column[first].width;
        for (; end < table->columns && (width += 1 + table->column[end].width) <= room; end++)
            continue;
        fputs(first > 1 ? "\n" : "", file);
        print_panel(table, first, end, file);
    }
}

void table_csv(void *data, FILE *file) {
    const Table *table = data;
    for (int row = -1; row < table->rows; row++)
        for (int c = 0; c < table->columns; c++) {
            if (row < 0 || !table->column[c].digits)
                fputs(row < 0 ? table->column[c].name : table->cell[row][c].word, file);
            else if (isfinite(table->cell[row][c].number))
                json_number(file, table->cell[row][c].number);
            fputc(c + 1 < table->columns ? ',' : '\n', file);
        }
}

void table_html(const Table *table, FILE *file) {
    fputs("<table>\n<tr>", file);
    for (int c = 0; c < table->columns; c++)
        fprintf(file, "<th>%s</th>", table->column[c].heading);
    for (int row = 0; row < table->rows; row++) {
        fputs("</tr>\n<tr>", file);
        for (int c = 0; c < table->columns; c++) {
            fputs("<td>", file);
            print_cell(table, row, c, 0, file);
            fputs("</td>", file);
        }
    }
    fputs("</tr>\n</table>\n", file);
}

void table_json_row(const Table *table, int row, FILE *file) {
    fputs(row ? ",\n  {" : ",\n  \"runs\": [\n  {", file);
    for (int c = 0; c < table->columns; c++) {
        fprintf(file, "%s\"%s\": ", c ? ", " : "", table->column[c].name);
        if (table->column[c].digits)
            json_number(file, table->cell[row][c].number);
        else
            json_text(file, table->cell[row][c].word);
    }
}
