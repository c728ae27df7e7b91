#include "cli/report.h"

#include "cli/json.h"

static const char style[] =
    "body{font:15px/1.45 "
    "system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1100px;margin:1.5em "
    "auto;padding:0 1em}"
    "h1{font-size:1.45em;overflow-wrap:anywhere}h2{font-size:1.1em;margin-top:1.6em}"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums;display:block;overflow-x:"
    "auto}"
    "th,td{padding:.2em .45em;font-size:13px;white-space:nowrap;text-align:right;border-bottom:1px "
    "solid #dde2e8}"
    ".plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));gap:"
    "1em 2em;margin-top:1.5em}"
    "figure{margin:0}figcaption{font-weight:600}svg{width:100%;font-size:12px;fill:#1c2430}.grid{"
    "stroke:#dde2e8}"
    ".legend{margin:0;font-size:13px}.legend span{white-space:nowrap;margin-right:.6em}"
    ".legend i{display:inline-block;width:14px;height:3px;margin:0 4px 3px 0}"
    "dl{columns:250px}dl "
    "div{display:flex;gap:.7em;break-inside:avoid}dt{color:#5a6675}dd{margin:0;overflow-wrap:"
    "anywhere}"
    ".good{color:#00704f}.bad{color:#b3261e}";

static void html_text(FILE *file, const char *text) {
    while (*text) {
        const int length = utf8_length(text);
        if (length == 0 || (unsigned char)*text < ' ' || strchr("<>&\"'", *text))
            fprintf(file, "&#%d;", length && *text >= ' ' ? *text : 0xfffd);
        else
            fprintf(file, "%.*s", length, text);
        text += length ? length : 1;
    }
}

static void title(FILE *file, const Session *session, const char *what) {
    const char *matrix = session_setting(session, "settings.matrix");
    const char *name = matrix ? matrix : session_setting(session, "settings.model");
    fprintf(file, "irqi: %s ", what);
    html_text(file, !name ? "" : strrchr(name, '/') ? strrchr(name, '/') + 1 : name);
}

void report_begin(FILE *file, const Session *session, const char *what) {
    fputs("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
          "<meta name='viewport' content='width=device-width,initial-scale=1'>\n<title>",
          file);
    title(file, session, what);
    fprintf(file, "</title>\n<style>%s</style></head><body>\n<h1>", style);
    title(file, session, what);
    fputs("</h1>\n", file);
    for (int k = 0; k < session->warnings; k++) {
        fputs("<p class='bad'>Warning: ", file);
        html_text(file, session->warning[k]);
        fputs("</p>\n", file);
    }
}

static void fact(FILE *file, const Session *session, const char *label, const char *name) {
    const char *text = session_setting(session, name);
    const double number = irqi_number(session->solver, name);
    if (!text && isnan(number))
        return;
    fprintf(file, "<div><dt>%s</dt><dd>", label);
    if (text)
        html_text(file, text);
    else
        json_number(file, number);
    fputs("</dd></div>\n", file);
}

void report_end(FILE *file, const Session *session) {
    static const char *const names[] = {"n",    "nnz",     "norm1",   "route",
                                        "host", "binding", "kernels", "slurm_job_id"};
    fputs("<h2>Settings</h2>\n<dl>", file);
    for (int k = 0; irqi_option(k, NULL, NULL); k++) {
        char name[64];
        snprintf(name, sizeof name, "settings.%s", irqi_option(k, NULL, NULL));
        fact(file, session, irqi_option(k, NULL, NULL), name);
    }
    fprintf(file, "</dl>\n<h2>Problem and machine</h2>\n<dl><div><dt>version</dt><dd>%s</dd></div>",
            irqi_version());
    for (size_t k = 0; k < COUNT_OF(names); k++)
        fact(file, session, names[k], names[k]);
    fputs("</dl></body></html>\n", file);
}

/* Each step is a segment, from point 2k to point 2k + 1. */
static bool by_step(const Series *series, int64_t k, double *xy) {
    const irqi_event *step = (const irqi_event *)series->data + k / 2;
    xy[0] = (double)(step->step - 1 + k % 2);
    xy[1] = k % 2 ? step->residual : step->residual_before;
    return k % 2;
}

static bool by_products(const Series *series, int64_t k, double *xy) {
    const irqi_event *step = (const irqi_event *)series->data + k / 2;
    const bool joined = by_step(series, k, xy);
    xy[0] = (double)(step->matvecs - (joined ? 0 : step->inner));
    return joined;
}

static bool by_angle(const Series *series, int64_t k, double *xy) {
    const irqi_event *step = (const irqi_event *)series->data + k / 2;
    xy[0] = 1 / step->sin_phi_before;
    xy[1] = step->xi;
    return k > 1 && step[-1].pair == step->pair;
}

Series report_series(const char *label, const irqi_event *steps, int64_t count) {
    return (Series){label, 2 * count, steps, false};
}

void report_convergence(FILE *file, const Series *series, int count) {
    const Plot plots[] = {
        {"Residual against outer steps", "outer step k", "residual norm", false, true, by_step},
        {"Residual against products", "products with A", "residual norm", false, true, by_products},
        {"Inner residual ξ against 1/sin φ", "1/sin φ", "ξ", true, true, by_angle}};
    fputs("<div class='plots'>\n", file);
    for (size_t k = 0; k < COUNT_OF(plots); k++)
        plot_draw(file, &plots[k], series, count);
    fputs("</div>\n", file);
}

void report_solve(void *data, FILE *file) {
    const Session *session = data;
    const irqi_solver *solver = session->solver;
    const irqi_reason reason = irqi_stop_reason(solver);
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    const Series series = report_series("", irqi_history(solver, 0), history_length(solver));
    report_begin(file, session, "eigenpairs of");
    fprintf(file, "<p><b class='%s'>%s</b> after %.0f outer steps, %.0f products and %.3g s. ",
            reason == IRQI_CONVERGED ? "good" : "bad", status_name(reason),
            irqi_number(solver, "outer_iterations"), irqi_number(solver, "matvecs"),
            irqi_number(solver, "seconds.total"));
    if (irqi_number(solver, "certified") > 0)
        fprintf(file,
                "The answer is <b class='good'>certified</b>: inertia counts show that no "
                "eigenvalue was missed, up "
                "to ties within %.1e.</p>\n",
                irqi_number(solver, "certificate_margin"));
    else
        fputs("The answer is <b>not certified</b>.</p>\n", file);
    fputs("<table><tr><th></th><th>eigenvalue</th><th>error bound</th><th>residual</th></tr>\n",
          file);
    for (int64_t k = 0; k < count; k++)
        fprintf(file, "<tr><td>%lld</td><td>%.16g</td><td>%.2e</td><td>%.2e</td></tr>\n",
                (long long)k + 1, value[k], irqi_array(solver, "error_bounds", NULL)[k],
                irqi_array(solver, "residuals", NULL)[k]);
    fputs("</table>\n", file);
    if (!irqi_history(solver, 0))
        fputs("<p>There were no outer steps to plot.</p>\n", file);
    report_convergence(file, &series, 1);
    report_end(file, session);
}
