/* A deck over a list of thread counts. The counts take turns within each repeat, so that a noisy
 * spell on the machine falls on all of them. */
#include "cli/study.h"
#include "pages/json.h"
#include "pages/report.h"

#include <strings.h>

enum {
    THREADS,
    ORDER,
    SECONDS,
    MATVECS,
    PER_PRODUCT,
    SPEEDUP,
    EFFICIENCY,
    BANDWIDTH,
    PRODUCT,
    ORTHOGONALIZATION,
    PRECONDITIONER,
    REORDERING,
    BALANCE,
    EDGE_CUT,
    EIGENVALUE,
    MEASURES
};

static const Column columns[] = {{"threads", "threads", 7, 6},
                                 {"n", "order", 9, 12},
                                 {"seconds", "seconds", 8, 3},
                                 {"matvecs", "products", 8, 12},
                                 {"seconds_per_matvec", "s/product", 9, 3},
                                 {"speedup", "speed-up", 8, 3},
                                 {"efficiency", "efficiency", 10, 2},
                                 {"bandwidth_gb_s", "GB/s", 6, 3},
                                 {"product_seconds", "product", 8, 3},
                                 {"orthogonalization_seconds", "orthog", 8, 3},
                                 {"preconditioner_seconds", "precond", 8, 3},
                                 {"reorder_seconds", "reorder", 8, 3},
                                 {"balance", "balance", 7, 3},
                                 {"edge_cut", "edge cut", 9, 12},
                                 {"eigenvalue", "eigenvalue", 22, 16}};

typedef struct {
    Session *session;
    Subject subject;
    Table table;
    bool weak, agree, converged;
    int repeats;
    char model[256];
    double *sample;                  /* [row][measure][repeat] */
    double *answer[MOST_TABLE_ROWS]; /* a first run's eigenvalues, then their bounds */
    int64_t answer_count[MOST_TABLE_ROWS];
} Scaling;

static double *samples(const Scaling *study, int row, int measure) {
    return study->sample + (size_t)(row * MEASURES + measure) * (size_t)study->repeats;
}

