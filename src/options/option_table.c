#include "options/option_table.h"

#include <math.h>
#include <string.h>

#define EXACT_WHOLE 0x1p53

const OptionRow option_table[KEYS] = {
    {.name = "matrix",
     .kind = INPUT_PATH,
     .values = "FILE",
     .preset = NAN,
     .meaning = "A, real symmetric or complex Hermitian; - is standard input"},
    {.name = "model",
     .kind = ANY_TEXT,
     .values = "NAME SIZE",
     .preset = NAN,
     .meaning = "a built-in A: laplace2d, laplace3d, anderson, heisenberg or magnetic"},
    {.name = "mass",
     .kind = INPUT_PATH,
     .values = "FILE",
     .preset = NAN,
     .meaning =
         "M, for A x = lambda M x; it may be singular, or indefinite if some A - s M is definite"},
    {.name = "target",
     .kind = ANY_NUMBER,
     .words = 5,
     .values = "smallest|largest|magnitude|ends|nonzero|NUMBER",
     .preset = NAN,
     .meaning =
         "the shift whose nearest eigenvalues are wanted, a tie going to the lower; magnitude: the "
         "largest in modulus; ends: half from each end; nonzero: the smallest above those that are "
         "zero to the data's precision"},
    {.name = "count",
     .kind = WHOLE,
     .values = "1|N",
     .preset = 1,
     .least = 1,
     .most = INT32_MAX,
     .meaning = "how many eigenpairs, multiplicities counted"},
    {.name = "interval",
     .kind = PAIR,
     .values = "A,B",
     .preset = NAN,
     .meaning =
         "all eigenpairs in [A, B], in place of target and count; an end may be -inf or inf"},
    {.name = "tol",
     .kind = FRACTION,
     .values = "1e-12|NUMBER",
     .preset = 1e-12,
     .meaning = "the bound on the relative residual, as given and with the rows equilibrated"},
    {.name = "policy",
     .kind = WORD_ONLY,
     .words = 5,
     .values = "auto|fixed-xi|fixed-m|decreasing|exact",
     .preset = NAN,
     .meaning = "when an inner solve stops; xi, m or tau alone selects its policy"},
    {.name = "xi",
     .kind = POSITIVE,
     .values = "1|NUMBER",
     .preset = 1,
     .meaning = "fixed-xi: stop at the first step m >= 2 with an inner residual of at most this"},
    {.name = "m",
     .kind = WHOLE,
     .values = "N",
     .preset = NAN,
     .least = 2,
     .most = 1e9,
     .meaning = "fixed-m: the number of inner steps"},
    {.name = "tau",
     .kind = POSITIVE,
     .values = "NUMBER",
     .preset = NAN,
     .meaning = "decreasing: xi <= min(tau, tau |r|) in place of xi <= |r| / |A|"},
    {.name = "start",
     .kind = INPUT_PATH,
     .words = 2,
     .values = "random|perturbed|FILE",
     .preset = NAN,
     .meaning = "the first vectors; perturbed is the reference, turned by start_sin"},
    {.name = "start_sin",
     .kind = FRACTION,
     .values = "0.1|NUMBER",
     .preset = 0.1,
     .meaning = "the sine of the angle between a perturbed start and the reference"},
    {.name = "reference",
     .kind = INPUT_PATH,
     .words = 2,
     .values = "none|dense|FILE",
     .preset = NAN,
     .meaning = "the true eigenvector, so that the history can show sin phi"},
    {.name = "locate",
     .kind = WORD_ONLY,
     .words = 2,
     .values = "auto|off",
     .preset = NAN,
     .meaning = "off runs the paper's Algorithm 1 from the start with no safeguard"},
    {.name = "reorth",
     .kind = WORD_ONLY,
     .words = 3,
     .values = "auto|full|none",
     .preset = NAN,
     .meaning = "inner solves with blocked Gram-Schmidt, or by the short recurrence"},
    {.name = "precond",
     .kind = WORD_ONLY,
     .words = 6,
     .values = "auto|none|jacobi|incomplete|multilevel|factor",
     .preset = NAN,
     .meaning = "the preconditioner; none also rules out a factorization in the locate stage"},
    {.name = "tuning",
     .kind = WORD_ONLY,
     .words = 4,
     .values = "auto|rank1|rank2|off",
     .preset = NAN,
     .meaning = "how the preconditioner is tuned so that Qu = Au"},
    {.name = "precision",
     .kind = WORD_ONLY,
     .words = 3,
     .values = "auto|double|mixed",
     .preset = NAN,
     .meaning = "of the inner solves and factors; results are always double"},
    {.name = "reorder",
     .kind = WORD_ONLY,
     .words = 3,
     .values = "auto|metis|none",
     .preset = NAN,
     .meaning = "renumber the rows; results come back in the original numbering"},
    {.name = "certify",
     .kind = WORD_ONLY,
     .words = 3,
     .values = "auto|on|off",
     .preset = NAN,
     .meaning = "prove by inertia counts that no nearer eigenvalue was missed"},
    {.name = "threads",
     .kind = WHOLE_LIST,
     .values = "N",
     .preset = NAN,
     .least = 1,
     .most = 4096,
     .meaning = "by default OpenMP's, capped by SLURM, the affinity mask and a container's quota; "
                "scale takes a list"},
    {.name = "memory",
     .kind = BYTES,
     .values = "SIZE",
     .preset = NAN,
     .meaning = "the budget, such as 8G; by default what the job may use"},
    {.name = "seed",
     .kind = WHOLE,
     .values = "1|N",
     .preset = 1,
     .most = EXACT_WHOLE,
     .meaning = "of the random start vectors"},
    {.name = "max_outer",
     .kind = WHOLE,
     .values = "N",
     .preset = INFINITY,
     .most = EXACT_WHOLE,
     .meaning = "the limit on outer steps"},
    {.name = "max_matvecs",
     .kind = WHOLE,
     .values = "N",
     .preset = INFINITY,
     .least = 1,
     .most = EXACT_WHOLE,
     .meaning = "the limit on products with A"},
    {.name = "max_time",
     .kind = SECONDS,
     .values = "TIME",
     .preset = INFINITY,
     .meaning = "the limit on one run's time: seconds, or as 90m, 2h or 1:30:00"},
    {.name = "json",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "write the result as JSON; - is standard output"},
    {.name = "vectors",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "write the eigenvectors as .npy, .npz, .csv or .mat, or else as Matrix Market; .gz "
                "compresses"},
    {.name = "history",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "write the outer steps as CSV"},
    {.name = "report",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "write one HTML page with plots"},
    {.name = "checkpoint",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "save the state here, and resume from it when it exists"},
    {.name = "checkpoint_every",
     .kind = SECONDS,
     .values = "60|TIME",
     .preset = 60,
     .meaning = "the time between periodic checkpoints"},
    {.name = "csv",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "write the table of eigenvalues, or that of compare or scale, as CSV"},
    {.name = "repeats",
     .kind = WHOLE,
     .values = "3|N",
     .preset = 3,
     .least = 1,
     .most = 1000,
     .meaning = "scale: runs for each thread count"},
    {.name = "scaling",
     .kind = WORD_ONLY,
     .words = 2,
     .values = "strong|weak",
     .preset = NAN,
     .meaning = "scale: weak grows the model with the threads"},
    {.name = "side",
     .kind = WORD_ONLY,
     .words = 3,
     .values = "both|above|below",
     .preset = NAN,
     .meaning = "with a number as target: only eigenvalues on that side of it"},
    {.name = "laplacian",
     .kind = WORD_ONLY,
     .words = 3,
     .values = "none|plain|normalized",
     .preset = NAN,
     .meaning = "the matrix holds a graph's weights W; solve for D - W or I - D^(-1/2) W D^(-1/2)"},
    {.name = "block",
     .kind = WHOLE,
     .words = 1,
     .values = "auto|N",
     .preset = NAN,
     .least = 1,
     .most = 1e9,
     .meaning = "vectors advanced together, of which 64 at most are used"},
    {.name = "quiet",
     .kind = WORD_ONLY,
     .words = 2,
     .values = "off|on",
     .preset = NAN,
     .meaning = "print only warnings and errors; as a flag it takes no value"},
    {.name = "verbose",
     .kind = WORD_ONLY,
     .words = 2,
     .values = "off|on",
     .preset = NAN,
     .meaning = "print each automatic choice with its reason; as a flag it takes no value"},
    {.name = "frequencies",
     .kind = WORD_ONLY,
     .words = 2,
     .values = "off|on",
     .preset = NAN,
     .meaning = "add sqrt(lambda) / (2 pi), in Hz, to the answer; as a flag it takes no value"},
    {.name = "participation",
     .kind = WORD_ONLY,
     .words = 2,
     .values = "off|on",
     .preset = NAN,
     .meaning = "add participation factors and effective masses; as a flag it takes no value"},
    {.name = "mass_share",
     .kind = SHARE,
     .values = "NUMBER",
     .preset = NAN,
     .meaning =
         "in place of count: the lowest modes, until their effective masses reach this share along "
         "x, y and z"},
    {.name = "dofs",
     .kind = INPUT_PATH,
     .values = "FILE",
     .preset = NAN,
     .meaning = "the node and direction of each row; by default from the matrix, or CalculiX's "
                ".dof beside "
                "it"},
    {.name = "mesh",
     .kind = INPUT_PATH,
     .values = "FILE",
     .preset = NAN,
     .meaning = "the nodes and elements: a CalculiX or Abaqus .inp, Nastran's bulk data, or OBJ"},
    {.name = "shapes",
     .kind = ANY_TEXT,
     .values = "FILE",
     .preset = NAN,
     .meaning = "write the mesh with one field a mode, as VTK's .vtu"},
};

