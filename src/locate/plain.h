/* Locating by Lanczos on A itself, with its basis kept and thick restarts: the fewest products for
 * the ends of a spectrum, and both ends from one space. A run sees one copy of each eigenvalue for
 * each column of its block, so it vouches for nothing. A second, short run does, from new random
 * vectors and apart from what the first has found. */
#ifndef IRQI_LOCATE_PLAIN_H
#define IRQI_LOCATE_PLAIN_H

#include "dense/decomposition.h"
#include "locate/lookout.h"

typedef struct {
    int64_t block, capacity;            /* columns of a block, and of the basis before a restart */
    int64_t steps, restarts, restarted; /* `restarted`: at the last step */
    int64_t drawn;                      /* random vectors used */
    int64_t drifting;                   /* the next block, too, must meet the whole basis */
    int64_t led;                        /* the start is what a lookout saw, and a pair is due */
    int64_t checked_step;
    double began, checked; /* the work at the start and at the last look at T */
    double aim;            /* the least residual that a wanted pair must reach */
    int64_t looking;       /* the pairs are handed over, and the second run is on */
    Horizon horizon[2];
} PlainState;

/* Two, since one may by chance have little of the direction that matters. */
enum { SENTINELS = 2 };

typedef struct {
    const Request *request;
    Pool pool;
    PlainState state;
    Deflation locked;
    Decomposition d;

    /* Random combinations of the locked vectors and the basis. Their products with a new block show
     * how far it is from orthogonal to all of those. */
    Basis sentinels;
    Lookout lookout;
} Plain;

/* One end of the spectrum. Positions are `edge` times an eigenvalue, and ascend from that end. */
typedef struct {
    int edge;
    int taken;     /* its first Ritz pairs are wanted */
    int guards;    /* the next ones are good enough to keep out of the second run */
    double radius; /* the position of the last wanted eigenvalue; infinite while they are too few */
    double boundary; /* nothing may be left before it */
    double blur;     /* positions this close are not told apart */
} End;

/* What the Ritz pairs show. */
typedef struct {
    Pool pool;
    RitzPairs ritz;
    int ends;
    End end[2];
    int taken, resolved, settled; /* pairs: wanted; told from the next; within their aim */
    double extent;                /* of the wanted values and their first neighbours */
    double aim, worst;            /* the least of the aims, and the largest residual */
    bool complete;                /* all that are wanted have settled */
    bool alone;                   /* the one wanted pair is its own witness */
} Reading;

static inline int reading_index(const Reading *r, const End *end, int k) {
    return end->edge > 0 ? k : r->ritz.m - 1 - k;
}

/* plain_reading.c. False on an error, or if T is not finite. */
bool plain_read(const Plain *p, Reading *r);

/* The error of a product with a unit vector. */
double plain_noise(const Problem *problem);

/* What `tol` is sure to be relative to, for a pair of this value. */
double plain_size(const Problem *problem, double value);

/* plain_basis.c. The first takes the block as the start, or random vectors if it has no data. It
 * and the second return false on an error, or if the space is used up. */
bool plain_start(Plain *p, Block start);
bool plain_step(Plain *p);
void plain_restart(Plain *p, Reading *r);

/* Forms the wanted vectors and the guards, and frees the basis. */
void plain_deliver(Plain *p, Reading *r, Located *located);

/* plain.c. Opens the second run, apart from what was delivered, with no vectors yet. */
bool plain_open_lookout(Plain *p, const Located *located);

#endif
