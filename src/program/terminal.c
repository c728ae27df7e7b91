/* What a run tells the terminal: the answer on standard output, and all else on standard error. */
#include "pages/answer.h"
#include "program/session.h"

#include <errno.h>
#include <unistd.h>

/* After this many rows the table shows one a second, so that a slow policy cannot flood a log. */
enum { FULL_ROWS = 200, FEW_PAIRS = 12, LOG_SECONDS = 30 };

static void clear_progress(Session *session) {
    if (session->progress_shown)
        fputs("\r\033[K", stderr);
    session->progress_shown = false;
}

static bool is_quiet(const Session *session) {
    return is_set_to(session->solver, "quiet", "on");
}

void terminal_introduce(Session *session) {
    const irqi_solver *solver = session->solver;
    const char *job = irqi_text(solver, "slurm_job_id");
    if (session->introduced || session->silent || is_quiet(session) || !irqi_text(solver, "host"))
        return;
    session->introduced = true;
    char ranks[32] = "";
    if (session->remarks.ranks > 0)
        snprintf(ranks, sizeof ranks, "%.0f ranks of ", session->remarks.ranks);
    fprintf(stderr, "irqi %s on host %s, %s%.0f threads, binding %s, %s kernels%s%s\n",
            irqi_version(), irqi_text(solver, "host"), ranks, irqi_number(solver, "threads"),
            irqi_text(solver, "binding"), irqi_text(solver, "kernels"), job ? ", SLURM job " : "",
            job ? job : "");
    fprintf(stderr, "%s matrix of order %.0f, %.0f entries, 1-norm %.6g\n",
            irqi_number(solver, "complex") > 0 ? "complex Hermitian" : "real symmetric",
            irqi_number(solver, "n"),
            session->remarks.ranks > 0 ? session->remarks.entries : irqi_number(solver, "nnz"),
            irqi_number(solver, "norm1"));
}

void terminal_note(Session *session, const char *text) {
    clear_progress(session);
    const bool warning = strncmp(text, "warning: ", 9) == 0;
    for (int k = 0; warning && k < session->remarks.warnings; k++)
        if (strcmp(session->remarks.warning[k], text + 9) == 0)
            return;
    if (warning && session->remarks.warnings < MOST_WARNINGS)
        snprintf(session->remarks.warning[session->remarks.warnings++], WARNING_SIZE, "%s",
                 text + 9);
    if (warning || !is_quiet(session))
        fprintf(stderr, "%s%s\n", warning ? "" : "note: ", text);
}

static void print_step(Session *session, const irqi_event *event) {
    char angle[16] = "-";
    if (session->rows++ >= FULL_ROWS && seconds_now() - session->last_row < 1)
        return;
    session->last_row = seconds_now();
    clear_progress(session);
    if (!session->headed)
        fprintf(stderr, "\n%4s %4s %19s %8s %7s %7s %7s %6s %8s\n", "pair", "k", "theta", "|r|",
                "sin phi", "xi", "|w|", "inner", "products");
    session->headed = true;
    if (!isnan(event->sin_phi))
        snprintf(angle, sizeof angle, "%.1e", event->sin_phi);
    fprintf(stderr, "%4lld %4lld %19.13g %8.2e %7s %7.1e %7.1e %6lld %8lld\n",
            (long long)event->pair, (long long)event->step, event->theta, event->residual, angle,
            event->xi, event->w_norm, (long long)event->inner, (long long)event->matvecs);
}

/* 0 for an interval or a share of the mass, which may take any number. */
static double wanted_pairs(const Session *session) {
    const char *count = irqi_get(session->solver, "count");
    const bool open =
        irqi_get(session->solver, "interval") || irqi_get(session->solver, "mass_share");
    return open ? 0 : count ? strtod(count, NULL) : 1;
}

static bool shows_steps(const Session *session, const irqi_event *event) {
    return is_set_to(session->solver, "verbose", "on") ||
           fmax(wanted_pairs(session), (double)event->pair) <= FEW_PAIRS;
}

