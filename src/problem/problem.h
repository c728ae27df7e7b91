/* The problem as the iterations see it: operators on blocks, renumbered, and scaled by powers of
 * two. */
#ifndef IRQI_PROBLEM_PROBLEM_H
#define IRQI_PROBLEM_PROBLEM_H

#include "dense/basis.h"
#include "problem/input.h"
#include "sparse/pencil.h"
#include "sparse/product.h"
#include "sparse/rounding.h"

/* Eigenvalues within the rounding of 0 are a null space only if the next is this many times
 * farther. In a spectrum that merely runs down to 0, neighbours differ by less: the first two of a
 * beam by 39. */
#define CLEAR_GAP 100.0

typedef struct Problem Problem;

/* `scale` times a given operator. */
typedef struct {
    Problem *problem;
    const Given *given;
    const Csr *csr; /* renumbered, not scaled; NULL for a callback */
    Csr copy;
    Sparse sparse;
    double scale, norm;
    double rounding; /* the precision of its entries, relative to the rows' sizes */
    double noise;    /* of a callback's products, relative to their length; 0 if it is a double's */
    Operator op;     /* fused */
} Term;

/* The equilibration. With w = a + |lambda| m, the pencil A - lambda M scaled by w^(-1/2) on both
 * sides has norm at most 1, and no row that is small throughout. A row's spread is a / m: the size
 * of an eigenvalue that lives there. */
typedef struct {
    double *a, *m; /* NULL for a uniform A without M; m is 0 on a row without mass */
    bool uniform;  /* the rows are of one size, and the norms serve as well */
    bool narrow;   /* the sizes fit single precision */
    double least_spread, spread, most_spread;
    int64_t massless; /* rows */
    int64_t hollow;   /* those of them with no diagonal in A either, as a Lagrange multiplier's */
} Scaling;

/* A definite M is also well conditioned. A semidefinite one is any other without a negative part.
 */
typedef enum { MASS_DEFINITE, MASS_SEMIDEFINITE, MASS_INDEFINITE } MassKind;

typedef struct {
    MassKind kind;

    /* A lower bound on the spectrum of M scaled by m, on the rows with mass; 0 if M may have other
     * null vectors than its empty rows. */
    double least;
    double most;  /* the top of that spectrum, with some room */
    double shift; /* if indefinite: sign (A - shift M) is positive definite */
    int sign;
    int64_t multipliers; /* with these, that holds only where their constraints do */

    /* a_weight A + m_weight M is an inner product in which the eigenvectors are orthogonal. */
    double a_weight, m_weight;
} Mass;

/* Called between steps. `reserve` products are needed for the next step and to wind up after it.
 * With `savable`, the state of the iteration is whole. */
typedef struct {
    const char *stage;
    int64_t steps, reserve;
    bool savable;
} Pause;

typedef struct {
    bool (*proceed)(void *self, const Pause *pause);
    void (*block)(void *self, const char *what); /* a long call begins, or with NULL has ended */
    void *self;
} Watch;

struct Problem {
    Context *context;
    Input *input;
    Pool pool;
    Space space;
    Term a, m, preconditioner, inverse;
    Scaling scaling;
    Mass mass;
    double unit;         /* an eigenvalue here times this is the caller's */
    double lower, upper; /* bounds on the finite eigenvalues */
    bool has_single;

    /* A callback's norm is only what products have shown so far, and its rows are taken to be of
     * one size, until scaling_complete. */
    bool provisional;
    double asymmetry; /* a callback need be Hermitian to no more than this */

    bool cancels;       /* a pair has shown that its products need extended precision */
    const double *mask; /* if given, 0 on the rows that searches leave out, and else 1 */
    Watch watch;
    void *exchange[2], *image; /* for callbacks */
    int64_t matvecs, solves;   /* the second with a factor or an inverse, in this run alone */
    double product_seconds, reorder_seconds, setup_seconds, precondition_seconds;
};

bool problem_open(Problem *problem, Context *context, Input *input, bool metis);
void problem_close(Problem *problem);

/* Scales a term so that `size`, in the caller's units, is about 1. */
void problem_rescale(Problem *problem, Term *term, double norm, double size);

static inline bool has_mass(const Problem *problem) {
    return operator_exists(&problem->m.op);
}

static inline bool has_entries(const Problem *problem) {
    return problem->a.csr && (problem->m.csr || !has_mass(problem));
}

static inline bool problem_continues(Problem *problem, const char *stage, int64_t steps,
                                     int64_t reserve) {
    const Watch *watch = &problem->watch;
    return ok(problem->context) &&
           (!watch->proceed ||
            watch->proceed(
                watch->self,
                &(Pause){.stage = stage, .steps = steps, .reserve = reserve, .savable = true}));
}

/* The same inside a step, whose work so far would be lost. */
static inline bool problem_may_go_on(Problem *problem, const char *stage, int64_t reserve) {
    return !problem->watch.proceed ||
           problem->watch.proceed(problem->watch.self,
                                  &(Pause){.stage = stage, .steps = 0, .reserve = reserve});
}

/* Sets `lower` and `upper` for a problem without M. */
void problem_bound_spectrum(Problem *problem);

/* What `tol` is relative to, for a unit vector. */
double problem_size(const Problem *problem, double lambda);

/* a A + m M, as scaled. */
Pencil problem_pencil(const Problem *problem, double a, double m);

/* y = (a A + m M) x + the addends, with a weight for each column. */
void problem_product(Problem *problem, const double *a, const double *m, const Product *product);

/* The inner product that Mass describes; absent for the identity. */
Operator problem_metric(Problem *problem);

/* Clears the rows that searches leave out. Products keep them clear. */
static inline void problem_mask(Problem *problem, Block x) {
    if (problem->mask)
        block_weigh(&problem->space, problem->mask, x, x);
}

/* Entry (i, i), not scaled; NaN if a callback's was not given. */
double term_diagonal(const Term *term, int32_t i);

/* The predicted seconds of a product of a term with a block. */
double term_cost(const Term *term, int columns, Precision precision);

/* The predicted seconds of a product with A and one with M. */
static inline double pencil_cost(const Problem *problem, int columns, Precision precision) {
    return term_cost(&problem->a, columns, precision) + term_cost(&problem->m, columns, precision);
}

/* Between the caller's columns and a block. Where given, column j goes out times factor[j] as
 * number place[j], unless that is negative. */
void problem_import(Problem *problem, const double *from, int width, Block to);
void problem_export(Problem *problem, Block from, const double *factor, const int *place,
                    double *to);

#endif
