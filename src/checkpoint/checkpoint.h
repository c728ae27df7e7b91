/* A search in a file; docs/formats.md gives the layout. */
#ifndef IRQI_CHECKPOINT_CHECKPOINT_H
#define IRQI_CHECKPOINT_CHECKPOINT_H

#include "archive/archive.h"
#include "checkpoint/fingerprint.h"
#include "search/search.h"

typedef struct {
    Search *search;
    const char *path;
    Fingerprints fingerprints;
    bool failing; /* the last save failed */
    bool whole;   /* the search holds all that the file did, and so may replace it */
    bool opened;  /* by this process, for the save in hand */
    Archive archive;
} Checkpoint;

/* Resumes from `path` if it exists, and runs the search, which saves there now and then and at its
 * end. A save that fails is a warning, unless the run is to be resumed from it. */
bool checkpoint_run(Checkpoint *checkpoint, Search *search, const char *path);

/* Under `mass_share`, the count of the solve that wrote the file; else 0. The file is not checked.
 */
int64_t checkpoint_count(const char *path);

#endif
