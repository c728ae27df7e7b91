#include "search/equipment.h"

#include "problem/scaling.h"

/* What the user named or gave, or else `otherwise`. */
static Aid named(const Run *run, Aid otherwise) {
    switch (run_word(run, KEY_PRECOND)) {
    case AUTO:
        return operator_exists(&run->problem.preconditioner.op) ? AID_CALLBACK : otherwise;
    case PRECOND_JACOBI:
        return has_entries(&run->problem) ? AID_JACOBI : AID_SCALING;
    case PRECOND_INCOMPLETE:
        return AID_INCOMPLETE;
    default:
        return otherwise;
    }
}

Aid equipment_to_locate(const Run *run, Route route) {
    const Aid own = route_kind(route.method)->aid;
    if (route.method == METHOD_WARM && run->problem.input->kept.kind == KEPT_FACTOR)
        return AID_FACTOR;
    return route.method == METHOD_DESCENT ? named(run, own) : own;
}

/* A careful round uses what works best. */
Aid equipment_to_refine(const Run *run, Route route) {
    const Problem *problem = &run->problem;
    const bool even = problem->scaling.uniform || !run->accuracy.safeguard;
    Aid own = equipment_to_locate(run, route);
    if (route.method == METHOD_RECURRENCE && has_mass(problem) && !even)
        own = AID_SCALING;
    if (route.level == LEVEL_CAREFUL || route.method == METHOD_INVERSE ||
        (route_kind(route.method)->owns_aid && run_word(run, KEY_PRECOND) == AUTO))
        return own;
    return named(run, own);
}

static void apply_scaling(void *self, const double *theta, Block x, Block y) {
    Equipment *e = self;
    Problem *problem = &e->run->problem;
    double size = 0;
    for (int j = 0; j < x.columns; j++)
        size = fmax(size, fabs(theta[j]));
    if (!e->diagonal || fabs(size - e->diagonal_at) > (problem->scaling.least_spread + size) / 4) {
        pool_put(&e->pool, e->diagonal);
        e->diagonal = scaling_diagonal(problem, &e->pool, 1, size, -1);
        e->diagonal_at = size;
    }
    block_weigh(&problem->space, e->diagonal, x, y);
}

static void apply_incomplete(void *self, const double *theta, Block x, Block y) {
    Equipment *e = self;
    const double began = clock_seconds();
    incomplete_apply(&e->incomplete, x, y);
    e->run->problem.precondition_seconds += clock_seconds() - began;
}

static void apply_multilevel(void *self, const double *theta, Block x, Block y) {
    Equipment *e = self;
    const double began = clock_seconds();
    multilevel_apply(e->multilevel, x, y);
    problem_mask(&e->run->problem, y); /* the coarse levels mix the pieces */
    e->run->problem.precondition_seconds += clock_seconds() - began;
    e->run->cycles += x.columns;
}

static void apply_callback(void *self, const double *theta, Block x, Block y) {
    Term *term = self;
    operator_apply(&term->problem->space, &term->op, x, y);
}

/* The least position in Gershgorin's discs, for the rows that have mass, with M's diagonal for M.
 */
static double disc_edge(const Problem *problem, int edge) {
    const Csr *a = problem->a.csr;
    const double *size = problem->scaling.m;
    double least = INFINITY;
    for (int32_t i = 0; i < a->n; i++) {
        const double mass = problem->m.scale * csr_diagonal(problem->m.csr, i);
        double sum = 0;
        if (size && size[i] == 0)
            continue;
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            const int32_t j = a->column[p];
            const double *value = a->value + p * a->width;
            const double ratio = !size ? 1 : size[j] > 0 ? sqrt(size[i] / size[j]) : 0;
            sum += j == i ? edge * value[0] : -ratio * entry_size(value, a->width);
        }
        least = fmin(least, problem->a.scale * sum / mass);
    }
    return least;
}

/* A shift at which edge (A - shift M) is definite, or with luck nearly so. A positive diagonal is
 * taken for a stiffness matrix's. The discs are doubled, for what M has beside its diagonal. */
