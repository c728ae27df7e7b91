#include "solver/run.h"

#include "base/random.h"
#include "dense/vector.h"

static const double REPORT_SECONDS = 0.05;

enum {
    LEAST_POLLS = 16, /* steps that a run takes before it may stop, so that each run gains ground */
    SHARED_POLL = 8   /* steps between the sums by which processes agree to stop */
};

void run_save(Run *run) {
    if (run->save)
        run->save(run->state);
    run->last_save = clock_seconds();
}

static void report(Run *run, const char *stage, int64_t steps) {
    irqi_event event = event_blank(IRQI_EVENT_PROGRESS, stage);
    event.pair = locked_pairs(&run->locked) + 1;
    event.step = run->outer_steps;
    event.inner = steps;
    event.matvecs = run->problem.matvecs;
    context_emit(run->context, &event);
}

bool run_continues(Run *run, const char *stage, int64_t steps, int64_t reserve) {
    if (run->stop || !ok(run->context))
        return false;
    const int64_t closing = 1 + 2 * MAX(1, run->want.count) + (run->save ? 0 : reserve);
    if ((double)(run->problem.matvecs + closing) >= run_number(run, KEY_MAX_MATVECS)) {
        run->stop = IRQI_LIMIT_REACHED;
        return false;
    }
    const int64_t poll = run->polls++;
    if (run->problem.space.sum && poll % SHARED_POLL)
        return true;
    const double now = clock_seconds();
    if (poll == 0 || now - run->last_report >= REPORT_SECONDS) {
        report(run, stage, steps);
        run->last_report = now;
    }
    double wishes[2] = {run->context->stop_requested,
                        now - run->began >= run_number(run, KEY_MAX_TIME)};
    space_sum(&run->problem.space, wishes, 2);
    if (wishes[0] + wishes[1] > 0 && (poll >= LEAST_POLLS || !run->save))
        run->stop = run->save       ? IRQI_CHECKPOINTED
                    : wishes[0] > 0 ? IRQI_STOPPED
                                    : IRQI_LIMIT_REACHED;
    else if (run->save && now - run->last_save >= run_number(run, KEY_CHECKPOINT_EVERY))
        run_save(run);
    return !run->stop && ok(run->context);
}

void run_random_vector(Run *run, uint64_t round, double *x) {
    vector_random(&run->problem.space, hash_word((uint64_t)run_number(run, KEY_SEED), round), x);
}
