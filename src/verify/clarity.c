#include "verify/clarity.h"

#include "sparse/graph.h"

/* Values this many bounds apart are different eigenvalues. */
static const double APART = 4;

/* What `tol` allows an ordinary pair's bound, in units of a coupling between two rows. */
static const double TOLS_A_COUPLING = 64;

/* A structure has fallen apart once it has gained a piece for this share of its rows. */
static const double BROKEN_SHARE = 0.1;

/* A coupling below least[i] least[j] is below `stiffness`, which is in an eigenvalue's units. */
static double *least_couplings(const Problem *problem, Pool *pool, double stiffness) {
    const Scaling *s = &problem->scaling;
    double *least = pool_get(pool, (size_t)problem->space.n, sizeof *least);
    for (int32_t i = 0; least && i < problem->space.n; i++) {
        const double mass = !s->m ? 1 : s->m[i] > 0 ? s->m[i] : s->a[i] / s->spread;
        least[i] = sqrt(stiffness / problem->a.scale) * sqrt(mass);
    }
    return least;
}

static bool falls_apart(Surroundings *s, double stiffness) {
    const Csr *a = s->problem->a.csr;
    Pool pool = pool_open(s->problem->context);
    const double *least = least_couplings(s->problem, &pool, stiffness);
    const bool may = least && (double)graph_most_new_pieces(a, least) > BROKEN_SHARE * a->n;
    if (may && s->pieces == 0)
        s->pieces = graph_pieces(a, NULL);
    const bool falls = may && graph_pieces(a, least) - s->pieces > BROKEN_SHARE * a->n;
    pool_clear(&pool);
    return falls;
}

/* Whether the structure is at least this stiff: its usual row is, and so are the couplings that
 * hold it together. Stiff links on every row still leave a soft chain soft. */
static bool is_as_stiff_as(Surroundings *s, double stiffness) {
    const Problem *problem = s->problem;
    if (!(stiffness <= problem->scaling.spread))
        return false;
    if (!problem->a.csr || stiffness <= s->holding)
        return true;
    if (falls_apart(s, stiffness))
        return false;
    s->holding = stiffness;
    return true;
}

/* The width of the group around a value, which takes in each known one that is not clear of it.
 * Infinite if that leaves none to stand clear of, though there are more. */
static double group_width(const Surroundings *s, double value, double bound) {
    double low = value;
    double high = value;
    int above = 0;
    while (above < s->count && s->known[above] < value)
        above++;
    for (int below = above - 1;;) {
        const double reach = APART * bound + (high - low);
        if (below >= 0 && low - s->known[below] < reach)
            low = s->known[below--];
        else if (above < s->count && s->known[above] - high < reach)
            high = s->known[above++];
        else if (below < 0 && above == s->count && high > low &&
                 s->count < s->problem->space.global_n)
            return INFINITY;
        else
            return high - low + bound;
    }
}

bool clarity_is_clear(Surroundings *surroundings, double value, double bound) {
    const Accuracy *accuracy = surroundings->accuracy;
    if (bound <= fmax(OWN_DIGITS * fabs(value), accuracy_leeway(accuracy, value)) ||
        is_as_stiff_as(surroundings, bound / (TOLS_A_COUPLING * accuracy->tol)))
        return true;
    const double width = group_width(surroundings, value, bound);
    return APART * width <= fabs(value) || is_as_stiff_as(surroundings, CLEAR_GAP * width);
}

bool clarity_needs_more(Surroundings *surroundings, double value, double bound) {
    return !clarity_is_clear(surroundings, value, bound) &&
           isinf(group_width(surroundings, value, bound)) &&
           is_as_stiff_as(surroundings, CLEAR_GAP * bound);
}
