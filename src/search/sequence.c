#include "search/sequence.h"

#include "common/random.h"

/* Nothing is kept that takes the memory in use past this share of the budget. */
static const double KEPT_SHARE = 0.3;

/* A warm round gives up at twice its allowance, which is this share of a cold solve. */
static const double WARM_SHARE = 0.6;

static Kept *kept_of(Search *search) {
    return &search->run.problem.input->kept;
}

static uint64_t numbering_of(const Problem *problem) {
    const int32_t *order = problem->input->partition.order;
    const uint64_t hash = hash_word((uint64_t)problem->space.n, (uint64_t)problem->space.width);
    return order ? hash_bytes(hash, order, (size_t)problem->space.n * sizeof *order) : hash;
}

/* The pairs must be the first from an end at which the Rayleigh quotient is bounded. */
static bool is_plain_goal(const Search *search) {
    const Run *run = &search->run;
    const Problem *problem = &run->problem;
    const Want *want = &search->state.list->want;
    return search->state.goals == 1 && want->count != ALL_OF_THEM && !goals_skip_zeros(run) &&
           run->accuracy.safeguard && !run->locked.constraints && has_entries(problem) &&
           !has_lent_factor(problem) && !run->options->value[KEY_CHECKPOINT].text &&
           problem->mass.kind != MASS_INDEFINITE && !problem->scaling.hollow &&
           !run->shifted.pins && run->shifted.bottom == 0;
}

static double target_of(const Search *search) {
    return search->state.list->want.edge ? NAN : run_number(&search->run, KEY_TARGET);
}

static bool serves(const Kept *kept, const Search *search) {
    const Run *run = &search->run;
    const Want *want = &search->state.list->want;
    const int precond = run_word(run, KEY_PRECOND);
    const int own = kept->kind == KEPT_FACTOR ? PRECOND_FACTOR : PRECOND_MULTILEVEL;
    const Precision precision =
        own == PRECOND_FACTOR ? kept->factor.precision : kept->levels.precision;
    return kept->kind != KEPT_NOTHING && run->problem.input->in_sequence && is_plain_goal(search) &&
           (want->edge ? want->edge == kept->edge : target_of(search) == kept->target) &&
           isinf(window_end(want->limits, kept->edge)) &&
           (kept->edge > 0 || run->problem.mass.kind == MASS_DEFINITE) &&
           (precond == AUTO || precond == own) && !operator_exists(&run->problem.inverse.op) &&
           !operator_exists(&run->problem.preconditioner.op) &&
           (precision == DOUBLE || run_word(run, KEY_PRECISION) != PRECISION_DOUBLE) &&
           want->count < search->start.columns + kept->guards.columns &&
           kept->numbering == numbering_of(&run->problem);
}

bool sequence_take_up(Search *search) {
    Kept *kept = kept_of(search);
    Run *run = &search->run;
    if (!serves(kept, search)) {
        kept_release(kept);
        return false;
    }
    kept->factor.space = &run->problem.space;
    if (kept->kind == KEPT_FACTOR && run_word(run, KEY_PRECISION) != PRECISION_DOUBLE &&
        !factor_narrow(&kept->factor))
        return false;
    for (int b = 0; b < kept->guards.blocks; b++)
        if (basis_push(&run->pool, &search->start, kept->guards.block[b]))
            pool_move(&kept->pool, &run->pool, kept->guards.block[b].data);
    pool_clear(&kept->pool);
    kept->guards = (Basis){0};
    return ok(run->context);
}

void sequence_plan_round(Search *search) {
    const Kept *kept = kept_of(search);
    SearchState *state = &search->state;
    Goal *goal = search_goal(search);
    const Problem *problem = &search->run.problem;
    const bool single = problem->has_single && problem->mass.kind == MASS_DEFINITE &&
                        (kept->kind == KEPT_FACTOR || kept->levels.precision == SINGLE);
    state->route = (Route){METHOD_WARM, single ? LEVEL_SINGLE : LEVEL_DOUBLE};
    state->allowance = WARM_SHARE * kept->cold_work;
    goal->likely_edge = goal->want.edge ? 0 : kept->edge;
    explain(search->run.context, "route: %s, with its %s and %d vectors", route_name(state->route),
            kept->kind == KEPT_FACTOR ? "factor" : "levels", search->start.columns);
    search->began_work = search->run.context->work;
}

