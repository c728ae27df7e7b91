/* How small a pair's residual has to be. */
#ifndef IRQI_PROBLEM_ACCURACY_H
#define IRQI_PROBLEM_ACCURACY_H

#include "problem/pair.h"
#include "problem/want.h"

#define DEFAULT_TOL 1e-12

typedef struct {
    double tol;
    double usual;   /* the default `tol`, which a callback's noise raises */
    bool by_gap;    /* the user left `tol` alone, so a narrow spectrum may tighten it */
    bool safeguard; /* false for the bare Algorithm 1, whose test is the plain residual */
    Leeway leeway;  /* in the problem's units */
    Window limits;  /* of an interval or a side */
} Accuracy;

/* The larger of the residuals that `tol` bounds. */
double accuracy_residual(const Accuracy *accuracy, const Pair *pair);

/* The error that the caller allows an eigenvalue of this size, whatever its residual; mostly 0. */
static inline double accuracy_leeway(const Accuracy *accuracy, double value) {
    return accuracy->leeway.share * fabs(value - accuracy->leeway.origin);
}

/* Whether the error bound lies within the leeway; and whether it does or the residual meets `tol`.
 */
bool accuracy_is_within_leeway(const Accuracy *accuracy, const Problem *problem, const Pair *pair);
bool accuracy_is_met(const Accuracy *accuracy, const Problem *problem, const Pair *pair);

/* Whether the value lies outside the limits, by less than its error bound. Its eigenvalue may then
 * be a wanted one, so a loose `tol` is not enough for it. */
bool accuracy_is_undecided(const Accuracy *accuracy, const Problem *problem, const Pair *pair);

/* What that residual should reach, for eigenvalues that are `extent` apart. The second also
 * resolves a value that is not zero from 0. */
double accuracy_goal(const Accuracy *accuracy, double sensitivity, double extent);
double accuracy_goal_at(const Accuracy *accuracy, double value, double sensitivity, double extent);

/* How many times too large a pair's error is, for its goal and for the leeway alike. */
double accuracy_shortfall(const Accuracy *accuracy, const Problem *problem, const Pair *pair,
                          double extent);

#endif
