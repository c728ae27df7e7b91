/* All the state of a search, so that a checkpoint can hold it. */
#ifndef IRQI_SEARCH_STATE_H
#define IRQI_SEARCH_STATE_H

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

static inline Goal *search_goal(Search *search) {
    return &search->state.list[search->state.goal];
}

#endif
