#include "program/session.h"

static bool wants(int count, char **arguments, const char *flag, const char *short_flag) {
    for (int k = 0; k < count; k++)
        if (strcmp(arguments[k], flag) == 0 ||
            (short_flag && strcmp(arguments[k], short_flag) == 0))
            return true;
    return false;
}

static void print_cell(FILE *file, const char *text) {
    for (; *text; text++)
        fprintf(file, *text == '|' ? "\\%c" : "%c", *text);
}

static void print_help(FILE *file, bool markdown) {
    const char *values = NULL;
    const char *meaning = NULL;
    fputs(markdown
              ? "| key | values, the default first | meaning |\n| --- | --- | --- |\n"
              : "irqi finds the eigenpairs of a sparse Hermitian matrix nearest a target.\n\n"
                "Usage:\n"
                "  irqi MATRIX [MASS] [--key value ...]   solve; -k N is --count N\n"
                "  irqi DECK [--key value ...]            the same, from a deck\n"
                "  irqi info MATRIX                       order, entries, norms, spectrum bounds\n"
                "  irqi density MATRIX [MASS]             where the eigenvalues lie; takes "
                "--interval\n"
                "  irqi compare [DECK] [--key value ...]  one problem under each policy\n"
                "  irqi scale [DECK] --threads 1,2,4      a scaling study\n"
                "  irqi merge RESULT.json ... [--json F]  join the results of a job array\n"
                "  irqi convert MATRIX OUT                write PETSc binary, for irqi-mpi\n"
                "  irqi help, irqi --version\n\n"
                "A deck holds 'key = value' lines. Every key is also a flag, which overrides the "
                "deck.\n"
                "Exit status: 0 converged, 1 failed, 2 bad input, 3 not converged, 75 "
                "interrupted.\n\n"
                "Keys, with the default first:\n",
          file);
    for (int k = 0; irqi_option(k, &values, &meaning); k++) {
        if (!markdown) {
            fprintf(file, "  --%s %s\n      %s\n", irqi_option(k, NULL, NULL), values, meaning);
            continue;
        }
        fprintf(file, "| `%s` | ", irqi_option(k, NULL, NULL));
        print_cell(file, values);
        fputs(" | ", file);
        print_cell(file, meaning);
        fputs(" |\n", file);
    }
}

int answer_help(int argc, char **argv) {
    const bool markdown = wants(argc, argv, "--help=markdown", NULL);
    const bool word = argc > 1 && strcmp(argv[1], "help") == 0 && !is_deck("help");
    if (argc < 2 || markdown || word || wants(argc, argv, "--help", "-h"))
        print_help(argc < 2 ? stderr : stdout, markdown);
    else if (wants(argc, argv, "--version", "-V"))
        printf("irqi %s\n", irqi_version());
    else
        return -1;
    return argc < 2 ? EXIT_BAD_INPUT : 0;
}
