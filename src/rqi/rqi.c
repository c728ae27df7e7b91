#include "rqi/rqi.h"

#include "rqi/rayleigh_ritz.h"

/* Room for another program's rounding when it recomputes the residual; and, among several pairs,
 * for what the Rayleigh-Ritz step and deflation add to it. */
static const double SINGLE_MARGIN = 0.95, SEVERAL_MARGIN = 0.5;

/* A step of the automatic policy that gains less has met the limit of its precision. */
static const double LEAST_GAIN = 0.5;

/* Within this many rounding errors of |A|, a residual that stops falling is at its floor. */
static const double FLOOR_REACH = 64 * DBL_EPSILON;

enum {
    AUTO_STALLS = 3,
    POLICY_STALLS = 40, /* the residual of a loose policy does not fall monotonically */
    BARE_STALLS = 1000,
    MOST_STEPS = 100000 /* a pair: linear convergence slower than this is as good as none */
};

/* The residual of pair j over its goal. */
static double shortfall(const Rqi *rqi, int j) {
    const Pair *pair = &rqi->pair[j];
    const Accuracy *accuracy = &rqi->plan.accuracy;
    const bool alone = rqi->u.columns == 1 && rqi->locked.v.columns == 0;
    const double margin = !accuracy->safeguard ? 1 : alone ? SINGLE_MARGIN : SEVERAL_MARGIN;
    return accuracy_shortfall(accuracy, rqi->problem, pair, rqi->plan.extent) / margin;
}

/* Step 3: theta = u* A u, and the residuals. `images` is A u, or empty. */
static void measure(Rqi *rqi, Basis images) {
    Problem *problem = rqi->problem;
    Space *space = &problem->space;
    const Precision precision = rqi->plan.inner.precision;
    if (rqi->r.blocks && rqi->r.block->precision != precision) {
        basis_drop(&rqi->pool, &rqi->r, 0);
        basis_drop(&rqi->pool, &rqi->narrow, 0);
    }
    for (int b = 0, first = 0; b < rqi->u.blocks; first += rqi->u.block[b++].columns) {
        const Block u = rqi->u.block[b];
        double scale[MOST_COLUMNS];
        if (b == rqi->r.blocks &&
            !basis_push(&rqi->pool, &rqi->r, block_new(space, &rqi->pool, u.columns, precision)))
            return;
        const Block r = precision == DOUBLE
                            ? rqi->r.block[b]
                            : block_borrow(space, &rqi->pool, &rqi->memory[0], u.columns, DOUBLE);
        const Block work = has_mass(problem)
                               ? block_borrow(space, &rqi->pool, &rqi->memory[1], u.columns, DOUBLE)
                               : u;
        pairs_measure_known(problem, &rqi->locked, u, images.blocks ? images.block[b] : (Block){0},
                            r, work, rqi->pair + first);
        for (int j = 0; j < u.columns; j++) {
            const double norm = rqi->pair[first + j].residual * rqi->pair[first + j].length;
            scale[j] = isnormal(norm) ? 1 / norm : 0;
        }
        block_transfer(space, &(Transfer){rqi->r.block[b], 0, r, 0, u.columns, scale});
    }
}

/* Step 5: u = w / |w|, for the whole block. */
static bool normalize(Rqi *rqi, bool graded) {
    for (int b = 0; b < rqi->u.blocks; b++)
        project(&rqi->problem->space, &rqi->locked, rqi->u.block[b], (Small){0});
    return rayleigh_ritz(rqi->problem, rqi->u, graded, NULL);
}

static bool is_automatic(const Rqi *rqi) {
    return rqi->plan.inner.policy.kind == POLICY_AUTO && rqi->plan.accuracy.safeguard;
}

static bool has_stalled(const Rqi *rqi, int j) {
    const Course *course = &rqi->course[j];
    const double residual = accuracy_residual(&rqi->plan.accuracy, &rqi->pair[j]);
    const bool at_floor = residual <= FLOOR_REACH;
    const int64_t patience = is_automatic(rqi)              ? (at_floor ? 1 : AUTO_STALLS)
                             : at_floor                     ? AUTO_STALLS
                             : rqi->plan.accuracy.safeguard ? POLICY_STALLS
                                                            : BARE_STALLS;
    return course->stalls >= patience || course->steps >= MOST_STEPS || !isnormal(residual);
}

/* Step 6: marks the pairs that need another step, and returns how many they are. */
static int test_convergence(Rqi *rqi) {
    int due = 0;
    for (int j = 0; j < rqi->u.columns; j++) {
        Course *course = &rqi->course[j];
        course->due = shortfall(rqi, j) > 1 && !has_stalled(rqi, j);
        due += course->due != 0;
    }
    return due;
}

