#include "checkpoint/portable.h"

#include "verify/answer.h"

void portable_transfer_history(Run *run, Archive *archive, int64_t steps) {
    if (!pool_reserve(&run->pool, &run->history, (size_t)steps, sizeof *run->history))
        return;
    run->outer_steps = steps;
    for (int64_t k = 0; k < steps; k++) {
        irqi_event *event = &run->history[k];
        void *const words[STEP_WORDS] = {&event->pair,
                                         &event->inner,
                                         &event->matvecs,
                                         &event->theta,
                                         &event->residual,
                                         &event->sin_phi,
                                         &event->xi,
                                         &event->w_norm,
                                         &event->residual_before,
                                         &event->sin_phi_before};
        event->kind = IRQI_EVENT_STEP;
        event->text = "";
        event->step = k + 1;
        for (size_t w = 0; w < STEP_WORDS; w++)
            archive_stream(archive, words[w], 1);
    }
}

static void read_locked_block(Run *run, Archive *archive, int columns) {
    const Pair unknown[MOST_COLUMNS] = {0};
    const Block x = block_new(&run->problem.space, &run->pool, columns, DOUBLE);
    archive_stream_block(archive, x);
    if (ok(run->context))
        locked_add(&run->locked, &run->pool, x, unknown);
}

void portable_read_locked(Search *search, Archive *archive, int count) {
    Run *run = &search->run;
    for (int left = count; left > 0 && ok(run->context); left -= CHECKPOINT_BLOCK)
        read_locked_block(run, archive, MIN(left, CHECKPOINT_BLOCK));
    run->locked.deflated = true;
}

static Basis locked_vectors(const Locked *locked) {
    return basis_part(locked->x, locked->constraints, locked->x.blocks - locked->constraints);
}

static void write_pairs(Run *run, Archive *archive) {
    const Basis x = locked_vectors(&run->locked);
    archive_basis(archive, "pairs.vectors", x);
    archive_begin(archive, "pairs.blocks", x.blocks);
    for (int b = 0; b < x.blocks; b++)
        archive_stream(archive, &(int64_t){x.block[b].columns}, 1);
}

/* A round deflates whole blocks, so it can go on only with the blocks that it had. The files of
 * release 1.1 do not list them. */
static void read_pairs(Search *search, Archive *archive) {
    Run *run = &search->run;
    const int64_t blocks = MAX(archive_length(archive, "pairs.blocks"), 0);
    int left = archive_columns(archive, "pairs.vectors", (Basis){0});
    int64_t *columns = pool_get(&archive->pool, (size_t)blocks, sizeof *columns);
    if (blocks > 0 && columns)
        archive_words(archive, "pairs.blocks", columns, blocks);
    if (!columns || !archive_begin(archive, "pairs.vectors", left * archive_vector_words(archive)))
        return;
    for (int64_t b = 0; b < blocks; b++) {
        if (!archive_expect(archive, within(columns[b], 1, MIN(left, MOST_COLUMNS))))
            return;
        read_locked_block(run, archive, (int)columns[b]);
        left -= (int)columns[b];
    }
    portable_read_locked(search, archive, left);
}

void portable_transfer(Search *search, Archive *archive) {
    Run *run = &search->run;
    const int64_t own = archive->loading ? run->problem.matvecs : 0;
    const int64_t steps = archive->loading ? MAX(archive_length(archive, "history"), 0) / STEP_WORDS
                                           : run->outer_steps;
    run->problem.matvecs =
        own + archive_integer(archive, "matvecs", run->problem.matvecs, 0, INT64_MAX / 4);
    run->inner_steps = archive_integer(archive, "inner_steps", run->inner_steps, 0, INT64_MAX / 4);
    if (archive_begin(archive, "history", STEP_WORDS * steps))
        portable_transfer_history(run, archive, steps);
    if (archive->loading)
        read_pairs(search, archive);
    else
        write_pairs(run, archive);
}

Basis portable_round_vectors(const Search *search) {
    const bool own = search->state.stage == STAGE_LOCATE && search->locator->vectors;
    return own ? search->locator->vectors(search->locating) : search->located.x;
}

void portable_adopt(Search *search, Basis x) {
    Run *run = &search->run;
    const int next = locked_pairs(&run->locked);
    search->state.direct = false;
    if (!run->accuracy.safeguard) {
        search->state.round = next;
        if (x.columns && next < search->start.columns)
            basis_copy(&run->problem.space, search->start, next, x, 0, 1);
    } else if (x.columns) {
        basis_drop(&run->pool, &search->start, 0);
        search->start = x;
    }
}

void portable_remeasure(Search *search) {
    Run *run = &search->run;
    Locked *locked = &run->locked;
    Pool pool = pool_open(run->context);
    if (!answer_measure(locked, &run->accuracy, true))
        return;
    const Basis old = locked_vectors(locked);
    const Basis single = basis_new(&run->problem.space, &pool, old.columns, 1, DOUBLE);
    basis_copy(&run->problem.space, single, 0, old, 0, old.columns);
    basis_drop(&locked->pool, &locked->x, locked->constraints);
    for (int j = 0; j < single.blocks && ok(run->context); j++) {
        const Pair pair = locked->pair[locked->constraints + j];
        if (accuracy_residual(&run->accuracy, &pair) <= fmax(run->accuracy.tol, 64 * DBL_EPSILON) ||
            !run->accuracy.safeguard)
            locked_add(locked, &pool, single.block[j], &pair);
    }
    pool_clear(&pool);
}
