#include "locate/saved.h"

void located_transfer(Located *located, Archive *archive, Precision precision, bool may_be_empty) {
    const int pairs = archive_columns(archive, ROUND_VECTORS, located->x);
    const int guards = archive_columns(archive, "method.guards", located->guards);
    const int each =
        (int)archive_integer(archive, "method.block",
                             located->x.blocks ? located->x.block->columns : 1, 1, MOST_COLUMNS);
    if (archive->loading) {
        const Request request = {.problem = archive->problem, .precision = precision};
        located_open(located, archive->problem->context);
        if (!archive_expect(archive, pairs > 0 || may_be_empty) ||
            !located_allot(located, &request, pairs, guards, each))
            return;
        archive_basis(archive, ROUND_VECTORS, located->x);
    }
    archive_basis(archive, "method.guards", located->guards);
    archive_words(archive, "method.values", located->value, (int64_t)pairs + guards);
    ARCHIVE_OBJECT(archive, "method.claim", located->claim);
    archive_expect(archive, within(located->claim.edge, -1, 1) && is_count(located->claim.steps));
}
