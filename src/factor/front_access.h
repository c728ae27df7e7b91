/* What the kernels on fronts share. */
#ifndef IRQI_FACTOR_FRONT_ACCESS_H
#define IRQI_FACTOR_FRONT_ACCESS_H

#include "base/team.h"
#include "base/variant.h"
#include "factor/front.h"

enum { STRIP = 3 * SIMD }; /* numbers of a row that stay in registers */

INLINE real *at(const Front *f, int i, int j) {
    return (real *)f->data + (size_t)i * f->pitch + (size_t)(j * f->width);
}

INLINE real *border_row(const Front *f, const Remainder *r, int i) {
    return (real *)r->data + remainder_row(r, i) * f->width;
}

INLINE int chunks(int count, int each) {
    return (count + each - 1) / each;
}

/* `work` is in multiply-adds. */
static inline void run(const Front *f, double work, int tasks, Task task, const void *job) {
    enum { THREADED = 200000 };
    if (f->team > 1 && work > THREADED)
        team_run(f->context, f->team, tasks, task, job);
    else
        for (int k = 0; k < tasks; k++)
            task(job, k, 0);
}

#endif
