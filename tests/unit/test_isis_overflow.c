/* The cap on an IS-IS database. Router 1 has the externals. */
#include "tests/unit/isis_sim.h"

#define MOST 12
#define LEAKED 4000
#define KEPT 300

static bool is_overloaded(const struct net *net, size_t number)
{
    return net_lsp(net_router(net, 1), 2, number, 0)->pdu.lsp.bits & ISIS_LSP_OVERLOAD;
}

static void overflows_and_recovers(struct net *net, size_t number)
{
    struct net_router *source = net_router(net, 1), *router = net_router(net, number);
    struct prefix last = net_external(LEAKED + KEPT - 1, FAMILY_IPV4);

    net_start_all(net);

    struct isis_level *level = &router->isis->levels[1];

    level->overflow.most = MOST;
    net_set_externals(source, 0, LEAKED, FAMILY_IPV4, true);
    sim_run(net, SECONDS(10));
    net_set_externals(source, LEAKED, KEPT, FAMILY_IPV4, true);
    sim_run(net, SECONDS(60));
    assert_int_equal(level->lsps.count, MOST);
    assert_true(is_overloaded(net, number));
    assert_null(sim_rib_route(router->rib, last));
    assert_int_equal(sim_count_logs(router, "has reached \"max-lsp 12\""), 1);
    assert_int_equal(source->isis->retransmissions, 0);

    /* The purges take up room for a minute. */
    net_set_externals(source, 0, LEAKED, FAMILY_IPV4, false);
    SIM_RUN_UNTIL(net, SECONDS(120), !is_overloaded(net, number));
    assert_non_null(sim_rib_route(router->rib, last));
    net_settle(net);
    assert_int_equal(router->isis->adjacencies_lost, 0);
    assert_int_equal(sim_count_logs(router, "complete again"), 1);
    net_free(net);
}

static void a_leak_is_outlasted(void **state)
{
    (void)state;
    overflows_and_recovers(net_new_chain(1, 3), 2);
    overflows_and_recovers(net_new_lan(2, 3), 2);
    overflows_and_recovers(net_new_lan(3, 3), 3); /* the DIS */
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_leak_is_outlasted)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
