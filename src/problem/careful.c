#include "problem/careful.h"

typedef struct {
    const Term *term;
    Block x, y;
} Job;

static void multiply_part(const Space *space, const void *data, int part, double *sums) {
    const Job *job = data;
    const Csr *a = job->term->csr;
    const int width = a->width;
    for (int32_t i = space->bound[part]; i < space->bound[part + 1]; i++)
        for (int l = 0; l < job->x.columns * width; l += width) {
            double *y = (double *)block_row(space, job->y, (size_t)i) + l;
            long double real = 0;
            long double imaginary = 0;
            for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
                const double *x = (double *)block_row(space, job->x, (size_t)a->column[p]) + l;
                const double *entry = a->value + p * width;
                real += (long double)entry[0] * x[0];
                if (width == 2) {
                    real -= (long double)entry[1] * x[1];
                    imaginary += (long double)entry[0] * x[1] + (long double)entry[1] * x[0];
                }
            }
            y[width - 1] = (double)(imaginary * job->term->scale);
            y[0] = (double)(real * job->term->scale);
        }
}

void careful_product(Term *term, Block x, Block y, double *dots) {
    Problem *problem = term->problem;
    if (!problem->cancels || !term->csr) {
        term->op.fused(term, &(Product){.in = {x, 1}, .out = {y}, .dots = dots});
        return;
    }
    space_run(&problem->space, x.columns, multiply_part, &(Job){.term = term, .x = x, .y = y}, 0,
              NULL);
    if (dots)
        block_dots(&problem->space, x, y, dots);
    problem->matvecs += term == &problem->a ? x.columns : 0;
    problem->context->work += term_cost(term, x.columns, DOUBLE);
}
