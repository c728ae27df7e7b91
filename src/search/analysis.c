#include "search/analysis.h"

#include "base/rates.h"
#include "problem/inertia.h"
#include "problem/structure.h"

/* The guess of multiply-adds over GraphShape's cubed surface, and of entries of L over those to the
 * power 2/3. It is within a factor of three for scalar stencils. Wide stencils have thick surfaces,
 * and it can be GUESS_EXCESS times too high. */
static const double FLOPS_A_CUBED_SURFACE = 30, ENTRIES_A_ROW = 40, ENTRIES_OF_FLOPS = 5,
                    GUESS_EXCESS = 30;

/* Past this many times the cost of ordering, no guess is believed, and the ordering is run. */
static const double GUESS_TRUST = 80;

/* Dissection is bought if minimum degree's factor would cost this many times as much as it does. At
 * best it divides that cost by the second number. */
static const double DISSECTION_PAYS = 1.5, MOST_DISSECTION_GAIN = 10;

/* The factor's share of the memory that is left; the rest is for vectors and for pivoting. */
static const double MEMORY_SHARE = 0.7;

double analysis_entries(const Problem *problem) {
    return (double)csr_entries(problem->a.csr) + problem->space.n;
}

/* An ordering reaches each entry of the rows' graph a few times, and each edge and vertex of the
 * nodes' graph many. One thread does it all. */
static double ordering_cost(Run *run, Ordering ordering) {
    static const double AN_ENTRY = 7, AN_EDGE[] = {50, 100}, A_NODE[] = {0, 2000};
    const double entries = analysis_entries(&run->problem);
    const double nodes = structure_nodes(&run->shifted);
    const double edges = entries * pow(nodes / run->problem.space.n, 2);
    return rates_unshared(run->context) * ENTRY_SECONDS *
           (AN_ENTRY * entries + AN_EDGE[ordering] * edges + A_NODE[ordering] * nodes);
}

double analysis_ordering_cost(Run *run) {
    return ordering_cost(run, minimum_degree_available() ? ORDER_MINIMUM_DEGREE : ORDER_DISSECTION);
}

double analysis_trusted_cost(Run *run) {
    return GUESS_TRUST * analysis_ordering_cost(run);
}

static bool wants_blocks(const Options *options) {
    return options->value[KEY_COUNT].number > 2 || options->value[KEY_INTERVAL].text;
}

/* The partition serves products with blocks. A route that factors makes few, and one is likely
 * where the least that the factor may cost is under that of so many, unless a pair or two at an
 * edge are all that is wanted. */
static bool factor_is_likely(const Options *options, const Csr *a) {
    enum { BLOCK_PRODUCTS = 20 };
    const int precond = options->value[KEY_PRECOND].word;
    GraphShape shape;
    if (precond != AUTO)
        return precond == PRECOND_FACTOR;
    return (wants_blocks(options) || options->value[KEY_TARGET].word == NOT_A_WORD) &&
           graph_shape(a, &shape) &&
           MULTIPLY_SECONDS * FLOPS_A_CUBED_SURFACE * shape.cubed_surface / GUESS_EXCESS <
               BLOCK_PRODUCTS * ENTRY_SECONDS * (double)csr_entries(a);
}

/* Rows that reach several times beyond the cache make a product with a block wait for memory. */
bool analysis_wants_partition(const Options *options, const Csr *a) {
    enum { FAR_ENTRIES = 4 };
    const int word = options->value[KEY_REORDER].word;
    if (word != AUTO || !a->width)
        return word == REORDER_METIS;
    return graph_fits(a, NULL) && a->n >= BEYOND_CACHE &&
           (partition_scatter(a) > SCATTERED ||
            (wants_blocks(options) && partition_reach(a) >= FAR_ENTRIES)) &&
           !partition_is_futile(a) && !factor_is_likely(options, a);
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
    if (structure_is_known(&run->shifted))
        return (Size){.flops = run->shifted.tree->flops,
                      .entries = run->shifted.tree->entries,
                      .ordering = 0};
    const double flops = FLOPS_A_CUBED_SURFACE * analysis_shape(run)->cubed_surface;
    const Size size = {.flops = flops,
                       .entries =
                           fmin(ENTRIES_A_ROW * problem->space.n, pow(problem->space.n, 2) / 2) +
                           ENTRIES_OF_FLOPS * pow(flops, 2.0 / 3)};
    const double numeric = analysis_factor_cost(problem, size, SINGLE);
    return (Size){.flops = size.flops,
                  .entries = size.entries,
                  .ordering = fmin(analysis_ordering_cost(run) + numeric,
                                   ordering_cost(run, ORDER_DISSECTION))};
}

bool analysis_fits(const Run *run, Precision precision) {
    const Shifted *shifted = &run->shifted;
    return has_lent_factor(&run->problem) ||
           factor_bytes(shifted->tree, run->problem.space.width, precision) <=
               MEMORY_SHARE * shifted_room(shifted);
}