bool rqi_begin_step(Rqi *rqi) {
    Space *space = &rqi->problem->space;
    const InnerPlan *plan = &rqi->plan.inner;
    Deflation *d = &rqi->deflation;
    const bool alone =
        rqi->u.columns == 1 && (inner_is_plain(rqi->problem, plan) || plan->tuning != TUNING_AUTO);
    d->projector.v.blocks = d->projector.v.columns = 0;
    for (int b = 0; b < rqi->locked.v.blocks; b++) {
        Pair pairs[MOST_COLUMNS];
        for (int j = 0, at = d->projector.v.columns; j < rqi->locked.v.block[b].columns; j++, at++)
            pairs[j] = (Pair){rqi->near.value[at], 1 / rqi->near.weight[at],
                              .residual = rqi->near.residual[at]};
        deflation_add(d, &rqi->pool, rqi->locked.v.block[b], pairs);
    }
    for (int b = 0, first = 0; !alone && b < rqi->u.blocks; first += rqi->u.block[b++].columns) {
        Block u = rqi->u.block[b];
        if (plan->precision == SINGLE) {
            if (b == rqi->narrow.blocks &&
                !basis_push(&rqi->pool, &rqi->narrow,
                            block_new(space, &rqi->pool, u.columns, SINGLE)))
                return false;
            block_copy(space, rqi->narrow.block[b], u);
            u = rqi->narrow.block[b];
        }
        deflation_add(d, &rqi->pool, u, rqi->pair + first);
    }
    return ok(rqi->problem->context);
}

/* A tuned solve is for w itself, so it must keep its own u. */
static void spare_own_vector(Rqi *rqi, int j) {
    const int first = rqi->locked.v.columns;
    for (int k = first; k < rqi->deflation.projector.v.columns; k++)
        rqi->deflation.weight[k] = k - first == j ? 0 : 1 / rqi->pair[k - first].mass;
}

static OuterState outer_state(const Rqi *rqi, int j) {
    const Pair *pair = &rqi->pair[j];
    const InnerPlan *plan = &rqi->plan.inner;
    return (OuterState){pair->residual, pair->residual / fmax(shortfall(rqi, j), 2),
                        pair->residual / accuracy_residual(&rqi->plan.accuracy, pair),
                        plan->precision, !inner_is_plain(rqi->problem, plan)};
}

/* Takes the next pairs that are due. */
bool rqi_begin_solves(Rqi *rqi) {
    Space *space = &rqi->problem->space;
    Inner *inner = &rqi->inner;
    InnerPlan plan = rqi->plan.inner;
    int count = 0;
    for (int j = (int)rqi->next; j < rqi->u.columns && count < rqi->plan.block; j++)
        if (rqi->course[j].due)
            rqi->member[count++] = j;
    if (count == 0)
        return false;
    if (plan.tuning != TUNING_AUTO && !inner_is_plain(rqi->problem, &plan))
        spare_own_vector(rqi, rqi->member[0]);
    if (!inner_open(inner, rqi->problem, &plan, &rqi->deflation, count))
        return false;
    Block u = inner_vectors(inner);
    Block r = inner_residuals(inner);
    for (int k = 0, run = 0; k < count; k += run) {
        for (run = 1; k + run < count && rqi->member[k + run] == rqi->member[k] + run;)
            run++;
        if (u.data)
            basis_copy(space, basis_of(&u), k, rqi->u, rqi->member[k], run);
        basis_copy(space, basis_of(&r), k, rqi->r, rqi->member[k], run);
    }
    for (int k = 0; k < count; k++) {
        inner->pair[k] = rqi->pair[rqi->member[k]];
        inner->outer[k] = outer_state(rqi, rqi->member[k]);
    }
    inner_start(inner);
    return ok(rqi->problem->context);
}

/* Each u becomes its w. A correction that was cut short counts only if it lowers the residual. */
static void finish_solves(Rqi *rqi) {
    Space *space = &rqi->problem->space;
    Inner *inner = &rqi->inner;
    double keep[MOST_COLUMNS];
    double scale[MOST_COLUMNS];
    inner_finish(inner, keep, scale);
    for (int k = 0; k < inner->columns; k++) {
        const InnerState *state = &inner->solve[k].state;
        const bool optional = !inner->solve[k].stopped;
        Course *course = &rqi->course[rqi->member[k]];
        course->inner = *state;
        if (optional && !(state->residual < inner->pair[k].residual && !(state->turn > 1e-3))) {
            keep[k] = 1;
            scale[k] = 0;
        } else if (!isnan(state->turn)) {
            course->turned += state->turn;
        }
        rqi->overtaken |= !optional && inner_overtaken(inner, k);
    }
    for (int b = 0, first = 0, k = 0; b < rqi->u.blocks; first += rqi->u.block[b++].columns) {
        const Block u = rqi->u.block[b];
        const int begin = k;
        double each[MOST_COLUMNS];
        for (int j = 0; j < u.columns; j++)
            each[j] = k < inner->columns && rqi->member[k] == first + j ? keep[k++] : 1;
        if (k > begin)
            block_scale(space, u, each);
        for (int i = begin, run = 0; i < k; i += run) {
            for (run = 1; i + run < k && rqi->member[i + run] == rqi->member[i] + run;)
                run++;
            block_transfer(
                space, &(Transfer){u, rqi->member[i] - first, inner->x, i, run, scale + i, true});
        }
    }
    rqi->next = rqi->member[inner->columns - 1] + 1;
    inner_close(inner);
}

