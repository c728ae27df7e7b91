/* The answer of a solve, as a table. */
#include "pages/answer.h"

#include "pages/json.h"
#include "pages/modes.h"

void answer_outcome(const irqi_solver *solver, FILE *file) {
    const irqi_reason reason = irqi_stop_reason(solver);
    int64_t count = 0;
    irqi_array(solver, "eigenvalues", &count);
    if (reason == IRQI_CONVERGED)
        fputs("\nconverged", file);
    else if (reason == IRQI_CHECKPOINTED)
        fputs("\ninterrupted: the checkpoint is written, and the same command resumes", file);
    else if (reason == IRQI_STOPPED)
        fputs("\ninterrupted: these are the best pairs so far", file);
    else
        fprintf(file, "\nNOT converged: %s; these are the best pairs found",
                irqi_text(solver, "reason"));
    fputs(count ? "\n" : "; no eigenvalues\n", file);
}

/* The table's rows hold only numbers, so the marked pairs are listed under it. */
static void list_marked(FILE *file, const irqi_solver *solver, const char *name,
                        const char *meaning) {
    int64_t count = 0;
    const double *marked = irqi_array(solver, name, &count);
    const char *before = meaning;
    for (int64_t first = 0, end = 0; first < count; first = end) {
        for (end = first + 1; end < count && marked[end] == marked[first];)
            end++;
        if (marked[first] == 0)
            continue;
        fprintf(file, "%s %lld", before, (long long)first + 1);
        if (end - first > 1)
            fprintf(file, " to %lld", (long long)end);
        before = ",";
    }
    if (before != meaning)
        fputc('\n', file);
}

void answer_marks(const irqi_solver *solver, FILE *file) {
    list_marked(file, solver, "zero", "pairs that are zero to the precision of the data:");
    list_marked(file, solver, "doubtful", "pairs that are doubtful:");
}

void answer_text(void *data, FILE *file) {
    const Subject *subject = data;
    const irqi_solver *solver = subject->solver;
    const bool hertz = is_set_to(subject->solver, "frequencies", "on");
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    const double *residual = irqi_array(solver, "residuals", NULL);
    const double *bound = irqi_array(solver, "error_bounds", NULL);
    if (count)
        fprintf(file, "%5s %23s %12s %12s%s\n", "", "eigenvalue", "error bound", "residual",
                hertz ? "    frequency, Hz" : "");
    for (int64_t k = 0; k < count; k++) {
        fprintf(file, "%5lld %23.16g %12.2e %12.2e", (long long)k + 1, value[k], bound[k],
                residual[k]);
        if (hertz)
            fprintf(file, " %16.9g", frequency_of(value[k]));
        fputc('\n', file);
    }
    participation_text(solver, file);
    answer_outcome(solver, file);
    answer_marks(solver, file);
    if (irqi_number(solver, "certified") > 0)
        fprintf(file, "certified by inertia: no eigenvalue was missed, up to ties within %.1e\n",
                irqi_number(solver, "certificate_margin"));
    else
        fprintf(file, "not certified: %s\n", irqi_text(solver, "uncertified_reason"));
}

void answer_csv_titles(FILE *file) {
    fputs("eigenvalue,error_bound,residual", file);
}

void answer_csv_pair(PairRow pair, FILE *file) {
    json_number(file, pair.value);
    fputc(',', file);
    json_number(file, pair.bound);
    fputc(',', file);
    json_number(file, pair.residual);
}

void answer_csv(void *data, FILE *file) {
    const irqi_solver *solver = ((const Subject *)data)->solver;
    const bool hertz = is_set_to(solver, "frequencies", "on");
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    const double *bound = irqi_array(solver, "error_bounds", NULL);
    const double *residual = irqi_array(solver, "residuals", NULL);
    answer_csv_titles(file);
    fputs(hertz ? ",frequency" : "", file);
    participation_csv(solver, -1, file);
    fputc('\n', file);
    for (int64_t k = 0; k < count; k++) {
        answer_csv_pair((PairRow){.value = value[k], .bound = bound[k], .residual = residual[k]},
                        file);
        if (hertz) {
            fputc(',', file);
            json_number(file, frequency_of(value[k]));
        }
        participation_csv(solver, k, file);
        fputc('\n', file);
    }
}

void answer_history(void *data, FILE *file) {
    const Subject *subject = data;
    fputs("k,theta,residual,sin_phi,xi,w_norm,inner,pair,matvecs\n", file);
    for (int64_t k = 0; irqi_history(subject->solver, k); k++) {
        const irqi_event *step = irqi_history(subject->solver, k);
        fprintf(file, "%lld,%.17g,%.17g,", (long long)step->step, step->theta, step->residual);
        if (!isnan(step->sin_phi))
            fprintf(file, "%.17g", step->sin_phi);
        fprintf(file, ",%.17g,%.17g,%lld,%lld,%lld\n", step->xi, step->w_norm,
                (long long)step->inner, (long long)step->pair, (long long)step->matvecs);
    }
}
