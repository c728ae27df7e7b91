/* The short way from a list of entries to a matrix. Files of compressed rows or columns mostly hold
 * just what a Csr does, and then their arrays become its own. */
#ifndef IRQI_SPARSE_IN_PLACE_H
#define IRQI_SPARSE_IN_PLACE_H

#include "sparse/triplets.h"

/* For a square list that is Hermitian to the rounding of doubles, and sorted by rows or, if real,
 * by columns. False for any other, which is left as it was but for some of that rounding, or on an
 * error. */
bool assemble_in_place(Triplets *t, Csr *a);

#endif
