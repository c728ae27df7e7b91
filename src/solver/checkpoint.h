/* A search in a file; docs/formats.md gives the layout. */
#ifndef IRQI_SOLVER_CHECKPOINT_H
#define IRQI_SOLVER_CHECKPOINT_H

#include "solver/search.h"

typedef struct {
    Search *search;
    const char *path;
    uint64_t problem; /* the fingerprint of the matrices and of what is wanted */
    uint64_t method;  /* and of all else that an unfinished round depends on */
    Archive archive;
} Checkpoint;

/* Resumes from `path` if it exists, and has the search save there from now on. */
bool checkpoint_attach(Checkpoint *checkpoint, Search *search, const Input *input,
                       const char *path);

#endif
