#include "search/conclusion.h"

#include "search/proof.h"
#include "search/round.h"
#include "search/sequence.h"
#include "search/wind_up.h"

#include <stdio.h>

static const char *const doubts[] = {
    [DOUBT_NONE] = NULL,
    [DOUBT_OFF] = "certify is off",
    [DOUBT_BARE] = "with locate = off, only certify = on asks for a proof",
    [DOUBT_NO_ENTRIES] = "the proof needs a factor, and a callback gives no entries",
    [DOUBT_CONSTRAINTS] = "the proof needs a factor, which constraints rule out",
    [DOUBT_COST] = "the proof's factor would cost too much time or memory; certify = on insists",
    [DOUBT_UNSTABLE] = "the factorization was too inaccurate for its inertia to prove anything",
    [DOUBT_MARGIN] = "the proof's margin would be too wide to tell the eigenvalues apart",
    [DOUBT_NEGATIVE_MASS] =
        "M has a negative part beyond its rounding, so more eigenvalues may lie far out",
    [DOUBT_BLURRED_END] = "rounding leaves no gap between the end of the spectrum and infinity",
    [DOUBT_BLURRED_ZEROS] = "no gap parts the eigenvalues that are zero to rounding from the rest",
    [DOUBT_UNCONFIRMED] = "only a count could confirm the answer, and it was too inaccurate",
    [DOUBT_NOT_FINITE] = "the proof met a number that is not finite, or a vector without mass",
    [DOUBT_NOT_ORTHONORMAL] = "the vectors are not orthonormal",
    [DOUBT_TOO_FEW] = "inertia counts fewer eigenvalues than were found"};

static const char *stop_text(irqi_reason reason) {
    return reason == IRQI_LIMIT_REACHED ? "a limit was reached" : "the run was interrupted";
}

/* The last line of defence. Returns how many of the chosen pairs are in doubt. */
static int mark_doubtful(const Search *search, const int *chosen, int count, double *doubtful) {
    const Run *run = &search->run;
    Pool pool = pool_open(run->context);
    Surroundings surroundings = proof_surroundings(search, &pool);
    int marked = 0;
    for (int k = 0; k < count; k++) {
        const Pair *pair = &run->locked.pair[chosen[k]];
        doubtful[k] =
            !clarity_is_clear(&surroundings, pair->value, pair_bound(&run->problem, pair));
        marked += doubtful[k] != 0;
    }
    pool_clear(&pool);
    return marked;
}

static const char *describe_doubtful(Pool *pool, int marked, int count) {
    char text[320];
    snprintf(text, sizeof text,
             "%d of the %d pairs %s doubtful: the error bounds are too wide to say which "
             "eigenvalues were found, as when stiff links or slivers leave them no digits in "
             "double precision%s",
             marked, count, marked > 1 ? "are" : "is", marked < count ? "; the others stand" : "");
    return pool_copy_text(pool, text);
}

/* A pair with no digits may miss `tol` too, but its bound says more. */
static const char *find_fault(Search *search, const int *chosen, const double *doubtful,
                              int count) {
    const Run *run = &search->run;
    if (run->stop)
        return stop_text(run->stop);
    if (is_fault(search->state.doubt))
        return doubts[search->state.doubt];
    if (!search->state.complete)
        return "no further progress was possible";
    for (int k = 0; k < count; k++) {
        const Pair *pair = &run->locked.pair[chosen[k]];
        if (run->accuracy.by_gap && doubtful[k] != 0)
            continue;
        if (!accuracy_is_met(&run->accuracy, &run->problem, pair) ||
            !isfinite(pair->value * run->problem.unit))
            return pair->relative <= run->accuracy.tol
                       ? "a residual misses tol once the rows are equilibrated"
                       : "a residual could not be brought down to tol";
    }
    return NULL;
}

static bool refuse_count(const Search *search, int found) {
    static const char *const where[] = {"finite eigenvalues", "eigenvalues at or above the target",
                                        "eigenvalues at or below the target"};
    const Run *run = &search->run;
    return refuse_as(run->context, "too_few", "count = %.0f, but there are only %d %s",
                     run_number(run, KEY_COUNT), found,
                     goals_skip_zeros(run) ? "eigenvalues above zero"
                                           : where[run_word(run, KEY_SIDE)]);
}

bool search_conclude(Search *search, Answer *answer, Conclusion *conclusion) {
    Run *run = &search->run;
    const SearchState *state = &search->state;
    int count = 0;
    if (!state->complete)
        search_wind_up(search);
    round_close(search);
    if (run->cycles)
        explain(run->context, "%lld multilevel cycles in all", (long long)run->cycles);
    sequence_keep_equipment(search);
    shifted_release(&run->shifted);
    if (!ok(run->context) || !answer_measure(&run->locked, &run->accuracy, state->complete))
        return false;
    const int *chosen = goals_choose(run, state->list, &run->pool, &count);
    if (!chosen)
        return false;
    if (state->complete && !is_fault(state->doubt) && state->list->want.count != ALL_OF_THEM &&
        count < run_number(run, KEY_COUNT))
        return refuse_count(search, count);
    double *doubtful = pool_get(&run->pool, (size_t)count, sizeof *doubtful);
    if (!doubtful)
        return false;
    const int marked = mark_doubtful(search, chosen, count, doubtful);
    const char *why = find_fault(search, chosen, doubtful, count);
    const bool only_unconfirmed = !run->stop && state->doubt == DOUBT_UNCONFIRMED;
    if ((!why || only_unconfirmed) && marked && run->accuracy.by_gap)
        why = describe_doubtful(&run->pool, marked, count);
    *conclusion =
        (Conclusion){.reason = run->stop ? run->stop
                               : why     ? IRQI_STALLED
                                         : IRQI_CONVERGED,
                     .why = why,
                     .uncertified = why && !is_fault(state->doubt) ? "the run did not converge"
                                                                   : doubts[state->doubt]};
    for (int g = 0; g < state->goals; g++) {
        const Window window = goal_window(run, &state->list[g]);
        conclusion->window[g] =
            (Window){window.low * run->problem.unit, window.high * run->problem.unit};
    }
    sequence_keep_pairs(search, chosen, count);
    if (!answer_fill(answer, &run->locked, chosen, count))
        return false;
    memcpy(answer->doubtful, doubtful, (size_t)count * sizeof *doubtful);
    return true;
}
