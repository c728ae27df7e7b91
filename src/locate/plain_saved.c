#include "locate/saved.h"

#include "archive/processes.h"
#include "locate/plain.h"

void plain_transfer(void *self, Located *located, Archive *archive) {
    Plain *p = self;
    PlainState *state = &p->state;
    const int columns = archive_columns(archive, "method.basis", p->d.v);
    ARCHIVE_OBJECT(archive, "method.plain", *state);
    if (!archive_expect(archive, within(state->block, 1, MOST_COLUMNS) &&
                                     within(state->capacity, MAX(columns, 2 * state->block),
                                            archive->problem->space.global_n) &&
                                     state->capacity % state->block == 0 &&
                                     is_count(state->steps) && is_count(state->restarts) &&
                                     is_count(state->drawn) && is_count(state->checked_step)))
        return;
    if (state->looking) {
        located_transfer(located, archive, p->request->precision, true);
        if (!archive->loading || plain_open_lookout(p, located))
            archive_lanczos(archive, &p->lookout.lanczos);
    } else if (columns > 0) {
        archive_decomposition(archive, &p->d, state->block, state->capacity, columns);
        archive_basis(archive, "method.sentinels", p->sentinels);
    }
}
