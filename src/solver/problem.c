#include "solver/problem.h"

#include "dense/vector.h"

#include <omp.h>

/* Seconds on two cores of a server processor, by measurement. Only their ratios to the costs of
 * factoring matter. */
static const double BAND_SECONDS = 1e-9, NUMBER_SECONDS = 5e-10, CALLBACK_SECONDS = 4e-9,
                    CALL_SECONDS = 5e-7;

enum {
    MOST_EXPONENT = 1000, /* keeps the scale itself a normal number */
    SAFE_EXPONENT = 40    /* a callback within this many powers of two needs no scaling pass */
};

void problem_import(const Problem *problem, const double *from, int width, double *to) {
    const int32_t *order = problem->partition->order;
    const int own = problem->space.width;
#pragma omp parallel for num_threads(problem->space.team)
    for (int64_t i = 0; i < problem->space.n; i++)
        for (int c = 0; c < own; c++)
            to[i * own + c] = c < width ? from[(order ? order[i] : i) * width + c] : 0;
}

void problem_export(const Problem *problem, const double *from, double factor, double *to) {
    const int32_t *order = problem->partition->order;
    const int width = problem->space.width;
#pragma omp parallel for num_threads(problem->space.team)
    for (int64_t i = 0; i < problem->space.n; i++)
        for (int c = 0; c < width; c++)
            to[(order ? order[i] : i) * width + c] = factor * from[i * width + c];
}

static void account(Term *term, Precision precision, double began) {
    Problem *problem = term->problem;
    problem->work += precision == SINGLE ? term->cost / 2 : term->cost;
    if (term != &problem->preconditioner)
        problem->product_seconds += clock_seconds() - began;
    problem->matvecs += term == &problem->a;
}

static double multiply_stored(void *self, const Product *product) {
    Term *term = self;
    const double began = clock_seconds();
    const double dot = slices_product(&term->slices, product);
    account(term, product->precision, began);
    return dot;
}

static void multiply_by_callback(void *self, const double *x, double *y) {
    Term *term = self;
    Problem *problem = term->problem;
    const double began = clock_seconds();
    double *result = term->buffer ? space_column(&problem->space, term->buffer, 1) : y;
    if (term->buffer)
        problem_export(problem, x, 1, term->buffer);
    /* The solve keeps OpenMP's default at one thread, which is not meant for the caller's code. */
    omp_set_num_threads(problem->context->threads);
    if (ok(problem->context) &&
        term->given->apply(term->given->data, term->buffer ? term->buffer : x, result) != 0)
        context_record(problem->context, IRQI_ERROR_CALLBACK,
                       "an operator callback reported an error");
    omp_set_num_threads(1);
    if (term->buffer)
        problem_import(problem, result, problem->space.width, y);
    if (term->scale != 1)
        vector_scale(&problem->space, term->scale, y);
    account(term, DOUBLE, began);
}

/* M's scale is a power of four, so that vectors scale exactly too. */
void problem_set_norm(Problem *problem, Term *term, double norm) {
    int exponent = norm > 0 ? ilogb(norm) : 0;
    exponent = MAX(-MOST_EXPONENT, MIN(MOST_EXPONENT, exponent)) / 2 * 2;
    if (!term->csr && exponent > -SAFE_EXPONENT && exponent < SAFE_EXPONENT)
        exponent = 0;
    term->scale = ldexp(1, -exponent);
    term->norm = norm * term->scale;
    problem->unit = problem->m.scale / problem->a.scale;
}

static bool renumber(Problem *problem, Term *term, const Given *given, int width) {
    const Partition *partition = problem->partition;
    *term = (Term){.problem = problem, .given = given, .scale = 1, .norm = 1};
    if (!given->csr.width)
        return true;
    term->csr = &given->csr;
    if (!partition->order && given->width == width)
        return true;
    term->csr = &term->copy;
    return csr_permute(&given->csr, partition->order, partition->position, width, &term->copy);
}

