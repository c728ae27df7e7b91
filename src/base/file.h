/* Writing a file whole or not at all. */
#ifndef IRQI_BASE_FILE_H
#define IRQI_BASE_FILE_H

#include "base/context.h"

/* Writes a temporary file beside `path`, syncs it and renames it. A symbolic link is followed; a
 * device or pipe is written in place. */
bool file_write_atomically(Context *context, const char *path, irqi_emit emit, void *data);

#endif
