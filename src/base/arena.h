/* Blocks of middling size, packed into huge pages. A fault for each small page would cost several
 * times the arithmetic that is done on it, and the more in a virtual machine. */
#ifndef IRQI_BASE_ARENA_H
#define IRQI_BASE_ARENA_H

#include <stddef.h>

enum { HUGE_PAGE = 2 << 20, ARENA_MOST_BYTES = 16 * HUGE_PAGE };

/* One mapping in a list, which is NULL while it holds no block. Any thread may call. */
typedef struct Arena Arena;

/* Zeroed and aligned to a cache line, or NULL. */
void *arena_get(Arena **list, size_t bytes);
void arena_put(Arena **list, void *data, size_t bytes);

/* A mapping of its own, in huge pages where the system has them; or NULL. */
void *map_huge_pages(size_t bytes);

#endif
