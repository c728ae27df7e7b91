/* Each strip of the lower triangle is read from memory once, and multiplies twice: as it stands,
 * and as its own mirror image. The kernel is real. A complex column x goes in as two real vectors,
 * conj(x) and i conj(x), whose products with a row's numbers are the two parts of its product with
 * x. */
#include "sparse/full.h"

#include "base/rates.h"
#include "base/team.h"
#include "sparse/full_kernel.h"

/* Each group of strips has its own sums: on up to as many threads, the bits are the same. */
enum { GROUPS = 8 };

typedef struct {
    const Full *a;
    Isa isa;
    int vectors, groups;
    size_t pitch; /* between vectors */
    double *x;    /* the real vectors */
    double *y;    /* the block */
    double *sums; /* for each group and vector: the mirror images' share of the product */
} Job;

/* The entries of a strip's rows from its first column on, with zeros above the diagonal. That is
 * multiplied twice like the rest, and so is halved. */
static void copy_corner(const Full *a, int64_t first, double corner[STRIP_ROWS][2 * STRIP_ROWS]) {
    for (ptrdiff_t r = 0; r < MIN(STRIP_ROWS, a->n - first); r++) {
        for (ptrdiff_t l = 0; l <= r * a->width; l++)
            corner[r][l] = full_number(a, (first + r) * a->n + first, l);
        corner[r][r * a->width] /= 2;
    }
}

/* Rows past the matrix's end repeat its last, with weights of 0. */
static void multiply_strip(const Job *job, int64_t first, double *sums) {
    const Full *a = job->a;
    const size_t at = (size_t)(first * a->width);
    double corner[STRIP_ROWS][2 * STRIP_ROWS] = {0};
    Strip s;
    s.pitch = job->pitch;
    s.vectors = job->vectors;
    for (int r = 0; r < STRIP_ROWS; r++) {
        s.row[r] = full_row(a, MIN(first + r, a->n - 1));
        for (int v = 0; v < s.vectors; v++) {
            s.weight[v][r] = job->x[(size_t)v * s.pitch + at + (size_t)(r * a->width)];
            s.dots[v][r] = 0;
        }
    }
    s.length = at;
    s.x = job->x;
    s.y = sums;
    full_kernels(job->isa, a->precision)->multiply(&s);
    copy_corner(a, first, corner);
    for (int r = 0; r < STRIP_ROWS; r++)
        s.row[r] = corner[r];
    s.length = (size_t)STRIP_ROWS * (size_t)a->width;
    s.x += at;
    s.y += at;
    full_kernels(job->isa, DOUBLE)->multiply(&s);
    for (int r = 0; r < MIN(STRIP_ROWS, a->n - first); r++)
        for (int v = 0; v < s.vectors; v++)
            job->y[(first + r) * s.vectors + v] = s.dots[v][r];
}

static void multiply_group(const void *data, int group, int thread) {
    const Job *job = data;
    const size_t length = (size_t)job->vectors * job->pitch;
    double *sums = memset(job->sums + (size_t)group * length, 0, length * sizeof *sums);
    for (int64_t strip = group; strip * STRIP_ROWS < job->a->n; strip += job->groups)
        multiply_strip(job, strip * STRIP_ROWS, sums);
}

/* A matrix that is stored as its conjugate multiplies the conjugate of x. */
static void spread_columns(const Job *job, const double *block) {
    const double sign = job->a->conjugate ? -1 : 1;
    const size_t vectors = (size_t)job->vectors;
    memset(job->x, 0, vectors * job->pitch * sizeof *job->x);
    for (size_t i = 0; i < (size_t)job->a->n; i++)
        for (size_t v = 0; v < vectors; v += (size_t)job->a->width) {
            const double *entry = block + i * vectors + v;
            double *first = job->x + v * job->pitch + i * (size_t)job->a->width;
            first[0] = entry[0];
            if (job->a->width == 1)
                continue;
            first[job->pitch] = sign * entry[1];
            first[job->pitch + 1] = entry[0];
            first[1] = -sign * entry[1];
        }
}

/* A complex column's two sums are A^T Re(x) and A^T Im(x), of which A* x is conj(first - i second).
 */
static void add_mirror_images(const Job *job) {
    const double sign = job->a->conjugate ? -1 : 1;
    const size_t vectors = (size_t)job->vectors;
    const size_t length = vectors * job->pitch;
    for (size_t group = 1; group < (size_t)job->groups; group++)
        for (size_t k = 0; k < length; k++)
            job->sums[k] += job->sums[group * length + k];
    for (size_t i = 0; i < (size_t)job->a->n; i++)
        for (size_t v = 0; v < vectors; v += (size_t)job->a->width) {
            const double *first = job->sums + v * job->pitch + i * (size_t)job->a->width;
            double *y = job->y + i * vectors + v;
            y[0] += first[0];
            if (job->a->width == 1)
                continue;
            y[0] += first[job->pitch + 1];
            y[1] = sign * (y[1] + first[job->pitch] - first[1]);
        }
}

void full_product(const Full *a, Space *space, void **memory, Block x, Block y) {
    const int team = csr_team(space->context, (int64_t)a->n * a->n);
    Job job = {.a = a,
               .isa = space->isa,
               .vectors = block_pitch(space, x),
               .groups = MAX(GROUPS, team),
               .pitch = space->rows * (size_t)a->width + LANES / 2,
               .y = y.data};
    const size_t length = (size_t)job.vectors * job.pitch;
    if (!ok(space->context) ||
        !pool_reserve(space->pool, memory, ((size_t)job.groups + 1) * length, sizeof(double)))
        return;
    job.x = *memory;
    job.sums = job.x + length;
    spread_columns(&job, x.data);
    memset(y.data, 0, (size_t)x.columns * space_bytes(space, DOUBLE));
    team_run(space->context, team, job.groups, multiply_group, &job);
    add_mirror_images(&job);
}

/* It takes the longer of reading the triangle and of multiplying, both at their best rates, which
 * are twice the usual. */
double full_cost(const Full *a, int columns) {
    const double numbers = (double)a->n * a->n * a->width / 2;
    return numbers * fmax(BYTE_SECONDS * (double)number_bytes(a->precision) / 2,
                          MULTIPLY_SECONDS * columns * a->width);
}
