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

/* The count of bytes starts at its limit, as if the database were that large. */
static void no_lsp_grows_past_the_limit_on_bytes(void **state)
{
    struct net *net = net_new_chain(4, 2);
    struct net_router *source = net_router(net, 1), *router = net_router(net, 2);
    struct prefix last = net_external(KEPT + 9, FAMILY_IPV4);
    size_t bytes = 0;

    (void)state;
    net_start_all(net);
    net_set_externals(source, 0, KEPT, FAMILY_IPV4, true);
    net_settle(net);

    struct isis_level *level = &router->isis->levels[1];

    TABLE_EACH (lsp, &level->lsps, struct isis_lsp)
        bytes += lsp->pdu.whole.left;
    assert_int_equal(level->overflow.bytes, bytes);
    level->overflow.most = OVERFLOW_USUAL_MOST;
    level->overflow.bytes += overflow_most_bytes(&level->overflow);
    net_set_externals(source, KEPT, 10, FAMILY_IPV4, true);
    sim_run(net, SECONDS(20));
    assert_null(sim_rib_route(router->rib, last));
    assert_int_equal(sim_count_logs(router, "bytes that go with \"max-lsp 2000000\""), 1);

    level->overflow.bytes -= overflow_most_bytes(&level->overflow);
    SIM_RUN_UNTIL(net, SECONDS(120), !is_overloaded(net, 2));
    assert_non_null(sim_rib_route(router->rib, last));
    net_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_leak_is_outlasted),
        cmocka_unit_test(no_lsp_grows_past_the_limit_on_bytes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
