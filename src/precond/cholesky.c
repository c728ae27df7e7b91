/* CHOLMOD, for a positive or negative definite matrix. On plane meshes its solves take a third of
 * the time of MUMPS's. It gives no inertia: any other matrix is reported as singular. */
#include "precond/direct.h"

#ifdef HAVE_CHOLMOD
#include <omp.h>
#include <suitesparse/cholmod.h>

typedef SuiteSparse_long Index;

typedef struct {
    cholmod_common common;
    cholmod_triplet entries;
    cholmod_factor *l;
    cholmod_dense *x, *work[2];
    double sign;
} Instance;

static int code_of(const Instance *id) {
    const int status = id->common.status;
    return status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE ? DIRECT_NO_MEMORY
           : status < CHOLMOD_OK                                          ? DIRECT_FAILED
                                                                          : 0;
}

static void order(Instance *id, Index *given, int *position, DirectReport *report) {
    cholmod_common *common = &id->common;
    cholmod_l_start(common);
    common->print = 0;
    common->nmethods = 1;
    common->method[0].ordering = given ? CHOLMOD_GIVEN : CHOLMOD_AMD;
    common->supernodal =
        CHOLMOD_SUPERNODAL; /* the simplicial form would not notice indefiniteness */
    common->quick_return_if_not_posdef = 1;
    cholmod_sparse *a = cholmod_l_triplet_to_sparse(&id->entries, 0, common);
    id->l = a ? cholmod_l_analyze_p(a, given, NULL, 0, common) : NULL;
    *report = (DirectReport){code_of(id), common->fl, common->lnz, 0, 0, position};
    cholmod_l_free_sparse(&a, common);
    if (!id->l)
        return;
    /* Enough for MUMPS too, which a certificate runs on the same ordering. */
    report->bytes =
        2.0 * sizeof(double) * (double)(id->l->xsize + id->l->maxcsize + 2 * id->entries.nnz);
    for (size_t k = 0; k < id->l->n; k++)
        position[((const Index *)id->l->Perm)[k]] = (int)k + 1;
}

static void *analyse(Pool *pool, const DirectPattern *pattern, DirectReport *report) {
    const size_t n = (size_t)pattern->n;
    const size_t count = (size_t)pattern->entries;
    Instance *id = pool_get(pool, 1, sizeof *id);
    Index *row = pool_get(pool, count, sizeof *row);
    Index *column = pool_get(pool, count, sizeof *column);
    double *values = pool_get(pool, count, sizeof *values);
    Index *given = pool_get(pool, n, sizeof *given);
    int *position = pool_get(pool, n, sizeof *position);
    if (!id || !row || !column || !values || !given || !position)
        return NULL;
    for (size_t k = 0; k < count; k++) {
        row[k] = pattern->row[k] - 1;
        column[k] = pattern->column[k] - 1;
    }
    for (size_t i = 0; pattern->position && i < n; i++)
        given[pattern->position[i] - 1] = (Index)i;
    id->entries = (cholmod_triplet){.nrow = n,
                                    .ncol = n,
                                    .nzmax = count,
                                    .nnz = count,
                                    .i = row,
                                    .j = column,
                                    .x = values,
                                    .stype = -1,
                                    .itype = CHOLMOD_LONG,
                                    .xtype = CHOLMOD_REAL,
                                    .dtype = CHOLMOD_DOUBLE};
    order(id, pattern->position ? given : NULL, position, report);
    return id;
}

/* The first entry is on the diagonal, and so has the sign of a definite matrix. CHOLMOD asks for
 * four threads whatever the machine; OpenMP's dynamic mode holds it to one. */
static void factor(void *instance, const double *values, double megabytes, DirectReport *report) {
    Instance *id = instance;
    const int threads = omp_get_max_threads();
    const int dynamic = omp_get_dynamic();
    id->sign = values[0] < 0 ? -1 : 1;
    for (size_t k = 0; k < id->entries.nnz; k++)
        ((double *)id->entries.x)[k] = id->sign * values[k];
    omp_set_num_threads(1);
    omp_set_dynamic(1);
    cholmod_sparse *a = cholmod_l_triplet_to_sparse(&id->entries, 0, &id->common);
    if (a)
        cholmod_l_factorize(a, id->l, &id->common);
    report->code = code_of(id) ? code_of(id) : id->l->minor < id->l->n ? DIRECT_SINGULAR : 0;
    report->negative_pivots = id->sign < 0 ? (int)id->l->n : 0;
    cholmod_l_free_sparse(&a, &id->common);
    omp_set_dynamic(dynamic);
    omp_set_num_threads(threads);
}

static int solve(void *instance, double *x) {
    Instance *id = instance;
    const size_t n = id->l->n;
    cholmod_dense b = {.nrow = n,
                       .ncol = 1,
                       .nzmax = n,
                       .d = n,
                       .x = x,
                       .xtype = CHOLMOD_REAL,
                       .dtype = CHOLMOD_DOUBLE};
    if (!cholmod_l_solve2(CHOLMOD_A, id->l, &b, NULL, &id->x, NULL, &id->work[0], &id->work[1],
                          &id->common))
        return code_of(id) ? code_of(id) : DIRECT_FAILED;
    for (size_t i = 0; i < n; i++)
        x[i] = id->sign * ((const double *)id->x->x)[i];
    return 0;
}

static void finish(void *instance) {
    Instance *id = instance;
    cholmod_l_free_dense(&id->x, &id->common);
    cholmod_l_free_dense(&id->work[0], &id->common);
    cholmod_l_free_dense(&id->work[1], &id->common);
    cholmod_l_free_factor(&id->l, &id->common);
    cholmod_l_finish(&id->common);
}

static const Direct cholmod = {analyse, factor, solve, finish};
const Direct *const cholesky_backend = &cholmod;

#else

const Direct *const cholesky_backend = NULL;

#endif
