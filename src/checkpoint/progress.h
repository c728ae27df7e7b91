/* The arrays under "method.": the search's state and that of its stage, as this build holds them.
 * Only the same method can take them up. */
#ifndef IRQI_CHECKPOINT_PROGRESS_H
#define IRQI_CHECKPOINT_PROGRESS_H

#include "archive/archive.h"
#include "search/state.h"

void progress_transfer(Search *search, Archive *archive);

#endif
