/* What both the steps and the restarts of block Lanczos use. */
#include "locate/krylov.h"

int64_t krylov_most_capacity(const Krylov *k) {
    const Request *request = k->request;
    const int64_t halves = request->precision == SINGLE ? 2 : 1;
    return (space_room(krylov_space(k)) - request->quota) * halves * 3 / 4 + k->d.v.columns -
           3 * k->state.block;
}

void krylov_solve(Krylov *k, Block x, Block y) {
    Problem *problem = k->request->problem;
    const Preconditioner *inverse = &k->request->preconditioner;
    const Block mx = has_mass(problem) ? krylov_borrow(k, 0, x.columns, x.precision) : x;
    operator_apply(krylov_space(k), &problem->m.op, x, mx);
    if (ok(problem->context))
        inverse->apply(inverse->self, NULL, mx, y);
}