static int ascending(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Lattices grow along every axis; a spin chain's order doubles, roughly, with each site. */
static irqi_status grow_model(const Scaling *study, double factor) {
    const char *at = study->model + strcspn(study->model, " \t");
    const bool chain = strncasecmp(study->model, "heisenberg", 10) == 0;
    const bool laplace = strncasecmp(study->model, "laplace", 7) == 0;
    const bool plane = strncasecmp(study->model, "laplace2d", 9) == 0 ||
                       strncasecmp(study->model, "magnetic", 8) == 0;
    char text[512];
    int length = snprintf(text, sizeof text, "%.*s", (int)(at - study->model), study->model);
    for (int k = 0; k < (laplace ? 3 : 1); k++) {
        char *end = NULL;
        const double size = strtod(at, &end);
        if (end == at)
            break;
        length += snprintf(
            text + length, sizeof text - (size_t)length, " %.10g",
            round(chain ? size + log2(factor) : size * pow(factor, plane ? 0.5 : 1.0 / 3)));
        at = end;
    }
    snprintf(text + length, sizeof text - (size_t)length, "%.100s", at);
    return irqi_set(study->session->solver, "model", text);
}

/* Under weak scaling each row is its own problem, so only its repeats can be compared. */
static int check_answer(Scaling *study, int row) {
    const irqi_solver *solver = study->session->solver;
    const int first = study->weak ? row : 0;
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    const double *bound = irqi_array(solver, "error_bounds", NULL);
    study->converged &= irqi_stop_reason(solver) == IRQI_CONVERGED;
    if (!study->answer[first]) {
        study->answer[first] = calloc(2 * (size_t)count + 1, sizeof(double));
        if (!study->answer[first])
            return complain(study->session, EXIT_FAILED, "out of memory");
        study->answer_count[first] = count;
        memcpy(study->answer[first], value, (size_t)count * sizeof *value);
        memcpy(study->answer[first] + count, bound, (size_t)count * sizeof *bound);
    }
    study->agree &= count == study->answer_count[first];
    for (int64_t k = 0; study->agree && k < count; k++)
        study->agree =
            fabs(value[k] - study->answer[first][k]) <= bound[k] + study->answer[first][count + k];
    return 0;
}

/* A solver keeps its ordering; only the first run pays for it, so its time stands for all. */
static void record(const Scaling *study, int row, int repeat) {
    const irqi_solver *solver = study->session->solver;
    const double own_reordering = irqi_number(solver, "seconds.reorder");
    const double reordering =
        study->weak || row + repeat == 0 ? own_reordering : samples(study, 0, REORDERING)[0];
    const double products = irqi_number(solver, "matvecs");
    const double product_seconds = irqi_number(solver, "seconds.product");
    int64_t count = 0;
    const double *value = irqi_array(solver, "eigenvalues", &count);
    const double measured[MEASURES] = {
        [THREADS] = irqi_number(solver, "threads"),
        [ORDER] = irqi_number(solver, "n"),
        [SECONDS] = irqi_number(solver, "seconds.total") - irqi_number(solver, "seconds.read") -
                    own_reordering + reordering,
        [MATVECS] = products,
        [PER_PRODUCT] = irqi_number(solver, "seconds.solve") / products,
        [BANDWIDTH] = 1e-9 * irqi_number(solver, "product_bytes") * products / product_seconds,
        [PRODUCT] = product_seconds,
        [ORTHOGONALIZATION] = irqi_number(solver, "seconds.orthogonalization"),
        [PRECONDITIONER] = irqi_number(solver, "seconds.preconditioner"),
        [REORDERING] = reordering,
        [BALANCE] = irqi_number(solver, "balance"),
        [EDGE_CUT] = irqi_number(solver, "edge_cut"),
        [EIGENVALUE] = count ? value[0] : NAN};
    for (int measure = 0; measure < MEASURES; measure++)
        samples(study, row, measure)[repeat] = measured[measure];
}

static int run_once(Scaling *study, int row, int repeat) {
    irqi_solver *solver = study->session->solver;
    const double threads = study->table.cell[row][THREADS].number;
    char text[32];
    snprintf(text, sizeof text, "%.0f", threads);
    irqi_status result = irqi_set(solver, "threads", text);
    if (!result && study->weak)
        result = grow_model(study, threads / study->table.cell[0][THREADS].number);
    const int status = check(study->session, result ? result : irqi_solve(solver));
    if (status)
        return status;
    record(study, row, repeat);
    fprintf(stderr, "run %d of %d on %s threads: %.3f s\n", repeat + 1, study->repeats, text,
            samples(study, row, SECONDS)[repeat]);
    return check_answer(study, row);
}

/* A larger model needs more products, so weak scaling compares rows handled a second. */
static void summarize(Scaling *study) {
    Table *table = &study->table;
    for (int row = 0; row < table->rows; row++) {
        for (int measure = 0; measure < MEASURES; measure++) {
            double *values = samples(study, row, measure);
            qsort(values, (size_t)study->repeats, sizeof *values, ascending);
            table->cell[row][measure].number =
                (values[study->repeats / 2] + values[(study->repeats - 1) / 2]) / 2;
        }
        const int basis = study->weak ? PER_PRODUCT : SECONDS;
        const double speedup = table->cell[0][basis].number / table->cell[row][basis].number *
                               table->cell[row][ORDER].number / table->cell[0][ORDER].number;
        table->cell[row][SPEEDUP].number = speedup;
        table->cell[row][EFFICIENCY].number =
            speedup * table->cell[0][THREADS].number / table->cell[row][THREADS].number;
    }
}

static bool speedup_point(const Series *series, int64_t k, double *xy) {
    const Table *table = series->data;
    xy[0] = table->cell[k][THREADS].number;
    xy[1] = series->style == STYLE_GUIDE ? xy[0] / table->cell[0][THREADS].number
                                         : table->cell[k][SPEEDUP].number;
    return true;
}

static const char *verdict(const Scaling *study) {
    return !study->converged ? "not every run converged"
           : !study->agree   ? "the runs found DIFFERENT eigenvalues"
           : study->weak     ? "every run of a size found the same eigenvalues"
                             : "every run found the same eigenvalues";
}

static void emit_page(void *data, FILE *file) {
    const Scaling *study = data;
    const Series series[] = {{.label = "measured",
                              .count = study->table.rows,
                              .data = &study->table,
                              .style = STYLE_LINE},
                             {.label = "ideal",
                              .count = study->table.rows,
                              .data = &study->table,
                              .style = STYLE_GUIDE}};
    report_begin(file, &study->subject, study->weak ? "weak scaling to" : "strong scaling on");
    fprintf(file, "<p>Medians of %d runs; %s.</p>\n", study->repeats, verdict(study));
    table_html(&study->table, file);
    fputs("<div class='plots'>\n", file);
    plot_draw(file,
              &(Plot){.title = "Speed-up against threads",
                      .label = {"threads", "speed-up"},
                      .scale = {SCALE_COUNT, SCALE_COUNT},
                      .point = speedup_point},
              series, 2);
    fputs("</div>\n", file);
    report_end(file, &study->subject);
}

static void emit_json(void *data, FILE *file) {
    const Scaling *study = data;
    json_begin(file, status_name(study->converged && study->agree ? IRQI_CONVERGED : IRQI_STALLED));
    json_text_field(file, "scaling", study->weak ? "weak" : "strong");
    json_field(file, "repeats", study->repeats);
    fprintf(file, ",\n  \"same_eigenvalues\": %s", study->agree ? "true" : "false");
    json_context(file, &study->subject);
    for (int row = 0; row < study->table.rows; row++) {
        table_json_row(&study->table, row, file);
        fputc('}', file);
    }
    fputs("]\n}\n", file);
}

static int plan(Scaling *study) {
    const Session *session = study->session;
    const char *list = irqi_get(session->solver, "threads");
    const char *repeats = irqi_get(session->solver, "repeats");
    const char *scaling = irqi_get(session->solver, "scaling");
    const char *model = irqi_get(session->solver, "model");
    study->repeats = repeats ? (int)strtod(repeats, NULL) : 3;
    study->weak = scaling && strcasecmp(scaling, "weak") == 0;
    if (!list)
        return complain(session, EXIT_BAD_INPUT,
                        "irqi scale needs a list, such as --threads 1,2,4");
    if (study->weak && !model)
        return complain(session, EXIT_BAD_INPUT, "scaling = weak needs a model, which it can grow");
    snprintf(study->model, sizeof study->model, "%s", model ? model : "");
    for (; list; list = strchr(list, ',') ? strchr(list, ',') + 1 : NULL) {
        if (study->table.rows == MOST_TABLE_ROWS)
            return complain(session, EXIT_BAD_INPUT, "threads lists more than %d counts",
                            MOST_TABLE_ROWS);
        study->table.cell[study->table.rows++][THREADS].number = strtod(list, NULL);
    }
    study->sample =
        calloc((size_t)MOST_TABLE_ROWS * MEASURES * (size_t)study->repeats, sizeof(double));
    return study->sample ? 0 : complain(session, EXIT_FAILED, "out of memory");
}

int command_scale(Session *session, int count, char **arguments) {
    Scaling study = {.session = session,
                     .subject = subject_of(session),
                     .table = {.column = columns, .columns = MEASURES},
                     .agree = true,
                     .converged = true};
    int status = study_open(session, count, arguments);
    if (!status)
        status = plan(&study);
    for (int run = 0; !status && study.sample && run < study.repeats * study.table.rows; run++)
        status = run_once(&study, run % study.table.rows, run / study.table.rows);
    if (!status && study.sample) {
        summarize(&study);
        status = study_write(session, &study.table, emit_page, emit_json, &study);
        fprintf(stderr, "%s\n", verdict(&study));
    }
    for (int row = 0; row < study.table.rows; row++)
        free(study.answer[row]);
    free(study.sample);
    return status ? status : !study.converged ? EXIT_NOT_CONVERGED : study.agree ? 0 : EXIT_FAILED;
}
