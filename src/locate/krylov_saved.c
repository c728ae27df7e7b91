#include "locate/saved.h"

#include "archive/processes.h"
#include "locate/krylov.h"

static bool is_sound_filter(const Filter *filter, const Request *request) {
    return within(filter->degree, 0, filter->edge ? MOST_FILTER_DEGREE : 0) &&
           within(filter->turns, 0, filter->degree) &&
           filter->inside == (filter->degree > 0 && !request->want.edge);
}

void krylov_transfer(void *self, Located *located, Archive *archive) {
    Krylov *k = self;
    KrylovState *state = &k->state;
    const int64_t edge = state->filter.edge;
    const int columns = archive_columns(archive, "method.basis", k->d.v);
    ARCHIVE_OBJECT(archive, "method.krylov", *state);
    if (!archive_expect(
            archive, within(state->block, 1, MOST_COLUMNS) && state->filter.edge == edge &&
                         is_sound_filter(&state->filter, k->request) &&
                         within(state->applied, 0, columns ? state->filter.degree : 0) &&
                         within(state->capacity, MAX(columns, 2 * state->block), archive->words) &&
                         state->capacity % state->block == 0 && is_count(state->steps) &&
                         is_count(state->restarts) && is_count(state->drawn) &&
                         is_count(state->copies)) ||
        columns == 0)
        return;
    archive_decomposition(archive, &k->d, state->block, state->capacity, columns);
    if (state->applied > 0 &&
        (!archive->loading ||
         filtering_open(&k->filtering, k->request, &state->filter, (int)state->block)))
        archive_basis(archive, "method.filtering",
                      (Basis){k->filtering.turn, 2, 2 * (int)state->block});
}