bool analysis_is_possible(const Run *run) {
    static const double ANALYSIS_BYTES = 16, ANALYSIS_ROW_BYTES = 120;
    const Problem *problem = &run->problem;
    return shifted_possible(problem) && !run->locked.constraints &&
           (has_lent_factor(problem) ||
            ANALYSIS_BYTES * analysis_entries(problem) + ANALYSIS_ROW_BYTES * problem->space.n <=
                (double)memory_left(run->context));
}

/* Where even the least that the guess allows is dear, minimum degree is not worth trying. */
static Ordering first_ordering(Run *run) {
    const double least =
        analysis_factor_cost(&run->problem, analysis_size(run), DOUBLE) / GUESS_EXCESS;
    const bool at_once =
        run_word(run, KEY_REORDER) == REORDER_METIS || !minimum_degree_available() ||
        (least > ordering_cost(run, ORDER_DISSECTION) && !analysis_shape(run)->hubs);
    return at_once ? ORDER_DISSECTION : ORDER_MINIMUM_DEGREE;
}

/* A brief ordering is risked on the least that the guess allows, and beside hubs, where it is no
 * guide. A longer one needs the guess to be near. */
bool analysis_is_worth_running(Run *run, double budget) {
    static const double SHARE = 0.1, BRIEF = 0.1, NEAR = 3;
    const double guess = analysis_factor_cost(&run->problem, analysis_size(run), DOUBLE);
    const double ordering = ordering_cost(run, first_ordering(run));
    const bool brief = ordering < BRIEF * rates_unshared(run->context);
    return ordering < SHARE * budget &&
           (guess < (brief ? GUESS_EXCESS : NEAR) * budget || (brief && analysis_shape(run)->hubs));
}

static bool order(Run *run, Ordering ordering) {
    Shifted *shifted = &run->shifted;
    const double before = shifted->tree ? shifted->tree->flops : INFINITY;
    if (!structure_order(shifted, ordering))
        return false;
    shifted->dissected = ordering == ORDER_DISSECTION || !minimum_degree_available();
    run->context->work += ordering_cost(run, ordering);
    if (shifted->tree->flops < before)
        explain(run->context, "ordered by %s: %.3g entries in the factor, and %.3g multiply-adds",
                shifted->dissected ? "METIS's nested dissection" : "minimum degree",
                shifted->tree->entries, shifted->tree->flops);
    return true;
}

bool analysis_run_within(Run *run, double budget) {
    Shifted *shifted = &run->shifted;
    if (has_lent_factor(&run->problem) ||
        (structure_is_known(shifted) && (shifted->dissected || shifted->tree->branch)))
        return true;
    const double dissection = ordering_cost(run, ORDER_DISSECTION);
    if (!shifted->tree && !order(run, first_ordering(run)))
        return false;
    const double cost = shifted_cost(shifted, DOUBLE);
    const bool pays = (cost > DISSECTION_PAYS * dissection || !analysis_fits(run, DOUBLE)) &&
                      dissection + cost / MOST_DISSECTION_GAIN < budget;
    return shifted->dissected || !pays || order(run, ORDER_DISSECTION);
}

bool analysis_run(Run *run) {
    return analysis_run_within(run, INFINITY);
}

bool analysis_prepare_factor(Run *run) {
    const bool was_indefinite = run->problem.mass.kind == MASS_INDEFINITE;
    return analysis_run(run) && inertia_prepare(&run->shifted, SCOPE_BOTTOM) &&
           (was_indefinite || analysis_admits_word(run));
}

bool analysis_admits_word(Run *run) {
    return run->problem.mass.kind != MASS_INDEFINITE || run->options->value[KEY_INTERVAL].text ||
           run_word(run, KEY_TARGET) == NOT_A_WORD ||
           refuse_as(run->context, "indefinite_mass",
                     "the mass matrix is indefinite, not positive definite, so the spectrum has no "
                     "ends to speak of; give a number as target, with side = above or below");
}

bool analysis_affords_factors(Run *run, int factors, double allowance) {
    const Problem *problem = &run->problem;
    if (has_lent_factor(problem) && !analysis_is_possible(run))
        return false;
    if (!shifted_is_analysed(&run->shifted)) {
        if (!analysis_is_possible(run) || allowance < analysis_ordering_cost(run))
            return false;
        const Size size = analysis_size(run);
        const double guess = size.ordering + factors * analysis_factor_cost(problem, size, DOUBLE);
        if (allowance < fmin(guess, analysis_trusted_cost(run)) ||
            !analysis_run_within(run, allowance))
            return false;
    }
    return analysis_fits(run, DOUBLE) && factors * shifted_cost(&run->shifted, DOUBLE) <= allowance;
}
