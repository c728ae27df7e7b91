/* Loading the files and models that the options name, and writing files. */
#include "api/handle.h"

#include "base/file.h"
#include "io/detect.h"
#include "io/remote.h"
#include "modal/shapes.h"
#include "sparse/laplacian.h"
#include "sparse/model.h"

typedef struct {
    irqi_solver *solver;
    irqi_role role;
} MatrixTarget;

static void keep_numbering(irqi_solver *solver, Reading *reading) {
    pool_put(&solver->pool, solver->numbering.node);
    solver->numbering = reading->found;
    if (reading->found.node)
        pool_move(reading->pool, &solver->pool, reading->found.node);
}

static bool add_rows_of_mass(irqi_solver *solver, Reading *reading) {
    Given *a = &solver->input.given[IRQI_MATRIX];
    const int32_t more = reading->found.n - a->n;
    if (!solver->numbering.node || !reading->found.node || more == 0 || solver->laplacian)
        return true;
    if (!numbering_widen(&solver->numbering, &reading->found, &a->csr))
        return false;
    context_note(&solver->context,
                 "%s: %d of its rows are not in the stiffness, where they are taken as empty",
                 reading->name, more);
    a->n = a->csr.n;
    keep_numbering(solver, reading);
    solver->widened = true;
    return true;
}

static bool read_matrix(Source *source, void *data) {
    const MatrixTarget *target = data;
    irqi_solver *solver = target->solver;
    const bool mass = target->role == IRQI_MASS;
    Pool pool = pool_open(source->context);
    Triplets t = {.pool = pool_open(source->context)};
    Reading reading = {.graph = !mass && solver->options.value[KEY_LAPLACIAN].word,
                       .given = mass ? &solver->numbering : NULL,
                       .pool = &pool};
    solver->numbering.n = solver->input.given[IRQI_MATRIX].n;
    const bool good = read_entries(source, &t, &reading) &&
                      assemble(&t, &solver->input.given[target->role].csr) &&
                      (!mass || add_rows_of_mass(solver, &reading));
    if (good && !mass)
        keep_numbering(solver, &reading);
    triplets_close(&t);
    pool_clear(&pool);
    return good;
}

typedef struct {
    Pool *pool;
    Vectors *block;
} VectorTarget;

/* A single row is taken for a column. */
static bool fill_block(const Triplets *t, const VectorTarget *target) {
    const bool row = t->rows == 1 && t->columns > 1;
    Vectors *block = target->block;
    if (t->symmetry != GENERAL && t->rows > 1)
        return refuse(t->pool.context,
                      "expected a block of vectors, but the file declares a symmetric matrix");
    double *value = pool_get(target->pool, (size_t)t->rows * (size_t)t->columns,
                             (size_t)t->width * sizeof *value);
    if (!value)
        return false;
    *block = (Vectors){.n = row ? t->columns : t->rows,
                       .count = row ? 1 : t->columns,
                       .width = t->width,
                       .value = value};
    for (int64_t k = 0; k < t->count; k++)
        for (int c = 0; c < t->width; c++)
            value[((int64_t)t->column[k] * t->rows + t->row[k]) * t->width + c] +=
                t->value[k * t->width + c];
    return true;
}

static bool read_vectors(Source *source, void *target) {
    Triplets t = {.pool = pool_open(source->context)};
    const bool good =
        read_entries(source, &t, &(Reading){.vectors = true}) && fill_block(&t, target);
    triplets_close(&t);
    return good;
}

static bool build_model(Context *context, const char *text, int part, int parts, Csr *a,
                        irqi_rows *rows) {
    Model model;
    if (!model_parse(&model, context, text))
        return false;
    rows->n = model.n;
    rows->first_row = (int32_t)((int64_t)model.n * part / parts);
    return model_build(&model, context, rows->first_row,
                       (int32_t)((int64_t)model.n * (part + 1) / parts), a);
}

