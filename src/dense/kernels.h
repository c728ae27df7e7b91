/* Vector kernels on one block of rows. A complex vector is a real one of twice the length: the
 * Lanczos coefficients are real, so these serve both. Ranges are multiples of LANES. */
#ifndef IRQI_DENSE_KERNELS_H
#define IRQI_DENSE_KERNELS_H

#include "base/machine.h"

#include <stdbool.h>

enum { LANES = 16 };

typedef enum { DOUBLE, SINGLE } Precision;

typedef struct {
    size_t first, end;
} Range;

/* One plane rotation of the LQ solve: x += z (c w + s v), then w = s w - c v, for v = scale * u. */
typedef struct {
    double c, s, z, scale;
    void *w, *x;
} Rotation;

/* out[k] = (add ? out[k] : 0) + sum over j of weight[k * inputs + j] in[j]. */
typedef struct {
    int inputs, outputs;
    const void *const *in;
    void *const *out;
    const double *weight;
    bool add;
} Combination;

typedef struct {
    double (*dot)(Range range, const void *x, const void *y);
    /* y = a x + b y; returns |y|^2. With b = 0, y is not read. */
    double (*update)(Range range, double a, const void *x, double b, void *y);
    void (*rotate)(Range range, const Rotation *rotation, const void *u);
    void (*combine)(Range range, const Combination *combination);
    /* y = a x + b y for a double y, and y = x for a double x. */
    void (*widen)(Range range, double a, const void *x, double b, double *y);
    void (*narrow)(Range range, const double *x, void *y);
} VectorKernels;

const VectorKernels *vector_kernels(Isa isa, Precision precision);

#endif