static bool is_spent(const Rqi *rqi) {
    return rqi->problem->context->work > rqi->plan.most_work;
}

/* Step 4: (A - theta M) w = M u for each pair that is due, until its policy is met. False on a
 * pause. */
static bool solve(Rqi *rqi) {
    Inner *inner = &rqi->inner;
    while (inner->columns || (!is_spent(rqi) && rqi_begin_solves(rqi))) {
        while (inner_running(inner) && !is_spent(rqi))
            if (!problem_continues(rqi->problem, "inner solve", inner->lanczos.steps,
                                   inner->columns + 2 * (int64_t)rqi->u.columns) ||
                !inner_step(inner))
                return false;
        finish_solves(rqi);
    }
    return ok(rqi->problem->context);
}

/* Counts the steps that gain nothing. The first such ends single precision. */
static void review_step(Rqi *rqi) {
    const bool single = rqi->plan.inner.precision == SINGLE;
    bool spent = false;
    for (int j = 0; j < rqi->u.columns; j++) {
        Course *course = &rqi->course[j];
        const double now = shortfall(rqi, j);
        const bool gained = now <= 1 || now < (is_automatic(rqi) ? LEAST_GAIN : 1) * course->best;
        course->best = course->due && now > 1 ? fmin(course->best, now) : now;
        if (!course->due)
            continue;
        course->steps++;
        course->stalls = gained ? 0 : course->stalls + !single;
        spent |= single && !gained;
        rqi->steps++;
        rqi->plan.record(rqi->plan.self,
                         &(Step){j, &course->before, &rqi->pair[j], &course->inner});
    }
    if (spent) {
        rqi->plan.inner.precision = DOUBLE;
        measure(rqi, (Basis){0});
    }
}

static bool finish_step(Rqi *rqi) {
    for (int j = 0; j < rqi->u.columns; j++) {
        Course *course = &rqi->course[j];
        course->before = rqi->pair[j];
        course->due &= j < rqi->next;
        /* |t| <= |r| / gap, so a long correction reveals a small gap. */
        if (course->due && rqi->u.columns == 1 && course->inner.turn > 0 && !has_mass(rqi->problem))
            rqi->plan.extent = fmin(rqi->plan.extent, rqi->pair[j].residual / course->inner.turn);
    }
    rqi->next = -1;
    const bool independent = normalize(rqi, pairs_are_graded(rqi->pair, rqi->u.columns));
    measure(rqi, (Basis){0});
    review_step(rqi);
    return independent;
}

RqiOutcome rqi_run(Rqi *rqi) {
    for (;;) {
        if (rqi->next < 0) {
            if (test_convergence(rqi) == 0 || is_spent(rqi))
                return RQI_FINISHED;
            int64_t allowed = rqi->plan.most_steps - rqi->steps;
            if (allowed <= 0)
                return RQI_LIMITED;
            for (int j = 0; j < rqi->u.columns; j++)
                rqi->course[j].due = rqi->course[j].due && allowed-- > 0;
            if (!problem_continues(rqi->problem, "inner solve", 0, 2 * (int64_t)rqi->u.columns) ||
                !rqi_begin_step(rqi))
                return RQI_PAUSED;
            rqi->next = 0;
        }
        if (!solve(rqi))
            return RQI_PAUSED;
        if (!finish_step(rqi)) {
            for (int j = 0; j < rqi->u.columns; j++)
                rqi->pair[j].relative = INFINITY;
            return ok(rqi->problem->context) ? RQI_FINISHED : RQI_PAUSED;
        }
    }
}

void rqi_wind_up(Rqi *rqi) {
    if (rqi->inner.columns && rqi->inner.solve[0].state.m >= 2)
        finish_solves(rqi);
    if (rqi->next > 0)
        finish_step(rqi);
}

bool rqi_open(Rqi *rqi, Problem *problem, const RqiPlan *plan, const Deflation *near, Basis u) {
    *rqi =
        (Rqi){problem,      pool_open(problem->context), *plan, near->projector, .u = u, .next = -1,
              .near = *near};
    rqi->deflation.projector.metric = problem->m.op;
    rqi->pair = pool_get(&rqi->pool, (size_t)u.columns, sizeof *rqi->pair);
    rqi->course = pool_get(&rqi->pool, (size_t)u.columns, sizeof *rqi->course);
    return ok(problem->context);
}

bool rqi_start(Rqi *rqi, bool is_ritz, Basis images) {
    const bool independent = is_ritz || normalize(rqi, !rqi->problem->scaling.uniform);
    if (independent)
        measure(rqi, images);
    for (int j = 0; j < rqi->u.columns; j++)
        rqi->course[j].best = shortfall(rqi, j);
    return independent && ok(rqi->problem->context);
}

void rqi_close(Rqi *rqi) {
    inner_close(&rqi->inner);
    pool_clear(&rqi->pool);
    rqi->problem = NULL;
}
