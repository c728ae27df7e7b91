#include "solver/archive.h"

#include "base/random.h"
#include "dense/vector.h"

#include <endian.h>

enum { CHUNK = 1024 };

static void damaged(Archive *archive) {
    context_record(archive->problem->context, IRQI_ERROR_INPUT,
                   "the checkpoint is damaged: its contents are inconsistent");
}

static void transfer_chunk(Archive *archive, void *words, size_t count) {
    uint64_t chunk[CHUNK];
    if (archive->loading) {
        archive->left -= (int64_t)count;
        if (archive->left < 0 || fread(chunk, 8, count, archive->file) != count) {
            damaged(archive);
            return;
        }
        for (size_t k = 0; k < count; k++)
            chunk[k] = le64toh(chunk[k]);
        memcpy(words, chunk, 8 * count);
    } else {
        memcpy(chunk, words, 8 * count);
    }
    for (size_t k = 0; k < count; k++) {
        archive->checksum = hash_word(archive->checksum, chunk[k]);
        chunk[k] = htole64(chunk[k]);
    }
    if (!archive->loading)
        fwrite(chunk, 8, count, archive->file);
}

void archive_words(Archive *archive, void *words, int64_t count) {
    for (int64_t at = 0; at < count && ok(archive->problem->context); at += CHUNK)
        transfer_chunk(archive, (char *)words + 8 * at, (size_t)MIN(CHUNK, count - at));
}

void archive_real(Archive *archive, double *value) {
    archive_words(archive, value, 1);
}

int64_t archive_integer(Archive *archive, int64_t value, int64_t least, int64_t most) {
    archive_words(archive, &value, 1);
    if (archive->loading && (value < least || value > most))
        damaged(archive);
    return archive->loading && !ok(archive->problem->context) ? least : value;
}

bool archive_flag(Archive *archive, bool *flag) {
    *flag = archive_integer(archive, *flag, 0, 1) == 1;
    return *flag;
}

void archive_counter(Archive *archive, int64_t *counter) {
    *counter = archive_integer(archive, *counter, 0, INT64_MAX / 4);
}

int64_t archive_length(Archive *archive, int64_t length, int64_t each) {
    return archive_integer(archive, length, 0, MIN(archive->left / MAX(1, each), INT32_MAX));
}

void archive_vectors(Archive *archive, Precision precision, void *vectors, int64_t count) {
    Problem *problem = archive->problem;
    Space *space = &problem->space;
    double *own = archive->scratch;
    double *callers = space_column(space, archive->scratch, 1);
    for (int64_t j = 0; j < count && ok(problem->context); j++) {
        void *vector = (char *)vectors + (size_t)j * space_bytes(space, precision);
        if (!archive->loading) {
            vector_widen(space, precision, 1, vector, 0, own);
            problem_export(problem, own, 1, callers);
        }
        archive_words(archive, callers, (int64_t)space_length(space));
        if (archive->loading) {
            problem_import(problem, callers, space->width, own);
            vector_narrow(space, precision, own, vector);
        }
    }
}
