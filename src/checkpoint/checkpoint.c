#include "checkpoint/checkpoint.h"

#include "base/file.h"
#include "checkpoint/portable.h"
#include "checkpoint/progress.h"
#include "checkpoint/version_1.h"
#include "search/round.h"

#include <endian.h>
#include <errno.h>
#include <sys/stat.h>

static const uint64_t MAGIC = 0x54504b4349515249U; /* "IRQICKPT" */

enum { VERSION = 2 };

static void emit(void *data, FILE *file) {
    Checkpoint *checkpoint = data;
    Archive *archive = &checkpoint->archive;
    uint64_t header[HEADER_WORDS] = {MAGIC, VERSION, checkpoint->fingerprints.problem};
    *archive = (Archive){
        .problem = archive->problem, .pool = pool_open(archive->problem->context), .file = file};
    archive_stream(archive, header, HEADER_WORDS);
    const Run *run = &checkpoint->search->run;
    if (run->options->value[KEY_MASS_SHARE].text)
        archive_integer(archive, "count", (int64_t)run_number(run, KEY_COUNT), 1, INT32_MAX);
    portable_transfer(checkpoint->search, archive);
    archive_basis(archive, ROUND_VECTORS, portable_round_vectors(checkpoint->search));
    archive_words(archive, "method", &checkpoint->fingerprints.method, 1);
    progress_transfer(checkpoint->search, archive);
    uint64_t checksum = archive->checksum;
    archive_stream(archive, &checksum, 1);
    pool_clear(&archive->pool);
}

/* The array comes first, so that no problem is needed to find it. */
int64_t checkpoint_count(const char *path) {
    uint64_t words[HEADER_WORDS + NAME_WORDS + 2] = {0};
    FILE *file = fopen(path, "re");
    const bool found = file && fread(words, sizeof words, 1, file) == 1 &&
                       memcmp(words + HEADER_WORDS, "count", sizeof "count") == 0;
    if (file)
        fclose(file);
    return found ? (int64_t)MIN(le64toh(words[COUNT_OF(words) - 1]), INT32_MAX) : 0;
}

/* The first process has opened the file, which the others wait to hear. */
static void emit_first(void *data, FILE *file) {
    Checkpoint *checkpoint = data;
    checkpoint->opened = true;
    distribution_vote(&checkpoint->search->run.problem.space.distribution, true);
    emit(checkpoint, file);
}

/* All processes take part, and all learn whether the file was written. */
static bool save(Checkpoint *checkpoint) {
    Context *context = checkpoint->search->run.context;
    const Distribution *d = &checkpoint->search->run.problem.space.distribution;
    if (!ok(context) || !checkpoint->whole)
        return ok(context);
    checkpoint->opened = false;
    if (distribution_is_first(d))
        file_write_atomically(context, checkpoint->path, emit_first, checkpoint);
    if (!checkpoint->opened && distribution_vote(d, false) > 0)
        emit(checkpoint, NULL);
    if (distribution_vote(d, !ok(context)) > 0)
        context_record(context, IRQI_ERROR_WRITE, "cannot write %s", checkpoint->path);
    return ok(context);
}

static void save_on_the_way(void *data) {
    Checkpoint *checkpoint = data;
    Context *context = checkpoint->search->run.context;
    const bool failed = ok(context) && !save(checkpoint) && context->status == IRQI_ERROR_WRITE;
    if (failed) {
        char message[MESSAGE_SIZE];
        memcpy(message, context->message, sizeof message);
        context_clear(context);
        if (!checkpoint->failing)
            context_note(context, "warning: %s; going on, and trying again later", message);
    }
    checkpoint->failing = failed;
}

/* From after the header. */
static bool sum_matches(Archive *archive) {
    uint64_t words[512] = {0};
    for (int64_t left = archive->words - HEADER_WORDS - 1; left > 0;
         left -= (int64_t)COUNT_OF(words))
        archive_stream(archive, words, MIN(left, (int64_t)COUNT_OF(words)));
    const uint64_t checksum = archive->checksum;
    archive_stream(archive, words, 1);
    return words[0] == checksum;
}

