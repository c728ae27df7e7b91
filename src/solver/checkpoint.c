#include "solver/checkpoint.h"

#include "base/file.h"
#include "base/random.h"

#include <errno.h>
#include <sys/stat.h>

static const uint64_t MAGIC = 0x54504b4349515249U; /* "IRQICKPT" */

enum { VERSION = 1, STEP_WORDS = 10, LEAST_WORDS = 4 };

static uint64_t hash_real(uint64_t hash, double value) {
    uint64_t word = 0;
    value = isnan(value) ? INFINITY : value + 0.0;
    memcpy(&word, &value, sizeof word);
    return hash_word(hash, word);
}

/* A callback is known by its order and norm alone. */
static uint64_t hash_term(uint64_t hash, const Term *term) {
    const Csr *a = &term->given->csr;
    hash = hash_word(hash_word(hash, (uint64_t)term->given->n), (uint64_t)term->given->width);
    if (!a->width)
        return hash_real(hash, (float)term->norm);
    return hash_bytes(csr_hash_pattern(a, hash), a->value,
                      (size_t)(csr_entries(a) * a->width) * sizeof(double));
}

static uint64_t hash_options(uint64_t hash, const Options *options, const Key *keys, size_t count) {
    for (size_t k = 0; k < count; k++) {
        const Value *value = &options->value[keys[k]];
        hash = hash_real(hash_real(hash_word(hash, (uint64_t)value->word), value->number),
                         value->second);
    }
    return hash;
}

static void fingerprint(Checkpoint *checkpoint, const Input *input) {
    static const Key wanted[] = {KEY_TARGET, KEY_COUNT, KEY_INTERVAL, KEY_TOL, KEY_LOCATE};
    static const Key method[] = {KEY_POLICY,  KEY_XI,     KEY_M,         KEY_TAU,    KEY_REORTH,
                                 KEY_PRECOND, KEY_TUNING, KEY_PRECISION, KEY_CERTIFY};
    const Run *run = &checkpoint->search->run;
    const Block *fixed = &input->constraints;
    uint64_t hash = hash_term(hash_term(0, &run->problem.a), &run->problem.m);
    hash =
        hash_bytes(hash, fixed->value,
                   (size_t)fixed->n * (size_t)fixed->count * (size_t)fixed->width * sizeof(double));
    checkpoint->problem = hash_options(hash, run->options, wanted, COUNT_OF(wanted));
    hash = hash_word(factor_available(), operator_exists(&run->problem.preconditioner.op));
    checkpoint->method = hash_options(hash, run->options, method, COUNT_OF(method));
}

static void transfer_history(Run *run, Archive *archive) {
    const int64_t steps = archive_length(archive, run->outer_steps, STEP_WORDS);
    if (!pool_reserve(&run->pool, &run->history, (size_t)steps, sizeof *run->history))
        return;
    run->outer_steps = steps;
    for (int64_t k = 0; k < steps; k++) {
        irqi_event *event = &run->history[k];
        double *const reals[] = {
            &event->theta,  &event->residual,        &event->sin_phi,       &event->xi,
            &event->w_norm, &event->residual_before, &event->sin_phi_before};
        event->kind = IRQI_EVENT_STEP;
        event->text = "";
        event->step = k + 1;
        archive_counter(archive, &event->pair);
        archive_counter(archive, &event->inner);
        archive_counter(archive, &event->matvecs);
        for (size_t r = 0; r < COUNT_OF(reals); r++)
            archive_real(archive, reals[r]);
    }
}

/* What holds under any method: the counts, the history and the converged pairs. */
static void transfer_results(Search *search, Archive *archive) {
    Run *run = &search->run;
    const int64_t own = archive->loading ? run->problem.matvecs : 0;
    archive_counter(archive, &run->problem.matvecs);
    run->problem.matvecs += own;
    archive_counter(archive, &run->inner_steps);
    archive_counter(archive, &search->round);
    archive_real(archive, &run->problem.work);
    transfer_history(run, archive);
    locked_transfer(&run->locked, archive);
}

static void transfer_candidates(Search *search, Archive *archive) {
    Candidates *candidates = &search->candidates;
    const Space *space = &search->run.problem.space;
    const int64_t count = archive_length(archive, candidates->count, space->n);
    if (archive->loading && !candidates_open(candidates, space, count))
        return;
    archive_words(archive, candidates->gap, count);
    archive_vectors(archive, DOUBLE, candidates->vectors, count);
    search->next_candidate = archive_integer(archive, search->next_candidate, 0, count);
    search->warm = archive_integer(archive, search->warm, 0, count > 0) == 1;
    search->refining =
        archive_integer(archive, search->refining, 0, search->next_candidate < count) == 1;
}

static void transfer_stage(Search *search, Archive *archive) {
    Route *route = &search->route;
    if (search->phase == PHASE_LOCATE) {
        LocatePlan plan = search->locate.plan;
        locate_plan_transfer(&plan, &search->run.problem, archive);
        if (archive->loading &&
            (!ok(search->run.context) || !locate_open(&search->locate, route, &plan)))
            return;
        locate_transfer(&search->locate, archive);
        if (search->locate.replaying)
            archive_integer(archive, search->locate.set.count == search->candidates.count, 1, 1);
    } else if (search->phase == PHASE_DESCEND) {
        if (!archive->loading || descent_open(&search->descent, route, 0))
            descent_transfer(&search->descent, archive);
    } else if (search->refining) {
        if (archive->loading && !route_prepare(route))
            return;
        const Preconditioner q = route_preconditioner(route);
        if (!archive->loading || rqi_open(&search->rqi, &search->run, &q))
            rqi_transfer(&search->rqi, archive);
    }
}

