#include "io/source.h"

#include "common/named_file.h"
#include <errno.h>
#include <limits.h>

static size_t pull_fully(Source *source, char *buffer, size_t size) {
    size_t filled = 0;
    while (filled < size && !source->ended && ok(source->context)) {
        const size_t got = source->pull(source->state, buffer + filled, size - filled);
        source->ended = got == 0;
        source->total += (int64_t)got;
        filled += got;
        if (source->total > MOST_STREAM_BYTES)
            context_record(source->context, IRQI_ERROR_INPUT,
                           "the contents are past the limit of 4 TB");
    }
    return filled;
}

void source_open(Source *source, Context *context, Pull pull, void *state) {
    *source = (Source){.context = context, .pull = pull, .state = state};
    source->head_size = pull_fully(source, (char *)source->head, HEAD_SIZE);
}

size_t source_read(Source *source, void *buffer, size_t size) {
    const size_t ready = MIN(size, source->head_size - source->head_used);
    memcpy(buffer, source->head + source->head_used, ready);
    source->head_used += ready;
    return ready + pull_fully(source, (char *)buffer + ready, size - ready);
}

/* Each part is as long as all before it, so that the pages can be large ones. */
bool source_extend_array(Source *source, Pool *pool, void *address, size_t held, int64_t count,
                         size_t size, const char *what) {
    enum { LEAST_PART = 1 << 19, MOST_PART = 1 << 26 };
    const size_t end = held + (size_t)count * size;
    char *array = NULL;
    do {
        const size_t part = MIN(end - held, MAX(MIN(held, (size_t)MOST_PART), (size_t)LEAST_PART));
        if (!pool_reserve(pool, address, held + part, 1))
            return false;
        memcpy(&array, address, sizeof array);
        if (source_read(source, array + held, part) != part)
            return refuse(source->context,
                          "the file is truncated: it ends within the %lld %s that it declares",
                          (long long)count, what);
        held += part;
    } while (held < end);
    return true;
}

void *source_read_array(Source *source, Pool *pool, int64_t count, size_t size, const char *what) {
    void *array = NULL;
    return source_extend_array(source, pool, &array, 0, count, size, what) ? array : NULL;
}

bool source_drain(Source *source) {
    char buffer[1 << 14];
    while (source_read(source, buffer, sizeof buffer) > 0)
        continue;
    return ok(source->context);
}

bool source_starts_with(const Source *source, size_t at, const char *magic, size_t size) {
    return source->head_size >= at + size && memcmp(source->head + at, magic, size) == 0;
}

typedef struct {
    Context *context;
    FILE *file;
} FileState;

static size_t pull_file(void *data, void *buffer, size_t size) {
    const FileState *state = data;
    const size_t got = fread(buffer, 1, size, state->file);
    if (ferror(state->file))
        context_record(state->context, IRQI_ERROR_INPUT, "cannot read: %s", strerror(errno));
    return got;
}

bool source_with_file(Context *context, const char *path, SourceUser use, void *data) {
    const bool piped = strcmp(path, "-") == 0;
    char file[PATH_MAX];
    const char *variable = split_named_file(path, file);
    FileState state = {context, piped ? stdin : fopen(variable ? file : path, "rbe")};
    if (!state.file)
        return refuse(context, "%s: cannot open: %s", path, strerror(errno));
    Source source;
    source_open(&source, context, pull_file, &state);
    source.name = piped ? "standard input" : path;
    source.variable = variable;
    if (ok(context))
        use(&source, data);
    if (!piped)
        fclose(state.file);
    context_place(context, "%s", source.name);
    return ok(context);
}
