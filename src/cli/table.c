#include "cli/table.h"

#include "cli/json.h"

static void print_cell(const Table *table, int row, int c, int width, FILE *file) {
    if (table->column[c].digits)
        fprintf(file, "%*.*g", width, table->column[c].digits, table->cell[row][c].number);
    else
        fprintf(file, "%*s", width, table->cell[row][c].word);
}

void table_text(const Table *table, FILE *file) {
    for (int row = -1; row < table->rows; row++)
        for (int c = 0; c < table->columns; c++) {
            if (row < 0)
                fprintf(file, "%*s", table->column[c].width, table->column[c].heading);
            else
                print_cell(table, row, c, table->column[c].width, file);
            fputc(c + 1 < table->columns ? ' ' : '\n', file);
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

FILE *table_stream(const Session *session) {
    static const char *const keys[] = {"json", "csv", "report"};
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        if (irqi_get(session->solver, keys[k]) &&
            strcmp(irqi_get(session->solver, keys[k]), "-") == 0)
            return stderr;
    return stdout;
}
