#include "common/named_file.h"
#include "pages/answer.h"
#include "program/session.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const output_keys[] = {"json",       "vectors", "history", "report",
                                          "checkpoint", "csv",     "shapes"};

/* The absolute path of a file that need not exist. Returns 0 or the error number. */
static int resolve(const char *path, char *resolved) {
    char folder[PATH_MAX];
    char link[PATH_MAX] = "";
    char target[2 * PATH_MAX];
    if (realpath(path, resolved))
        return 0;
    /* A chain of links that ends nowhere is finite, or the error would be ELOOP. */
    while (errno == ENOENT && readlink(path, memset(link, 0, sizeof link), sizeof link - 1) > 0) {
        snprintf(folder, sizeof folder, "%.*s", PATH_MAX - 1, path);
        snprintf(target, sizeof target, "%s/%s", *link == '/' ? "" : dirname(folder), link);
        path = target;
    }
    const char *slash = strrchr(path, '/');
    if (errno != ENOENT || (slash && !slash[1]))
        return errno;
    snprintf(folder, sizeof folder, "%.*s", PATH_MAX - 1, path);
    if (!realpath(dirname(folder), resolved))
        return errno;
    const size_t length = strlen(resolved);
    snprintf(resolved + length, PATH_MAX - length, "/%.*s", NAME_MAX + 1, slash ? slash + 1 : path);
    return 0;
}

static bool same_file(const char *first, const char *second) {
    struct stat a;
    struct stat b;
    char one[PATH_MAX];
    char other[PATH_MAX];
    if (!second || strcmp(first, "-") == 0)
        return false;
    if ((strcmp(second, "-") ? stat(second, &b) : fstat(STDIN_FILENO, &b)) == 0 &&
        stat(first, &a) == 0)
        return S_ISREG(a.st_mode) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    return !resolve(first, one) && !resolve(second, other) && strcmp(one, other) == 0;
}

/* An input may be FILE:NAME. */
static bool same_input(const char *output, const char *input) {
    char file[PATH_MAX];
    return same_file(output, input && split_named_file(input, file) ? file : input);
}

static bool is_open_as(int descriptor, const struct stat *file) {
    struct stat open;
    return fstat(descriptor, &open) == 0 && open.st_dev == file->st_dev &&
           open.st_ino == file->st_ino;
}

bool is_same_stream(int first, int second) {
    struct stat file;
    return fstat(first, &file) == 0 && is_open_as(second, &file);
}

bool outputs_take_stdout(const Session *session) {
    for (size_t k = 0; k < COUNT_OF(output_keys); k++) {
        const char *path = irqi_get(session->solver, output_keys[k]);
        struct stat file;
        if (path && (strcmp(path, "-") == 0 ||
                     (stat(path, &file) == 0 && is_open_as(STDOUT_FILENO, &file))))
            return true;
    }
    return false;
}

FILE *table_stream(const Session *session) {
    return outputs_take_stdout(session) ? stderr : stdout;
}

/* Only a real file shows what permissions do not: a read-only mount, or a name too long. */
static int write_error(const char *path) {
    char probe[PATH_MAX + 16];
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    if (exists && S_ISDIR(status.st_mode))
        return EISDIR;
    if (!exists && errno == ELOOP)
        return ELOOP;
    if (exists && access(path, W_OK) != 0)
        return errno;
    if (exists && (!S_ISREG(status.st_mode) || strncmp(path, "/dev/", 5) == 0 ||
                   strncmp(path, "/proc/", 6) == 0))
        return 0;
    const int error = resolve(path, probe);
    if (error)
        return error;
    snprintf(probe + strlen(probe), 16, ".irqXXXXXX");
    const int file = mkstemp(probe);
    if (file < 0)
        return errno;
    close(file);
    unlink(probe);
    return 0;
}

static int check_output(const Session *session, size_t k, char **inputs, int input_count) {
    static const char *const input_keys[] = {"matrix",    "mass", "start",
                                             "reference", "dofs", "mesh"};
    const char *key = output_keys[k];
    const char *path = irqi_get(session->solver, key);
    const bool piped = strcmp(path, "-") == 0;
    bool is_input = same_file(path, session->deck);
    for (size_t j = 0; j < COUNT_OF(input_keys); j++)
        is_input |= same_input(path, irqi_get(session->solver, input_keys[j]));
    for (int j = 0; j < input_count; j++)
        is_input |= same_file(path, inputs[j]);
    if (is_input)
        return complain(session, EXIT_BAD_INPUT, "%s = %s would overwrite an input", key, path);
    for (size_t j = 0; j < k; j++) {
        const char *other = irqi_get(session->solver, output_keys[j]);
        if (other && (strcmp(other, "-") == 0 ? piped : same_file(path, other)))
            return complain(session, EXIT_BAD_INPUT, "%s and %s name the same output, %s",
                            output_keys[j], key, path);
    }
    const int error = !piped ? write_error(path) : strcmp(key, "checkpoint") == 0 ? ESPIPE : 0;
    return error ? complain(session, EXIT_BAD_INPUT, "%s = %s: cannot write there: %s", key, path,
                            strerror(error))
                 : 0;
}

int outputs_check(const Session *session, char **inputs, int input_count) {
    int status = 0;
    for (size_t k = 0; k < COUNT_OF(output_keys) && !status; k++)
        if (irqi_get(session->solver, output_keys[k]))
            status = check_output(session, k, inputs, input_count);
    return status;
}

int output_write(const Session *session, const char *key, irqi_emit emit, void *data) {
    const char *path = irqi_get(session->solver, key);
    if (!path)
        return 0;
    if (strcmp(path, "-") != 0)
        return check(session, irqi_write_file(session->solver, path, emit, data));
    emit(data, stdout);
    if (fflush(stdout) != 0 || ferror(stdout))
        return complain(session, EXIT_FAILED, "cannot write standard output: %s", strerror(errno));
    return 0;
}

static int write_vectors(const Session *session, const char *key, int flags) {
    irqi_solver *solver = session->solver;
    const char *path = irqi_get(solver, key);
    const bool is_complex = irqi_number(solver, "complex") > 0;
    const double rows =
        session->remarks.ranks > 0 ? session->remarks.own_rows : irqi_number(solver, "n");
    int64_t count = 0;
    irqi_array(solver, "eigenvalues", &count);
    if (!path)
        return 0;
    return check(session, irqi_write_vectors(
                              solver, strcmp(path, "-") != 0 ? path : "/dev/stdout", (int32_t)rows,
                              (int32_t)count, irqi_array(solver, "vectors", NULL),
                              flags | IRQI_DISTRIBUTED | (is_complex ? IRQI_COMPLEX : IRQI_REAL)));
}

int output_vectors(const Session *session) {
    const int vectors = write_vectors(session, "vectors", 0);
    const int shapes = write_vectors(session, "shapes", IRQI_SHAPES);
    return MAX(vectors, shapes);
}

int outputs_write(Session *session) {
    Subject subject = subject_of(session);
    const int csv = output_write(session, "csv", answer_csv, &subject);
    const int history = output_write(session, "history", answer_history, &subject);
    const int report = output_write(session, "report", answer_page, &subject);
    const int json = output_write(session, "json", answer_json, &subject);
    return MAX(MAX(history, report), MAX(csv, json));
}