static double definite_shift(const Problem *problem, int edge) {
    const double bound = edge > 0 ? problem->lower : -problem->upper;
    if (csr_diagonal_has_sign(problem->a.csr, edge, problem->scaling.m))
        return edge * fmax(0, bound);
    return edge * (has_mass(problem) ? 2 * disc_edge(problem, edge) : bound);
}

static void build_incomplete(Equipment *e, Aid aid) {
    Problem *problem = &e->run->problem;
    const Preconditioner *h = &e->current;
    const Pencil pencil = problem_pencil(problem, h->sign, -h->sign * h->shift);
    const double began = clock_seconds();
    incomplete_close(&e->incomplete);
    incomplete_build(&e->incomplete, &problem->space, &pencil, h->quality == QUALITY_CRUDE,
                     aid == AID_JACOBI);
    problem->setup_seconds += clock_seconds() - began;
}

/* A matrix has no coordinates, and so shows no rotations. A few steps of descent give rough
 * eigenvectors that stand in for them. */
static void learn_coarse_space(Equipment *e, const Pencil *pencil, Precision precision) {
    enum { STEPS = 6, FOR_SCALARS = 2, FOR_NODES = 4 };
    Problem *problem = &e->run->problem;
    const int wanted = e->multilevel->node_size > 1 ? FOR_NODES : FOR_SCALARS;
    const Request request = {.problem = problem,
                             .locked = &(Locked){.problem = problem},
                             .want = {.edge = (int)e->current.sign,
                                      .sigma = 0,
                                      .count = wanted,
                                      .limits = {-INFINITY, INFINITY}},
                             .seed = run_seed(e->run, 0),
                             .precision = problem->has_single ? precision : DOUBLE,
                             .quota = wanted,
                             .allowance = INFINITY,
                             .preconditioner = e->current,
                             .rough = STEPS,
                             .confirmable = true};
    const Watch watch = problem->watch;
    Located located = {0};
    located_open(&located, problem->context);
    void *state = pool_get(&located.pool, 1, descent_locator.size);
    problem->watch = (Watch){0};
    if (state && descent_locator.open(state, &request))
        descent_locator.run(state, &located);
    if (state)
        descent_locator.close(state);
    problem->watch = watch;
    Basis learned =
        basis_new(&problem->space, &located.pool, MIN(wanted, located.x.columns), wanted, DOUBLE);
    basis_copy(&problem->space, learned, 0, located.x, 0, learned.columns);
    if (learned.columns && ok(problem->context)) {
        multilevel_close(e->multilevel);
        multilevel_build(e->multilevel, &problem->space, &problem->input->partition, pencil,
                         learned, precision);
    }
    pool_clear(&located.pool);
}

/* The shift keeps a free body's matrix definite in the cycle's precision. */
static Preconditioner get_multilevel(Equipment *e, int edge) {
    static const double OFFSET[] = {1e-11, 3e-7};
    static const double LEARNING_PRODUCTS = 1000;
    Run *run = e->run;
    Problem *problem = &run->problem;
    const Multilevel *ml = e->multilevel;
    const bool single =
        e->level == LEVEL_SINGLE || (e->level == LEVEL_DOUBLE && !problem->has_single &&
                                     run_word(run, KEY_PRECISION) != PRECISION_DOUBLE);
    const Precision precision = single ? SINGLE : DOUBLE;
    if (e->built == AID_MULTILEVEL && e->current.sign == edge && ml->precision == precision)
        return e->current;
    const double shift = definite_shift(problem, edge);
    const double offset = OFFSET[precision] * (problem->scaling.least_spread + fabs(shift));
    e->current = (Preconditioner){.apply = apply_multilevel,
                                  .self = e,
                                  .shift = shift - edge * offset,
                                  .sign = edge,
                                  .quality = QUALITY_STRONG,
                                  .bias = BIAS_TO_SHIFT};
    e->built = AID_MULTILEVEL;
    const Pencil pencil = problem_pencil(problem, edge, -edge * e->current.shift);
    const double began = clock_seconds();
    context_announce(run->context, IRQI_EVENT_BLOCKING, "building the levels");
    multilevel_close(e->multilevel);
    if (multilevel_build(e->multilevel, &problem->space, &problem->input->partition, &pencil,
                         (Basis){0}, precision) &&
        ml->guessed && ml->grids > 1 &&
        run_number(run, KEY_MAX_MATVECS) > (double)problem->matvecs + LEARNING_PRODUCTS)
        learn_coarse_space(e, &pencil, precision);
    context_announce(run->context, IRQI_EVENT_PROGRESS, "");
    problem->setup_seconds += clock_seconds() - began;
    explain(run->context,
            "%d levels, for nodes of %d, with %.2f times the entries and %d rows on the last",
            ml->grids, ml->node_size, ml->complexity, ml->grid[MAX(ml->grids - 1, 0)].a.n);
    return e->current;
}

