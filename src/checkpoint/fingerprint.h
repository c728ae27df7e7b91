/* Hashes that tell whether a checkpoint belongs to a run. */
#ifndef IRQI_CHECKPOINT_FINGERPRINT_H
#define IRQI_CHECKPOINT_FINGERPRINT_H

#include "search/run.h"

typedef struct {
    uint64_t problem; /* of the matrices and of what is wanted */
    uint64_t method;  /* of all else that an unfinished round depends on */
} Fingerprints;

Fingerprints fingerprints_of(Run *run);

#endif
