#include "base/arena.h"

#include "base/context.h"

#include <stdlib.h>
#include <sys/mman.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(data, bytes) (void)0
#define ASAN_UNPOISON_MEMORY_REGION(data, bytes) (void)0
#endif

enum {
    PAGES = 64,
    GRAIN = 129 * 64, /* an odd number of cache lines, so that blocks start in different sets */
    GRAINS = PAGES * HUGE_PAGE / GRAIN,
    MAPPED_BYTES = (PAGES + 1) * HUGE_PAGE, /* with room to align */
    IDLE_PAGES = 2                          /* are kept for the next temporary */
};

struct Arena {
    Arena *next;
    char *mapping, *base;
    size_t blocks;
    uint64_t dirty;   /* a bit for each page that may hold other than zeros */
    int users[PAGES]; /* the blocks that lie on each */
    char taken[GRAINS];
};

void *map_huge_pages(size_t bytes) {
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    madvise(pages, bytes, MADV_HUGEPAGE);
    return pages;
}

static Arena *open_arena(void) {
    Arena *arena = calloc(1, sizeof *arena);
    char *mapping = arena ? map_huge_pages(MAPPED_BYTES) : NULL;
    if (!mapping) {
        free(arena);
        return NULL;
    }
    arena->mapping = mapping;
    arena->base = mapping + (HUGE_PAGE - (uintptr_t)mapping % HUGE_PAGE) % HUGE_PAGE;
    ASAN_POISON_MEMORY_REGION(mapping, MAPPED_BYTES);
    return arena;
}

static void close_arena(Arena *arena) {
    ASAN_UNPOISON_MEMORY_REGION(arena->mapping, MAPPED_BYTES);
    munmap(arena->mapping, MAPPED_BYTES);
    free(arena);
}

static size_t grains_of(size_t bytes) {
    return bytes / GRAIN + 1;
}

/* The first free stretch that is long enough, or NULL. */
static char *find_room(const Arena *arena, size_t bytes) {
    const size_t grains = grains_of(bytes);
    for (size_t at = 0; at + grains <= GRAINS;) {
        const char *obstacle = memrchr(arena->taken + at, 1, grains);
        if (!obstacle)
            return arena->base + at * GRAIN;
        const char *vacant = memchr(obstacle, 0, (size_t)(arena->taken + GRAINS - obstacle));
        at = vacant ? (size_t)(vacant - arena->taken) : GRAINS;
    }
    return NULL;
}

static void mark(Arena *arena, const char *data, size_t bytes, bool taken) {
    const size_t offset = (size_t)(data - arena->base);
    memset(arena->taken + offset / GRAIN, taken, grains_of(bytes));
    for (size_t p = offset / HUGE_PAGE; p <= (offset + bytes - 1) / HUGE_PAGE; p++) {
        arena->users[p] += taken ? 1 : -1;
        arena->dirty |= (uint64_t)1 << p;
    }
    arena->blocks = taken ? arena->blocks + 1 : arena->blocks - 1;
}

/* Fresh pages are left alone, so that the thread that first writes one places it. */
static void clear_dirty_part(char *base, uint64_t dirty, char *data, size_t bytes) {
    for (size_t p = 0; p < PAGES; p++) {
        char *from = MAX(data, base + p * HUGE_PAGE);
        const char *to = MIN(data + bytes, base + (p + 1) * HUGE_PAGE);
        if (dirty >> p & 1 && from < to)
            memset(from, 0, (size_t)(to - from));
    }
}

void *arena_get(Arena **list, size_t bytes) {
    char *data = NULL;
    uint64_t dirty = 0;
    Arena *arena = NULL;
#pragma omp critical(irqi_arena)
    {
        while (*list && !find_room(*list, bytes))
            list = &(*list)->next;
        arena = *list = *list ? *list : open_arena();
        if (arena) {
            dirty = arena->dirty;
            data = find_room(arena, bytes);
            mark(arena, data, bytes, true);
        }
    }
    if (data) {
        ASAN_UNPOISON_MEMORY_REGION(data, bytes);
        clear_dirty_part(arena->base, dirty, data, bytes);
    }
    return data;
}

static void release_idle_pages(Arena *arena) {
    int idle = 0;
    for (size_t p = 0; p < PAGES; p++)
        if (arena->dirty >> p & 1 && arena->users[p] == 0 && ++idle > IDLE_PAGES &&
            madvise(arena->base + p * HUGE_PAGE, HUGE_PAGE, MADV_DONTNEED) == 0)
            arena->dirty &= ~((uint64_t)1 << p);
}

void arena_put(Arena **list, void *data, size_t bytes) {
    ASAN_POISON_MEMORY_REGION(data, bytes);
#pragma omp critical(irqi_arena)
    {
        while ((uintptr_t)data - (uintptr_t)(*list)->mapping >= MAPPED_BYTES)
            list = &(*list)->next;
        Arena *arena = *list;
        mark(arena, data, bytes, false);
        if (arena->blocks > 0) {
            release_idle_pages(arena);
        } else {
            *list = arena->next;
            close_arena(arena);
        }
    }
}
