#include "sparse/rounding.h"

#include "base/number.h"
#include "common/random.h"

#include <lapacke.h>
#include <stdio.h>
#include <string.h>

/* Of the rows' scale: DOUBLE_NOISE in single precision, and the most that printing may leave. */
static const double SINGLE_NOISE = 8 * FLT_EPSILON, MOST_PRINTED = 2e-4;

/* Values of fewer digits were typed, and not rounded. Below SURE_DIGITS, most values must be nearly
 * as long as the longest. */
enum { LEAST_DIGITS = 5, SURE_DIGITS = 7, SAMPLES = 20000 };

/* Those of the shortest decimal that reads back as the value, which is positive. */
static int count_digits(double value) {
    char text[40];
    int digits = 0;
    int zeros = 0;
    number_format(text, sizeof text, value);
    for (const char *c = text; *c && *c != 'e'; c++) {
        zeros += *c == '0' && digits > 0;
        if (is_digit(*c) && *c != '0') {
            digits += zeros + 1;
            zeros = 0;
        }
    }
    return digits;
}

static double last_place(double value, int digits) {
    return pow(10, floor(log10(value)) + 1 - digits);
}

static Rounding examine(const double *values, int64_t count) {
    const int64_t step = (count / SAMPLES) | 1;
    Rounding rounding = {
        .values = values, .count = count, .examined = true, .single = true, .place = INFINITY};
    int64_t long_ones = 0;
    for (int64_t k = 0; k < count; k += step) {
        const double value = fabs(values[k]);
        if (value == 0)
            continue;
        const int digits = count_digits(value);
        rounding.digits = digits > rounding.digits ? digits : rounding.digits;
        rounding.place = fmin(rounding.place, last_place(value, digits));
        rounding.single &=
            value <= FLT_MAX && fabs(value - (float)value) <= last_place(value, digits);
        long_ones += digits >= LEAST_DIGITS - 1 ? 1 : -1;
    }
    rounding.single &= rounding.digits >= SURE_DIGITS;
    if (rounding.digits < (long_ones > 0 ? LEAST_DIGITS : SURE_DIGITS))
        rounding.digits = 0;
    return rounding;
}

static double relative_rounding(const Rounding *rounding) {
    const double printed = rounding->digits ? 5 * pow(10, -rounding->digits) : 0;
    return fmax(fmax(printed, rounding->single ? FLT_EPSILON : 0), DOUBLE_ROUNDING);
}

double rounding_possible(const Csr *a) {
    const Rounding rounding = examine(a->value, csr_entries(a) * a->width);
    return relative_rounding(&rounding);
}

/* Up to `most` different moduli among the values. Returns how many. */
static int sample_distinct(const double *values, int64_t count, int most, double *sample) {
    const int64_t draws = MIN(count, 16 * (int64_t)most);
    int distinct = 0;
    for (int64_t k = 0; k < draws && distinct < most; k++) {
        const uint64_t at = draws == count ? (uint64_t)k : hash_mix((uint64_t)k) % (uint64_t)count;
        int seen = 0;
        sample[distinct] = fabs(values[at]);
        while (sample[seen] != sample[distinct])
            seen++;
        distinct += seen == distinct && values[at] != 0;
    }
    return distinct;
}

/* Rounding fills a value's digits, apart from zeros at the end. A large single is a short decimal,
 * and shows it in its bits. */
static bool is_full(double value, const Rounding *rounding) {
    enum { SPARE_DIGITS = 2, SPARE_BITS = 7 };
    const double leading = ldexp(frexp(value, &(int){0}), FLT_MANT_DIG - SPARE_BITS);
    if (rounding->single && value == (float)value && leading != floor(leading))
        return true;
    return value != 0 && count_digits(fabs(value)) >= rounding->digits - SPARE_DIGITS;
}

/* The share of a row's size that its full values make up, on average over some rows. */
static double share_of_full(const Csr *a, const Rounding *rounding) {
    enum { ROWS = 32, MOST_NUMBERS = 64 };
    double share = 0;
    for (uint64_t k = 0; k < ROWS; k++) {
        const uint64_t i = hash_mix(k) % (uint64_t)a->n;
        const double *value = a->value + a->start[i] * a->width;
        const int64_t numbers = MIN((a->start[i + 1] - a->start[i]) * a->width, MOST_NUMBERS);
        double full = 0;
        double all = DBL_MIN;
        for (int64_t p = 0; p < numbers; p++) {
            full += is_full(value[p], rounding) ? fabs(value[p]) : 0;
            all += fabs(value[p]);
        }
        share += full / all / ROWS;
    }
    return share;
}

