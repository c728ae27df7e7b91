/* The limits of this process's control groups, of version 1 or 2, and of those above them. `root`
 * comes before /proc and /sys, and is empty but in tests. */
#ifndef IRQI_BASE_CGROUP_H
#define IRQI_BASE_CGROUP_H

#include <stddef.h>

/* In bytes; SIZE_MAX if there is none. */
size_t cgroup_memory(const char *root);

/* The quota of processor time, rounded up to whole processors; INT_MAX if there is none. */
int cgroup_processors(const char *root);

#endif
