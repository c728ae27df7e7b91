#include "cli/plot.h"

enum {
    WIDTH = 520,
    HEIGHT = 340,
    LEFT = 62,
    RIGHT = 16,
    TOP = 12,
    BOTTOM = 46,
    MOST_MARKERS = 200
};

/* Okabe and Ito's palette, which colour-blind readers can tell apart. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                                      "#56b4e9", "#222222", "#8c6d31", "#7b3294"};

/* In plotted units: decades on a logarithmic axis. */
typedef struct {
    double low, high, step;
    bool log;
} Axis;

static bool fetch(const Plot *plot, const Series *series, int64_t k, double *xy, bool *joined) {
    *joined = plot->point(series, k, xy);
    xy[0] = plot->log_x ? log10(xy[0]) : xy[0];
    xy[1] = plot->log_y ? log10(xy[1]) : xy[1];
    return isfinite(xy[0]) && isfinite(xy[1]);
}

/* Ticks fall on whole numbers: the axes show decades, steps, threads or speed-ups. */
static void settle(Axis *axis) {
    if (!axis->log)
        axis->low = 0;
    const double rough = fmax(1, (axis->high - axis->low) / 9);
    const double decade = pow(10, floor(log10(rough)));
    axis->step = decade * (rough > 5 * decade   ? 10
                           : rough > 2 * decade ? 5
                           : rough > decade     ? 2
                                                : 1);
    axis->low = floor(axis->low / axis->step) * axis->step;
    axis->high = fmax(ceil(axis->high / axis->step) * axis->step, axis->low + axis->step);
}

static double place(const Axis *axes, int d, double value) {
    const double share = (value - axes[d].low) / (axes[d].high - axes[d].low);
    return d == 0 ? LEFT + share * (WIDTH - LEFT - RIGHT)
                  : HEIGHT - BOTTOM - share * (HEIGHT - TOP - BOTTOM);
}

static void draw_axis(FILE *file, const Axis *axes, int d) {
    const Axis *axis = &axes[d];
    for (int k = 0; axis->low + k * axis->step <= axis->high; k++) {
        const double value = axis->low + k * axis->step;
        const double at = place(axes, d, value);
        if (d == 0)
            fprintf(
                file,
                "<path class='grid' d='M%.1f %dV%d'/><text x='%.1f' y='%d' text-anchor='middle'>",
                at, TOP, HEIGHT - BOTTOM, at, HEIGHT - BOTTOM + 18);
        else
            fprintf(file,
                    "<path class='grid' d='M%d %.1fH%d'/><text x='%d' y='%.1f' text-anchor='end'>",
                    LEFT, at, WIDTH - RIGHT, LEFT - 6, at + 4);
        fprintf(file,
                axis->log ? "10<tspan dy='-5' font-size='9'>%.0f</tspan></text>\n"
                          : "%.0f</text>\n",
                value + 0.0);
    }
}

static void draw_series(FILE *file, const Plot *plot, const Axis *axes, const Series *series,
                        const char *colour) {
    double xy[2];
    bool joined = false;
    bool drawing = false;
    fprintf(file, "<path fill='none' stroke='%s' stroke-width='1.6'%s d='", colour,
            series->guide ? " stroke-dasharray='5 4'" : "");
    for (int64_t k = 0; k < series->count; k++) {
        const bool shown = fetch(plot, series, k, xy, &joined);
        if (shown)
            fprintf(file, "%c%.1f %.1f", drawing && joined ? 'L' : 'M', place(axes, 0, xy[0]),
                    place(axes, 1, xy[1]));
        drawing = shown;
    }
    fputs("'/>\n", file);
    for (int64_t k = 0; !series->guide && k < series->count; k++)
        if (fetch(plot, series, k, xy, &joined) && series->count <= MOST_MARKERS)
            fprintf(file, "<circle cx='%.1f' cy='%.1f' r='2.6' fill='%s'/>", place(axes, 0, xy[0]),
                    place(axes, 1, xy[1]), colour);
}

static const char *colour_of(const Series *series, int s) {
    return series[s].guide ? "#888888" : colours[(size_t)s % COUNT_OF(colours)];
}

void plot_draw(FILE *file, const Plot *plot, const Series *series, int count) {
    Axis axes[2] = {{INFINITY, -INFINITY, 1, plot->log_x}, {INFINITY, -INFINITY, 1, plot->log_y}};
    double xy[2];
    bool joined = false;
    for (int s = 0; s < count; s++)
        for (int64_t k = 0; k < series[s].count; k++)
            for (int d = 0; d < 2 && fetch(plot, &series[s], k, xy, &joined); d++) {
                axes[d].low = fmin(axes[d].low, xy[d]);
                axes[d].high = fmax(axes[d].high, xy[d]);
            }
    if (axes[0].low > axes[0].high)
        return;
    fprintf(file,
            "<figure><figcaption>%s</figcaption>\n<svg viewBox='0 0 %d %d' role='img' "
            "aria-label='%s'>\n",
            plot->title, WIDTH, HEIGHT, plot->title);
    for (int d = 0; d < 2; d++) {
        settle(&axes[d]);
        draw_axis(file, axes, d);
    }
    fprintf(file, "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n",
            (LEFT + WIDTH - RIGHT) / 2, HEIGHT - 6, plot->x_label);
    fprintf(file, "<text transform='translate(13 %d) rotate(-90)' text-anchor='middle'>%s</text>\n",
            (TOP + HEIGHT - BOTTOM) / 2, plot->y_label);
    for (int s = 0; s < count; s++)
        draw_series(file, plot, axes, &series[s], colour_of(series, s));
    fputs("</svg>\n<p class='legend'>", file);
    for (int s = 0; count > 1 && s < count; s++)
        fprintf(file, "<span><i style='background:%s'></i>%s</span> ", colour_of(series, s),
                series[s].label);
    fputs("</p></figure>\n", file);
}
