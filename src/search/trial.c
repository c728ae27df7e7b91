#include "search/trial.h"

#include "base/rates.h"

/* The basis must stay a small part of the space. */
static bool fits_space(int64_t pairs, int64_t dimensions) {
    return 2 * plain_columns(pairs) <= dimensions;
}

static bool options_allow(const Options *options, const Input *input) {
    const Value *value = options->value;
    return !input->given[IRQI_MASS].n && !input->given[IRQI_PRECONDITIONER].n &&
           !input->given[IRQI_INVERSE].n && !input->factor && !value[KEY_INTERVAL].text &&
           (value[KEY_PRECOND].word == AUTO || value[KEY_PRECOND].word == PRECOND_NONE) &&
           value[KEY_LOCATE].word != LOCATE_OFF && options_policy(options) == POLICY_AUTO;
}

/* A checkpoint knows a matrix by its entries or by its estimated norm, so it needs them at once. */
bool trial_may_come_first(const Options *options, const Input *input) {
    const Value *value = options->value;
    const int target = value[KEY_TARGET].word;
    return options_allow(options, input) && target != NOT_A_WORD && target != TARGET_NONZERO &&
           !input->distribution.sum && !value[KEY_CHECKPOINT].text && !value[KEY_REFERENCE].text &&
           value[KEY_CERTIFY].word != CERTIFY_ON &&
           fits_space((int64_t)value[KEY_COUNT].number,
                      input->given[IRQI_MATRIX].n - input->constraints.count);
}

double trial_cost_of_entries(const Full *a) {
    enum { TOUCHES_AN_ENTRY = 20 };
    const double n = a->n;
    return n * n * a->width *
           (TOUCHES_AN_ENTRY * ENTRY_SECONDS + n * a->width * MULTIPLY_SECONDS / 3);
}

/* Few eigenvalues stand out at the bottom of a stiffness matrix or a Laplacian. Where the rows are
 * uneven, the bottom also needs a preconditioner. */
static bool may_be_easy(const Problem *problem, int edge) {
    return edge < 0 ||
           (problem->a.csr ? !csr_has_positive_diagonal(problem->a.csr) : problem->scaling.uniform);
}

/* One pair at one end is the recurrence's, which needs no more products and less memory. For a
 * callback a product is the thing to save, whatever the spectrum. */
bool trial_is_worthwhile(Run *run, const Goal *goal, const Plan *plan, bool both_ends) {
    const Problem *problem = &run->problem;
    const int edge = (int)plan->edge;
    const int64_t pairs = both_ends ? (int64_t)run_number(run, KEY_COUNT) : goal->want.count;
    if (!edge || !options_allow(run->options, problem->input) ||
        !fits_space(pairs, problem->space.global_n - run->locked.x.columns) ||
        space_room(&run->problem.space) < 4 * pairs + 16)
        return false;
    if (problem->provisional || problem->a.given->full.entries)
        return true;
    if (!both_ends && (pairs == 1 || !may_be_easy(problem, edge)))
        return false;
    if (!problem->a.csr && !space_is_distributed(&problem->space))
        return !both_ends || goals_by_modulus(run) || may_be_easy(problem, 1);
    const Outlook outlook = {.problem = problem, .edge = edge, .pairs = (double)pairs};
    return plain_work(&outlook) < plan_least_price(plan);
}
