/* The precision of a matrix's entries, judged by the digits that they have. */
#ifndef IRQI_SPARSE_ROUNDING_H
#define IRQI_SPARSE_ROUNDING_H

#include "sparse/csr.h"

#include <float.h>

/* The precision of data in doubles, relative to its rows: what assembling or factoring leaves. */
#define DOUBLE_ROUNDING (64 * DBL_EPSILON)

/* The relative rounding that the entries show: that of their printed digits or of singles if most
 * of them have plainly been rounded, and else DOUBLE_ROUNDING. */
double rounding_shown(const Csr *a);

/* The most that they can have, by the longest of them. It explains a flaw that has been seen. */
double rounding_possible(const Csr *a);

/* Set the first two. The values are looked at only once the rounding of doubles fails to explain a
 * difference. */
typedef struct {
    const double *values;
    int64_t count;
    bool examined;
    bool single;  /* each value is a float, to the digits that it has */
    int digits;   /* significant ones, if the values look printed; else 0 */
    double place; /* the lowest decimal place that any of them uses */
} Rounding;

/* Whether mirror entries of this size may lie so far apart, in rows whose largest entries have the
 * geometric mean `scale`. */
bool rounding_explains(Rounding *rounding, double apart, double size, double scale);

#endif
