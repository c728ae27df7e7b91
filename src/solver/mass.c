#include "solver/mass.h"

#include "dense/vector.h"

#include <float.h>

bool mass_refuse(Context *context, const char *evidence) {
    return refuse(context, "the mass matrix is not positive definite: %s", evidence);
}

int64_t mass_most_steps(const Mass *mass) {
    return 1000 + 200 * mass->problem->space.global_n;
}

static double precondition(Mass *mass) {
    Space *space = &mass->problem->space;
    if (mass->inverse_diagonal)
        vector_weigh(space, mass->inverse_diagonal, mass->r, mass->z);
    else
        vector_copy(space, mass->r, mass->z);
    return vector_dot(space, mass->r, mass->z);
}

bool mass_solve(Mass *mass, const double *b, double *x, double accuracy, int64_t most_steps) {
    Problem *problem = mass->problem;
    Space *space = &problem->space;
    vector_copy(space, b, mass->r);
    vector_add(space, 0, b, 0, x);
    double rz = precondition(mass);
    const double goal = accuracy * accuracy * rz;
    double turn = 0;
    for (int64_t step = 0; rz > goal; step++) {
        if (step == most_steps || !ok(problem->context))
            return false;
        const double length = vector_update(space, 1, mass->z, turn, mass->p);
        const Product product = {DOUBLE, 1, 0, mass->p, mass->p, mass->z};
        const double curvature = operator_product(space, &problem->m.op, &product);
        /* Against the diagonal that preconditions it, M is singular below rounding level. */
        const double least = mass->inverse_diagonal ? 0 : problem->m.norm * length * length;
        if (!(curvature > DBL_EPSILON * fmax(rz, least)))
            return mass_refuse(problem->context, "it has a negative or zero eigenvalue");
        vector_add(space, rz / curvature, mass->p, 1, x);
        vector_add(space, -rz / curvature, mass->z, 1, mass->r);
        const double next = precondition(mass);
        turn = next / rz;
        rz = next;
    }
    return true;
}

static void apply_inverse(void *self, const double *x, double *y) {
    Mass *mass = self;
    if (!mass_solve(mass, x, y, DBL_EPSILON, mass_most_steps(mass)))
        mass_refuse(mass->problem->context, "it is singular to working precision");
}

static bool read_diagonal(Mass *mass) {
    Problem *problem = mass->problem;
    const Csr *m = problem->m.csr;
    mass->inverse_diagonal = pool_get(&problem->pool, (size_t)m->n, sizeof(double));
    mass->root_diagonal = pool_get(&problem->pool, (size_t)m->n, sizeof(double));
    for (int32_t i = 0; ok(problem->context) && i < m->n; i++) {
        const double entry = csr_diagonal(m, i);
        if (!(entry > 0)) {
            char evidence[80];
            const int32_t row = 1 + (problem->partition->order ? problem->partition->order[i] : i);
            snprintf(evidence, sizeof evidence, "entry (%d, %d) is %g", row, row, entry);
            return mass_refuse(problem->context, evidence);
        }
        mass->inverse_diagonal[i] = 1 / (entry * problem->m.scale);
        mass->root_diagonal[i] = sqrt(entry * problem->m.scale);
    }
    return ok(problem->context);
}

bool mass_open(Mass *mass, Problem *problem) {
    *mass = (Mass){.problem = problem};
    if (!has_mass(problem))
        return true;
    mass->r = space_vectors(&problem->space, &problem->pool, 1, DOUBLE);
    mass->z = space_vectors(&problem->space, &problem->pool, 1, DOUBLE);
    mass->p = space_vectors(&problem->space, &problem->pool, 1, DOUBLE);
    mass->inverse = (Operator){.apply = apply_inverse, .self = mass};
    return ok(problem->context) && (!problem->m.csr || read_diagonal(mass));
}
