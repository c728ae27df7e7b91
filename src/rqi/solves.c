#include "rqi/solves.h"

#include "rqi/course.h"

bool solves_deflate(Rqi *rqi) {
    Space *space = &rqi->problem->space;
    const InnerPlan *plan = &rqi->plan.inner;
    Deflation *d = &rqi->deflation;
    const bool alone =
        rqi->u.columns == 1 && (inner_is_plain(rqi->problem, plan) || plan->tuning != TUNING_AUTO);
    d->projector.v.blocks = d->projector.v.columns = 0;
    for (int b = 0; b < rqi->locked.v.blocks; b++) {
        Pair pairs[MOST_COLUMNS];
        for (int j = 0, at = d->projector.v.columns; j < rqi->locked.v.block[b].columns; j++, at++)
            pairs[j] = (Pair){.value = rqi->near.value[at],
                              .mass = 1 / rqi->near.weight[at],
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
    return (OuterState){.residual = pair->residual,
                        .goal = pair->residual / fmax(course_shortfall(rqi, j), 2),
                        .size = pair->residual / accuracy_residual(&rqi->plan.accuracy, pair),
                        .precision = plan->precision,
                        .preconditioned = !inner_is_plain(rqi->problem, plan)};
}

/* How many members from number k on, and before `end`, are neighbours in the block. */
static int run_length(const Rqi *rqi, int k, int end) {
    int run = 1;
    while (k + run < end && rqi->member[k + run] == rqi->member[k] + run)
        run++;
    return run;
}

bool solves_begin(Rqi *rqi) {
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
        run = run_length(rqi, k, count);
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

/* u = keep u + scale x, for each member and its column x of the solves. */
static void add_corrections(Rqi *rqi, const double *keep, const double *scale) {
    Space *space = &rqi->problem->space;
    const Inner *inner = &rqi->inner;
    for (int b = 0, first = 0, k = 0; b < rqi->u.blocks; first += rqi->u.block[b++].columns) {
        const Block u = rqi->u.block[b];
        const int begin = k;
        double each[MOST_COLUMNS];
        for (int j = 0; j < u.columns; j++)
            each[j] = k < inner->columns && rqi->member[k] == first + j ? keep[k++] : 1;
        if (k > begin)
            block_scale(space, u, each);
        for (int i = begin, run = 0; i < k; i += run) {
            run = run_length(rqi, i, k);
            block_transfer(space, &(Transfer){.to = u,
                                              .to_column = rqi->member[i] - first,
                                              .from = inner->x,
                                              .from_column = i,
                                              .count = run,
                                              .each = scale + i,
                                              .add = true});
        }
    }
}

/* A solve that has not met its policy is trusted only for a small correction. */
static bool is_usable(const Inner *inner, int k) {
    static const double MOST_EARLY_TURN = 1e-3;
    const InnerState *state = &inner->solve[k].state;
    return inner->solve[k].stopped ||
           (state->residual < inner->pair[k].residual && !(state->turn > MOST_EARLY_TURN));
}

void solves_finish(Rqi *rqi) {
    Inner *inner = &rqi->inner;
    double keep[MOST_COLUMNS];
    double scale[MOST_COLUMNS];
    inner_finish(inner, keep, scale);
    for (int k = 0; k < inner->columns; k++) {
        Course *course = &rqi->course[rqi->member[k]];
        course->inner = inner->solve[k].state;
        if (!is_usable(inner, k)) {
            keep[k] = 1;
            scale[k] = 0;
        } else if (!isnan(course->inner.turn)) {
            course->turned += course->inner.turn;
        }
        rqi->overtaken |= inner->solve[k].stopped && inner_overtaken(inner, k);
    }
    add_corrections(rqi, keep, scale);
    rqi->next = rqi->member[inner->columns - 1] + 1;
    inner_close(inner);
}
