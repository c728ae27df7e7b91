/* FILE:NAME, which picks one matrix from a file of several. */
#ifndef IRQI_COMMON_NAMED_FILE_H
#define IRQI_COMMON_NAMED_FILE_H

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Copies the FILE to `file`, of PATH_MAX bytes, and returns the NAME. A path that exists is a file
 * whatever its colons, and gives NULL. */
static inline const char *split_named_file(const char *path, char *file) {
    const char *colon = access(path, F_OK) != 0 && errno == ENOENT ? strrchr(path, ':') : NULL;
    if (colon && colon - path >= PATH_MAX)
        colon = NULL;
    snprintf(file, PATH_MAX, "%.*s", colon ? (int)(colon - path) : PATH_MAX - 1, path);
    return colon ? colon + 1 : NULL;
}

#endif
