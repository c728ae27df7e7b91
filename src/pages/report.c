#include "pages/report.h"

#include "pages/json.h"

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1100px;"
    "margin:1.5em auto;padding:0 1em}"
    "h1{font-size:1.45em;overflow-wrap:anywhere}h2{font-size:1.1em;margin-top:1.6em}"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums;display:block;overflow:auto;"
    "max-height:27em;width:fit-content;max-width:100%}"
    "th,td{padding:.2em .7em;font-size:13px;white-space:nowrap;text-align:right;"
    "border-bottom:1px solid #dde2e8}th{position:sticky;top:0;background:#fff}"
    "@media print{table{max-height:none}}"
    ".plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));"
    "gap:1em 2em;margin-top:1.5em}"
    "figure{margin:0 0 1em}figcaption{font-weight:600}svg{width:100%;font-size:12px;fill:#1c2430}"
    ".grid{stroke:#dde2e8}.rule{stroke:#1c2430;stroke-dasharray:4 3}.band{stroke:#009e7326}"
    ".legend{margin:0;font-size:13px}.legend span{white-space:nowrap;margin-right:.6em}"
    ".legend i{display:inline-block;width:20px;margin:0 4px 2px 0}"
    "i.rule{border-top:1px dashed}i.band{border-top:9px solid #009e7340}"
    ".time{display:grid;grid-template-columns:auto auto 1fr;gap:.4em .8em;align-items:center;"
    "margin-top:.8em;font-size:13px}.time i{height:13px;background:#0072b2;min-width:1px}"
    ".tables{display:flex;flex-wrap:wrap;gap:1em 2em}.tables div{max-width:100%}"
    "dl{columns:250px}dl div{display:flex;gap:.7em;break-inside:avoid}dt{color:#5a6675}"
    "dd{margin:0;overflow-wrap:anywhere}.good{color:#00704f}.bad{color:#b3261e}";

void html_text(FILE *file, const char *text) {
    while (*text) {
        const int length = utf8_length(text);
        if (length == 0 || (unsigned char)*text < ' ' || strchr("<>&\"'", *text))
            fprintf(file, "&#%d;", length && *text >= ' ' ? *text : 0xfffd);
        else
            fprintf(file, "%.*s", length, text);
        text += length ? length : 1;
    }
}

void html_count(FILE *file, double count) {
    char text[32];
    const int length = snprintf(text, sizeof text, "%.0f", fmin(count, 1e20));
    for (int k = 0; k < length; k++)
        fprintf(file, "%s%c", k > 0 && (length - k) % 3 == 0 ? "," : "", text[k]);
}

void html_seconds(FILE *file, double seconds) {
    if (seconds < 0.9995)
        fprintf(file, "%.*f ms", seconds < 0.01, 1e3 * seconds);
    else if (seconds < 120)
        fprintf(file, "%.3g s", seconds);
    else
        fprintf(file, seconds < 7200 ? "%.3g min" : "%.3g h",
                seconds / (seconds < 7200 ? 60 : 3600));
}

void html_rows_left_out(FILE *file, int64_t pairs) {
    if (pairs > MOST_PAGE_ROWS)
        fprintf(file,
                "<p>These are the first %d pairs; <code>csv</code> and <code>json</code> have "
                "all.</p>\n",
                MOST_PAGE_ROWS);
}

static void html_bytes(FILE *file, double bytes) {
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB"};
    const int unit = (int)fmin(fmax(log2(bytes / 0.976) / 10, 0), 4);
    fprintf(file, "%.3g %s", ldexp(bytes, -10 * unit), units[unit]);
}

static void title(FILE *file, const Subject *subject, const char *what) {
    const char *matrix = subject_setting(subject, "settings.matrix");
    const char *name = matrix ? matrix : subject_setting(subject, "settings.model");
    fprintf(file, "irqi: %s ", what);
    html_text(file, !name ? "a matrix" : strrchr(name, '/') ? strrchr(name, '/') + 1 : name);
}

