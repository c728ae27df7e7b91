/* The wanted eigenvector by dense LAPACK, against which a study measures sin(phi). */
#ifndef IRQI_SOLVER_REFERENCE_H
#define IRQI_SOLVER_REFERENCE_H

#include "precond/pencil.h"
#include "solver/want.h"

/* `m` may be NULL. */
bool reference_dense(const Pencil *a, const Pencil *m, const Want *want, double *x);

#endif