/* Reads the whole file once, so that nothing is taken from a damaged one. Returns its version. */
static uint64_t check(Checkpoint *checkpoint, int64_t bytes) {
    Archive *archive = &checkpoint->archive;
    Context *context = archive->problem->context;
    uint64_t header[HEADER_WORDS] = {0};
    archive->words = bytes / 8;
    archive_stream(archive, header, MIN(archive->words, HEADER_WORDS));
    if (header[0] != MAGIC)
        return refuse(context, "this is not an irqi checkpoint, or its header is damaged");
    if (bytes % 8 || archive->words <= HEADER_WORDS)
        return refuse(context, "the checkpoint is damaged: it is truncated");
    if (header[1] < 1 || header[1] > VERSION)
        return refuse(
            context,
            "the checkpoint is damaged, or has format version %llu where this irqi reads 1 to %d",
            (unsigned long long)header[1], VERSION);
    const Distribution *d = &archive->problem->space.distribution;
    if (distribution_vote(d, distribution_is_first(d) && !sum_matches(archive)) > 0)
        return refuse(context, "the checkpoint is damaged: its checksum does not match");
    if (header[2] != checkpoint->fingerprints.problem)
        return refuse(context,
                      "the checkpoint belongs to another problem: the matrix, mass, target, side, "
                      "count, interval, tol or locate is different");
    return archive_seek(archive, HEADER_WORDS) ? header[1] : 0;
}

/* Returns whether the round was taken up too. Otherwise its vectors become the start. */
static bool read_current(Checkpoint *checkpoint) {
    Search *search = checkpoint->search;
    Archive *archive = &checkpoint->archive;
    Run *run = &search->run;
    uint64_t method = 0;
    if (!archive_index(archive))
        return false;
    portable_transfer(search, archive);
    archive_words(archive, "method", &method, 1);
    if (method == checkpoint->fingerprints.method && ok(run->context)) {
        progress_transfer(search, archive);
        return true;
    }
    const int count = archive_columns(archive, ROUND_VECTORS, (Basis){0});
    const Basis x = basis_new(&run->problem.space, &run->pool, count, CHECKPOINT_BLOCK, DOUBLE);
    archive_basis(archive, ROUND_VECTORS, x);
    portable_adopt(search, x);
    return false;
}

static void resume(Checkpoint *checkpoint, uint64_t version) {
    Search *search = checkpoint->search;
    Run *run = &search->run;
    if (version == 1)
        version_1_read(search, &checkpoint->archive);
    if (version == 1 || !read_current(checkpoint))
        portable_remeasure(search);
    if (ok(run->context))
        context_note(run->context, "resuming from %s, with %d pairs converged", checkpoint->path,
                     locked_pairs(&run->locked));
}

static bool all_agree(const Distribution *d, bool yes) {
    const int for_it = distribution_vote(d, yes);
    const int against = distribution_vote(d, !yes);
    return for_it == 0 || against == 0;
}

/* Taking up a round may rebuild its factor, which a stop can cut short. The round is then dropped
 * here, and stays as it was in the file. */
static bool attach(Checkpoint *checkpoint, Search *search, const char *path) {
    Run *run = &search->run;
    *checkpoint = (Checkpoint){
        .search = search,
        .path = path,
        .archive = {.problem = &run->problem, .pool = pool_open(run->context), .loading = true}};
    checkpoint->fingerprints = fingerprints_of(run);
    run->save = save_on_the_way;
    run->state = checkpoint;
    struct stat status;
    uint64_t version = 0;
    const bool own = run->problem.input->later_stage;
    FILE *file = checkpoint->archive.file = own ? NULL : fopen(path, "re");
    if (file ? fstat(fileno(file), &status) != 0 : !own && errno != ENOENT)
        context_record(run->context, IRQI_ERROR_INPUT, "cannot read the checkpoint: %s",
                       strerror(errno));
    else if (!all_agree(&run->problem.space.distribution, file != NULL))
        context_record(run->context, IRQI_ERROR_INPUT, "not all processes see the checkpoint");
    else if (file && (version = check(checkpoint, status.st_size)))
        resume(checkpoint, version);
    if (file)
        fclose(file);
    pool_clear(&checkpoint->archive.pool);
    context_place(run->context, "%s", path);
    checkpoint->whole = ok(run->context) && !run->stop;
    if (!checkpoint->whole)
        round_close(search);
    return ok(run->context);
}

bool checkpoint_run(Checkpoint *checkpoint, Search *search, const char *path) {
    if (!attach(checkpoint, search, path))
        return false;
    search_run(search);
    if (search->run.stop == IRQI_CHECKPOINTED)
        return save(checkpoint);
    run_save(&search->run);
    return ok(search->run.context);
}
