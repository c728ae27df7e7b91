/* Line plots as inline SVG. */
#ifndef IRQI_CLI_PLOT_H
#define IRQI_CLI_PLOT_H

#include "cli/cli.h"

typedef struct {
    const char *label;
    int64_t count;
    const void *data;
    bool guide; /* dashed, without markers */
} Series;

typedef struct {
    const char *title, *x_label, *y_label;
    bool log_x, log_y;
    /* Point k of a series. Returns whether a line joins it to the one before. */
    bool (*point)(const Series *series, int64_t k, double *xy);
} Plot;

/* Points that the axes cannot show are left out; a plot with none is not drawn. */
void plot_draw(FILE *file, const Plot *plot, const Series *series, int count);

#endif
