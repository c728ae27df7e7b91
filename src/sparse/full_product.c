/* Each strip of the lower triangle is read from memory once, and multiplies twice: as it stands,
 * and as its own mirror image. A complex entry is two real ones side by side, as in dense/basis.c.
 */
#include "sparse/full.h"

#include "base/rates.h"
#include "base/team.h"

enum {
    STRIP = 16,  /* rows */
    CHUNK = 512, /* columns of a strip that are in cache together */
    GROUPS =
        8 /* of strips, each with its own sums: on up to as many threads, the bits are the same */
};

typedef struct {
    const Full *a;
    const Space *space;
    int pitch, groups;
    const double *x;
    const double *turned; /* x, with a row i x after each row if it is complex */
    double *y;
    double *sums;    /* for each group: the transposed triangle, as real, times x */
    double *buffers; /* for each thread: a chunk */
} Job;

static size_t sums_length(const Job *job) {
    return (size_t)job->a->n * (size_t)job->a->width * (size_t)job->pitch;
}

/* For the rows from i and the columns from j, whose numbers lie in rows `stride` apart. */
static void multiply_chunk(const Job *job, const double *numbers, ptrdiff_t stride, int64_t i,
                           int rows, int64_t j, int columns, double *sums) {
    const int width = job->a->width;
    const int pitch = job->pitch;
    void (*gemm)(const Gemm *) = job->space->kernels[DOUBLE]->gemm;
    gemm(&(Gemm){.m = rows,
                 .n = pitch,
                 .k = columns * width,
                 .a = numbers,
                 .a_row = stride,
                 .a_step = 1,
                 .b = job->turned + j * width * pitch,
                 .b_row = pitch,
                 .c = job->y + i * pitch,
                 .c_row = pitch,
                 .add = true});
    gemm(&(Gemm){.m = columns * width,
                 .n = pitch,
                 .k = rows,
                 .a = numbers,
                 .a_row = 1,
                 .a_step = stride,
                 .b = job->x + i * pitch,
                 .b_row = pitch,
                 .c = sums + j * width * pitch,
                 .c_row = pitch,
                 .add = true});
}

/* The diagonal is multiplied twice like the rest, so it is halved. */
static void copy_diagonal_block(const Full *a, int64_t first, int rows, double *buffer) {
    const ptrdiff_t width = a->width;
    memset(buffer, 0, (size_t)(rows * width * rows) * sizeof *buffer);
    for (int r = 0; r < rows; r++) {
        double *row = buffer + r * width * rows;
        memmove(row, full_row(a, first + r, first, r + 1, row),
                (size_t)(r * width + 1) * sizeof *row);
        row[r * width] /= 2;
        if (width == 2)
            row[2 * r + 1] = 0;
    }
}

static void multiply_strip(const Job *job, int64_t first, double *buffer, double *sums) {
    const Full *a = job->a;
    const ptrdiff_t width = a->width;
    const int rows = (int)MIN(STRIP, a->n - first);
    for (int64_t j = 0; j < first; j += CHUNK) {
        const int columns = (int)MIN(CHUNK, first - j);
        const bool in_place = a->precision == DOUBLE;
        for (int r = 0; !in_place && r < rows; r++)
            job->space->kernels[DOUBLE]->copy((Range){0, (size_t)(columns * width)},
                                              &(Copy){1, 1, 1, SINGLE, full_at(a, first + r, j),
                                                      buffer + r * width * columns, (double[]){1}});
        multiply_chunk(job, in_place ? full_at(a, first, j) : buffer,
                       width * (in_place ? a->n : columns), first, rows, j, columns, sums);
    }
    copy_diagonal_block(a, first, rows, buffer);
    multiply_chunk(job, buffer, rows * width, first, rows, first, rows, sums);
}

static void multiply_group(const void *data, int group, int thread) {
    const Job *job = data;
    double *buffer = job->buffers + (size_t)thread * STRIP * CHUNK * (size_t)job->a->width;
    for (int64_t first = (int64_t)group * STRIP; first < job->a->n;
         first += (int64_t)job->groups * STRIP)
        multiply_strip(job, first, buffer, job->sums + (size_t)group * sums_length(job));
}

/* Copies x, or its conjugate, and forms the rows that stand for its complex products. */
static void prepare_complex(const Job *job, const double *from, double *x, double *turned) {
    const double sign = job->a->conjugate ? -1 : 1;
    const ptrdiff_t pitch = job->pitch;
    for (ptrdiff_t i = 0; i < job->a->n; i++)
        for (ptrdiff_t l = 0; l < pitch; l += 2) {
            double *row = turned + 2 * i * pitch + l;
            row[pitch + 1] = row[0] = x[i * pitch + l] = from[i * pitch + l];
            row[1] = x[i * pitch + l + 1] = sign * from[i * pitch + l + 1];
            row[pitch] = -row[1];
        }
}

/* A complex mirror image is the real parts' transpose, less i times that of the imaginary ones. */
static void add_mirror_images(const Job *job) {
    const ptrdiff_t pitch = job->pitch;
    const size_t length = sums_length(job);
    double *total = job->a->width == 1 ? job->y : job->sums;
    for (size_t group = total == job->sums; group < (size_t)job->groups; group++)
        for (size_t k = 0; k < length; k++)
            total[k] += job->sums[group * length + k];
    for (ptrdiff_t i = 0; job->a->width == 2 && i < job->a->n; i++)
        for (ptrdiff_t l = 0; l < pitch; l += 2) {
            const double *of_real = total + 2 * i * pitch + l;
            const double *of_imaginary = of_real + pitch;
            double *y = job->y + i * pitch + l;
            y[0] += of_real[0] + of_imaginary[1];
            y[1] = (job->a->conjugate ? -1 : 1) * (y[1] + of_real[1] - of_imaginary[0]);
        }
}

void full_product(const Full *a, Space *space, Block x, Block y) {
    Pool pool = pool_open(space->context);
    const int team = csr_team(space->context, (int64_t)a->n * a->n);
    Job job = {.a = a,
               .space = space,
               .pitch = block_pitch(space, x),
               .groups = MAX(GROUPS, team),
               .x = x.data,
               .turned = x.data,
               .y = y.data};
    const size_t length = sums_length(&job);
    job.sums = pool_get(&pool, (size_t)job.groups * length, sizeof(double));
    job.buffers = pool_get(&pool, (size_t)team * STRIP * CHUNK * (size_t)a->width, sizeof(double));
    double *copies = a->width == 2 ? pool_get(&pool, length + length / 2, sizeof(double)) : NULL;
    if (ok(space->context)) {
        if (copies) {
            prepare_complex(&job, x.data, copies + length, copies);
            job.x = copies + length;
            job.turned = copies;
        }
        memset(y.data, 0, (size_t)x.columns * space_bytes(space, DOUBLE));
        team_run(space->context, team, job.groups, multiply_group, &job);
        add_mirror_images(&job);
    }
    pool_clear(&pool);
}

/* The columns of a cache line take no longer than one. */
double full_cost(const Full *a, int columns) {
    enum { LINE = 8 };
    const double numbers = (double)a->n * a->n * a->width / 2;
    return numbers * BYTE_SECONDS * (double)sizeof(double) *
           ceil((double)columns * a->width / LINE);
}
