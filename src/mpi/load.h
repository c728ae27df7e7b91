/* From a file or a model to a distributed matrix. PETSc is real, so a complex matrix is held as the
 * real one of twice the order that acts on the interleaved parts of a vector. */
#ifndef IRQI_MPI_LOAD_H
#define IRQI_MPI_LOAD_H

#include "mpi/share.h"

/* Of the file, or with a NULL `path` of the model. Returns an exit status. */
int share_read(Share *share, Session *session, const char *key, const char *path);

/* Collective. The unknowns of a node, if the ranks agree on them; else 1. */
PetscErrorCode share_node_size(const Share *share, int *size);

/* Collective. `width` is at least the share's, and `node` rows make a block for GAMG. */
PetscErrorCode share_assemble(const Share *share, int width, int node, Mat *matrix);

#endif
