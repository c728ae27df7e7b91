/* PETSc's binary matrices: class, rows, columns, entries, row lengths, columns and values, all
 * big-endian. The file says neither how wide its indices are nor whether it is complex. The place
 * of the class number shows the first; where the values end shows the second. */
#include "io/binary.h"
#include "io/formats.h"

enum { VECTOR_CLASS = 1211214, MATRIX_CLASS = 1211216, LAST_CLASS = 1211225 };

/* The width of the class number at `at`, or 0 if there is none. */
static size_t class_width(const unsigned char *at, size_t available) {
    for (size_t width = 4; width <= MIN(8, available); width += 4) {
        const int64_t number = load_signed(at, width, true);
        if (number >= VECTOR_CLASS && number <= LAST_CLASS)
            return width;
    }
    return 0;
}

bool is_petsc(const Source *source) {
    return class_width(source->head, source->head_size) != 0;
}

/* The list's own arrays take the file's bytes, and are then converted where they stand. An index
 * that does not fit becomes -1. */
static bool read_columns(Source *source, size_t index, int64_t entries, Triplets *t) {
    if (!source_extend_array(source, &t->pool, &t->column, 0, entries, index, "column indices"))
        return false;
    for (int64_t k = 0; k < entries; k++) {
        const int64_t j = load_signed((unsigned char *)t->column + (size_t)k * index, index, true);
        t->column[k] = j < 0 || j > INT32_MAX ? -1 : (int32_t)j;
    }
    return true;
}

/* Real values are followed by the end of the file or by another object. */
static bool read_values(Source *source, int64_t entries, Triplets *t) {
    const size_t half = (size_t)entries * sizeof(double);
    unsigned char after[8];
    if (!source_extend_array(source, &t->pool, &t->value, 0, entries, 8, "double-precision values"))
        return false;
    size_t got = source_read(source, after, sizeof after);
    t->width = got == 0 || entries == 0 || class_width(after, got) ? 1 : 2;
    if (t->width == 2) {
        if (!source_extend_array(source, &t->pool, &t->value, half + 8, entries - (got == 8), 8,
                                 "complex values"))
            return false;
        memcpy(t->value + entries, after, sizeof after);
        got = source_read(source, after, sizeof after);
        if (got && !class_width(after, got))
            return refuse(source->context,
                          "the values do not end where the declared number of real or "
                          "complex doubles would");
    }
    for (int64_t k = 0; k < entries * t->width; k++)
        t->value[k] = load_real((unsigned char *)(t->value + k), sizeof(double), true);
    return ok(source->context);
}

static bool list_rows(const unsigned char *lengths, size_t index, int64_t entries, Triplets *t) {
    if (!triplets_reserve(t, entries))
        return false;
    for (int32_t i = 0; i < t->rows; i++) {
        const int64_t length = load_signed(lengths + (size_t)i * index, index, true);
        if (length < 0 || length > entries - t->count)
            return refuse(t->pool.context,
                          "the length of row %d disagrees with the declared entries", i + 1);
        for (int64_t k = 0; k < length; k++)
            t->row[t->count + k] = i;
        t->count += length;
    }
    return t->count == entries ||
           refuse(t->pool.context, "the rows hold fewer entries than the file declares");
}

/* SBAIJ stores the upper triangle, and the blocks on the diagonal whole. */
static bool looks_like_sbaij(const Triplets *t) {
    enum { WIDEST_BLOCK = 16 };
    int64_t surplus = 0;
    for (int64_t k = 0; k < t->count; k++) {
        if (t->row[k] - t->column[k] >= WIDEST_BLOCK)
            return false;
        surplus += (t->row[k] < t->column[k]) - (t->row[k] > t->column[k]);
    }
    return surplus > 0;
}

bool read_petsc(Source *source, Triplets *t) {
    Context *context = source->context;
    const size_t index = class_width(source->head, source->head_size);
    unsigned char header[32];
    int64_t size[4];
    if (source_read(source, header, 4 * index) != 4 * index)
        return refuse(context, "the file is truncated: it ends within the PETSc header");
    for (size_t k = 0; k < 4; k++)
        size[k] = load_signed(header + k * index, index, true);
    if (size[0] != MATRIX_CLASS)
        return refuse(context, "this PETSc file does not begin with a matrix");
    if (size[3] == -1)
        return refuse(
            context,
            "this PETSc matrix is in the native dense format; convert it to MATAIJ before MatView");
    if (!triplets_declare(t, size[1], size[2], size[3]))
        return false;
    Pool pool = pool_open(context);
    const unsigned char *lengths = source_read_array(source, &pool, size[1], index, "row lengths");
    if (lengths && read_columns(source, index, size[3], t) && read_values(source, size[3], t) &&
        list_rows(lengths, index, size[3], t) && triplets_check(t) && looks_like_sbaij(t))
        t->hint = "; the file holds the upper triangle alone, as PETSc writes an SBAIJ matrix, so "
                  "MatConvert it to MATAIJ before MatView";
    pool_clear(&pool);
    return ok(context);
}
