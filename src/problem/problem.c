#include "problem/problem.h"

#include <omp.h>

/* A guess at a callback's seconds for each number of a vector. */
static const double CALLBACK_SECONDS = 6e-9;

enum {
    MOST_EXPONENT = 1000, /* keeps the scale itself a normal number */
    SAFE_EXPONENT = 40    /* a callback within this many powers of two needs no scaling */
};

typedef struct {
    const int32_t *position;
    Block block;
    double *columns;
    int width;
    bool out;
    const double *factor;
    const int *place;
} Exchange;

static void exchange_job(const Space *space, const void *data, int part, double *sums) {
    const Exchange *job = data;
    const int64_t own = space->width;
    for (int64_t i = space->bound[part]; i < space->bound[part + 1]; i++) {
        double *row = job->columns + i * job->width;
        void *own_row =
            block_row(space, job->block, (size_t)(job->position ? job->position[i] : i));
        float *narrow = own_row;
        double *wide = own_row;
        for (int64_t l = 0; l < job->block.columns * own; l++) {
            const int64_t c = l & (own - 1);
            const int64_t j = l >> (own - 1);
            if (job->place && job->place[j] < 0)
                continue;
            double *entry = row + (job->place ? job->place[j] : j) * space->n * job->width + c;
            if (job->out)
                *entry = (job->factor ? job->factor[j] : 1) *
                         (job->block.precision == SINGLE ? narrow[l] : wide[l]);
            else if (job->block.precision == SINGLE)
                narrow[l] = c < job->width ? (float)*entry : 0;
            else
                wide[l] = c < job->width ? *entry : 0;
        }
    }
}

void problem_import(Problem *problem, const double *from, int width, Block to) {
    const Exchange job = {.position = problem->input->partition.position,
                          .block = to,
                          .columns = (double *)from,
                          .width = width};
    space_run(&problem->space, to.columns, exchange_job, &job, 0, NULL);
}

void problem_export(Problem *problem, Block from, const double *factor, const int *place,
                    double *to) {
    const Exchange job = {.position = problem->input->partition.position,
                          .block = from,
                          .columns = to,
                          .width = problem->space.width,
                          .out = true,
                          .factor = factor,
                          .place = place};
    space_run(&problem->space, from.columns, exchange_job, &job, 0, NULL);
}

static void account(Term *term, int columns, double began) {
    Problem *problem = term->problem;
    const bool product = term == &problem->a || term == &problem->m;
    *(product ? &problem->product_seconds : &problem->precondition_seconds) +=
        clock_seconds() - began;
    problem->matvecs += term == &problem->a ? columns : 0;
    problem->solves += term == &problem->inverse ? columns : 0;
}

static void multiply_stored(void *self, const Product *product) {
    Term *term = self;
    const double began = clock_seconds();
    sparse_product(&term->sparse, product);
    account(term, product->in.x.columns, began);
}

static void multiply_full(void *self, const Product *product) {
    Term *term = self;
    Problem *problem = term->problem;
    const Block x = product->in.x;
    const double began = clock_seconds();
    const Block image =
        block_borrow(&problem->space, &problem->pool, &problem->image, x.columns, DOUBLE);
    Product scaled = *product;
    scaled.in.factor *= term->scale;
    full_product(&term->given->full, &problem->space, &problem->exchange[0], x, image);
    operator_finish(&problem->space, &scaled, image);
    problem->context->work += term_cost(term, x.columns, DOUBLE);
    account(term, x.columns, began);
}

static void call(const Term *term, int count, const double *x, double *y) {
    Context *context = term->problem->context;
    const Given *given = term->given;
    const size_t length = space_length(&term->problem->space);
    const int own_threads = omp_get_max_threads();
    int code = 0;
    if (!ok(context))
        return;
    omp_set_num_threads(context->callers_threads);
    if (given->apply_block)
        code = given->apply_block(given->data, count, x, y);
    for (size_t j = 0; !given->apply_block && code == 0 && j < (size_t)count; j++)
        code = given->apply(given->data, x + j * length, y + j * length);
    omp_set_num_threads(own_threads);
    if (code != 0)
        context_record(context, IRQI_ERROR_CALLBACK, "an operator callback reported an error");
}

