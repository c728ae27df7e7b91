#include "io/fortran_format.h"

#include "base/number.h"
#include "io/text.h"

enum { MOST_DEPTH = 8 };

typedef struct {
    Format *format;
    Pool *pool;
    int column, scale;
} Parser;

/* Repeats all that came since field number `first` and `column`, to `times` in all. */
static bool repeat(Parser *parser, int first, int column, int64_t times) {
    Format *format = parser->format;
    const int count = format->count - first;
    const int span = parser->column - column;
    if (times < 1 || times > LONGEST_LINE || column + span * times > 2 * (int64_t)LONGEST_LINE ||
        !pool_reserve(parser->pool, &format->field, (size_t)(first + count * times), sizeof(Field)))
        return false;
    for (; format->count < first + count * times; format->count++) {
        format->field[format->count] = format->field[format->count - count];
        format->field[format->count].column += span;
    }
    parser->column = column + span * (int)times;
    return true;
}

static const char *parse_field(Parser *parser, const char *at) {
    Format *format = parser->format;
    const int letter = *at | 0x20;
    int64_t width = 0;
    int64_t decimals = 0;
    at += 1 + (letter == 'e' && ((at[1] | 0x20) == 's' || (at[1] | 0x20) == 'n'));
    at = number_scan_integer(at, &width);
    at = at && *at == '.' ? number_scan_integer(at + 1, &decimals) : at;
    at = at && (*at | 0x20) == 'e' && is_digit(at[1]) ? at + 2 : at;
    if (width < 1 || width > WIDEST_FIELD || decimals < 0 || decimals > WIDEST_FIELD ||
        !pool_reserve(parser->pool, &format->field, (size_t)format->count + 1, sizeof(Field)))
        return NULL;
    format->field[format->count++] = (Field){.column = parser->column,
                                             .width = (int)width,
                                             .decimals = (int)decimals,
                                             .scale = parser->scale,
                                             .integer = letter == 'i'};
    format->widest = MAX(format->widest, (int)width);
    parser->column += (int)width;
    return at;
}

/* NOLINTNEXTLINE(misc-no-recursion): to MOST_DEPTH */
static const char *parse_group(Parser *parser, const char *at, int depth) {
    Format *format = parser->format;
    while (at && *(at += strspn(at, ", ")) != ')') {
        const int first = format->count;
        const int column = parser->column;
        int64_t number = 1;
        at = is_digit(*at) || *at == '-' ? number_scan_integer(at, &number) : at;
        if (!at)
            return NULL;
        at += strspn(at, " ");
        const int letter = *at | 0x20;
        if (letter == 'p' && number >= -WIDEST_FIELD && number <= WIDEST_FIELD) {
            parser->scale = (int)number;
            at++;
            continue;
        }
        const bool group = *at == '(' && depth < MOST_DEPTH;
        parser->column += letter == 'x';
        at = group                     ? parse_group(parser, at + 1, depth + 1)
             : letter == 'x'           ? at + 1
             : strchr("iedfg", letter) ? parse_field(parser, at)
                                       : NULL;
        if (group && depth == 0 && format->count > first) {
            format->again = first;
            format->again_column = column;
        }
        at = at && repeat(parser, first, column, number) ? at : NULL;
    }
    return at ? at + 1 : NULL;
}

const char *format_parse(Format *format, Pool *pool, const char *at) {
    *format = (Format){0};
    at += blanks_length(at);
    at = *at == '(' ? parse_group(&(Parser){.format = format, .pool = pool}, at + 1, 0) : NULL;
    return format->count ? at : NULL;
}
