/* Sorts the entries of each slice into bands, gathers and tails. Each thread converts the blocks
 * that it will multiply. The sorting depends on the matrix alone, not on the thread count. */
#include "sparse/slices.h"

#include "common/random.h"

enum {
    PATTERN_SLOTS = 1 << 15, /* recent patterns remembered; more would not stay in cache */
    VALUE_SAMPLES = 1024,
    FEW_VALUES = 32 /* with no more distinct values off the diagonal, patterns repeat */
};

/* One diagonal that the slice has entries on. */
typedef struct {
    int32_t offset, entries;
    int32_t band; /* its number among the bands, or -1 */
    uint32_t slot;
} Diagonal;

typedef struct {
    Pool *pool, scratch;
    const Csr *a;
    SliceStore *store;
    double scale;
    bool few_values;
    int height;        /* rows a slice */
    int32_t first_row; /* of the slice in hand */
    int rows;
    uint32_t *pattern_slot; /* 1 + a pattern's number, by hash */
    int32_t *slot;          /* 1 + a diagonal's number, by hash of its offset */
    int32_t *home;          /* each entry's diagonal */
    Diagonal *diagonal;
    int32_t diagonals;
    double *values;    /* the bands' patterns */
    int64_t *leftover; /* the entries in no band, row by row */
    int64_t left_start[LANES + 1];
} Builder;

bool slices_have_few_values(const Csr *a) {
    double seen[FEW_VALUES + 1] = {0};
    int count = 0;
    for (uint64_t k = 0; k < VALUE_SAMPLES && count <= FEW_VALUES; k++) {
        const int32_t i = (int32_t)(hash_word(0, k) % (uint64_t)a->n);
        const uint64_t length = (uint64_t)(a->start[i + 1] - a->start[i]);
        const int64_t p = length ? a->start[i] + (int64_t)(hash_word(1, k) % length) : -1;
        if (p < 0 || a->column[p] == i)
            continue;
        int known = 0;
        seen[count] = a->value[p * a->width];
        while (known < count && seen[known] != seen[count])
            known++;
        count += known == count;
    }
    return count <= FEW_VALUES;
}

/* The store has room for one more pattern. */
static uint32_t intern(Builder *builder, const double *values) {
    SliceStore *store = builder->store;
    uint64_t hash = 0;
    for (uint64_t l = 0; l < LANES; l++) {
        uint64_t word = 0;
        memcpy(&word, values + l, sizeof word);
        hash += (word ^ (word >> 40)) * hash_mix(l + 1);
    }
    uint32_t *slot = &builder->pattern_slot[hash_mix(hash) % PATTERN_SLOTS];

    bool same = *slot != 0;
    for (size_t l = 0; *slot && l < LANES; l++)
        same &= store->pattern[(size_t)(*slot - 1) * LANES + l] == values[l];
    if (!same) {
        memcpy(store->pattern + store->patterns * LANES, values, LANES * sizeof *values);
        *slot = (uint32_t)++store->patterns;
    }
    return *slot - 1;
}

static void find_diagonals(Builder *builder, uint32_t slots) {
    const Csr *a = builder->a;
    int32_t *home = builder->home;
    Diagonal *diagonal = builder->diagonal;
    int32_t count = 0;
    for (int32_t i = builder->first_row; i < builder->first_row + builder->rows; i++)
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const int32_t offset = a->column[p] - i;
            uint32_t s = (uint32_t)(((uint32_t)offset * 0x9e3779b97f4a7c15U) >> 32) & (slots - 1);
            while (builder->slot[s] && diagonal[builder->slot[s] - 1].offset != offset)
                s = (s + 1) & (slots - 1);
            if (!builder->slot[s]) {
                diagonal[count++] =
                    (Diagonal){.offset = offset, .entries = 0, .band = -1, .slot = s};
                builder->slot[s] = count;
            }
            *home = builder->slot[s] - 1;
            diagonal[*home++].entries++;
        }
    builder->diagonals = count;
}

/* A band whose pattern is shared costs 8 bytes, so even a sparse one pays where most entries lie on
 * diagonals. One with its own pattern must be about half full. */
