/* Loads a real symmetric Matrix Market file with no comments: reading irqi|fscanf FILE.
 * The fscanf loop only fills three arrays; irqi also checks and assembles the matrix. */
#include "base/context.h"

#include <stdlib.h>
#include <sys/resource.h>

/* Each returns the bytes of what it made, or 0 on a failure. */
static double by_irqi(const char *path) {
    irqi_solver *solver = irqi_create();
    const bool loaded = solver && !irqi_set(solver, "matrix", path) && !irqi_load(solver);
    const double bytes =
        loaded ? 12 * irqi_number(solver, "nnz") + 8 * irqi_number(solver, "n") : 0;
    irqi_destroy(solver);
    return bytes;
}

static double by_fscanf(const char *path) {
    long count = 0;
    long k = 0;
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    if (fscanf(file, "%*[^\n] %*d %*d %ld", &count) == 1 && count > 0) {
        int *index = malloc(2 * (size_t)count * sizeof *index);
        double *value = malloc((size_t)count * sizeof *value);
        while (index && value && k < count &&
               fscanf(file, "%d %d %lf", &index[2 * k], &index[2 * k + 1], &value[k]) == 3)
            k++;
        free(index);
        free(value);
    }
    fclose(file);
    return k == count ? 16.0 * (double)count : 0;
}

int main(int argc, char **argv) {
    struct rusage usage;
    if (argc != 3)
        return 2;
    const double began = clock_seconds();
    const double bytes = strcmp(argv[1], "irqi") == 0 ? by_irqi(argv[2]) : by_fscanf(argv[2]);
    const double seconds = clock_seconds() - began;
    getrusage(RUSAGE_SELF, &usage);
    printf("{\"seconds\": %.6f, \"bytes\": %.0f, \"kilobytes\": %ld}\n", seconds, bytes,
           usage.ru_maxrss);
    return bytes == 0;
}
