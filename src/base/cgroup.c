#include "base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The limit of the group in `folder`; infinite if it has none. */
typedef double (*Limit)(const char *folder);

typedef struct {
    const char *name; /* of the controller, and of its folder in version 1 */
    Limit version_1, version_2;
} Controller;

/* Number `which` of the file, from 0. No limit is written as "max" or -1, and gives infinity. */
static double read_number(const char *folder, const char *file, int which) {
    char path[2 * PATH_MAX];
    char line[64];
    long long number = 0;
    snprintf(path, sizeof path, "%s/%s", folder, file);
    FILE *in = fopen(path, "re");
    if (!in)
        return INFINITY;
    char *at = fgets(line, sizeof line, in);
    for (int k = 0; at && k <= which; k++)
        number = strtoll(at, &at, 10);
    fclose(in);
    return number > 0 ? (double)number : INFINITY;
}

static double memory_1(const char *folder) {
    return read_number(folder, "memory.limit_in_bytes", 0);
}

static double memory_2(const char *folder) {
    return read_number(folder, "memory.max", 0);
}

static double processors_1(const char *folder) {
    const double quota = read_number(folder, "cpu.cfs_quota_us", 0);
    return isinf(quota) ? quota : quota / read_number(folder, "cpu.cfs_period_us", 0);
}

static double processors_2(const char *folder) {
    const double quota = read_number(folder, "cpu.max", 0);
    return isinf(quota) ? quota : quota / read_number(folder, "cpu.max", 1);
}

/* From the group up to the top. A container may see its own group there, under no path. */
static double least_on_path(const char *root, const char *mount, char *group, Limit limit) {
    double least = INFINITY;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char folder[PATH_MAX];
        *end = '\0';
        snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, mount, group);
        least = fmin(least, limit(folder));
    }
    return least;
}

static bool lists(char *controllers, const char *name) {
    while (controllers)
        if (strcmp(strsep(&controllers, ","), name) == 0)
            return true;
    return false;
}

/* Each line is number:controllers:group. That of version 2 names no controllers. */
static double least_limit(const char *root, const Controller *controller) {
    char line[PATH_MAX];
    double least = INFINITY;
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *in = fopen(line, "re");
    if (!in)
        return least;
    while (fgets(line, sizeof line, in)) {
        char *group = line;
        line[strcspn(line, "\n")] = '\0';
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        if (group && !*controllers)
            least = fmin(least, least_on_path(root, "", group, controller->version_2));
        else if (group && lists(controllers, controller->name))
            least =
                fmin(least, least_on_path(root, controller->name, group, controller->version_1));
    }
    fclose(in);
    return least;
}

size_t cgroup_memory(const char *root) {
    static const Controller memory = {
        .name = "memory", .version_1 = memory_1, .version_2 = memory_2};
    const double bytes = least_limit(root, &memory);
    return bytes < (double)SIZE_MAX ? (size_t)bytes : SIZE_MAX;
}

int cgroup_processors(const char *root) {
    static const Controller cpu = {
        .name = "cpu", .version_1 = processors_1, .version_2 = processors_2};
    return (int)fmin(fmax(ceil(least_limit(root, &cpu)), 1), INT_MAX);
}
