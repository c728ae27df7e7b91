/* The L D L* factorization of a Hermitian pencil at one shift: multifrontal, real or complex, in
 * either precision, with its inertia and with solves for a block of right sides. */
#ifndef IRQI_FACTOR_FACTOR_H
#define IRQI_FACTOR_FACTOR_H

#include "dense/block.h"
#include "factor/front.h"
#include "factor/tree.h"

/* Up to PANEL_PIVOTS columns of L, as FrontKernels.emit leaves them. */
typedef struct {
    int32_t pivots, rows;
    int64_t index, pivot, value; /* where its rows, its D^-1 and its numbers start in the share */
} Panel;

/* What one branch of the tree holds. So that branches never write to one row, the rows that a
 * branch passes on have copies of their own, past the matrix's, from number `extra`. */
typedef struct {
    Panel *panel;
    int32_t *index, *passed;
    Pivot *pivot;
    char *value;
    int64_t panels, indices, pivots, values, extra;
    int32_t passing;
} Share;

typedef struct {
    Pool pool;
    Space *space;
    const Tree *tree;
    Precision precision;
    double *scale;
    Share *share;
    int64_t rows; /* with the copies */
    double entries;
    int32_t tallest;
    char *work;
} Factor;

/* The matrix is S (pencil) S + diag(added), where S = diag(scale) brings the entries to at most 1.
 * With `null`, rows below `threshold` are marked there and pinned by a pivot of 1. */
typedef struct {
    Pencil pencil;
    const double *scale, *added;
    Precision precision;
    bool *null;
    double threshold;
    double most_surplus;      /* it gives up once delayed pivots add more multiply-adds */
    bool (*halt)(void *data); /* if given, asked now and then on the calling thread */
    void *halt_data;
} FactorPlan;

typedef struct {
    bool complete;    /* false on an error, a halt or an overrun */
    bool overrun;     /* of most_surplus */
    int64_t negative; /* eigenvalues */
    double surplus;
} Elimination;

/* A pivot that vanishes is replaced by a tiny positive one, so a factor always exists. An earlier
 * factor on the same tree lends its memory. */
Elimination factor_compute(Factor *factor, Space *space, const Tree *tree, const FactorPlan *plan);

/* The same for the inertia alone, which stores nothing. */
Elimination factor_count(Space *space, const Tree *tree, const FactorPlan *plan);
void factor_close(Factor *factor);

/* Rounds L to single precision. That errs by the root of the condition number, where a
 * factorization in single precision errs by all of it. After a failure the factor can only be
 * closed. */
bool factor_narrow(Factor *factor);

/* y = pencil^-1 x, where y may be x. */
void factor_solve(Factor *factor, Block x, Block y);

/* Turns x into vectors along which `sign` times the pencil is negative, or into zeros. */
void factor_curvature(Factor *factor, int sign, Block x);

/* Predicted, from the tree: bytes at the peak, and seconds. */
double factor_bytes(const Tree *tree, int width, Precision precision);
double factor_cost(double flops, double entries, double n, int width, Precision precision);
double factor_solve_cost(double entries, double n, int width, int columns, Precision precision);

#endif
