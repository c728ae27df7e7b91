/* Reading a Lanczos run: which of its Ritz values are wanted, whether they have settled, and
 * whether anything nearer can still be hiding. */
#ifndef IRQI_SOLVER_RITZ_H
#define IRQI_SOLVER_RITZ_H

#include "solver/lanczos.h"
#include "solver/want.h"

/* The chance of missing an eigenvalue in the search for it: the start vector would have to hold
 * less than this share of an average component. */
#define MISS_CHANCE 1e-5

/* When a Ritz pair is good enough to hand over. */
typedef struct {
    double of_gap;  /* at a residual of this times the gap, */
    double of_goal; /* or this times the refinement's goal */
    double tol;
    bool by_gap;           /* the goal tightens where the gap is small */
    double unknown_within; /* an earlier round has cleared all distances beyond this */
    bool anyhow;           /* take the nearest as they are */
} Handover;

typedef struct {
    const Lanczos *lanczos;
    int64_t steps;
    const Locked *locked;
    const Want *want;
    bool inverse; /* the run is on (A - pole M)^-1 M */
    double pole;
    Handover handover;
} RitzQuery;

/* The vector is the sum of weight[j] times Lanczos vector j, for j < length. */
typedef struct {
    double value, residual, gap;
    int64_t length;
    double *weight;
} Ritz;

typedef struct {
    Pool pool;
    int64_t count;
    Ritz *pair;                       /* the settled ones, nearest first */
    bool complete;                    /* they are all that this run can find */
    bool spent;                       /* further steps cannot make it complete */
    double next_value, next_residual; /* of the first that has not settled; NaN if none */
    bool outside;                     /* all Ritz values lie on one side of sigma */
    int64_t examined;
} RitzSet;

bool ritz_scan(const RitzQuery *query, RitzSet *set);

/* The residual to refine to, in the units of `spread`, the problem's size. */
double residual_goal(double tol, bool by_gap, double spread, double gap);

#endif