static void print_pairs(const Session *session, const irqi_event *event) {
    const double wanted = wanted_pairs(session);
    const double left = event->seconds_left;
    fprintf(stderr, "%.0f", fmin((double)event->located, wanted > 0 ? wanted : INFINITY));
    if (wanted > 0)
        fprintf(stderr, " of %.0f", wanted);
    fprintf(stderr, " pairs located, %lld done", (long long)event->pair - 1);
    if (isfinite(left))
        fprintf(stderr, "; about %.0f %s left", ceil(left < 120 ? left : left / 60),
                left < 120 ? "s" : "min");
}

/* A terminal has one line, which is rewritten. A log gets one now and then, for many pairs. */
static void print_progress(Session *session, const irqi_event *event) {
    const bool terminal = isatty(STDERR_FILENO);
    const bool counted =
        event->pair > 0 && (wanted_pairs(session) == 0 || !shows_steps(session, event));
    const double now = seconds_now();
    clear_progress(session);
    session->last_line = session->last_line > 0 ? session->last_line : now;
    if (!*event->text || !(terminal || (counted && now - session->last_line >= LOG_SECONDS)))
        return;
    if (counted)
        print_pairs(session, event);
    else if (event->kind == IRQI_EVENT_BLOCKING)
        fprintf(stderr, "%s ...", event->text);
    else
        fprintf(stderr, "pair %lld, %s: step %lld, %lld products", (long long)event->pair,
                event->text, (long long)event->inner, (long long)event->matvecs);
    if (!terminal)
        fputc('\n', stderr);
    session->progress_shown = terminal;
    session->last_line = now;
}

int terminal_monitor(void *data, const irqi_event *event) {
    Session *session = data;
    if (event->kind != IRQI_EVENT_NOTE)
        signals_set_blocking(event->kind == IRQI_EVENT_BLOCKING);
    if (!session->silent && (event->kind == IRQI_EVENT_NOTE || !is_quiet(session))) {
        terminal_introduce(session);
        if (event->kind == IRQI_EVENT_NOTE)
            terminal_note(session, event->text);
        else if (event->kind != IRQI_EVENT_STEP && !session->brief)
            print_progress(session, event);
        else if (!session->brief && shows_steps(session, event))
            print_step(session, event);
    }
    return signals_stop_requested();
}

/* A reader that has gone, or was never there, is no failure. */
static int print_answer(Session *session) {
    Subject subject = subject_of(session);
    answer_text(&subject, stdout);
    if ((fflush(stdout) == 0 && !ferror(stdout)) || errno == EPIPE || errno == EBADF)
        return 0;
    return complain(session, EXIT_FAILED, "cannot write standard output: %s", strerror(errno));
}

int terminal_summary(Session *session) {
    const irqi_solver *solver = session->solver;
    Subject subject = subject_of(session);
    if (session->silent)
        return 0;
    const bool to_stdout = !outputs_take_stdout(session);
    /* A launcher gives a rank two pipes, wherever they end. */
    const bool shown =
        to_stdout && (session->remarks.ranks > 0 || is_same_stream(STDOUT_FILENO, STDERR_FILENO));
    clear_progress(session);
    terminal_introduce(session);
    if (!is_quiet(session))
        fputc('\n', stderr);
    const int status = to_stdout ? print_answer(session) : 0;
    if (is_quiet(session)) {
        if (!shown && irqi_stop_reason(solver) != IRQI_CONVERGED)
            answer_outcome(solver, stderr);
        return status;
    }
    if (!shown)
        answer_text(&subject, stderr);
    fprintf(stderr, "route %s, precond %s, precision %s, reorder %s\n", irqi_text(solver, "route"),
            subject_setting(&subject, "settings.precond"), irqi_text(solver, "settings.precision"),
            subject_setting(&subject, "settings.reorder"));
    fprintf(stderr, "%.0f outer steps, %.0f inner steps, %.0f products, %.3f s\n",
            irqi_number(solver, "outer_iterations"), irqi_number(solver, "inner_iterations"),
            irqi_number(solver, "matvecs"), irqi_number(solver, "seconds.total"));
    return status;
}
