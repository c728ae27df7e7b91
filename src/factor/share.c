#include "factor/share.h"

#include "base/team.h"

static bool make_room(Factor *factor, Share *share, int64_t values, int64_t indices,
                      int64_t pivots) {
    Pool *pool = &factor->pool;
    return pool_reserve(pool, &share->value, (size_t)values, factor_entry_bytes(factor)) &&
           pool_reserve(pool, &share->index, (size_t)indices, sizeof(int32_t)) &&
           pool_reserve(pool, &share->pivot, (size_t)pivots, sizeof(Pivot));
}

bool share_begin(Factor *factor, Share *share, const Branch *branch) {
    const int64_t panels = branch->end - branch->first + branch->pivots / (PANEL_PIVOTS - 1) + 1;
    share->panels = share->indices = share->pivots = share->values = 0;
    share->passing = 0;
    return pool_reserve(&factor->pool, &share->panel, (size_t)panels, sizeof(Panel)) &&
           make_room(factor, share, (int64_t)branch->entries, branch->indices, branch->pivots);
}

typedef struct {
    const FrontKernels *kernels;
    const Front *front;
    const Panel *panel;
    char *value;
    size_t entry_bytes;
} Emission;

static void emit_panel(const void *data, int k, int thread) {
    const Emission *e = data;
    const Panel *panel = &e->panel[k];
    e->kernels->emit(e->front, e->front->m - panel->rows, panel->pivots,
                     e->value + (size_t)panel->value * e->entry_bytes);
}

/* No panel parts the rows of a 2 x 2 pivot. */
bool share_store(Factor *factor, Share *share, const Front *front, const FrontKernels *kernels) {
    const int64_t first_panel = share->panels;
    if (!pool_reserve(&factor->pool, &share->panel,
                      (size_t)(share->panels + front->done / (PANEL_PIVOTS - 1) + 1),
                      sizeof(Panel)))
        return false;
    for (int p = 0; p < front->done;) {
        int count = MIN(PANEL_PIVOTS, front->done - p);
        count -= front->pivot[p + count - 1].partner > 0;
        share->panel[share->panels++] = (Panel){.pivots = count,
                                                .rows = front->m - p,
                                                .index = share->indices + p,
                                                .pivot = share->pivots + p,
                                                .value = share->values};
        share->values += (int64_t)count * (front->m - p);
        p += count;
    }
    if (!make_room(factor, share, share->values, share->indices + front->m,
                   share->pivots + front->done))
        return false;
    memcpy(share->index + share->indices, front->index, (size_t)front->m * sizeof(int32_t));
    memcpy(share->pivot + share->pivots, front->pivot, (size_t)front->done * sizeof(Pivot));
    share->indices += front->m;
    share->pivots += front->done;
    const Emission emission = {.kernels = kernels,
                               .front = front,
                               .panel = share->panel + first_panel,
                               .value = share->value,
                               .entry_bytes = factor_entry_bytes(factor)};
    const int panels = (int)(share->panels - first_panel);
    if (panels == 1)
        emit_panel(&emission, 0, 0);
    else
        team_run(front->context, front->team, panels, emit_panel, &emission);
    return true;
}

/* The copies are named -1, -2 and so on, until shares_join numbers them. */
void share_end(Factor *factor, Share *share, int32_t *mark) {
    enum { UNSEEN = 0, OWN = 1 };
    for (int64_t k = 0; k < share->indices; k++)
        mark[share->index[k]] = UNSEEN;
    for (const Panel *panel = share->panel; panel < share->panel + share->panels; panel++)
        for (int32_t k = 0; k < panel->pivots; k++)
            mark[share->index[panel->index + k]] = OWN;
    for (int64_t k = 0; k < share->indices; k++) {
        const int32_t place = share->index[k];
        if (mark[place] == UNSEEN) {
            if (!pool_reserve(&factor->pool, &share->passed, (size_t)share->passing + 1,
                              sizeof(int32_t)))
                return;
            share->passed[share->passing++] = place;
            mark[place] = -share->passing;
        }
        share->index[k] = mark[place] == OWN ? place : mark[place];
    }
}

void shares_join(Factor *factor) {
    factor->rows = factor->tree->n;
    factor->entries = 0;
    for (Share *share = factor->share; share < factor->share + factor->tree->branches; share++) {
        share->extra = factor->rows;
        factor->rows += share->passing;
        factor->entries += (double)share->values;
        for (int64_t k = 0; k < share->indices; k++)
            if (share->index[k] < 0)
                share->index[k] = (int32_t)(share->extra - 1 - share->index[k]);
        for (int64_t k = 0; k < share->panels; k++)
            factor->tallest = MAX(factor->tallest, share->panel[k].rows);
    }
}
