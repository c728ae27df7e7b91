/* One problem, from one start, under each policy. */
#include "cli/study.h"
#include "pages/json.h"
#include "pages/report.h"

typedef struct {
    const char *label, *key, *value;
} Variant;

static const Variant variants[] = {{"auto", "policy", "auto"},
                                   {"exact", "policy", "exact"},
                                   {"decreasing", "policy", "decreasing"},
                                   {"xi=0.1", "xi", "0.1"},
                                   {"xi=1", "xi", "1"},
                                   {"xi=5", "xi", "5"},
                                   {"m=10", "m", "10"},
                                   {"m=20", "m", "20"},
                                   {"m=30", "m", "30"}};

static const Column columns[] = {
    {"policy", "policy", 11, 0},          {"status", "status", 13, 0},
    {"outer_iterations", "outer", 7, 9},  {"inner_iterations", "inner", 9, 12},
    {"matvecs", "products", 9, 12},       {"seconds", "seconds", 9, 3},
    {"eigenvalue", "eigenvalue", 23, 16}, {"residual", "residual", 9, 2}};

/* The first pair's residual, and what it has cost since it was handed over. */
typedef struct {
    double steps, products, residual;
} Point;

typedef struct {
    Session *session;
    Subject subject;
    Table table;
    Series series[COUNT_OF(variants)];
    irqi_event *steps[COUNT_OF(variants)];
    Point *points[COUNT_OF(variants)];
    bool all_converged;
} Comparison;

static int run_variant(Comparison *study, const Variant *variant) {
    static const char *const keys[] = {"policy", "xi", "m", "tau"};
    Session *session = study->session;
    irqi_solver *solver = session->solver;
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        irqi_set(solver, keys[k], NULL);
    const irqi_status set = irqi_set(solver, variant->key, variant->value);
    const int status = check(session, set ? set : irqi_solve(solver));
    if (status)
        return status;
    const int row = study->table.rows++;
    const int64_t steps = history_length(solver);
    study->steps[row] = calloc((size_t)steps + 1, sizeof(irqi_event));
    study->points[row] = calloc((size_t)steps + 1, sizeof(Point));
    if (!study->steps[row] || !study->points[row])
        return complain(session, EXIT_FAILED, "out of memory");
    for (int64_t k = 0; k < steps; k++)
        study->steps[row][k] = *irqi_history(solver, k);
    study->series[row] =
        (Series){.label = variant->label, .count = steps, .data = study->steps[row]};
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    const double numbers[] = {(double)steps,
                              irqi_number(solver, "inner_iterations"),
                              irqi_number(solver, "matvecs"),
                              irqi_number(solver, "seconds.solve"),
                              count ? value[0] : NAN,
                              count ? irqi_array(solver, "residuals", NULL)[0] : NAN};
    study->table.cell[row][0].word = variant->label;
    study->table.cell[row][1].word = status_name(irqi_stop_reason(solver));
    for (size_t k = 0; k < COUNT_OF(numbers); k++)
        study->table.cell[row][2 + k].number = numbers[k];
    study->all_converged &= irqi_stop_reason(solver) == IRQI_CONVERGED;
    return 0;
}

/* Both count from 1, for a logarithmic axis: a loose policy takes a hundred times the steps of a
 * tight one. */
static int64_t follow_first_pair(const Series *history, Point *points) {
    const irqi_event *step = history->data;
    int64_t count = 0;
    for (int64_t k = 0; k < history->count; k++) {
        if (step[k].pair != step->pair)
            continue;
        if (count == 0)
            points[count++] = (Point){1, 1, step[k].residual_before};
        points[count] =
            (Point){(double)count + 1, points[count - 1].products + (double)step[k].inner,
                    step[k].residual};
        count++;
    }
    return count;
}

static bool curve_point(const Series *series, int64_t k, double *xy) {
    const Point *point = (const Point *)series->data + k;
    xy[0] = series->part ? point->products : point->steps;
    xy[1] = point->residual;
    return true;
}

static void draw_curves(const Comparison *study, FILE *file) {
    static const char *const labels[][2] = {
        {"The first pair against outer steps", "outer steps + 1"},
        {"The first pair against products", "inner steps + 1"}};
    Series curves[COUNT_OF(variants)];
    for (int part = 0; part < 2; part++) {
        for (int row = 0; row < study->table.rows; row++)
            curves[row] =
                (Series){.label = variants[row].label,
                         .count = follow_first_pair(&study->series[row], study->points[row]),
                         .data = study->points[row],
                         .style = STYLE_LINE,
                         .part = part};
        plot_draw(file,
                  &(Plot){.title = labels[part][0],
                          .label = {labels[part][1], "|r|"},
                          .scale = {SCALE_LOG, SCALE_LOG},
                          .point = curve_point},
                  curves, study->table.rows);
    }
}

static void emit_page(void *data, FILE *file) {
    const Comparison *study = data;
    report_begin(file, &study->subject, "stopping policies on");
    table_html(&study->table, file);
    fputs("<div class='plots'>\n", file);
    draw_curves(study, file);
    report_angles(file, study->series, study->table.rows);
    fputs("</div>\n", file);
    report_end(file, &study->subject);
}

static void emit_json(void *data, FILE *file) {
    const Comparison *study = data;
    json_begin(file, status_name(study->all_converged ? IRQI_CONVERGED : IRQI_STALLED));
    json_context(file, &study->subject);
    for (int row = 0; row < study->table.rows; row++) {
        table_json_row(&study->table, row, file);
        json_history(file, study->steps[row], study->series[row].count);
        fputc('}', file);
    }
    fputs("]\n}\n", file);
}

/* A policy that does not converge is a finding; the command fails only if none does. */
int command_compare(Session *session, int count, char **arguments) {
    Comparison study = {.session = session,
                        .subject = subject_of(session),
                        .table = {.column = columns, .columns = COUNT_OF(columns)},
                        .all_converged = true};
    int status = study_open(session, count, arguments);
    session->remarks.comparing = true;
    if (!status)
        ignore_keys(session, "on irqi compare", "policy xi m tau repeats scaling", false);
    for (size_t k = 0; k < COUNT_OF(variants) && !status; k++)
        status = run_variant(&study, &variants[k]);
    if (!status)
        status = study_write(session, &study.table, emit_page, emit_json, &study);
    bool any_converged = false;
    for (int row = 0; row < study.table.rows; row++) {
        any_converged |= !status && strcmp(study.table.cell[row][1].word, "converged") == 0;
        free(study.steps[row]);
        free(study.points[row]);
    }
    return status ? status : any_converged ? 0 : EXIT_NOT_CONVERGED;
}
