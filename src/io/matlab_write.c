/* Vectors as a MATLAB file: version 5, or 7.3 past the size that a variable may have there. */
#include "io/formats.h"
#include "io/matio_library.h"

#ifdef HAVE_MATIO
#include <sys/mman.h>
#include <unistd.h>

/* libmatio takes an array whole, with the imaginary parts after all the real ones. One that is not
 * at hand so is staged in a scratch file, and that is mapped. NULL on an error. */
static double *stage(const Columns *array, size_t bytes) {
    char path[PATH_MAX];
    FILE *scratch = matio_scratch(array->context, path);
    if (!scratch)
        return NULL;
    unlink(path);
    const double *column = NULL;
    for (int part = 0; part < array->width; part++)
        for (int32_t j = 0; j < array->count && (column = columns_column(array, j)); j++)
            for (int64_t i = 0; i < array->n; i++)
                fwrite_unlocked(column + i * array->width + part, sizeof *column, 1, scratch);
    void *staged = column && fflush(scratch) == 0 && !ferror(scratch)
                       ? mmap(NULL, bytes, PROT_READ, MAP_SHARED, fileno(scratch), 0)
                       : MAP_FAILED;
    fclose(scratch);
    return staged == MAP_FAILED ? NULL : staged;
}

static bool put(const Matio *matio, mat_t *file, const char *name, const Columns *array) {
    const size_t count = (size_t)array->n * (size_t)array->count;
    const size_t bytes = count * (size_t)array->width * sizeof(double);
    const bool is_complex = array->width == 2;
    const bool staging = count > 0 && (is_complex || array->remote);
    double *value = staging ? stage(array, bytes) : (double *)array->value;
    if (staging && !value)
        return false;
    mat_complex_split_t split = {value, staging ? value + count : NULL};
    matvar_t *v = matio->make(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2,
                              (size_t[]){(size_t)array->n, (size_t)array->count},
                              is_complex ? (void *)&split : value,
                              MAT_F_DONT_COPY_DATA | (is_complex ? MAT_F_COMPLEX : 0));
    const bool good = v && matio->write(file, v, MAT_COMPRESSION_NONE) == 0;
    if (v)
        matio->release(v);
    if (staging)
        munmap(value, bytes);
    return good;
}

typedef struct {
    const Columns *columns;
    char path[PATH_MAX];
    double bytes;
    bool written;
} Writing;

static void write_file(const Matio *matio, void *data) {
    Writing *writing = data;
    const Columns *columns = writing->columns;
    Pool pool = pool_open(columns->context);
    NamedArray arrays[MOST_ARRAYS];
    const int count = columns_arrays(columns, &pool, arrays);
    mat_t *file =
        matio->create(writing->path, NULL, writing->bytes < 2e9 ? MAT_FT_MAT5 : MAT_FT_MAT73);
    bool good = file != NULL && count > 0;
    for (int k = 0; good && k < count; k++)
        good = put(matio, file, arrays[k].name, &arrays[k].array);
    pool_clear(&pool);
    writing->written = file && matio->close(file) == 0 && good;
}

/* libmatio overlooks a full disk, which the size of the file shows. */
void write_matlab(void *data, FILE *file) {
    const Columns *columns = data;
    Writing writing = {.columns = columns,
                       .bytes = 8.0 * columns->n * columns->count * columns->width};
    char buffer[1 << 14];
    Matio matio;
    FILE *scratch = matio_scratch(columns->context, writing.path);
    if (!scratch)
        return;
    if (matio_load(&matio))
        matio_use(&matio, write_file, &writing);
    for (size_t got = 0; writing.written && (got = fread(buffer, 1, sizeof buffer, scratch)) > 0;) {
        writing.bytes -= (double)got;
        fwrite(buffer, 1, got, file);
    }
    if (!writing.written || writing.bytes >= 0)
        context_record(columns->context, IRQI_ERROR_WRITE, "libmatio could not write %s",
                       writing.path);
    fclose(scratch);
    unlink(writing.path);
}

#else

void write_matlab(void *data, FILE *file) {
    context_record(((Columns *)data)->context, IRQI_ERROR_WRITE, "this build lacks libmatio-dev");
}

#endif
