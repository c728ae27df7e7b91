#include "search/price_products.h"

#include "precond/aggregation.h"
#include "precond/incomplete.h"
#include "precond/multilevel.h"

/* The range of the rows' sizes within which a polynomial resolves the smallest. */
static const double FILTERED_RANGE = 1e6;

static bool spreads_are_within(const Problem *problem, double range) {
    return problem->scaling.most_spread <= range * problem->scaling.least_spread;
}

bool polynomial_resolves(const Problem *problem) {
    return spreads_are_within(problem, FILTERED_RANGE);
}

/* The Rayleigh quotient must be bounded toward the edge, which a singular M can spoil: at the top,
 * and with multipliers at the bottom too. */
static bool quotient_is_bounded(const Run *run, int edge) {
    return edge &&
           (run->problem.mass.kind == MASS_DEFINITE || (edge > 0 && run->shifted.bottom == 0));
}

void price_recurrence(Run *run, const Outlook *outlook, Plan *plan) {
    double *price = plan->price[METHOD_RECURRENCE];
    const Problem *problem = outlook->problem;
    if (problem->mass.kind != MASS_DEFINITE)
        return;
    plan_set_prices(plan, METHOD_RECURRENCE,
                    recurrence_is_windowed(outlook) && problem->has_single &&
                        (problem->scaling.uniform || outlook->edge < 0),
                    recurrence_work(outlook, false));
    price[LEVEL_CAREFUL] = fmax(price[LEVEL_CAREFUL], recurrence_work(outlook, true));
    if (outlook->edge >= 0 && !spreads_are_within(problem, FILTERED_RANGE * FILTERED_RANGE))
        plan_set_prices(plan, METHOD_RECURRENCE, false,
                        FILTERED_RANGE * (1 + price[LEVEL_CAREFUL]));
}

/* A polynomial is of no use once the basis is a fair part of the space. */
void price_filter(Run *run, const Outlook *outlook, Plan *plan) {
    const Problem *problem = outlook->problem;
    const double least_order = fmax(64, 10 * outlook->pairs + 32);
    if (quotient_is_bounded(run, outlook->edge) && !has_mass(problem) && !run->locked.constraints &&
        least_order < (double)problem->space.global_n &&
        (outlook->edge < 0 || polynomial_resolves(problem)))
        plan_set_prices(plan, METHOD_FILTER, false, filter_work(outlook) / DOUBLE_COST);
}

/* A caller's preconditioner is taken to be good. */
void price_descent(Run *run, const Outlook *outlook, Plan *plan) {
    static const double GIVEN_GAIN = 30;
    const Problem *problem = outlook->problem;
    const bool given =
        operator_exists(&problem->preconditioner.op) && run_word(run, KEY_PRECOND) == AUTO;
    if (quotient_is_bounded(run, outlook->edge))
        plan_set_prices(plan, METHOD_DESCENT, serves_in_single(problem) && !given,
                        descent_work(outlook) / (given ? GIVEN_GAIN : 1));
}

/* It is for when the rows' sizes alone have failed. */
void price_incomplete(Run *run, const Outlook *outlook, Plan *plan) {
    static const double INCOMPLETE_COST = 1.1;
    const Problem *problem = outlook->problem;
    if (outlook->edge > 0 && quotient_is_bounded(run, outlook->edge) && has_entries(problem) &&
        run_word(run, KEY_PRECOND) != PRECOND_NONE && !problem->scaling.uniform &&
        incomplete_most_bytes(problem->a.csr) < (double)memory_left(run->context) / 2)
        plan_set_prices(plan, METHOD_INCOMPLETE, false, INCOMPLETE_COST * descent_work(outlook));
}

/* Levels help where smooth vectors are the low ones: a mesh or a graph, but not a Hamiltonian. */
static bool levels_would_help(const Run *run, int edge, double numbers) {
    const Problem *problem = &run->problem;
    return run_word(run, KEY_PRECOND) == AUTO && edge > 0 &&
           !operator_exists(&problem->preconditioner.op) && problem->space.n >= BEYOND_CACHE &&
           multilevel_bytes(numbers) <= (double)memory_left(run->context) &&
           (has_mass(problem) || outlook_is_smooth(problem)) &&
           csr_has_positive_diagonal(problem->a.csr);
}

/* On a mesh, a ball about doubles with each step at most. Where it grows faster, the coarse
 * matrices fill in by the square of the excess. */
static double coarse_fill(Run *run) {
    const double growth = pow(run->problem.space.n / 16.0, 1.0 / analysis_shape(run)->radius);
    return fmax(1, growth * growth / 4);
}

/* A coarse space that must be learned doubles the work. */
void price_multilevel(Run *run, const Outlook *outlook, Plan *plan) {
    const Problem *problem = outlook->problem;
    if (!quotient_is_bounded(run, outlook->edge) || !has_entries(problem))
        return;
    const double numbers = analysis_entries(problem) * problem->space.width;
    if (run_word(run, KEY_PRECOND) != PRECOND_MULTILEVEL &&
        !levels_would_help(run, outlook->edge, numbers))
        return;
    const bool learns =
        node_size(problem->a.csr, &problem->input->partition) > 1 || problem->space.width == 2;
    const double work =
        multilevel_setup_cost(numbers) + descent_work_if_strong(outlook, CYCLE_PRODUCTS);
    plan_set_prices(plan, METHOD_MULTILEVEL, serves_in_single(problem),
                    work * fmax(learns ? 2 : 1, coarse_fill(run)));
}
