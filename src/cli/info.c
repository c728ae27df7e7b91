#include "cli/commands.h"
#include "pages/json.h"
#include "pages/table.h"

typedef struct {
    const irqi_solver *solver;
    irqi_rows rows;
    double frobenius, bandwidth, longest_row;
} Survey;

static void survey_rows(Survey *survey) {
    const irqi_rows *rows = &survey->rows;
    const int width = rows->flags & IRQI_COMPLEX ? 2 : 1;
    const double norm = irqi_number(survey->solver, "norm1");
    double squares = 0;
    for (int32_t i = 0; i < rows->rows; i++) {
        survey->longest_row =
            fmax(survey->longest_row, (double)(rows->row_start[i + 1] - rows->row_start[i]));
        if (rows->row_start[i + 1] > rows->row_start[i])
            survey->bandwidth = fmax(survey->bandwidth, i - rows->column[rows->row_start[i]]);
    }
    for (int64_t k = 0; k < rows->row_start[rows->rows] * width; k++)
        squares += (rows->value[k] / norm) * (rows->value[k] / norm);
    survey->frobenius = norm * sqrt(squares);
}

static const char *symmetry(const Survey *survey) {
    return survey->rows.flags & IRQI_COMPLEX ? "complex Hermitian" : "real symmetric";
}

static void emit_json(void *data, FILE *file) {
    static const char *const names[] = {"n", "nnz", "norm1", "lower_bound", "upper_bound"};
    const Survey *survey = data;
    json_begin(file, NULL);
    json_text_field(file, "symmetry", symmetry(survey));
    for (size_t k = 0; k < COUNT_OF(names); k++)
        json_field(file, names[k], irqi_number(survey->solver, names[k]));
    json_field(file, "norm_frobenius", survey->frobenius);
    json_field(file, "bandwidth", survey->bandwidth);
    json_field(file, "longest_row", survey->longest_row);
    fputs("\n}\n", file);
}

int command_info(Session *session, int count, char **arguments) {
    irqi_solver *solver = session->solver;
    Survey survey = {.solver = solver};
    int status = read_arguments(session, count, arguments, true);
    if (!status)
        ignore_keys(session, "on irqi info", MATRIX_KEYS " mass json", true);
    if (status || (status = outputs_check(session, NULL, 0)) ||
        (status = check(session, irqi_load(solver))) ||
        (status = check(session, irqi_get_rows(solver, 0, 1, &survey.rows))))
        return status;
    survey_rows(&survey);
    fprintf(table_stream(session),
            "order           %d\nentries         %.0f\nsymmetry        %s\nlongest row     "
            "%.0f\nbandwidth       %.0f\n"
            "1-norm          %.15g\nFrobenius norm  %.15g\nspectrum within [%.15g, %.15g] "
            "(Gershgorin bounds)\n",
            survey.rows.n, irqi_number(solver, "nnz"), symmetry(&survey), survey.longest_row,
            survey.bandwidth, irqi_number(solver, "norm1"), survey.frobenius,
            irqi_number(solver, "lower_bound"), irqi_number(solver, "upper_bound"));
    return output_write(session, "json", emit_json, &survey);
}
