/* Algebraic multigrid by smoothed aggregation, on a block. Every level's matrix is scaled to a unit
 * diagonal, so the smoother is a polynomial in it, and single precision holds any range of rows. */
#ifndef IRQI_PRECOND_MULTILEVEL_H
#define IRQI_PRECOND_MULTILEVEL_H

#include "base/rates.h"
#include "dense/basis.h"
#include "sparse/partition.h"
#include "sparse/pencil.h"
#include "sparse/product.h"

enum { MOST_GRIDS = 20 };

typedef struct {
    Partition partition;
    Space space;
    Csr a, p, r; /* p and r lead from and to the next grid; on the last, p may be a's inverse */
    Sparse matrix, up, down;
    double top; /* a bound on the spectrum */
    void *memory[5];
} Grid;

typedef struct {
    Pool pool;
    Precision precision;
    double *scale;
    int grids, node_size;
    double complexity; /* the entries of all the matrices over the first one's */
    bool guessed;      /* the coarse space would gain from eigenvectors */
    Grid grid[MOST_GRIDS];
} Multilevel;

/* For a pencil that is positive definite, or nearly. `learned` are rough eigenvectors, or none. */
bool multilevel_build(Multilevel *ml, const Space *space, const Partition *partition,
                      const Pencil *pencil, Basis learned, Precision precision);
void multilevel_close(Multilevel *ml);

/* cycle.c. One cycle, which is Hermitian and positive definite whatever the pencil. */
void multilevel_apply(Multilevel *ml, Block x, Block y);

/* x = (the smoother's polynomial) b, which is added to x if `add`. */
void grid_smooth(Grid *grid, Block b, Block x, bool add);

/* For the cost model: a cycle in products, and the set-up in seconds and in bytes, for a matrix of
 * so many numbers. */
enum { CYCLE_PRODUCTS = 6 };

static inline double multilevel_setup_cost(double numbers) {
    return 64 * ENTRY_SECONDS * numbers;
}

static inline double multilevel_bytes(double numbers) {
    return 60 * numbers;
}

#endif
