/* k M-orthonormal vectors whose residuals have Frobenius norm e match k distinct eigenvalues, each
 * within e (Kahan). So if every found value is more than e, and the factorization's backward error,
 * from the ends of a window, and inertia counts as many eigenvalues in it as were found, none is
 * missing. */
#include "solver/certificate.h"

#include "dense/vector.h"

/* In the units of Problem.work: what no user would notice, and the share of a solve worth paying.
 */
static const double TRIVIAL_WORK = 0.5, SHARE_OF_SOLVE = 0.5;

/* One solve samples the backward error along one direction only. */
static const double BACKWARD_SAFETY = 8;

enum { MOST_WIDENINGS = 4 };

bool certificate_wanted(Factoring *factoring) {
    const Run *run = factoring->run;
    const int certify = run_word(run, KEY_CERTIFY);
    if (certify != AUTO || run->locked.constraints)
        return certify == CERTIFY_ON;
    const double allowance = fmax(TRIVIAL_WORK, SHARE_OF_SOLVE * run->problem.work);
    return factoring_affordable(factoring, 1, allowance / (run->want.edge ? 1 : 2));
}

/* The largest radius, at least a margin below `radius`, that is a margin from every found value. */
static double clear_radius(const Run *run, double radius, double margin) {
    double clear = radius - margin;
    for (bool moved = true; moved;) {
        moved = false;
        for (int64_t j = 0; j < run->locked.count; j++) {
            const double distance = want_distance(&run->want, run->locked.value[j]);
            if (distance - margin < clear && clear < distance + margin) {
                clear = distance - margin;
                moved = true;
            }
        }
    }
    return clear;
}

/* The eigenvalues below the window's end on `side`. Raises `error` to how far off that end may be.
 */
static int64_t count_below(Factoring *factoring, double radius, int side, double *error) {
    const Run *run = factoring->run;
    const double end = want_boundary(&run->want, radius, side);
    if (side == -run->want.edge)
        return side < 0 ? 0 : run->problem.space.global_n;
    if (!factoring_shift(factoring, end, -side, FACTOR_DOUBLE))
        return 0;
    *error = fmax(*error, BACKWARD_SAFETY * factoring_backward_error(factoring) +
                              fabs(factoring->shift - end));
    return factoring_below(factoring);
}

Certificate certificate_count(Factoring *factoring, double radius, const double *bound) {
    Run *run = factoring->run;
    Space *space = &run->problem.space;
    double residuals = 0;
    double sensitivity = 0; /* of an eigenvalue to a perturbation of A: |x|^2 */
    for (int64_t j = 0; j < run->locked.count; j++) {
        const double *x = space_column(space, run->locked.x, j);
        residuals = hypot(residuals, bound[j]);
        sensitivity = fmax(sensitivity, vector_dot(space, x, x));
    }
    double allowed = 2 * run->want.tie;
    for (int attempt = 0; attempt < MOST_WIDENINGS; attempt++) {
        const double clear = clear_radius(run, radius, residuals + allowed);
        double error = 0;
        int64_t missing = 0;
        if (run->want.edge || clear > 0)
            missing = count_below(factoring, clear, 1, &error) -
                      count_below(factoring, clear, -1, &error);
        if (!ok(run->context))
            break;
        for (int64_t j = 0; j < run->locked.count; j++)
            missing -= want_distance(&run->want, run->locked.value[j]) < clear;
        error *= sensitivity > 0 ? sensitivity : 1;
        if (error <= allowed && missing >= 0)
            return (Certificate){missing ? CERTIFICATE_MISSED : CERTIFICATE_PROVED,
                                 radius - clear + error};
        allowed = fmax(4 * error, 16 * allowed);
    }
    return (Certificate){CERTIFICATE_NONE, NAN};
}
