/* What all stages of one solve share, and the watch over its limits. */
#ifndef IRQI_SOLVER_RUN_H
#define IRQI_SOLVER_RUN_H

#include "solver/locked.h"
#include "solver/mass.h"
#include "solver/options.h"
#include "solver/policy.h"
#include "solver/want.h"

typedef struct {
    Context *context;
    const Options *options;
    Pool pool;
    Problem problem;
    Mass mass;
    Locked locked;
    Want want;
    Policy policy;
    double tol;
    bool by_gap;    /* the user left `tol` alone, so small gaps may tighten it */
    bool safeguard; /* false for the bare Algorithm 1 */
    double *reference;
    irqi_event *history;
    int64_t outer_steps, inner_steps;
    double setup_seconds, precondition_seconds, certify_seconds;
    bool used_single, used_full;

    irqi_reason stop;
    double began, last_report, last_save;
    int64_t polls;
    void (*save)(void *state); /* NULL without a checkpoint */
    void *state;
} Run;

static inline int run_word(const Run *run, Key key) {
    return run->options->value[key].word;
}

static inline double run_number(const Run *run, Key key) {
    return run->options->value[key].number;
}

/* Called between steps, where the state can be saved. Reports progress, saves when it is due, and
 * returns whether to go on. `reserve` products are held back for winding up. */
bool run_continues(Run *run, const char *stage, int64_t steps, int64_t reserve);
void run_save(Run *run);

/* For the start of search number `round`. */
void run_random_vector(Run *run, uint64_t round, double *x);

#endif
