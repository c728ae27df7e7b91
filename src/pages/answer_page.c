/* The page of one solve: the spectrum, the convergence and the time. */
#include "pages/answer.h"
#include "pages/modes.h"
#include "pages/report.h"

#include <float.h>

enum { VALUES, BOUNDS };
enum { LOCATING, REFINING, VERIFIED };

static void print_verdict(FILE *file, const irqi_solver *solver) {
    const irqi_reason reason = irqi_stop_reason(solver);
    int64_t count = 0;
    irqi_array(solver, "eigenvalues", &count);
    if (reason != IRQI_CONVERGED) {
        fprintf(file, "<p><b class='bad'>%s</b>: ",
                reason == IRQI_CHECKPOINTED || reason == IRQI_STOPPED ? "Interrupted"
                                                                      : "Not converged");
        html_text(file, irqi_text(solver, "reason"));
        fputs(". These are the best pairs found, and they are <b>not certified</b>.</p>\n", file);
        return;
    }
    fprintf(file, "<p>%lld eigenvalue%s <b class='good'>converged</b> in ", (long long)count,
            count == 1 ? "" : "s");
    html_seconds(file, irqi_number(solver, "seconds.total"));
    if (irqi_number(solver, "certified") > 0) {
        fprintf(file,
                ". The answer is <b class='good'>certified</b>: inertia counts show that none was "
                "missed, up to ties within %.1e",
                irqi_number(solver, "certificate_margin"));
    } else {
        fputs(". The answer is <b>not certified</b>: ", file);
        html_text(file, irqi_text(solver, "uncertified_reason"));
    }
    fputs(".</p>\n", file);
}

/* A bar is two points. */
static bool spectrum_point(const Series *series, int64_t k, double *xy) {
    const int64_t j = series->part == BOUNDS ? k / 2 : k;
    const double value = irqi_array(series->data, "eigenvalues", NULL)[j];
    const double bound = irqi_array(series->data, "error_bounds", NULL)[j];
    xy[0] = value + (series->part == VALUES ? 0 : k % 2 ? bound : -bound);
    xy[1] = bound > 0 ? bound : DBL_EPSILON * fmax(fabs(value), DBL_EPSILON);
    return k % 2;
}

static int find_marks(const irqi_solver *solver, Mark *marks) {
    const char *interval = irqi_text(solver, "settings.interval");
    const double target = irqi_number(solver, "settings.target");
    int64_t ends = 0;
    const double *window = irqi_array(solver, "certified_windows", &ends);
    int count = 0;
    for (int64_t k = 0; k < ends; k += 2)
        if (window[k] < window[k + 1])
            marks[count++] = (Mark){.label = k ? NULL : "certified to hold no other",
                                    .axis = 0,
                                    .low = window[k],
                                    .high = window[k + 1]};
    if (isfinite(target))
        marks[count++] = (Mark){.label = "target", .axis = 0, .low = target, .high = target};
    for (int side = 0, shown = 0; interval && side < 2; side++) {
        char *rest = NULL;
        const double end = strtod(interval + strspn(interval, "[ \t,"), &rest);
        if (isfinite(end))
            marks[count++] =
                (Mark){.label = shown++ ? NULL : "interval", .axis = 0, .low = end, .high = end};
        interval = rest;
    }
    return count;
}

static void draw_spectrum(FILE *file, const irqi_solver *solver) {
    Mark marks[5];
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    /* The axis would zoom in on a lone narrow bar, and make it look wide. */
    const bool barred =
        count != 1 || *irqi_array(solver, "error_bounds", NULL) > 1e-4 * fabs(*value);
    const Series series[] = {{.label = "eigenvalues, with their bounds",
                              .count = count,
                              .data = solver,
                              .style = STYLE_DOTS,
                              .part = VALUES},
                             {.label = NULL,
                              .count = barred ? 2 * count : 0,
                              .data = solver,
                              .style = STYLE_BARS,
                              .part = BOUNDS}};
    plot_draw(file,
              &(Plot){.title = "Spectrum",
                      .label = {"eigenvalue", "error bound"},
                      .scale = {SCALE_NUMBER, SCALE_LOG},
                      .point = spectrum_point,
                      .wide = true,
                      .mark = marks,
                      .marks = find_marks(solver, marks)},
              series, COUNT_OF(series));
}

static void print_table(FILE *file, const Subject *subject) {
    const irqi_solver *solver = subject->solver;
    const bool hertz = is_set_to(subject->solver, "frequencies", "on");
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    if (count == 0)
        return;
    html_rows_left_out(file, count);
    fprintf(file,
            "<table><tr><th></th>%s<th>eigenvalue</th><th>error bound</th><th>residual</th></tr>\n",
            hertz ? "<th>frequency, Hz</th>" : "");
    for (int64_t k = 0; k < MIN(count, MOST_PAGE_ROWS); k++) {
        fprintf(file, "<tr><td>%lld</td>", (long long)k + 1);
        if (hertz)
            fprintf(file, "<td>%.9g</td>", frequency_of(value[k]));
        fprintf(file, "<td>%.16g</td><td>%.2e</td><td>%.2e</td></tr>\n", value[k],
                irqi_array(solver, "error_bounds", NULL)[k],
                irqi_array(solver, "residuals", NULL)[k]);
    }
    fputs("</table>\n<p style='white-space:pre-line'>", file);
    answer_marks(solver, file);
    fputs("</p>\n", file);
}

