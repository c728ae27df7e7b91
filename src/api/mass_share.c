/* As many of the lowest modes as a share of the mass takes. The count doubles, each solve starting
 * from the last one's pairs, until the share is reached. A last solve proves just those modes. */
#include "api/handle.h"

#include "checkpoint/checkpoint.h"

enum { FIRST_COUNT = 16 };

/* Each try costs a whole solve, so the most modes that fit are sought to one part in this many. */
enum { NEAR_PARTS = 16 };

typedef struct {
    irqi_solver *solver;
    Spent spent;
    Vectors start;
    Answer last;           /* which holds the start, once the results have given it up */
    int64_t found, most;   /* modes of the last solve; no more than `most` can be had */
    bool refused, cramped; /* why: a count was above the number of eigenvalues, or the memory */
} Stages;

static int64_t modes_needed(const irqi_solver *solver) {
    return participation_modes_for(&solver->results.participation, &solver->results.answer,
                                   solver->options.value[KEY_MASS_SHARE].number);
}

/* Returns whether it converged. */
static bool solve_for(Stages *stages, int64_t count, int certify) {
    irqi_solver *solver = stages->solver;
    Results *results = &solver->results;
    if (results->reason == IRQI_CONVERGED) {
        pool_clear(&stages->last.pool);
        stages->last = results->answer;
        results->answer = (Answer){0};
        stages->start = (Vectors){.n = results->n,
                                  .count = (int32_t)stages->last.count,
                                  .width = results->width,
                                  .value = stages->last.vectors};
    }
    solver->options.value[KEY_COUNT].number = (double)count;
    solver->options.value[KEY_CERTIFY].word = certify;
    kept_release(&solver->input.kept);
    handle_begin_results(solver);
    solve_once(solver, &stages->start, &stages->spent);
    solver->input.later_stage |= ok(&solver->context);
    return ok(&solver->context) && modes_find_participation(solver) &&
           results->reason == IRQI_CONVERGED;
}

/* After a solve that failed: whether fewer modes may still be had. */
static bool lower_the_ceiling(Stages *stages, int64_t count) {
    Context *context = &stages->solver->context;
    const bool too_few =
        !ok(context) && context->refusal && strcmp(context->refusal, "too_few") == 0;
    stages->cramped = !ok(context) && context->over_budget && stages->found > 0 &&
                      !stages->solver->input.distribution.sum;
    if (!stages->cramped && !(too_few && count > 1))
        return false;
    context_clear(context);
    stages->refused = true;
    const bool near = count - stages->found <= stages->found / NEAR_PARTS;
    stages->most = stages->cramped && near ? stages->found : count - 1;
    return true;
}

/* Returns the modes that the share takes, or all there are; 0 if a solve ends the run. The share
 * must be reached before the last mode in hand, which could have copies. */
static int64_t gather_modes(Stages *stages, int64_t count, int certify) {
    for (int64_t needed = 0;;) {
        if (solve_for(stages, count, certify)) {
            stages->found = count;
            needed = modes_needed(stages->solver);
        } else if (!lower_the_ceiling(stages, count)) {
            return 0;
        }
        if ((needed && needed < stages->found) || stages->found >= stages->most)
            return needed ? needed : stages->found;
        count = stages->refused ? (stages->found + stages->most + 1) / 2
                                : MIN(2 * stages->found, stages->most);
    }
}

/* The proving solve takes no route, so the results name that of the solve before it. */
static const char *const route_facts[] = {"route", "settings.precond", "settings.precision"};
typedef struct {
    char text[COUNT_OF(route_facts)][32];
} RouteFacts;

static RouteFacts copy_route(const irqi_solver *solver) {
    RouteFacts facts;
    for (size_t k = 0; k < COUNT_OF(route_facts); k++) {
        const char *text = irqi_text(solver, route_facts[k]);
        snprintf(facts.text[k], sizeof facts.text[k], "%s", text ? text : "");
    }
    return facts;
}

static void restore_route(irqi_solver *solver, const RouteFacts *facts) {
    for (size_t k = 0; k < COUNT_OF(route_facts) && *facts->text[k]; k++)
        results_text(&solver->results, route_facts[k], facts->text[k]);
}

/* Under `auto` the proof is made wherever a factor is possible, whatever it costs. */
static bool prove(Stages *stages, int64_t count, int *certify) {
    irqi_solver *solver = stages->solver;
    if (*certify != AUTO || solver->input.distribution.sum || solver->input.factor)
        return solve_for(stages, count, *certify);
    if (solve_for(stages, count, CERTIFY_ON))
        *certify = CERTIFY_ON;
    if (solver->context.status != IRQI_ERROR_INPUT &&
        (ok(&solver->context) || !solver->context.over_budget))
        return *certify == CERTIFY_ON;
    context_clear(&solver->context);
    return solve_for(stages, count, AUTO);
}

static void report_shortfall(const Stages *stages) {
    irqi_solver *solver = stages->solver;
    Results *results = &solver->results;
    const Participation *p = &results->participation;
    const double *share = p->share + (results->answer.count - 1) * p->motions;
    int worst = 0;
    char text[256];
    for (int motion = 1; motion < TRANSLATIONS; motion++)
        worst = isnan(share[worst]) || share[motion] < share[worst] ? motion : worst;
    snprintf(text, sizeof text,
             "mass_share = %s cannot be reached: the %lld modes %s carry %.6g along %c",
             solver->options.value[KEY_MASS_SHARE].text, (long long)results->answer.count,
             stages->cramped ? "that fit the memory" : "that there are", share[worst],
             "xyz"[worst]);
    results->reason = IRQI_STALLED;
    results_text(results, "reason", text);
    results_text(results, "uncertified_reason", "the run did not converge");
    results_number(results, "certified", 0);
    results_number(results, "certificate_margin", NAN);
    results->windows = 0;
}

/* A mode that only the proof finds changes the shares. The search is then made with proofs. */
static void search_share(Stages *stages, int certify) {
    irqi_solver *solver = stages->solver;
    const char *checkpoint = solver->options.value[KEY_CHECKPOINT].text;
    const int64_t resumed = checkpoint ? checkpoint_count(checkpoint) : 0;
    int64_t count = MIN(resumed ? resumed : FIRST_COUNT, stages->most);
    for (int pass = 0; pass < 2; pass++) {
        count = gather_modes(stages, count, pass ? certify : CERTIFY_OFF);
        const RouteFacts route = copy_route(solver);
        if (!count || !prove(stages, count, &certify))
            return;
        restore_route(solver, &route);
        if (modes_needed(solver) == count && stages->cramped && count == stages->most)
            context_note(
                &solver->context,
                "warning: no more modes fit the memory, so the last may have further copies");
        if (modes_needed(solver) == count)
            return;
        if (!modes_needed(solver) && count == stages->most)
            break;
    }
    if (!modes_needed(solver))
        report_shortfall(stages);
}

void mass_share_solve(irqi_solver *solver) {
    Value *value = solver->options.value;
    const Value count = value[KEY_COUNT];
    const Value certify = value[KEY_CERTIFY];
    Stages stages = {.solver = solver,
                     .spent = {.began = clock_seconds()},
                     .start = solver->input.start,
                     .most = solver->structure.n};
    solver->input.in_sequence = false;
    results_clear(solver);
    search_share(&stages, certify.word);
    solver->input.later_stage = false;
    value[KEY_COUNT] = count;
    value[KEY_CERTIFY] = certify;
    pool_clear(&stages.last.pool);
}
