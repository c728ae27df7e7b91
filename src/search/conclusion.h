/* What a search comes to: the answer, and whether to believe it. */
#ifndef IRQI_SEARCH_CONCLUSION_H
#define IRQI_SEARCH_CONCLUSION_H

#include "search/state.h"
#include "verify/answer.h"

typedef struct {
    irqi_reason reason;
    const char *why;         /* it did not converge; NULL if it did */
    const char *uncertified; /* NULL if it is certified */
    Window window[2];        /* that the goals claim, in the caller's units */
} Conclusion;

/* Refuses a count that exceeds what a complete search found to exist. */
bool search_conclude(Search *search, Answer *answer, Conclusion *conclusion);

#endif
