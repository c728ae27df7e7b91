/* The one rule that nothing hides, where no proof is at hand.
 *
 * Each route starts from random vectors, and magnifies every eigenvector in its window at least as
 * much as those just outside. So it can bound the component that an unseen one had in the start.
 * A window is clear once that bound is less than chance allows. What the route could not tell
 * apart is then settled by how the refinement went. */
#ifndef IRQI_LOCATE_EVIDENCE_H
#define IRQI_LOCATE_EVIDENCE_H

#include "locate/locate.h"

/* A cluster that may have more members stays this many ties outside what is cleared. */
#define OPEN_TIES 4.0

/* What a route knows at one end of its window. It leaves out what it does not. */
typedef struct {
    int64_t starts; /* independent random vectors */
    bool counted;   /* inertia, or a space that is used up, shows that all are found */

    /* The witness is the first Ritz pair past the end, at `distance` from it. `weight` is its
     * component in the unit start, or a bound on that. */
    double residual, distance, weight;
    bool settled; /* it has converged as far as the pairs, and the claim's blur covers the rest */

    double growth; /* of an eigenvector at the end, beside all of the start */
} Evidence;

/* The component that some of `starts` unit vectors has along any eigenvector, barring MISS_CHANCE;
 * and that as a share of the average, for a fair start.
 */
double evidence_least_share(int64_t starts);
double evidence_least_component(const Request *request, int64_t starts);

/* Whether random vectors have about their share of every eigenvector. In the inner product of an
 * ill-conditioned M they do not, and a claim that can be confirmed must be. */
bool evidence_is_fair(const Problem *problem);

/* That of an eigenvector that has been told from the rest. */
double evidence_usual_weight(const Problem *problem);

/* The residual at which the witness clears its end. */
double evidence_witness_residual(const Request *request, const Evidence *evidence);
bool evidence_is_clear(const Request *request, const Evidence *evidence);

/* What a round has shown. */
typedef struct {
    Window window; /* holds no eigenvalue but the locked ones and the round's; may be empty */
    bool sound;    /* the refinement bore out the claim */
    bool open;     /* a cluster may have more members, and ends the window */
} Finding;

/* After `rqi` has refined the pairs that were located for `slice`. `converged` says if all did. */
Finding evidence_review(const Located *located, const Want *slice, const Rqi *rqi, bool converged);

#endif
