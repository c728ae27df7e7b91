#include "locate/saved.h"

#include "archive/processes.h"
#include "locate/recurrence.h"

void recurrence_transfer(void *self, Located *located, Archive *archive) {
    Recurrence *r = self;
    RecurrenceState *state = &r->state;
    Folding *folding = &state->folding;
    ARCHIVE_OBJECT(archive, "method.recurrence", *state);
    const bool fitting =
        state->whole ? !state->windowed && !state->replaying && state->most_steps < state->stored
                     : !state->windowed || (!state->replaying && !state->stored);
    if (!archive_expect(
            archive, fitting && is_count(state->stored) && is_count(state->most_steps) &&
                         within(folding->kept, 0, WINDOW_KEPT) && within(folding->edge, -1, 1)) ||
        (archive->loading && !recurrence_open_process(r)))
        return;
    archive_lanczos(archive, &r->lanczos);
    const int64_t steps = r->lanczos.steps;
    if (state->windowed &&
        archive_expect(archive, within(folding->folded, MAX(0, steps - WINDOW_STEPS + 1), steps)))
        archive_basis(archive, "method.window", basis_of(&r->kept));
    if (!state->replaying) {
        archive_expect(archive,
                       state->combined == 0 && (!state->whole || steps < state->most_steps));
        return;
    }
    located_transfer(located, archive, r->request->precision, false);
    const int rows = (int)archive_integer(archive, "method.replay.length", r->weights.rows,
                                          steps + 1, archive->words);
    if (archive->loading && archive_expect(archive, within(state->combined, 0, steps + 1)))
        r->weights = small_new(&r->pool, rows, located->x.columns);
    archive_small(archive, "method.replay.weights", r->weights);
}
