/* The order of an IS-IS database, which CSNPs and the graph go by. */
#include "tests/unit/isis_sim.h"

#define SYSTEMS 300
#define ROUNDS 400

static void assert_in_order(struct isis_level *level)
{
    isis_database_sort(level);
    assert_int_equal(level->sorted.count, level->lsps.count);
    VEC_EACH (place, &level->sorted) {
        assert_ptr_equal(place->lsp, isis_lsp_find(level, place->id));
        assert_true(place->lsp && (place == level->sorted.items || place[-1].id < place->id));
    }
}

/* No fragment is number 0, so no SPF sorts in between, and an id may come, go and come again unseen. */
static void it_follows_lsps_that_come_and_go(void **state)
{
    struct net *net = net_new_chain(1, 2);
    uint64_t random = 1;
    size_t most = 0;

    (void)state;
    net_start_all(net);

    struct isis_level *level = &net_router(net, 2)->isis->levels[1];

    for (unsigned round = 1; round <= ROUNDS; round++) {
        for (uint64_t count = random_below(&random, 10); count; count--) {
            struct isis_lsp_entry entry = {net_lsp_id(10 + random_below(&random, SYSTEMS), 1), round, 2, 0};

            net_inject_lsp(net_port(net, 1, 1), net_port(net, 2, 1), entry, "", 0);
        }
        sim_run(net, SECONDS(1));
        most = MAX(most, level->lsps.count);
        if (round < ROUNDS / 2 || round % 100 == 0)
            assert_in_order(level);
    }
    sim_run(net, 2 * ISIS_ZERO_AGE_LIFETIME);
    assert_in_order(level);
    assert_true(most > SYSTEMS / 3 && level->lsps.count == 2);
    net_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_follows_lsps_that_come_and_go)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
