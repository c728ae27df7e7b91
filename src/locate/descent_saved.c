#include "locate/saved.h"

#include "locate/descent.h"

/* Returns the blocks' widths, in `pool`. */
static int64_t *transfer_widths(Archive *archive, const Subspace *s, int *blocks) {
    *blocks = archive->loading ? (int)MAX(0, MIN(archive_length(archive, "method.widths"), s->most))
                               : s->x.blocks;
    int64_t *width = pool_get(&archive->pool, (size_t)*blocks, sizeof *width);
    int64_t total = 0;
    for (int b = 0; width && !archive->loading && b < *blocks; b++)
        width[b] = s->x.block[b].columns;
    archive_words(archive, "method.widths", width, *blocks);
    for (int b = 0; width && b < *blocks; b++)
        total += archive_expect(archive, within(width[b], 1, s->each)) ? width[b] : 0;
    if (!width || !archive_expect(archive, total <= s->most))
        *blocks = 0;
    return width;
}

void descent_transfer(void *self, Located *located, Archive *archive) {
    Descent *descent = self;
    Subspace *s = &descent->subspace;
    int blocks = 0;
    s->most =
        (int)archive_integer(archive, "method.most", s->most, 0, archive->problem->space.global_n);
    const int64_t *width = transfer_widths(archive, s, &blocks);
    for (int b = 0; archive->loading && b < blocks; b++)
        descent_extend(descent, (int)width[b]);
    ARCHIVE_OBJECT(archive, "method.progress", s->progress);
    ARCHIVE_OBJECT(archive, "method.noise", s->noise);
    archive_expect(archive, within(s->progress.taken, 0, s->x.columns) &&
                                is_count(s->progress.drawn) &&
                                within(s->progress.steps, 0, blocks ? INT32_MAX : 0));
    if (archive->loading && blocks)
        archive_basis(archive, ROUND_VECTORS, s->x);
    archive_words(archive, "method.positions", s->position, s->x.columns);
    archive_words(archive, "method.errors", s->error, s->x.columns);
    archive_words(archive, "method.floors", s->floor, s->x.columns);
    archive_basis(archive, "method.steps", descent->p);
}
