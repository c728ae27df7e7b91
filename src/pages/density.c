#include "pages/density.h"
#include "pages/json.h"
#include "pages/report.h"
#include "pages/table.h"

typedef struct {
    int64_t points;
    const double *point, *density, *error, *cumulative;
} Curve;

static Curve curve_of(const irqi_solver *solver) {
    Curve curve = {.density = irqi_array(solver, "density", NULL),
                   .error = irqi_array(solver, "density_errors", NULL),
                   .cumulative = irqi_array(solver, "cumulative", NULL)};
    curve.point = irqi_array(solver, "points", &curve.points);
    return curve;
}

/* A point's cell reaches halfway to its neighbours. */
static Table table_of(const irqi_solver *solver) {
    static const Column columns[] = {{"from", "from", 11, 4},
                                     {"to", "to", 11, 4},
                                     {"eigenvalues", "eigenvalues", 11, 7},
                                     {"error", "error", 7, 5},
                                     {"cumulative", "so far", 10, 10},
                                     {"density", "density", 10, 3}};
    const Curve c = curve_of(solver);
    Table table = {.column = columns, .columns = COUNT_OF(columns)};
    for (int64_t k = 0; k < MIN(c.points, MOST_TABLE_ROWS); k++, table.rows++) {
        const double from = (c.point[MAX(k - 1, 0)] + c.point[k]) / 2;
        const double to = (c.point[k] + c.point[MIN(k + 1, c.points - 1)]) / 2;
        const double numbers[] = {from,
                                  to,
                                  round(c.density[k] * (to - from)),
                                  round(c.error[k] * (to - from)),
                                  round(c.cumulative[k]),
                                  c.density[k]};
        for (size_t j = 0; j < COUNT_OF(numbers); j++)
            table.cell[k][j].number = numbers[j];
    }
    return table;
}

static void print_count(const irqi_solver *solver, FILE *file) {
    const double count = irqi_number(solver, "count");
    const double error = irqi_number(solver, "count_error");
    if (irqi_stop_reason(solver) != IRQI_CONVERGED)
        fputs("The run was stopped before it had an estimate.\n", file);
    else if (error == 0)
        fprintf(file, "The interval holds %.0f eigenvalue%s, by inertia.\n", count,
                count == 1 ? "" : "s");
    else if (error > 0)
        fprintf(file, "The interval holds about %.0f eigenvalues, with a standard error of %.*f.\n",
                count, error < 10, error);
    else if (irqi_text(solver, "settings.interval"))
        fputs("The eigenvalues in the interval could not be counted.\n", file);
}

void density_text(void *data, FILE *file) {
    const Subject *subject = data;
    const Table table = table_of(subject->solver);
    if (table.rows)
        table_text(&table, file);
    print_count(subject->solver, file);
}

void density_csv(void *data, FILE *file) {
    Table table = table_of(((const Subject *)data)->solver);
    table_csv(&table, file);
}

void density_json(void *data, FILE *file) {
    static const char *const arrays[] = {"points", "density", "density_errors", "cumulative"};
    static const char *const numbers[] = {"count", "count_error", "matvecs", "threads"};
    const Subject *subject = data;
    const irqi_solver *solver = subject->solver;
    json_begin(file, status_name(irqi_stop_reason(solver)));
    for (size_t k = 0; k < COUNT_OF(arrays); k++) {
        int64_t count = 0;
        const double *values = irqi_array(solver, arrays[k], &count);
        json_array_field(file, arrays[k], values, count);
    }
    for (size_t k = 0; k < COUNT_OF(numbers); k++)
        json_field(file, numbers[k], irqi_number(solver, numbers[k]));
    json_context(file, subject);
    fprintf(file, ",\n  \"seconds\": {\"read\": %.6f, \"total\": %.6f}\n}\n",
            irqi_number(solver, "seconds.read"), irqi_number(solver, "seconds.total"));
}

enum { PART_DENSITY, PART_ERRORS, PART_CUMULATIVE };

/* An error bar has two points. */
static bool curve_point(const Series *series, int64_t k, double *xy) {
    const Curve *c = series->data;
    const int64_t at = series->part == PART_ERRORS ? k / 2 : k;
    xy[0] = c->point[at];
    if (series->part == PART_CUMULATIVE) {
        xy[0] = (xy[0] + c->point[MIN(at + 1, c->points - 1)]) / 2;
        xy[1] = c->cumulative[at];
        return true;
    }
    xy[1] = fmax(
        c->density[at] + (series->part == PART_ERRORS ? (k % 2 ? 1 : -1) * c->error[at] : 0), 0);
    return series->part == PART_DENSITY || k % 2;
}

/* Its ends, as far as the curve goes. */
static int mark_interval(const irqi_solver *solver, const Curve *c, Mark *mark) {
    const double low = irqi_number(solver, "interval.low");
    if (isnan(low))
        return 0;
    *mark = (Mark){.label = "the interval",
                   .low = fmax(low, c->point[0]),
                   .high = fmin(irqi_number(solver, "interval.high"), c->point[c->points - 1])};
    return mark->low <= mark->high;
}

static void draw_curves(const irqi_solver *solver, const Curve *c, FILE *file) {
    const bool by_ratios = c->point[2] - c->point[1] > 1.01 * (c->point[1] - c->point[0]);
    const Scale scale = by_ratios ? SCALE_LOG : SCALE_NUMBER;
    Mark mark = {0};
    Plot plot = {.title = "Density of the eigenvalues, with its standard error",
                 .label = {"λ", "eigenvalues for each unit of λ"},
                 .scale = {scale, scale},
                 .point = curve_point,
                 .wide = true,
                 .mark = &mark,
                 .marks = mark_interval(solver, c, &mark)};
    const Series series[] = {
        {.count = c->points, .data = c, .style = STYLE_LINE, .part = PART_DENSITY},
        {.count = 2 * c->points, .data = c, .style = STYLE_BARS, .part = PART_ERRORS},
        {.count = c->points, .data = c, .style = STYLE_LINE, .part = PART_CUMULATIVE}};
    plot_draw(file, &plot, series, 2);
    plot.title = "Eigenvalues up to λ";
    plot.label[1] = "eigenvalues";
    plot_draw(file, &plot, series + 2, 1);
}

void density_page(void *data, FILE *file) {
    const Subject *subject = data;
    const Curve curve = curve_of(subject->solver);
    const Table table = table_of(subject->solver);
    report_begin(file, subject, "the spectrum of");
    fputs("<p>", file);
    print_count(subject->solver, file);
    fputs("</p>\n", file);
    if (curve.points) {
        draw_curves(subject->solver, &curve, file);
        table_html(&table, file);
    }
    report_end(file, subject);
}
