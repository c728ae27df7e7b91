/* The step that joins the pairs of a block: it replaces the vectors by the Ritz vectors of their
 * span. For one vector that is the normalization of Algorithm 1. */
#ifndef IRQI_RQI_RAYLEIGH_RITZ_H
#define IRQI_RQI_RAYLEIGH_RITZ_H

#include "problem/pair.h"

/* Leaves X* M X = diag(+-1), by ascending value. `graded`: some values are far larger than the
 * sensitivities of others. `values`, if given, gets those of a definite M. False if the vectors are
 * dependent, or on an error. */
bool rayleigh_ritz(Problem *problem, Basis x, bool graded, double *values);

/* Whether these pairs call for `graded`. */
bool pairs_are_graded(const Pair *pairs, int count);

#endif
