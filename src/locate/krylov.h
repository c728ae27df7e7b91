/* Locating by block Lanczos with full reorthogonalization and thick restarts (Grimes, Lewis and
 * Simon; Wu and Simon), on an operator whose largest eigenvalues mu belong to the wanted pairs:
 * (A - pole M)^-1 M, with mu = 1 / (lambda - pole), or a filter, with a pole in name only. It
 * starts from random vectors alone: what it vouches for rests on their being so. */
#ifndef IRQI_LOCATE_KRYLOV_H
#define IRQI_LOCATE_KRYLOV_H

#include "dense/decomposition.h"
#include "locate/filter.h"

typedef struct {
    int64_t block, capacity;            /* columns of a block, and of the basis before a restart */
    int64_t steps, restarts, restarted; /* `restarted`: at the last step */
    int64_t drawn, copies;              /* random vectors used, and those that added a direction */
    double began, checked;              /* the work at the start and at the last look at T */
    double first_length; /* of the first block, in the sizes of M's rows; infinite once the basis
                            has drifted */
    double perturbation; /* of the eigenvalues, by a factor in single precision */
    int64_t applied;     /* products that the filter has taken toward the next block */
    Filter filter;       /* of edge 0 for an inverse, and of degree 0 until designed */
} KrylovState;

typedef struct {
    const Request *request;
    Pool pool;
    KrylovState state;
    Deflation deflation;
    Operator metric;
    double a_weight; /* A's share in it */
    double *mask;    /* 0 on the rows where the basis is kept zero; NULL if there are none */
    Decomposition d;
    Filtering filtering;
    void *memory[2];
} Krylov;

enum { MOST_RESTARTS = 40 };

static inline Space *krylov_space(const Krylov *k) {
    return &k->request->problem->space;
}

static inline int round_up(int64_t columns, int64_t block) {
    return (int)((columns + block - 1) / block * block);
}

/* The dimensions that T and the deflation take up. */
static inline int64_t krylov_spanned(const Krylov *k) {
    return k->d.v.columns - k->state.block + k->deflation.projector.v.columns;
}

static inline Block krylov_borrow(Krylov *k, int which, int columns, Precision precision) {
    return block_borrow(krylov_space(k), &k->pool, &k->memory[which], columns, precision);
}

/* krylov_operator.c. The columns that the memory allows the basis. */
int64_t krylov_most_capacity(const Krylov *k);

/* y = (A - pole M)^-1 M x, where y may be x. M x is left in memory[0]. */
void krylov_solve(Krylov *k, Block x, Block y);

/* Makes room for T, and for `blocks` blocks. */
bool krylov_reserve(Krylov *k, int blocks);

static inline double krylov_pole(const Krylov *k) {
    const Filter *f = &k->state.filter;
    if (!f->edge)
        return k->request->preconditioner.shift;
    return f->inside ? f->first : 2 * f->first - window_end(f->range, (int)-f->edge);
}

static inline double krylov_value(const Krylov *k, double mu) {
    return k->state.filter.edge ? filter_preimage(&k->state.filter, mu) : krylov_pole(k) + 1 / mu;
}

static inline double krylov_mu(const Krylov *k, double lambda) {
    return k->state.filter.edge ? filter_image(&k->state.filter, lambda)
                                : 1 / (lambda - krylov_pole(k));
}

typedef enum { VERDICT_GO_ON, VERDICT_DONE, VERDICT_FAILED } Verdict;

/* The Ritz pairs of T, by ascending mu, and which of them to hand over. */
typedef struct {
    Pool pool;
    int m, taken;
    double *mu, *residual;
    Small y;
    bool *take, *wanted;
    Claim claim;
    Verdict verdict;
} Harvest;

static inline bool krylov_lower_dominates(const Krylov *k, const Harvest *h, int low, int high) {
    const int64_t edge = k->state.filter.edge;
    return edge ? edge < 0 : fabs(h->mu[low]) > fabs(h->mu[high]);
}

/* harvest.c. With `last`, whatever has settled is taken. */
bool krylov_harvest(const Krylov *k, bool last, Harvest *h);

/* compress.c */
void krylov_restart(Krylov *k, Harvest *h);
void krylov_deliver(Krylov *k, Harvest *h, Located *located);

/* unfold.c, for a filter inside the spectrum. The most that a folded value may be from the target;
 * the folded window that covers a true one; and the wanted pairs, from all that have settled. */
double unfold_distance(const Krylov *k, double folded);
Window unfold_cover(const Filter *filter, const Claim *claim, Window window);
void unfold_pairs(Krylov *k, Located *all, Located *located);

#endif
