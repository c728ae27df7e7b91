/* Whether to count the eigenvalues of a goal that seems met, and what that shows. */
#ifndef IRQI_SEARCH_PROOF_H
#define IRQI_SEARCH_PROOF_H

#include "search/state.h"
#include "verify/clarity.h"

typedef struct {
    Doubt doubt; /* DOUBT_NONE only if the goal is proved */
    bool missed; /* the count shows an eigenvalue that is not locked */
} Verification;

/* For the goal in hand. One that is unconfirmed is counted even where no proof is wanted. */
Verification proof_attempt(Search *search);

/* The locked pairs and their neighbours, in `pool`. */
Surroundings proof_surroundings(const Search *search, Pool *pool);

/* Whether some locked pair is doubtful only for want of a value beyond its group. */
bool proof_needs_more(const Search *search);

#endif
