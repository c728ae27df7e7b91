#include "sparse/full.h"

#include "base/random.h"
#include "base/team.h"
#include "sparse/assemble.h"
#include "sparse/rounding.h"

enum { TILE = 64, SAMPLES = 500 };

/* One for each band of TILE rows. */
typedef struct {
    double norm, nonzeros;
    int64_t row, column; /* of an entry that is at fault, or -1 */
} Finding;

typedef struct {
    const Full *a;
    Rounding *rounding;
    double *scale; /* the root of each row's largest entry */
    Finding *finding;
} Check;

static int tile_length(const Full *a, int64_t first) {
    return (int)MIN(TILE, a->n - first);
}

static void measure_band(const void *data, int band, int thread) {
    enum { PIECE = 1024 };
    const Check *check = data;
    const Full *a = check->a;
    const int64_t first = (int64_t)band * TILE;
    Finding *finding = &check->finding[band];
    *finding = (Finding){.row = -1};
    for (int64_t i = first; i < first + tile_length(a, first); i++) {
        double buffer[2 * PIECE];
        double sum = 0;
        double largest = 0;
        double nonzeros = 0;
        for (int64_t j = 0; j < a->n; j += PIECE) {
            const int64_t count = MIN(PIECE, a->n - j);
            const double *row = full_row(a, i, j, count, buffer);
            for (int64_t k = 0; a->width == 2 && k < count; k++)
                buffer[k] = entry_size(row + 2 * k, 2);
            row = a->width == 2 ? buffer : row;
#pragma omp simd reduction(+ : sum, nonzeros) reduction(max : largest)
            for (int64_t k = 0; k < count; k++) {
                sum += fabs(row[k]);
                nonzeros += row[k] != 0 ? 1.0 : 0.0;
                largest = MAX(largest, fabs(row[k]));
            }
        }
        check->scale[i] = sqrt(largest);
        finding->nonzeros += nonzeros;
        finding->norm = isfinite(sum) ? fmax(finding->norm, sum) : INFINITY;
    }
}

/* The conjugate transpose of the tile whose first entry is (j, i). */
static void read_mirror(const Full *a, int64_t i, int64_t j, double mirror[TILE][2 * TILE]) {
    const int rows = tile_length(a, i);
    for (ptrdiff_t c = 0; c < tile_length(a, j); c++) {
        double buffer[2 * TILE];
        const double *column = full_row(a, j + c, i, rows, buffer);
        for (ptrdiff_t r = 0; a->width == 1 && r < rows; r++)
            mirror[r][c] = column[r];
        for (ptrdiff_t r = 0; a->width == 2 && r < rows; r++) {
            mirror[r][2 * c] = column[2 * r];
            mirror[r][2 * c + 1] = -column[2 * r + 1];
        }
    }
}

/* Returns the first of `count` entries of row i, from column j, that its mirror image contradicts;
 * -1 if there is none. Nearly all pass the first loop, which has no branches. */
static int64_t find_asymmetry(const Check *check, int64_t i, int64_t j, int count,
                              const double *mirror) {
    const int width = check->a->width;
    const Rounding *rounding = check->rounding;
    const double *scale = check->scale + j;
    const double own = check->scale[i];
    double buffer[2 * TILE];
    const double *row = full_row(check->a, i, j, count, buffer);
    double excess = width - 1;
    if (width == 1)
#pragma omp simd reduction(max : excess)
        for (int c = 0; c < count; c++) {
            const double over =
                fabs(row[c] - mirror[c]) - rounding_allows(rounding, own * scale[c]);
            excess = MAX(excess, over);
        }
    for (ptrdiff_t c = 0; excess > 0 && c < count; c++) {
        const double *value = row + c * width;
        const double *image = mirror + c * width;
        const double apart =
            fabs(value[0] - image[0]) + (width == 2 ? fabs(value[1] - image[1]) : 0);
        if (apart > rounding_allows(rounding, own * scale[c]) &&
            !rounding_explains(check->rounding, apart,
                               fmax(entry_size(value, width), entry_size(image, width)),
                               own * scale[c]))
            return j + c;
    }
    return -1;
}

/* The long bands go first. */
static void compare_band(const void *data, int task, int thread) {
    const Check *check = data;
    const Full *a = check->a;
    const int band = (a->n - 1) / TILE - task;
    const int64_t first = (int64_t)band * TILE;
    double mirror[TILE][2 * TILE];
    for (int64_t j = 0; j <= first; j += TILE) {
        read_mirror(a, first, j, mirror);
        for (int r = 0; r < tile_length(a, first); r++) {
            const int64_t column =
                find_asymmetry(check, first + r, j, tile_length(a, j), mirror[r]);
            if (column >= 0) {
                check->finding[band] = (Finding){.row = first + r, .column = column};
                return;
            }
        }
    }
}

static bool refuse_entry(const Full *a, Context *context, const Finding *fault) {
    const int32_t i = (int32_t)fault->row;
    const int32_t j = (int32_t)fault->column;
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
        double buffer[2];
        for (int64_t step = 0; step < a->n && sample[k] == 0; step++)
            sample[k] = *full_row(a, i, (j + step) % a->n, 1, buffer);
    }
    return rounding_examine(sample, SAMPLES, a->n);
}

bool full_check(Full *a, Context *context, double *norm) {
    Pool pool = pool_open(context);
    const int bands = (a->n + TILE - 1) / TILE;
    const int team = csr_team(context, (int64_t)a->n * a->n);
    double sample[SAMPLES] = {0};
    Rounding rounding;
    const Check check = {.a = a,
                         .rounding = &rounding,
                         .scale = pool_get(&pool, (size_t)a->n, sizeof(double)),
                         .finding = pool_get(&pool, (size_t)bands, sizeof(Finding))};
    *norm = 0;
    if (ok(context))
        team_run(context, team, bands, measure_band, &check);
    for (int band = 0; ok(context) && band < bands; band++) {
        *norm = fmax(*norm, check.finding[band].norm);
        a->nonzeros += (int64_t)check.finding[band].nonzeros;
    }
    if (isinf(*norm))
        context_record(context, IRQI_ERROR_INPUT,
                       "an entry of the matrix, or its norm, is not finite");
    if (ok(context)) {
        rounding = examine_sample(a, sample);
        team_run(context, team, bands, compare_band, &check);
    }
    for (int band = 0; ok(context) && band < bands; band++)
        if (check.finding[band].row >= 0)
            refuse_entry(a, context, &check.finding[band]);
    pool_clear(&pool);
    return ok(context);
}
