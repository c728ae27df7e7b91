#include "locate/evidence.h"

#include "problem/probe.h"

/* However wide the block, a component of this share of the average counts as possible. */
static const double MOST_SHARE = 0.02;

/* A mass that products show to be definite keeps more than this of any eigenvector's share. */
static const double LEAST_FAIRNESS = 0.01;

/* A start is random in the rows' sizes. Its component along an eigenvector, in the inner product of
 * M, is short of the average by at most the root of M's least eigenvalue. */
static double fairness(const Problem *problem) {
    return sqrt(fmin(fmax(4 * problem->mass.least, DOUBLE_ROUNDING), 1));
}

bool evidence_is_fair(const Problem *problem) {
    return fairness(problem) >= LEAST_FAIRNESS;
}

double evidence_usual_weight(const Problem *problem) {
    return 1 / sqrt((double)problem->space.global_n);
}

double evidence_least_share(int64_t starts) {
    return fmin(MOST_SHARE, pow(MISS_CHANCE, 1 / (double)starts));
}

double evidence_least_component(const Request *request, int64_t starts) {
    const Problem *problem = request->problem;
    const double share = evidence_least_share(starts);
    const bool left_to_confirm = request->confirmable && !evidence_is_fair(problem);
    return share * evidence_usual_weight(problem) * (left_to_confirm ? 1 : fairness(problem));
}

/* The witness holds an unseen eigenvector in no less than the ratio that the start did, and its
 * residual is at least that ratio times the distance. */
double evidence_witness_residual(const Request *request, const Evidence *evidence) {
    return evidence_least_component(request, evidence->starts) / evidence->weight *
           evidence->distance;
}

bool evidence_is_clear(const Request *request, const Evidence *evidence) {
    return evidence->counted || evidence->settled ||
           (evidence->distance > 0 &&
            evidence->residual <= evidence_witness_residual(request, evidence)) ||
           evidence->growth >= 1 / evidence_least_component(request, evidence->starts);
}

static double resolution(const Claim *claim, const Pair *pair) {
    return claim_blur(claim, pair->value) + pair_tie(pair);
}

/* Whether pairs `first` to `end` are one multiple eigenvalue, with no other beside it. A neighbour
 * would be in their vectors: still, and show in the values, or until the refinement turned it out.
 */
static bool are_copies(const Claim *claim, const Rqi *rqi, int first, int end) {
    const double width = rqi->pair[end - 1].value - rqi->pair[first].value;
    bool copies = true;
    for (int j = first; j < end; j++) {
        const Pair *pair = &rqi->pair[j];
        copies &= width <= OPEN_TIES * pair_tie(pair) + 2 * pair->scaled * pair->sensitivity &&
                  !(rqi->course[j].turned > claim->quiet_turn);
    }
    return copies;
}

/* The distance at which the nearest cluster begins that has as many members as the round could
 * see. Unless those are true copies, others may lie anywhere within the blur. */
static double open_distance(const Claim *claim, const Want *slice, const Rqi *rqi, int count) {
    const Pair *pairs = rqi->pair;
    double open = INFINITY;
    for (int first = 0, end = 1; first < count; first = end++) {
        while (end < count &&
               pairs[end].value - pairs[end - 1].value <= 2 * resolution(claim, &pairs[end]))
            end++;
        const bool copies = are_copies(claim, rqi, first, end);
        for (int j = first; end - first >= claim->copies && j < end; j++) {
            const double tie = pair_tie(&pairs[j]);
            open = fmin(open, want_distance(slice, pairs[j].value, tie) - OPEN_TIES * tie -
                                  (copies ? 0 : claim_blur(claim, pairs[j].value)));
        }
    }
    return open;
}

/* The window was drawn around the values as they were located. Those of a factor in single
 * precision belong to a perturbed pencil, as do any that have moved beyond the blur. The witness
 * may be off by as much, so the window narrows by what they moved. Otherwise it follows them. */
static Window follow_values(const Located *located, const Want *slice, const Pair *pairs) {
    const Claim *claim = &located->claim;
    const Window claimed = claim->window;
    Window window = claimed;
    double moved = 0;
    bool perturbed = claim->perturbed;
    for (int j = 0; j < located->x.columns; j++) {
        const double value = pairs[j].value;
        const double blur = resolution(claim, &pairs[j]);
        const double distance = want_distance(slice, value, pair_tie(&pairs[j]));
        const Window reached = want_window(slice, distance);
        moved = fmax(moved, fabs(value - located->value[j]));
        perturbed |= fabs(value - located->value[j]) > blur;
        if (isinf(distance) || value < claimed.low - blur || value > claimed.high + blur)
            continue;
        if (reached.low >= claimed.low - 2 * blur)
            window.low = fmin(window.low, reached.low);
        if (reached.high <= claimed.high + 2 * blur)
            window.high = fmax(window.high, reached.high);
    }
    return perturbed ? (Window){claimed.low + 2 * moved, claimed.high - 2 * moved} : window;
}

static Window window_of_pairs(const Want *slice, const Rqi *rqi) {
    const Pair *last = &rqi->pair[slice->edge > 0 ? rqi->u.columns - 1 : 0];
    return want_window(slice, slice->edge * last->value);
}

/* An inner solve that met an eigenvalue beyond its own has found one hiding. A vector that turned
 * further than its route allows was a mixture. */
static bool is_borne_out(const Located *located, const Rqi *rqi) {
    bool sound = located->x.columns == 0 || !rqi->overtaken;
    for (int j = 0; j < located->x.columns; j++)
        sound &= !(rqi->course[j].turned > located->claim.most_turn);
    return sound;
}

Finding evidence_review(const Located *located, const Want *slice, const Rqi *rqi, bool converged) {
    Finding finding = {.window = {NAN, NAN}, .sound = converged && is_borne_out(located, rqi)};
    if (!finding.sound || isnan(located->claim.window.low))
        return finding;
    const double open = open_distance(&located->claim, slice, rqi, located->x.columns);
    finding.window = located->claim.floating ? window_of_pairs(slice, rqi)
                                             : follow_values(located, slice, rqi->pair);
    finding.open = open < INFINITY;
    if (finding.open) {
        const Window closed = want_window(slice, open);
        finding.window =
            (Window){fmax(finding.window.low, closed.low), fmin(finding.window.high, closed.high)};
    }
    return finding;
}
