/* Each thread runs OpenBLAS's gemv on its own blocks of rows: a block of x stays in the first-level
 * cache while the columns stream past it. */
#include "dense/gram_schmidt.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* A pass that keeps this much of the norm leaves x orthogonal to working precision. */
static const double REFINE_RATIO = 0.7071067811865476;

/* Two passes suffice unless x lies in the span to rounding level; the third is for that case. */
enum { MOST_PASSES = 3 };

typedef struct {
    const double *v, *h, *x;
    double *y;
    int count;
} Panel;

static void gemv(const Space *space, const Panel *panel, Range range, enum CBLAS_TRANSPOSE how,
                 double sign, const double *in, double *out) {
    const int rows = (int)((range.end - range.first) / (size_t)space->width);
    const int pitch = (int)(space->stride / (size_t)space->width);
    const double *v = panel->v + range.first;
    const double alpha[2] = {sign, 0};
    const double one[2] = {1, 0};
    if (space->width == 1)
        cblas_dgemv(CblasColMajor, how, rows, panel->count, sign, v, pitch, in, 1, 1, out, 1);
    else
        cblas_zgemv(CblasColMajor, how, rows, panel->count, alpha, v, pitch, in, 1, one, out, 1);
}

/* The last sum is |x|^2. */
static void dots_job(const Space *space, const void *data, int block, Range range, double *sums) {
    const Panel *panel = data;
    const size_t length = (size_t)panel->count * (size_t)space->width;
    memset(sums, 0, length * sizeof *sums);
    sums[length] = space->kernels[DOUBLE]->dot(range, panel->x, panel->x);
    gemv(space, panel, range, CblasConjTrans, 1, panel->x + range.first, sums);
}

static void subtract_job(const Space *space, const void *data, int block, Range range,
                         double *sums) {
    const Panel *panel = data;
    gemv(space, panel, range, CblasNoTrans, -1, panel->h, panel->y + range.first);
    sums[0] = space->kernels[DOUBLE]->dot(range, panel->y, panel->y);
}

static int panel_columns(const Space *space, int64_t left) {
    return (int)MIN(left, MOST_SUMS / space->width - 4);
}

static double panel_dots(Space *space, const double *v, int count, const double *x, double *h) {
    const int length = count * space->width;
    space_run(space, dots_job, &(Panel){.v = v, .x = x, .count = count}, length + 1, h);
    return sqrt(h[length]);
}

static double panel_subtract(Space *space, const double *v, int count, const double *h, double *x) {
    double sum = 0;
    space_run(space, subtract_job, &(Panel){.v = v, .h = h, .y = x, .count = count}, 1, &sum);
    return sqrt(sum);
}

void basis_dots(Space *space, const double *v, int64_t count, const double *x, double *h) {
    double sums[MOST_SUMS];
    for (int64_t j = 0; j < count; j += panel_columns(space, count - j)) {
        const int columns = panel_columns(space, count - j);
        panel_dots(space, v + (size_t)j * space->stride, columns, x, sums);
        memcpy(h + j * space->width, sums, (size_t)columns * (size_t)space->width * sizeof *h);
    }
}

double basis_subtract(Space *space, const double *v, int64_t count, const double *h, double *x) {
    double padded[MOST_SUMS] = {0};
    double norm = 0;
    for (int64_t j = 0; j < count; j += panel_columns(space, count - j)) {
        const int columns = panel_columns(space, count - j);
        memcpy(padded, h + j * space->width, (size_t)columns * (size_t)space->width * sizeof *h);
        norm = panel_subtract(space, v + (size_t)j * space->stride, columns, padded, x);
    }
    return norm;
}

/* One classical pass for each panel of columns. Returns |x| after, and gives |x| before. */
static double project(Space *space, const Projector *projector, double *x, double *before) {
    double h[MOST_SUMS];
    double after = 0;
    int64_t j = 0;
    do {
        const int columns = panel_columns(space, projector->count - j);
        const size_t at = (size_t)j * space->stride;
        const double norm = panel_dots(space, projector->test + at, columns, x, h);
        if (j == 0)
            *before = norm;
        for (int k = 0; projector->weight && k < columns * space->width; k++)
            h[k] *= projector->weight[j + k / space->width];
        after = columns ? panel_subtract(space, projector->along + at, columns, h, x) : norm;
        j += columns;
    } while (j < projector->count);
    return after;
}

double gram_schmidt(Space *space, const Projector *projector, double *x) {
    const double began = clock_seconds();
    double before = 0;
    double after = 0;
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        after = project(space, projector, x, &before);
        if (!(after < REFINE_RATIO * before))
            break;
    }
    space->orthogonalize_seconds += clock_seconds() - began;
    return after;
}
