/* A round that is in its refinement, down to the inner solves in hand. */
#ifndef IRQI_CHECKPOINT_REFINEMENT_H
#define IRQI_CHECKPOINT_REFINEMENT_H

#include "archive/archive.h"
#include "search/state.h"

void refinement_transfer(Search *search, Archive *archive);

#endif
