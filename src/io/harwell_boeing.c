/* Harwell-Boeing and Rutherford-Boeing files of assembled matrices (Duff, Grimes and Lewis): a
 * header, then column pointers, row indices and values in fixed-width Fortran fields. */
#include "base/number.h"
#include "io/formats.h"
#include "io/fortran_format.h"

typedef struct {
    Text *text;
    const char *name;
    const Format *format;
    int64_t left, left_on_line;
    const char *line, *at;
    size_t length;
    const Field *field; /* the last one read */
    int origin;         /* the format's column at which the line begins */
    bool by_blanks;
} Fields;

static int scan_integers(const char *at, int64_t *numbers, int most) {
    int count = 0;
    while (count < most && (at = number_scan_integer(at + blanks_length(at), &numbers[count])))
        count++;
    return count;
}

/* Some writers' fields are narrower than their formats say. Where blanks part a line into just the
 * right number of fields, none too wide, they are the better guide. */
static bool splits_by_blanks(const char *at, int64_t fields, int64_t width) {
    for (at += strspn(at, " \t"); *at; at += strspn(at, " \t"), fields--) {
        const size_t length = strcspn(at, " \t");
        if ((int64_t)length > width)
            return false;
        at += length;
    }
    return fields == 0;
}

static bool next_line(Fields *fields) {
    const Format *format = fields->format;
    const int first = fields->line ? format->again : 0;
    fields->origin = fields->line ? format->again_column : 0;
    while ((fields->line = text_line(fields->text)) && !fields->line[blanks_length(fields->line)])
        if (!text_skip(fields->text, (int64_t)strlen(fields->line) + 1))
            return false;
    if (!fields->line)
        return text_refuse(fields->text, "the file is truncated: it ends within the declared %s",
                           fields->name);
    fields->at = fields->line;
    fields->length = strlen(fields->line);
    fields->field = format->field + first;
    fields->left_on_line = MIN(fields->left, format->count - first);
    fields->by_blanks = splits_by_blanks(fields->at, fields->left_on_line, format->widest);
    return true;
}

static bool next_field(Fields *fields, char *field) {
    if (fields->left_on_line > 0)
        fields->field++;
    else if (!next_line(fields))
        return false;
    const size_t column = (size_t)(fields->field->column - fields->origin);
    const char *at = fields->by_blanks ? fields->at + strspn(fields->at, " \t")
                                       : fields->line + MIN(column, fields->length);
    fields->at =
        at + (fields->by_blanks ? strcspn(at, " \t") : strnlen(at, (size_t)fields->field->width));
    at += strspn(at, " \t");
    for (; at < fields->at; at++)
        if (!is_blank(*at))
            *field++ = *at;
        else if (!is_digit(at[-1]) || !is_digit(at[1]) || at + 1 == fields->at)
            continue;
        else
            return text_refuse(fields->text, "the %s do not line up with their format",
                               fields->name);
    *field = '\0';
    fields->left--;
    fields->left_on_line--;
    return true;
}

static bool next_integer(Fields *fields, int64_t least, int64_t most, int64_t *value) {
    char field[WIDEST_FIELD + 1];
    if (!next_field(fields, field))
        return false;
    const char *end = number_scan_integer(field, value);
    return (end && !*end && *value >= least && *value <= most) ||
           text_refuse(fields->text,
                       "among the %s, expected an index from %lld to %lld but found '%s'",
                       fields->name, (long long)least, (long long)most, field);
}

/* By Fortran's rules, a field without a point has implied decimals, and one without an exponent is
 * divided by the scale factor. */
static bool next_real(Fields *fields, double *value) {
    char field[WIDEST_FIELD + 1];
    char plain[WIDEST_FIELD + 32];
    if (!next_field(fields, field))
        return false;
    const int digits = (int)(*field ? 1 + strspn(field + 1, "0123456789.") : 0);
    const char *end = field + digits;
    int64_t power = fields->field->integer ? 0 : -fields->field->scale;
    if (*end)
        end = number_scan_integer(end + (strchr("eEdDqQ", *end) != NULL), &power);
    if (!fields->field->integer && !strchr(field, '.') && power > INT32_MIN)
        power -= fields->field->decimals;
    snprintf(plain, sizeof plain, "%.*se%lld", digits, field, (long long)power);
    return (end && !*end && number_parse(plain, value)) ||
           text_refuse(fields->text, "among the values, expected a finite number but found '%s'",
                       field);
}

