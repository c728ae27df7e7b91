#include "mpi/share_file.h"

#include <endian.h>
#include <errno.h>

enum { CLASS, ROWS, COLUMNS, ENTRIES, HEADER };
enum { LAST_FILE_CLASS = 1211225, CHUNK = 4096 };

/* After the header come the rows' lengths, the columns and the values, all big-endian. */
typedef struct {
    FILE *file;
    int64_t index; /* its bytes */
    int64_t header[HEADER];
} MatrixFile;

/* At most CHUNK of them, from the byte `at`. */
static bool read_indices(const MatrixFile *f, int64_t at, int64_t *indices, int64_t count) {
    union {
        uint32_t narrow[CHUNK];
        uint64_t wide[CHUNK];
    } words;
    if (fseeko(f->file, at, SEEK_SET) != 0 ||
        fread(&words, (size_t)f->index, (size_t)count, f->file) != (size_t)count)
        return false;
    for (int64_t k = 0; k < count; k++)
        indices[k] =
            f->index == 4 ? (int32_t)be32toh(words.narrow[k]) : (int64_t)be64toh(words.wide[k]);
    return true;
}

/* The place of the class number shows how wide the indices are. */
static bool read_header(MatrixFile *f) {
    for (f->index = 4; f->index <= 8; f->index += 4)
        if (read_indices(f, 0, f->header, HEADER) && f->header[CLASS] == MAT_FILE_CLASSID)
            return true;
    return false;
}

static int64_t columns_at(const MatrixFile *f) {
    return f->index * (HEADER + f->header[ROWS]);
}

static int64_t values_at(const MatrixFile *f) {
    return columns_at(f) + f->index * f->header[ENTRIES];
}

/* The file does not say whether it is complex; what follows the values does. 0 if it is cut short.
 */
static int find_width(const MatrixFile *f) {
    const int64_t size = fseeko(f->file, 0, SEEK_END) == 0 ? ftello(f->file) : 0;
    const int64_t entries = f->header[ENTRIES];
    for (int width = 1; width <= 2 && entries >= 0 && entries <= size; width++) {
        const int64_t end = values_at(f) + 8 * entries * width;
        int64_t next = 0;
        if (end == size ||
            (read_indices(f, end, &next, 1) && next >= VEC_FILE_CLASSID && next <= LAST_FILE_CLASS))
            return width;
    }
    return 0;
}

/* These return what is wrong, or NULL. Every rank reads all the lengths, and so learns how many
 * entries come `before` its own. */
static const char *read_lengths(Share *share, const MatrixFile *f, int64_t *before) {
    int64_t total = 0;
    for (int64_t first = 0, count = 0; first < share->n; first += count) {
        int64_t length[CHUNK];
        count = MIN(share->n - first, CHUNK);
        if (!read_indices(f, f->index * (HEADER + first), length, count))
            return "the file is truncated";
        for (int64_t k = 0, row = first - share->first_row; k < count; k++, row++) {
            if (length[k] < 0 || length[k] > f->header[ENTRIES] - total)
                return "the rows' lengths are damaged";
            total += length[k];
            if (row < 0)
                *before = total;
            else if (row < share->rows && total - *before > PETSC_MAX_INT)
                return "a rank's entries overflow this PETSc's indices; add ranks";
            else if (row < share->rows)
                share->start[row + 1] = (PetscInt)(total - *before);
        }
    }
    return total == f->header[ENTRIES] ? NULL : "the rows' lengths are damaged";
}

static const char *read_columns(Share *share, const MatrixFile *f, int64_t before) {
    const int64_t own = share->start[share->rows];
    for (int64_t first = 0, count = 0; first < own; first += count) {
        int64_t column[CHUNK];
        count = MIN(own - first, CHUNK);
        if (!read_indices(f, columns_at(f) + f->index * (before + first), column, count))
            return "the file is truncated";
        for (int64_t k = 0; k < count; k++) {
            if (column[k] < 0 || column[k] >= share->n)
                return "a column is out of range";
            share->column[first + k] = (PetscInt)column[k];
        }
    }
    return NULL;
}

static const char *read_values(Share *share, const MatrixFile *f, int64_t before) {
    const size_t count = (size_t)share->start[share->rows] * (size_t)share->width;
    if (fseeko(f->file, values_at(f) + 8 * before * share->width, SEEK_SET) != 0 ||
        fread(share->value, sizeof(double), count, f->file) != count)
        return "the file is truncated";
    for (size_t k = 0; k < count; k++) {
        uint64_t word = 0;
        memcpy(&word, share->value + k, sizeof word);
        word = be64toh(word);
        memcpy(share->value + k, &word, sizeof word);
    }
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

static const char *read_rows(Share *share, const MatrixFile *f, const Session *session) {
    int64_t before = 0;
    if (f->header[ROWS] != f->header[COLUMNS] || f->header[ROWS] < 1)
        return "the matrix is not square";
    if (f->header[ROWS] > MIN(PETSC_MAX_INT, INT64_MAX / 64))
        return "the order overflows this PETSc's indices";
    share->n = (PetscInt)f->header[ROWS];
    share->run = run_length(share->n, session);
    share->first_row = first_row_of(share, PetscGlobalRank);
    share->rows = first_row_of(share, PetscGlobalRank + 1) - share->first_row;
    share->width = find_width(f);
    if (!share->width)
        return "the file is truncated";
    if (share->rows > INT32_MAX / share->width)
        return "a rank has too many rows; add ranks";
    share->start = calloc((size_t)share->rows + 1, sizeof *share->start);
    const char *fault = share->start ? read_lengths(share, f, &before) : "out of memory";
    if (!fault)
        fault = share_allot(share, share->start[share->rows]) ? read_columns(share, f, before)
                                                              : "out of memory";
    return fault ? fault : read_values(share, f, before);
}

int share_read_file(Share *share, const Session *session, const char *key, const char *path) {
    MatrixFile f = {.file = fopen(path, "rbe")};
    if (!f.file)
        return complain(session, EXIT_BAD_INPUT, "%s = %s: cannot open: %s", key, path,
                        strerror(errno));
    const bool known = read_header(&f);
    const char *fault = known ? read_rows(share, &f, session) : NULL;
    fclose(f.file);
    if (!known)
        return complain(
            session, EXIT_BAD_INPUT,
            "%s = %s: irqi-mpi loads PETSc binary files; make one with: irqi convert %s A.petsc",
            key, path, path);
    return fault ? complain(session, EXIT_BAD_INPUT, "%s = %s: %s", key, path, fault) : 0;
}
