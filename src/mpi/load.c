#include "mpi/load.h"

#include "common/nodes.h"

#include <errno.h>

enum { HEADER = 4, LAST_FILE_CLASS = 1211225 };

/* PETSc's files are big-endian. */
static bool read_numbers(FILE *file, int64_t at, void *numbers, size_t size, int64_t count) {
    if (fseeko(file, at, SEEK_SET) != 0 ||
        fread(numbers, size, (size_t)count, file) != (size_t)count)
        return false;
    return PetscBinaryBigEndian() ||
           PetscByteSwap(numbers, size == sizeof(PetscInt) ? PETSC_INT : PETSC_DOUBLE,
                         (PetscInt)count) == 0;
}

/* The file does not say whether it is complex; what follows the values does. */
static int find_width(FILE *file, int64_t values_at, int64_t entries) {
    const int64_t size = fseeko(file, 0, SEEK_END) == 0 ? ftello(file) : 0;
    for (int width = 1; width <= 2; width++) {
        const int64_t end = values_at + 8 * entries * width;
        PetscInt next = 0;
        if (end == size || (read_numbers(file, end, &next, sizeof next, 1) &&
                            next >= VEC_FILE_CLASSID && next <= LAST_FILE_CLASS))
            return width;
    }
    return 0;
}

static bool allot(Share *share, int64_t entries) {
    share->column = calloc((size_t)entries + 1, sizeof *share->column);
    share->value = calloc((size_t)entries + 1, (size_t)share->width * sizeof *share->value);
    return share->column && share->value;
}

/* Every rank reads all the rows' lengths, and then its own entries. Returns what is wrong, or NULL.
 */
static const char *read_rows(Share *share, FILE *file, int64_t entries) {
    const int64_t index = sizeof(PetscInt);
    const int64_t columns_at = index * (HEADER + (int64_t)share->n);
    const int64_t values_at = columns_at + index * entries;
    int64_t before = 0;
    int64_t total = 0;
    share->width =
        entries >= 0 && entries < INT64_MAX / 64 ? find_width(file, values_at, entries) : 0;
    if (!share->width)
        return "the file is truncated";
    share->start = calloc((size_t)share->rows + 1, sizeof *share->start);
    if (!share->start)
        return "out of memory";
    for (int64_t first = 0, count = 0; first < share->n; first += count) {
        PetscInt length[4096];
        count = MIN(share->n - first, (int64_t)COUNT_OF(length));
        if (!read_numbers(file, index * (HEADER + first), length, sizeof *length, count))
            return "the file is truncated";
        for (int64_t k = 0, row = first - share->first_row; k < count; k++, row++) {
            if (length[k] < 0 || (total += length[k]) > entries)
                return "the rows' lengths are damaged";
            before = row < 0 ? total : before;
            if (row >= 0 && row < share->rows)
                share->start[row + 1] = (PetscInt)(total - before);
        }
    }
    const int64_t own = share->start[share->rows];
    if (!allot(share, own))
        return "out of memory";
    if (total != entries ||
        !read_numbers(file, columns_at + index * before, share->column, sizeof(PetscInt), own) ||
        !read_numbers(file, values_at + 8 * before * share->width, share->value, sizeof(double),
                      own * share->width))
        return "the rows' lengths are damaged";
    for (int64_t p = 0; p < own; p++)
        if (share->column[p] < 0 || share->column[p] >= share->n)
            return "a column is out of range";
    return NULL;
}

/* Rows go to the ranks in runs that keep whole any node that the order allows. A model's rows are
 * not so dealt, and its mass follows it. */
static PetscInt run_length(PetscInt n, const Session *session) {
    enum { ALL_NODES = 60, LEAST_RUNS = 20 };
    PetscInt run =
        session->remarks.matrix && n / ALL_NODES / LEAST_RUNS >= PetscGlobalSize ? ALL_NODES : 1;
    while (n % run || ALL_NODES % run)
        run--;
    return run;
}

static PetscInt first_row_of(const Share *share, int rank) {
    return (PetscInt)((int64_t)(share->n / share->run) * rank / PetscGlobalSize) * share->run;
}

static int read_file(Share *share, const Session *session, const char *key, const char *path) {
    FILE *file = fopen(path, "rbe");
    PetscInt header[HEADER] = {0};
    const char *fault = NULL;
    if (!file)
        return complain(session, EXIT_BAD_INPUT, "%s = %s: cannot open: %s", key, path,
                        strerror(errno));
    const bool known =
        read_numbers(file, 0, header, sizeof *header, HEADER) && header[0] == MAT_FILE_CLASSID;
    share->n = header[1];
    share->run = run_length(share->n, session);
    share->first_row = first_row_of(share, PetscGlobalRank);
    share->rows = first_row_of(share, PetscGlobalRank + 1) - share->first_row;
    if (known)
        fault = header[1] != header[2] || header[1] < 1 ? "the matrix is not square"
                                                        : read_rows(share, file, header[3]);
    fclose(file);
    if (!known)
        return complain(session, EXIT_BAD_INPUT,
                        "%s = %s: irqi-mpi loads PETSc binary files with %d-bit indices; make one "
                        "with: irqi convert %s A.petsc",
                        key, path, 8 * (int)sizeof(PetscInt), path);
    return fault ? complain(session, EXIT_BAD_INPUT, "%s = %s: %s", key, path, fault) : 0;
}

