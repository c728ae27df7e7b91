#include "solver/rqi.h"

#include "dense/vector.h"
#include "solver/ritz.h"

#include <float.h>

/* Room for another program's rounding when it recomputes the residual; and, among several pairs,
 * for what deflation adds to it. */
static const double SINGLE_MARGIN = 0.95, SEVERAL_MARGIN = 0.4;

/* A step of the automatic policy that gains less has met the limit of its precision. */
static const double LEAST_GAIN = 0.5;

/* Within this many rounding errors of |A|, a residual that stops falling is at its floor. */
static const double FLOOR_REACH = 64 * DBL_EPSILON;

enum {
    AUTO_STALLS = 3,
    POLICY_STALLS = 40,  /* the residual of a loose policy does not fall monotonically */
    MOST_STEPS = 100000, /* a pair: linear convergence slower than this is as good as none */
    FACTOR_BASIS = 64    /* vectors: a factor that needs more is better moved than pressed */
};

bool pair_open(Pair *pair, Problem *problem, Pool *pool) {
    pair->u = space_vectors(&problem->space, pool, 1, DOUBLE);
    pair->r = space_vectors(&problem->space, pool, 1, DOUBLE);
    pair->mu = has_mass(problem) ? space_vectors(&problem->space, pool, 1, DOUBLE) : pair->u;
    return ok(problem->context);
}

void pair_measure(Problem *problem, const Projector *deflation, Pair *pair) {
    Space *space = &problem->space;
    pair->theta = operator_product(space, &problem->a.op,
                                   &(Product){DOUBLE, 1, 0, pair->u, pair->u, pair->r});
    vector_add(space, -pair->theta, pair->mu, 1, pair->r);
    /* Rounding leaves in r a multiple of M u that is not small beside a tiny r. */
    const double rest = vector_dot(space, pair->u, pair->r);
    pair->theta += rest;
    double norm = vector_update(space, -rest, pair->mu, 1, pair->r);
    if (space->width == 2)
        norm = gram_schmidt(space, &(Projector){1, pair->mu, pair->u, NULL}, pair->r);
    if (deflation->count)
        norm = gram_schmidt(space, deflation, pair->r);
    pair->length = has_mass(problem) ? vector_norm(space, pair->u) : 1;
    pair->residual = norm / pair->length;
}

/* Steps 5 and 3 of Algorithm 1: u = w / |w|, theta = u* A u. Returns the share of w that was new.
 */
static double normalize_and_measure(Rqi *rqi) {
    const Projector deflation = locked_dual(&rqi->run->locked);
    const double kept = locked_normalize(&rqi->run->locked, rqi->pair.u, rqi->pair.mu);
    if (kept > 0)
        pair_measure(&rqi->run->problem, &deflation, &rqi->pair);
    else
        rqi->pair.residual = INFINITY;
    return kept;
}

double rqi_relative_residual(const Rqi *rqi) {
    return rqi->pair.residual / problem_size(&rqi->run->problem, rqi->pair.theta);
}

static OuterState outer_state(const Rqi *rqi) {
    const Run *run = rqi->run;
    const Pair *pair = &rqi->pair;
    const double size = problem_size(&run->problem, pair->theta);
    const double margin = !run->safeguard        ? 1
                          : run->want.count == 1 ? SINGLE_MARGIN
                                                 : SEVERAL_MARGIN;
    const double gap = rqi->plan.gap / (pair->length * pair->length);
    return (OuterState){pair->residual, residual_goal(margin * run->tol, run->by_gap, size, gap),
                        size, rqi->inner_plan.precision};
}

static bool open_inner(Rqi *rqi) {
    Run *run = rqi->run;
    InnerPlan *plan = &rqi->inner_plan;
    plan->edge = plan->preconditioner.exact ? 0 : rqi->plan.edge;
    run->used_single |= plan->precision == SINGLE;
    run->used_full |= plan->stored > 0;
    rqi->solving = true;
    return inner_open(&rqi->inner, &run->locked, &rqi->pair, plan);
}

/* Full reorthogonalization pays where a step costs a solve with a factor. */
static int64_t basis_size(Rqi *rqi) {
    Run *run = rqi->run;
    const bool factored = rqi->inner_plan.preconditioner.exact;
    const int reorth = run_word(run, KEY_REORTH);
    if (reorth == REORTH_NONE || (reorth == AUTO && !factored))
        return 0;
    const int64_t most = reorth == AUTO ? FACTOR_BASIS : run->problem.space.global_n;
    const int64_t steps = run->policy.kind == POLICY_FIXED_M ? run->policy.m + 1 : most;
    const int64_t room = space_room(&run->problem.space, 0.4) - 4;
    return MAX(3, MIN(MIN(steps, rqi->plan.most_inner) + 1, room));
}

