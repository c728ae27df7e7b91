/* Any readable matrix to PETSc's binary format, which irqi-mpi loads in parallel. */
#include "cli/commands.h"

#include <endian.h>

enum { PETSC_MATRIX_CLASS = 1211216 };

static void put_index(FILE *file, int64_t index) {
    const uint32_t word = htobe32((uint32_t)index);
    fwrite(&word, sizeof word, 1, file);
}

static void emit_petsc(void *data, FILE *file) {
    const irqi_rows *rows = data;
    const int64_t entries = rows->row_start[rows->n];
    put_index(file, PETSC_MATRIX_CLASS);
    put_index(file, rows->n);
    put_index(file, rows->n);
    put_index(file, entries);
    for (int32_t i = 0; i < rows->n; i++)
        put_index(file, rows->row_start[i + 1] - rows->row_start[i]);
    for (int64_t k = 0; k < entries; k++)
        put_index(file, rows->column[k]);
    for (int64_t k = 0; k < entries * (rows->flags & IRQI_COMPLEX ? 2 : 1); k++) {
        uint64_t word = 0;
        memcpy(&word, rows->value + k, sizeof word);
        word = htobe64(word);
        fwrite(&word, sizeof word, 1, file);
    }
}

/* The output borrows the key `vectors`, and with it the checks that every output gets. */
int command_convert(Session *session, int count, char **arguments) {
    irqi_rows rows;
    if (count < 2)
        return complain(session, EXIT_BAD_INPUT, "usage: irqi convert MATRIX OUT");
    int status = read_arguments(session, count - 1, arguments, true);
    if (!status)
        ignore_keys(session, "on irqi convert", MATRIX_KEYS, true);
    if (status ||
        (status = check(session, irqi_set(session->solver, "vectors", arguments[count - 1]))) ||
        (status = outputs_check(session, NULL, 0)) ||
        (status = check(session, irqi_get_rows(session->solver, 0, 1, &rows))))
        return status;
    if (rows.row_start[rows.n] > INT32_MAX)
        return complain(session, EXIT_BAD_INPUT,
                        "the matrix has too many entries for PETSc's 32-bit format");
    return output_write(session, "vectors", emit_petsc, &rows);
}
