/* The LDL* factorization of a pencil, by MUMPS or CHOLMOD. A complex matrix is factored in its real
 * form of twice the order, since MUMPS's complex symmetric mode is not Hermitian. */
#ifndef IRQI_PRECOND_FACTOR_H
#define IRQI_PRECOND_FACTOR_H

#include "dense/space.h"
#include "precond/direct.h"
#include "precond/pencil.h"

/* A Cholesky factor exists only for a definite pencil. */
typedef enum { FACTOR_DOUBLE, FACTOR_SINGLE, FACTOR_CHOLESKY } FactorKind;

typedef struct {
    Pool pool, instance_pool;
    Space *space;
    DirectPattern pattern;
    int32_t *label; /* each row's number for the library */
    double *right_side;
    double flops, entries,
        bytes; /* predicted, for double precision; pivoting may raise the flops */
    void *instance;
    FactorKind kind;
    size_t charged;
    bool ready; /* false after a pencil that had no such factor */
    int64_t negative;
} Factor;

static inline bool factor_available(void) {
    return mumps_backend[DOUBLE] != NULL;
}

/* Orders and analyses the pattern, by nested dissection or, more quickly, by minimum degree. */
bool factor_analyse(Factor *factor, Space *space, const Pencil *pencil, bool dissect,
                    FactorKind kind);

/* Sets `ready` and the count of negative eigenvalues. Returns false only on an error. */
bool factor_compute(Factor *factor, const Pencil *pencil, FactorKind kind);
void factor_solve(Factor *factor, const double *x, double *y);
void factor_close(Factor *factor);

#endif
