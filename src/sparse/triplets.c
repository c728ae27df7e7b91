#include "sparse/triplets.h"

#include <string.h>

/* The row pointers and the few vectors without which no solve runs. */
static const double LEAST_BYTES_A_ROW = 48;

bool triplets_declare(Triplets *t, int64_t rows, int64_t columns, int64_t entries) {
    Context *context = t->pool.context;
    if (rows < 1 || columns < 0 || entries < 0)
        return refuse(context, "the declared size, %lld x %lld with %lld entries, is not positive",
                      (long long)rows, (long long)columns, (long long)entries);
    if (rows > MOST_ROWS || columns > MOST_ROWS || entries > MOST_ENTRIES)
        return refuse(context,
                      "the declared size, %lld x %lld with %lld entries, is past the limit of %d "
                      "rows and %lld entries",
                      (long long)rows, (long long)columns, (long long)entries, MOST_ROWS,
                      (long long)MOST_ENTRIES);
    if (LEAST_BYTES_A_ROW * (double)rows > (double)context->budget)
        return refuse(context, "the declared order, %lld, cannot fit the memory budget of %.0f MB",
                      (long long)rows, (double)context->budget / MEGABYTE);
    t->rows = (int32_t)rows;
    t->columns = (int32_t)columns;
    return true;
}

bool triplets_reserve(Triplets *t, int64_t count) {
    return pool_reserve(&t->pool, &t->row, (size_t)count, sizeof *t->row) &&
           pool_reserve(&t->pool, &t->column, (size_t)count, sizeof *t->column) &&
           pool_reserve(&t->pool, &t->value, (size_t)count, (size_t)t->width * sizeof *t->value);
}

static inline bool check_entry(const Triplets *t, int64_t k, int64_t i, int64_t j,
                               const double *value) {
    if (i < 0 || i >= t->rows || j < 0 || j >= t->columns)
        return refuse(t->pool.context, "entry %lld has an index outside the %d x %d matrix",
                      (long long)k + 1, t->rows, t->columns);
    return (isfinite(value[0]) && isfinite(value[t->width - 1])) ||
           refuse(t->pool.context, "entry (%lld, %lld) is not finite", (long long)i + 1,
                  (long long)j + 1);
}

/* A first pass without branches clears nearly every list. */
bool triplets_check(const Triplets *t) {
    int outside = 0;
    double zero = 0;
#pragma omp parallel for simd num_threads(csr_team(t->pool.context, t->count))                     \
    reduction(|                                                                                    \
              : outside)
    for (int64_t k = 0; k < t->count; k++)
        outside |= ((uint32_t)t->row[k] >= (uint32_t)t->rows) |
                   ((uint32_t)t->column[k] >= (uint32_t)t->columns);
#pragma omp parallel for simd num_threads(csr_team(t->pool.context, t->count)) reduction(+ : zero)
    for (int64_t k = 0; k < t->count * t->width; k++)
        zero += 0 * t->value[k];
    for (int64_t k = 0; (outside || zero != 0) && k < t->count; k++)
        if (!check_entry(t, k, t->row[k], t->column[k], t->value + k * t->width))
            return false;
    return true;
}

bool triplets_add(Triplets *t, int64_t i, int64_t j, const double *value) {
    if (!check_entry(t, t->count, i, j, value))
        return false;
    if (!triplets_reserve(t, t->count + 1))
        return false;
    t->row[t->count] = (int32_t)i;
    t->column[t->count] = (int32_t)j;
    memcpy(t->value + t->count++ * t->width, value, (size_t)t->width * sizeof *value);
    return true;
}

bool triplets_add_nonzero(Triplets *t, int64_t i, int64_t j, const double *value) {
    return (value[0] == 0 && value[t->width - 1] == 0) || triplets_add(t, i, j, value);
}

void triplets_drop_zeros(Triplets *t) {
    int64_t kept = 0;
    for (int64_t k = 0; k < t->count; k++) {
        if (entry_size(t->value + k * t->width, t->width) == 0)
            continue;
        t->first_line = kept < k ? 0 : t->first_line;
        t->row[kept] = t->row[k];
        t->column[kept] = t->column[k];
        memmove(t->value + kept++ * t->width, t->value + k * t->width,
                (size_t)t->width * sizeof *t->value);
    }
    t->count = kept;
}

void triplets_close(Triplets *t) {
    pool_clear(&t->pool);
    *t = (Triplets){.pool = t->pool};
}
