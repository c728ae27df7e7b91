#include "base/number.h"

#include <endian.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD_DIGITS = 19,      /* fit 64 bits */
    DOUBLE_POWER = 22,     /* 10^22 is the last power of ten that a double holds exactly */
    EXTENDED_POWER = 27,   /* and 10^27 the last for a 64-bit significand */
    DECIDING_DIGITS = 780, /* no boundary between two doubles has more significant digits */
    EXPONENT_LIMIT = 100000000
};

static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* digits * 10^power by one rounded operation on exact operands, when there are such. */
static bool scale_exactly(uint64_t digits, int64_t power, double *value) {
    if (digits >> DBL_MANT_DIG && digits % 10000 == 0) {
        digits /= 10000;
        power += 4;
    }
    const int64_t size = power < 0 ? -power : power;
    if (digits < (uint64_t)1 << DBL_MANT_DIG && size <= DOUBLE_POWER) {
        *value = power < 0 ? (double)digits / powers[size] : (double)digits * powers[size];
        return true;
    }
#if LDBL_MANT_DIG == 64
    if (size <= EXTENDED_POWER) {
        const long double scale = (long double)powers[size / 2] * powers[size - size / 2];
        const long double wide = power < 0 ? digits / scale : digits * scale;
        *value = (double)wide;
        /* The second rounding can err only if the first landed midway between two doubles. */
        const long double opposite = wide + (wide - *value);
        return wide == *value || opposite != (double)opposite;
    }
#endif
    return false;
}

/* strtod on the digits without their point, which is the only part that a locale changes. */
static double scale_slowly(const char *text, const char *end, int64_t power) {
    char plain[DECIDING_DIGITS + 32] = "0";
    size_t length = 1;
    bool dropped = false;
    for (; text < end; text++) {
        if (*text == '.' || (*text == '0' && length == 1))
            continue;
        if (length < DECIDING_DIGITS) {
            plain[length++] = *text;
        } else {
            dropped |= *text != '0';
            power++;
        }
    }
    snprintf(plain + length, sizeof plain - length, "%de%lld", dropped, (long long)power - 1);
    return strtod(plain, NULL);
}

static const char *scan_exponent(const char *text, bool has_point, int64_t *power) {
    const int letter = *text | 0x20;
    const char *end = NULL;
    if (letter == 'e' || letter == 'd' || letter == 'q')
        end = number_scan_integer(text + 1, power);
    else if (has_point && (*text == '+' || *text == '-') && is_digit(text[1]) &&
             is_digit(text[2]) && is_digit(text[3]) && !is_digit(text[4]))
        end = number_scan_integer(text, power);
    if (*power > EXPONENT_LIMIT || *power < -EXPONENT_LIMIT)
        *power = *power < 0 ? -EXPONENT_LIMIT : EXPONENT_LIMIT;
    return end ? end : text;
}

/* Eight digits at once: each step joins neighbouring groups of one, two and four digits. */
static const char *scan_eights(const char *at, const char *limit, uint64_t *digits) {
    static const uint64_t ZEROS = 0x3030303030303030U, HIGH = 0xf0f0f0f0f0f0f0f0U,
                          SIXES = 0x0606060606060606U;
    for (; limit - at >= 8; at += 8) {
        uint64_t word = 0;
        memcpy(&word, at, sizeof word);
        word = le64toh(word);
        if ((word & HIGH) != ZEROS || ((word + SIXES) & HIGH) != ZEROS)
            break;
        word -= ZEROS;
        word = (10 * word + (word >> 8)) & 0x00ff00ff00ff00ffU;
        word = (100 * word + (word >> 16)) & 0x0000ffff0000ffffU;
        *digits = 100000000 * *digits + ((10000 * word + (word >> 32)) & 0xffffffffU);
    }
    return at;
}

const char *number_scan_real(const char *text, double *value) {
    return number_scan_within(text, text + strlen(text), value);
}

const char *number_scan_within(const char *text, const char *limit, double *value) {
    const bool negative = *text == '-';
    text += negative || *text == '+';
    const char *at = text;
    uint64_t digits = 0;

    for (; is_digit(*at); at++)
        digits = 10 * digits + (uint64_t)(*at - '0');
    const char *point = at;
    const bool has_point = *at == '.';
    if (has_point)
        for (at = scan_eights(at + 1, limit, &digits); is_digit(*at); at++)
            digits = 10 * digits + (uint64_t)(*at - '0');
    const int64_t decimals = has_point ? at - point - 1 : 0;
    int64_t count = at - text - has_point;
    if (count == 0)
        return NULL;
    for (const char *c = text; count > WORD_DIGITS && (*c == '0' || *c == '.'); c++)
        count -= *c == '0';
    int64_t power = 0;
    const char *end = scan_exponent(at, has_point, &power);
    if (count > WORD_DIGITS || !scale_exactly(digits, power - decimals, value))
        *value = scale_slowly(text, at, power - decimals);
    if (negative)
        *value = -*value;
    return end;
}

bool number_parse(const char *text, double *value) {
    const char *end = number_scan_real(text, value);
    return end && *end == '\0' && isfinite(*value);
}

void number_format(char *text, size_t size, double value) {
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        double back = 0;
        snprintf(text, size, "%.*g", digits, value);
        char *comma = strchr(text, ',');
        if (comma)
            *comma = '.';
        if (number_parse(text, &back) && back == value)
            return;
    }
}
