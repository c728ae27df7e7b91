/* One pass over the rows finds their sizes, and the products of the matrix and of its transpose
 * with a random vector. Those nearly always show that it is Hermitian. Where they do not, each
 * entry is compared with its mirror image, which is several times slower. */
#include "sparse/full.h"

#include "base/team.h"
#include "common/random.h"
#include "sparse/assemble.h"
#include "sparse/full_kernel.h"
#include "sparse/rounding.h"

enum { GROUPS = 8, BAND = 16, SAMPLES = 200 };

typedef struct {
    const Full *a;
    Rounding *rounding;
    size_t length; /* of a row, in numbers */
    RowSize *size; /* of each row */
    double *scale; /* the root of its largest entry */
    double
        *probe; /* a real vector; for a complex matrix, on the real parts and then on the others */
    double *along;  /* the matrix times it */
    double *across; /* the transpose times it, in a share for each group */
    int64_t *fault; /* for each band of rows: 1 + the number of an entry that is at fault, or 0 */
} Check;

static void measure_strip(const Check *check, int64_t first, double *across) {
    const Full *a = check->a;
    const FullKernels *kernels = full_kernels(machine_isa(), a->precision);
    const int rows = (int)MIN(STRIP_ROWS, a->n - first);
    Strip s = {.length = check->length,
               .pitch = check->length,
               .vectors = a->width,
               .x = check->probe,
               .y = across};
    for (int r = 0; r < STRIP_ROWS; r++) {
        s.row[r] = full_row(a, MIN(first + r, a->n - 1));
        s.weight[0][r] = r < rows ? check->probe[(first + r) * a->width] : 0;
    }
    kernels->multiply(&s);
    for (int r = 0; r < rows; r++) {
        check->size[first + r] = kernels->measure(s.row[r], (size_t)a->n, a->width);
        check->scale[first + r] = sqrt(check->size[first + r].largest);
        for (int part = 0; part < a->width; part++)
            check->along[(first + r) * a->width + part] = s.dots[part][r];
    }
}

static void measure_group(const void *data, int group, int thread) {
    const Check *check = data;
    double *across = check->across + (size_t)(group * check->a->width) * check->length;
    for (int64_t strip = group; strip * STRIP_ROWS < check->a->n; strip += GROUPS)
        measure_strip(check, strip * STRIP_ROWS, across);
}

/* The probe's entries are at least 1 in size, so that no one difference can hide. */
static void draw_probe(const Check *check) {
    const size_t width = (size_t)check->a->width;
    for (size_t i = 0; i < (size_t)check->a->n; i++) {
        const double random = random_uniform(0, i);
        for (size_t part = 0; part < width; part++)
            check->probe[part * check->length + i * width + part] = random + copysign(1, random);
    }
}

/* Whether the differences of each row sum to no more than a single one may be. */
static bool products_agree(const Check *check) {
    const size_t width = (size_t)check->a->width;
    double least = INFINITY;
    bool agree = true;
    for (int32_t i = 0; i < check->a->n; i++)
        least = check->scale[i] > 0 ? fmin(least, check->scale[i]) : least;
    for (size_t l = 0; agree && l < check->length; l++) {
        double across = 0;
        for (size_t group = 0; group < GROUPS; group++)
            across += check->across[group * width * check->length + l];
        const double apart = fabs(check->along[l] - (l % width ? -across : across));
        const double own_error = 2 * DBL_EPSILON * check->size[l / width].sum;
        agree =
            apart <= own_error + rounding_allows(check->rounding, check->scale[l / width] * least);
    }
    return agree;
}

static bool entries_agree(const Check *check, int64_t i, int64_t j) {
    const double scale = check->scale[i] * check->scale[j];
    double value[2];
    double mirror[2];
    full_entry(check->a, i, j, value);
    full_entry(check->a, j, i, mirror);
    const double apart = fabs(value[0] - mirror[0]) + fabs(value[1] + mirror[1]);
    return apart <= rounding_allows(check->rounding, scale) ||
           rounding_explains(check->rounding, apart,
                             fmax(entry_size(value, 2), entry_size(mirror, 2)), scale);
}

/* The long bands go first. */
static void compare_band(const void *data, int task, int thread) {
    const Check *check = data;
    const int64_t n = check->a->n;
    const int64_t band = (n - 1) / BAND - task;
    const int64_t end = MIN((band + 1) * BAND, n);
    for (int64_t j = 0; j < end; j++)
        for (int64_t i = MAX(band * BAND, j); i < end; i++)
            if (!entries_agree(check, i, j)) {
                check->fault[band] = 1 + j * n + i;
                return;
            }
}

static bool refuse_entry(const Full *a, Context *context, int64_t entry) {
    const int32_t i = (int32_t)(entry / a->n);
    const int32_t j = (int32_t)(entry % a->n);
    double value[2];
    double mirror[2];
    full_entry(a, i, j, value);
    full_entry(a, j, i, mirror);
    return assemble_refuse_asymmetry(&(Triplets){.pool = pool_open(context), .width = a->width}, i,
                                     j, value, mirror);
}

/* Entries at random, and for a matrix that is mostly zeros, the next that are not. */
static Rounding examine_sample(const Full *a, double *sample) {
    for (uint64_t k = 0; k < SAMPLES; k++) {
        const int64_t i = (int64_t)(hash_word(0, k) % (uint64_t)a->n);
        const int64_t j = (int64_t)(hash_word(1, k) % (uint64_t)a->n);
        for (int64_t step = 0; step < a->n && sample[k] == 0; step++)
            sample[k] = full_number(a, i * a->n + (j + step) % a->n, 0);
    }
    return rounding_examine(sample, SAMPLES, a->n);
}

static bool check_with(Full *a, Context *context, const Check *check, double *norm) {
    const int team = csr_team(context, (int64_t)a->n * a->n);
    const int bands = (a->n + BAND - 1) / BAND;
    double sample[SAMPLES] = {0};
    draw_probe(check);
    team_run(context, team, GROUPS, measure_group, check);
    *norm = 0;
    for (int32_t i = 0; i < a->n; i++) {
        if (!isfinite(check->size[i].sum))
            return refuse(context, "row %d has an entry, or a sum, that is not finite", i + 1);
        *norm = fmax(*norm, check->size[i].sum);
        a->nonzeros += (int64_t)check->size[i].nonzeros;
    }
    *check->rounding = examine_sample(a, sample);
    if (products_agree(check))
        return true;
    team_run(context, team, bands, compare_band, check);
    for (int band = 0; band < bands; band++)
        if (check->fault[band])
            return refuse_entry(a, context, check->fault[band] - 1);
    return true;
}

bool full_check(Full *a, Context *context, double *norm) {
    Pool pool = pool_open(context);
    const size_t n = (size_t)a->n;
    const size_t width = (size_t)a->width;
    const Check check = {.a = a,
                         .rounding = &(Rounding){0},
                         .length = n * width,
                         .size = pool_get(&pool, n, sizeof(RowSize)),
                         .scale = pool_get(&pool, n, sizeof(double)),
                         .probe = pool_get(&pool, n * width * width, sizeof(double)),
                         .along = pool_get(&pool, n * width, sizeof(double)),
                         .across = pool_get(&pool, GROUPS * n * width * width, sizeof(double)),
                         .fault = pool_get(&pool, n / BAND + 1, sizeof(int64_t))};
    const bool good = ok(context) && check_with(a, context, &check, norm);
    pool_clear(&pool);
    return good;
}
