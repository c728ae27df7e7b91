/* The rows of a matrix that one rank has read. */
#ifndef IRQI_MPI_SHARE_H
#define IRQI_MPI_SHARE_H

#include "program/session.h"

#include <petscksp.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "irqi-mpi needs a real PETSc in double precision, which serves complex matrices too"
#endif

/* This rank's rows; `norm` is the largest of their 1-norms. */
typedef struct {
    PetscInt n, first_row, rows;
    int width;
    PetscInt *start, *column;
    double *value, norm;
    double sides[2]; /* the entries below the diagonal, and above it */
    PetscInt run;    /* every rank's rows are a multiple of this; 0 for a model */
} Share;

/* Makes room for the columns and the values. */
bool share_allot(Share *share, int64_t entries);
void share_close(Share *share);

#endif
