/* Ordinary C that the compiler vectorizes. Each sum has a fixed number of partial sums, added in a
 * fixed order. */
#include "base/variant.h"
#include "dense/kernels.h"

enum { PARTS = LANES / SIMD };

static double dot(Range range, const void *x_data, const void *y_data) {
    const Simd *x = x_data;
    const Simd *y = y_data;
    Simd sums[PARTS] = {0};
    for (size_t i = range.first / SIMD; i < range.end / SIMD; i += PARTS)
        for (size_t p = 0; p < PARTS; p++)
            sums[p] += x[i + p] * y[i + p];
    return simd_total(sums, PARTS);
}

static double update(Range range, double a, const void *x_data, double b, void *y_data) {
    const Simd *x = x_data;
    Simd *y = y_data;
    const Simd *old = b == 0 ? x : y;
    Simd sums[PARTS] = {0};
    for (size_t i = range.first / SIMD; i < range.end / SIMD; i += PARTS)
        for (size_t p = 0; p < PARTS; p++) {
            const Simd value = (real)a * x[i + p] + (real)b * old[i + p];
            y[i + p] = value;
            sums[p] += value * value;
        }
    return simd_total(sums, PARTS);
}

static void rotate(Range range, const Rotation *rotation, const void *u_data) {
    const real *u = u_data;
    real *w = rotation->w;
    real *x = rotation->x;
    const real x_from_w = (real)(rotation->z * rotation->c);
    const real x_from_u = (real)(rotation->z * rotation->s * rotation->scale);
    const real w_from_w = (real)rotation->s;
    const real w_from_u = (real)(-rotation->c * rotation->scale);
#pragma omp simd
    for (size_t i = range.first; i < range.end; i++) {
        x[i] += x_from_w * w[i] + x_from_u * u[i];
        w[i] = w_from_w * w[i] + w_from_u * u[i];
    }
}

/* Rows go a strip at a time, so that the inputs are read from memory once for all outputs. */
static void combine(Range range, const Combination *job) {
    enum { STRIP = 16 * LANES };
    for (size_t first = range.first; first < range.end; first += STRIP) {
        const size_t length = range.end - first < STRIP ? range.end - first : STRIP;
        for (int k = 0; k < job->outputs; k++) {
            const double *weight = job->weight + (size_t)k * (size_t)job->inputs;
            real *out = (real *)job->out[k] + first;
            for (size_t i = 0; i < length && !job->add; i++)
                out[i] = 0;
            for (int j = 0; j < job->inputs; j += 2) {
                const bool pair = j + 1 < job->inputs;
                const real *x = (const real *)job->in[j] + first;
                const real *y = (const real *)job->in[j + pair] + first;
                const real a = (real)weight[j];
                const real b = pair ? (real)weight[j + 1] : 0;
#pragma omp simd
                for (size_t i = 0; i < length; i++)
                    out[i] += a * x[i] + b * y[i];
            }
        }
    }
}

static void widen(Range range, double a, const void *x_data, double b, double *y) {
    const real *x = x_data;
#pragma omp simd
    for (size_t i = range.first; i < range.end; i++)
        y[i] = a * x[i] + (b == 0 ? 0 : b * y[i]);
}

static void narrow(Range range, const double *x, void *y_data) {
    real *y = y_data;
#pragma omp simd
    for (size_t i = range.first; i < range.end; i++)
        y[i] = (real)x[i];
}

const VectorKernels VARIANT(vector) = {dot, update, rotate, combine, widen, narrow};
