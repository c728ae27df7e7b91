/* Rows go a strip at a time through the real kernel. For complex vectors, V* W comes from the four
 * real products of the parts, and V H is the real V times a matrix with rows h and i h. */
#include "dense/basis.h"

#include "base/team.h"

enum {
    /* Sums are formed in this many groups of parts: on up to as many threads, the bits are the
     * same. */
    GROUPS = 12,
    STRIP_NUMBERS = 4096, /* of the widest block, so that a strip of it stays in the first cache */
    JOINED_ROWS = 64,
    SINGLES = 16,
    LINE = 64
};

Basis basis_part(Basis v, int first, int count) {
    Basis part = {count ? v.block + first : NULL, count, 0};
    for (int b = 0; b < count; b++)
        part.columns += part.block[b].columns;
    return part;
}

bool basis_push(Pool *pool, Basis *v, Block x) {
    if (!x.data || !pool_reserve(pool, &v->block, (size_t)v->blocks + 1, sizeof x))
        return false;
    v->block[v->blocks++] = x;
    v->columns += x.columns;
    return true;
}

bool basis_join(Pool *pool, Basis *v, Basis more) {
    for (int b = 0; b < more.blocks; b++)
        if (!basis_push(pool, v, more.block[b]))
            return false;
    return true;
}

Basis basis_new(const Space *space, Pool *pool, int columns, int each, Precision precision) {
    Basis v = {0};
    while (v.columns < columns &&
           basis_push(pool, &v, block_new(space, pool, MIN(each, columns - v.columns), precision)))
        continue;
    return v;
}

void basis_drop(Pool *pool, Basis *v, int first) {
    while (v->blocks > first) {
        v->columns -= v->block[--v->blocks].columns;
        pool_put(pool, v->block[v->blocks].data);
    }
}

/* Turns `column` into its place within the block that is returned. */
static Block find_column(Basis v, int *column) {
    const Block *x = v.block;
    for (; *column >= x->columns; x++)
        *column -= x->columns;
    return *x;
}

void basis_copy(Space *space, Basis to, int at, Basis from, int first, int count) {
    for (int done = 0; done < count && ok(space->context);) {
        Transfer t = {.to_column = at + done, .from_column = first + done};
        t.to = find_column(to, &t.to_column);
        t.from = find_column(from, &t.from_column);
        t.count =
            MIN(count - done, MIN(t.to.columns - t.to_column, t.from.columns - t.from_column));
        block_transfer(space, &t);
        done += t.count;
    }
}

/* The real matrix between V and W has `m` rows of `n` numbers. */
typedef struct {
    const Space *space;
    Basis v, w;
    Precision precision;
    int m, n, groups;
    size_t strip, own_bytes;
    bool add;
    void *shared; /* the groups' sums, or H */
    char *own;    /* for each thread: a strip to convert into, then its results */
} Mix;

static size_t aligned(size_t bytes) {
    return (bytes + LINE - 1) / LINE * LINE;
}

static size_t converted_bytes(void) {
    return STRIP_NUMBERS * sizeof(double);
}

static Mix mix_of(Space *space, Basis v, Basis w) {
    Mix mix = {.space = space,
               .v = v,
               .w = w,
               .precision = w.block->precision,
               .m = v.columns * space->width,
               .n = w.columns * space->width};
    int widest = w.columns > 1 ? SINGLES * space->width : 1;
    for (int b = 0; b < v.blocks; b++)
        widest = MAX(widest, block_pitch(space, v.block[b]));
    for (int b = 0; b < w.blocks; b++)
        widest = MAX(widest, block_pitch(space, w.block[b]));
    mix.strip = (size_t)(STRIP_NUMBERS / widest / LANES) * LANES;
    space->context->work += v.columns * (space_pass_cost(space, v.block->precision) +
                                         w.columns * space_flop_cost(space, mix.precision));
    return mix;
}

static bool reserve(Space *space, Mix *mix, int team, size_t shared, size_t results) {
    mix->own_bytes = converted_bytes() + aligned(results);
    if (!ok(space->context) || !pool_reserve(space->pool, &space->scratch,
                                             aligned(shared) + (size_t)team * mix->own_bytes, 1))
        return false;
    mix->shared = space->scratch;
    mix->own = space->scratch + aligned(shared);
    return true;
}

static void *number_at(const Mix *mix, void *array, size_t index) {
    return (char *)array + index * number_bytes(mix->precision);
}

