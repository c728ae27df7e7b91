/* A stop at every point where one is looked for, on every route, in first and in resumed runs. */
#include "support.h"

#include "checkpoint/checkpoint.h"
#include "search/conclusion.h"

#include <unistd.h>

enum { NEVER = -1, ORDER = 60, MOST_PAIRS = 12 };

typedef enum { NO_MASS, HALF_MASSLESS, SOFT_MASS } Masses;

typedef struct {
    const char *options;
    Masses masses; /* with a mass, A is a chain */
} Case;

typedef struct {
    Run *run;
    Watch own;
    int polls, stop_at;
} Stopper;

typedef struct {
    int polls, count;
    double value[MOST_PAIRS];
} Leg;

/* Stands in for the C library's, since the thousands of saves here need not reach the disk. */
int fsync(int fd) {
    return 0;
}

static bool proceed(void *self, const Pause *pause) {
    Stopper *stopper = self;
    if (stopper->polls++ == stopper->stop_at)
        stopper->run->stop = IRQI_CHECKPOINTED;
    return stopper->own.proceed(stopper->own.self, pause);
}

static void block(void *self, const char *what) {
    const Stopper *stopper = self;
    stopper->own.block(stopper->own.self, what);
}

static irqi_solver *solver_of(const Case *problem) {
    irqi_solver *solver = solver_with(problem->options);
    double a[ORDER];
    double m[ORDER];
    for (int i = 0; i < ORDER; i++) {
        a[i] = 2 + 0.1 * i;
        m[i] = problem->masses == SOFT_MASS ? 1 + (i > 0 && i < ORDER - 1) : i % 2;
    }
    set_options(solver, "threads=1");
    if (problem->masses != NO_MASS) {
        give_tridiagonal(solver, IRQI_MATRIX, ORDER, a, -1);
        give_tridiagonal(solver, IRQI_MASS, ORDER, m, problem->masses == SOFT_MASS ? -1 : 0);
    }
    return solver;
}

/* Goes the way of irqi_solve. A leg that is not stopped must converge. */
static Leg run_leg(irqi_solver *solver, const char *path, int stop_at) {
    Search *search = open_search(solver);
    Stopper stopper = {
        .run = &search->run, .own = search->run.problem.watch, .polls = 0, .stop_at = stop_at};
    Checkpoint checkpoint;
    Conclusion conclusion;
    Answer answer = {0};
    search->run.problem.watch = (Watch){.proceed = proceed, .block = block, .self = &stopper};
    checkpoint_run(&checkpoint, search, path);
    assert_string_equal(irqi_message(solver), "");
    assert_true(search_conclude(search, &answer, &conclusion));
    assert_int_equal(conclusion.reason,
                     stop_at >= 0 && stop_at < stopper.polls ? IRQI_CHECKPOINTED : IRQI_CONVERGED);
    Leg leg = {.polls = stopper.polls, .count = (int)MIN(answer.count, MOST_PAIRS)};
    memcpy(leg.value, answer.value, (size_t)leg.count * sizeof(double));
    pool_clear(&answer.pool);
    search_close(search);
    free(search);
    return leg;
}

static void check_stops(irqi_solver *solver, const char *path, const Leg *whole, int first,
                        int second) {
    unlink(path);
    run_leg(solver, path, first);
    run_leg(solver, path, second);
    const Leg last = run_leg(solver, path, NEVER);
    assert_int_equal(last.count, whole->count);
    for (int k = 0; k < last.count; k++)
        assert_near(last.value[k], whole->value[k], 1e-10);
}

/* A resumed run looks first while it rebuilds its factor, so each stop is followed by one there. */
static void every_stop_leaves_a_checkpoint_that_resumes_to_the_answer(void **state) {
    static const Case cases[] = {
        {"model=laplace2d+9+10 precond=factor count=5 target=2"},
        {"model=laplace2d+8 precond=factor count=4 target=ends precision=mixed"},
        {"model=laplace2d+6+7 precond=none certify=off"},
        {"model=magnetic+5 precond=none count=2 target=3"},
        {"model=laplace2d+30+31 precond=none count=12 certify=off"},
        {"model=laplace2d+7+8 precond=jacobi count=2"},
        {"model=laplace2d+7+8 precond=incomplete count=2 xi=1"},
        {"model=laplace2d+12+13 precond=multilevel count=2"},
        {"model=laplace2d+3+4 precond=factor locate=off target=1 count=2"},
        {"model=heisenberg+8 target=nonzero count=2"},
        {"count=3 target=largest", HALF_MASSLESS},
        {"count=2 precond=none", HALF_MASSLESS},
        {"count=2 target=magnitude certify=off", SOFT_MASS}};
    char folder[] = "/tmp/irqi-stops-XXXXXX";
    char path[sizeof folder + 8];
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/c", folder);
    for (const Case *problem = cases; problem < cases + COUNT_OF(cases); problem++) {
        irqi_solver *solver = solver_of(problem);
        unlink(path);
        const Leg whole = run_leg(solver, path, NEVER);
        assert_true(whole.polls > 2 && whole.count > 0);
        for (int stop = 0; stop < whole.polls; stop++) {
            check_stops(solver, path, &whole, stop, 0);
            check_stops(solver, path, &whole, stop / 2, stop - stop / 2);
        }
        irqi_destroy(solver);
    }
    unlink(path);
    rmdir(folder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_stop_leaves_a_checkpoint_that_resumes_to_the_answer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
