#include "checkpoint/version_1.h"

#include "checkpoint/portable.h"

/* Lengths, in words, of the parts that are passed over. */
enum {
    SEARCH_WORDS = 14,
    ROUTE_WORDS = 7,
    LOCATE_WORDS = 12, /* after the flag that says whether it has a window */
    DESCENT_WORDS = 3,
    REFINE_WORDS = 10,
    WINDOW_RING = 17,
    WINDOW_WORDS = 16
};

enum { PHASE_LOCATE = 1, PHASE_DESCEND = 2 };

static int64_t read_count(Archive *archive, int64_t most) {
    int64_t value = 0;
    archive_stream(archive, &value, 1);
    return archive_expect(archive, value >= 0 && value <= most) ? value : 0;
}

/* A number of items of `each` words, which the file must have room for. */
static int read_length(Archive *archive, int64_t each) {
    return (int)read_count(archive, MIN(archive->words / each, INT32_MAX / 4));
}

static void skip(Archive *archive, int64_t words) {
    archive_seek(archive, ftello(archive->file) / 8 + words);
}

static void read_vector(Run *run, Archive *archive, Basis *x) {
    if (basis_push(&run->pool, x, block_new(&run->problem.space, &run->pool, 1, DOUBLE)))
        archive_stream_block(archive, x->block[x->blocks - 1]);
}

/* Only a run with a window holds a Ritz vector: the first that the window keeps. */
static void read_window(Run *run, Archive *archive, int64_t length, Basis *x) {
    if (!read_count(archive, 1))
        return;
    skip(archive, LOCATE_WORDS);
    const int64_t steps = read_length(archive, 4);
    skip(archive, 4 * steps + 6 + 2 * (int64_t)run->locked.x.columns +
                      MIN(steps + 1, WINDOW_RING) * length + 2);
    const int64_t kept = read_count(archive, WINDOW_WORDS);
    skip(archive, WINDOW_WORDS);
    if (kept)
        read_vector(run, archive, x);
}

/* Candidates of a run that is still in its second pass are only partial sums. */
static void read_round(Search *search, Archive *archive, int64_t length) {
    Run *run = &search->run;
    Basis all = {0};
    Basis x = {0};
    const int64_t phase = read_count(archive, 5);
    skip(archive, SEARCH_WORDS + ROUTE_WORDS);
    const int count = read_length(archive, length);
    skip(archive, count);
    for (int j = 0; j < count; j++)
        read_vector(run, archive, &all);
    const int64_t next = read_count(archive, count);
    skip(archive, 1);
    const int64_t refining = read_count(archive, next < count);
    if (phase == PHASE_LOCATE) {
        read_window(run, archive, length, &x);
    } else if (phase == PHASE_DESCEND || refining) {
        skip(archive, phase == PHASE_DESCEND ? DESCENT_WORDS : REFINE_WORDS);
        read_vector(run, archive, &x);
    }
    const bool located = phase > PHASE_DESCEND;
    for (int64_t j = next + refining; located && all.block && j < all.blocks; j++)
        basis_push(&run->pool, &x, all.block[j]);
    portable_adopt(search, x);
    search->state.direct = run->accuracy.safeguard && x.columns > 0 && phase != PHASE_DESCEND;
}

void version_1_read(Search *search, Archive *archive) {
    Run *run = &search->run;
    const int64_t length = (int64_t)space_length(&run->problem.space);
    run->problem.matvecs += read_count(archive, INT64_MAX / 4);
    run->inner_steps = read_count(archive, INT64_MAX / 4);
    skip(archive, 2);
    portable_transfer_history(run, archive, read_length(archive, STEP_WORDS));
    const int pairs = read_length(archive, length);
    skip(archive, 2 * (int64_t)pairs);
    portable_read_locked(search, archive, pairs);
    skip(archive, 1);
    read_round(search, archive, length);
}
