#include "io/cells.h"

#include "base/number.h"
#include "io/stated_order.h"

#include <math.h>

/* Abaqus marks comments by two stars, and old editors the end of a file by 0x1a. A spreadsheet's
 * error is no comment. */
static const char *end_of_data(const char *line) {
    static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"};
    const char *end = strncmp(line, "**", 2) == 0 ? line : line + strcspn(line, "#%!\x1a");
    for (size_t k = 0; *end && k < COUNT_OF(errors); k++)
        if (strncmp(end, errors[k], strlen(errors[k])) == 0)
            return end + strlen(errors[k]);
    return end;
}

/* NaN unless it is a number once a typeset minus or dash, and perhaps a comma, are replaced. */
static double read_as_typeset(const char *at, const char *end, bool decimal_comma) {
    char plain[64];
    size_t length = 0;
    double value = NAN;
    for (; at < end && length + 1 < sizeof plain; at++) {
        const bool minus = strncmp(at, "\u2212", 3) == 0 || strncmp(at, "\u2013", 3) == 0;
        plain[length++] = (char)(minus ? '-' : *at == ',' && decimal_comma ? '.' : *at);
        at += minus ? 2 : 0;
    }
    plain[length] = '\0';
    return at == end && number_scan_real(plain, &value) == plain + length ? value : NAN;
}

static Cell make_cell(const char *at, const char *end, char separator) {
    if (end - at >= 2 && *at == '"' && end[-1] == '"') {
        at += 1 + blanks_length(at + 1);
        end = MAX(at, end - 1);
    }
    Cell cell = {at, (int)(end - at), NAN};
    if (at == end || number_scan_within(at, end, &cell.value) != end)
        cell.value = read_as_typeset(at, end, separator == ';');
    return cell;
}

/* Returns the cell's last character that is not blank, plus one; `*at` moves to its separator. */
static const char *find_cell_end(const char **at, const char *end, char separator) {
    const char *last = *at;
    for (bool quoted = false; *at < end;) {
        const size_t blank = blank_length(*at);
        if (!quoted && (separator == ' ' ? blank > 0 : **at == separator))
            break;
        quoted ^= **at == '"';
        *at += MAX(blank, 1);
        last = blank ? last : *at;
    }
    return last;
}

static bool split_at(Cells *cells, const char *at, const char *end, char separator) {
    cells->count = cells->numbers = 0;
    for (int k = 0; (at += blanks_length(at)) < end; k++) {
        const char *start = at;
        const Cell cell = make_cell(start, find_cell_end(&at, end, separator), separator);
        if (!pool_reserve(&cells->text->pool, &cells->cell, (size_t)k + 1, sizeof cell))
            return false;
        cells->cell[k] = cell;
        cells->count = cell.length ? k + 1 : cells->count;
        cells->numbers += !isnan(cell.value);
        at += separator != ' ' && at < end;
    }
    return true;
}

/* A comma among blank-separated numbers is a decimal comma, which cells_check names. */
bool cells_split(Cells *cells, const char *line) {
    const char *end = end_of_data(line);
    const size_t length = (size_t)(end - line);
    char separator = cells->separator;
    if (!separator && memchr(line, ';', length))
        separator = ';';
    if (!separator && !split_at(cells, line, end, ' '))
        return false;
    if (!separator)
        separator = memchr(line, ',', length) && cells->numbers < 2 ? ',' : ' ';
    if (!split_at(cells, line, end, separator))
        return false;
    if (cells->count && !cells_are_title(cells))
        cells->separator = separator;
    return true;
}

bool cells_next(Cells *cells) {
    enum { USUAL_CELL = 64 };
    for (const char *line = NULL; (line = text_line(cells->text)) && cells_split(cells, line);) {
        const int64_t filler = (int64_t)strlen(line) + 1 - USUAL_CELL * (int64_t)cells->count;
        if (filler > 0 && !text_skip(cells->text, filler))
            return false;
        if (cells->stated && (!cells->count || cells_are_title(cells)))
            stated_order_scan(cells->stated, line);
        if (cells->count)
            return true;
    }
    return false;
}

bool cells_are_title(const Cells *cells) {
    const Cell *first = cells->cell;
    const bool slip = first->length && (is_digit(*first->text) || *first->text == '#');
    return isnan(first->value) && cells->numbers < 2 && !slip;
}

/* Where both occur, one of them parts the thousands. */
static bool check_decimal_mark(Cells *cells, const Cell *cell) {
    cells->has_comma |= memchr(cell->text, ',', (size_t)cell->length) != NULL;
    cells->has_point |= memchr(cell->text, '.', (size_t)cell->length) != NULL;
    return !(cells->has_comma && cells->has_point) ||
           text_refuse(cells->text,
                       "the numbers have both commas and points: '%.*s'; use one "
                       "decimal mark, and none for thousands",
                       MIN(cell->length, 40), cell->text);
}

bool cells_check(Cells *cells, int first, int count) {
    for (const Cell *cell = cells->cell + first; cell < cells->cell + cells->count; cell++) {
        if (cells->separator == ';' && !check_decimal_mark(cells, cell))
            return false;
        if (isfinite(cell->value))
            continue;
        const char *fault = isinf(cell->value) || cell_is(cell, "nan|-nan|inf|-inf|+inf|infinity")
                                ? "a value is not finite"
                            : memchr(cell->text, ',', (size_t)cell->length)
                                ? "a comma; use a decimal point, and one kind of separator"
                                : "expected a number";
        return text_refuse(cells->text, "%s: '%.*s'", fault, MIN(cell->length, 40), cell->text);
    }
    return cells->count == count ||
           text_refuse(cells->text,
                       "%d numbers, where the first line of data has %d; if that is a size line, "
                       "put a %%%%MatrixMarket banner before it or remove it%s",
                       cells->count, count,
                       cells->separator == ',' ? ", and use no decimal commas" : "");
}
