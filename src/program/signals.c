/* The signals are blocked in the program's threads, and one thread waits for them. So the handler
 * that METIS installs never runs, and a call that cannot stop can still be cut short. */
#include "program/session.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

/* How long reading, ordering or factoring may go on after a signal. */
static const double GRACE_SECONDS = 1.5;

static atomic_bool stop_requested, has_checkpoint;
static bool in_blocking_call;
static pthread_mutex_t blocking_lock = PTHREAD_MUTEX_INITIALIZER;

static pthread_t watcher;

/* Threads that a library started before main, as a pthread OpenBLAS does, have nothing blocked. */
static void forward(int number) {
    pthread_kill(watcher, number);
}

static sigset_t watched_signals(void) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGUSR1);
    return set;
}

/* With a checkpoint, nothing is lost: it was written before the call began. */
static void leave_if_blocked(const Session *session, bool resumable) {
    pthread_mutex_lock(&blocking_lock);
    if (in_blocking_call)
        _exit(complain(session, resumable ? EXIT_INTERRUPTED : EXIT_NOT_CONVERGED,
                       "interrupted while reading, ordering or factoring; %s",
                       resumable ? "the same command resumes" : "no outputs were written"));
    pthread_mutex_unlock(&blocking_lock);
}

/* Without a checkpoint, a first signal lets a factorization finish, so that the best pairs can be
 * written; a second does not wait. */
static void *wait_for_signals(void *session) {
    const sigset_t set = watched_signals();
    const struct timespec tick = {0, 100000000};
    int number = 0;
    sigwait(&set, &number);
    atomic_store(&stop_requested, true);
    const double began = seconds_now();
    for (bool impatient = has_checkpoint;;) {
        impatient |= sigtimedwait(&set, NULL, &tick) > 0;
        if (impatient && seconds_now() - began > GRACE_SECONDS)
            leave_if_blocked(session, has_checkpoint);
    }
    return NULL;
}

void signals_note_checkpoint(const Session *session) {
    has_checkpoint = irqi_get(session->solver, "checkpoint") != NULL;
}

void signals_watch(Session *session) {
    const sigset_t set = watched_signals();
    signals_note_checkpoint(session);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    if (pthread_create(&watcher, NULL, wait_for_signals, session) != 0) {
        pthread_sigmask(SIG_UNBLOCK, &set, NULL);
        return;
    }
    pthread_detach(watcher);
    for (int number = 1; number < NSIG; number++)
        if (sigismember(&set, number) == 1)
            sigaction(number, &(struct sigaction){.sa_handler = forward, .sa_flags = SA_RESTART},
                      NULL);
}

bool signals_stop_requested(void) {
    return atomic_load(&stop_requested);
}

void signals_set_blocking(bool blocking) {
    pthread_mutex_lock(&blocking_lock);
    in_blocking_call = blocking;
    pthread_mutex_unlock(&blocking_lock);
}
