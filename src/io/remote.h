/* Vectors whose rows lie on several processes. The first writes the file, and asks the others for
 * each part as it comes to it. */
#ifndef IRQI_IO_REMOTE_H
#define IRQI_IO_REMOTE_H

#include "base/distribution.h"
#include "io/vectors.h"

/* For all processes, each with its own rows. Only the first reports on the file. */
bool remote_write(const char *path, const Distribution *distribution, const Columns *own);

#endif
