/* What all stages of one solve share, and the watch over its limits. */
#ifndef IRQI_SEARCH_RUN_H
#define IRQI_SEARCH_RUN_H

#include "locate/locate.h"
#include "options/options.h"
#include "problem/shifted.h"
#include "search/trace.h"

typedef struct {
    Context *context;
    const Options *options;
    Pool pool;
    Problem problem;
    Shifted shifted;
    Locked locked;
    Policy policy;
    Accuracy accuracy;
    Block reference; /* without data if there is none */
    irqi_event *history;
    int64_t outer_steps, inner_steps;
    int64_t cycles; /* of the multilevel preconditioner, on one column */
    double certify_seconds;

    irqi_reason stop;
    bool blocked;
    double began, last_report, last_save, stop_wished;
    int64_t polls, steps;      /* of this run alone */
    int64_t closing;           /* products held back for the final residuals */
    void (*save)(void *state); /* NULL without a checkpoint */
    void *state;

    /* For the monitor and the report. */
    Gauge (*gauge)(const void *search, bool *refining);
    const void *search;
    double expected; /* the predicted work at the end */
    Trace trace;
} Run;

static inline int run_word(const Run *run, Key key) {
    return run->options->value[key].word;
}

static inline double run_number(const Run *run, Key key) {
    return run->options->value[key].number;
}

/* In predicted seconds, what the user would not notice: at a prompt, or in a loop of solves. */
double trivial_work(const Context *context, const Input *input);

static inline double run_trivial_work(const Run *run) {
    return trivial_work(run->context, run->problem.input);
}

/* It reports progress, saves when that is due, and stops the run at a limit. */
Watch run_watch(Run *run);
void run_save(Run *run);

/* The first of the random streams of round number `round`. */
uint64_t run_seed(const Run *run, uint64_t round);

/* The sine of the angle between a column and the reference; NaN without one. */
double run_angle(Run *run, Basis x, int column);

/* Appends an outer step of pair number `pair` to the history, and tells the monitor. */
void run_record(Run *run, const Step *step, int64_t pair, double sin_phi_before, double sin_phi);

#endif
