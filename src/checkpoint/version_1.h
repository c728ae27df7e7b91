/* Reads version 1, a stream of words in a fixed order. Its counts, history and converged pairs are
 * kept, and the vectors of its unfinished round become the start. */
#ifndef IRQI_CHECKPOINT_VERSION_1_H
#define IRQI_CHECKPOINT_VERSION_1_H

#include "archive/archive.h"
#include "search/state.h"

void version_1_read(Search *search, Archive *archive);

#endif
