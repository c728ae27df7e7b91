/* A matrix among the variables of a MATLAB file, version 5 or 7.3. */
#include "io/choice.h"
#include "io/matio_library.h"
#include "io/numpy.h"

bool is_matlab(const Source *source) {
    return source->head_size >= 128 && memmem(source->head, 32, "MAT-file", 8) &&
           (source_starts_with(source, 126, "IM", 2) || source_starts_with(source, 126, "MI", 2));
}

static bool refuse_missing(Context *context) {
    return refuse(context, "this build cannot read MATLAB files; install libmatio-dev and build "
                           "again, or convert the file to Matrix Market");
}

#ifdef HAVE_MATIO
#include <unistd.h>

/* Of the variables, and the fields of structures. */
typedef struct {
    const Matio *matio;
    Triplets *t;
    const char *path;
    Choice choice;
    int variables;
} Survey;

static bool is_matrix(const matvar_t *v) {
    return v && v->rank == 2 && v->dims && v->class_type >= MAT_C_SPARSE &&
           v->class_type <= MAT_C_UINT64;
}

static unsigned count_fields(const Matio *matio, matvar_t *v) {
    const bool single = v->class_type == MAT_C_STRUCT && v->rank == 2 && v->dims &&
                        v->dims[0] == 1 && v->dims[1] == 1 && v->data;
    return single && matio->field_names(v) ? matio->fields(v) : 0;
}

static void consider(Survey *survey, const matvar_t *v, const char *name) {
    if (is_matrix(v) && v->dims[0] > 0)
        choice_offer(&survey->choice, name, (int64_t)v->dims[0], (int64_t)v->dims[1]);
}

static void take_survey(Survey *survey, mat_t *file) {
    const Matio *matio = survey->matio;
    matvar_t *v = NULL;
    for (; survey->variables < MOST_MATRICES && (v = matio->next_info(file)); survey->variables++) {
        char name[NAME_SIZE];
        if (v->name && strlen(v->name) < NAME_SIZE / 2) {
            consider(survey, v, v->name);
            for (unsigned k = 0; k < count_fields(matio, v); k++) {
                const char *field = matio->field_names(v)[k];
                snprintf(name, sizeof name, "%.64s.%.64s", v->name, field ? field : "");
                consider(survey, matio->field(v, k, 0), name);
            }
        }
        matio->release(v);
    }
}

/* The real and the imaginary parts, as arrays of `count` numbers. */
static bool describe_parts(const matvar_t *v, const void *data, int64_t count, Npy *parts) {
    static const char kinds[] = " iuiuiuf f  iu";
    const size_t size = matlab_number_size(v->data_type);
    const mat_complex_split_t *split = data;
    if (size == 0 || (count && !data))
        return false;
    for (int c = 0; count && c < 1 + (v->isComplex != 0); c++) {
        parts[c] = (Npy){.data = !v->isComplex ? data
                                 : c           ? split->Im
                                               : split->Re,
                         .kind = kinds[v->data_type],
                         .size = size,
                         .big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
        if (!parts[c].data)
            return false;
    }
    return true;
}

static bool add(Triplets *t, int64_t i, int64_t j, const Npy *parts, int64_t k) {
    double value[3] = {0};
    for (int c = 0; c < t->width; c++)
        npy_value(&parts[c], k, value + c);
    return triplets_add_nonzero(t, i, j, value);
}

static bool list_sparse(const matvar_t *v, Triplets *t) {
    const mat_sparse_t *a = v->data;
    Npy parts[2] = {0};
    if (!a || !a->jc || a->njc != (int64_t)t->columns + 1 || a->jc[0] != 0)
        return matlab_damaged(t->pool.context);
    const uint32_t entries = a->jc[t->columns];
    if (entries > a->nir || entries > a->ndata || (entries && !a->ir) ||
        !describe_parts(v, a->data, entries, parts))
        return matlab_damaged(t->pool.context);
    for (int32_t j = 0; j < t->columns; j++) {
        if (a->jc[j + 1] < a->jc[j] || a->jc[j + 1] > entries)
            return matlab_damaged(t->pool.context);
        for (uint32_t p = a->jc[j]; p < a->jc[j + 1]; p++)
            if (!add(t, a->ir[p], j, parts, p))
                return false;
    }
    return true;
}

static bool list_entries(const matvar_t *v, Triplets *t) {
    Npy parts[2] = {0};
    if (!is_matrix(v))
        return matlab_damaged(t->pool.context);
    if (!triplets_declare(t, (int64_t)v->dims[0], (int64_t)v->dims[1], 0))
        return false;
    t->width = v->isComplex ? 2 : 1;
    if (v->class_type == MAT_C_SPARSE)
        return list_sparse(v, t);
    const int64_t count = (int64_t)t->rows * t->columns;
    if (!describe_parts(v, v->data, count, parts) || v->nbytes < (size_t)count * parts->size)
        return matlab_damaged(t->pool.context);
    for (int64_t k = 0; k < count; k++)
        if (!add(t, k % t->rows, k / t->rows, parts, k))
            return false;
    return true;
}

static void read_variable(const Matio *matio, mat_t *file, char *name, Triplets *t) {
    char *field = name;
    const char *top = strsep(&field, ".");
    matvar_t *v = matio->read(file, top);
    const matvar_t *matrix = field ? NULL : v;
    for (unsigned k = 0; v && field && k < count_fields(matio, v); k++)
        if (matio->field_names(v)[k] && strcmp(matio->field_names(v)[k], field) == 0)
            matrix = matio->field(v, k, 0);
    list_entries(matrix, t);
    if (v)
        matio->release(v);
}

static void read_file(const Matio *matio, void *data) {
    Survey *survey = data;
    Triplets *t = survey->t;
    Context *context = t->pool.context;
    mat_t *file = matio->open(survey->path, MAT_ACC_RDONLY);
    if (!file) {
        matlab_damaged(context);
        return;
    }
    take_survey(survey, file);
    if (survey->variables == 0)
        context_record(context, IRQI_ERROR_INPUT, "the MATLAB file is empty or damaged");
    else if (choice_conclude(&survey->choice, context))
        read_variable(matio, file, survey->choice.chosen, t);
    matio->close(file);
}

bool read_matlab(Source *source, Triplets *t, const Reading *reading) {
    Matio matio;
    char path[PATH_MAX];
    if (!matio_load(&matio))
        return refuse_missing(source->context);
    FILE *file = matio_scratch(source->context, path);
    if (!file)
        return false;
    Survey survey = {
        .matio = &matio,
        .t = t,
        .path = path,
        .choice = {.reading = reading, .usual = reading->vectors ? "vectors" : "Problem.A"}};
    if (matlab_copy(source, file))
        matio_use(&matio, read_file, &survey);
    fclose(file);
    unlink(path);
    return ok(source->context);
}

#else

bool read_matlab(Source *source, Triplets *t, const Reading *reading) {
    return refuse_missing(source->context);
}

#endif
