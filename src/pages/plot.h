/* Plots as inline SVG. */
#ifndef IRQI_PAGES_PLOT_H
#define IRQI_PAGES_PLOT_H

#include "pages/subject.h"

/* A guide is grey and dashed. Bars are lines in the colour of the series before. */
typedef enum { STYLE_LINE, STYLE_GUIDE, STYLE_DOTS, STYLE_BARS } Style;

typedef struct {
    const char *label; /* NULL to stay out of the legend */
    int64_t count;
    const void *data;
    Style style;
    int part; /* for the plot's `point` to tell series apart */
} Series;

/* A band across the plot from `low` to `high` on one axis, or a rule if they are equal. Its finite
 * ends are kept in view. */
typedef struct {
    const char *label;
    int axis;
    double low, high;
} Mark;

/* An axis shows counts from 0, any numbers, or decades. */
typedef enum { SCALE_COUNT, SCALE_NUMBER, SCALE_LOG } Scale;

typedef struct {
    const char *title, *label[2];
    Scale scale[2];
    /* Point k of a series. Returns whether a line joins it to the one before. */
    bool (*point)(const Series *series, int64_t k, double *xy);
    bool wide;
    const Mark *mark;
    int marks;
} Plot;

/* Points that the axes cannot show are left out; a plot with nothing to show is not drawn. */
void plot_draw(FILE *file, const Plot *plot, const Series *series, int count);

#endif