static uint32_t choose_bands(Builder *builder, int64_t entries) {
    const bool aligned = builder->few_values && 2 * (int64_t)builder->diagonals <= entries;
    const int least = aligned ? 1 : builder->height / 2 - 1;
    int32_t bands = 0;
    for (int32_t d = 0; d < builder->diagonals; d++) {
        Diagonal *diagonal = &builder->diagonal[d];
        builder->slot[diagonal->slot] = 0;
        /* Past the last row a band reads the vector's padding; before the first there is none. */
        if (diagonal->entries >= least && builder->first_row + diagonal->offset >= 0)
            diagonal->band = bands++;
    }
    return (uint32_t)bands;
}

static void place_value(const Builder *builder, int64_t p, double *to) {
    const Csr *a = builder->a;
    to[0] = builder->scale * a->value[p * a->width];
    if (a->width == 2)
        to[1] = builder->scale * a->value[2 * p + 1];
}

static uint32_t *emit_bands(Builder *builder, uint32_t bands, uint32_t *code) {
    const Csr *a = builder->a;
    const int32_t *home = builder->home;
    int64_t left = 0;
    memset(builder->values, 0, (size_t)bands * LANES * sizeof *builder->values);
    for (int r = 0; r < builder->rows; r++) {
        const int32_t i = builder->first_row + r;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const int64_t band = builder->diagonal[*home++].band;
            if (band < 0)
                builder->leftover[left++] = p;
            else
                place_value(builder, p, builder->values + band * LANES + (int64_t)r * a->width);
        }
        builder->left_start[r + 1] = left;
    }
    for (int32_t d = 0; d < builder->diagonals; d++) {
        const Diagonal *diagonal = &builder->diagonal[d];
        if (diagonal->band < 0)
            continue;
        *code++ = (uint32_t)((builder->first_row + diagonal->offset) * a->width);
        *code++ = intern(builder, builder->values + (size_t)diagonal->band * LANES);
    }
    return code;
}

static int64_t left_in_row(const Builder *builder, int r) {
    return r < builder->rows ? builder->left_start[r + 1] - builder->left_start[r] : 0;
}

/* A gather pays while it serves more than an eighth of the rows. */
static uint32_t count_gathers(const Builder *builder) {
    for (uint32_t k = 0;; k++) {
        int served = 0;
        for (int r = 0; r < builder->rows; r++)
            served += left_in_row(builder, r) > k;
        if (8 * served <= builder->height)
            return k;
    }
}

static uint32_t *emit_gather(Builder *builder, uint32_t k, uint32_t *code) {
    const Csr *a = builder->a;
    double values[LANES] = {0};
    for (int r = 0; r < builder->height; r++) {
        code[1 + r] = (uint32_t)(builder->first_row * a->width);
        if (left_in_row(builder, r) <= k)
            continue;
        const int64_t p = builder->leftover[builder->left_start[r] + k];
        code[1 + r] = (uint32_t)(a->column[p] * a->width);
        place_value(builder, p, values + (ptrdiff_t)r * a->width);
    }
    code[0] = intern(builder, values);
    return code + 1 + builder->height;
}

static uint32_t *emit_tail(Builder *builder, int r, uint32_t gathers, uint32_t *code) {
    const Csr *a = builder->a;
    SliceStore *store = builder->store;
    *code++ = (uint32_t)(r * a->width);
    *code++ = (uint32_t)(left_in_row(builder, r) - gathers);
    *code++ = (uint32_t)store->tail_size;
    for (int64_t k = builder->left_start[r] + gathers; k < builder->left_start[r + 1]; k++) {
        *code++ = (uint32_t)(a->column[builder->leftover[k]] * a->width);
        place_value(builder, builder->leftover[k],
                    store->tail + store->tail_size++ * (size_t)a->width);
    }
    return code;
}

static bool reserve_scratch(Builder *builder, size_t entries, size_t slots) {
    Pool *scratch = &builder->scratch;
    return pool_reserve(scratch, &builder->slot, slots, sizeof *builder->slot) &&
           pool_reserve(scratch, &builder->home, entries, sizeof *builder->home) &&
           pool_reserve(scratch, &builder->diagonal, entries, sizeof *builder->diagonal) &&
           pool_reserve(scratch, &builder->leftover, entries, sizeof *builder->leftover);
}