/* The round in progress. */
static void transfer_progress(Search *search, Archive *archive) {
    Run *run = &search->run;
    search->phase = (Phase)archive_integer(archive, search->phase, PHASE_PLAN, PHASE_DONE);
    search->source = (Source)archive_integer(archive, search->source, SOURCE_START, SOURCE_EDGE);
    run->want.edge = (int)archive_integer(archive, run->want.edge, -1, 1);
    archive_counter(archive, &search->strictness);
    archive_counter(archive, &search->patience);
    archive_counter(archive, &search->fruitless);
    archive_counter(archive, &search->first_of_round);
    archive_counter(archive, &search->locate_steps);
    archive_real(archive, &search->unknown_within);
    archive_flag(archive, &search->went_wrong);
    archive_flag(archive, &search->complete);
    archive_flag(archive, &run->used_single);
    archive_flag(archive, &run->used_full);
    search->certificate.verdict = (Verdict)archive_integer(archive, search->certificate.verdict,
                                                           CERTIFICATE_NONE, CERTIFICATE_MISSED);
    archive_real(archive, &search->certificate.margin);
    route_transfer(&search->route, archive);
    transfer_candidates(search, archive);
    if (ok(run->context))
        transfer_stage(search, archive);
}

static void emit(void *data, FILE *file) {
    Checkpoint *checkpoint = data;
    Archive *archive = &checkpoint->archive;
    uint64_t header[] = {MAGIC, VERSION, checkpoint->problem};
    *archive = (Archive){.problem = archive->problem, .file = file, .scratch = archive->scratch};
    archive_words(archive, header, COUNT_OF(header));
    transfer_results(checkpoint->search, archive);
    archive_words(archive, &checkpoint->method, 1);
    transfer_progress(checkpoint->search, archive);
    uint64_t checksum = archive->checksum;
    archive_words(archive, &checksum, 1);
}

static void save(void *data) {
    Checkpoint *checkpoint = data;
    Context *context = checkpoint->search->run.context;
    if (ok(context))
        file_write_atomically(context, checkpoint->path, emit, checkpoint);
}

/* Reads the whole file once, so that nothing is taken from a damaged one. */
static bool check(Checkpoint *checkpoint, int64_t bytes) {
    Archive *archive = &checkpoint->archive;
    Context *context = archive->problem->context;
    uint64_t words[512] = {0};
    archive->left = bytes / 8;
    archive_words(archive, words, MIN(archive->left, LEAST_WORDS - 1));
    const uint64_t problem = words[2];
    if (words[0] != MAGIC)
        return refuse(context, "this is not an irqi checkpoint, or its header is damaged");
    if (bytes % 8 || bytes / 8 < LEAST_WORDS)
        return refuse(context, "the checkpoint is damaged: it is truncated");
    if (words[1] != VERSION)
        return refuse(
            context,
            "the checkpoint is damaged, or has format version %llu where this irqi reads %d",
            (unsigned long long)words[1], VERSION);
    while (archive->left > 1 && ok(context))
        archive_words(archive, words, MIN(archive->left - 1, (int64_t)COUNT_OF(words)));
    const uint64_t checksum = archive->checksum;
    archive_words(archive, words, 1);
    if (words[0] != checksum)
        return refuse(context, "the checkpoint is damaged: its checksum does not match");
    if (problem != checkpoint->problem)
        return refuse(context,
                      "the checkpoint belongs to another problem: the matrix, mass, target, count, "
                      "interval, tol or locate is different");
    archive->left = bytes / 8 - LEAST_WORDS;
    return fseek(archive->file, 8L * (LEAST_WORDS - 1), SEEK_SET) == 0 ||
           refuse(context, "%s", strerror(errno));
}

/* Under other method settings the pairs are kept and a new round begins. */
static void resume(Checkpoint *checkpoint) {
    Search *search = checkpoint->search;
    uint64_t method = 0;
    transfer_results(search, &checkpoint->archive);
    archive_words(&checkpoint->archive, &method, 1);
    if (method == checkpoint->method) {
        transfer_progress(search, &checkpoint->archive);
    } else if (search->run.safeguard) {
        search->phase = PHASE_PLAN;
        search->warm = false;
    } else {
        search->next_candidate = locked_pairs(&search->run.locked);
    }
    if (ok(search->run.context))
        context_note(search->run.context, "resuming from %s, with %lld pairs converged",
                     checkpoint->path, (long long)locked_pairs(&search->run.locked));
}

bool checkpoint_attach(Checkpoint *checkpoint, Search *search, const Input *input,
                       const char *path) {
    Run *run = &search->run;
    if (input->sum)
        return refuse(run->context, "checkpoint is not available for a distributed problem");
    *checkpoint = (Checkpoint){search, path, .archive = {&run->problem, .loading = true}};
    checkpoint->archive.scratch = space_vectors(&run->problem.space, &run->pool, 2, DOUBLE);
    if (!checkpoint->archive.scratch)
        return false;
    fingerprint(checkpoint, input);
    struct stat status;
    FILE *file = checkpoint->archive.file = fopen(path, "re");
    if (file ? fstat(fileno(file), &status) != 0 : errno != ENOENT)
        context_record(run->context, IRQI_ERROR_INPUT, "cannot read the checkpoint: %s",
                       strerror(errno));
    else if (file && check(checkpoint, status.st_size))
        resume(checkpoint);
    if (file)
        fclose(file);
    context_place(run->context, "%s", path);
    run->save = save;
    run->state = checkpoint;
    return ok(run->context);
}
