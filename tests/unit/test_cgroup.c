/* Limits from the files of control groups, as hosts and containers lay them out. */
#include "support.h"

#include "base/cgroup.h"

#include <ftw.h>
#include <limits.h>
#include <sys/stat.h>

static void write_file(const char *root, const char *name, const char *text) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static void without_groups_nothing_is_limited(void **root) {
    assert_int_equal(cgroup_processors(*root), INT_MAX);
    assert_int_equal(cgroup_memory(*root), SIZE_MAX);
}

static void version_2_takes_the_least_of_the_groups_above(void **root) {
    write_file(*root, "proc/self/cgroup", "0::/pods/one:two\n");
    write_file(*root, "sys/fs/cgroup/pods/one:two/cpu.max", "max 100000\n");
    write_file(*root, "sys/fs/cgroup/pods/one:two/memory.max", "max\n");
    without_groups_nothing_is_limited(root);
    write_file(*root, "sys/fs/cgroup/pods/cpu.max", "125000 50000\n");
    write_file(*root, "sys/fs/cgroup/pods/memory.max", "8589934592\n");
    assert_int_equal(cgroup_processors(*root), 3);
    assert_int_equal(cgroup_memory(*root), 8589934592);
    write_file(*root, "sys/fs/cgroup/pods/one:two/cpu.max", "10000 100000\n");
    assert_int_equal(cgroup_processors(*root), 1);
}

static void version_1_finds_a_containers_group_at_the_top(void **root) {
    write_file(*root, "proc/self/cgroup",
               "5:cpuset:/other\n4:cpuacct,cpu:/docker/1f\n3:memory:/docker/1f\n0::/\n");
    write_file(*root, "sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "1000\n");
    write_file(*root, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    write_file(*root, "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    without_groups_nothing_is_limited(root);
    write_file(*root, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "200000\n");
    write_file(*root, "sys/fs/cgroup/memory/memory.limit_in_bytes", "1048576\n");
    assert_int_equal(cgroup_processors(*root), 2);
    assert_int_equal(cgroup_memory(*root), 1048576);
}

static int open_root(void **root) {
    *root = strdup("/tmp/irqi-cgroup-XXXXXX");
    return !*root || !mkdtemp(*root);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    return remove(path);
}

static int close_root(void **root) {
    const int status = nftw(*root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*root);
    return status;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(without_groups_nothing_is_limited, open_root, close_root),
        cmocka_unit_test_setup_teardown(version_2_takes_the_least_of_the_groups_above, open_root,
                                        close_root),
        cmocka_unit_test_setup_teardown(version_1_finds_a_containers_group_at_the_top, open_root,
                                        close_root)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