/* Rows of x in the working precision. */
static const void *strip_of(const Mix *mix, Block x, Range rows, void *buffer) {
    const void *start = block_row(mix->space, x, rows.first);
    if (x.precision == mix->precision)
        return start;
    const size_t count = (rows.end - rows.first) * (size_t)block_pitch(mix->space, x);
    mix->space->kernels[mix->precision]->copy((Range){0, count},
                                              &(Copy){.run = 1,
                                                      .from_pitch = 1,
                                                      .to_pitch = 1,
                                                      .from_precision = x.precision,
                                                      .from = start,
                                                      .to = buffer,
                                                      .scale = (double[]){1},
                                                      .add = false});
    return buffer;
}

/* What is read after these rows of V's block p. */
static const void *upcoming(const Mix *mix, int p, Range rows) {
    const bool last = p + 1 == mix->v.blocks;
    return block_row(mix->space, mix->v.block[last ? 0 : p + 1], last ? rows.end : rows.first);
}

/* Against one real vector, single vectors would fill one lane of a gemm. These are V's from number
 * p on, if it has any there. */
static Streams streams_from(const Mix *mix, int p) {
    Streams streams = {0};
    for (; mix->n == 1 && streams.count < MOST_STREAMS && p < mix->v.blocks; p++) {
        const Block x = mix->v.block[p];
        if (x.columns > 1 || x.precision != mix->precision)
            break;
        streams.x[streams.count++] = x.data;
    }
    return streams;
}

/* Block p of V, whose first row in the sums is i, against all of W. */
static void gram_block(const Mix *mix, Range rows, int p, int i, void *buffer, void *sums) {
    const Space *space = mix->space;
    const int k = (int)(rows.end - rows.first);
    const int m = block_pitch(space, mix->v.block[p]);
    const void *a = strip_of(mix, mix->v.block[p], rows, buffer);
    for (int q = 0, j = 0; q < mix->w.blocks; j += block_pitch(space, mix->w.block[q++])) {
        const int n = block_pitch(space, mix->w.block[q]);
        const void *b = block_row(space, mix->w.block[q], rows.first);
        void *c = number_at(mix, sums, (size_t)i * (size_t)mix->n + (size_t)j);
        /* Against a single real vector, V's columns fill the lanes. */
        const Gemm gemm = mix->n == 1 ? (Gemm){.m = 1,
                                               .n = m,
                                               .k = k,
                                               .a = b,
                                               .a_row = 1,
                                               .a_step = 1,
                                               .b = a,
                                               .b_row = m,
                                               .c = c,
                                               .c_row = m,
                                               .add = true}
                                      : (Gemm){.m = m,
                                               .n = n,
                                               .k = k,
                                               .a = a,
                                               .a_row = 1,
                                               .a_step = m,
                                               .b = b,
                                               .b_row = n,
                                               .c = c,
                                               .c_row = mix->n,
                                               .add = true,
                                               .ahead = upcoming(mix, p, rows)};
        space->kernels[mix->precision]->gemm(&gemm);
    }
}

static void gram_strip(const Mix *mix, Range rows, void *buffer, void *sums) {
    for (int p = 0, i = 0; p < mix->v.blocks;) {
        const Streams streams = streams_from(mix, p);
        if (streams.count)
            mix->space->kernels[mix->precision]->stream_dots(rows, &streams, mix->w.block->data,
                                                             number_at(mix, sums, (size_t)i));
        else
            gram_block(mix, rows, p, i, buffer, sums);
        i += streams.count ? streams.count : block_pitch(mix->space, mix->v.block[p]);
        p += MAX(streams.count, 1);
    }
}

/* Single precision sums one part, and double the parts. */
static void gram_group(const void *data, int group, int thread) {
    const Mix *mix = data;
    const Space *space = mix->space;
    const size_t size = (size_t)mix->m * (size_t)mix->n;
    char *buffer = mix->own + (size_t)thread * mix->own_bytes;
    void *sums = buffer + converted_bytes();
    double *total = (double *)mix->shared + (size_t)group * size;
    memset(total, 0, size * sizeof *total);
    for (int part = space_share(space, group, mix->groups);
         part < space_share(space, group + 1, mix->groups); part++) {
        const Range range = space_range(space, part);
        memset(sums, 0, size * number_bytes(mix->precision));
        for (size_t first = range.first; first < range.end; first += mix->strip)
            gram_strip(mix, (Range){first, MIN(first + mix->strip, range.end)}, buffer, sums);
        space->kernels[DOUBLE]->copy((Range){0, size}, &(Copy){.run = 1,
                                                               .from_pitch = 1,
                                                               .to_pitch = 1,
                                                               .from_precision = mix->precision,
                                                               .from = sums,
                                                               .to = total,
                                                               .scale = (double[]){1},
                                                               .add = true});
    }
}

