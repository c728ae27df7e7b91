/* A rank's rows from a PETSc binary file. Its indices may have 32 or 64 bits, whatever PetscInt
 * has. */
#ifndef IRQI_MPI_SHARE_FILE_H
#define IRQI_MPI_SHARE_FILE_H

#include "mpi/share.h"

/* `key` names the matrix in a message. Returns an exit status. */
int share_read_file(Share *share, const Session *session, const char *key, const char *path);

#endif