/* A gather holds at least two entries, which bounds the room that those outside bands can take. */
static bool reserve_store(Builder *builder, size_t entries, size_t bands) {
    SliceStore *store = builder->store;
    const size_t width = (size_t)builder->a->width;
    const size_t patterns = store->patterns + bands + entries / 2;
    if (patterns > UINT32_MAX || store->tail_size + entries > UINT32_MAX)
        return fail(builder->pool->context, IRQI_ERROR_MEMORY,
                    "the matrix has too many entries for one thread; use more threads");
    return pool_reserve(&builder->scratch, &builder->values, bands * LANES, sizeof(double)) &&
           pool_reserve(builder->pool, &store->code,
                        store->code_size + 4 * (size_t)LANES + 6 * entries, sizeof(uint32_t)) &&
           pool_reserve(builder->pool, &store->pattern, patterns * LANES, sizeof(double)) &&
           pool_reserve(builder->pool, &store->tail, (store->tail_size + entries) * width,
                        sizeof(double));
}

static bool convert_slice(Builder *builder, int32_t first_row) {
    const Csr *a = builder->a;
    SliceStore *store = builder->store;
    builder->first_row = first_row;
    builder->rows = MIN(builder->height, a->n - first_row);
    const int64_t entries = a->start[first_row + builder->rows] - a->start[first_row];
    uint32_t slots = 64;
    while (slots < 4 * entries && slots < 1U << 31)
        slots *= 2;
    if (!reserve_scratch(builder, (size_t)entries, slots))
        return false;
    find_diagonals(builder, slots);
    const uint32_t bands = choose_bands(builder, entries);
    if (!reserve_store(builder, (size_t)entries, bands))
        return false;
    uint32_t *counts = store->code + store->code_size;
    uint32_t *code = emit_bands(builder, bands, counts + 3);
    counts[0] = bands;
    counts[1] = count_gathers(builder);
    for (uint32_t k = 0; k < counts[1]; k++)
        code = emit_gather(builder, k, code);
    for (int r = 0; r < builder->rows; r++)
        if (left_in_row(builder, r) > counts[1]) {
            code = emit_tail(builder, r, counts[1], code);
            counts[2]++;
        }
    store->code_size = (size_t)(code - store->code);
    store->bands += bands;
    store->gathers += counts[1];
    return true;
}

static void convert_share(Slices *slices, Builder builder, int thread, bool single) {
    const Space *space = slices->space;
    SliceStore store = {0}; /* local, or neighbouring threads would share its cache line */
    builder.store = &store;
    builder.pattern_slot = pool_get(&builder.scratch, PATTERN_SLOTS, sizeof(uint32_t));
    bool good = builder.pattern_slot && reserve_store(&builder, 0, 0);
    const int end = space_share(space, thread + 1, slices->stores);
    for (int b = space_share(space, thread, slices->stores); b < end; b++) {
        slices->block[b] = (SliceBlock){&slices->store[thread], store.code_size};
        for (int32_t i = space->bound[b]; good && i < space->bound[b + 1]; i += builder.height)
            good = convert_slice(&builder, i);
    }
    if (good && single)
        store.single_pattern = pool_get(builder.pool, store.patterns * LANES, sizeof(float));
    if (store.single_pattern)
        space->kernels[SINGLE]->copy((Range){0, store.patterns * LANES},
                                     &(Copy){.run = 1,
                                             .from_pitch = 1,
                                             .to_pitch = 1,
                                             .from_precision = DOUBLE,
                                             .from = store.pattern,
                                             .to = store.single_pattern,
                                             .scale = (double[]){1},
                                             .add = false});
    slices->store[thread] = store;
    pool_clear(&builder.scratch);
}

bool slices_build(Slices *slices, Pool *pool, Space *space, const Csr *a, double scale,
                  bool single) {
    const int team = space_team(space, 1);
    *slices = (Slices){.space = space,
                       .store = pool_get(pool, (size_t)team, sizeof(SliceStore)),
                       .block = pool_get(pool, (size_t)space->parts, sizeof(SliceBlock)),
                       .stores = team};
    if (!ok(pool->context))
        return false;
    const Builder builder = {.pool = pool,
                             .scratch = pool_open(pool->context),
                             .a = a,
                             .scale = scale,
                             .few_values = slices_have_few_values(a),
                             .height = LANES / a->width};
#pragma omp parallel for num_threads(team) schedule(static, 1)
    for (int thread = 0; thread < team; thread++)
        convert_share(slices, builder, thread, single);
    return ok(pool->context);
}
