#include "sparse/model.h"

#include "base/number.h"
#include "common/random.h"

#include <strings.h>

typedef struct {
    int count;
    int32_t column[MOST_SITES + 1];
    double value[MOST_SITES + 1][2];
} Row;

struct ModelKind {
    const char *name, *usage;
    int dimensions, sizes, width;
    double parameter; /* its default; NaN if the model has none */
    void (*row)(const Model *model, int32_t i, Row *row);
};

/* The random potentials belong to the model, so `seed` does not change the matrix. */
static const uint64_t POTENTIAL_STREAM = 0x616e646572736f6eU;

static void put(Row *row, int32_t column, double re, double im) {
    row->column[row->count] = column;
    row->value[row->count][0] = re;
    row->value[row->count++][1] = im;
}

/* The 5- or 7-point Laplacian with Dirichlet boundaries. */
static void laplace_row(const Model *model, int32_t i, Row *row) {
    put(row, i, 2 * model->kind->dimensions, 0);
    for (int32_t d = 0, step = 1; d < model->kind->dimensions; step *= model->size[d++]) {
        const int32_t x = i / step % model->size[d];
        if (x > 0)
            put(row, i - step, -1, 0);
        if (x + 1 < model->size[d])
            put(row, i + step, -1, 0);
    }
}

/* Unit hopping on a periodic cube, with a potential uniform in [-W/2, W/2]. */
static void anderson_row(const Model *model, int32_t i, Row *row) {
    const int32_t size = model->size[0];
    put(row, i, model->parameter / 2 * random_uniform(POTENTIAL_STREAM, (uint64_t)i), 0);
    for (int32_t d = 0, step = 1; d < 3; d++, step *= size) {
        const int32_t x = i / step % size;
        put(row, i + step * ((x + 1) % size - x), 1, 0);
        put(row, i + step * ((x + size - 1) % size - x), 1, 0);
    }
}

/* States with L/2 spins up, in ascending order, are numbered by the combinatorial number system. */
static int32_t state_number(const Model *model, uint32_t state) {
    int32_t number = 0;
    for (int k = 1; state; state &= state - 1, k++)
        number += model->choose[__builtin_ctz(state)][k];
    return number;
}

static void heisenberg_row(const Model *model, int32_t i, Row *row) {
    const int sites = model->size[0];
    uint32_t state = 0;
    for (int32_t site = sites - 1, up = sites / 2, rest = i; up > 0; site--)
        if (model->choose[site][up] <= rest) {
            rest -= model->choose[site][up--];
            state |= 1U << site;
        }
    for (int site = 0; site < sites; site++) {
        const uint32_t bond = 1U << site | 1U << (site + 1) % sites;
        if ((state & bond) != 0 && (state & bond) != bond)
            put(row, state_number(model, state ^ bond), 0.5, 0);
    }
    put(row, i, 0.25 * sites - 0.5 * row->count, 0);
}

/* A square lattice in the Landau gauge, in a weak elliptic trap with a little disorder. */
static void magnetic_row(const Model *model, int32_t i, Row *row) {
    const int32_t size = model->size[0];
    const int32_t line = i / size;
    const int32_t place = i % size;
    const double x = 2.0 * line / MAX(1, size - 1) - 1;
    const double y = 2.0 * place / MAX(1, size - 1) - 1;
    const double phase = 2 * M_PI * model->parameter * line;
    const double disorder = 0.05 * (1 + random_uniform(POTENTIAL_STREAM, (uint64_t)i));
    put(row, i, 4 + x * x + 1.3 * y * y + disorder, 0);
    if (line > 0)
        put(row, i - size, -1, 0);
    if (line + 1 < size)
        put(row, i + size, -1, 0);
    if (place > 0)
        put(row, i - 1, -cos(phase), sin(phase));
    if (place + 1 < size)
        put(row, i + 1, -cos(phase), -sin(phase));
}

