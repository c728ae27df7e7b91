/* What a program must do before its libraries start, and so before main. */
#include <omp.h>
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

/* OpenBLAS maps 128 MB a thread as it loads, and under a limit on memory it retries for ever. So a
 * timer is set before the libraries start, and stopped after they have. */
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

/* OpenBLAS may bring GCC's OpenMP into a build on LLVM's or Intel's. Under OMP_PLACES that binds
 * the first thread as it loads, and ours would then see one processor. So ours looks first. It
 * reads the environment, which the C library has yet to publish. */
static void start_openmp(char **environment) {
#ifdef KMP_VERSION_MAJOR
    if (!environ)
        environ = environment;
    omp_get_num_places();
#endif
}

static void prepare(int argc, char **argv, char **environment) {
    arm();
    start_openmp(environment);
}

__attribute__((used,
               section(".preinit_array"))) static void (*const before_libraries)(int, char **,
                                                                                 char **) = prepare;

__attribute__((constructor)) static void disarm(void) {
    if (armed) {
        setitimer(ITIMER_PROF, &(struct itimerval){0}, NULL);
        signal(SIGPROF, SIG_DFL);
    }
}
