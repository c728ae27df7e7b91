#include "mpi/load.h"

#include "common/nodes.h"
#include "mpi/share_file.h"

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
    if (!share->start || entries > PETSC_MAX_INT || !share_allot(share, entries))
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
    const int status =
        path ? share_read_file(share, session, key, path) : read_model(share, session);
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
    PetscCheck(real->start && share_allot(real, entries), PETSC_COMM_SELF, PETSC_ERR_MEM,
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
