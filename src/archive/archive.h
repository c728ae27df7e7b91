/* A file of named arrays, which state is written to or read from by the same code. Every number
 * takes 8 bytes, little-endian, and vectors are columns in the caller's numbering. */
#ifndef IRQI_ARCHIVE_ARCHIVE_H
#define IRQI_ARCHIVE_ARCHIVE_H

#include "problem/problem.h"

enum { NAME_WORDS = 4, HEADER_WORDS = 3 };

typedef struct {
    char name[8 * NAME_WORDS];
    int64_t at, words;
} Record;

typedef struct {
    Problem *problem;
    Pool pool;
    FILE *file; /* when saving, only on the first process */
    bool loading;
    uint64_t checksum;
    int64_t words; /* of the file, when loading */
    Record *record;
    int records;
    double *column, *part;
} Archive;

static inline int64_t archive_vector_words(const Archive *archive) {
    return archive->problem->space.global_n * archive->problem->space.width;
}

/* The next words of the file, with no name. */
void archive_stream(Archive *archive, void *words, int64_t count);
bool archive_seek(Archive *archive, int64_t word);
void archive_stream_block(Archive *archive, Block x);

/* Lists the arrays that follow the header. */
bool archive_index(Archive *archive);

/* The length of an array in words, or -1 if the file has none of that name. */
int64_t archive_length(const Archive *archive, const char *name);

/* When loading, an array that is absent or of another length is damage. After archive_begin its
 * words are next in the stream. */
bool archive_begin(Archive *archive, const char *name, int64_t count);
void archive_words(Archive *archive, const char *name, void *words, int64_t count);
void archive_basis(Archive *archive, const char *name, Basis x);

/* The value written or read. One outside [least, most] is damage, and gives `least`. */
int64_t archive_integer(Archive *archive, const char *name, int64_t value, int64_t least,
                        int64_t most);

/* Records damage unless `sound`. Returns whether all is still well. */
bool archive_expect(Archive *archive, bool sound);

/* A struct or an array of 8-byte numbers, as it lies in memory. */
#define ARCHIVE_OBJECT(archive, name, object)                                                      \
    archive_words(archive, name, &(object), sizeof(object) / 8)

static inline bool within(int64_t value, int64_t least, int64_t most) {
    return value >= least && value <= most;
}

/* Counts that index nothing are bounded all the same, so that no sum of them overflows. */
static inline bool is_count(int64_t value) {
    return within(value, 0, INT32_MAX);
}

/* How many vectors the array holds, or when saving x does. */
int archive_columns(const Archive *archive, const char *name, Basis x);

#endif
