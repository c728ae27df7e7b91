#include "base/pool.h"

#include "base/arena.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { LINE = 64, ARENA_FROM = 32 << 10, GROWS_IN_PLACE_FROM = 2 * HUGE_PAGE };

typedef enum { ON_HEAP, IN_ARENA, MAPPED } Home;

/* Stands in the cache line before the data. */
struct PoolBlock {
    PoolBlock *previous, *next;
    char *allocation;
    size_t bytes;
    Home home;
};

static PoolBlock *block_of(void *data) {
    return (PoolBlock *)((char *)data - LINE);
}

static bool charge(Context *context, size_t count, size_t size) {
    bool fits = false;
#pragma omp critical(irqi_pool)
    if (size == 0 || count <= MIN(memory_left(context), SIZE_MAX / 4) / size) {
        context->used += count * size;
        fits = true;
    } else {
        context->over_budget = true;
    }
    return fits ||
           fail(context, IRQI_ERROR_MEMORY,
                "%.0f MB more would exceed the memory budget of %.0f MB; raise `memory` or "
                "the job's limit",
                (double)count * (double)size / MEGABYTE + 0.5, (double)context->budget / MEGABYTE);
}

/* A small solve is not worth a huge page, and a cramped one has no room for an arena. */
static Home home_for(const Context *context, size_t bytes) {
    if (bytes + LINE > ARENA_MOST_BYTES)
        return MAPPED;
    return bytes >= ARENA_FROM && context->used >= HUGE_PAGE && !context->cramped ? IN_ARENA
                                                                                  : ON_HEAP;
}

/* Linux aligns a mapping of whole huge pages. */
static size_t mapped_bytes(size_t bytes) {
    return (bytes + LINE + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

static char *allocate(Context *context, size_t bytes, Home home) {
    if (home == ON_HEAP)
        return calloc(1, bytes + 2 * (size_t)LINE);
    return home == IN_ARENA ? arena_get(&context->arenas, bytes + LINE)
                            : map_huge_pages(mapped_bytes(bytes));
}

static void *enlist(Pool *pool, char *allocation, size_t bytes, Home home) {
    PoolBlock *block = (PoolBlock *)(allocation + (LINE - (uintptr_t)allocation % LINE) % LINE);
#pragma omp critical(irqi_pool)
    {
        *block = (PoolBlock){.previous = NULL,
                             .next = pool->first,
                             .allocation = allocation,
                             .bytes = bytes,
                             .home = home};
        if (pool->first)
            pool->first->previous = block;
        pool->first = block;
    }
    return (char *)block + LINE;
}

static void delist(Pool *pool, const PoolBlock *block) {
#pragma omp critical(irqi_pool)
    {
        *(block->previous ? &block->previous->next : &pool->first) = block->next;
        if (block->next)
            block->next->previous = block->previous;
    }
}

static void refund(Context *context, size_t bytes) {
#pragma omp critical(irqi_pool)
    context->used -= bytes;
}

static void out_of_memory(Context *context, size_t bytes) {
    refund(context, bytes);
    context_record(context, IRQI_ERROR_MEMORY, "out of memory: could not allocate %zu bytes",
                   bytes);
}

/* For bytes that have been charged. */
static void *get_in(Pool *pool, size_t bytes, Home home) {
    char *allocation = allocate(pool->context, bytes, home);
    if (allocation)
        return enlist(pool, allocation, bytes, home);
    out_of_memory(pool->context, bytes);
    return NULL;
}

void *pool_get(Pool *pool, size_t count, size_t size) {
    return charge(pool->context, count, size)
               ? get_in(pool, count * size, home_for(pool->context, count * size))
               : NULL;
}

void *pool_get_apart(Pool *pool, size_t count, size_t size) {
    return charge(pool->context, count, size)
               ? get_in(pool, count * size, count * size < HUGE_PAGE ? ON_HEAP : MAPPED)
               : NULL;
}

void pool_put(Pool *pool, void *data) {
    if (!data)
        return;
    const PoolBlock *block = block_of(data);
    delist(pool, block);
    refund(pool->context, block->bytes);
    if (block->home == ON_HEAP)
        free(block->allocation);
    else if (block->home == IN_ARENA)
        arena_put(&pool->context->arenas, block->allocation, block->bytes + LINE);
    else
        munmap(block->allocation, mapped_bytes(block->bytes));
}

void pool_move(Pool *from, Pool *to, void *data) {
    const PoolBlock block = *block_of(data);
    delist(from, block_of(data));
    enlist(to, block.allocation, block.bytes, block.home);
    if (from->context != to->context) {
        refund(from->context, block.bytes);
        to->context->used += block.bytes;
    }
}

void pool_clear(Pool *pool) {
    while (pool->first)
        pool_put(pool, (char *)pool->first + LINE);
}

char *pool_copy_text(Pool *pool, const char *text) {
    const size_t size = strlen(text) + 1;
    char *copy = pool_get(pool, size, 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

/* Moves pages in place of copying them, so a growing array never exists twice. */
static bool remap(Pool *pool, void **data, size_t bytes) {
    const PoolBlock old = *block_of(*data);
    if (!charge(pool->context, bytes - old.bytes, 1))
        return false;
    delist(pool, block_of(*data));
    char *pages =
        mremap(old.allocation, mapped_bytes(old.bytes), mapped_bytes(bytes), MREMAP_MAYMOVE);
    if (pages == MAP_FAILED) {
        enlist(pool, old.allocation, old.bytes, MAPPED);
        out_of_memory(pool->context, bytes - old.bytes);
        return false;
    }
    *data = enlist(pool, pages, bytes, MAPPED);
    return true;
}

/* An array that has outgrown its place may do so again, so a large one gets its own mapping. */
static bool relocate(Pool *pool, void **data, size_t bytes) {
    if (!charge(pool->context, bytes, 1))
        return false;
    const bool grows = *data && bytes >= GROWS_IN_PLACE_FROM;
    void *larger = get_in(pool, bytes, grows ? MAPPED : home_for(pool->context, bytes));
    if (!larger)
        return false;
    if (*data)
        memcpy(larger, *data, block_of(*data)->bytes);
    pool_put(pool, *data);
    *data = larger;
    return true;
}

bool pool_reserve(Pool *pool, void *address, size_t count, size_t size) {
    void *data = NULL;
    memcpy(&data, address, sizeof data);
    const size_t held = data ? block_of(data)->bytes : 0;
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes))
        return charge(pool->context, count, size);
    if (data && bytes <= held)
        return true;
    bytes = MAX(bytes, held + (held < HUGE_PAGE / 2 ? held : held / 4));
    if (!(data && block_of(data)->home == MAPPED ? remap : relocate)(pool, &data, bytes))
        return false;
    memcpy(address, &data, sizeof data);
    return true;
}
