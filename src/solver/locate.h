/* One Lanczos run that finds the wanted eigenvalues among those not yet locked, and their vectors.
 * It runs on A, on M^-1 A, or on (A - pole M)^-1 M. The vectors come from the stored basis, from a
 * window, or from a second pass. */
#ifndef IRQI_SOLVER_LOCATE_H
#define IRQI_SOLVER_LOCATE_H

#include "solver/candidates.h"
#include "solver/route.h"
#include "solver/window.h"

typedef struct {
    bool window;
    bool reorthogonalize;
    Precision precision;
    int64_t stored;
    int64_t most_steps;
    Handover handover;
} LocatePlan;

typedef enum {
    LOCATE_COMPLETE, /* the candidates are all that the run could find */
    LOCATE_PARTIAL,  /* it ran out of steps or digits; there may be candidates */
    LOCATE_REROUTED,
    LOCATE_PAUSED
} LocateOutcome;

typedef struct {
    Run *run;
    Route *route;
    Pool pool;
    LocatePlan plan;
    Lanczos lanczos;
    Window window;
    double *start;
    RitzSet set;
    int64_t next_check, steps;
    bool replaying;
    int64_t combined; /* vectors that the second pass has added in */
} Locate;

bool locate_open(Locate *locate, Route *route, const LocatePlan *plan);

/* From the vector `start`, or from the random one of `round` if that is NULL. */
void locate_start(Locate *locate, const double *start, uint64_t round);
LocateOutcome locate_run(Locate *locate, Candidates *candidates);

/* After a pause: the nearest Ritz vectors as they are, at the cost of at most `products`. */
void locate_wind_up(Locate *locate, Candidates *candidates, int64_t products);
void locate_plan_transfer(LocatePlan *plan, const Problem *problem, Archive *archive);
void locate_transfer(Locate *locate, Archive *archive);
void locate_close(Locate *locate);

#endif