static bool trace_point(const Series *series, int64_t k, double *xy) {
    const irqi_solver *solver = series->data;
    if (series->part == VERIFIED) {
        xy[0] = irqi_number(solver, "matvecs") + irqi_number(solver, "solves");
        xy[1] = fmax(irqi_array(solver, "residuals", NULL)[k], DBL_EPSILON / 64);
        return false;
    }
    const double *point = irqi_array(solver, "trace", NULL) + 3 * k;
    xy[0] = point[1] == series->part ? point[0] : NAN;
    xy[1] = point[2];
    return true;
}

static void draw_convergence(FILE *file, const irqi_solver *solver) {
    const double tol = irqi_number(solver, "settings.tol");
    int64_t numbers = 0;
    int64_t count = 0;
    bool seen[2] = {false, false};
    const double *trace = irqi_array(solver, "trace", &numbers);
    for (int64_t k = 1; k < numbers; k += 3)
        seen[trace[k] == REFINING] = true;
    irqi_array(solver, "eigenvalues", &count);
    const Series series[] = {
        {.label = "locate, by its own estimate",
         .count = seen[LOCATING] * numbers / 3,
         .data = solver,
         .style = STYLE_LINE,
         .part = LOCATING},
        {.label = "refine",
         .count = seen[REFINING] * numbers / 3,
         .data = solver,
         .style = STYLE_LINE,
         .part = REFINING},
        {.label = "final", .count = count, .data = solver, .style = STYLE_DOTS, .part = VERIFIED}};
    const char *work = irqi_number(solver, "solves") > 0
                           ? "products with A, and solves with a factor"
                           : "products with A";
    plot_draw(file,
              &(Plot){.title = "Convergence",
                      .label = {work, "residual"},
                      .scale = {SCALE_COUNT, SCALE_LOG},
                      .point = trace_point,
                      .wide = false,
                      .mark = &(Mark){.label = "tol", .axis = 1, .low = tol, .high = tol},
                      .marks = 1},
              series, COUNT_OF(series));
}

/* The kernels' clocks also run during the set-up and the certificate, so they are fitted into the
 * solve's time. */
static void draw_time(FILE *file, const Subject *subject) {
    static const char *const parts[][2] = {{"reading", "seconds.read"},
                                           {"ordering and factoring", "seconds.setup"},
                                           {"products", "seconds.product"},
                                           {"factor or preconditioner", "seconds.preconditioner"},
                                           {"orthogonalization", "seconds.orthogonalization"},
                                           {"the rest of the solve", "seconds.solve"},
                                           {"certificate", "seconds.certify"}};
    enum { FIRST_KERNEL = 2, REST = 5 };
    double seconds[COUNT_OF(parts)];
    double kernels = 0;
    double longest = DBL_MIN;
    for (size_t k = 0; k < COUNT_OF(parts); k++) {
        seconds[k] =
            irqi_number(subject->solver, parts[k][1]) + (k ? 0 : subject->remarks->load_seconds);
        kernels += k >= FIRST_KERNEL && k < REST ? seconds[k] : 0;
    }
    for (int k = FIRST_KERNEL; k < REST; k++)
        seconds[k] *= fmin(1, seconds[REST] / kernels);
    seconds[REST] = fmax(seconds[REST] - kernels, 0);
    for (size_t k = 0; k < COUNT_OF(parts); k++)
        longest = fmax(longest, seconds[k]);
    fputs("<figure><figcaption>Where the time went</figcaption><div class='time'>\n", file);
    for (size_t k = 0; k < COUNT_OF(parts); k++) {
        if (!(seconds[k] > 2e-3 * longest))
            continue;
        fprintf(file, "<span>%s</span><span>", parts[k][0]);
        html_seconds(file, seconds[k]);
        fprintf(file, "</span><i style='width:%.1f%%'></i>\n", 100 * seconds[k] / longest);
    }
    fputs("</div><p class='legend'><br>", file);
    html_count(file, irqi_number(subject->solver, "outer_iterations"));
    fputs(" outer steps, ", file);
    html_count(file, irqi_number(subject->solver, "matvecs"));
    fputs(" products with A</p></figure>\n", file);
}

void answer_page(void *data, FILE *file) {
    const Subject *subject = data;
    const irqi_solver *solver = subject->solver;
    report_begin(file, subject, "eigenpairs of");
    print_verdict(file, solver);
    viewer_html(subject, file);
    draw_spectrum(file, solver);
    print_table(file, subject);
    participation_html(solver, file);
    fputs("<div class='plots'>\n", file);
    draw_convergence(file, solver);
    draw_time(file, subject);
    report_angles(
        file,
        &(Series){.label = NULL, .count = history_length(solver), .data = irqi_history(solver, 0)},
        1);
    fputs("</div>\n", file);
    report_end(file, subject);
}
