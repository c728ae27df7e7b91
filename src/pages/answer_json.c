/* The answer of a solve, as JSON. */
#include "pages/answer.h"

#include "pages/json.h"
#include "pages/modes.h"

/* The result "group.name", as a member of the object `group`. */
static void member(FILE *file, const Subject *subject, const char *group, const char *name,
                   bool first) {
    char full[64];
    snprintf(full, sizeof full, "%s.%s", group, name);
    const bool includes_loading = strcmp(name, "read") == 0 || strcmp(name, "total") == 0;
    if (first)
        fprintf(file, ",\n  \"%s\": {", group);
    fprintf(file, "%s\n    \"%s\": ", first ? "" : ",", name);
    if (isnan(irqi_number(subject->solver, full)))
        json_text(file, subject_setting(subject, full));
    else
        json_number(file, irqi_number(subject->solver, full) +
                              (includes_loading ? subject->remarks->load_seconds : 0));
}

static void json_frequencies(FILE *file, const irqi_solver *solver) {
    int64_t count = 0;
    const double *values = irqi_array(solver, "eigenvalues", &count);
    fputs(",\n  \"frequencies\": [", file);
    for (int64_t k = 0; k < count; k++) {
        fputs(k ? ", " : "", file);
        json_number(file, frequency_of(values[k]));
    }
    fputc(']', file);
}

static void json_flags(FILE *file, const irqi_solver *solver, const char *name) {
    int64_t count = 0;
    const double *flags = irqi_array(solver, name, &count);
    fprintf(file, ",\n  \"%s\": [", name);
    for (int64_t k = 0; k < count; k++)
        fprintf(file, "%s%s", k ? ", " : "", flags[k] != 0 ? "true" : "false");
    fputc(']', file);
}

void answer_json(void *data, FILE *file) {
    static const char *const arrays[] = {"eigenvalues", "residuals", "scaled_residuals",
                                         "error_bounds"};
    static const char *const numbers[] = {"certificate_margin", "tie_margin",       "threads",
                                          "outer_iterations",   "inner_iterations", "matvecs"};
    static const char *const texts[] = {"reason", "uncertified_reason", "route", "fingerprint"};
    static const char *const stages[] = {"read", "setup", "solve", "certify", "total"};
    const Subject *subject = data;
    const irqi_solver *solver = subject->solver;
    json_begin(file, status_name(irqi_stop_reason(solver)));
    for (size_t k = 0; k < COUNT_OF(arrays); k++) {
        int64_t count = 0;
        const double *values = irqi_array(solver, arrays[k], &count);
        json_array_field(file, arrays[k], values, count);
    }
    json_flags(file, solver, "doubtful");
    json_flags(file, solver, "zero");
    if (is_set_to(subject->solver, "frequencies", "on"))
        json_frequencies(file, solver);
    participation_json(solver, file);
    fprintf(file, ",\n  \"certified\": %s",
            irqi_number(solver, "certified") > 0 ? "true" : "false");
    for (size_t k = 0; k < COUNT_OF(numbers); k++)
        json_field(file, numbers[k], irqi_number(solver, numbers[k]));
    for (size_t k = 0; k < COUNT_OF(texts); k++)
        json_text_field(file, texts[k], irqi_text(solver, texts[k]));
    json_context(file, subject);
    json_history(file, irqi_history(solver, 0), history_length(solver));
    for (size_t k = 0; k < COUNT_OF(stages); k++)
        member(file, subject, "seconds", stages[k], k == 0);
    fputs("\n  }", file);
    for (int k = 0; irqi_option(k, NULL, NULL); k++)
        member(file, subject, "settings", irqi_option(k, NULL, NULL), k == 0);
    fputs("\n  }\n}\n", file);
}
