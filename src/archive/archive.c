#include "archive/archive.h"

#include "common/random.h"

#include <endian.h>

enum { CHUNK = 1024 };

bool archive_expect(Archive *archive, bool sound) {
    if (!sound && archive->loading)
        context_record(archive->pool.context, IRQI_ERROR_INPUT,
                       "the checkpoint is damaged: its contents are inconsistent");
    return ok(archive->pool.context);
}

static void transfer_chunk(Archive *archive, void *words, size_t count) {
    uint64_t chunk[CHUNK];
    if (archive->loading) {
        if (!archive_expect(archive, fread(chunk, 8, count, archive->file) == count))
            return;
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
    if (!archive->loading && archive->file)
        fwrite(chunk, 8, count, archive->file);
}

void archive_stream(Archive *archive, void *words, int64_t count) {
    for (int64_t at = 0; at < count && ok(archive->pool.context); at += CHUNK)
        transfer_chunk(archive, (char *)words + 8 * at, (size_t)MIN(CHUNK, count - at));
}

bool archive_seek(Archive *archive, int64_t word) {
    return archive_expect(archive, word >= 0 && word < archive->words &&
                                       fseeko(archive->file, 8 * word, SEEK_SET) == 0);
}

/* The whole vector passes through the first process, a part at a time. */
static void write_distributed(Archive *archive, const double *own) {
    enum { ROWS = 1 << 16 };
    const Space *space = &archive->problem->space;
    const Portion portion = {.entries = own, .n = space->n, .width = space->width};
    if (!pool_reserve(&archive->pool, &archive->part, (size_t)ROWS * (size_t)space->width,
                      sizeof(double)))
        return;
    for (int64_t first = 0; first < space->global_n && ok(space->context); first += ROWS) {
        const int rows = (int)MIN(ROWS, space->global_n - first);
        if (!distribution_gather(&space->distribution, portion, first, rows, archive->part))
            context_record(space->context, IRQI_ERROR_CALLBACK, "the global sum reported an error");
        if (archive->file)
            archive_stream(archive, archive->part, (int64_t)rows * space->width);
    }
}

/* Each process reads its runs of rows. */
static void read_distributed(Archive *archive, double *own) {
    const Space *space = &archive->problem->space;
    const Distribution *d = &space->distribution;
    const int64_t column = ftello(archive->file) / 8;
    for (int64_t i = 0, run = 0; i < space->n; i += run) {
        for (run = 1;
             i + run < space->n && distribution_row(d, i + run) == distribution_row(d, i) + run;)
            run++;
        if (archive_seek(archive, column + distribution_row(d, i) * space->width))
            archive_stream(archive, own + i * space->width, run * space->width);
    }
    archive_seek(archive, column + archive_vector_words(archive));
}

void archive_stream_block(Archive *archive, Block x) {
    Problem *problem = archive->problem;
    const size_t length = space_length(&problem->space);
    if (!pool_reserve(&archive->pool, &archive->column, (size_t)x.columns * length, sizeof(double)))
        return;
    if (!archive->loading)
        problem_export(problem, x, NULL, NULL, archive->column);
    for (size_t j = 0; j < (size_t)x.columns; j++) {
        double *column = archive->column + j * length;
        if (!space_is_distributed(&problem->space))
            archive_stream(archive, column, (int64_t)length);
        else if (archive->loading)
            read_distributed(archive, column);
        else
            write_distributed(archive, column);
    }
    if (archive->loading)
        problem_import(problem, archive->column, problem->space.width, x);
}

/* A name is stored as its bytes, whatever the machine's order. */
static void transfer_name(Archive *archive, char *name) {
    uint64_t words[NAME_WORDS];
    memcpy(words, name, sizeof words);
    for (int k = 0; k < NAME_WORDS; k++)
        words[k] = le64toh(words[k]);
    archive_stream(archive, words, NAME_WORDS);
    for (int k = 0; k < NAME_WORDS; k++)
        words[k] = htole64(words[k]);
    memcpy(name, words, sizeof words - 1);
}

bool archive_index(Archive *archive) {
    for (int64_t at = HEADER_WORDS; at < archive->words - 1 && archive_seek(archive, at);) {
        Record record = {.at = at + NAME_WORDS + 1};
        transfer_name(archive, record.name);
        archive_stream(archive, &record.words, 1);
        if (!archive_expect(archive,
                            record.words >= 0 && record.words < archive->words - record.at) ||
            !pool_reserve(&archive->pool, &archive->record, (size_t)archive->records + 1,
                          sizeof record))
            return false;
        archive->record[archive->records++] = record;
        at = record.at + record.words;
    }
    return ok(archive->pool.context);
}

static const Record *find(const Archive *archive, const char *name) {
    for (int k = 0; k < archive->records; k++)
        if (strcmp(archive->record[k].name, name) == 0)
            return &archive->record[k];
    return NULL;
}

int64_t archive_length(const Archive *archive, const char *name) {
    const Record *record = find(archive, name);
    return record ? record->words : -1;
}

bool archive_begin(Archive *archive, const char *name, int64_t count) {
    if (archive->loading) {
        const Record *record = find(archive, name);
        return archive_expect(archive, record && record->words == count) && record &&
               archive_seek(archive, record->at);
    }
    char padded[8 * NAME_WORDS] = {0};
    snprintf(padded, sizeof padded, "%s", name);
    transfer_name(archive, padded);
    archive_stream(archive, &count, 1);
    return true;
}

void archive_words(Archive *archive, const char *name, void *words, int64_t count) {
    if (archive_begin(archive, name, count))
        archive_stream(archive, words, count);
}

void archive_basis(Archive *archive, const char *name, Basis x) {
    if (archive_begin(archive, name, x.columns * archive_vector_words(archive)))
        for (int b = 0; b < x.blocks; b++)
            archive_stream_block(archive, x.block[b]);
}

int64_t archive_integer(Archive *archive, const char *name, int64_t value, int64_t least,
                        int64_t most) {
    archive_words(archive, name, &value, 1);
    return archive_expect(archive, value >= least && value <= most) || !archive->loading ? value
                                                                                         : least;
}

int archive_columns(const Archive *archive, const char *name, Basis x) {
    if (!archive->loading)
        return x.columns;
    const int64_t length = archive_vector_words(archive);
    return (int)MIN(MAX(archive_length(archive, name), 0) / length, INT32_MAX / 4);
}
