#include "io/remote.h"

enum { CHUNK_ROWS = 1 << 16 };

typedef struct {
    const Distribution *distribution;
    const Columns *own;
    Pool pool;
    double *chunk; /* for each sum */
    double *patch; /* on the first process */
} Remote;

/* The first process names a patch, and the others learn it. One without rows ends the writing. */
static Patch announce(const Remote *remote, Patch patch) {
    double numbers[] = {patch.first_row, patch.rows, patch.first_column, patch.columns};
    if (remote->distribution->sum(remote->distribution->data, numbers, COUNT_OF(numbers)) != 0)
        return (Patch){0};
    return (Patch){.first_row = (int32_t)numbers[0],
                   .rows = (int32_t)numbers[1],
                   .first_column = (int32_t)numbers[2],
                   .columns = (int32_t)numbers[3]};
}

static bool gather(const Remote *remote, Patch patch) {
    const Columns *own = remote->own;
    const size_t entry = (size_t)own->width;
    for (int32_t j = 0; j < patch.columns; j++) {
        const Portion portion = {.entries = own->value + (size_t)(patch.first_column + j) *
                                                             (size_t)own->n * entry,
                                 .n = own->n,
                                 .width = own->width};
        for (int64_t at = 0; at < patch.rows; at += CHUNK_ROWS) {
            const int rows = (int)MIN(patch.rows - at, CHUNK_ROWS);
            double *to = remote->patch
                             ? remote->patch + (size_t)(j * (int64_t)patch.rows + at) * entry
                             : remote->chunk;
            if (!distribution_gather(remote->distribution, portion, patch.first_row + at, rows, to))
                return fail(own->context, IRQI_ERROR_CALLBACK, "the global sum reported an error");
        }
    }
    return true;
}

/* For the first process alone. NULL on an error. The entries last until the next call. */
static const double *fetch(void *self, Patch patch) {
    Remote *remote = self;
    const size_t numbers = (size_t)patch.rows * (size_t)patch.columns * (size_t)remote->own->width;
    if (!ok(remote->own->context) ||
        !pool_reserve(&remote->pool, &remote->patch, numbers, sizeof(double)))
        return NULL;
    return gather(remote, announce(remote, patch)) ? remote->patch : NULL;
}

bool remote_write(const char *path, const Distribution *distribution, const Columns *own) {
    Remote remote = {.distribution = distribution, .own = own, .pool = pool_open(own->context)};
    remote.chunk = pool_get(&remote.pool, CHUNK_ROWS, (size_t)own->width * sizeof(double));
    if (distribution_vote(distribution, !remote.chunk) > 0) {
        context_record(own->context, IRQI_ERROR_MEMORY, "a process has no memory to write with");
    } else if (distribution_is_first(distribution)) {
        Columns whole = *own;
        whole.n = (int32_t)distribution->global_n;
        whole.fetch = fetch;
        whole.remote = &remote;
        vectors_write(path, &whole);
        announce(&remote, (Patch){0});
    } else {
        for (Patch patch = announce(&remote, (Patch){0}); patch.rows > 0 && gather(&remote, patch);)
            patch = announce(&remote, (Patch){0});
    }
    pool_clear(&remote.pool);
    return ok(own->context);
}
