/* The ways to get near the wanted pairs, behind one interface. A locator is told what is wanted and
 * what is locked. It returns rough vectors for the refinement, and a claim: the window of the
 * spectrum in which they and the locked pairs are all there is. */
#ifndef IRQI_LOCATE_LOCATE_H
#define IRQI_LOCATE_LOCATE_H

#include "locate/outlook.h"
#include "rqi/rqi.h"

/* A pole that can move serves no eigenvalue that it exceeds by more than this ratio. */
#define POLE_REACH 1e3

/* From inertia: exactly `count` eigenvalues that are not locked lie between the pole and `until`.
 */
typedef struct {
    double until;
    int64_t count;
} Census;

typedef struct {
    Problem *problem;
    const Locked *locked;
    Want want;
    Want opposite;      /* the other end, for a route that serves both; else of edge 0 */
    int64_t by_modulus; /* if not 0, so many of the largest modulus are wanted from the two */
    Window cleared;     /* every eigenvalue in it is locked */
    Window near;        /* the locked pairs to stay orthogonal to */
    Accuracy accuracy;
    uint64_t seed;
    Precision precision;
    bool careful;     /* an earlier round failed: do nearly all the work here */
    bool early;       /* the user chose a policy, and wants to see it work */
    int64_t finite;   /* eigenvalues, at most */
    int block;        /* 0 to choose */
    int quota;        /* new pairs to expect, and the most to return if the count is open */
    double allowance; /* give up on forecasting more work than this */
    Basis start;      /* guesses for descent, in double */
    double earlier;   /* for a warm start, the last wanted eigenvalue of the solve before */
    Preconditioner preconditioner; /* for descent, or the inverse */
    Census census[2];              /* below and above the pole; a negative count is unknown */
    double refactor;               /* what moving the pole costs; infinite if it cannot move */
    double entries;                /* of a factor's L; 0 for any other inverse */
    int rough;                     /* if not 0, a descent ends after so many steps */
    bool confirmable;              /* a count or a sounding can check the claim afterwards */
} Request;

typedef struct {
    Window window;   /* empty if nothing is vouched for */
    Window opposite; /* the same at the other end, if that was asked for */
    int64_t copies;  /* a cluster of this many may have more members */

    /* Eigenvalues closer than blur + slope |lambda - centre| were not told apart. */
    double blur, slope, centre;
    double gap, extent; /* from the pairs to the nearest and the farthest of their neighbours */

    /* The claim falls if refinement turns a vector by more than this, or if it meets an eigenvalue
     * beyond a pair toward `edge`. It narrows by what the values move, if they are `perturbed`. */
    double most_turn;
    int64_t edge, perturbed;

    /* A refinement that turns a vector by more than this may have removed a neighbour from it. */
    double quiet_turn;
    int64_t unconfirmed; /* it stands only once a count or a sounding agrees */

    int64_t floating; /* the window ends at the last pair, wherever the refinement leaves that */
    int64_t is_ritz;  /* the vectors are orthonormal Ritz vectors, in order */
    int64_t steps;    /* a guide to the inner solves' length; 0 for none */
    double hint[2]; /* good poles for what lies below and above the window, or NaN; the present one
                       to stay */
} Claim;

/* How far a stage has come, for the user's eyes alone. */
typedef struct {
    int64_t settled; /* pairs */
    double residual; /* relative, by the stage's own estimate; 0 if there is none yet */
} Gauge;

typedef struct {
    Pool pool;
    Gauge gauge;
    Basis x, guards; /* x is in double */
    Basis images;    /* A x, in blocks like x, if the route has it already */
    double *value;   /* of x, ascending, and then of the guards */
    Claim claim;
    double forecast; /* the work that was still to come, if it gave up for that */
} Located;

typedef struct {
    size_t size; /* of its state, which starts as zeros */

    /* Allocates; the request outlives the state. */
    bool (*open)(void *state, const Request *request);

    /* False on a pause or an error, after which it can be run on. */
    bool (*run)(void *state, Located *located);

    /* After a pause: the best vectors at hand, for at most `products` more. */
    void (*wind_up)(void *state, Located *located, int64_t products);
    void (*close)(void *state);

    /* Optional: vectors that it holds while it runs, from which another route could start. */
    Basis (*vectors)(const void *state);
} Locator;

extern const Locator plain_locator, recurrence_locator, filter_locator, descent_locator,
    inverse_locator, warm_locator;

/* The predicted seconds of each route, with its refinement. The recurrence and descent are priced
 * in single precision, and the filter in double. */
double recurrence_work(const Outlook *outlook, bool careful);
double filter_work(const Outlook *outlook);
double descent_work(const Outlook *outlook);

/* The same for plain Lanczos, if the spectrum is an easy one; and the vectors that it then holds.
 */
double plain_work(const Outlook *outlook);
int64_t plain_columns(int64_t pairs);

/* For a preconditioner that is nearly an inverse, and costs so many products with A. */
double descent_work_if_strong(const Outlook *outlook, double products);

/* Without the factorization, for an L of so many entries. */
double inverse_work(const Outlook *outlook, double entries, Precision precision);

/* Whether the recurrence needs no second pass. */
static inline bool recurrence_is_windowed(const Outlook *outlook) {
    return outlook->edge && outlook->pairs == 1 && !has_mass(outlook->problem);
}

static inline double claim_blur(const Claim *claim, double lambda) {
    return claim->blur + claim->slope * fabs(lambda - claim->centre);
}

/* Columns in a block: as many as fill `lines` cache lines a row, unless the request says. */
int locate_block(const Request *request, int lines);

/* Claims nothing. */
void located_open(Located *located, Context *context);

/* Makes room for x and the guards. */
bool located_allot(Located *located, const Request *request, int pairs, int guards, int each);

/* Sets the claim's gap and extent from the values. */
void located_measure(Located *located, const Problem *problem);

/* Random vectors that favour no eigenvector; with `dual`, M times such. */
void locate_random(const Request *request, uint64_t number, bool dual, Block x);

#endif
