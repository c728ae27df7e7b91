#include "problem/signs.h"

static int64_t count_below(Shifted *shifted, Combination matrix, double level) {
    matrix.added = -level;
    return shifted_negatives(shifted, matrix);
}

/* The wide band comes first, since it is usually empty. */
static Signs signs_at(Shifted *shifted, Combination matrix, double rounding) {
    const int64_t wide_high = count_below(shifted, matrix, CLEAR_GAP * rounding);
    const int64_t wide_low = wide_high ? count_below(shifted, matrix, -CLEAR_GAP * rounding) : 0;
    if (wide_low == wide_high)
        return (Signs){.negative = wide_low, .rounding = rounding, .clear = true};
    const int64_t high = count_below(shifted, matrix, rounding);
    const int64_t low = high == wide_low ? high : count_below(shifted, matrix, -rounding);
    return (Signs){.negative = low,
                   .null = high - low,
                   .rounding = rounding,
                   .clear = high == low || (high == wide_high && low == wide_low)};
}

Signs signs_of(Shifted *shifted, Combination matrix, double rounding) {
    const Signs signs = signs_at(shifted, matrix, rounding);
    if (signs.clear || rounding <= DOUBLE_ROUNDING)
        return signs;
    matrix.weights = NULL;
    const Signs exact = signs_at(shifted, matrix, DOUBLE_ROUNDING);
    return exact.negative == signs.negative ? exact : signs;
}
