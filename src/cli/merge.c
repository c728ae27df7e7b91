/* Joins the results of a job array into one ascending list. An eigenvalue that several tasks
 * returned appears as often as in the task that saw the most copies of it. */
#include "cli/commands.h"
#include "pages/answer.h"
#include "pages/json.h"

#ifdef HAVE_JANSSON
#include <jansson.h>

typedef struct {
    double value, residual, bound;
    double edge; /* how far past its interval the task looked */
    int task;
} Entry;

typedef struct {
    const char *path;
    bool failed;
    double lower, upper; /* NaN for a target */
} Task;

typedef struct {
    Session *session;
    Task *task;
    int tasks, failures;
    Entry *entry;
    size_t entries;
    double n, entries_of_a, norm, matvecs;
    char fingerprint[24];
    int kind; /* from 1; 0 until a result has told it */
    bool certified;
} Merger;

static double number_at(const json_t *object, const char *name) {
    return json_number_value(json_object_get(object, name));
}

static void task_failed(Merger *merger, int t, const char *why) {
    merger->task[t].failed = true;
    merger->failures++;
    complain(merger->session, 0, "task %s failed: %s", merger->task[t].path, why);
}

static void read_interval(Task *task, const json_t *root) {
    const char *text =
        json_string_value(json_object_get(json_object_get(root, "settings"), "interval"));
    char *end = NULL;
    task->lower = text ? strtod(text + (*text == '['), &end) : NAN;
    task->upper = text ? strtod(end + strspn(end, " \t,"), NULL) : NAN;
}

/* A result of release 1.0 or of irqi-mpi has no fingerprint, and a merged one no settings. */
static bool is_same_pencil(Merger *merger, const json_t *root) {
    const json_t *settings = json_object_get(root, "settings");
    const char *fingerprint = json_string_value(json_object_get(root, "fingerprint"));
    const int kind = 1 + json_is_string(json_object_get(settings, "mass"));
    if ((fingerprint && *merger->fingerprint && strcmp(fingerprint, merger->fingerprint) != 0) ||
        (settings && merger->kind && kind != merger->kind))
        return false;
    if (fingerprint)
        snprintf(merger->fingerprint, sizeof merger->fingerprint, "%s", fingerprint);
    merger->kind = settings ? kind : merger->kind;
    return true;
}

static int take_result(Merger *merger, int t, const json_t *root) {
    const json_t *values = json_object_get(root, "eigenvalues");
    const size_t count = json_array_size(values);
    if (merger->n > 0 &&
        (merger->n != number_at(root, "n") || merger->entries_of_a != number_at(root, "nnz") ||
         fabs(merger->norm - number_at(root, "norm1")) > 1e-12 * merger->norm))
        return complain(merger->session, EXIT_BAD_INPUT, "%s belongs to another matrix",
                        merger->task[t].path);
    if (!is_same_pencil(merger, root))
        return complain(merger->session, EXIT_BAD_INPUT,
                        "%s belongs to another problem: its matrix or mass is different",
                        merger->task[t].path);
    merger->n = number_at(root, "n");
    merger->entries_of_a = number_at(root, "nnz");
    merger->norm = number_at(root, "norm1");
    merger->matvecs += number_at(root, "matvecs");
    merger->certified &= json_is_true(json_object_get(root, "certified"));
    read_interval(&merger->task[t], root);
    Entry *larger = realloc(merger->entry, (merger->entries + count + 1) * sizeof *larger);
    if (!larger)
        return complain(merger->session, EXIT_FAILED, "out of memory");
    merger->entry = larger;
    for (size_t k = 0; k < count; k++) {
        const double bound =
            json_number_value(json_array_get(json_object_get(root, "error_bounds"), k));
        larger[merger->entries++] = (Entry){
            .value = json_number_value(json_array_get(values, k)),
            .residual = json_number_value(json_array_get(json_object_get(root, "residuals"), k)),
            .bound = bound,
            .edge = 4 * number_at(root, "tie_margin"),
            .task = t};
    }
    return 0;
}

static int read_task(Merger *merger, int t) {
    json_error_t error;
    json_t *root = json_load_file(merger->task[t].path, JSON_DECODE_INT_AS_REAL, &error);
    const char *state = json_string_value(json_object_get(root, "status"));
    int status = 0;
    if (!state || !json_is_array(json_object_get(root, "eigenvalues")))
        task_failed(merger, t, root ? "it is not a result of irqi" : error.text);
    else if (strcmp(state, "converged") != 0)
        task_failed(merger, t, state);
    else
        status = take_result(merger, t, root);
    json_decref(root);
    return status;
}

static int by_value(const void *left, const void *right) {
    const Entry *a = left;
    const Entry *b = right;
    return a->value != b->value ? (a->value < b->value ? -1 : 1) : a->task - b->task;
}

/* Whether the task would have returned an eigenvalue at x. One with a target is taken to. */
static bool covers(const Task *task, double x, double reach) {
    return !(x < task->lower - reach || x > task->upper + reach);
}

/* Pairs each entry with at most one from each other task, where both could have seen it. Two slices
 * share only what lies on their common edge, to rounding level. */
