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

void portable_read_locked(Search *search, Archive *archive, int count) {
    Run *run = &search->run;
    const Pair unknown[CHECKPOINT_BLOCK] = {0};
    const Basis x = basis_new(&run->problem.space, &run->pool, count, CHECKPOINT_BLOCK, DOUBLE);
    for (int b = 0; b < x.blocks; b++) {
        archive_stream_block(archive, x.block[b]);
        locked_add(&run->locked, &run->pool, x.block[b], unknown);
    }
    run->locked.deflated = true;
}

static Basis locked_vectors(const Locked *locked) {
    return basis_part(locked->x, locked->constraints, locked->x.blocks - locked->constraints);
}

void portable_transfer(Search *search, Archive *archive) {
    Run *run = &search->run;
    const int64_t own = archive->loading ? run->problem.matvecs : 0;
    const int64_t steps = archive->loading ? MAX(archive_length(archive, "history"), 0) / STEP_WORDS
                                           : run->outer_steps;
    const int pairs = archive_columns(archive, "pairs.vectors", locked_vectors(&run->locked));
    run->problem.matvecs =
        own + archive_integer(archive, "matvecs", run->problem.matvecs, 0, INT64_MAX / 4);
    run->inner_steps = archive_integer(archive, "inner_steps", run->inner_steps, 0, INT64_MAX / 4);
    if (archive_begin(archive, "history", STEP_WORDS * steps))
        portable_transfer_history(run, archive, steps);
    if (!archive->loading)
        archive_basis(archive, "pairs.vectors", locked_vectors(&run->locked));
    else if (archive_begin(archive, "pairs.vectors", pairs * archive_vector_words(archive)))
        portable_read_locked(search, archive, pairs);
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
