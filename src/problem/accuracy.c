#include "problem/accuracy.h"

/* An error bound of this times the gap fixes the eigenvalue to 1e-12 gaps. One that is not zero is
 * also resolved to this share of itself. */
static const double GAP_RESOLUTION = 1e-6, OWN_RESOLUTION = 1e-4;

double accuracy_residual(const Accuracy *accuracy, const Pair *pair) {
    return accuracy->safeguard && !(pair->scaled <= pair->relative) ? pair->scaled : pair->relative;
}

static double bound_over_leeway(const Accuracy *accuracy, const Problem *problem,
                                const Pair *pair) {
    const double leeway = accuracy_leeway(accuracy, pair->value);
    /* Uneven rows can bring the bound below the plain residual, which is what ARPACK tests. */
    const double error = fmax(pair_bound(problem, pair), has_mass(problem) ? 0 : pair->residual);
    return leeway > 0 && isfinite(pair->relative) ? error / leeway : INFINITY;
}

bool accuracy_is_within_leeway(const Accuracy *accuracy, const Problem *problem, const Pair *pair) {
    return bound_over_leeway(accuracy, problem, pair) <= 1;
}

bool accuracy_is_met(const Accuracy *accuracy, const Problem *problem, const Pair *pair) {
    return accuracy_residual(accuracy, pair) <= accuracy->tol ||
           accuracy_is_within_leeway(accuracy, problem, pair);
}

bool accuracy_is_undecided(const Accuracy *accuracy, const Problem *problem, const Pair *pair) {
    const double outside =
        fmax(accuracy->limits.low - pair->value, pair->value - accuracy->limits.high);
    return accuracy->safeguard && accuracy->tol > accuracy->usual &&
           accuracy_residual(accuracy, pair) > accuracy->usual && outside > 2 * pair_tie(pair) &&
           outside <= pair_bound(problem, pair);
}

double accuracy_goal(const Accuracy *accuracy, double sensitivity, double extent) {
    if (!accuracy->by_gap)
        return accuracy->tol;
    return fmin(accuracy->tol, fmax(GAP_RESOLUTION * extent / sensitivity, 2 * DBL_EPSILON));
}

double accuracy_goal_at(const Accuracy *accuracy, double value, double sensitivity, double extent) {
    const bool zero = fabs(value) < 4 * pair_tie(&(Pair){.sensitivity = sensitivity});
    const double own = zero ? INFINITY : fabs(value) * OWN_RESOLUTION / GAP_RESOLUTION;
    return accuracy_goal(accuracy, sensitivity, fmin(extent, own));
}

double accuracy_shortfall(const Accuracy *accuracy, const Problem *problem, const Pair *pair,
                          double extent) {
    if (accuracy_is_undecided(accuracy, problem, pair))
        return accuracy_residual(accuracy, pair) / accuracy->usual;
    const double for_goal = accuracy_residual(accuracy, pair) /
                            accuracy_goal_at(accuracy, pair->value, pair->sensitivity, extent);
    const double for_leeway = bound_over_leeway(accuracy, problem, pair);
    return for_leeway < for_goal ? for_leeway : for_goal;
}
