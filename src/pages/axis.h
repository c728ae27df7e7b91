/* The range and the ticks of a plot's axis. */
#ifndef IRQI_PAGES_AXIS_H
#define IRQI_PAGES_AXIS_H

#include "pages/plot.h"

/* `low`, `high` and `step` are in plotted units: decades on a logarithmic axis. */
typedef struct {
    Scale scale;
    double from, to; /* in pixels */
    double low, high, step;
    int digits;
} Axis;

static inline double axis_units(const Axis *axis, double value) {
    return axis->scale == SCALE_LOG ? log10(value) : value;
}

static inline double axis_place(const Axis *axis, double units) {
    const double share = (units / 2 - axis->low / 2) / (axis->high / 2 - axis->low / 2);
    return axis->from + fmin(fmax(share, 0), 1) * (axis->to - axis->from);
}

/* Widens the range of the data, and chooses ticks whose labels stay apart. */
void axis_settle(Axis *axis);

/* Tick number k, or NaN past the last. */
double axis_tick(const Axis *axis, int k);
void axis_label(const Axis *axis, double tick, FILE *file);

#endif
