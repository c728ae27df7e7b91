#include "sparse/in_place.h"

/* Whether the entries ascend strictly by `major`, and then by `minor`. If so, sets the starts. */
static bool find_starts(const int32_t *major, const int32_t *minor, int64_t count, Csr *a) {
    int64_t k = 0;
    for (int32_t i = 0; i < a->n; i++) {
        for (int32_t last = -1; k < count && major[k] == i && minor[k] > last; k++)
            last = minor[k];
        a->start[i + 1] = k;
    }
    return k == count;
}

/* Going down the rows meets the mirror images of each row's entries in their order. next[j] is
 * the first entry of row j, past its diagonal, that has not been met. */
static bool is_hermitian(const Csr *a, int64_t *next) {
    const int width = a->width;
    for (int32_t i = 0; i < a->n; i++) {
        int64_t p = a->start[i];
        for (; p < a->start[i + 1] && a->column[p] < i; p++) {
            const int32_t j = a->column[p];
            const int64_t q = next[j]++;
            if (q == a->start[j + 1] || a->column[q] != i ||
                a->value[q * width] != a->value[p * width] ||
                (width == 2 && a->value[2 * q + 1] != -a->value[2 * p + 1]))
                return false;
        }
        const bool diagonal = p < a->start[i + 1] && a->column[p] == i;
        if (diagonal && width == 2 && a->value[2 * p + 1] != 0)
            return false;
        next[i] = p + diagonal;
    }
    return memcmp(next, a->start + 1, (size_t)a->n * sizeof *next) == 0;
}

bool assemble_in_place(Triplets *t, Csr *a) {
    if (!csr_open(a, t->pool.context, t->rows, t->width))
        return false;
    const bool by_rows = find_starts(t->row, t->column, t->count, a);
    const bool sorted = by_rows || (t->width == 1 && find_starts(t->column, t->row, t->count, a));
    a->column = by_rows ? t->column : t->row;
    a->value = t->value;
    int64_t *next = sorted ? pool_get(&a->pool, (size_t)a->n, sizeof *next) : NULL;
    if (!next || !is_hermitian(a, next)) {
        csr_close(a);
        return false;
    }
    pool_put(&a->pool, next);
    pool_move(&t->pool, &a->pool, a->column);
    pool_move(&t->pool, &a->pool, a->value);
    triplets_close(t);
    csr_tidy(a);
    return true;
}
