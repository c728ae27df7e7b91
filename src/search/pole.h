/* Where the factor goes, and which slice of the spectrum its round looks for.
 *
 * The first pole is at the target, or beyond the edge. Once a round has cleared all that it could,
 * the next slice begins where the cleared window ends, with its pole some way ahead. */
#ifndef IRQI_SEARCH_POLE_H
#define IRQI_SEARCH_POLE_H

#include "search/goal.h"

/* The pairs of one slice. A longer one pays more for its orthogonality than for a new factor. */
enum { SLICE_PAIRS = 112, LAST_SLICE_PAIRS = 150 };

typedef struct {
    double pole;                 /* NaN before the first */
    double anchor;               /* a pole inside the cleared window, or NaN */
    int64_t count, anchor_count; /* the inertia counts there */
    int64_t advance;             /* the last round cleared all that it claimed */
    int64_t repeated;            /* this round has the last one's pole */
    int64_t sliced;              /* the slice is not the goal's own want */
    double hint[2];
    Want slice;
    Window near;
    Census census[2];
} Poles;

static inline Poles poles_none(void) {
    return (Poles){.pole = NAN, .anchor = NAN, .hint = {NAN, NAN}};
}

/* Leaves the factor at the pole. `quota` is how many new pairs the round should expect. */
bool poles_place(Run *run, const Goal *goal, Precision precision, Poles *poles, int *quota);

/* The first pole is the factor in hand, at the goal's target. */
Poles poles_in_hand(const Run *run, const Goal *goal);

/* After the round. Returns false if the counts show an eigenvalue in the cleared window that is not
 * locked. */
bool poles_review(const Run *run, Poles *poles, const Goal *goal, const Claim *claim,
                  bool cleared_all);

#endif
