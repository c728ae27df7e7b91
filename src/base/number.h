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
const char *number_scan_integer(const char *text, int64_t *value);

/* The whole of `text` as a finite number. */
bool number_parse(const char *text, double *value);

/* The shortest text that reads back as `value`. */
void number_format(char *text, size_t size, double value);

#endif
