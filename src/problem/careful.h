/* Products in extended precision, for eigenvectors that ride on stiff links. Their rows' sums
 * cancel so far that rounding would spoil the Rayleigh quotient, and through it the residual on
 * every other row. */
#ifndef IRQI_PROBLEM_CAREFUL_H
#define IRQI_PROBLEM_CAREFUL_H

#include "problem/problem.h"

/* y = (the term) x, in double blocks, with the sums extended if the problem `cancels`. `dots`, if
 * given, gets the real parts of x_j* y_j. */
void careful_product(Term *term, Block x, Block y, double *dots);

#endif
