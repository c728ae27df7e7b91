/* The whole solve, as rounds of locate, refine and judge.
 *
 * A round gains if it locks a pair that is wanted, or widens the window that is known to hold no
 * other eigenvalue. Rounds go on until that window covers what is wanted, by the rule in plan.h.
 * All state is here, so that a checkpoint can hold it. */
#ifndef IRQI_SEARCH_SEARCH_H
#define IRQI_SEARCH_SEARCH_H

#include "search/equipment.h"
#include "search/pieces.h"
#include "search/pole.h"

typedef enum { STAGE_PLAN, STAGE_LOCATE, STAGE_REFINE, STAGE_DONE } Stage;

/* Why an answer is not certified. */
typedef enum {
    DOUBT_NONE,
    DOUBT_OFF,
    DOUBT_BARE,
    DOUBT_NO_ENTRIES,
    DOUBT_CONSTRAINTS,
    DOUBT_COST,
    DOUBT_UNSTABLE,
    DOUBT_MARGIN,
    DOUBT_NEGATIVE_MASS,

    /* With one of these, it has not converged either. */
    DOUBT_BLURRED_END,
    DOUBT_BLURRED_ZEROS,
    DOUBT_UNCONFIRMED,
    DOUBT_NOT_FINITE,
    DOUBT_NOT_ORTHONORMAL,
    DOUBT_TOO_FEW,
    DOUBTS
} Doubt;

static inline bool is_fault(Doubt doubt) {
    return doubt >= DOUBT_BLURRED_END;
}

enum { NEIGHBOURS = 16 };

/* Plain numbers. */
typedef struct {
    Stage stage;
    int goals, goal; /* how many, and the one in hand */
    Goal list[2];
    Plan plan;
    Poles poles;
    int guessed;       /* whether the target is likely to lie outside the spectrum */
    int priced;        /* the plan is for this goal */
    int zeros_counted; /* inertia has been asked for those of `target = nonzero` */
    int apart;         /* the small pieces are set aside */
    int direct;        /* the start goes straight to the refinement */

    /* The round in hand. Without `located`, it refines given vectors and claims nothing. */
    int64_t round;
    Route route;
    int located, quota;
    Want slice;
    double allowance;
    double most_work; /* the context's, at which its refinement is given up */
    int saturated;    /* rounds in a row that met a cluster as large as their block */

    int complete;
    int missed_at; /* the pairs that were locked when inertia last showed a miss */
    Doubt doubt;
    double margin;
    double neighbour[NEIGHBOURS]; /* rough eigenvalues beside the locked ones */
    int neighbours;
    int used_single, used_full, used_block;
    Aid used_aid;
} SearchState;

typedef struct {
    Run run;
    SearchState state;
    Equipment equipment;
    Pieces pieces;
    Basis start; /* the user's guesses, or what the last round left unconverged; in Run.pool */
    Pool pool;   /* of the round */
    Request request;
    const Locator *locator;
    void *locating; /* its state, while it is open */
    Located located;
    Deflation near;
    Rqi rqi;
    double *angle;      /* of each column to the reference */
    bool warm;          /* the first round is to use what the last solve kept */
    double began_work;  /* the context's, when this solve's preconditioner was first used */
    bool needs_entries; /* products with a full matrix were not enough, and the search has ended */
} Search;

/* open.c. Builds the problem and the start. search_close is due even after a failure. */
bool search_open(Search *search, Context *context, const Options *options, Input *input,
                 const Vectors *start);
void search_close(Search *search);

/* Until the search ends, a limit is reached or an error occurs. */
void search_run(Search *search);

/* After a stop or a failure: locks the best approximations at hand, so that they can be reported.
 */
void search_wind_up(Search *search);

static inline Goal *search_goal(Search *search) {
    return &search->state.list[search->state.goal];
}

#endif
