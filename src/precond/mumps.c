/* Compiled once for each precision. */
#include "precond/direct.h"

#include "base/variant.h"

#ifdef MUMPS_SINGLE
#include <smumps_c.h>
typedef SMUMPS_STRUC_C Instance;
#define mumps_c smumps_c
#else
#include <dmumps_c.h>
typedef DMUMPS_STRUC_C Instance;
#define mumps_c dmumps_c
#endif

/* The manual's 1-based names. */
#define ICNTL(i) icntl[(i)-1]
#define KEEP(i) keep[(i)-1]
#define INFOG(i) infog[(i)-1]

enum { JOB_END = -2, JOB_BEGIN = -1, JOB_ANALYSE = 1, JOB_FACTOR = 2, JOB_SOLVE = 3 };
enum { COMM_WORLD = -987654, SYMMETRIC_INDEFINITE = 2, ORDER_AMD = 0, ORDER_GIVEN = 1 };
enum { INTEGERS_SHORT = -8, REALS_SHORT = -9 };

enum {
    FIRST_RELAXATION = 40, /* percent of extra workspace; pages that stay unused cost nothing */
    MOST_RELAXATION = 1000000,
    LEAST_FRONT = 16 /* smaller fronts are merged, since each costs a solve several calls */
};

/* MUMPS keeps state in Fortran modules, so calls from different solvers take turns. */
static int run(Instance *id, int job) {
    id->job = job;
#pragma omp critical(irqi_mumps)
    mumps_c(id);
    return id->INFOG(1);
}

static void *analyse(Pool *pool, const DirectPattern *pattern, DirectReport *report) {
    Instance *id = pool_get(pool, 1, sizeof *id);
    real *values = pool_get(pool, (size_t)pattern->entries, sizeof *values);
    real *right_side = pool_get(pool, (size_t)pattern->n, sizeof *right_side);
    if (!id || !values || !right_side)
        return NULL;
    id->comm_fortran = COMM_WORLD;
    id->par = 1;
    id->sym = SYMMETRIC_INDEFINITE;
    run(id, JOB_BEGIN);
    id->ICNTL(1) = id->ICNTL(2) = id->ICNTL(3) = id->ICNTL(4) = 0; /* print nothing */
    /* One analysis serves every shift, so it must not look at values. */
    id->ICNTL(6) = 0;
    id->ICNTL(12) = 1;
    id->ICNTL(7) = pattern->position ? ORDER_GIVEN : ORDER_AMD;
    id->ICNTL(8) = 7;  /* scale rows and columns when factoring */
    id->ICNTL(13) = 1; /* count the root's pivots too */
    id->ICNTL(14) = FIRST_RELAXATION;
    id->KEEP(1) = LEAST_FRONT;
#ifdef MUMPS_SINGLE
    /* Narrow panels leave less to the unthreaded pivot loop, and wide updates suit sgemm. Measured:
     * a fifth off a large factorization in single precision, and nothing in double. */
    id->KEEP(5) = 4;
    id->KEEP(6) = 8;
    id->KEEP(7) = id->KEEP(8) = 480;
    id->KEEP(420) = 256;
#endif

    id->n = pattern->n;
    id->nnz = pattern->entries;
    id->irn = pattern->row;
    id->jcn = pattern->column;
    id->perm_in = pattern->position;
    id->a = values;
    id->rhs = right_side;
    report->code = run(id, JOB_ANALYSE);
    report->flops = id->rinfog[0];
    report->entries = id->INFOG(20) < 0 ? -1e6 * id->INFOG(20) : id->INFOG(20);
    report->bytes = 1e6 * id->INFOG(17);
    report->position = id->sym_perm;
    return id;
}

/* Pivoting delays eliminations, which takes more room than the analysis foresaw. */
static void factor(void *instance, const double *values, double megabytes, DirectReport *report) {
    Instance *id = instance;
    for (int64_t k = 0; k < id->nnz; k++)
        id->a[k] = (real)values[k];
    for (;;) {
        report->code = run(id, JOB_FACTOR);
        const int relaxation = 4 * id->ICNTL(14) + 100;
        if ((report->code != INTEGERS_SHORT && report->code != REALS_SHORT) ||
            relaxation > MOST_RELAXATION ||
            id->INFOG(17) * (100.0 + relaxation) / (100 + FIRST_RELAXATION) > megabytes)
            break;
        id->ICNTL(14) = relaxation;
    }
    report->negative_pivots = id->INFOG(12);
    report->flops = id->rinfog[2];
}

static int solve(void *instance, double *x) {
    Instance *id = instance;
    for (int i = 0; i < id->n; i++)
        id->rhs[i] = (real)x[i];
    const int code = run(id, JOB_SOLVE);
    for (int i = 0; i < id->n; i++)
        x[i] = id->rhs[i];
    return code;
}

static void finish(void *instance) {
    run(instance, JOB_END);
}

const Direct VARIANT(mumps) = {analyse, factor, solve, finish};

#ifndef MUMPS_SINGLE
extern const Direct mumps_portable_float;
const Direct *const mumps_backend[2] = {&mumps_portable_double, &mumps_portable_float};
#endif
