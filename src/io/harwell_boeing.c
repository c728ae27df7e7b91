/* Harwell-Boeing and Rutherford-Boeing files of assembled matrices (Duff, Grimes and Lewis): a
 * header, then column pointers, row indices and values in fixed-width Fortran fields. */
#include "base/number.h"
#include "io/formats.h"

enum { WIDEST_FIELD = 80 };

/* As in (1P,4E20.12): scale 1, four fields of width 20, with 12 decimals where no point is given.
 */
typedef struct {
    int64_t scale, repeat, width, decimals;
    bool integer;
} Format;

typedef struct {
    Text *text;
    const char *name;
    Format format;
    int64_t left, left_on_line;
    const char *at;
    bool by_blanks;
} Fields;

static bool not_a_matrix(Text *text) {
    text->line = 1;
    return text_refuse(
        text,
        "no %%%%MatrixMarket banner, nor the header of another format that irqi reads; begin a "
        "list of entries with: %%%%MatrixMarket matrix coordinate real symmetric");
}

static int scan_integers(const char *at, int64_t *numbers, int most) {
    int count = 0;
    while (count < most && (at = number_scan_integer(at + blanks_length(at), &numbers[count])))
        count++;
    return count;
}

/* Returns the end of the next format in parentheses, or NULL. */
static const char *parse_format(const char *at, Format *format) {
    *format = (Format){0, 1, 0, 0, false};
    int64_t number = 1;
    int depth = 0;
    at += blanks_length(at);
    do {
        const int letter = *at | 0x20;
        if (*at == '(' || *at == ')') {
            depth += *at++ == '(' ? 1 : -1;
            format->repeat *= number;
            number = 1;
        } else if (depth && (is_digit(*at) || *at == '-')) {
            at = number_scan_integer(at, &number);
        } else if (depth && letter == 'p') {
            format->scale = number;
            number = 1;
            at++;
        } else if (depth && !format->width && strchr("iedfg", letter)) {
            format->integer = letter == 'i';
            at += 1 + (letter == 'e' && ((at[1] | 0x20) == 's' || (at[1] | 0x20) == 'n'));
            at = number_scan_integer(at, &format->width);
            at = at && *at == '.' ? number_scan_integer(at + 1, &format->decimals) : at;
            at = at && (*at | 0x20) == 'e' && is_digit(at[1]) ? at + 2 : at;
        } else {
            at = depth && (*at == ',' || *at == ' ') ? at + 1 : NULL;
        }
        if (number > LONGEST_LINE || number < -WIDEST_FIELD || format->repeat > LONGEST_LINE ||
            format->repeat < 1)
            return NULL;
    } while (at && depth > 0);
    return format->width > 0 && format->width <= WIDEST_FIELD && format->decimals >= 0 &&
                   format->decimals <= WIDEST_FIELD
               ? at
               : NULL;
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

static bool next_field(Fields *fields, char *field) {
    if (fields->left_on_line == 0) {
        while ((fields->at = text_line(fields->text)) && !fields->at[blanks_length(fields->at)])
            if (!text_skip(fields->text, (int64_t)strlen(fields->at) + 1))
                return false;
        if (!fields->at)
            return text_refuse(fields->text,
                               "the file is truncated: it ends within the declared %s",
                               fields->name);
        fields->left_on_line = MIN(fields->left, fields->format.repeat);
        fields->by_blanks =
            splits_by_blanks(fields->at, fields->left_on_line, fields->format.width);
    }
    const char *at = fields->at + (fields->by_blanks ? strspn(fields->at, " \t") : 0);
    fields->at =
        at + (fields->by_blanks ? strcspn(at, " \t") : strnlen(at, (size_t)fields->format.width));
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
    int64_t power = fields->format.integer ? 0 : -fields->format.scale;
    if (*end)
        end = number_scan_integer(end + (strchr("eEdDqQ", *end) != NULL), &power);
    if (!fields->format.integer && !strchr(field, '.') && power > INT32_MIN)
        power -= fields->format.decimals;
    snprintf(plain, sizeof plain, "%.*se%lld", digits, field, (long long)power);
    return (end && !*end && number_parse(plain, value)) ||
           text_refuse(fields->text, "among the values, expected a finite number but found '%s'",
                       field);
}

static bool read_type(Text *text, const char *line, Triplets *t, int64_t *entries) {
    int64_t size[3];
    line += blanks_length(line);
    if (strnlen(line, 3) < 3)
        return not_a_matrix(text);
    const int field = line[0] | 0x20;
    const int shape = line[1] | 0x20;
    const int storage = line[2] | 0x20;
    if (!strchr("rcpiq", field) || !strchr("suhzr", shape) || !strchr("ae", storage) ||
        scan_integers(line + 3, size, 3) < 3)
        return not_a_matrix(text);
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
    Fields fields = {text, "column pointers", formats[0], (int64_t)t->columns + 1, 0, NULL, false};
    int64_t *pointer = NULL;
    for (int64_t j = 0; j <= t->columns; j++) {
        if (!pool_reserve(&text->pool, &pointer, (size_t)j + 1, sizeof *pointer))
            return false;
        const int64_t least = j == t->columns ? entries + 1 : j ? pointer[j - 1] : 1;
        if (!next_integer(&fields, least, j ? entries + 1 : 1, &pointer[j]))
            return false;
    }
    fields = (Fields){text, "row indices", formats[1], entries, 0, NULL, false};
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
    const char *line = text_line(text);
    if (!line || scan_integers(line, cards, 5) < 3 || !(line = text_line(text)))
        return not_a_matrix(text);
    if (!read_type(text, line, t, &entries))
        return false;
    line = text_line(text);
    for (int k = 0; k < (t->pattern ? 2 : 3); k++)
        if (!line || !(line = parse_format(line, &formats[k])))
            return text_refuse(text, "expected Fortran formats, such as (16I5) (16I5) (4E20.12)");
    if (cards[4] > 0)
        text_line(text);
    if (!read_structure(text, formats, entries, t))
        return false;
    if (t->pattern)
        return true;
    Fields fields = {text, "values", formats[2], entries * t->width, 0, NULL, false};
    for (int64_t k = 0; k < entries * t->width; k++)
        if (!next_real(&fields, &t->value[k]))
            return false;
    return true;
}