void sequence_begin_cold(Search *search) {
    kept_release(kept_of(search));
    if (search->state.round == 0 || search->equipment.warm)
        search->began_work = search->run.context->work;
}

/* Appends copies of some columns of x to the guards. */
static void add_guards(Search *search, Basis x, int first, int count) {
    Kept *kept = kept_of(search);
    Space *space = &search->run.problem.space;
    kept->pool.context = space->context;
    const int at = kept->guards.columns;
    if (basis_join(&kept->pool, &kept->guards,
                   basis_new(space, &kept->pool, count, MOST_COLUMNS / 4, DOUBLE)))
        basis_copy(space, kept->guards, at, x, first, count);
}

static bool has_room(const Context *context) {
    return (double)context->used <= KEPT_SHARE * (double)context->budget;
}

void sequence_note_round(Search *search) {
    if (route_kind(search->state.route.method)->leaves_guards && is_plain_goal(search) &&
        has_room(search->run.context))
        add_guards(search, search->located.guards, 0, search->located.guards.columns);
}

/* A factor serves an end if inertia shows it to be definite. */
static int edge_of_factor(const Shifted *shifted) {
    if (isnan(shifted->shift))
        return 0;
    return shifted->count == 0 ? 1 : shifted->count == shifted->problem->space.n ? -1 : 0;
}

/* Takes over the search's factor or levels. */
static void retire(Search *search) {
    Run *run = &search->run;
    Kept *kept = kept_of(search);
    Equipment *equipment = &search->equipment;
    const bool levels = equipment->built == AID_MULTILEVEL;
    const int edge = levels ? (int)equipment->current.sign : edge_of_factor(&run->shifted);
    if (kept->kind != KEPT_NOTHING || !edge || !is_plain_goal(search) || !has_room(run->context))
        return;
    kept->kind = levels ? KEPT_LEVELS : KEPT_FACTOR;
    kept->edge = edge;
    kept->shift = (levels ? equipment->current.shift : run->shifted.shift) * run->problem.unit;
    kept->scale = run->problem.a.scale;
    kept->target = target_of(search);
    kept->numbering = numbering_of(&run->problem);
    kept->cold_work = kept->warm_work = run->context->work - search->began_work;
    kept->excess = 0;
    if (levels) {
        equipment->built = AID_NONE;
        return;
    }
    kept->factor = run->shifted.factor;
    run->shifted.factor = (Factor){0};
    shifted_release(&run->shifted);
}

/* New equipment is bought once the solves have lost as much as it costs. */
static void account_for_warm_round(Search *search) {
    Kept *kept = kept_of(search);
    const double work = search->run.context->work - search->began_work;
    kept->warm_work = fmin(kept->warm_work, work);
    kept->excess += work - kept->warm_work;
    if (kept->excess < kept->cold_work - kept->warm_work)
        return;
    explain(search->run.context, "the inner solves have grown long, so the next solve begins anew");
    kept->worn = true;
}

void sequence_before_proof(Search *search) {
    if (search->state.route.method == METHOD_WARM)
        account_for_warm_round(search);
    else if (search->run.problem.input->in_sequence || search->equipment.built == AID_MULTILEVEL)
        retire(search);
}

void sequence_before_count(Search *search) {
    if (!search->run.problem.input->in_sequence || !analysis_fits(&search->run, DOUBLE))
        kept_release(kept_of(search));
}

void sequence_keep_equipment(Search *search) {
    Kept *kept = kept_of(search);
    if (search->state.complete)
        retire(search);
    if (!search->state.complete || kept->kind == KEPT_NOTHING || kept->worn)
        kept_release(kept);
}

/* Pairs that were locked but are no part of the answer make the best guards. */
void sequence_keep_pairs(Search *search, const int *chosen, int count) {
    const Locked *locked = &search->run.locked;
    Kept *kept = kept_of(search);
    if (kept->kind == KEPT_NOTHING || count == 0)
        return;
    kept->last = locked->pair[chosen[count - 1]].value * search->run.problem.unit;
    for (int j = 0; j < locked->x.columns; j++) {
        int k = 0;
        while (k < count && chosen[k] != j)
            k++;
        if (k == count)
            add_guards(search, locked->x, j, 1);
    }
}
