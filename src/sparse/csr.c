#include "sparse/csr.h"

#include "common/random.h"

bool csr_open(Csr *a, Context *context, int32_t n, int width) {
    *a = (Csr){.pool = pool_open(context), .n = n, .width = width};
    a->start = pool_get(&a->pool, (size_t)n + 1, sizeof *a->start);
    return a->start != NULL;
}

bool csr_allot(Csr *a) {
    for (int32_t i = 0; i < a->n; i++)
        a->start[i + 1] += a->start[i];
    const size_t entries = (size_t)csr_entries(a);
    a->column = pool_get(&a->pool, entries, sizeof *a->column);
    a->value = pool_get(&a->pool, entries, (size_t)a->width * sizeof *a->value);
    return a->column && a->value;
}

void csr_close(Csr *a) {
    pool_clear(&a->pool);
    *a = (Csr){0};
}

static void move_entry(Csr *a, int64_t from, int64_t to) {
    a->column[to] = a->column[from];
    a->value[to * a->width] = a->value[from * a->width];
    if (a->width == 2)
        a->value[2 * to + 1] = a->value[2 * from + 1];
}

/* Shell's method: in place, and plain insertion for the short rows that are the rule. */
static void sort_row(Csr *a, int64_t first, int64_t end) {
    const int64_t last = a->width - 1;
    int64_t gap = 1;
    while (gap < (end - first) / 9)
        gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3)
        for (int64_t p = first + gap; p < end; p++) {
            const int32_t column = a->column[p];
            const double value[2] = {a->value[p * a->width], a->value[p * a->width + last]};
            int64_t q = p;
            for (; q - gap >= first && a->column[q - gap] > column; q -= gap)
                move_entry(a, q - gap, q);
            a->column[q] = column;
            a->value[q * a->width] = value[0];
            a->value[q * a->width + last] = value[1];
        }
}

static bool is_zero(const Csr *a, int64_t p) {
    return a->value[p * a->width] == 0 && a->value[(p + 1) * a->width - 1] == 0;
}

static bool row_is_tidy(const Csr *a, int32_t i) {
    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
        if (is_zero(a, p) || (p > a->start[i] && a->column[p - 1] >= a->column[p]))
            return false;
    return true;
}

static int32_t compact(Csr *a) {
    int32_t repeated = -1;
    int64_t kept = 0;
    int64_t p = 0;
    for (int32_t i = 0; i < a->n; i++) {
        while (p < a->start[i + 1]) {
            move_entry(a, p, kept);
            for (p++; p < a->start[i + 1] && a->column[p] == a->column[kept]; p++) {
                for (int c = 0; c < a->width; c++)
                    a->value[kept * a->width + c] += a->value[p * a->width + c];
                repeated = repeated < 0 ? i : repeated;
            }
            kept += !is_zero(a, kept);
        }
        a->start[i + 1] = kept;
    }
    return repeated;
}

int32_t csr_tidy(Csr *a) {
    bool tidy = true;
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a))) reduction(&& : tidy)
    for (int32_t i = 0; i < a->n; i++) {
        if (row_is_tidy(a, i))
            continue;
        sort_row(a, a->start[i], a->start[i + 1]);
        tidy = row_is_tidy(a, i) && tidy;
    }
    return tidy ? -1 : compact(a);
}

void csr_sort_rows(Csr *a) {
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a)))
    for (int32_t i = 0; i < a->n; i++)
        if (!row_is_tidy(a, i))
            sort_row(a, a->start[i], a->start[i + 1]);
}

double *csr_row_scales(const Csr *a, Pool *pool) {
    double *scale = pool_get(pool, (size_t)a->n, sizeof *scale);
#pragma omp parallel for num_threads(csr_team(pool->context, csr_entries(a)))
    for (int32_t i = 0; i < (scale ? a->n : 0); i++) {
        double largest = 0;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const double size = entry_size(a->value + p * a->width, a->width);
            largest = MAX(largest, size);
        }
        scale[i] = sqrt(largest);
    }
    return scale;
}

bool csr_measure(Csr *a) {
    double norm = 0;
    double lower = INFINITY;
    double upper = -INFINITY;
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a)))                    \
    reduction(max                                                                                  \
              : norm, upper) reduction(min                                                         \
                                       : lower)
    for (int32_t i = 0; i < a->n; i++) {
        double centre = 0;
        double radius = 0;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            if (a->column[p] == i)
                centre = a->value[p * a->width];
            else
                radius += entry_size(a->value + p * a->width, a->width);
        }
        norm = MAX(norm, isnan(centre + radius) ? INFINITY : fabs(centre) + radius);
        lower = MIN(lower, centre - radius);
        upper = MAX(upper, centre + radius);
    }
    a->norm = norm;
    a->lower = lower;
    a->upper = upper;
    return isfinite(norm) ||
           refuse(a->pool.context, "the matrix's norm overflows and is not finite; scale it down");
}

