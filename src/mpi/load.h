/* From a file or a model to a distributed matrix. PETSc is real, so a complex matrix is held as the
 * real one of twice the order that acts on the interleaved parts of a vector. */
#ifndef IRQI_MPI_LOAD_H
#define IRQI_MPI_LOAD_H

#include "program/session.h"

#include <petscksp.h>

/* This rank's rows; `norm` is the largest of their 1-norms. */
typedef struct {
    PetscInt n, first_row, rows;
    int width;
    PetscInt *start, *column;
    double *value, norm;
    double sides[2]; /* the entries below the diagonal, and above it */
    PetscInt run;    /* every rank's rows are a multiple of this; 0 for a model */
} Share;

/* Of the file, or with a NULL `path` of the model. Returns an exit status. */
int share_read(Share *share, Session *session, const char *key, const char *path);

/* Collective. The unknowns of a node, if the ranks agree on them; else 1. */
PetscErrorCode share_node_size(const Share *share, int *size);

/* Collective. `width` is at least the share's, and `node` rows make a block for GAMG. */
PetscErrorCode share_assemble(const Share *share, int width, int node, Mat *matrix);
void share_close(Share *share);

#endif