/* Step 4: (A - theta M) w = M u, until the policy is met. False on a pause. */
static bool solve_inner(Rqi *rqi) {
    Run *run = rqi->run;
    Inner *inner = &rqi->inner;
    const OuterState outer = outer_state(rqi);
    while (!inner_exhausted(inner) && !inner_overtaken(inner) &&
           inner->state.m < rqi->plan.most_inner &&
           !policy_stops(&run->policy, &outer, &inner->state))
        if (!run_continues(run, "inner solve", inner->state.m, 0) || !inner_step(inner))
            return false;
    return true;
}

static void close_inner(Rqi *rqi) {
    inner_close(&rqi->inner);
    rqi->solving = false;
}

static double angle_to_reference(Rqi *rqi) {
    Run *run = rqi->run;
    Space *space = &run->problem.space;
    if (!run->reference)
        return NAN;
    double *work = space_column(space, run->reference, 1);
    vector_copy(space, rqi->pair.u, work);
    return gram_schmidt(space, &(Projector){1, run->reference, run->reference, NULL}, work) /
           rqi->pair.length;
}

static void record(Rqi *rqi, const InnerState *inner, double residual_before,
                   double sin_phi_before) {
    Run *run = rqi->run;
    const Problem *problem = &run->problem;
    if (!pool_reserve(&run->pool, &run->history, (size_t)run->outer_steps + 1,
                      sizeof *run->history))
        return;
    run->inner_steps += inner->m;
    irqi_event *event = &run->history[run->outer_steps++];
    *event = (irqi_event){.kind = IRQI_EVENT_STEP,
                          .text = "",
                          .pair = locked_pairs(&run->locked) + 1,
                          .step = run->outer_steps,
                          .inner = inner->m,
                          .matvecs = problem->matvecs,
                          .theta = rqi->pair.theta * problem->unit,
                          .residual = rqi->pair.residual / problem->a.scale,
                          .sin_phi = angle_to_reference(rqi),
                          .xi = inner->xi,
                          .w_norm = inner->w_norm / problem->unit * sqrt(problem->m.scale),
                          .residual_before = residual_before / problem->a.scale,
                          .sin_phi_before = sin_phi_before};
    context_emit(run->context, event);
}

static void keep_best(Rqi *rqi) {
    const double residual = rqi->pair.residual;
    const bool automatic = rqi->run->policy.kind == AUTO && rqi->run->safeguard;
    const bool gained = residual < (automatic ? LEAST_GAIN : 1) * rqi->best_residual;
    if (residual < rqi->best_residual) {
        rqi->best_residual = residual;
        vector_copy(&rqi->run->problem.space, rqi->pair.u, rqi->best);
    }
    if (gained)
        rqi->stalls = 0;
    else if (rqi->inner_plan.precision == SINGLE)
        rqi->inner_plan.precision = DOUBLE;
    else
        rqi->stalls++;
}

static void restore_best(Rqi *rqi) {
    if (rqi->pair.residual <= rqi->best_residual)
        return;
    vector_copy(&rqi->run->problem.space, rqi->best, rqi->pair.u);
    normalize_and_measure(rqi);
}

static void finish_step(Rqi *rqi) {
    const InnerState inner = rqi->inner.state;
    const double residual = rqi->pair.residual;
    const double sin_phi = angle_to_reference(rqi);
    /* |t| <= |r| / gap, so a long correction reveals a small gap. */
    rqi->plan.gap = fmin(rqi->plan.gap, residual / inner.turn);
    inner_direction(&rqi->inner, rqi->pair.u);
    close_inner(rqi);
    normalize_and_measure(rqi);
    rqi->steps++;
    record(rqi, &inner, residual, sin_phi);
    keep_best(rqi);
}

static bool has_stalled(const Rqi *rqi) {
    const Run *run = rqi->run;
    const bool at_floor = rqi->best_residual <= FLOOR_REACH * outer_state(rqi).size;
    const bool automatic = run->policy.kind == AUTO && run->safeguard;
    const int64_t patience = automatic  ? (at_floor ? 1 : AUTO_STALLS)
                             : at_floor ? AUTO_STALLS
                                        : POLICY_STALLS;
    return rqi->stalls >= (run->safeguard || at_floor ? patience : MOST_STEPS / 100) ||
           rqi->steps >= MOST_STEPS || !isfinite(rqi->pair.residual);
}

