#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Returns 0 or the error number. Numbers are written in the C locale, whatever the caller's. */
static int fill(FILE *file, irqi_emit emit, void *data) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return ENOMEM;
    locale_t callers = uselocale(plain);
    errno = 0;
    emit(data, file);
    const int error = fflush(file) != 0 || ferror(file) ? (errno ? errno : EIO) : 0;
    uselocale(callers);
    freelocale(plain);
    return error;
}

static int write_in_place(const char *path, irqi_emit emit, void *data) {
    FILE *file = fopen(path, "we");
    if (!file)
        return errno;
    const int error = fill(file, emit, data);
    return fclose(file) != 0 && !error ? errno : error;
}

/* The name is fixed, so that killed runs leave one stray file at most. A lock keeps two writers
 * apart: whoever waited for it finds the file renamed, and starts over. */
static int open_temporary(const char *name) {
    for (;;) {
        struct stat held;
        struct stat named;
        const int file = open(name, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
        if (file < 0)
            return -1;
        if (flock(file, LOCK_EX) != 0 || fstat(file, &held) != 0 ||
            (stat(name, &named) == 0 && named.st_ino == held.st_ino))
            return file;
        close(file);
    }
}

static void sync_folder(char *path) {
    const int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

static int replace(const char *path, const struct stat *old, irqi_emit emit, void *data) {
    char temporary[PATH_MAX + 16];
    snprintf(temporary, sizeof temporary, "%s.irqi-part", path);
    const int descriptor = open_temporary(temporary);
    if (descriptor < 0)
        return errno;
    if (old)
        fchmod(descriptor, old->st_mode & 0777);
    FILE *file = ftruncate(descriptor, 0) == 0 ? fdopen(descriptor, "w") : NULL;
    int error = file ? fill(file, emit, data) : errno;
    if (!error && ((fsync(descriptor) != 0 && errno != EINVAL) || rename(temporary, path) != 0))
        error = errno;
    if (error)
        unlink(temporary);
    else
        sync_folder(temporary);
    if (file)
        fclose(file);
    else
        close(descriptor);
    return error;
}

bool file_write_atomically(Context *context, const char *path, irqi_emit emit, void *data) {
    char resolved[PATH_MAX];
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    int error = 0;
    if (exists && !S_ISREG(old.st_mode))
        error = write_in_place(path, emit, data);
    else
        error =
            replace(realpath(path, resolved) ? resolved : path, exists ? &old : NULL, emit, data);
    return !error || fail(context, IRQI_ERROR_WRITE, "cannot write %s: %s", path, strerror(error));
}