static void load_matrix(irqi_solver *solver, Key key, irqi_role role) {
    const char *text = solver->options.value[key].text;
    Given *given = &solver->input.given[role];
    irqi_rows rows;
    handle_forget(solver, role);
    if (!text)
        return;
    if (key == KEY_MODEL ? build_model(&solver->context, text, 0, 1, &given->csr, &rows) &&
                               csr_measure(&given->csr)
                         : source_with_file(&solver->context, text, read_matrix,
                                            &(MatrixTarget){solver, role})) {
        given->n = given->csr.n;
        given->width = given->csr.width;
    } else {
        csr_close(&given->csr);
    }
}

/* Every process reads the whole file. */
static void keep_own_rows(irqi_solver *solver, Vectors *block) {
    const int32_t n = solver->input.given[IRQI_MATRIX].n;
    const size_t entry = (size_t)block->width * sizeof(double);
    char *own = pool_get(&solver->pool, (size_t)n * (size_t)block->count, entry);
    if (!own)
        return;
    for (int64_t j = 0; j < block->count; j++)
        for (int64_t i = 0; i < n; i++)
            memcpy(own + (size_t)(j * n + i) * entry,
                   block->value +
                       (j * block->n + distribution_row(&solver->input.distribution, i)) *
                           block->width,
                   entry);
    pool_put(&solver->pool, block->value);
    block->value = (double *)own;
    block->n = n;
}

/* For a distributed problem, a file holds all rows, or those of this process. */
static void load_vectors(irqi_solver *solver, Key key, Vectors *block) {
    const Value *value = &solver->options.value[key];
    const Distribution *d = &solver->input.distribution;
    const int32_t n = solver->input.given[IRQI_MATRIX].n;
    pool_put(&solver->pool, block->value);
    *block = (Vectors){0};
    if (value->word != NOT_A_WORD ||
        !source_with_file(&solver->context, value->text, read_vectors,
                          &(VectorTarget){&solver->pool, block}) ||
        block->n == n)
        return;
    if (d->sum && block->n == d->global_n && distribution_fits(d, n))
        keep_own_rows(solver, block);
    else
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "%s: the %s vectors have length %d, but the matrix has order %lld",
                       value->text, option_name(key), block->n,
                       (long long)(d->sum ? d->global_n : n));
}

static void load_key(irqi_solver *solver, Key key) {
    const int line = solver->options.value[key].line;
    if (!solver->stale[key] || !ok(&solver->context))
        return;
    if (key == KEY_START || key == KEY_REFERENCE)
        load_vectors(solver, key,
                     key == KEY_START ? &solver->input.start : &solver->input.reference);
    else
        load_matrix(solver, key, key == KEY_MASS ? IRQI_MASS : IRQI_MATRIX);
    if (line)
        context_place(&solver->context, "%s, line %d", solver->options.deck, line);
    solver->stale[key] = !ok(&solver->context);
}

static void form_laplacian(irqi_solver *solver) {
    const int kind = solver->options.value[KEY_LAPLACIAN].word;
    Csr *a = &solver->input.given[IRQI_MATRIX].csr;
    Csr formed = {0};
    if (kind == solver->laplacian || !handle_compress(solver))
        return;
    if (!a->width) {
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "laplacian needs the graph's weights, which a callback does not give");
        return;
    }
    if (kind && !laplacian_build(solver->laplacian ? &solver->weights : a,
                                 kind == LAPLACIAN_NORMALIZED, &formed)) {
        csr_close(&formed);
        return;
    }
    if (solver->laplacian)
        csr_close(a);
    else
        solver->weights = *a;
    *a = kind ? formed : solver->weights;
    if (!kind)
        solver->weights = (Csr){0};
    solver->laplacian = kind;
}

bool handle_load(irqi_solver *solver) {
    const double began = clock_seconds();
    const Key source = solver->options.value[KEY_MODEL].text ? KEY_MODEL : KEY_MATRIX;
    if (!options_check(&solver->options))
        return false;
    /* Where nodes name the rows, the stiffness and the mass number them together. */
    solver->stale[source] |= solver->widened && solver->stale[KEY_MASS];
    const bool renumbered = solver->stale[source];
    load_key(solver, source);
    solver->stale[KEY_MASS] |=
        renumbered && solver->numbering.node && solver->options.value[KEY_MASS].text;
    if (ok(&solver->context) && !solver->input.given[IRQI_MATRIX].n)
        return refuse(&solver->context,
                      "no matrix was given; set matrix to a file, or model to a built-in one");
    if (ok(&solver->context))
        form_laplacian(solver);
    load_key(solver, KEY_MASS);
    load_key(solver, KEY_START);
    load_key(solver, KEY_REFERENCE);
    if (ok(&solver->context))
        modes_load(solver);
    solver->read_seconds += clock_seconds() - began;
    return ok(&solver->context);
}

