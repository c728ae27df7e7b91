/* The kernels on the rows of a full matrix. They read its own precision, and sum in double. */
#ifndef IRQI_SPARSE_FULL_KERNEL_H
#define IRQI_SPARSE_FULL_KERNEL_H

#include "dense/kernels.h"

enum { STRIP_ROWS = 4 };

/* For each of several real vectors v, which lie `pitch` numbers apart in x and in y:
 *
 *     dots[v][r] += row[r] . x_v,   y_v += the sum of weight[v][r] row[r]. */
typedef struct {
    const void *row[STRIP_ROWS];
    size_t length, pitch;
    int vectors;
    const double *x;
    double *y;
    double weight[MOST_NUMBERS][STRIP_ROWS], dots[MOST_NUMBERS][STRIP_ROWS];
} Strip;

/* Of the moduli of a row's entries. */
typedef struct {
    double sum, largest, nonzeros;
} RowSize;

typedef struct {
    void (*multiply)(Strip *strip);
    RowSize (*measure)(const void *row, size_t entries, int width);
} FullKernels;

const FullKernels *full_kernels(Isa isa, Precision precision);

#endif