static void multiply_by_callback(void *self, const Product *product) {
    Term *term = self;
    Problem *problem = term->problem;
    Space *space = &problem->space;
    const Block x = product->in.x;
    const double began = clock_seconds();
    const Block image =
        product->out.addend[0].x.data || product->out.addend[1].x.data
            ? block_borrow(space, &problem->pool, &problem->image, x.columns, x.precision)
            : product->out.y;
    const size_t numbers = (size_t)x.columns * space_length(space);
    if (x.columns == 1 && x.precision == DOUBLE && !problem->input->partition.order &&
        x.data != image.data) {
        call(term, 1, x.data, image.data);
    } else if (pool_reserve(&problem->pool, &problem->exchange[0], numbers, sizeof(double)) &&
               pool_reserve(&problem->pool, &problem->exchange[1], numbers, sizeof(double))) {
        problem_export(problem, x, NULL, NULL, problem->exchange[0]);
        call(term, x.columns, problem->exchange[0], problem->exchange[1]);
        problem_import(problem, problem->exchange[1], space->width, image);
    }
    Product scaled = *product;
    scaled.in.factor *= term->scale;
    operator_finish(space, &scaled, image);
    problem->context->work += term_cost(term, x.columns, x.precision);
    account(term, x.columns, began);
}

double term_diagonal(const Term *term, int32_t i) {
    const Problem *problem = term->problem;
    const Vectors *given = &problem->input->diagonal[term == &problem->m];
    const int32_t *order = problem->input->partition.order;
    if (term->csr)
        return csr_diagonal(term->csr, i);
    return given->count ? given->value[order ? order[i] : i] : NAN;
}

double term_cost(const Term *term, int columns, Precision precision) {
    const Space *space = &term->problem->space;
    if (term->csr)
        return sparse_cost(&term->sparse, columns, precision);
    if (term->given->full.entries)
        return full_cost(&term->given->full, columns);
    return term->given->n ? CALLBACK_SECONDS * (double)space->global_n * space->width * columns : 0;
}

/* M's scale is a power of four, so that vectors scale exactly too. */
void problem_rescale(Problem *problem, Term *term, double norm, double size) {
    int exponent = size > 0 ? ilogb(size) : 0;
    exponent = MAX(-MOST_EXPONENT, MIN(MOST_EXPONENT, exponent)) / 2 * 2;
    if (!term->csr && exponent > -SAFE_EXPONENT && exponent < SAFE_EXPONENT)
        exponent = 0;
    term->sparse.scale = term->scale = ldexp(1, -exponent);
    term->norm = norm * term->scale;
    problem->unit = problem->m.scale / problem->a.scale;
    problem->inverse.scale = 1 / problem->a.scale;
}

static bool open_term(Problem *problem, Term *term, const Given *given, int width) {
    const Partition *partition = &problem->input->partition;
    *term = (Term){.problem = problem, .given = given, .scale = 1, .norm = 1};
    term->rounding = given->csr.width ? rounding_shown(&given->csr) : DOUBLE_ROUNDING;
    if (given->csr.width) {
        const bool copied = partition->order || given->width != width;
        term->csr = copied ? &term->copy : &given->csr;
        term->sparse = (Sparse){.space = &problem->space, .csr = term->csr, .scale = 1};
        term->op = (Operator){.fused = multiply_stored, .self = term};
        return !copied ||
               csr_permute(&given->csr, partition->order, partition->position, width, &term->copy);
    }
    if (given->n)
        term->op = (Operator){.fused = given->full.entries ? multiply_full : multiply_by_callback,
                              .self = term};
    return !given->n || given->width == width ||
           refuse(problem->context, "a real callback cannot serve a complex problem");
}

static bool check_sizes(Context *context, const Input *input, int width) {
    static const char *const roles[] = {"", "the mass matrix", "the preconditioner", "the inverse"};
    static const char *const names[] = {"start", "reference", "constraint", "diagonal", "diagonal"};
    const Vectors *const vectors[] = {&input->start, &input->reference, &input->constraints,
                                      &input->diagonal[0], &input->diagonal[1]};
    const int32_t n = input->given[IRQI_MATRIX].n;
    if (!distribution_fits(&input->distribution, n))
        return refuse(context, "the matrix's %d rows do not fit the distribution", n);
    for (int k = 0; k < ROLES; k++) {
        if (input->given[k].n && input->given[k].n != n)
            return refuse(context, "%s has order %d, but the matrix has order %d", roles[k],
                          input->given[k].n, n);
        if (input->distribution.sum && (input->given[k].csr.width || input->given[k].full.entries))
            return refuse(context, "a distributed problem takes callbacks, not stored matrices");
    }
    for (size_t k = 0; k < COUNT_OF(vectors); k++) {
        if (vectors[k]->count && vectors[k]->n != n)
            return refuse(context, "the %s vectors have length %d, but the matrix has order %d",
                          names[k], vectors[k]->n, n);
        if (vectors[k]->count && vectors[k]->width > width)
            return refuse(context, "the %s vectors are complex, but the matrix is real", names[k]);
    }
    return true;
}

