#include "pages/axis.h"

enum {
    WIDTH = 520,
    HEIGHT = 340,
    WIDE_WIDTH = 1080,
    WIDE_HEIGHT = 280,
    LEFT = 62,
    RIGHT = 24,
    WIDE_RIGHT = 62,
    TOP = 14,
    BOTTOM = 48,
    MOST_MARKERS = 60
};

/* Okabe and Ito's palette, which colour-blind readers can tell apart. Where several curves
 * coincide, the later ones are thinner and broken, so that each still shows. */
static const struct {
    const char *colour, *dashes;
    double width;
} pens[] = {{"#0072b2", "none", 4},   {"#d55e00", "none", 2.8}, {"#009e73", "9 4", 2},
            {"#cc79a7", "none", 3},   {"#e69f00", "7 3", 2},    {"#56b4e9", "3 3", 1.6},
            {"#222222", "none", 1.2}, {"#8c6d31", "5 3", 1.4},  {"#7b3294", "2 2", 1.4}};

typedef struct {
    FILE *file;
    const Plot *plot;
    const Series *series;
    int count;
    Axis axis[2];
} Canvas;

static bool fetch(const Canvas *canvas, int s, int64_t k, double *xy, bool *joined) {
    *joined = canvas->plot->point(&canvas->series[s], k, xy);
    for (int d = 0; d < 2; d++)
        xy[d] = axis_units(&canvas->axis[d], xy[d]);
    return isfinite(xy[0]) && isfinite(xy[1]);
}

static void include(Axis *axis, double units) {
    axis->low = isfinite(units) ? fmin(axis->low, units) : axis->low;
    axis->high = isfinite(units) ? fmax(axis->high, units) : axis->high;
}

static bool find_ranges(Canvas *canvas) {
    double xy[2];
    bool joined = false;
    for (int s = 0; s < canvas->count; s++)
        for (int64_t k = 0; k < canvas->series[s].count; k++)
            for (int d = 0; d < 2 && fetch(canvas, s, k, xy, &joined); d++)
                include(&canvas->axis[d], xy[d]);
    for (int m = 0; m < canvas->plot->marks; m++) {
        const Mark *mark = &canvas->plot->mark[m];
        Axis *axis = &canvas->axis[mark->axis];
        include(axis, axis_units(axis, mark->low));
        include(axis, axis_units(axis, mark->high));
    }
    if (canvas->axis[1].low > canvas->axis[1].high)
        include(&canvas->axis[1], 0);
    return canvas->axis[0].low <= canvas->axis[0].high;
}

/* From one side of the plot to the other, at `at` on axis d. */
static void print_across(const Canvas *canvas, int d, double at) {
    const Axis *other = &canvas->axis[1 - d];
    fprintf(canvas->file, "d='M%.1f %.1f%c%.1f'/>", d ? other->from : at, d ? at : other->from,
            d ? 'H' : 'V', other->to);
}

static void draw_axis(const Canvas *canvas, int d) {
    const Axis *axis = &canvas->axis[d];
    const double base = canvas->axis[1].from;
    const double middle = (axis->from + axis->to) / 2;
    for (int k = 0; !isnan(axis_tick(axis, k)); k++) {
        const double at = axis_place(axis, axis_tick(axis, k));
        fputs("<path class='grid' ", canvas->file);
        print_across(canvas, d, at);
        fprintf(canvas->file, "<text x='%.1f' y='%.1f' text-anchor='%s'>", d ? LEFT - 6 : at,
                d ? at + 4 : base + 21, d ? "end" : "middle");
        axis_label(axis, axis_tick(axis, k), canvas->file);
        fputs("</text>\n", canvas->file);
    }
    fprintf(canvas->file,
            "<text transform='translate(%.0f %.0f) rotate(%d)' text-anchor='middle'>%s</text>\n",
            d ? 14 : middle, d ? middle : base + BOTTOM - 7, -90 * d, canvas->plot->label[d]);
}

static void draw_mark(const Canvas *canvas, const Mark *mark) {
    const Axis *axis = &canvas->axis[mark->axis];
    const double low = axis_place(axis, axis_units(axis, mark->low));
    const double high = axis_place(axis, axis_units(axis, mark->high));
    if (mark->low == mark->high)
        fputs("<path class='rule' ", canvas->file);
    else
        fprintf(canvas->file, "<path class='band' stroke-width='%.1f' ", fmax(fabs(high - low), 3));
    print_across(canvas, mark->axis, (low + high) / 2);
}

static const char *colour_of(const Canvas *canvas, int s) {
    const Style style = canvas->series[s].style;
    return style == STYLE_GUIDE ? "#888888"
                                : pens[(size_t)(s - (style == STYLE_BARS)) % COUNT_OF(pens)].colour;
}

