/* The way to the wanted eigenvalues, and when to change it. */
#ifndef IRQI_SOLVER_ROUTE_H
#define IRQI_SOLVER_ROUTE_H

#include "precond/incomplete.h"
#include "solver/factoring.h"
#include "solver/inner.h"
#include "solver/ritz.h"

typedef struct {
    Run *run;
    Factoring factoring;
    bool factored; /* the search runs on (A - pole M)^-1 M */
    double pole;
    FactorKind kind;
    int precond; /* the PRECOND_ word in force for the inner solves */
    Incomplete incomplete;

    /* A change that was decided on and is still to be made, and the estimate that guides it. */
    bool moving;
    double guess, guess_residual;
} Route;

/* Refuses a preconditioner or certificate that cannot be had. */
bool route_open(Route *route, Run *run);
void route_close(Route *route);

/* Whether to renumber by METIS, before the problem is built. */
bool route_wants_metis(Context *context, const Options *options, const Csr *a);

/* Looks at a search on products alone after `steps` steps. True if it should be abandoned. */
bool route_review(Route *route, const RitzSet *set, int64_t steps);

/* Asks for a factor, or a nearer pole, given an estimate of the next eigenvalue. False if no
 * factor is to be had. */
bool route_move(Route *route, double guess, double residual);

/* Makes any pending change, and the factor or preconditioner that the route needs. */
bool route_prepare(Route *route);
Preconditioner route_preconditioner(Route *route);

/* Whether an edge is approached by preconditioned descent. */
bool route_descends(const Route *route);
void route_transfer(Route *route, Archive *archive);

#endif