/* The factor is of A - shift M whatever the edge, and either has the scale that A had then. */
static void apply_kept(void *self, const double *theta, Block x, Block y) {
    Equipment *e = self;
    Problem *problem = &e->run->problem;
    Kept *kept = &problem->input->kept;
    double scale = kept->scale / problem->a.scale;
    if (kept->kind == KEPT_LEVELS) {
        apply_multilevel(e, theta, x, y);
    } else {
        const double began = clock_seconds();
        factor_solve(&kept->factor, x, y);
        scale *= kept->edge;
        problem->solves += x.columns;
        problem->precondition_seconds += clock_seconds() - began;
    }
    if (scale != 1)
        block_update(&problem->space, &(Update){y, {{y, scale}}}, 1, NULL);
}

Preconditioner equipment_get(Equipment *e, Aid aid, const Want *want) {
    Problem *problem = &e->run->problem;
    const Kept *kept = &problem->input->kept;
    if (e->warm)
        return (Preconditioner){.apply = apply_kept,
                                .self = e,
                                .shift = kept->shift / problem->unit,
                                .sign = kept->edge,
                                .quality = QUALITY_STRONG,
                                .bias = BIAS_TO_SHIFT};
    Preconditioner h = {.apply = NULL,
                        .self = e,
                        .shift = want->edge ? 0 : want->sigma,
                        .sign = want->edge ? want->edge : 1,
                        .quality = want->edge ? QUALITY_WEAK : QUALITY_CRUDE};
    switch (aid) {
    case AID_NONE:
        return (Preconditioner){.sign = h.sign, .quality = QUALITY_CRUDE};
    case AID_SCALING:
        h.apply = apply_scaling;
        return h;
    case AID_FACTOR:
        return shifted_inverse(&e->run->shifted);
    case AID_MULTILEVEL:
        return get_multilevel(e, want->edge);
    case AID_CALLBACK:
        return (Preconditioner){.apply = apply_callback,
                                .self = &problem->preconditioner,
                                .shift = h.shift,
                                .sign = h.sign,
                                .quality = h.quality,
                                .bias = BIAS_UNKNOWN};
    case AID_INVERSE:
        return (Preconditioner){.apply = apply_callback,
                                .self = &problem->inverse,
                                .shift = run_number(e->run, KEY_TARGET) / problem->unit,
                                .sign = 1,
                                .quality = QUALITY_EXACT};
    default:
        break;
    }
    h.apply = apply_incomplete;
    h.bias = aid == AID_INCOMPLETE ? BIAS_TO_SHIFT : BIAS_NONE;
    if (e->built != aid || e->current.sign != h.sign || e->current.quality != h.quality) {
        h.shift = want->edge ? definite_shift(problem, want->edge) : h.shift;
        equipment_release(e);
        e->current = h;
        e->built = aid;
        build_incomplete(e, aid);
    }
    return e->current;
}

void equipment_release(Equipment *e) {
    if (e->built != AID_MULTILEVEL)
        return;
    multilevel_close(e->multilevel);
    e->built = AID_NONE;
}

void equipment_close(Equipment *e) {
    incomplete_close(&e->incomplete);
    equipment_release(e);
    pool_clear(&e->pool);
}
