/* PETSc's distributed matrices and preconditioner, behind irqi's callbacks. */
#ifndef IRQI_MPI_OPERATORS_H
#define IRQI_MPI_OPERATORS_H

#include "mpi/factor.h"
#include "mpi/load.h"

/* With a preconditioner, `matrix` is what it was built from. */
typedef struct {
    Mat matrix;
    PC preconditioner;
    Vec x, y;
    Mat block, image; /* dense, of `columns` columns */
    PetscInt rows, columns;
    double norm;
} Map;

typedef struct {
    Map map[3]; /* by irqi_role */
    Share share[2];
    PetscInt n, rows, first_row;
    int width, node;
    IS nodes; /* that this rank has, if they were dealt out anew */
    Mumps mumps;
    char *text[4]; /* the keys that PETSc took over */
    bool upper;    /* a file holds little but an upper triangle */
} Operators;

/* These return an exit status. The first reads what the keys name, on each rank alone. The second
 * is collective, and hands the matrices to the solver. */
int operators_read(Operators *operators, Session *session);
int operators_open(Operators *operators, Session *session);

/* Collective. If a factor that nobody insists on is too dear, it solves without. */
int operators_solve(Operators *operators, Session *session);

static inline bool insists_on_factor(const Session *session) {
    return is_set_to(session->solver, "precond", "factor") ||
           is_set_to(session->solver, "certify", "on");
}

void operators_close(Operators *operators);

#endif
