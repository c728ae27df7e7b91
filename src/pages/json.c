#include "pages/json.h"

int utf8_length(const char *text) {
    const unsigned char *c = (const unsigned char *)text;
    const int length = c[0] < 0x80   ? 1
                       : c[0] < 0xc2 ? 0
                       : c[0] < 0xe0 ? 2
                       : c[0] < 0xf0 ? 3
                       : c[0] < 0xf5 ? 4
                                     : 0;
    for (int k = 1; k < length; k++)
        if ((c[k] & 0xc0) != 0x80)
            return 0;
    const bool overlong = (c[0] == 0xe0 && c[1] < 0xa0) || (c[0] == 0xf0 && c[1] < 0x90);
    const bool outside = (c[0] == 0xed && c[1] >= 0xa0) || (c[0] == 0xf4 && c[1] >= 0x90);
    return overlong || outside ? 0 : length;
}

void json_number(FILE *file, double value) {
    char text[32] = "null";
    for (int digits = 15; isfinite(value) && digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    fputs(text, file);
}

void json_text(FILE *file, const char *text) {
    if (!text) {
        fputs("null", file);
        return;
    }
    fputc('"', file);
    while (*text) {
        const int length = utf8_length(text);
        if (length == 0 || (unsigned char)*text < ' ')
            fprintf(file, "\\u%04x", length ? (unsigned)*text : 0xfffd);
        else
            fprintf(file, "%s%.*s", *text == '"' || *text == '\\' ? "\\" : "", length, text);
        text += length ? length : 1;
    }
    fputc('"', file);
}

void json_field(FILE *file, const char *name, double value) {
    fprintf(file, ",\n  \"%s\": ", name);
    json_number(file, value);
}

void json_text_field(FILE *file, const char *name, const char *text) {
    fprintf(file, ",\n  \"%s\": ", name);
    json_text(file, text);
}

void json_array_field(FILE *file, const char *name, const double *values, int64_t count) {
    fprintf(file, ",\n  \"%s\": [", name);
    for (int64_t k = 0; k < count; k++) {
        fputs(k ? ", " : "", file);
        json_number(file, values[k]);
    }
    fputc(']', file);
}

void json_begin(FILE *file, const char *status) {
    fputs("{\n  \"format_version\": 1", file);
    json_text_field(file, "version", irqi_version());
    if (status)
        json_text_field(file, "status", status);
}

void json_context(FILE *file, const Subject *subject) {
    static const char *const texts[] = {"host", "binding", "kernels", "blas", "slurm_job_id"};
    const irqi_solver *solver = subject->solver;
    json_field(file, "n", irqi_number(solver, "n"));
    json_field(file, "nnz",
               subject->remarks->ranks > 0 ? subject->remarks->entries
                                           : irqi_number(solver, "nnz"));
    json_field(file, "norm1", irqi_number(solver, "norm1"));
    json_field(file, "ranks", fmax(1, subject->remarks->ranks));
    for (size_t k = 0; k < COUNT_OF(texts); k++)
        json_text_field(file, texts[k], irqi_text(solver, texts[k]));
    fputs(",\n  \"warnings\": [", file);
    for (int k = 0; k < subject->remarks->warnings; k++) {
        fputs(k ? ", " : "", file);
        json_text(file, subject->remarks->warning[k]);
    }
    fputc(']', file);
}

void json_history(FILE *file, const irqi_event *steps, int64_t count) {
    static const char *const names[] = {"theta",  "residual", "sin_phi", "xi",
                                        "w_norm", "inner",    "matvecs"};
    fputs(",\n  \"history\": [", file);
    for (int64_t k = 0; k < count; k++) {
        const irqi_event *step = &steps[k];
        const double values[] = {step->theta,  step->residual,      step->sin_phi,        step->xi,
                                 step->w_norm, (double)step->inner, (double)step->matvecs};
        fprintf(file, "%s\n    {\"pair\": %lld", k ? "," : "", (long long)step->pair);
        for (size_t j = 0; j < COUNT_OF(names); j++) {
            fprintf(file, ", \"%s\": ", names[j]);
            json_number(file, values[j]);
        }
        fputc('}', file);
    }
    fputc(']', file);
}
