#include "api/describe.h"

#include "base/number.h"

#include <limits.h>

/* What an `auto` came to; NOT_A_WORD where the option stands as it was set. */
static int resolved_word(const Search *search, Key key) {
    const Run *run = &search->run;
    const SearchState *state = &search->state;
    const bool tuned = !aid_kind(state->used_aid)->is_free || has_mass(&run->problem);
    if (key == KEY_POLICY)
        return (int)run->policy.kind;
    if (key == KEY_PRECISION)
        return state->used_single ? PRECISION_MIXED : PRECISION_DOUBLE;
    if (run_word(run, key) != AUTO)
        return NOT_A_WORD;
    switch (key) {
    case KEY_REORTH:
        return state->used_full ? REORTH_FULL : REORTH_NONE;
    case KEY_TUNING:
        return tuned ? TUNING_RANK2 : TUNING_OFF;
    case KEY_REORDER:
        return run->problem.input->partition.order ? REORDER_METIS : REORDER_NONE;
    case KEY_CERTIFY:
        return state->complete && !state->doubt ? CERTIFY_ON : CERTIFY_OFF;
    default:
        return NOT_A_WORD;
    }
}

static void describe_settings(irqi_solver *solver, const Search *search) {
    const bool interval = solver->options.value[KEY_INTERVAL].text != NULL;
    for (Key key = 0; key < KEYS; key++) {
        const Value *value = &solver->options.value[key];
        const int word = resolved_word(search, key);
        char name[32];
        char text[PATH_MAX];
        snprintf(name, sizeof name, "settings.%s", option_name(key));
        if (key == KEY_PRECOND && value->word == AUTO)
            snprintf(text, sizeof text, "%s", aid_kind(search->state.used_aid)->name);
        else if (word == NOT_A_WORD)
            options_describe(&solver->options, key, text, sizeof text);
        else
            option_word(key, word, text, sizeof text);
        const char *values = NULL;
        option_meaning(key, &values);
        if (key == KEY_TOL)
            results_number(&solver->results, name, search->run.accuracy.tol);
        else if (key == KEY_THREADS || key == KEY_MEMORY)
            results_number(&solver->results, name,
                           key == KEY_THREADS ? solver->threads : (double)solver->context.budget);
        else if (key == KEY_BLOCK)
            results_number(&solver->results, name, MAX(search->state.used_block, 1));
        else if (!*text || (interval && (key == KEY_TARGET || key == KEY_COUNT)))
            continue;
        else if (isfinite(value->number) && isnan(value->second) && !strstr(values, "FILE"))
            results_number(&solver->results, name, value->number);
        else
            results_text(&solver->results, name, text);
    }
}

/* A product reads the matrix and two vectors, and writes one. */
static void describe_layout(Results *results, const Search *search) {
    const Problem *problem = &search->run.problem;
    const Precision precision = search->state.used_single && problem->has_single ? SINGLE : DOUBLE;
    if (!problem->a.csr)
        return;
    const int block = MAX(search->state.used_block, 1);
    double balance = 1;
    int64_t cut = 0;
    partition_quality(&problem->space, problem->a.csr, &balance, &cut);
    results_number(results, "balance", balance);
    results_number(results, "edge_cut", (double)cut);
    results_number(results, "product_bytes",
                   sparse_bytes(&problem->a.sparse, block, precision) / block +
                       3.0 * (double)space_bytes(&problem->space, precision));
}

static void describe_pencil(Results *results, const Given *given) {
    uint64_t hash = csr_hash(&given[IRQI_MATRIX].csr, 0);
    char text[24];
    if (given[IRQI_MASS].n)
        hash = csr_hash(&given[IRQI_MASS].csr, hash);
    snprintf(text, sizeof text, "%016llx", (unsigned long long)hash);
    results_text(results, "fingerprint", text);
}

static const char *route_word(const Search *search) {
    const SearchState *state = &search->state;
    const bool kept_factor = search->equipment.warm && state->used_aid == AID_FACTOR;
    if (!search->run.accuracy.safeguard)
        return "none";
    return route_kind(state->route.method)->inverts || kept_factor ? "factor" : "products";
}

void describe_run(irqi_solver *solver, const Search *search, const Conclusion *conclusion) {
    Results *results = &solver->results;
    const Run *run = &search->run;
    const Problem *problem = &run->problem;
    const bool certified = !conclusion->uncertified;
    const double tie = 16 * DBL_EPSILON * problem->scaling.least_spread * problem->unit;
    if (has_entries(problem))
        describe_pencil(results, problem->input->given);
    if (conclusion->why)
        results_text(results, "reason", conclusion->why);
    if (conclusion->uncertified)
        results_text(results, "uncertified_reason", conclusion->uncertified);
    results_describe_matrix(solver);
    describe_settings(solver, search);
    describe_layout(results, search);
    results_text(results, "route", route_word(search));
    results_number(results, "norm1", problem->a.norm / problem->a.scale);
    results_number(results, "certified", certified);
    results_number(results, "certificate_margin",
                   certified ? search->state.margin * problem->unit : NAN);
    results_number(results, "tie_margin", fmax(results->answer.tie, tie));
    results_number(results, "outer_iterations", (double)run->outer_steps);
    results_number(results, "inner_iterations", (double)run->inner_steps);
    results_number(results, "matvecs", (double)problem->matvecs);
    results_number(results, "solves", (double)problem->solves);
    results_number(results, "seconds.reorder", problem->reorder_seconds);
    results_number(results, "seconds.product", problem->product_seconds);
    results_number(results, "seconds.orthogonalization", problem->space.orthogonalize_seconds);
    results_number(results, "seconds.preconditioner", problem->precondition_seconds);
    results_number(results, "seconds.setup", problem->setup_seconds);
    results_number(results, "seconds.certify", run->certify_seconds);
    const double seconds = clock_seconds() - run->began;
    results_number(results, "seconds.solve",
                   seconds - problem->setup_seconds - run->certify_seconds);
    results_number(results, "seconds.total", seconds + solver->read_seconds);
}

void describe_unused_callbacks(Search *search) {
    const Run *run = &search->run;
    const Aid used = search->state.used_aid;
    if (operator_exists(&run->problem.preconditioner.op) && used != AID_CALLBACK)
        context_note(run->context, "the preconditioner that was given is not used, because %s",
                     run_word(run, KEY_PRECOND) != AUTO ? "precond names another"
                     : aid_kind(used)->is_strong        ? "a stronger one is predicted to be faster"
                                                        : "the search did not converge with it");
    if (operator_exists(&run->problem.inverse.op) && used != AID_INVERSE)
        context_note(run->context, "the inverse that was given is not used, because %s",
                     run_word(run, KEY_TARGET) != NOT_A_WORD ? "target is not a number"
                     : run->locked.constraints               ? "constraints rule it out"
                                               : "the search did not converge with it");
}
