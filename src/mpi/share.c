#include "mpi/share.h"

bool share_allot(Share *share, int64_t entries) {
    share->column = calloc((size_t)entries + 1, sizeof *share->column);
    share->value = calloc((size_t)entries + 1, (size_t)share->width * sizeof *share->value);
    return share->column && share->value;
}

void share_close(Share *share) {
    free(share->start);
    free(share->column);
    free(share->value);
    *share = (Share){0};
}
