/* The Krylov processes of `dense` in an archive. Each is open already, and is read over. */
#ifndef IRQI_ARCHIVE_PROCESSES_H
#define IRQI_ARCHIVE_PROCESSES_H

#include "archive/archive.h"
#include "dense/decomposition.h"
#include "dense/lanczos.h"

void archive_small(Archive *archive, const char *name, Small a);
void archive_lanczos(Archive *archive, Lanczos *l);

/* With a basis of `columns`, in blocks of `block`. */
void archive_decomposition(Archive *archive, Decomposition *d, int64_t block, int64_t capacity,
                           int columns);

#endif
