#include "pages/subject.h"

#include <strings.h>

const char *status_name(irqi_reason reason) {
    if (reason == IRQI_CONVERGED)
        return "converged";
    return reason == IRQI_LIMIT_REACHED || reason == IRQI_STALLED ? "not_converged" : "interrupted";
}

int64_t history_length(const irqi_solver *solver) {
    return irqi_history(solver, 0) ? (int64_t)irqi_number(solver, "outer_iterations") : 0;
}

bool is_listed(const char *word, const char *words) {
    for (size_t size = 0; *words; words += size + (words[size] == ' ')) {
        size = strcspn(words, " ");
        if (size == strlen(word) && strncasecmp(word, words, size) == 0)
            return true;
    }
    return false;
}

bool is_set_to(const irqi_solver *solver, const char *key, const char *word) {
    const char *value = irqi_get(solver, key);
    return value && strcasecmp(value, word) == 0;
}

const char *subject_setting(const Subject *subject, const char *name) {
    const char *const own[][2] = {{"settings.matrix", subject->remarks->matrix},
                                  {"settings.model", subject->remarks->model},
                                  {"settings.mass", subject->remarks->mass},
                                  {"settings.precond", subject->remarks->precond},
                                  {"settings.reorder", subject->remarks->reorder}};
    for (size_t k = 0; k < COUNT_OF(own); k++)
        if (own[k][1] && strcmp(name, own[k][0]) == 0)
            return own[k][1];
    return irqi_text(subject->solver, name);
}

double frequency_of(double eigenvalue) {
    return copysign(sqrt(fabs(eigenvalue)), eigenvalue) / (2 * M_PI);
}