enum { NAME_SIZE = 32 };

const char *option_name(Key key) {
    return option_table[key].name;
}

const char *option_meaning(Key key, const char **values) {
    *values = option_table[key].values;
    return option_table[key].meaning;
}

void option_word(Key key, int word, char *text, size_t size) {
    const char *at = option_table[key].values;
    for (; word > 0; word--)
        at += strcspn(at, "|") + 1;
    snprintf(text, size, "%.*s", (int)strcspn(at, "|"), at);
}

static void standardize(const char *name, char *plain) {
    static const char *const aliases[][2] = {{"ξ", "xi"},     {"Ξ", "xi"},  {"σ", "target"},
                                             {"Σ", "target"}, {"τ", "tau"}, {"sigma", "target"}};
    size_t length = 0;
    for (; name[length] && length + 1 < NAME_SIZE; length++) {
        const char c = name[length];
        plain[length] = (char)(c == '-' ? '_' : c >= 'A' && c <= 'Z' ? c | 0x20 : c);
    }
    plain[length] = '\0';
    for (size_t k = 0; k < COUNT_OF(aliases); k++)
        if (strcmp(plain, aliases[k][0]) == 0)
            snprintf(plain, NAME_SIZE, "%s", aliases[k][1]);
}

Key options_lookup(const char *name) {
    char plain[NAME_SIZE];
    standardize(name, plain);
    int key = 0;
    while (key < KEYS && strcmp(plain, option_table[key].name) != 0)
        key++;
    return (Key)key;
}