/* Most values must be full. But whole numbers that end at the units are long by their nature, and
 * one or two long values are a constant times an exact pattern. Short values carry no error, and
 * may be all that is large. */
double rounding_shown(const Csr *a) {
    enum { DISTINCT = 48, LEAST_CUT_OFF = 3 };
    static const double SAMPLING_ROOM = 4;
    double sample[DISTINCT] = {0};
    const int count = sample_distinct(a->value, csr_entries(a) * a->width, DISTINCT, sample);
    const Rounding rounding = examine(sample, count);
    int full = 0;
    int cut_off = 0;
    if (rounding.digits <= LEAST_DIGITS || relative_rounding(&rounding) == DOUBLE_ROUNDING)
        return DOUBLE_ROUNDING;
    for (int k = 0; k < count; k++)
        if (is_full(sample[k], &rounding)) {
            full++;
            cut_off += last_place(sample[k], count_digits(sample[k])) != 1;
        }
    if (cut_off < LEAST_CUT_OFF || 2 * full <= count)
        return DOUBLE_ROUNDING;
    const double share = fmin(SAMPLING_ROOM * share_of_full(a, &rounding), 1);
    return fmax(share * relative_rounding(&rounding), DOUBLE_ROUNDING);
}

double rounding_shown_by_diagonal(Context *context, double *diagonal, int32_t n) {
    Csr a;
    double shown = DOUBLE_ROUNDING;
    if (csr_open(&a, context, n, 1)) {
        for (int32_t i = 0; i <= n; i++)
            a.start[i] = i;
        a.value = diagonal;
        shown = rounding_shown(&a);
    }
    csr_close(&a);
    return shown;
}

/* The lowest bit that is set. */
static double last_bit(double value) {
    int exponent = 0;
    const uint64_t bits = (uint64_t)ldexp(frexp(value, &exponent), DBL_MANT_DIG);
    return ldexp((double)(bits & -bits), exponent - DBL_MANT_DIG);
}

/* A difference of larger numbers ends at their last bit, as the entries of a centred kernel do. So
 * where values are many and not whole, their usual last bit is one rounding. */
static double usual_last_bit(const double *values, int64_t count) {
    enum { DISTINCT = 48 };
    double sample[DISTINCT] = {0};
    if (sample_distinct(values, count, DISTINCT, sample) < DISTINCT)
        return 0;
    for (int k = 0; k < DISTINCT; k++)
        sample[k] = last_bit(sample[k]);
    LAPACKE_dlasrt_work('I', DISTINCT, sample);
    return sample[DISTINCT / 2] < 1 ? sample[DISTINCT / 2] : 0;
}

/* The roundings of a sum add up as a random walk. */
Rounding rounding_examine(const double *values, int64_t count, int64_t terms) {
    static const double WALK_ROOM = 4;
    Rounding rounding = examine(values, count);
    rounding.terms = terms;
    rounding.noise = rounding.single ? SINGLE_NOISE : DOUBLE_NOISE;
    rounding.cancelled = WALK_ROOM * sqrt((double)terms) * usual_last_bit(values, count);
    return rounding;
}

/* A format prints either so many digits, or down to one place. */
bool rounding_explains(Rounding *rounding, double apart, double size, double scale) {
    static const double ROOM = 1.5;
    if (apart <= DOUBLE_NOISE * scale)
        return true;
    if (!rounding->examined)
        *rounding = rounding_examine(rounding->values, rounding->count, rounding->terms);
    if (apart <= rounding_allows(rounding, scale))
        return true;
    const double printed =
        rounding->digits ? ROOM * fmax(last_place(size, rounding->digits), rounding->place) : 0;
    return apart <= fmin(printed, MOST_PRINTED * scale);
}

void asymmetry_note(const Asymmetry *asymmetry, Context *context) {
    if (asymmetry->apart > 0)
        context_note(
            context,
            "asymmetry at rounding level, up to %.1e (%.1e of its rows), was averaged away",
            asymmetry->apart, asymmetry->relative);
}
