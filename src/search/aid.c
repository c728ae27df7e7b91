#include "search/aid.h"

#include "problem/lent.h"

const AidKind *aid_kind(Aid aid) {
    static const AidKind kinds[AIDS] = {
        [AID_NONE] = {.name = "none", .is_free = true},
        [AID_SCALING] = {.name = "none", .is_free = true},
        [AID_JACOBI] = {.name = "jacobi"},
        [AID_INCOMPLETE] = {.name = "incomplete", .needs_double = true},
        [AID_MULTILEVEL] = {.name = "multilevel", .is_strong = true},
        [AID_FACTOR] = {.name = "factor", .is_strong = true},
        [AID_CALLBACK] = {.name = "callback", .needs_double = true},
        [AID_INVERSE] = {.name = "callback", .is_strong = true, .needs_double = true}};
    return &kinds[aid];
}

bool aid_is_possible(Aid aid, const Problem *problem) {
    switch (aid) {
    case AID_JACOBI:
    case AID_INCOMPLETE:
    case AID_MULTILEVEL:
        return has_entries(problem);
    case AID_FACTOR:
        return has_entries(problem) || has_lent_factor(problem);
    case AID_CALLBACK:
        return operator_exists(&problem->preconditioner.op);
    case AID_INVERSE:
        return operator_exists(&problem->inverse.op);
    default:
        return true;
    }
}