/* Insertions, deletions, replacements and swaps of neighbours. */
static size_t edit_distance(const char *a, const char *b) {
    size_t d[NAME_SIZE][NAME_SIZE];
    const size_t m = strlen(a);
    const size_t n = strlen(b);
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            d[i][j] = i + j;
            if (i && j)
                d[i][j] = MIN(MIN(d[i - 1][j], d[i][j - 1]) + 1,
                              d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = MIN(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

static const char *suggest(const char *plain) {
    static const char *const habits[][2] = {
        {"shift", "target"},    {"which", "target"}, {"nev", "count"},     {"k", "count"},
        {"maxit", "max_outer"}, {"output", "json"},  {"hz", "frequencies"}};
    for (size_t k = 0; k < COUNT_OF(habits); k++)
        if (strcmp(plain, habits[k][0]) == 0)
            return habits[k][1];
    const char *best = NULL;
    size_t least = MIN(4, 2 + strlen(plain) / 4);
    for (int key = 0; key < KEYS; key++) {
        const char *name = option_table[key].name;
        const size_t common = MIN(strlen(name), strlen(plain));
        size_t distance = edit_distance(plain, name);
        if (common >= 3 && strncmp(plain, name, common) == 0)
            distance = MIN(distance, 2);
        if (distance < least) {
            least = distance;
            best = name;
        }
    }
    return best;
}

Key options_find(Context *context, const char *name) {
    const Key key = options_lookup(name);
    if (key != KEYS)
        return key;
    char plain[NAME_SIZE];
    standardize(name, plain);
    const char *near = suggest(plain);
    if (near)
        context_record(context, IRQI_ERROR_INPUT, "unknown key '%.80s'; did you mean '%s'?", name,
                       near);
    else
        context_record(context, IRQI_ERROR_INPUT, "unknown key '%.80s'; irqi --help lists the keys",
                       name);
    return KEYS;
}
