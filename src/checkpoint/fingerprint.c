#include "checkpoint/fingerprint.h"

#include "common/random.h"
#include "search/state.h"

#include <endian.h>

/* Raise it when the meaning of any array under "method." changes. */
enum { METHOD_REVISION = 7 };

static uint64_t hash_real(uint64_t hash, double value) {
    uint64_t word = 0;
    value = isnan(value) ? INFINITY : value + 0.0;
    memcpy(&word, &value, sizeof word);
    return hash_word(hash, word);
}

/* A callback's norm counts as a float, brought near 1 by a power of four if it is far from it. */
static uint64_t hash_term(uint64_t hash, const Term *term) {
    enum { SAFE_EXPONENT = 40 };
    const Csr *a = &term->given->csr;
    const double norm = term->norm / term->scale;
    const int exponent = norm > 0 ? ilogb(norm) / 2 * 2 : 0;
    hash = hash_word(hash_word(hash, (uint64_t)term->given->n), (uint64_t)term->given->width);
    if (!a->width)
        return hash_real(hash, (float)(exponent > -SAFE_EXPONENT && exponent < SAFE_EXPONENT
                                           ? norm
                                           : ldexp(norm, -exponent)));
    hash = hash_bytes(hash, a->start, ((size_t)a->n + 1) * sizeof *a->start);
    hash = hash_bytes(hash, a->column, (size_t)csr_entries(a) * sizeof *a->column);
    return hash_bytes(hash, a->value, (size_t)(csr_entries(a) * a->width) * sizeof(double));
}

/* Distributed terms and constraints are known by what they make of one random vector, to the digits
 * that do not depend on the number of processes. */
static uint64_t fingerprint_distributed(Problem *problem, const Locked *locked) {
    Space *space = &problem->space;
    Pool pool = pool_open(problem->context);
    const Block x = block_new(space, &pool, 1, DOUBLE);
    const Block y = block_new(space, &pool, 1, DOUBLE);
    uint64_t hash = hash_word((uint64_t)space->global_n, (uint64_t)space->width);
    block_random(space, 0, x);
    project(space, &(Projector){.v = basis_part(locked->x, 0, locked->constraints)}, x, (Small){0});
    for (Term *term = &problem->a; term; term = term == &problem->a ? &problem->m : NULL) {
        double length = 0;
        int exponent = 0;
        operator_apply(space, &term->op, x, y);
        block_norms(space, y, &length);
        hash = hash_real(hash, (float)frexp(length / term->scale, &exponent));
        hash = hash_word(hash, (uint64_t)exponent);
    }
    pool_clear(&pool);
    return hash;
}

/* This hash is part of the format. */
static uint64_t fingerprint_pencil(Problem *problem, const Locked *locked) {
    const Vectors *fixed = &problem->input->constraints;
    if (space_is_distributed(&problem->space))
        return fingerprint_distributed(problem, locked);
    return hash_bytes(hash_term(hash_term(0, &problem->a), &problem->m), fixed->value,
                      (size_t)fixed->n * (size_t)fixed->count * (size_t)fixed->width *
                          sizeof(double));
}

static uint64_t hash_options(uint64_t hash, const Options *options, const Key *keys, size_t count) {
    for (size_t k = 0; k < count; k++) {
        const Value *value = &options->value[keys[k]];
        hash = hash_real(hash_real(hash_word(hash, (uint64_t)value->word), value->number),
                         value->second);
    }
    return hash;
}

/* Version 1 had no `side`, and so has the same fingerprints. Under `mass_share`, the count changes
 * from solve to solve, and is part of the method. */
Fingerprints fingerprints_of(Run *run) {
    const bool share = run->options->value[KEY_MASS_SHARE].text;
    const Key wanted[] = {KEY_TARGET,   share ? KEY_MASS_SHARE : KEY_COUNT,
                          KEY_INTERVAL, KEY_TOL,
                          KEY_LOCATE,   KEY_SIDE};
    static const Key method[] = {KEY_POLICY,  KEY_XI,     KEY_M,         KEY_TAU,     KEY_REORTH,
                                 KEY_PRECOND, KEY_TUNING, KEY_PRECISION, KEY_CERTIFY, KEY_BLOCK,
                                 KEY_REORDER, KEY_SEED,   KEY_COUNT};
    Problem *problem = &run->problem;
    const uint64_t build[] = {METHOD_REVISION,
                              sizeof(Search),
                              htole64(1),
                              run->policy.kind,
                              operator_exists(&problem->preconditioner.op),
                              operator_exists(&problem->inverse.op),
                              has_lent_factor(problem),
                              (uint64_t)distribution_vote(&problem->space.distribution, true)};
    const size_t wanted_keys = COUNT_OF(wanted) - (run_word(run, KEY_SIDE) == SIDE_BOTH);
    const uint64_t pencil = fingerprint_pencil(problem, &run->locked);
    return (Fingerprints){.problem = hash_options(pencil, run->options, wanted, wanted_keys),
                          .method = hash_options(hash_bytes(0, build, sizeof build), run->options,
                                                 method, COUNT_OF(method))};
}
