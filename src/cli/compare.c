/* One problem, from one start, under each policy. */
#include "cli/json.h"
#include "cli/report.h"
#include "cli/study.h"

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

typedef struct {
    Session *session;
    Table table;
    Series series[COUNT_OF(variants)];
    irqi_event *steps[COUNT_OF(variants)];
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
    if (!study->steps[row])
        return complain(session, EXIT_FAILED, "out of memory");
    for (int64_t k = 0; k < steps; k++)
        study->steps[row][k] = *irqi_history(solver, k);
    study->series[row] = report_series(variant->label, study->steps[row], steps);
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

static void emit_page(void *data, FILE *file) {
    const Comparison *study = data;
    report_begin(file, study->session, "stopping policies on");
    table_html(&study->table, file);
    report_convergence(file, study->series, study->table.rows);
    report_end(file, study->session);
}

static void emit_json(void *data, FILE *file) {
    const Comparison *study = data;
    json_begin(file, status_name(study->all_converged ? IRQI_CONVERGED : IRQI_STALLED));
    json_context(file, study->session);
    for (int row = 0; row < study->table.rows; row++) {
        table_json_row(&study->table, row, file);
        json_history(file, study->steps[row], study->series[row].count / 2);
        fputc('}', file);
    }
    fputs("]\n}\n", file);
}

/* A policy that does not converge is a finding; the command fails only if none does. */
int command_compare(Session *session, int count, char **arguments) {
    Comparison study = {session, {columns, COUNT_OF(columns)}, .all_converged = true};
    int status = study_open(session, count, arguments);
    for (size_t k = 0; k < COUNT_OF(variants) && !status; k++)
        status = run_variant(&study, &variants[k]);
    if (!status)
        status = study_write(session, &study.table, emit_page, emit_json, &study);
    bool any_converged = false;
    for (int row = 0; row < study.table.rows; row++) {
        any_converged |= !status && strcmp(study.table.cell[row][1].word, "converged") == 0;
        free(study.steps[row]);
    }
    return status ? status : any_converged ? 0 : EXIT_NOT_CONVERGED;
}
