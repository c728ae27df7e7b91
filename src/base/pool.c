#include "base/pool.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    LINE = 64,
    MAPPED_FROM =
        1 << 20,        /* fresh pages from the kernel: zero for free, and placed on first touch */
    HUGE_FROM = 4 << 20 /* below this, rounding up to huge pages would waste too much */
};

/* Stands in the cache line before the data. */
struct PoolBlock {
    PoolBlock *previous, *next;
    void *allocation;
    size_t bytes;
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

static void advise_huge_pages(void *pages, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_FROM)
        madvise(pages, bytes + LINE, MADV_HUGEPAGE);
#endif
}

static void *allocate(size_t bytes) {
    if (bytes < MAPPED_FROM)
        return calloc(1, bytes + 2 * (size_t)LINE);
    void *pages = mmap(NULL, bytes + LINE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    advise_huge_pages(pages, bytes);
    return pages;
}

static void *enlist(Pool *pool, char *allocation, size_t bytes) {
    PoolBlock *block = (PoolBlock *)(allocation + (LINE - (uintptr_t)allocation % LINE) % LINE);
#pragma omp critical(irqi_pool)
    {
        *block = (PoolBlock){NULL, pool->first, allocation, bytes};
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

void *pool_get(Pool *pool, size_t count, size_t size) {
    if (!charge(pool->context, count, size))
        return NULL;
    char *allocation = allocate(count * size);
    if (allocation)
        return enlist(pool, allocation, count * size);
    out_of_memory(pool->context, count * size);
    return NULL;
}

void pool_put(Pool *pool, void *data) {
    if (!data)
        return;
    const PoolBlock *block = block_of(data);
    delist(pool, block);
    refund(pool->context, block->bytes);
    if (block->bytes < MAPPED_FROM)
        free(block->allocation);
    else
        munmap(block->allocation, block->bytes + LINE);
}

void pool_move(Pool *from, Pool *to, void *data) {
    const PoolBlock block = *block_of(data);
    delist(from, block_of(data));
    enlist(to, block.allocation, block.bytes);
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
    char *pages = mremap(old.allocation, old.bytes + LINE, bytes + LINE, MREMAP_MAYMOVE);
    if (pages == MAP_FAILED) {
        enlist(pool, old.allocation, old.bytes);
        out_of_memory(pool->context, bytes - old.bytes);
        return false;
    }
    advise_huge_pages(pages, bytes);
    *data = enlist(pool, pages, bytes);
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
    if (held >= MAPPED_FROM) {
        if (!remap(pool, &data, MAX(bytes, held + held / 4)))
            return false;
    } else {
        void *larger = pool_get(pool, MAX(bytes, 2 * held), 1);
        if (!larger)
            return false;
        if (data)
            memcpy(larger, data, held);
        pool_put(pool, data);
        data = larger;
    }
    memcpy(address, &data, sizeof data);
    return true;
}
