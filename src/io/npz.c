#include "io/numpy.h"

#include <endian.h>

int npz_member(const char *name) {
    static const char *const names[] = {"format.npy",  "shape.npy",  "data.npy",
                                        "indices.npy", "indptr.npy", "row.npy",
                                        "col.npy",     "coords.npy", "offsets.npy"};
    int member = 0;
    while (member < NPZ_ARRAYS && strcmp(name, names[member]) != 0)
        member++;
    return member;
}

static bool has_indices(const Npy *array, int64_t count) {
    return array->data && (array->kind == 'i' || array->kind == 'u') && array->count == count;
}

static bool inconsistent(Triplets *t) {
    return refuse(t->pool.context,
                  "the arrays of the .npz file are missing, or disagree with its declared shape");
}

static bool add(Triplets *t, int64_t i, int64_t j, const Npy *data, int64_t k) {
    double value[2];
    npy_value(data, k, value);
    return triplets_add(t, i, j, value);
}

/* Block k has `height` rows, and its corner at (i, j). */
static bool add_block(Triplets *t, int64_t i, int64_t j, const Npy *data, int64_t k) {
    const int64_t height = data->columns / data->depth;
    for (int64_t r = 0; r < height; r++)
        for (int64_t c = 0; c < data->depth; c++) {
            const int64_t within = data->fortran_order ? c * height + r : r * data->depth + c;
            if (!add(t, i + r, j + c, data, npy_position(data, k, within)))
                return false;
        }
    return true;
}

static bool is_native(const Npy *array, char kind, size_t size) {
    return array->kind == kind && array->size == size &&
           array->big_endian == (BYTE_ORDER == BIG_ENDIAN);
}

/* SciPy's usual arrays are just what the list holds, and pass from `owner` to it. */
static bool adopt_compressed(const Npy *arrays, Pool *owner, bool by_rows, Triplets *t) {
    const Npy *data = &arrays[NPZ_DATA];
    const Npy *start = &arrays[NPZ_INDPTR];
    int32_t **major = by_rows ? &t->row : &t->column;
    int32_t **minor = by_rows ? &t->column : &t->row;
    pool_move(owner, &t->pool, t->value = (double *)data->data);
    pool_move(owner, &t->pool, *minor = (int32_t *)arrays[NPZ_INDICES].data);
    if (!triplets_reserve(t, data->rows))
        return false;
    for (int32_t line = 0; line + 1 < start->count; line++) {
        const int64_t end = npy_index(start, line + 1);
        if (end < t->count || end > data->rows)
            return inconsistent(t);
        for (int64_t k = t->count; k < end; k++)
            (*major)[k] = line;
        t->count = end;
    }
    return triplets_check(t);
}

/* CSR and CSC have blocks of one entry. */
static bool list_compressed(const Npy *arrays, Pool *owner, bool by_rows, Triplets *t) {
    const Npy *data = &arrays[NPZ_DATA];
    const Npy *start = &arrays[NPZ_INDPTR];
    if (data->columns < 1)
        return inconsistent(t);
    const int64_t height = data->columns / data->depth;
    const int64_t lines = (by_rows ? t->rows : t->columns) / height;
    if (!has_indices(start, lines + 1) || !has_indices(&arrays[NPZ_INDICES], data->rows) ||
        npy_index(start, 0) != 0 || t->rows % height || (!by_rows && data->columns > 1))
        return inconsistent(t);
    if (data->columns == 1 && is_native(&arrays[NPZ_INDICES], 'i', sizeof(int32_t)) &&
        is_native(data, t->width == 2 ? 'c' : 'f', (size_t)t->width * sizeof(double)))
        return adopt_compressed(arrays, owner, by_rows, t);
    for (int64_t line = 0, k = 0; line < lines; line++) {
        const int64_t end = npy_index(start, line + 1);
        if (end < k || end > data->rows)
            return inconsistent(t);
        for (; k < end; k++) {
            const int64_t index = npy_index(&arrays[NPZ_INDICES], k);
            const int64_t other = index < 0 || index > MOST_ROWS / data->depth ? -1 : index;
            if (!(by_rows ? add_block(t, line * height, other * data->depth, data, k)
                          : add(t, other, line, data, k)))
                return false;
        }
    }
    return true;
}

static bool list_coordinates(const Npy *arrays, Triplets *t) {
    const Npy *data = &arrays[NPZ_DATA];
    const Npy *both = &arrays[NPZ_COORDS];
    const bool joined = has_indices(both, 2 * data->count) && both->rows == 2;
    if (!joined && (!has_indices(&arrays[NPZ_ROW], data->count) ||
                    !has_indices(&arrays[NPZ_COL], data->count)))
        return inconsistent(t);
    for (int64_t k = 0; k < data->count; k++) {
        const int64_t i =
            joined ? npy_index(both, npy_position(both, 0, k)) : npy_index(&arrays[NPZ_ROW], k);
        const int64_t j =
            joined ? npy_index(both, npy_position(both, 1, k)) : npy_index(&arrays[NPZ_COL], k);
        if (!add(t, i, j, data, k))
            return false;
    }
    return true;
}

/* data[d, j] is entry (j - offsets[d], j). */
static bool list_diagonals(const Npy *arrays, Triplets *t) {
    const Npy *data = &arrays[NPZ_DATA];
    if (!has_indices(&arrays[NPZ_OFFSETS], data->rows))
        return inconsistent(t);
    for (int64_t d = 0; d < data->rows; d++) {
        const int64_t offset = npy_index(&arrays[NPZ_OFFSETS], d);
        for (int64_t j = 0; j < MIN(data->columns, t->columns); j++)
            if (offset <= j && offset > j - t->rows &&
                !add(t, j - offset, j, data, npy_position(data, d, j)))
                return false;
    }
    return true;
}

bool npz_entries(const Npy *arrays, Pool *owner, Triplets *t) {
    const Npy *format = &arrays[NPZ_FORMAT];
    const Npy *data = &arrays[NPZ_DATA];
    const Npy *shape = &arrays[NPZ_SHAPE];
    char name[4] = "";
    if (!format->data || format->count != 1 || !data->data || !npy_is_numeric(data) ||
        !has_indices(shape, 2))
        return refuse(t->pool.context,
                      "this .npz file holds no sparse matrix; write it with scipy.sparse.save_npz");
    for (size_t k = 0, length = 0; k < format->size && length < 3; k++)
        if (format->data[k])
            name[length++] = (char)format->data[k];
    if (!triplets_declare(t, npy_index(shape, 0), npy_index(shape, 1), data->count))
        return false;
    t->width = data->kind == 'c' ? 2 : 1;
    if (strcmp(name, "csr") == 0 || strcmp(name, "csc") == 0 || strcmp(name, "bsr") == 0)
        return list_compressed(arrays, owner, name[2] == 'r', t);
    if (strcmp(name, "coo") == 0)
        return list_coordinates(arrays, t);
    if (strcmp(name, "dia") == 0)
        return list_diagonals(arrays, t);
    return refuse(t->pool.context,
                  "SciPy's %s format is not read; convert the matrix with tocsr() before save_npz",
                  name);
}
