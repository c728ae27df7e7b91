#include "search/run.h"

#include "base/rates.h"
#include "common/random.h"

static const double REPORT_SECONDS = 0.05;

/* A run that will be resumed takes a few steps before it stops, so that each gains ground. After a
 * signal it does so for no longer than this. */
static const double GRACE_SECONDS = 0.5;

enum {
    LEAST_STEPS = 16,
    SHARED_POLL = 4 /* steps between the sums by which processes agree to stop */
};

double trivial_work(const Context *context, const Input *input) {
    static const double AT_A_PROMPT = 0.5, IN_A_LOOP = 0.002;
    return input->hurried ? IN_A_LOOP : AT_A_PROMPT * rates_unshared(context);
}

void run_save(Run *run) {
    if (run->save)
        run->save(run->state);
    run->last_save = clock_seconds();
}

/* A run that has outlasted its prediction is taken to have this share of its time still to go. */
static const double LEAST_LEFT = 0.15;

static Gauge observe(Run *run) {
    bool refining = false;
    const Gauge gauge = run->gauge(run->search, &refining);
    trace_add(&run->trace,
              (TracePoint){.work = (double)(run->problem.matvecs + run->problem.solves),
                           .refining = refining,
                           .residual = gauge.residual});
    return gauge;
}

static double seconds_left(const Run *run, double now) {
    const double work = run->context->work;
    return work > 0 && run->expected > 0
               ? (now - run->began) * fmax(run->expected / work - 1, LEAST_LEFT)
               : NAN;
}

static void report(Run *run, const Pause *pause, Gauge gauge, double now) {
    irqi_event event = event_blank(IRQI_EVENT_PROGRESS, pause->stage);
    event.pair = locked_pairs(&run->locked) + 1;
    event.step = run->outer_steps;
    event.inner = pause->steps;
    event.matvecs = run->problem.matvecs;
    event.located = locked_pairs(&run->locked) + gauge.settled;
    event.seconds_left = seconds_left(run, now);
    context_emit(run->context, &event);
}

/* Each is positive if it holds for any process, by its own clock. */
typedef struct {
    double signalled, late, out_of_grace, save_due;
} Wishes;

static Wishes share_wishes(Run *run, double now) {
    double wishes[] = {run->context->stop_requested,
                       now - run->began >= run_number(run, KEY_MAX_TIME),
                       run->stop_wished > 0 && now - run->stop_wished > GRACE_SECONDS,
                       now - run->last_save >= run_number(run, KEY_CHECKPOINT_EVERY)};
    space_sum(&run->problem.space, wishes, COUNT_OF(wishes));
    return (Wishes){.signalled = wishes[0],
                    .late = wishes[1],
                    .out_of_grace = wishes[2],
                    .save_due = wishes[3]};
}

static irqi_reason wished_stop(Run *run, Wishes wishes, double now) {
    if (wishes.signalled + wishes.late == 0)
        return IRQI_NOT_SOLVED;
    if (!run->save)
        return wishes.signalled > 0 ? IRQI_STOPPED : IRQI_LIMIT_REACHED;
    if (wishes.signalled == 0 && run->steps <= LEAST_STEPS)
        return IRQI_NOT_SOLVED;
    run->stop_wished = run->stop_wished > 0 ? run->stop_wished : now;
    return run->steps > LEAST_STEPS || wishes.out_of_grace > 0 ? IRQI_CHECKPOINTED
                                                               : IRQI_NOT_SOLVED;
}

static bool proceed(void *self, const Pause *pause) {
    Run *run = self;
    if (run->stop || !ok(run->context))
        return false;
    const int64_t held =
        run->closing + (run->save ? MIN(pause->reserve, MOST_COLUMNS) : pause->reserve);
    const bool limited = pause->savable || (pause->reserve && !run->save);
    if (limited && (double)(run->problem.matvecs + held) > run_number(run, KEY_MAX_MATVECS)) {
        run->stop = IRQI_LIMIT_REACHED;
        return false;
    }
    const int64_t poll = run->polls++;
    const Gauge gauge = observe(run);
    run->steps += pause->savable;
    if (space_is_distributed(&run->problem.space) && poll % SHARED_POLL)
        return true;
    const double now = clock_seconds();
    if (poll == 0 || (pause->savable && run->steps == 1) ||
        now - run->last_report >= REPORT_SECONDS) {
        report(run, pause, gauge, now);
        run->last_report = now;
    }
    const Wishes wishes = share_wishes(run, now);
    run->stop = wished_stop(run, wishes, now);
    if (!run->stop && run->save && pause->savable && wishes.save_due > 0)
        run_save(run);
    return !run->stop && ok(run->context);
}

/* The checkpoint is brought up to date first, since a signal cannot end the call. */
static void block(void *self, const char *what) {
    Run *run = self;
    if (what)
        run_save(run);
    if (what || run->blocked)
        context_announce(run->context, what ? IRQI_EVENT_BLOCKING : IRQI_EVENT_PROGRESS,
                         what ? what : "");
    run->blocked = what != NULL;
}

Watch run_watch(Run *run) {
    return (Watch){.proceed = proceed, .block = block, .self = run};
}

uint64_t run_seed(const Run *run, uint64_t round) {
    return hash_word((uint64_t)run_number(run, KEY_SEED), round);
}

double run_angle(Run *run, Basis x, int column) {
    Space *space = &run->problem.space;
    if (!run->reference.data)
        return NAN;
    Block u = block_new(space, &run->pool, 1, DOUBLE);
    double before = 0;
    double after = 0;
    basis_copy(space, basis_of(&u), 0, x, column, 1);
    block_norms(space, u, &before);
    for (int pass = 0; pass < 2; pass++)
        project(space, &(Projector){.v = basis_of(&run->reference)}, u, (Small){0});
    block_norms(space, u, &after);
    pool_put(&run->pool, u.data);
    return after / before;
}

void run_record(Run *run, const Step *step, int64_t pair, double sin_phi_before, double sin_phi) {
    const Problem *problem = &run->problem;
    if (!pool_reserve(&run->pool, &run->history, (size_t)run->outer_steps + 1,
                      sizeof *run->history))
        return;
    run->inner_steps += step->inner->m;
    irqi_event *event = &run->history[run->outer_steps++];
    *event = (irqi_event){.kind = IRQI_EVENT_STEP,
                          .text = "",
                          .pair = pair,
                          .step = run->outer_steps,
                          .inner = step->inner->m,
                          .matvecs = problem->matvecs,
                          .theta = step->after->value * problem->unit,
                          .residual = step->after->residual / problem->a.scale,
                          .sin_phi = sin_phi,
                          .xi = step->inner->xi,
                          .w_norm = step->inner->w_norm / problem->unit * sqrt(problem->m.scale),
                          .residual_before = step->before->residual / problem->a.scale,
                          .sin_phi_before = sin_phi_before,
                          .seconds_left = NAN};
    context_emit(run->context, event);
}