irqi_status irqi_load(irqi_solver *solver) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    if (handle_load(solver))
        results_describe_matrix(solver);
    return solver->context.status;
}

irqi_status irqi_get_rows(irqi_solver *solver, int part, int parts, irqi_rows *rows) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    Context *context = &solver->context;
    if (!rows) {
        context_record(context, IRQI_ERROR_INPUT, "rows is NULL");
        return context->status;
    }
    const char *model =
        solver->options.value[KEY_LAPLACIAN].word ? NULL : solver->options.value[KEY_MODEL].text;
    const Csr *a = model ? &solver->share : &solver->input.given[IRQI_MATRIX].csr;
    csr_close(&solver->share);
    *rows = (irqi_rows){0};
    if (part < 0 || part >= parts) {
        context_record(context, IRQI_ERROR_INPUT, "part must lie between 0 and parts - 1");
    } else if (model) {
        if (options_check(&solver->options) &&
            build_model(context, model, part, parts, &solver->share, rows)) {
            rows->rows = a->n;
            rows->row_start = a->start;
        }
    } else if (handle_load(solver) && handle_compress(solver) && !a->width) {
        context_record(context, IRQI_ERROR_INPUT, "a callback has no rows to give");
    } else if (ok(context)) {
        rows->n = a->n;
        rows->first_row = (int32_t)((int64_t)a->n * part / parts);
        rows->rows = (int32_t)((int64_t)a->n * (part + 1) / parts) - rows->first_row;
        rows->row_start = a->start + rows->first_row;
    }
    rows->flags = a->width == 2 ? IRQI_COMPLEX : IRQI_REAL;
    rows->column = a->column;
    rows->value = a->value;
    return context->status;
}

irqi_status irqi_write_file(irqi_solver *solver, const char *path, irqi_emit emit, void *data) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    if (path && emit)
        file_write_atomically(&solver->context, path, emit, data);
    else
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "the path or what is to be written is NULL");
    return solver->context.status;
}

irqi_status irqi_write_vectors(irqi_solver *solver, const char *path, int32_t n, int32_t count,
                               const double *vectors, int flags) {
    if (!handle_begin(solver, flags & ~(IRQI_DISTRIBUTED | IRQI_SHAPES)))
        return IRQI_ERROR_INPUT;
    const Distribution *d = &solver->input.distribution;
    const bool spread = flags & IRQI_DISTRIBUTED && d->sum;
    if (!path || n < 1 || count < 0 || (count > 0 && !vectors) ||
        (spread && (!distribution_fits(d, n) || d->global_n > INT32_MAX))) {
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "vectors need a path, 1 to %d rows, count >= 0 and their values", INT32_MAX);
        return IRQI_ERROR_INPUT;
    }
    const Answer *answer = &solver->results.answer;
    const bool own = spread || n == irqi_number(solver, "n");
    Columns columns = {.n = n,
                       .count = count,
                       .width = flags & IRQI_COMPLEX ? 2 : 1,
                       .value = vectors,
                       .eigenvalue = own && count == answer->count ? answer->value : NULL,
                       .node = own ? solver->numbering.node : NULL,
                       .context = &solver->context};
    if (flags & IRQI_SHAPES) {
        columns.emit = write_vtu;
        columns.subject = &solver->structure;
    }
    if (flags & IRQI_SHAPES &&
        (!solver->structure.mesh || solver->structure.n != (spread ? d->global_n : n)))
        context_record(
            &solver->context, IRQI_ERROR_INPUT,
            "shapes need a mesh that has been loaded, and vectors of the matrix's order");
    else if (spread)
        remote_write(path, d, &columns);
    else
        vectors_write(path, &columns);
    return solver->context.status;
}
