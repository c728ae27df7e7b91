/* Finds the sizes of the rows. */
#ifndef IRQI_PROBLEM_SCALING_H
#define IRQI_PROBLEM_SCALING_H

#include "problem/problem.h"

/* Checks any callbacks, scales A and M as wholes, and fills the problem's Scaling. */
bool scaling_find(Problem *problem);

/* For a provisional problem: takes in the modulus of a Ritz value; and spends the products that
 * scaling_find put off. */
void scaling_raise_norm(Problem *problem, double seen);
bool scaling_complete(Problem *problem, bool norm_is_known);

/* The norms of x's columns, times w^(power / 2) at each one's lambda. */
void scaling_norms(Problem *problem, Block x, const double *lambda, int power, double *norms);

/* (of_a a + of_m m)^power for each row, or 0 where that sum is, for a power of +-1 or +-0.5; NULL
 * if memory ran out. */
double *scaling_diagonal(const Problem *problem, Pool *pool, double of_a, double of_m,
                         double power);

/* The weights w that a Pair's `scaled` and `sensitivity` refer to, at this eigenvalue. For uniform
 * rows they are all the norm. */
double *scaling_weights(const Problem *problem, Pool *pool, double lambda);

typedef struct {
    double *root, *inverse;
} Roots;

/* w^(1/2) and w^(-1/2), for positive weights. */
Roots scaling_roots(const Problem *problem, Pool *pool, const double *w);

/* A bound on the ratio of those weights at `lambda` to the ones at `other`. */
double scaling_growth(const Problem *problem, double lambda, double other);

#endif
