/* Memory with one owner: all that a pool handed out is freed by pool_clear. Blocks are zeroed,
 * aligned to a cache line and counted against the budget. Large ones are left untouched, so the
 * thread that first writes a page places it. A failure is recorded in the context. */
#ifndef IRQI_BASE_POOL_H
#define IRQI_BASE_POOL_H

#include "base/context.h"

typedef struct PoolBlock PoolBlock;

typedef struct {
    Context *context;
    PoolBlock *first;
} Pool;

static inline Pool pool_open(Context *context) {
    return (Pool){context, NULL};
}

void *pool_get(Pool *pool, size_t count, size_t size);
void pool_put(Pool *pool, void *data);
void pool_clear(Pool *pool);
char *pool_copy_text(Pool *pool, const char *text);

/* Only a block that was got apart may move to a pool of another context. */
void *pool_get_apart(Pool *pool, size_t count, size_t size);
void pool_move(Pool *from, Pool *to, void *data);

/* Makes the array at `address` (a pointer to its pointer, which may be NULL) hold at least `count`
 * items, growing it geometrically. On failure the array is as it was. */
bool pool_reserve(Pool *pool, void *address, size_t count, size_t size);

static inline size_t memory_left(const Context *context) {
    return context->budget > context->used ? context->budget - context->used : 0;
}

#define MEGABYTE 1048576.0

#endif
