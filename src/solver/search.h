/* The whole solve, as rounds of locate, refine and judge.
 *
 * One Krylov space holds one copy of a multiple eigenvalue. So rounds go on, each from a new random
 * vector and orthogonal to all that is locked, until one adds nothing nearer than the last wanted
 * eigenvalue. All state is here, so that a checkpoint can hold it. */
#ifndef IRQI_SOLVER_SEARCH_H
#define IRQI_SOLVER_SEARCH_H

#include "solver/certificate.h"
#include "solver/descent.h"
#include "solver/rqi.h"

typedef enum {
    PHASE_PLAN,
    PHASE_LOCATE,
    PHASE_DESCEND,
    PHASE_REFINE,
    PHASE_JUDGE,
    PHASE_DONE
} Phase;

/* Where the candidates come from, which says how far they can be trusted. */
typedef enum {
    SOURCE_START,   /* the user's */
    SOURCE_PARTIAL, /* a run that may have left nearer eigenvalues unseen */
    SOURCE_RITZ,    /* the nearest, if refinement does not turn them */
    SOURCE_EDGE     /* the outermost, if refinement meets nothing beyond */
} Source;

typedef struct {
    Run run;
    Route route;
    Phase phase;
    int64_t round;
    int64_t strictness; /* rises when a round goes wrong: the locate stage then does more itself */
    int64_t patience;   /* doublings of a round's steps */
    int64_t fruitless;  /* rounds in a row that added nothing */
    int64_t first_of_round, locate_steps;
    double unknown_within; /* nothing wanted can be missing beyond this distance */
    Source source;
    bool went_wrong;
    bool warm; /* the next round starts from the candidates */
    bool complete;
    Certificate certificate;
    Candidates candidates;
    int64_t next_candidate;
    bool refining;
    Locate locate;
    Descent descent;
    Rqi rqi;
} Search;

/* Builds the problem and the first candidates. search_close is due even after a failure. */
bool search_open(Search *search, Context *context, const Options *options, Input *input,
                 const Block *start);
void search_close(Search *search);

/* Until the search ends, a limit is reached or an error occurs. */
void search_run(Search *search);

/* After a stop: locks the best approximations at hand, so that they can be reported. */
void search_wind_up(Search *search);

/* Plans the next round, and opens its locate stage. */
bool search_plan_round(Search *search);

#endif
