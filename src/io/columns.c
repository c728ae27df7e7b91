#include "io/columns.h"

const double *columns_patch(const Columns *columns, Patch patch, int64_t *pitch) {
    *pitch = columns->fetch ? patch.rows : columns->n;
    if (columns->fetch)
        return columns->fetch(columns->remote, patch);
    return columns->value + (patch.first_column * *pitch + patch.first_row) * columns->width;
}

const double *columns_column(const Columns *columns, int32_t j) {
    return columns_patch(columns, (Patch){.rows = columns->n, .first_column = j, .columns = 1},
                         &(int64_t){0});
}

int columns_arrays(const Columns *columns, Pool *pool, NamedArray *arrays) {
    static const double VERSION = 1;
    Context *context = columns->context;
    const size_t n = (size_t)columns->n;
    int count = 0;
    arrays[count++] = (NamedArray){
        .name = "format_version",
        .array = {.n = 1, .count = 1, .width = 1, .value = &VERSION, .context = context},
        .rank = 0};
    if (columns->eigenvalue)
        arrays[count++] = (NamedArray){.name = "eigenvalues",
                                       .array = {.n = columns->count,
                                                 .count = 1,
                                                 .width = 1,
                                                 .value = columns->eigenvalue,
                                                 .context = context},
                                       .rank = 1};
    if (columns->node) {
        double *nodes = pool_get(pool, 2 * n, sizeof *nodes);
        for (size_t k = 0; nodes && k < 2 * n; k++)
            nodes[k / 2 + k % 2 * n] = columns->node[k];
        arrays[count++] = (NamedArray){
            .name = "nodes",
            .array = {.n = columns->n, .count = 2, .width = 1, .value = nodes, .context = context},
            .rank = 2};
    }
    arrays[count++] = (NamedArray){.name = "vectors", .array = *columns, .rank = 2};
    return ok(context) ? count : 0;
}
