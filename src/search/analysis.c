#include "search/analysis.h"

#include "factor/ordering.h"
#include "problem/inertia.h"

/* Seconds for each entry of A: to order by minimum degree and build the tree, and to dissect. */
static const double DEGREE_SECONDS = 2e-7, DISSECT_SECONDS = 5e-7, DISSECT_ROW_SECONDS = 6e-6;

/* Multiply-adds over GraphShape's cubed surface, and entries of L over those to the power 2/3:
 * within a factor of three on plane and solid meshes. */
static const double FLOPS_A_CUBED_SURFACE = 30, ENTRIES_A_ROW = 40, ENTRIES_OF_FLOPS = 5;

/* Surfaces overestimate trees and hubs without bound, so past this many times the cost of ordering,
 * the ordering is run to find out. */
static const double GUESS_TRUST = 40;

/* Dissection is bought if minimum degree's factor would cost this many times as much as it does. */
static const double DISSECTION_GAIN = 2;

/* The factor's share of the memory that is left; the rest is for vectors and for pivoting. */
static const double MEMORY_SHARE = 0.7;

double analysis_entries(const Problem *problem) {
    return (double)csr_entries(problem->a.csr) + problem->space.n;
}

static double dissection_cost(const Problem *problem) {
    const double rows =
        fmin(problem->space.n, 15 * pow(problem->space.n, 2) / analysis_entries(problem));
    return DISSECT_SECONDS * analysis_entries(problem) / 4 + DISSECT_ROW_SECONDS * rows;
}

double analysis_ordering_cost(const Problem *problem) {
    return minimum_degree_available() ? DEGREE_SECONDS * analysis_entries(problem)
                                      : dissection_cost(problem);
}

double analysis_trusted_cost(const Problem *problem) {
    return GUESS_TRUST * analysis_ordering_cost(problem);
}

const GraphShape *analysis_shape(Run *run) {
    Shifted *shifted = &run->shifted;
    if (shifted->shape.radius == 0)
        graph_shape(run->problem.a.csr, &shifted->shape);
    return &shifted->shape;
}

double analysis_factor_cost(const Problem *problem, Size size, Precision precision) {
    return factor_cost(size.flops, size.entries, problem->space.n, problem->space.width, precision);
}

Size analysis_size(Run *run) {
    const Problem *problem = &run->problem;
    if (shifted_has_tree(&run->shifted))
        return (Size){run->shifted.tree->flops, run->shifted.tree->entries, 0};
    const double flops = FLOPS_A_CUBED_SURFACE * analysis_shape(run)->cubed_surface;
    const Size size = {flops, fmin(ENTRIES_A_ROW * problem->space.n, pow(problem->space.n, 2) / 2) +
                                  ENTRIES_OF_FLOPS * pow(flops, 2.0 / 3)};
    const double numeric = analysis_factor_cost(problem, size, SINGLE);
    return (Size){size.flops, size.entries,
                  fmin(analysis_ordering_cost(problem) + numeric, dissection_cost(problem))};
}

bool analysis_fits(const Run *run, Precision precision) {
    const Shifted *shifted = &run->shifted;
    const double held = shifted->factor.entries * run->problem.space.width *
                        (double)number_bytes(shifted->factor.precision);
    return factor_bytes(shifted->tree, run->problem.space.width, precision) <=
           MEMORY_SHARE * ((double)memory_left(run->context) + held);
}

bool analysis_is_possible(const Run *run) {
    static const double ANALYSIS_BYTES = 16, ANALYSIS_ROW_BYTES = 120;
    const Problem *problem = &run->problem;
    return shifted_possible(problem) && !run->locked.constraints &&
           ANALYSIS_BYTES * analysis_entries(problem) + ANALYSIS_ROW_BYTES * problem->space.n <=
               (double)memory_left(run->context);
}

/* Where the guess is plausible and large, minimum degree is not worth trying. */
bool analysis_run(Run *run) {
    Shifted *shifted = &run->shifted;
    const Problem *problem = &run->problem;
    if (shifted_has_tree(shifted))
        return true;
    const double worth = DISSECTION_GAIN * dissection_cost(problem);
    const double guess = analysis_factor_cost(problem, analysis_size(run), DOUBLE);
    const bool at_once = run_word(run, KEY_REORDER) == REORDER_METIS ||
                         !minimum_degree_available() ||
                         (guess > worth && guess < GUESS_TRUST * worth);
    if (!shifted_order(shifted, at_once ? ORDER_DISSECTION : ORDER_MINIMUM_DEGREE))
        return false;
    const bool again =
        !at_once && (shifted_cost(shifted, DOUBLE) > worth || !analysis_fits(run, DOUBLE));
    if (again && !shifted_order(shifted, ORDER_DISSECTION))
        return false;
    explain(run->context, "ordered by %s: %.3g entries in the factor, and %.3g multiply-adds",
            at_once || again ? "METIS's nested dissection"
                             : "minimum degree, which is cheaper here",
            shifted->tree->entries, shifted->tree->flops);
    return true;
}

bool analysis_prepare_factor(Run *run) {
    const bool was_indefinite = run->problem.mass.kind == MASS_INDEFINITE;
    return analysis_run(run) && inertia_prepare(&run->shifted, SCOPE_BOTTOM) &&
           (was_indefinite || analysis_admits_word(run));
}

bool analysis_admits_word(Run *run) {
    return run->problem.mass.kind != MASS_INDEFINITE || run->options->value[KEY_INTERVAL].text ||
           run_word(run, KEY_TARGET) == NOT_A_WORD ||
           refuse(run->context,
                  "the mass matrix is indefinite, not positive definite, so the spectrum has no "
                  "ends to speak of; give a number as target, with side = above or below");
}

bool analysis_affords_factors(Run *run, int factors, double allowance) {
    const Problem *problem = &run->problem;
    if (!run->shifted.tree) {
        if (!analysis_is_possible(run) || allowance < analysis_ordering_cost(problem))
            return false;
        const Size size = analysis_size(run);
        const double guess = size.ordering + factors * analysis_factor_cost(problem, size, DOUBLE);
        if (allowance < fmin(guess, analysis_trusted_cost(problem)) || !analysis_run(run))
            return false;
    }
    return analysis_fits(run, DOUBLE) && factors * shifted_cost(&run->shifted, DOUBLE) <= allowance;
}
