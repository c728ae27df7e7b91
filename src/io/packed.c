/* bzip2, xz and zstd streams, and tar and zip archives, through libarchive. Nothing is written to
 * disk, and no external program is run. */
#include "io/formats.h"

#ifdef HAVE_LIBARCHIVE
#include "io/numpy.h"

#include <archive.h>
#include <archive_entry.h>
#include <strings.h>

typedef struct {
    Source *source;
    SourceUser use;
    void *data;
    struct archive *archive;
    Pool pool;
    Npy arrays[NPZ_ARRAYS];
    bool has_arrays, has_main;
    int others; /* members that might be the matrix, if no main one turns up */
    char other_fault[MESSAGE_SIZE];
    char input[1 << 14];
} Packed;

static la_ssize_t feed(struct archive *archive, void *data, const void **buffer) {
    Packed *packed = data;
    *buffer = packed->input;
    const size_t got = source_read(packed->source, packed->input, sizeof packed->input);
    return ok(packed->source->context) ? (la_ssize_t)got : ARCHIVE_FATAL;
}

static bool damaged(Packed *packed) {
    const char *cause = archive_error_string(packed->archive);
    if (cause && strstr(cause, "too much memory"))
        return refuse(packed->source->context,
                      "this zstd file was made with --long, and its window is wider than "
                      "libarchive takes; pipe it in from: zstd -dc --long=31");
    return refuse(packed->source->context, "the compressed data is damaged or truncated: %s",
                  cause ? cause : "unreadable");
}

static size_t pull(void *data, void *buffer, size_t size) {
    Packed *packed = data;
    const la_ssize_t got = archive_read_data(packed->archive, buffer, size);
    if (got < 0)
        damaged(packed);
    return got < 0 ? 0 : (size_t)got;
}

typedef enum { MAIN, COMPANION, OTHER } Role;

/* The SuiteSparse collection packs NAME/NAME.mtx with companions such as NAME/NAME_b.mtx, and
 * irqi its vectors.npy with the eigenvalues. */
static Role role_of(const char *path) {
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *folder = slash ? memrchr(path, '/', (size_t)(slash - path)) : NULL;
    const char *dot = strrchr(name, '.');
    folder = folder ? folder + 1 : path;
    const size_t length = slash ? (size_t)(slash - folder) : 0;
    if (*name == '.' || strncasecmp(name, "readme", 6) == 0 ||
        (dot && strcasecmp(dot, ".txt") == 0))
        return COMPANION;
    if (strcmp(path, "vectors.npy") == 0)
        return MAIN;
    if (length == 0 || strncmp(name, folder, length) != 0)
        return OTHER;
    return name[length] == '.' ? MAIN : name[length] == '_' ? COMPANION : OTHER;
}

static bool read_stream(Packed *packed, Triplets *t) {
    Source member;
    triplets_close(t);
    source_open(&member, packed->source->context, pull, packed);
    return packed->use(&member, packed->data) && source_drain(&member);
}

static void read_member(Packed *packed, const char *path, Triplets *t) {
    Context *context = packed->source->context;
    const int array = npz_member(path);
    const Role role = role_of(path);
    if (array < NPZ_ARRAYS) {
        Source member;
        source_open(&member, context, pull, packed);
        packed->has_arrays =
            npy_read(&member, &packed->pool, &packed->arrays[array]) && source_drain(&member);
    } else if (!packed->has_main && (role == MAIN || (role == OTHER && packed->others++ == 0))) {
        packed->has_main = role == MAIN;
        read_stream(packed, t);
    }
    context_place(context, "%.200s", path);
    if (array == NPZ_ARRAYS && !packed->has_main && context->status == IRQI_ERROR_INPUT) {
        memcpy(packed->other_fault, context->message, sizeof packed->other_fault);
        context_clear(context);
    }
}

static bool read_members(Packed *packed, Triplets *t) {
    Context *context = packed->source->context;
    struct archive_entry *entry = NULL;
    int code = ARCHIVE_OK;
    while (ok(context) &&
           (code = archive_read_next_header(packed->archive, &entry)) != ARCHIVE_EOF) {
        if (code != ARCHIVE_OK && code != ARCHIVE_WARN)
            return damaged(packed);
        const char *path = archive_entry_pathname(entry);
        if (archive_entry_filetype(entry) == AE_IFREG)
            read_member(packed, path ? path : "member", t);
    }
    if (!ok(context) || packed->has_main)
        return ok(context);
    if (packed->has_arrays) {
        triplets_close(t);
        return npz_entries(packed->arrays, &packed->pool, t);
    }
    if (packed->others != 1)
        return refuse(
            context,
            "the archive holds %s; unpack it and name the file, or write a sparse matrix with "
            "scipy.sparse.save_npz",
            packed->others ? "several files and no main matrix" : "no matrix");
    return !packed->other_fault[0] || refuse(context, "%s", packed->other_fault);
}

bool read_packed(Source *source, Triplets *t, bool has_members, SourceUser use, void *data) {
    Packed packed = {.source = source,
                     .use = use,
                     .data = data,
                     .archive = archive_read_new(),
                     .pool = pool_open(source->context)};
    struct archive_entry *entry = NULL;
    if (!packed.archive)
        return fail(source->context, IRQI_ERROR_MEMORY, "out of memory in libarchive");
    if (has_members) {
        archive_read_support_format_tar(packed.archive);
        archive_read_support_format_zip_streamable(packed.archive);
    } else {
        archive_read_support_format_raw(packed.archive);
        const unsigned char first = source->head[0];
        const int code = (first == 'B'    ? archive_read_support_filter_bzip2
                          : first == 0xfd ? archive_read_support_filter_xz
                                          : archive_read_support_filter_zstd)(packed.archive);
        if (code != ARCHIVE_OK)
            context_record(source->context, IRQI_ERROR_INPUT,
                           "libarchive lacks this compression; unpack the file");
    }
    if (!ok(source->context) ||
        archive_read_open(packed.archive, &packed, NULL, feed, NULL) != ARCHIVE_OK ||
        (!has_members && archive_read_next_header(packed.archive, &entry) != ARCHIVE_OK))
        damaged(&packed);
    else
        (has_members ? read_members : read_stream)(&packed, t);
    archive_read_free(packed.archive);
    pool_clear(&packed.pool);
    return ok(source->context);
}

#else

bool read_packed(Source *source, Triplets *t, bool has_members, SourceUser use, void *data) {
    return refuse(source->context,
                  "this build cannot read archives, .npz or compressed files; unpack the file, or "
                  "install libarchive-dev and build again");
}

#endif