RqiOutcome rqi_run(Rqi *rqi) {
    Run *run = rqi->run;
    for (;;) {
        if (!rqi->solving) {
            if (rqi->pair.residual <= outer_state(rqi).goal)
                return RQI_CONVERGED;
            if (has_stalled(rqi)) {
                restore_best(rqi);
                return RQI_STALLED;
            }
            if ((double)run->outer_steps >= run_number(run, KEY_MAX_OUTER))
                run->stop = IRQI_LIMIT_REACHED;
            if (!run_continues(run, "inner solve", 0, 0))
                return RQI_PAUSED;
            rqi->inner_plan.stored = basis_size(rqi);
            if (!open_inner(rqi))
                return RQI_PAUSED;
        }
        if (!solve_inner(rqi))
            return RQI_PAUSED;
        if (inner_overtaken(&rqi->inner)) {
            close_inner(rqi);
            return RQI_OVERTAKEN;
        }
        finish_step(rqi);
    }
}

void rqi_wind_up(Rqi *rqi) {
    if (rqi->solving && rqi->inner.state.m >= 2)
        finish_step(rqi);
    close_inner(rqi);
    restore_best(rqi);
}

/* The paper's policies are studied in double unless the user asks otherwise. */
static Precision first_precision(const Run *run, const Preconditioner *preconditioner) {
    const int precision = run_word(run, KEY_PRECISION);
    const bool wanted = precision == PRECISION_MIXED ||
                        (precision == AUTO && run->policy.kind == AUTO && run->locked.count == 0);
    const bool possible = run->problem.has_single && !operator_exists(&preconditioner->inverse) &&
                          run_word(run, KEY_REORTH) != REORTH_FULL;
    return wanted && possible ? SINGLE : DOUBLE;
}

bool rqi_open(Rqi *rqi, Run *run, const Preconditioner *preconditioner) {
    *rqi = (Rqi){.run = run,
                 .pool = pool_open(run->context),
                 .inner_plan = {*preconditioner, (Tuning)run_word(run, KEY_TUNING),
                                first_precision(run, preconditioner), 0, 0},
                 .best_residual = INFINITY};
    rqi->best = space_vectors(&run->problem.space, &rqi->pool, 1, DOUBLE);
    return pair_open(&rqi->pair, &run->problem, &rqi->pool);
}

bool rqi_start(Rqi *rqi, const double *start, const RqiPlan *plan) {
    static const double LEAST_NEW = 1e-3; /* with less, what is left is the start's own error */
    rqi->plan = *plan;
    vector_copy(&rqi->run->problem.space, start, rqi->pair.u);
    if (!(normalize_and_measure(rqi) > LEAST_NEW) || !isfinite(rqi->pair.residual))
        return false;
    rqi->first_residual = rqi_relative_residual(rqi);
    keep_best(rqi);
    return true;
}

/* An incomplete factor depends on the thread count, so its inner solve restarts if that changed. */
void rqi_transfer(Rqi *rqi, Archive *archive) {
    Pair *pair = &rqi->pair;
    InnerPlan *inner = &rqi->inner_plan;
    const Problem *problem = &rqi->run->problem;
    const bool plain = !operator_exists(&inner->preconditioner.inverse);
    archive_real(archive, &rqi->plan.gap);
    rqi->plan.edge = (int)archive_integer(archive, rqi->plan.edge, -1, 1);
    archive_counter(archive, &rqi->plan.most_inner);
    archive_real(archive, &rqi->best_residual);
    archive_real(archive, &rqi->first_residual);
    archive_counter(archive, &rqi->steps);
    archive_counter(archive, &rqi->stalls);
    archive_real(archive, &pair->theta);
    archive_real(archive, &pair->length);
    archive_real(archive, &pair->residual);
    archive_vectors(archive, DOUBLE, pair->u, 1);
    archive_vectors(archive, DOUBLE, pair->r, 1);
    archive_vectors(archive, DOUBLE, pair->mu, has_mass(problem));
    archive_vectors(archive, DOUBLE, rqi->best, 1);
    inner->precision =
        (Precision)archive_integer(archive, inner->precision, DOUBLE, problem->has_single && plain);
    inner->stored =
        archive_integer(archive, inner->stored, 0, inner->precision == DOUBLE ? INT32_MAX : 0);
    const int64_t team = archive_integer(archive, problem->space.team, 1, INT32_MAX);
    if (!archive_flag(archive, &rqi->solving) || (archive->loading && !open_inner(rqi)))
        return;
    inner_transfer(&rqi->inner, archive);
    if (team != problem->space.team && !plain && !inner->preconditioner.exact)
        close_inner(rqi);
}

void rqi_close(Rqi *rqi) {
    inner_close(&rqi->inner);
    pool_clear(&rqi->pool);
    *rqi = (Rqi){0};
}