void basis_gram(Space *space, Basis v, Basis w, Small h) {
    if (v.columns == 0 || w.columns == 0)
        return;
    const double began = clock_seconds();
    Mix mix = mix_of(space, v, w);
    const int team = space_team(space, (int64_t)v.columns * (w.columns + 8) / 32);
    const size_t size = (size_t)mix.m * (size_t)mix.n;
    mix.groups = MIN(space->parts, MAX(GROUPS, team));
    if (!reserve(space, &mix, team, (size_t)mix.groups * size * sizeof(double),
                 size * number_bytes(mix.precision)))
        return;
    team_run(space->context, team, mix.groups, gram_group, &mix);
    double *total = mix.shared;
    for (size_t group = 1; group < (size_t)mix.groups; group++)
        for (size_t k = 0; k < size; k++)
            total[k] += total[group * size + k];
    space_sum(space, total, (int)size);
    for (ptrdiff_t i = 0; i < v.columns; i++)
        for (ptrdiff_t j = 0; j < w.columns; j++) {
            const double *re = total + (i * mix.n + j) * space->width;
            *small_at(h, (int)i, (int)j) =
                space->width == 1 ? re[0] : CMPLX(re[0] + re[mix.n + 1], re[1] - re[mix.n]);
        }
    space->orthogonalize_seconds += clock_seconds() - began;
}

/* One factor of V against W's one block. Results go straight into W when they are added, and else
 * wait until V's rows have been read. */
static void multiply_strip(const Mix *mix, Range rows, Gemm gemm, int i, void *results) {
    gemm.add = mix->add || i > 0;
    gemm.c_row = gemm.n = mix->n;
    gemm.b = number_at(mix, mix->shared, (size_t)i * (size_t)mix->n);
    gemm.c = mix->add ? block_row(mix->space, *mix->w.block, rows.first) : results;
    mix->space->kernels[mix->precision]->gemm(&gemm);
}

/* Against a wide W, single vectors from number p are copied side by side, and go as one factor.
 * Returns how many they are. */
static int gather_singles(const Mix *mix, int p, Range rows, char *buffer) {
    const size_t numbers = (rows.end - rows.first) * (size_t)mix->space->width;
    const size_t bytes = numbers * number_bytes(mix->precision);
    int count = 0;
    for (; mix->w.columns > 1 && count < SINGLES && p + count < mix->v.blocks; count++) {
        const Block x = mix->v.block[p + count];
        if (x.columns > 1 || x.precision != mix->precision)
            break;
        memcpy(buffer + (size_t)count * bytes, block_row(mix->space, x, rows.first), bytes);
    }
    return count;
}

static void combine_strip(const Mix *mix, Range rows, void *buffer, void *results) {
    const Space *space = mix->space;
    const size_t m = rows.end - rows.first;
    const ptrdiff_t width = space->width;
    for (int p = 0, i = 0; p < mix->v.blocks;) {
        const Streams streams = mix->add ? streams_from(mix, p) : (Streams){0};
        if (streams.count) {
            space->kernels[mix->precision]->stream_add(
                rows, &streams, number_at(mix, mix->shared, (size_t)i), mix->w.block->data);
            p += streams.count;
            i += streams.count;
            continue;
        }
        const int singles = gather_singles(mix, p, rows, buffer);
        const int k = singles ? singles * space->width : block_pitch(space, mix->v.block[p]);
        for (int part = 0; singles && part < width; part++)
            multiply_strip(mix, rows,
                           (Gemm){.m = (int)m,
                                  .n = 0,
                                  .k = singles,
                                  .a = number_at(mix, buffer, (size_t)part),
                                  .a_row = width,
                                  .a_step = (ptrdiff_t)m * width,
                                  .b_row = mix->n * width},
                           i + part, results);
        if (!singles)
            multiply_strip(mix, rows,
                           (Gemm){.m = (int)m,
                                  .n = 0,
                                  .k = k,
                                  .a = strip_of(mix, mix->v.block[p], rows, buffer),
                                  .a_row = k,
                                  .a_step = 1,
                                  .b_row = mix->n,
                                  .ahead = upcoming(mix, p, rows)},
                           i, results);
        p += MAX(singles, 1);
        i += k;
    }
    if (!mix->add)
        memcpy(block_row(space, *mix->w.block, rows.first), results,
               m * (size_t)mix->n * number_bytes(mix->precision));
}

