/* Matrices and vectors that the caller hands over. */
#include "api/handle.h"

#include "sparse/assemble.h"

static int width_of(int flags) {
    return flags & IRQI_COMPLEX ? 2 : 1;
}

/* What is given directly replaces what the key names. */
static void supersede(irqi_solver *solver, Key key) {
    options_set(&solver->options, key, NULL, 0);
    solver->stale[key] = false;
}

static void install(irqi_solver *solver, irqi_role role, const Given *given) {
    handle_forget(solver, role);
    solver->input.given[role] = *given;
    if (role == IRQI_MASS)
        supersede(solver, KEY_MASS);
    if (role == IRQI_MATRIX) {
        supersede(solver, KEY_MATRIX);
        supersede(solver, KEY_MODEL);
        csr_close(&solver->share);
        results_describe_matrix(solver);
    }
}

/* Sorted rows are assembled in place, which is several times faster. */
static bool sort_rows(Triplets *t, const int64_t *start, int base) {
    Csr rows;
    if (csr_open(&rows, t->pool.context, t->rows, t->width)) {
        for (int32_t i = 0; i <= t->rows; i++)
            rows.start[i] = start[i] - base;
        rows.column = t->column;
        rows.value = t->value;
        csr_sort_rows(&rows);
    }
    csr_close(&rows);
    return ok(t->pool.context);
}

static bool list_rows(Triplets *t, int32_t n, const int64_t *start, const int32_t *column,
                      const double *value, int base) {
    Context *context = t->pool.context;
    if (n < 1 || !start || start[0] != base)
        return refuse(context, "a CSR matrix needs n >= 1 and row_start[0] = %d", base);
    for (int32_t i = 0; i < n; i++)
        if (start[i + 1] < start[i])
            return refuse(context, "row_start decreases at row %d", i + 1);
    if (start[n] > base && (!column || !value))
        return refuse(context, "the CSR matrix's columns or values are NULL");
    if (!triplets_declare(t, n, n, start[n] - base) || !triplets_reserve(t, start[n] - base))
        return false;
    t->count = start[n] - base;
#pragma omp parallel for num_threads(csr_team(context, t->count))
    for (int32_t i = 0; i < n; i++)
        for (int64_t p = start[i] - base; p < start[i + 1] - base; p++) {
            t->row[p] = i;
            t->column[p] = MAX(column[p], base - 1) - base;
            t->value[p * t->width] = value[p * t->width];
            t->value[(p + 1) * t->width - 1] = value[(p + 1) * t->width - 1];
        }
    return triplets_check(t) && sort_rows(t, start, base);
}

irqi_status irqi_set_csr(irqi_solver *solver, irqi_role role, int32_t n, const int64_t *row_start,
                         const int32_t *column, const double *value, int flags) {
    if (!handle_begin(solver, flags))
        return IRQI_ERROR_INPUT;
    Triplets t = {.pool = pool_open(&solver->context),
                  .width = width_of(flags),
                  .symmetry = flags & IRQI_TRIANGLE ? HERMITIAN : GENERAL};
    Given given = {.n = n, .width = t.width};
    if (role != IRQI_MATRIX && role != IRQI_MASS)
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "only the matrix and the mass can be given as CSR");
    else if (list_rows(&t, n, row_start, column, value, (flags & IRQI_ONE_BASED) != 0) &&
             assemble(&t, &given.csr))
        install(solver, role, &given);
    else
        csr_close(&given.csr);
    triplets_close(&t);
    return solver->context.status;
}

irqi_status irqi_set_dense(irqi_solver *solver, irqi_role role, int32_t n, const void *entries,
                           int flags) {
    if (!handle_begin(solver, flags & ~(IRQI_SINGLE | IRQI_BY_ROWS)))
        return IRQI_ERROR_INPUT;
    Given given = {.n = n,
                   .width = width_of(flags),
                   .full = {.entries = entries,
                            .n = n,
                            .width = width_of(flags),
                            .precision = flags & IRQI_SINGLE ? SINGLE : DOUBLE,
                            .conjugate = !(flags & IRQI_BY_ROWS)}};
    if ((role != IRQI_MATRIX && role != IRQI_MASS) || n < 1 || n > MOST_ROWS || !entries ||
        (flags & IRQI_TRIANGLE))
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "a dense matrix is A or M, and needs 1 to %d rows and all its entries",
                       MOST_ROWS);
    else if (full_check(&given.full, &solver->context, &given.norm))
        install(solver, role, &given);
    return solver->context.status;
}

bool handle_compress(irqi_solver *solver) {
    for (Given *given = solver->input.given; given <= solver->input.given + IRQI_MASS; given++) {
        if (!given->full.entries)
            continue;
        if (!full_compress(&given->full, &solver->context, &given->csr)) {
            csr_close(&given->csr);
            return false;
        }
        given->full = (Full){0};
    }
    return true;
}

