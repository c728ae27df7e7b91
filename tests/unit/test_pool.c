/* The pools' promises, for blocks of every size. */
#include "support.h"

#include "base/arena.h"
#include "common/random.h"

static bool is_filled_with(const unsigned char *data, size_t bytes, int value) {
    return data[0] == value && memcmp(data, data + 1, bytes - 1) == 0;
}

/* Each block holds its own number, which no other block's life may disturb. */
static void blocks_come_zeroed_keep_their_contents_and_all_go_back(void **state) {
    enum { SLOTS = 40, TURNS = 500, MOST_BITS = 24 };
    Context context = test_context(1);
    Pool pool = pool_open(&context);
    unsigned char *data[SLOTS] = {0};
    size_t bytes[SLOTS] = {0};
    for (uint64_t turn = 0; turn < TURNS; turn++) {
        const int k = (int)(hash_word(1, turn) % SLOTS);
        const size_t more = 1 + hash_word(2, turn) % (1U << (MOST_BITS - turn % 12));
        assert_true(!data[k] || is_filled_with(data[k], bytes[k], k + 1));
        if (hash_word(3, turn) % 3) {
            pool_put(&pool, data[k]);
            data[k] = NULL;
            bytes[k] = 0;
        }
        assert_true(pool_reserve(&pool, &data[k], bytes[k] + more, 1));
        assert_int_equal((uintptr_t)data[k] % 64, 0);
        assert_true(!bytes[k] || is_filled_with(data[k], bytes[k], k + 1));
        assert_true(is_filled_with(data[k] + bytes[k], more, 0));
        memset(data[k] + bytes[k], k + 1, more);
        bytes[k] += more;
    }
    assert_non_null(context.arenas);
    pool_clear(&pool);
    assert_null(context.arenas);
    assert_int_equal(context.used, 0);
}

static void a_block_got_apart_outlives_its_context(void **state) {
    Context first = test_context(1);
    Context second = test_context(1);
    Pool from = pool_open(&first);
    Pool to = pool_open(&second);
    assert_non_null(pool_get(&from, HUGE_PAGE, 1));
    unsigned char *data = memset(pool_get_apart(&from, HUGE_PAGE, 1), 7, HUGE_PAGE);
    pool_move(&from, &to, data);
    pool_clear(&from);
    assert_null(first.arenas);
    assert_true(is_filled_with(data, HUGE_PAGE, 7));
    pool_clear(&to);
    assert_int_equal(first.used + second.used, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_come_zeroed_keep_their_contents_and_all_go_back),
        cmocka_unit_test(a_block_got_apart_outlives_its_context)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
