/* The results by name that tell how a solve went. */
#ifndef IRQI_API_DESCRIBE_H
#define IRQI_API_DESCRIBE_H

#include "api/handle.h"
#include "search/conclusion.h"

void describe_run(irqi_solver *solver, const Search *search, const Conclusion *conclusion);

/* Notes why a preconditioner or an inverse that was given went unused. */
void describe_unused_callbacks(Search *search);

#endif
