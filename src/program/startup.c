/* OpenBLAS maps 128 MB a thread as it loads, and under a limit on memory it retries for ever. That
 * is before main, so a timer is set before the libraries start, and stopped after they have. */
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 2 }; /* of processor time */

static volatile sig_atomic_t armed;

static void give_up(int number) {
    static const char text[] = "irqi: out of memory: the libraries cannot start under this ulimit. "
                               "OpenBLAS needs 128 MB a "
                               "thread; raise the limit, or lower OMP_NUM_THREADS\n";
    _exit(write(STDERR_FILENO, text, sizeof text - 1) < 0 ? 2 : 1);
}

static void arm(void) {
    struct rlimit space = {0};
    struct rlimit data = {0};
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    armed = space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
    if (armed) {
        signal(SIGPROF, give_up);
        setitimer(ITIMER_PROF, &(struct itimerval){.it_value = {PATIENCE_SECONDS}}, NULL);
    }
}

__attribute__((used, section(".preinit_array"))) static void (*const before_libraries)(void) = arm;

__attribute__((constructor)) static void disarm(void) {
    if (armed) {
        setitimer(ITIMER_PROF, &(struct itimerval){0}, NULL);
        signal(SIGPROF, SIG_DFL);
    }
}
