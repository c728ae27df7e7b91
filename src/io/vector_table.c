/* A block of vectors as a table, with a line for each row. The titles, which may be a comment as
 * NumPy writes them, tell which columns name the rows and whether the others are complex. */
#include "io/dense_table.h"
#include "io/formats.h"

typedef struct {
    int titles, skipped, width;
} Layout;

static Layout read_titles(const Cells *cells) {
    const Cell *last = &cells->cell[cells->count - 1];
    const bool pairs = last->length > 3 && strncmp(last->text + last->length - 3, "_im", 3) == 0;
    Layout layout = {.titles = cells->count, .skipped = 0, .width = pairs ? 2 : 1};
    while (layout.skipped + 1 < cells->count &&
           (cells->cell[layout.skipped].length == 0 ||
            cell_is(&cells->cell[layout.skipped], "node|direction|row")))
        layout.skipped++;
    return layout;
}

static bool find_first_row(Cells *cells, Layout *layout) {
    for (const char *line = NULL; (line = text_line(cells->text));) {
        const bool comment = *line == '#';
        if (!cells_split(cells, line + comment))
            return false;
        if (cells->count && !comment && !cells_are_title(cells))
            return true;
        if (cells->count && cells_are_title(cells))
            *layout = read_titles(cells);
        cells->separator = 0;
        if (!text_skip(cells->text, (int64_t)strlen(line) + 1))
            return false;
    }
    return text_refuse(cells->text, "no %%%%MatrixMarket banner, nor a table of numbers");
}

bool read_vector_table(Text *text, Triplets *t) {
    Cells cells = {.text = text};
    Layout layout = {0};
    if (!find_first_row(&cells, &layout))
        return false;
    const int count = cells.count;
    if (layout.titles != count || (count - layout.skipped) % layout.width)
        layout = (Layout){.width = 1};
    t->width = layout.width;
    return read_table(&cells, layout.skipped, t);
}

static void write_rows(const Columns *columns, Patch patch, FILE *file) {
    int64_t pitch = 0;
    const double *value = patch.columns ? columns_patch(columns, patch, &pitch) : NULL;
    for (int64_t i = 0; i < patch.rows && !ferror(file); i++) {
        const double *node = columns->node ? columns->node + 2 * (patch.first_row + i) : NULL;
        if (node)
            fprintf(file, "%.0f,%.0f", node[0], node[1]);
        for (int64_t j = 0; value && j < patch.columns; j++)
            for (int c = 0; c < columns->width; c++)
                fprintf(file, "%s%.17g", j || c || node ? "," : "",
                        value[(j * pitch + i) * columns->width + c]);
        fputc('\n', file);
    }
}

void write_vector_table(void *data, FILE *file) {
    enum { PATCH_ROWS = 4096 };
    const Columns *columns = data;
    fputs(columns->node ? "# node,direction" : "#", file);
    for (int j = 0; j < columns->count; j++) {
        fputc(j || columns->node ? ',' : ' ', file);
        fprintf(file, columns->width == 2 ? "x%1$d_re,x%1$d_im" : "x%d", j + 1);
    }
    fputc('\n', file);
    for (int32_t first = 0; first < columns->n; first += MIN(PATCH_ROWS, columns->n - first))
        write_rows(columns,
                   (Patch){.first_row = first,
                           .rows = MIN(PATCH_ROWS, columns->n - first),
                           .columns = columns->count},
                   file);
}
