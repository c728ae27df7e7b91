#include "checkpoint/progress.h"

#include "checkpoint/portable.h"
#include "checkpoint/refinement.h"
#include "search/round.h"

static bool is_sound_want(const Want *want) {
    return within(want->edge, -1, 1) && within(want->count, 0, ALL_OF_THEM);
}

static bool is_active(const SearchState *s) {
    return s->stage == STAGE_LOCATE || s->stage == STAGE_REFINE;
}

/* They come from the options, which gave the `fresh` ones. */
static bool goals_are_sound(const Search *search, const SearchState *fresh) {
    const SearchState *s = &search->state;
    bool sound = s->goals == fresh->goals && within(s->goal, 0, s->goals - 1);
    for (int g = 0; sound && g < s->goals; g++)
        sound = (s->list[g].want.edge == fresh->list[g].want.edge ||
                 (s->list[g].want.edge == 0 && goals_skip_zeros(&search->run))) &&
                within(s->list[g].likely_edge, -1, 1) &&
                (s->list[g].want.count == ALL_OF_THEM ||
                 within(s->list[g].want.count, 1, search->run.problem.space.global_n));
    return sound;
}

static bool route_is_possible(const Run *run, Route route) {
    return aid_is_possible(route_kind(route.method)->aid, &run->problem) &&
           !(route.level == LEVEL_SINGLE &&
             aid_kind(equipment_to_locate(run, route))->needs_double);
}

/* The route in hand, and each that has a price, must be one that this problem can take. */
static bool routes_are_sound(const SearchState *s, const Run *run) {
    if (s->route.method >= METHODS || s->route.level >= LEVELS || s->used_aid >= AIDS ||
        !round_kind(s)->transfer || (is_active(s) && !route_is_possible(run, s->route)))
        return false;
    for (Method method = 0; s->priced && method < METHODS; method++)
        for (Level level = 0; level < LEVELS; level++)
            if (s->plan.price[method][level] < INFINITY &&
                !(route_kind(method)->price &&
                  route_is_possible(run, (Route){.method = method, .level = level})))
                return false;
    return !is_active(s) || !round_kind(s)->needs_edge || s->slice.edge;
}

static bool counts_are_sound(const SearchState *s, int64_t n) {
    return s->stage <= STAGE_DONE && s->doubt < DOUBTS && within(s->neighbours, 0, NEIGHBOURS) &&
           within(s->saturated, 0, INT32_MAX / 2) && is_count(s->round) &&
           within(s->plan.quota, s->priced != 0, MAX(n, 64)) &&
           within(s->quota, is_active(s), MAX(n, 256)) && is_sound_want(&s->slice) &&
           is_sound_want(&s->poles.slice) && (!is_active(s) || s->slice.count > 0) &&
           within(s->poles.count, -UNKNOWN_COUNT, UNKNOWN_COUNT) &&
           within(s->poles.anchor_count, -UNKNOWN_COUNT, UNKNOWN_COUNT);
}

static bool is_sound(const Search *search, const SearchState *fresh) {
    const SearchState *s = &search->state;
    const Problem *problem = &search->run.problem;
    return counts_are_sound(s, problem->space.global_n) && goals_are_sound(search, fresh) &&
           routes_are_sound(s, &search->run) && (!s->direct || search->start.columns > 0);
}

static bool restore_pieces(Search *search) {
    Run *run = &search->run;
    Pieces *pieces = &search->pieces;
    return !search->state.apart ||
           (pieces_find(pieces, run) && pieces_may_stay_apart(pieces, run, 1) &&
            pieces_set_aside(pieces, run));
}

void progress_transfer(Search *search, Archive *archive) {
    Run *run = &search->run;
    Locked *locked = &run->locked;
    const SearchState fresh = search->state;
    const int guesses = archive_columns(archive, "method.start", search->start);
    archive_words(archive, "method.locked", locked->pair + locked->constraints,
                  locked_pairs(locked) * (int64_t)sizeof(Pair) / 8);
    locked->deflated = archive_integer(archive, "method.deflated", locked->deflated, 0, 1);
    ARCHIVE_OBJECT(archive, "method.work", run->context->work);
    ARCHIVE_OBJECT(archive, "method.rounding", run->problem.a.rounding);
    ARCHIVE_OBJECT(archive, "method.search", search->state);
    if (archive->loading) {
        basis_drop(&run->pool, &search->start, 0);
        search->start =
            basis_new(&run->problem.space, &run->pool, guesses, CHECKPOINT_BLOCK, DOUBLE);
    }
    archive_basis(archive, "method.start", search->start);
    if (!archive_expect(archive, is_sound(search, &fresh) &&
                                     (!archive->loading || restore_pieces(search)))) {
        search->state = fresh;
    } else if (search->state.stage == STAGE_REFINE) {
        refinement_transfer(search, archive);
    } else if (search->state.stage == STAGE_LOCATE &&
               (!archive->loading || round_open_locator(search))) {
        round_kind(&search->state)->transfer(search->locating, &search->located, archive);
    }
}
