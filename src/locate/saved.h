/* What each locator saves, so that it can go on in another run. The same code writes and reads: the
 * locator is opened as usual, and its state is read over it and checked. */
#ifndef IRQI_LOCATE_SAVED_H
#define IRQI_LOCATE_SAVED_H

#include "archive/archive.h"
#include "locate/locate.h"

/* The checkpoint writes this array itself, since every release can start from it. */
#define ROUND_VECTORS "round.vectors"

/* The guards are in `precision`. Unless it `may_be_empty`, a file without vectors is damaged. */
void located_transfer(Located *located, Archive *archive, Precision precision, bool may_be_empty);

typedef void (*LocatorTransfer)(void *state, Located *located, Archive *archive);
void recurrence_transfer(void *state, Located *located, Archive *archive);
void descent_transfer(void *state, Located *located, Archive *archive);
void krylov_transfer(void *state, Located *located, Archive *archive);
void plain_transfer(void *state, Located *located, Archive *archive);

#endif