static int read_model(Share *share, Session *session) {
    irqi_rows rows = {0};
    const int status =
        check(session, irqi_get_rows(session->solver, PetscGlobalRank, PetscGlobalSize, &rows));
    if (status)
        return status;
    const int64_t entries = rows.row_start[rows.rows];
    *share = (Share){.n = rows.n,
                     .first_row = rows.first_row,
                     .rows = rows.rows,
                     .width = rows.flags & IRQI_COMPLEX ? 2 : 1,
                     .start = calloc((size_t)rows.rows + 1, sizeof(PetscInt))};
    if (!share->start || entries > PETSC_MAX_INT || !allot(share, entries))
        return complain(session, EXIT_FAILED, "the model's rows do not fit a rank's memory");
    for (int32_t i = 0; i <= rows.rows; i++)
        share->start[i] = (PetscInt)rows.row_start[i];
    for (int64_t p = 0; p < entries; p++)
        share->column[p] = rows.column[p];
    memcpy(share->value, rows.value, (size_t)(entries * share->width) * sizeof(double));
    return 0;
}

int share_read(Share *share, Session *session, const char *key, const char *path) {
    *share = (Share){0};
    const int status = path ? read_file(share, session, key, path) : read_model(share, session);
    for (PetscInt i = 0; !status && i < share->rows; i++) {
        double sum = 0;
        for (int64_t p = share->start[i]; p < share->start[i + 1]; p++) {
            const PetscInt offset = share->column[p] - share->first_row - i;
            const double size = hypot(share->value[p * share->width],
                                      share->width == 2 ? share->value[2 * p + 1] : 0);
            sum += size;
            share->sides[offset > 0] += offset != 0 && size > 0;
        }
        share->norm = sum <= share->norm ? share->norm : isnan(sum) ? INFINITY : sum;
    }
    return status;
}

static int64_t own_column(const void *self, int64_t row, int64_t k) {
    const Share *share = self;
    const int64_t p = share->start[row] + k;
    return p < share->start[row + 1] ? share->column[p] : END_OF_ROW;
}

PetscErrorCode share_node_size(const Share *share, int *size) {
    const Pattern pattern = {.rows = share->rows, .column = own_column, .self = share};
    for (*size = MIN(MOST_NODE_ROWS, MAX(1, (int)share->run)); *size > 1; --*size) {
        int all = share->run % *size == 0 && pattern_has_nodes_of(&pattern, *size);
        PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_LAND, PETSC_COMM_WORLD));
        if (all)
            break;
    }
    return 0;
}

/* a + bi becomes the block [a -b; b a]. */
static PetscErrorCode double_up(const Share *share, Share *real) {
    PetscInt entries = 0;
    *real = (Share){.width = 1};
    PetscCall(PetscIntCast(4 * (int64_t)share->start[share->rows], &entries));
    PetscCall(PetscIntCast(2 * (int64_t)share->n, &real->n));
    real->rows = 2 * share->rows;
    real->start = calloc((size_t)real->rows + 1, sizeof *real->start);
    PetscCheck(real->start && allot(real, entries), PETSC_COMM_SELF, PETSC_ERR_MEM,
               "out of memory");
    for (PetscInt row = 0, at = 0; row < real->rows; real->start[++row] = at)
        for (int64_t p = share->start[row / 2]; p < share->start[row / 2 + 1]; p++)
            for (PetscInt part = 0; part < 2; part++, at++) {
                const double imaginary = share->width == 2 ? share->value[2 * p + 1] : 0;
                real->column[at] = 2 * share->column[p] + part;
                real->value[at] = part == row % 2 ? share->value[p * share->width]
                                  : part          ? -imaginary
                                                  : imaginary;
            }
    return 0;
}

static PetscErrorCode assemble(const Share *share, PetscInt block, Mat *matrix) {
    PetscCall(MatCreate(PETSC_COMM_WORLD, matrix));
    PetscCall(MatSetSizes(*matrix, share->rows, share->rows, share->n, share->n));
    PetscCall(MatSetBlockSize(*matrix, block));
    PetscCall(MatSetType(*matrix, MATAIJ));
    PetscCall(MatSeqAIJSetPreallocationCSR(*matrix, share->start, share->column, share->value));
    return MatMPIAIJSetPreallocationCSR(*matrix, share->start, share->column, share->value);
}

PetscErrorCode share_assemble(const Share *share, int width, int node, Mat *matrix) {
    Share real = {0};
    PetscErrorCode code = width == 2 ? double_up(share, &real) : 0;
    if (!code)
        code = assemble(width == 2 ? &real : share, width * node, matrix);
    share_close(&real);
    return code;
}

void share_close(Share *share) {
    free(share->start);
    free(share->column);
    free(share->value);
    *share = (Share){0};
}
