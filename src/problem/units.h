/* A first guess at the sizes of A's rows, where M tells the units of only some. */
#ifndef IRQI_PROBLEM_UNITS_H
#define IRQI_PROBLEM_UNITS_H

#include "sparse/csr.h"

/* `mass` has the sizes of M's rows. The guess does not depend on the units of any row. NULL if
 * every row has mass, or if `a` is NULL. */
double *units_guess(Pool *pool, const Csr *a, const double *mass);

#endif
