/* Decimal numbers, correctly rounded and independent of the locale. */
#ifndef IRQI_BASE_NUMBER_H
#define IRQI_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool is_digit(char c) {
    return (unsigned)(c - '0') < 10;
}

/* Each returns the end of the number at `text`, or NULL if none stands there. A real number's
 * exponent may be marked e, d or q in either case, or, as Fortran prints large ones, by a sign and
 * three digits alone. Overflow gives an infinity, or a saturated integer. */
const char *number_scan_real(const char *text, double *value);

/* The same in a buffer that need not be a string, and can be read up to `limit`. */
const char *number_scan_within(const char *text, const char *limit, double *value);

static inline const char *number_scan_integer(const char *text, int64_t *value) {
    const bool negative = *text == '-';
    text += negative || *text == '+';
    if (!is_digit(*text))
        return NULL;
    int64_t sum = 0;
    for (; is_digit(*text); text++)
        sum = sum < INT64_MAX / 10 ? 10 * sum + (*text - '0') : INT64_MAX;
    *value = negative ? -sum : sum;
    return text;
}

/* The whole of `text` as a finite number. */
bool number_parse(const char *text, double *value);

/* The shortest text that reads back as `value`. */
void number_format(char *text, size_t size, double value);

#endif
