#include "checkpoint/refinement.h"

#include "archive/processes.h"
#include "locate/saved.h"
#include "rqi/solves.h"
#include "search/round.h"

/* Solves under an incomplete factor start over on another thread count, which changes it. */
static void transfer_solves(Search *search, Archive *archive) {
    Rqi *rqi = &search->rqi;
    Inner *inner = &rqi->inner;
    const int64_t own =
        search->state.used_aid == AID_INCOMPLETE ? search->equipment.incomplete.domains : 1;
    if (archive_integer(archive, "method.solving", inner->columns ? own : 0, 0, INT32_MAX) != own)
        return;
    rqi->plan.inner.stored =
        archive_integer(archive, "method.stored", rqi->plan.inner.stored,
                        rqi->plan.inner.stored ? 3 : 0, rqi->plan.inner.stored ? INT32_MAX : 0);
    if (archive->loading && !(archive_expect(archive, solves_begin(rqi))))
        return;
    archive_words(archive, "method.solves", inner->solve,
                  inner->columns * (int64_t)sizeof(Solve) / 8);
    for (int j = 0; j < inner->columns; j++)
        archive_expect(archive,
                       is_count(inner->solve[j].state.m) && is_count(inner->solve[j].negatives));
    archive_basis(archive, "method.solve.x", basis_of(&inner->x));
    archive_basis(archive, "method.solve.wbar", basis_of(&inner->wbar));
    archive_lanczos(archive, &inner->lanczos);
    const int64_t stored = inner->plan.stored;
    archive_expect(archive, !stored || inner->lanczos.steps + 1 < stored);
}

void refinement_transfer(Search *search, Archive *archive) {
    Rqi *rqi = &search->rqi;
    InnerPlan *plan = &rqi->plan.inner;
    located_transfer(&search->located, archive, round_precision(&search->state), false);
    if (archive->loading && (!ok(search->run.context) || !round_open_refinement(search)))
        return;
    const int64_t k = rqi->u.columns;
    plan->precision = (Precision)archive_integer(archive, "method.precision", plan->precision,
                                                 DOUBLE, plan->precision);
    rqi->next = archive_integer(archive, "method.next", rqi->next, BETWEEN_STEPS, k);
    rqi->overtaken = archive_integer(archive, "method.overtaken", rqi->overtaken, 0, 1);
    ARCHIVE_OBJECT(archive, "method.extent", rqi->plan.extent);
    archive_words(archive, "method.pairs", rqi->pair, k * (int64_t)sizeof(Pair) / 8);
    archive_words(archive, "method.courses", rqi->course, k * (int64_t)sizeof(Course) / 8);
    archive_words(archive, "method.angles", search->angle, k);
    for (const Course *course = rqi->course; course < rqi->course + k; course++)
        archive_expect(archive, is_count(course->steps) && is_count(course->stalls) &&
                                    is_count(course->inner.m));
    if (archive->loading)
        rqi->r = basis_new(&search->run.problem.space, &rqi->pool, (int)k, rqi->u.block->columns,
                           plan->precision);
    archive_basis(archive, "method.residuals", rqi->r);
    if (rqi->next != BETWEEN_STEPS && (!archive->loading || solves_deflate(rqi)))
        transfer_solves(search, archive);
}