bool problem_open(Problem *problem, Context *context, Input *input, bool metis) {
    const Given *a = &input->given[IRQI_MATRIX];
    const Csr *stored = a->csr.width ? &a->csr : NULL;
    const int width = MAX(a->width, input->given[IRQI_MASS].width);
    Partition *partition = &input->partition;
    Term *const terms[] = {&problem->a, &problem->m, &problem->preconditioner, &problem->inverse};
    *problem = (Problem){.context = context,
                         .input = input,
                         .pool = pool_open(context),
                         .mass = {.least = 1, .most = 1, .m_weight = 1},
                         .unit = 1,
                         .lower = -INFINITY,
                         .upper = INFINITY};
    const double began = clock_seconds();
    if (!check_sizes(context, input, width) ||
        !(metis && stored ? partition_by_metis(partition, stored)
                          : partition_in_place(partition, context, a->n, stored)) ||
        !space_open(&problem->space, &problem->pool, a->n, width, partition->parts,
                    partition->bound, stored ? csr_entries(stored) : 0))
        return false;
    for (int role = 0; role < ROLES && ok(context); role++)
        open_term(problem, terms[role], &input->given[role], width);
    problem->setup_seconds = problem->reorder_seconds = clock_seconds() - began;
    if (input->distribution.sum) {
        problem->space.distribution = input->distribution;
        problem->space.global_n = input->distribution.global_n;
    }
    return ok(context);
}

void problem_close(Problem *problem) {
    csr_close(&problem->a.copy);
    csr_close(&problem->m.copy);
    pool_clear(&problem->pool);
}

void problem_bound_spectrum(Problem *problem) {
    const Csr *a = problem->a.csr;
    const double reach = problem->provisional ? INFINITY : 2 * problem->a.norm;
    problem->lower = a ? a->lower * problem->a.scale : -reach;
    problem->upper = a ? a->upper * problem->a.scale : reach;
}

double problem_size(const Problem *problem, double lambda) {
    const double size = problem->a.norm + (has_mass(problem) ? fabs(lambda) * problem->m.norm : 0);
    return size > 0 ? size : 1;
}

Pencil problem_pencil(const Problem *problem, double a, double m) {
    return (Pencil){.a = problem->a.csr,
                    .m = problem->m.csr,
                    .a_weight = a * problem->a.scale,
                    .m_weight = m * problem->m.scale};
}

/* The product has at most two addends. */
void problem_product(Problem *problem, const double *a, const double *m, const Product *product) {
    const Addend *in = &product->in;
    const Block y = product->out.y;
    double of_a[MOST_COLUMNS];
    double of_m[MOST_COLUMNS];
    for (int j = 0; j < y.columns; j++) {
        of_a[j] = a[j] * (in->each ? in->each[j] : 1);
        of_m[j] = m[j] * (in->each ? in->each[j] : 1);
    }
    Product first = {.in = {in->x, in->factor, of_a},
                     .out = product->out,
                     .dots = has_mass(problem) ? NULL : product->dots};
    const Addend mass = {in->x, in->factor, of_m};
    if (!has_mass(problem))
        first.out.addend[first.out.addend[1].x.data ? 2 : 1] = mass;
    problem->a.op.fused(&problem->a, &first);
    if (has_mass(problem))
        problem->m.op.fused(&problem->m,
                            &(Product){.in = mass, .out = {y, {{y, 1}}}, .dots = product->dots});
}

static void multiply_by_metric(void *self, const Product *product) {
    Problem *problem = self;
    double a[MOST_COLUMNS];
    double m[MOST_COLUMNS];
    for (int j = 0; j < MOST_COLUMNS; j++) {
        a[j] = problem->mass.a_weight;
        m[j] = problem->mass.m_weight;
    }
    problem_product(problem, a, m, product);
}

Operator problem_metric(Problem *problem) {
    return problem->mass.a_weight == 0 ? problem->m.op
                                       : (Operator){.fused = multiply_by_metric, .self = problem};
}
