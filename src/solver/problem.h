/* The problem as the iterations see it: operators on a space, renumbered and scaled. */
#ifndef IRQI_SOLVER_PROBLEM_H
#define IRQI_SOLVER_PROBLEM_H

#include "precond/pencil.h"
#include "sparse/partition.h"
#include "sparse/slices.h"

/* An operator as the caller gave it: stored, or as a callback. It is absent when n is 0. */
typedef struct {
    int32_t n;
    int width;
    Csr csr;
    irqi_apply apply;
    void *data;
    double norm;
} Given;

/* Vectors in the caller's numbering, unpadded. */
typedef struct {
    int32_t n, count;
    int width;
    double *value;
} Block;

typedef struct {
    Given given[3]; /* by irqi_role */
    Block start, reference, constraints;
    int64_t first_row, global_n;
    irqi_sum sum;
    void *sum_data;
    Partition partition; /* outlives a solve, so that the next can reuse the ordering */
} Input;

typedef struct Problem Problem;

/* `scale`, a power of two, times a given operator. */
typedef struct {
    Problem *problem;
    const Given *given;
    const Csr *csr; /* renumbered, not scaled; NULL for a callback */
    Csr copy;
    Slices slices;
    double *buffer; /* for a callback that sees another numbering */
    double scale, norm;
    double cost; /* of a product and its vector updates, in the units of `work` */
    Operator op;
} Term;

struct Problem {
    Context *context;
    Pool pool;
    Space space;
    const Partition *partition;
    Term a, m, preconditioner;
    double unit;         /* an eigenvalue here times this is the caller's */
    double lower, upper; /* bounds on the spectrum; infinite when unknown */
    bool has_single;
    int64_t matvecs;
    double work; /* seconds as predicted from counts, so that decisions repeat */
    double product_seconds, reorder_seconds;
};

bool problem_open(Problem *problem, Context *context, Input *input, bool metis, bool single);
void problem_close(Problem *problem);

/* For a callback, whose norm is known only once it can be applied. */
void problem_set_norm(Problem *problem, Term *term, double norm);

static inline bool has_mass(const Problem *problem) {
    return operator_exists(&problem->m.op);
}

static inline bool has_entries(const Problem *problem) {
    return problem->a.csr && (problem->m.csr || !has_mass(problem));
}

/* What `tol` is relative to, for a unit vector. */
double problem_size(const Problem *problem, double lambda);

/* The same in an eigenvalue's units. */
static inline double problem_spread(const Problem *problem, double lambda) {
    return problem_size(problem, lambda) / problem->m.norm;
}

/* a A + m M, as scaled. */
Pencil problem_pencil(const Problem *problem, double a, double m);

/* Between the caller's vectors and the space's. */
void problem_import(const Problem *problem, const double *from, int width, double *to);
void problem_export(const Problem *problem, const double *from, double factor, double *to);

#endif
