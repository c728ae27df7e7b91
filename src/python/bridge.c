/* What the Python package needs besides irqi.h. It is in the package's own library alone. */
#include "api/handle.h"

/* The pages have their own forms of these. */
#undef MIN
#undef MAX
#include "pages/answer.h"
#include "pages/density.h"

#include "base/file.h"

#include <omp.h>

/* Vectors that outlive their solver. */
typedef struct {
    Context context;
    Pool pool;
} Keep;

/* The solver still starts its next solve from them, so they must last until that has ended. */
IRQI_API Keep *irqi_python_keep_vectors(irqi_solver *solver) {
    Answer *answer = &solver->results.answer;
    Keep *keep = calloc(1, sizeof *keep);
    if (!keep)
        return NULL;
    keep->pool = pool_open(&keep->context);
    if (answer->vectors)
        pool_move(&answer->pool, &keep->pool, answer->vectors);
    return keep;
}

IRQI_API void irqi_python_free_vectors(Keep *keep) {
    pool_clear(&keep->pool);
    free(keep);
}

/* One of the command's outputs, by its key, or the table. The caller frees it; NULL if memory ran
 * out. */
IRQI_API char *irqi_python_render(irqi_solver *solver, const char *key, const char *warnings) {
    static const struct {
        const char *key;
        irqi_emit emit;
    } outputs[] = {{"table", answer_text},        {"csv", answer_csv},
                   {"history", answer_history},   {"report", answer_page},
                   {"json", answer_json},         {"density table", density_text},
                   {"density csv", density_csv},  {"density report", density_page},
                   {"density json", density_json}};
    Remarks remarks = {0};
    Subject subject = {solver, &remarks};
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    int error = file == NULL;
    for (; *warnings && remarks.warnings < MOST_WARNINGS; warnings += *warnings == '\n') {
        const int length = (int)strcspn(warnings, "\n");
        snprintf(remarks.warning[remarks.warnings++], WARNING_SIZE, "%.*s", length, warnings);
        warnings += length;
    }
    for (size_t k = 0; file && k < COUNT_OF(outputs); k++)
        if (strcmp(key, outputs[k].key) == 0)
            error = file_fill(file, outputs[k].emit, &subject);
    if ((file && fclose(file) != 0) || error) {
        free(text);
        return NULL;
    }
    return text;
}

/* For eigsh: a proof only if it is cheap, and SciPy's meaning of `tol`. */
IRQI_API void irqi_python_hurry(irqi_solver *solver, double share, double origin, double asymmetry,
                                int normwise) {
    solver->input.hurried = true;
    solver->input.leeway = (Leeway){share, origin};
    solver->input.asymmetry = asymmetry;
    solver->input.normwise = normwise;
}

static void emit_text(void *text, FILE *file) {
    fputs(text, file);
}

IRQI_API irqi_status irqi_python_write(irqi_solver *solver, const char *path, char *text) {
    return irqi_write_file(solver, path, emit_text, text);
}

IRQI_API void irqi_python_free(void *text) {
    free(text);
}

/* OpenMP keeps this for each thread. Sets it if `threads` is positive. */
IRQI_API int irqi_python_threads(int threads) {
    if (threads > 0)
        omp_set_num_threads(threads);
    return omp_get_max_threads();
}
