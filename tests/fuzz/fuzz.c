/* A libFuzzer target for the parser that PARSER names. What a parser accepts must be a sound
 * matrix; the sanitizers watch for the rest. */
#include "common/random.h"
#include "io/deck.h"
#include "io/detect.h"
#include "io/numpy.h"
#include "mesh/readers.h"
#include "mesh/surface.h"
#include "modal/structure.h"
#include "sparse/model.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef PARSER
#define PARSER "packed"
#endif

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

static size_t pull(void *state, void *buffer, size_t size) {
    Bytes *bytes = state;
    size = MIN(size, bytes->size);
    memcpy(buffer, bytes->data, size);
    *bytes = (Bytes){bytes->data + size, bytes->size - size};
    return size;
}

static bool parse_matrix(Source *source, Triplets *t, Reading *reading) {
    if (strcmp(PARSER, "petsc") == 0)
        return is_petsc(source) && read_petsc(source, t);
    return strcmp(PARSER, "npy") == 0 ? read_npy(source, t) : read_entries(source, t, reading);
}

static void fuzz_vectors(Source *source) {
    Triplets t = {.pool = pool_open(source->context)};
    const bool accepted = read_entries(source, &t, &(Reading){.vectors = true});
    for (int64_t k = 0; accepted && k < t.count; k++)
        if (t.row[k] >= t.rows || t.column[k] >= t.columns || !isfinite(t.value[k * t.width]))
            abort();
    triplets_close(&t);
}

/* The length picks whether a list is a stiffness, or a mass after one of each kind, and
 * whether a name is asked for. */
static void fuzz_matrix(Source *source) {
    const Numbering stiffness[] = {{.n = 3},
                                   {.n = 3, .listed = true, .base = 1},
                                   {.n = 3, .node = (double[]){-2, 1, -2, 2, -2, 3}}};
    const size_t choice = source->head_size % 8;
    source->variable = choice == 7 ? "K" : NULL;
    Pool pool = pool_open(source->context);
    Reading reading = {.given = choice < COUNT_OF(stiffness) ? &stiffness[choice] : NULL,
                       .pool = &pool};
    Triplets t = {.pool = pool_open(source->context)};
    Csr a = {0};
    const bool accepted = parse_matrix(source, &t, &reading) && assemble(&t, &a);
    for (int32_t i = 0; accepted && i < a.n; i++)
        for (int64_t p = a.start[i]; p < a.start[i + 1]; p++) {
            const int64_t q = csr_find(&a, a.column[p], i);
            if (q < 0 || a.value[p * a.width] != a.value[q * a.width] ||
                (a.width == 2 && a.value[2 * p + 1] != -a.value[2 * q + 1]))
                abort();
        }
    csr_close(&a);
    pool_clear(&pool);
    triplets_close(&t);
}

/* With no name, it includes no files. */
static void fuzz_mesh(Source *source) {
    enum { MOST_VERTICES = 12, MOST_FACETS = 30 };
    Mesh mesh = {.pool = pool_open(source->context)};
    Surface surface = {0};
    const bool accepted = mesh_parse(source, &(MeshFile){.mesh = &mesh, .parse = read_any_mesh}) &&
                          surface_find(&surface, &mesh) &&
                          surface_thin(&surface, &mesh, MOST_VERTICES, MOST_FACETS);
    if (accepted && (surface.vertices > MOST_VERTICES || surface.facets.count > MOST_FACETS))
        abort();
    for (int64_t k = 0; accepted && k < 3 * surface.facets.count; k++)
        if ((uint32_t)surface.facets.facet[k / 3].vertex[k % 3] >= (uint32_t)surface.vertices)
            abort();
    pool_clear(&surface.pool);
    mesh_close(&mesh);
}

static void fuzz_dofs(Source *source) {
    Dofs dofs = {.pool = pool_open(source->context)};
    const bool accepted = dofs_parse(source, &dofs);
    for (int64_t i = 0; accepted && i < dofs.n; i++)
        if (!(fabs(dofs.node[2 * i]) <= INT32_MAX && dofs.node[2 * i + 1] < DIRECTIONS))
            abort();
    pool_clear(&dofs.pool);
}

static void fuzz_deck(Source *source) {
    Options options;
    options_open(&options, source->context);
    options.deck = pool_copy_text(&options.pool, "folder/deck");
    Model model;
    if (deck_parse(source, &options) && options_check(&options) && options.value[KEY_MODEL].text)
        model_parse(&model, source->context, options.value[KEY_MODEL].text);
    pool_clear(&options.pool);
}

/* The first byte picks one of the problems in seeds.py. The checksum is made right, so that the
 * mutations reach the contents. */
static void fuzz_checkpoint(const uint8_t *data, size_t size) {
    static const char *const settings[][2] = {
        {"count", "1"}, {"count", "2"}, {"precond", "jacobi"}, {"xi", "1"}};
    const int file = memfd_create("checkpoint", 0);
    const size_t words = (size - 1) / 8;
    char path[64];
    uint64_t checksum = 0;
    for (size_t k = 0; k < words; k++) {
        uint64_t word = checksum;
        if (k + 1 < words)
            memcpy(&word, data + 1 + 8 * k, 8);
        checksum = hash_word(checksum, word);
        if (write(file, &word, 8) != 8)
            abort();
    }
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    const char *const *own = settings[data[0] % COUNT_OF(settings)];
    const char *const options[][2] = {{"model", "laplace2d 4 5"},
                                      {"checkpoint", path},
                                      {"memory", "32M"},
                                      {"max_time", "1e-9"},
                                      {own[0], own[1]}};
    irqi_solver *solver = irqi_create();
    for (size_t k = 0; k < COUNT_OF(options); k++)
        irqi_set(solver, options[k][0], options[k][1]);
    irqi_solve(solver);
    irqi_destroy(solver);
    close(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Context context = {.budget = 8 << 20, .threads = 1};
    Bytes bytes = {data, size};
    Source source;
    if (size == 0)
        return 0;
    source_open(&source, &context, pull, &bytes);
    source.name = PARSER;
    if (strcmp(PARSER, "checkpoint") == 0)
        fuzz_checkpoint(data, size);
    else if (strcmp(PARSER, "vector_table") == 0)
        fuzz_vectors(&source);
    else if (strstr(PARSER, "_mesh"))
        fuzz_mesh(&source);
    else if (strcmp(PARSER, "dofs") == 0)
        fuzz_dofs(&source);
    else
        (strcmp(PARSER, "deck") == 0 ? fuzz_deck : fuzz_matrix)(&source);
    if (context.used != 0)
        abort();
    return 0;
}
