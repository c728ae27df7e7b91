/* Which eigenvalues are wanted: those whose distance is within a radius. */
#ifndef IRQI_SOLVER_WANT_H
#define IRQI_SOLVER_WANT_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int edge;            /* +1: from the bottom up; -1: from the top down; 0: outward from sigma */
    double sigma;        /* half a tie below the target, so that a tie goes to the lower */
    int64_t count;       /* 0 for an interval */
    double lower, upper; /* the interval, widened by a tie */
    double tie;          /* eigenvalues closer than this cannot be told apart */
} Want;

/* At an edge, distances are counted from 0 and may be negative. */
static inline double want_distance(const Want *want, double lambda) {
    return want->edge ? want->edge * lambda : fabs(lambda - want->sigma);
}

/* The point at `radius` on `side`, which is -1 or +1. */
static inline double want_boundary(const Want *want, double radius, int side) {
    return want->edge ? want->edge * radius : want->sigma + side * radius;
}

/* The distance of the last wanted eigenvalue among `count` ascending distances; infinite if they
 * are too few. */
static inline double want_radius(const Want *want, const double *distances, int64_t count) {
    if (want->count == 0)
        return want_distance(want, want->edge < 0 ? want->lower : want->upper);
    return count < want->count ? INFINITY : distances[want->count - 1];
}

static inline void insert_sorted(double *list, int64_t count, double value) {
    for (; count > 0 && list[count - 1] > value; count--)
        list[count] = list[count - 1];
    list[count] = value;
}

#endif
