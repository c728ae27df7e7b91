#include "pages/axis.h"

#include <float.h>

/* Pixels: between ticks, and for a digit of a label. */
static const double UPRIGHT_ROOM = 28, LEVEL_ROOM = 48, DIGIT_ROOM = 7.5;

static double round_step(double rough) {
    const double decade = pow(10, floor(log10(rough)));
    return decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : rough > decade ? 2 : 1);
}

/* Values that differ only by rounding are shown as one. */
static void settle_numbers(Axis *axis, double pixels) {
    enum { SIGNS_AND_EXPONENT = 8 };
    const double size = fmax(fabs(axis->low), fabs(axis->high));
    const double half = axis->high / 2 - axis->low / 2;
    const double margin = half > 1e-10 * size ? 0.08 * half : size > 1e-290 ? 0.05 * size : 1;
    axis->low = fmax(axis->low - margin, -DBL_MAX);
    axis->high = fmin(axis->high + margin, DBL_MAX);
    axis->digits = (int)log10((size + margin) / (half + margin) + 1) + 3;
    axis->step =
        round_step((half + margin) / pixels * 2 * DIGIT_ROOM * (axis->digits + SIGNS_AND_EXPONENT));
    axis->digits = MAX(axis->digits, 6);
}

void axis_settle(Axis *axis) {
    const double pixels = fabs(axis->to - axis->from);
    if (axis->scale == SCALE_NUMBER) {
        settle_numbers(axis, pixels);
        return;
    }
    if (axis->scale == SCALE_COUNT)
        axis->low = 0;
    const double room = axis->to < axis->from ? UPRIGHT_ROOM : LEVEL_ROOM;
    axis->step = round_step(fmax(1, (axis->high - axis->low) * room / pixels));
    axis->low = floor(axis->low / axis->step) * axis->step;
    const bool tight = axis->scale == SCALE_LOG && axis->to > axis->from;
    axis->high = fmax(tight ? axis->high + 0.05 : ceil(axis->high / axis->step) * axis->step,
                      axis->low + axis->step);
}

double axis_tick(const Axis *axis, int k) {
    const double tick = (ceil(axis->low / axis->step) + k) * axis->step;
    return tick <= axis->high ? tick + 0.0 : NAN;
}

void axis_label(const Axis *axis, double tick, FILE *file) {
    if (axis->scale == SCALE_LOG)
        fprintf(file, "10<tspan dy='-5' font-size='9'>%.0f</tspan>", tick);
    else if (axis->scale == SCALE_NUMBER)
        fprintf(file, "%.*g", axis->digits, tick);
    else if (axis->high < 1e4 || tick == 0)
        fprintf(file, "%.0f", tick);
    else
        fprintf(file, axis->high < 1e6 ? "%gk" : "%gM", tick / (axis->high < 1e6 ? 1e3 : 1e6));
}
