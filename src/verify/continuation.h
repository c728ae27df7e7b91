/* Which vector of an earlier solve each new one continues. */
#ifndef IRQI_VERIFY_CONTINUATION_H
#define IRQI_VERIFY_CONTINUATION_H

#include "verify/answer.h"

/* Pairs them off, the largest overlap in M first. Sets each one's `continues` to the number of its
 * partner, or -1, and `overlap` to the cosine of their angle, or 0; and turns its sign or phase to
 * agree. */
bool continuation_find(Problem *problem, const Vectors *earlier, Answer *answer);

#endif