static void drop_repeats(Merger *merger, bool *dropped, size_t *claimed) {
    const Entry *entry = merger->entry;
    size_t kept = 0;
    for (size_t k = 0; k < merger->entries; k++) {
        if (dropped[k])
            continue;
        const Entry own = entry[k];
        claimed[own.task] = k + 1;
        for (size_t j = k + 1;
             j < merger->entries && entry[j].value - own.value <= own.bound + entry[j].bound; j++)
            if (!dropped[j] && claimed[entry[j].task] != k + 1 &&
                covers(&merger->task[entry[j].task], own.value, entry[j].edge) &&
                covers(&merger->task[own.task], entry[j].value, own.edge)) {
                dropped[j] = true;
                claimed[entry[j].task] = k + 1;
            }
        merger->entry[kept++] = own;
    }
    merger->entries = kept;
}

/* A slice whose result was not even listed shows as a hole between the others. */
static bool has_hole(const Merger *merger) {
    bool hole = false;
    for (int t = 0; t < merger->tasks; t++) {
        const double end = merger->task[t].upper;
        double next = INFINITY;
        for (int other = 0; other < merger->tasks; other++)
            if (merger->task[other].upper > end)
                next = fmin(next, merger->task[other].lower);
        if (isfinite(next) && next > end)
            hole = complain(merger->session, 1, "no result covers the range from %.17g to %.17g",
                            end, next);
    }
    return hole;
}

static void emit_json(void *data, FILE *file) {
    static const char *const names[] = {"eigenvalues", "residuals", "error_bounds"};
    const Merger *merger = data;
    json_begin(file, status_name(merger->failures ? IRQI_STALLED : IRQI_CONVERGED));
    for (size_t a = 0; a < COUNT_OF(names); a++) {
        fprintf(file, ",\n  \"%s\": [", names[a]);
        for (size_t k = 0; k < merger->entries; k++) {
            const Entry *entry = &merger->entry[k];
            fputs(k ? ", " : "", file);
            json_number(file, a == 0 ? entry->value : a == 1 ? entry->residual : entry->bound);
        }
        fputc(']', file);
    }
    fprintf(file, ",\n  \"certified\": %s",
            merger->certified && !merger->failures ? "true" : "false");
    json_text_field(file, "fingerprint", *merger->fingerprint ? merger->fingerprint : NULL);
    json_field(file, "n", merger->n);
    json_field(file, "nnz", merger->entries_of_a);
    json_field(file, "norm1", merger->norm);
    json_field(file, "matvecs", merger->matvecs);
    fputs(",\n  \"failed\": [", file);
    for (int t = 0, listed = 0; t < merger->tasks; t++)
        if (merger->task[t].failed) {
            fputs(listed++ ? ", " : "", file);
            json_text(file, merger->task[t].path);
        }
    fputs("]\n}\n", file);
}

static void emit_csv(void *data, FILE *file) {
    const Merger *merger = data;
    answer_csv_titles(file);
    for (const Entry *entry = merger->entry; entry < merger->entry + merger->entries; entry++) {
        fputc('\n', file);
        answer_csv_pair(
            (PairRow){.value = entry->value, .bound = entry->bound, .residual = entry->residual},
            file);
    }
    fputc('\n', file);
}

static int merge(Merger *merger) {
    Session *session = merger->session;
    for (int t = 0; t < merger->tasks; t++) {
        const int status = read_task(merger, t);
        if (status)
            return status;
    }
    bool *dropped = calloc(merger->entries + 1, sizeof *dropped);
    size_t *claimed = calloc((size_t)merger->tasks + 1, sizeof *claimed);
    const bool allocated = dropped && claimed;
    if (allocated && merger->entries) {
        qsort(merger->entry, merger->entries, sizeof *merger->entry, by_value);
        drop_repeats(merger, dropped, claimed);
    }
    free(dropped);
    free(claimed);
    if (!allocated)
        return complain(session, EXIT_FAILED, "out of memory");
    merger->failures += has_hole(merger);
    FILE *table = table_stream(session);
    fprintf(table, "%6s %23s %12s\n", "", "eigenvalue", "error bound");
    for (size_t k = 0; k < merger->entries; k++)
        fprintf(table, "%6zu %23.16g %12.2e\n", k + 1, merger->entry[k].value,
                merger->entry[k].bound);
    const int csv = output_write(session, "csv", emit_csv, merger);
    const int json = output_write(session, "json", emit_json, merger);
    const int status = MAX(csv, json);
    return status ? status : merger->failures ? EXIT_NOT_CONVERGED : 0;
}

int command_merge(Session *session, int count, char **arguments) {
    Merger merger = {
        .session = session, .task = calloc((size_t)count + 1, sizeof(Task)), .certified = true};
    if (!merger.task)
        return complain(session, EXIT_FAILED, "out of memory");
    int status = read_flags(session, &count, arguments);
    for (; !status && merger.tasks < count; merger.tasks++)
        merger.task[merger.tasks] =
            (Task){.path = arguments[merger.tasks], .failed = false, .lower = NAN, .upper = NAN};
    if (!status)
        ignore_keys(session, "on irqi merge", "json csv quiet", true);
    if (!status && merger.tasks == 0)
        status =
            complain(session, EXIT_BAD_INPUT, "usage: irqi merge RESULT.json ... [--json FILE]");
    if (!status)
        status = outputs_check(session, arguments, merger.tasks);
    if (!status)
        status = merge(&merger);
    free(merger.task);
    free(merger.entry);
    return status;
}

#else

int command_merge(Session *session, int count, char **arguments) {
    return complain(session, EXIT_BAD_INPUT,
                    "this build cannot read JSON; install libjansson-dev and build again");
}

#endif
