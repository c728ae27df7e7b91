/* The Lanczos process for a Hermitian K and a Hermitian metric H:
 *
 *     K V = Q D T + u_m e_m*,   v_j = H q_j,   V* Q = D = diag(sign).
 *
 * Without a metric, V = Q and this is the plain process. With a preconditioner or M^-1 as H it is
 * the preconditioned or generalized one; the signs let H be indefinite. Vectors are kept unscaled,
 * as u_j = beta[j] q_j, which saves a pass over each. */
#ifndef IRQI_SOLVER_LANCZOS_H
#define IRQI_SOLVER_LANCZOS_H

#include "solver/locked.h"

typedef struct {
    Operator k, metric;
    Precision precision;
    int64_t stored; /* the first vectors are kept; later ones take turns in the ring */
    int ring;
    bool reorthogonalize;     /* against all vectors, which must then all be stored */
    Projector deflation;      /* on the u_j */
    const Locked *eigenpairs; /* of K, if the deflation holds them: then it acts only when needed */
    double norm;              /* of K, or 0 */
} LanczosPlan;

typedef struct {
    Space *space;
    Pool pool;
    LanczosPlan plan;
    int64_t steps;
    double *alpha, *beta, *sign, *weight;
    char *u, *v;
    double size;      /* of T */
    double remainder; /* |u_m| */
    bool invariant;
    double *drift; /* for each eigenpair, its predicted share in the last two vectors */
    double *scratch;
} Lanczos;

bool lanczos_open(Lanczos *l, Space *space, const LanczosPlan *plan);
void lanczos_close(Lanczos *l);

/* u_0 = x. */
void lanczos_start(Lanczos *l, const double *x);

/* As after one step from the unit vector u, given its Rayleigh quotient and residual in double. */
void lanczos_start_from_pair(Lanczos *l, const double *u, double theta, const double *r,
                             double norm);

/* `rotation`, if given, is applied to v_j while its block is in cache. */
bool lanczos_step(Lanczos *l, Rotation *rotation);

/* beta[j] q_j and beta[j] v_j. */
void *lanczos_u(const Lanczos *l, int64_t j);
void *lanczos_v(const Lanczos *l, int64_t j);

/* The ring that a plain run of `k` needs. */
static inline int lanczos_least_ring(const Operator *k) {
    return k->fused ? 2 : 3;
}

/* Into an open process with the same plan. */
void lanczos_transfer(Lanczos *l, Archive *archive);

#endif