int64_t csr_find(const Csr *a, int32_t i, int32_t j) {
    int64_t low = a->start[i];
    int64_t high = a->start[i + 1];
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if (a->column[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < a->start[i + 1] && a->column[low] == j ? low : -1;
}

double csr_diagonal(const Csr *a, int32_t i) {
    const int64_t p = csr_find(a, i, i);
    return p < 0 ? 0 : a->value[p * a->width];
}

bool csr_diagonal_has_sign(const Csr *a, int sign, const double *weight) {
    int32_t i = 0;
    while (i < a->n && (sign * csr_diagonal(a, i) > 0 || (weight && weight[i] == 0)))
        i++;
    return i == a->n;
}

bool csr_permute(const Csr *a, const int32_t *order, const int32_t *position, int width, Csr *b) {
    if (!csr_open(b, a->pool.context, a->n, width))
        return false;
    for (int32_t i = 0; i < a->n; i++) {
        const int32_t old = order ? order[i] : i;
        b->start[i + 1] = a->start[old + 1] - a->start[old];
    }
    if (!csr_allot(b))
        return false;
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a)))
    for (int32_t i = 0; i < a->n; i++) {
        int64_t p = a->start[order ? order[i] : i];
        for (int64_t q = b->start[i]; q < b->start[i + 1]; q++, p++) {
            b->column[q] = position ? position[a->column[p]] : a->column[p];
            for (int c = 0; c < a->width; c++)
                b->value[q * width + c] = a->value[p * a->width + c];
        }
        sort_row(b, b->start[i], b->start[i + 1]);
    }
    b->norm = a->norm;
    b->lower = a->lower;
    b->upper = a->upper;
    return true;
}

/* A sum of hashes of words with their places, so that no word waits for the last. */
static uint64_t digest(const Csr *a, uint64_t hash, const void *data, size_t bytes) {
    const size_t words = bytes / sizeof hash;
    uint64_t sum = 0;
#pragma omp parallel for num_threads(csr_team(a->pool.context, csr_entries(a))) reduction(+ : sum)
    for (size_t k = 0; k < words; k++) {
        uint64_t word = 0;
        memcpy(&word, (const char *)data + k * sizeof word, sizeof word);
        sum += hash_word(word, k);
    }
    return hash_bytes(hash_word(hash, sum), (const char *)data + words * sizeof hash,
                      bytes % sizeof hash);
}

uint64_t csr_hash_pattern(const Csr *a, uint64_t hash) {
    hash = digest(a, hash, a->start, ((size_t)a->n + 1) * sizeof *a->start);
    return digest(a, hash, a->column, (size_t)csr_entries(a) * sizeof *a->column);
}

uint64_t csr_hash(const Csr *a, uint64_t hash) {
    const size_t bytes = (size_t)(csr_entries(a) * a->width) * sizeof *a->value;
    return digest(a, csr_hash_pattern(a, hash), a->value, bytes);
}

PencilRow pencil_row(const Csr *a, const Csr *m, int32_t i) {
    return (PencilRow){.a = a,
                       .m = m,
                       .row = i,
                       .column = -1,
                       .next_a = a->start[i],
                       .next_m = m ? m->start[i] : 0,
                       .a_value = {0},
                       .m_value = {0}};
}

static int32_t column_at(const Csr *a, int32_t i, int64_t p) {
    return a && p < a->start[i + 1] ? a->column[p] : INT32_MAX;
}

static void take_entry(const Csr *a, bool present, int64_t *p, double *value) {
    value[0] = present ? a->value[*p * a->width] : 0;
    value[1] = present && a->width == 2 ? a->value[2 * *p + 1] : 0;
    *p += present;
}

bool pencil_row_next(PencilRow *row) {
    const int32_t in_a = column_at(row->a, row->row, row->next_a);
    const int32_t in_m = column_at(row->m, row->row, row->next_m);
    const int32_t diagonal = row->column < row->row ? row->row : INT32_MAX;
    row->column = MIN(MIN(in_a, in_m), diagonal);
    if (row->column == INT32_MAX)
        return false;
    take_entry(row->a, in_a == row->column, &row->next_a, row->a_value);
    take_entry(row->m, row->m && in_m == row->column, &row->next_m, row->m_value);
    if (!row->m)
        row->m_value[0] = row->column == row->row;
    return true;
}
