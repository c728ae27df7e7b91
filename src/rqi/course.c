#include "rqi/course.h"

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

double course_shortfall(const Rqi *rqi, int j) {
    const Pair *pair = &rqi->pair[j];
    const Accuracy *accuracy = &rqi->plan.accuracy;
    const bool alone = rqi->u.columns == 1 && rqi->locked.v.columns == 0;
    const double margin = !accuracy->safeguard ? 1 : alone ? SINGLE_MARGIN : SEVERAL_MARGIN;
    return accuracy_shortfall(accuracy, rqi->problem, pair, rqi->plan.extent) / margin;
}

void courses_start(Rqi *rqi) {
    for (int j = 0; j < rqi->u.columns; j++)
        rqi->course[j].best = course_shortfall(rqi, j);
}

static bool is_automatic(const Rqi *rqi) {
    return rqi->plan.inner.policy.kind == POLICY_AUTO && rqi->plan.accuracy.safeguard;
}

/* The steps in a row that may gain nothing. */
static int64_t patience(const Rqi *rqi, double residual) {
    const bool at_floor = residual <= FLOOR_REACH;
    if (is_automatic(rqi))
        return at_floor ? 1 : AUTO_STALLS;
    if (at_floor)
        return AUTO_STALLS;
    return rqi->plan.accuracy.safeguard ? POLICY_STALLS : BARE_STALLS;
}

static bool has_stalled(const Rqi *rqi, int j) {
    const Course *course = &rqi->course[j];
    const double residual = accuracy_residual(&rqi->plan.accuracy, &rqi->pair[j]);
    return course->stalls >= patience(rqi, residual) || course->steps >= MOST_STEPS ||
           !isnormal(residual);
}

int courses_mark_due(Rqi *rqi) {
    int due = 0;
    for (int j = 0; j < rqi->u.columns; j++) {
        Course *course = &rqi->course[j];
        course->due = course_shortfall(rqi, j) > 1 && !has_stalled(rqi, j);
        due += course->due != 0;
    }
    return due;
}

bool courses_ration_steps(Rqi *rqi) {
    int64_t allowed = rqi->plan.most_steps - rqi->steps;
    if (allowed <= 0)
        return false;
    for (int j = 0; j < rqi->u.columns; j++)
        rqi->course[j].due = rqi->course[j].due && allowed-- > 0;
    return true;
}

void courses_note_solves(Rqi *rqi) {
    for (int j = 0; j < rqi->u.columns; j++) {
        Course *course = &rqi->course[j];
        course->before = rqi->pair[j];
        course->due &= j < rqi->next;
        /* |t| <= |r| / gap, so a long correction reveals a small gap. */
        if (course->due && rqi->u.columns == 1 && course->inner.turn > 0 && !has_mass(rqi->problem))
            rqi->plan.extent = fmin(rqi->plan.extent, rqi->pair[j].residual / course->inner.turn);
    }
}

bool courses_review_step(Rqi *rqi) {
    const bool single = rqi->plan.inner.precision == SINGLE;
    bool at_limit = false;
    for (int j = 0; j < rqi->u.columns; j++) {
        Course *course = &rqi->course[j];
        const double now = course_shortfall(rqi, j);
        const bool gained = now <= 1 || now < (is_automatic(rqi) ? LEAST_GAIN : 1) * course->best;
        course->best = course->due && now > 1 ? fmin(course->best, now) : now;
        if (!course->due)
            continue;
        course->steps++;
        course->stalls = gained ? 0 : course->stalls + !single;
        at_limit |= single && !gained;
        rqi->steps++;
        rqi->plan.record(rqi->plan.self, &(Step){.column = j,
                                                 .before = &course->before,
                                                 .after = &rqi->pair[j],
                                                 .inner = &course->inner});
    }
    return at_limit;
}