void report_begin(FILE *file, const Subject *subject, const char *what) {
    fputs("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
          "<meta name='viewport' content='width=device-width,initial-scale=1'>\n<title>",
          file);
    title(file, subject, what);
    fprintf(file, "</title>\n<style>%s</style></head><body>\n<h1>", style);
    title(file, subject, what);
    fputs("</h1>\n", file);
    for (int k = 0; k < subject->remarks->warnings; k++) {
        fputs("<p class='bad'>Warning: ", file);
        html_text(file, subject->remarks->warning[k]);
        fputs("</p>\n", file);
    }
}

static void fact(FILE *file, const Subject *subject, const char *label, const char *name) {
    const char *text = subject_setting(subject, name);
    const double number = irqi_number(subject->solver, name);
    if (!text && isnan(number))
        return;
    fprintf(file, "<div><dt>%s</dt><dd>", label);
    if (text)
        html_text(file, text);
    else if (is_listed(label, "memory"))
        html_bytes(file, number);
    else if (is_listed(label, "max_time checkpoint_every"))
        html_seconds(file, number);
    else if (is_listed(label, "order entries max_matvecs max_outer"))
        html_count(file, number);
    else if (is_listed(label, "1-norm"))
        fprintf(file, "%.6g", number);
    else
        json_number(file, number);
    fputs("</dd></div>\n", file);
}

static bool resolved_to(const Subject *subject, const char *name, const char *word) {
    const char *text = subject_setting(subject, name);
    return text && strcmp(text, word) == 0;
}

/* What was set or chosen, and bore on the result. */
static bool applies(const Subject *subject, const char *key) {
    if (is_listed(
            key,
            "json vectors history report csv quiet verbose frequencies participation shapes") ||
        (subject->remarks->comparing && is_listed(key, "policy xi m tau")))
        return false;
    if (is_listed(key, "xi"))
        return resolved_to(subject, "settings.policy", "fixed-xi");
    if (is_listed(key, "tuning"))
        return !resolved_to(subject, "settings.precond", "none");
    return irqi_get(subject->solver, key) ||
           is_listed(key, "matrix model mass target count tol policy reorth precond precision "
                          "reorder certify block threads memory seed");
}

void report_end(FILE *file, const Subject *subject) {
    static const char *const facts[][2] = {{"order", "n"},         {"entries", "nnz"},
                                           {"1-norm", "norm1"},    {"route", "route"},
                                           {"host", "host"},       {"binding", "binding"},
                                           {"kernels", "kernels"}, {"SLURM job", "slurm_job_id"}};
    fputs("<h2>Settings</h2>\n<dl>", file);
    for (int k = 0; irqi_option(k, NULL, NULL); k++) {
        const char *key = irqi_option(k, NULL, NULL);
        char name[64];
        snprintf(name, sizeof name, "settings.%s", key);
        if (applies(subject, key))
            fact(file, subject, key, name);
    }
    fprintf(file, "</dl>\n<h2>Problem and machine</h2>\n<dl><div><dt>version</dt><dd>%s</dd></div>",
            irqi_version());
    for (size_t k = 0; k < COUNT_OF(facts); k++)
        fact(file, subject, facts[k][0], facts[k][1]);
    fputs("</dl></body></html>\n", file);
}

static bool by_angle(const Series *series, int64_t k, double *xy) {
    const irqi_event *step = (const irqi_event *)series->data + k;
    xy[0] = 1 / step->sin_phi_before;
    xy[1] = step->xi;
    return k > 0 && step[-1].pair == step->pair;
}

void report_angles(FILE *file, const Series *series, int count) {
    plot_draw(file,
              &(Plot){.title = "Inner residual ξ against 1/sin φ",
                      .label = {"1/sin φ", "ξ"},
                      .scale = {SCALE_LOG, SCALE_LOG},
                      .point = by_angle},
              series, count);
}