static bool is_among(char letter, const char *letters) {
    return strchr(letters, letter | 0x20) != NULL;
}

bool is_harwell_boeing(const Text *text) {
    const char *type = text_peek(text, 2);
    int64_t numbers[3];
    if (!type || scan_integers(text_peek(text, 1), numbers, 3) < 3)
        return false;
    type += blanks_length(type);
    return is_among(type[0], "rcpiq") && is_among(type[1], "suhzr") && is_among(type[2], "ae") &&
           scan_integers(type + 3, numbers, 3) == 3;
}

static bool read_type(Text *text, const char *line, Triplets *t, int64_t *entries) {
    int64_t size[3] = {0};
    line += blanks_length(line);
    const int field = line[0] | 0x20;
    const int shape = line[1] | 0x20;
    const int storage = line[2] | 0x20;
    scan_integers(line + 3, size, 3);
    if (storage == 'e')
        return text_refuse(
            text,
            "this Harwell-Boeing matrix is elemental; convert it by assembling the elements, and "
            "write the sum in assembled form or as Matrix Market");
    if (field == 'q')
        return text_refuse(text, "the values of this Rutherford-Boeing matrix are in another file; "
                                 "convert the two to one");
    t->width = field == 'c' ? 2 : 1;
    t->pattern = field == 'p';
    t->symmetry = shape == 's'   ? SYMMETRIC
                  : shape == 'h' ? HERMITIAN
                  : shape == 'z' ? SKEW
                                 : GENERAL;
    *entries = size[2];
    if (!triplets_declare(t, size[0], size[1], size[2]))
        context_place(text->pool.context, "line %lld", (long long)text->line);
    return ok(text->pool.context);
}

static bool read_structure(Text *text, const Format *formats, int64_t entries, Triplets *t) {
    Fields fields = {.text = text,
                     .name = "column pointers",
                     .format = &formats[0],
                     .left = (int64_t)t->columns + 1};
    int64_t *pointer = NULL;
    for (int64_t j = 0; j <= t->columns; j++) {
        if (!pool_reserve(&text->pool, &pointer, (size_t)j + 1, sizeof *pointer))
            return false;
        const int64_t least = j == t->columns ? entries + 1 : j ? pointer[j - 1] : 1;
        if (!next_integer(&fields, least, j ? entries + 1 : 1, &pointer[j]))
            return false;
    }
    fields = (Fields){.text = text, .name = "row indices", .format = &formats[1], .left = entries};
    for (int64_t j = 0; pointer && j < t->columns; j++)
        for (int64_t p = pointer[j]; p < pointer[j + 1]; p++) {
            int64_t i = 0;
            if (!next_integer(&fields, 1, t->rows, &i) ||
                !triplets_add(t, i - 1, j, (const double[]){1, 0}))
                return false;
        }
    return true;
}

/* Right-hand sides, if any, follow the values and are not read. */
bool read_harwell_boeing(Text *text, Triplets *t) {
    int64_t cards[5] = {0};
    int64_t entries = 0;
    Format formats[3];
    const char *line = text_line(text) ? text_line(text) : NULL;
    if (!line || !scan_integers(line, cards, 5) || !(line = text_line(text)) ||
        !read_type(text, line, t, &entries))
        return false;
    line = text_line(text);
    for (int k = 0; k < (t->pattern ? 2 : 3); k++)
        if (!line || !(line = format_parse(&formats[k], &text->pool, line)))
            return text_refuse(text, "expected Fortran formats, such as (16I5) (16I5) (4E20.12)");
    if (cards[4] > 0)
        text_line(text);
    if (!read_structure(text, formats, entries, t))
        return false;
    if (t->pattern)
        return true;
    Fields fields = {
        .text = text, .name = "values", .format = &formats[2], .left = entries * t->width};
    for (int64_t k = 0; k < entries * t->width; k++)
        if (!next_real(&fields, &t->value[k]))
            return false;
    return true;
}
