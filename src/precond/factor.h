/* The LDL* factorization of a pencil, by MUMPS. A complex matrix is factored in its real form of
 * twice the order, since MUMPS's complex symmetric mode is not Hermitian. */
#ifndef IRQI_PRECOND_FACTOR_H
#define IRQI_PRECOND_FACTOR_H

#include "dense/space.h"
#include "precond/mumps.h"
#include "precond/pencil.h"

typedef struct {
    Pool pool, instance_pool;
    Space *space;
    MumpsPattern pattern;
    int32_t *label; /* each row's number for MUMPS */
    double *right_side;
    double flops, entries,
        bytes; /* predicted, for double precision; pivoting may raise the flops */
    void *instance;
    Precision precision;
    size_t charged;
    bool ready; /* false after a singular pencil */
    int64_t negative;
} Factor;

static inline bool factor_available(void) {
    return mumps_backend[DOUBLE] != NULL;
}

/* Orders and analyses the pattern, by nested dissection or, more quickly, by minimum degree. */
bool factor_analyse(Factor *factor, Space *space, const Pencil *pencil, bool dissect,
                    Precision precision);

/* Sets `ready` and the count of negative eigenvalues. Returns false only on an error. */
bool factor_compute(Factor *factor, const Pencil *pencil, Precision precision);
void factor_solve(Factor *factor, const double *x, double *y);
void factor_close(Factor *factor);

#endif
