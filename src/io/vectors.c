#include "io/vectors.h"

#include "base/file.h"

#include <strings.h>

static bool ends_with(const char *path, size_t length, const char *ending) {
    const size_t size = strlen(ending);
    return length >= size && strncasecmp(path + length - size, ending, size) == 0;
}

static bool is_available(const Columns *columns, const char *path, bool present, const char *what) {
    if (!present)
        context_note(columns->context,
                     "warning: %s is written as plain Matrix Market, since this build lacks %s",
                     path, what);
    return present;
}

typedef struct {
    irqi_emit emit;
    Columns *columns;
} Packing;

static void emit_packed(void *data, FILE *file) {
    const Packing *packing = data;
    write_gzip(packing->emit, packing->columns, file);
}

bool vectors_write(const char *path, Columns *columns) {
    static const struct {
        const char *ending;
        irqi_emit emit;
        bool (*present)(void);
        const char *package;
    } formats[] = {{".npy", write_npy},
                   {".csv", write_vector_table},
                   {".npz", write_npz, has_npz, "libarchive-dev"},
                   {".mat", write_matlab, has_matlab, "libmatio-dev"}};
    if (columns->emit)
        return file_write_atomically(columns->context, path, columns->emit, columns);
    const bool packed = ends_with(path, strlen(path), ".gz") &&
                        is_available(columns, path, has_gzip(), "zlib1g-dev");
    Packing packing = {write_matrix_market, columns};
    for (size_t k = 0; k < COUNT_OF(formats); k++)
        if (ends_with(path, strlen(path) - (packed ? 3 : 0), formats[k].ending) &&
            (!formats[k].present ||
             is_available(columns, path, formats[k].present(), formats[k].package)))
            packing.emit = formats[k].emit;
    return packed ? file_write_atomically(columns->context, path, emit_packed, &packing)
                  : file_write_atomically(columns->context, path, packing.emit, columns);
}