/* Between the rows of each block and `joined`, which holds the blocks side by side. */
static void join_or_part(const Mix *mix, Basis x, Range rows, void *joined, bool join) {
    const Space *space = mix->space;
    const int all = x.columns * space->width;
    double ones[MOST_NUMBERS];
    for (int l = 0; l < MOST_NUMBERS; l++)
        ones[l] = 1;
    for (int b = 0, at = 0; b < x.blocks; at += block_pitch(space, x.block[b++])) {
        const int pitch = block_pitch(space, x.block[b]);
        void *own = block_row(space, x.block[b], rows.first);
        void *beside = number_at(mix, joined, (size_t)at);
        const Copy copy = {.run = pitch,
                           .from_pitch = join ? pitch : all,
                           .to_pitch = join ? all : pitch,
                           .from_precision = x.block[b].precision,
                           .from = join ? own : beside,
                           .to = join ? beside : own,
                           .scale = ones,
                           .add = !join && mix->add};
        space->kernels[mix->precision]->copy((Range){0, rows.end - rows.first}, &copy);
    }
}

/* For a W of several blocks, copies of the rows allow one deep product in place of a shallow one
 * for each pair of blocks. */
static void combine_joined(const Mix *mix, Range rows, void *v) {
    enum { DEPTH = 96 };
    void *w = number_at(mix, v, mix->strip * (size_t)mix->m);
    join_or_part(mix, mix->v, rows, v, true);
    for (int i = 0; i < mix->m; i += DEPTH)
        mix->space->kernels[mix->precision]->gemm(
            &(Gemm){.m = (int)(rows.end - rows.first),
                    .n = mix->n,
                    .k = MIN(DEPTH, mix->m - i),
                    .a = number_at(mix, v, (size_t)i),
                    .a_row = mix->m,
                    .a_step = 1,
                    .b = number_at(mix, mix->shared, (size_t)i * (size_t)mix->n),
                    .b_row = mix->n,
                    .c = w,
                    .c_row = mix->n,
                    .add = i > 0});
    join_or_part(mix, mix->w, rows, w, false);
}

static void combine_part(const void *data, int part, int thread) {
    const Mix *mix = data;
    const Range range = space_range(mix->space, part);
    char *buffer = mix->own + (size_t)thread * mix->own_bytes;
    for (size_t first = range.first; first < range.end; first += mix->strip) {
        const Range rows = {first, MIN(first + mix->strip, range.end)};
        if (mix->w.blocks > 1)
            combine_joined(mix, rows, buffer);
        else
            combine_strip(mix, rows, buffer, buffer + converted_bytes());
    }
}

static void put(const Mix *mix, ptrdiff_t index, double value) {
    if (mix->precision == SINGLE)
        ((float *)mix->shared)[index] = (float)value;
    else
        ((double *)mix->shared)[index] = value;
}

static void combine(Space *space, Basis w, double factor, Basis v, Small h, bool add) {
    if (v.columns == 0 || w.columns == 0)
        return;
    const double began = clock_seconds();
    Mix mix = mix_of(space, v, w);
    const int team = space_team(space, (int64_t)v.columns * (w.columns + 8) / 32);
    const size_t row_bytes = (size_t)mix.n * number_bytes(mix.precision);
    const size_t joined_bytes = w.blocks > 1 ? (size_t)mix.m * number_bytes(mix.precision) : 0;
    mix.add = add;
    mix.strip = w.blocks > 1 ? JOINED_ROWS : mix.strip;
    if (!reserve(space, &mix, team, (size_t)mix.m * row_bytes,
                 mix.strip * (row_bytes + joined_bytes)))
        return;
    for (ptrdiff_t i = 0; i < v.columns; i++)
        for (ptrdiff_t j = 0; j < w.columns; j++) {
            const double complex value = factor * *small_at(h, (int)i, (int)j);
            const ptrdiff_t at = (i * mix.n + j) * space->width;
            put(&mix, at, creal(value));
            if (space->width == 2) {
                put(&mix, at + 1, cimag(value));
                put(&mix, at + mix.n, -cimag(value));
                put(&mix, at + mix.n + 1, creal(value));
            }
        }
    team_run(space->context, team, space->parts, combine_part, &mix);
    space->orthogonalize_seconds += clock_seconds() - began;
}

void basis_combine(Space *space, Basis w, Basis v, Small h) {
    combine(space, w, 1, v, h, false);
}

void basis_add(Space *space, Basis w, double factor, Basis v, Small h) {
    combine(space, w, factor, v, h, true);
}