static bool open_term(Problem *problem, Term *term, bool single) {
    Space *space = &problem->space;
    const double length = (double)space->global_n * space->width;
    if (term->csr) {
        problem_set_norm(problem, term, term->csr->norm);
        if (!slices_build(&term->slices, &problem->pool, space, term->csr, term->scale, single))
            return false;
        term->cost = CALL_SECONDS + NUMBER_SECONDS * length +
                     BAND_SECONDS * space->width * slices_work(&term->slices);
        term->op = (Operator){.fused = multiply_stored, .self = term};
    } else if (term->given->apply) {
        if (term->given->width != space->width)
            return refuse(problem->context, "a real callback cannot serve a complex problem");
        if (problem->partition->order)
            term->buffer = space_vectors(space, &problem->pool, 2, DOUBLE);
        term->cost = CALL_SECONDS + CALLBACK_SECONDS * length;
        term->op = (Operator){.apply = multiply_by_callback, .self = term};
    }
    return ok(problem->context);
}

static bool check_sizes(Context *context, const Input *input, int width) {
    static const char *const roles[] = {"", "the mass matrix", "the preconditioner"};
    static const char *const names[] = {"start", "reference", "constraint"};
    const Block *const blocks[] = {&input->start, &input->reference, &input->constraints};
    const int32_t n = input->given[IRQI_MATRIX].n;
    for (int k = 0; k < 3; k++) {
        if (input->given[k].n && input->given[k].n != n)
            return refuse(context, "%s has order %d, but the matrix has order %d", roles[k],
                          input->given[k].n, n);
        if (input->sum && input->given[k].csr.width)
            return refuse(context, "a distributed problem takes callbacks, not stored matrices");
        if (blocks[k]->count && blocks[k]->n != n)
            return refuse(context, "the %s vectors have length %d, but the matrix has order %d",
                          names[k], blocks[k]->n, n);
        if (blocks[k]->count && blocks[k]->width > width)
            return refuse(context, "the %s vectors are complex, but the matrix is real", names[k]);
    }
    return true;
}

bool problem_open(Problem *problem, Context *context, Input *input, bool metis, bool single) {
    const Given *a = &input->given[IRQI_MATRIX];
    const Given *m = &input->given[IRQI_MASS];
    const Csr *stored = a->csr.width ? &a->csr : NULL;
    const int width = MAX(a->width, m->width);
    Partition *partition = &input->partition;
    *problem = (Problem){.context = context,
                         .pool = pool_open(context),
                         .partition = partition,
                         .unit = 1,
                         .lower = -INFINITY,
                         .upper = INFINITY,
                         .has_single = single && stored && !m->n};
    const double began = clock_seconds();
    if (!check_sizes(context, input, width) ||
        !(metis && stored ? partition_by_metis(partition, stored)
                          : partition_in_place(partition, context, a->n, stored)) ||
        !renumber(problem, &problem->a, a, width) || !renumber(problem, &problem->m, m, width) ||
        !renumber(problem, &problem->preconditioner, &input->given[IRQI_PRECONDITIONER], width) ||
        !space_open(&problem->space, &problem->pool, a->n, width, partition->blocks,
                    partition->bound, stored ? csr_entries(stored) : 4 * (int64_t)a->n))
        return false;
    problem->reorder_seconds = clock_seconds() - began;
    if (input->sum) {
        problem->space.first_row = input->first_row;
        problem->space.global_n = input->global_n;
        problem->space.sum = input->sum;
        problem->space.sum_data = input->sum_data;
    }
    if (!open_term(problem, &problem->a, problem->has_single) ||
        !open_term(problem, &problem->m, false) ||
        !open_term(problem, &problem->preconditioner, false))
        return false;
    if (stored && !m->n) {
        problem->lower = stored->lower * problem->a.scale;
        problem->upper = stored->upper * problem->a.scale;
    }
    return isnormal(problem->unit) ||
           refuse(context, "the scales of A and M put the eigenvalues outside double's range");
}

void problem_close(Problem *problem) {
    csr_close(&problem->a.copy);
    csr_close(&problem->m.copy);
    pool_clear(&problem->pool);
}

double problem_size(const Problem *problem, double lambda) {
    const double size = problem->a.norm + (has_mass(problem) ? fabs(lambda) * problem->m.norm : 0);
    return size > 0 ? size : 1;
}

Pencil problem_pencil(const Problem *problem, double a, double m) {
    return (Pencil){problem->a.csr, problem->m.csr, a * problem->a.scale, m * problem->m.scale};
}