static irqi_status set_callback(irqi_solver *solver, irqi_role role, int flags,
                                const Given *given) {
    const bool present = given->apply || given->apply_block;
    if (!handle_begin(solver, flags))
        return IRQI_ERROR_INPUT;
    if ((unsigned)role >= ROLES || (present && (given->n < 1 || given->n > MOST_ROWS ||
                                                !(given->norm >= 0) || !isfinite(given->norm))))
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "an operator needs a known role, 1 to %d rows and a finite norm >= 0",
                       MOST_ROWS);
    else
        install(solver, role, present ? given : &(Given){0});
    return solver->context.status;
}

irqi_status irqi_set_operator(irqi_solver *solver, irqi_role role, int32_t n, int flags,
                              double norm, irqi_apply apply, void *data) {
    return set_callback(
        solver, role, flags,
        &(Given){.n = n, .width = width_of(flags), .apply = apply, .data = data, .norm = norm});
}

irqi_status irqi_set_block_operator(irqi_solver *solver, irqi_role role, int32_t n, int flags,
                                    double norm, irqi_apply_block apply, void *data) {
    return set_callback(
        solver, role, flags,
        &(Given){
            .n = n, .width = width_of(flags), .apply_block = apply, .data = data, .norm = norm});
}

irqi_status irqi_set_distribution(irqi_solver *solver, int64_t first_row, int64_t global_n,
                                  irqi_sum sum, void *data) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    if (sum && (first_row < 0 || first_row >= global_n)) {
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "first_row must lie between 0 and global_n - 1");
        return solver->context.status;
    }
    pool_put(&solver->pool, solver->input.distribution.number);
    solver->input.distribution =
        (Distribution){.sum = sum, .data = data, .first_row = first_row, .global_n = global_n};
    return IRQI_OK;
}

irqi_status irqi_set_row_numbers(irqi_solver *solver, int32_t n, const int64_t *numbers) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    Distribution *d = &solver->input.distribution;
    bool sound = d->sum && n > 0 && numbers && numbers[0] >= 0 && numbers[n - 1] < d->global_n;
    for (int32_t i = 1; sound && i < n; i++)
        sound = numbers[i] > numbers[i - 1];
    int64_t *copy = sound ? pool_get(&solver->pool, (size_t)n, sizeof *copy) : NULL;
    if (!sound)
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "row numbers need a distribution, and must ascend from 0 to global_n - 1");
    if (copy) {
        pool_put(&solver->pool, d->number);
        d->number = memcpy(copy, numbers, (size_t)n * sizeof *copy);
        d->numbered = n;
    }
    return solver->context.status;
}

irqi_status irqi_set_factor(irqi_solver *solver, irqi_factor factor, void *data) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    solver->input.factor = factor;
    solver->input.factor_data = data;
    return IRQI_OK;
}

static bool set_block(irqi_solver *solver, Vectors *block, int32_t n, int32_t count,
                      const double *vectors, int flags) {
    if (count < 0 || (count > 0 && (n < 1 || !vectors)))
        return refuse(&solver->context,
                      "a block of vectors needs n >= 1, count >= 0 and its values");
    const size_t numbers = count ? (size_t)n * (size_t)count * (size_t)width_of(flags) : 0;
    for (size_t k = 0; k < numbers; k++)
        if (!isfinite(vectors[k]))
            return refuse(&solver->context, "a vector's entry is not finite");
    double *copy = pool_get(&solver->pool, numbers, sizeof *copy);
    if (!copy)
        return false;
    if (numbers)
        memcpy(copy, vectors, numbers * sizeof *copy);
    pool_put(&solver->pool, block->value);
    *block = (Vectors){.n = n, .count = count, .width = width_of(flags), .value = copy};
    return true;
}

irqi_status irqi_set_start(irqi_solver *solver, int32_t n, int32_t count, const double *vectors,
                           int flags) {
    if (!handle_begin(solver, flags))
        return IRQI_ERROR_INPUT;
    if (set_block(solver, &solver->input.start, n, count, vectors, flags))
        supersede(solver, KEY_START);
    return solver->context.status;
}

irqi_status irqi_set_constraints(irqi_solver *solver, int32_t n, int32_t count,
                                 const double *vectors, int flags) {
    if (!handle_begin(solver, flags))
        return IRQI_ERROR_INPUT;
    set_block(solver, &solver->input.constraints, n, count, vectors, flags);
    return solver->context.status;
}

irqi_status irqi_set_diagonal(irqi_solver *solver, irqi_role role, int32_t n,
                              const double *diagonal) {
    if (!handle_begin(solver, 0))
        return IRQI_ERROR_INPUT;
    if (role != IRQI_MATRIX && role != IRQI_MASS)
        context_record(&solver->context, IRQI_ERROR_INPUT,
                       "only the matrix and the mass have a diagonal");
    else
        set_block(solver, &solver->input.diagonal[role], n, diagonal != NULL, diagonal, IRQI_REAL);
    return solver->context.status;
}