static const ModelKind kinds[] = {
    {.name = "laplace2d",
     .usage = "laplace2d NX [NY]",
     .dimensions = 2,
     .sizes = 2,
     .width = 1,
     .parameter = NAN,
     .row = laplace_row},
    {.name = "laplace3d",
     .usage = "laplace3d NX [NY NZ]",
     .dimensions = 3,
     .sizes = 3,
     .width = 1,
     .parameter = NAN,
     .row = laplace_row},
    {.name = "anderson",
     .usage = "anderson N [DISORDER]",
     .dimensions = 3,
     .sizes = 1,
     .width = 1,
     .parameter = 16.5,
     .row = anderson_row},
    {.name = "heisenberg",
     .usage = "heisenberg SITES, with 2 to 32 sites",
     .dimensions = 0,
     .sizes = 1,
     .width = 1,
     .parameter = NAN,
     .row = heisenberg_row},
    {.name = "magnetic",
     .usage = "magnetic N [FLUX]",
     .dimensions = 2,
     .sizes = 1,
     .width = 2,
     .parameter = 0.002,
     .row = magnetic_row},
};

static bool count_states(Model *model) {
    const int sites = model->size[0];
    if (sites < 2 || sites > MOST_SITES)
        return false;
    for (int s = 0; s <= sites; s++) {
        model->choose[s][0] = 1;
        for (int k = 1; s > 0 && k <= sites / 2 + 1; k++)
            model->choose[s][k] = model->choose[s - 1][k - 1] + model->choose[s - 1][k];
    }
    model->n = model->choose[sites][sites / 2];
    return true;
}

/* Returns how many numbers there are, or -1 for anything else. */
static int scan_numbers(const char *text, double *numbers, int most) {
    for (int count = 0;; count++) {
        const size_t blanks = strspn(text, " \t");
        text += blanks;
        if (!*text)
            return count;
        text = blanks && count < most ? number_scan_real(text, &numbers[count]) : NULL;
        if (!text || !isfinite(numbers[count]))
            return -1;
    }
}

bool model_parse(Model *model, Context *context, const char *text) {
    const size_t length = strcspn(text, " \t");
    const ModelKind *kind = NULL;
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        if (strlen(kinds[k].name) == length && strncasecmp(text, kinds[k].name, length) == 0)
            kind = &kinds[k];
    if (!kind)
        return refuse(context,
                      "unknown model '%s'; the models are laplace2d, laplace3d, anderson, "
                      "heisenberg and magnetic",
                      text);
    double numbers[3] = {0};
    const bool has_parameter = !isnan(kind->parameter);
    const int count = scan_numbers(text + length, numbers, kind->sizes + has_parameter);
    bool good = count == 1 || count >= kind->sizes;
    *model = (Model){.kind = kind, .parameter = count == 2 ? numbers[1] : kind->parameter};
    double order = 1;
    for (int d = 0; good && d < MAX(1, kind->dimensions); d++) {
        const double size = numbers[d < MIN(count, kind->sizes) ? d : 0];
        good = size >= 1 && size == floor(size);
        order *= size;
        model->size[d] = good ? (int32_t)fmin(size, MOST_ROWS) : 0;
    }
    if (!good || (kind->dimensions == 0 && !count_states(model)))
        return refuse(context, "model '%s' should read: %s", text, kind->usage);
    if (order > MOST_ROWS)
        return refuse(context, "model '%s' is past the limit of %d rows", text, MOST_ROWS);
    if (kind->dimensions > 0)
        model->n = (int32_t)order;
    return true;
}

static void model_pass(const Model *model, int32_t first, Csr *a) {
#pragma omp parallel for num_threads(csr_team(a->pool.context, 8 * (int64_t)a->n))
    for (int32_t i = 0; i < a->n; i++) {
        Row row;
        row.count = 0;
        model->kind->row(model, first + i, &row);
        if (!a->column)
            a->start[i + 1] = row.count;
        for (int k = 0; a->column && k < row.count; k++) {
            const int64_t p = a->start[i] + k;
            a->column[p] = row.column[k];
            for (int c = 0; c < a->width; c++)
                a->value[p * a->width + c] = row.value[k][c];
        }
    }
}

bool model_build(const Model *model, Context *context, int32_t first, int32_t end, Csr *a) {
    if (!csr_open(a, context, end - first, model->kind->width))
        return false;
    model_pass(model, first, a);
    if (!csr_allot(a))
        return false;
    model_pass(model, first, a);
    csr_tidy(a);
    return true;
}