static bool is_crowded(const Canvas *canvas) {
    return canvas->count > 4;
}

static void open_path(const Canvas *canvas, int s) {
    const size_t pen = (size_t)s % COUNT_OF(pens);
    fprintf(canvas->file,
            "<path fill='none' stroke='%s' stroke-width='%g' stroke-dasharray='%s' d='",
            colour_of(canvas, s), is_crowded(canvas) ? pens[pen].width : 1.6,
            canvas->series[s].style == STYLE_GUIDE ? "5 4"
            : is_crowded(canvas)                   ? pens[pen].dashes
                                                   : "none");
}

static void draw_dot(const Canvas *canvas, int s, double x, double y) {
    const double radius = is_crowded(canvas) ? 1 + pens[(size_t)s % COUNT_OF(pens)].width
                          : canvas->series[s].count > MOST_MARKERS ? 2
                                                                   : 3;
    fprintf(canvas->file, "<circle cx='%.1f' cy='%.1f' r='%g' fill='%s'/>", x, y, radius,
            colour_of(canvas, s));
}

static void draw_series(const Canvas *canvas, int s) {
    const Series *series = &canvas->series[s];
    const Axis *axis = canvas->axis;
    const bool dots = series->style == STYLE_DOTS ||
                      (series->style == STYLE_LINE && series->count <= MOST_MARKERS);
    double xy[2];
    bool joined = false;
    bool drawing = false;
    open_path(canvas, s);
    for (int64_t k = 0; series->style != STYLE_DOTS && k < series->count; k++) {
        const bool shown = fetch(canvas, s, k, xy, &joined);
        if (shown)
            fprintf(canvas->file, "%c%.1f %.1f", drawing && joined ? 'L' : 'M',
                    axis_place(axis, xy[0]), axis_place(axis + 1, xy[1]));
        drawing = shown;
    }
    fputs("'/>\n", canvas->file);
    for (int64_t k = 0; dots && k < series->count; k++)
        if (fetch(canvas, s, k, xy, &joined))
            draw_dot(canvas, s, axis_place(axis, xy[0]), axis_place(axis + 1, xy[1]));
}

static void draw_legend(const Canvas *canvas) {
    FILE *file = canvas->file;
    fputs("<p class='legend'>", file);
    for (int s = 0; s < canvas->count; s++) {
        if (!canvas->series[s].label || canvas->series[s].count == 0)
            continue;
        fprintf(file, "<span><i style='border-top:%s %s'></i>%s</span> ",
                canvas->series[s].style == STYLE_DOTS ? "6px dotted"
                : is_crowded(canvas) && *pens[(size_t)s % COUNT_OF(pens)].dashes != 'n'
                    ? "3px dashed"
                    : "3px solid",
                colour_of(canvas, s), canvas->series[s].label);
    }
    for (int m = 0; m < canvas->plot->marks; m++) {
        const Mark *mark = &canvas->plot->mark[m];
        if (mark->label)
            fprintf(file, "<span><i class='%s'></i>%s</span> ",
                    mark->low == mark->high ? "rule" : "band", mark->label);
    }
    fputs("</p>", file);
}

void plot_draw(FILE *file, const Plot *plot, const Series *series, int count) {
    const int width = plot->wide ? WIDE_WIDTH : WIDTH;
    const int height = plot->wide ? WIDE_HEIGHT : HEIGHT;
    Canvas canvas = {.file = file,
                     .plot = plot,
                     .series = series,
                     .count = count,
                     .axis = {{.scale = plot->scale[0],
                               .from = LEFT,
                               .to = width - (plot->wide ? WIDE_RIGHT : RIGHT),
                               .low = INFINITY,
                               .high = -INFINITY},
                              {.scale = plot->scale[1],
                               .from = height - BOTTOM,
                               .to = TOP,
                               .low = INFINITY,
                               .high = -INFINITY}}};
    if (!find_ranges(&canvas))
        return;
    fprintf(file,
            "<figure><figcaption>%s</figcaption>\n<svg viewBox='0 0 %d %d' role='img' "
            "aria-label='%s'>\n",
            plot->title, width, height, plot->title);
    for (int d = 0; d < 2; d++) {
        axis_settle(&canvas.axis[d]);
        draw_axis(&canvas, d);
    }
    for (int m = 0; m < plot->marks; m++)
        draw_mark(&canvas, &plot->mark[m]);
    for (int s = 0; s < count; s++)
        draw_series(&canvas, s);
    fputs("</svg>\n", file);
    draw_legend(&canvas);
    fputs("</figure>\n", file);
}
