#include "archive/processes.h"

void archive_small(Archive *archive, const char *name, Small a) {
    archive_words(archive, name, a.data, 2 * (int64_t)a.pitch * a.columns);
}

void archive_lanczos(Archive *archive, Lanczos *l) {
    const LanczosPlan *plan = &l->plan;
    const int b = plan->columns;
    double invariant[MOST_COLUMNS];
    l->steps = archive_integer(archive, "method.lanczos.steps", l->steps, 0,
                               plan->ring ? archive->words : plan->stored - 1);
    if (!lanczos_reserve(l, l->steps))
        return;
    archive_words(archive, "method.lanczos.alpha", l->alpha, l->steps * b);
    archive_words(archive, "method.lanczos.beta", l->beta, (l->steps + 1) * b);
    archive_words(archive, "method.lanczos.sign", l->sign, (l->steps + 1) * b);
    archive_words(archive, "method.lanczos.weight", l->weight, (l->steps + 1) * b);
    archive_words(archive, "method.lanczos.size", l->size, b);
    archive_words(archive, "method.lanczos.remainder", l->remainder, b);
    archive_words(archive, "method.lanczos.drift", l->drift,
                  2 * (int64_t)b * plan->deflation.v.columns);
    for (int c = 0; c < b; c++)
        invariant[c] = l->invariant[c];
    archive_words(archive, "method.lanczos.invariant", invariant, b);
    for (int c = 0; c < b; c++)
        l->invariant[c] = invariant[c] != 0;
    archive_basis(archive, "method.lanczos.u", l->u);
    archive_basis(archive, "method.lanczos.v", l->v);
}

void archive_decomposition(Archive *archive, Decomposition *d, int64_t block, int64_t capacity,
                           int columns) {
    if (!decomposition_reserve(d, (int)block, (int)capacity, columns / (int)block))
        return;
    archive_basis(archive, "method.basis", d->v);
    archive_small(archive, "method.projection", d->t);
    archive_small(archive, "method.coupling", d->coupling);
}
