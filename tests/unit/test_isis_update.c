/* The finer points of the update process, by the sections of RFC 1142. */
#include "tests/unit/isis_sim.h"

static struct net *net;
static struct net_router *first, *second, *third;

static int make_chain(void **state)
{
    (void)state;
    net = net_new_chain(1, 3);
    first = net_router(net, 1);
    second = net_router(net, 2);
    third = net_router(net, 3);
    return 0;
}

static int finish(void **state)
{
    (void)state;
    net_free(net);
    return 0;
}

/* 7.3.4. The first fragment has just changed and must wait, and then a link leaves or joins it. */
static void what_moves_between_fragments_is_never_missing(void **state)
{
    const size_t spokes = 24;

    (void)state;
    second->settings.lsp_size = ISIS_MIN_LSP_SIZE;
    for (size_t i = 0; i < spokes; i++)
        net_connect(net, 2, net_add_router(net)->id);
    net_start_all(net);
    assert_non_null(net_lsp(first, 2, 2, 2));
    for (int up = false; up <= true; up++) {
        sim_run(net, SECONDS(12));
        for (uint32_t metric = 11; metric <= 13; metric++) {
            net_set_metric(net_port(net, 2, 1), metric);
            sim_run(net, SECONDS(1));
        }
        net_set_link(net->links.items[1], up);
        for (usec end = net->clock.now + SECONDS(8); net->clock.now < end;) {
            sim_run(net, MILLISECONDS(100));
            for (size_t i = 0; i < spokes; i++) {
                SIM_ASSERT(net, net_cost(net, 1, 4 + i) == 20);
                SIM_ASSERT(net, sim_rib_cost(first->rib, net_subnet(3 + i, FAMILY_IPV6)) == 20);
            }
        }
        assert_int_equal(sim_rib_cost(first->rib, net_subnet(2, FAMILY_IPV4)), up ? 20 : UNREACHABLE);
    }
}

/* 7.3.16.4. The third router is cut off for longer than ZeroAgeLifetime, and comes back with the old LSP. */
static void whoever_starts_a_purge_remembers_it_for_max_age(void **state)
{
    (void)state;
    net_start_all(net);
    net_set_externals(first, 0, 1, FAMILY_IPV4, true);
    net_settle(net);
    net_set_link(net->links.items[1], false);
    net_set_externals(first, 0, 1, FAMILY_IPV4, false);
    sim_run(net, 2 * ISIS_ZERO_AGE_LIFETIME);
    assert_null(net_lsp(second, 2, 1, 1));
    assert_non_null(net_lsp(first, 2, 1, 1));
    net_set_link(net->links.items[1], true);
    net_settle(net);
    assert_true(isis_lsp_is_purge(net_lsp(third, 2, 1, 1)));
    assert_int_equal(first->isis->levels[1].purged, 1);
    sim_run(net, SECONDS(1200) - 2 * ISIS_ZERO_AGE_LIFETIME);
    assert_null(net_lsp(first, 2, 1, 1));
}

static size_t areas_at_level_2(const struct net_router *router)
{
    struct isis_areas areas;

    assert_true(isis_areas_decode(net_lsp(router, 2, router->id, 0)->pdu.tlvs, &areas));
    return areas.count;
}

static bool is_attached(const struct net_router *router)
{
    return net_lsp(second, 1, router->id, 0)->pdu.lsp.bits & ISIS_LSP_ATTACHED;
}

/* 7.2.11 and 7.3.9. An area is being renumbered, and only the router in the middle has both addresses. */
static void an_area_has_the_addresses_of_all_its_routers(void **state)
{
    (void)state;
    net_place(first, BOTH_LEVELS, 1);
    net_place(second, ISIS_LEVEL_1, 1);
    net_place(third, BOTH_LEVELS, 2);
    second->settings.areas.items[second->settings.areas.count++] = third->settings.areas.items[0];
    net_connect(net, 1, 3);
    net_start_all(net);
    assert_true(areas_at_level_2(first) == 2 && areas_at_level_2(third) == 2);
    assert_false(is_attached(first) || is_attached(third));

    /* It falls into two, whose databases still have each other's LSPs. */
    second->settings.areas.count = 1;
    net_configure(second);
    net_settle(net);
    assert_true(areas_at_level_2(first) == 1 && areas_at_level_2(third) == 1);
    assert_true(is_attached(first));
}

static void of_too_many_area_addresses_the_lowest_stay(void **state)
{
    struct isis_areas areas;

    (void)state;
    net_place(first, BOTH_LEVELS, 9);
    net_place(second, ISIS_LEVEL_1, 9);
    net_place(third, ISIS_LEVEL_1, 5);
    second->settings.areas.items[second->settings.areas.count++] = third->settings.areas.items[0];
    third->settings.areas.items[third->settings.areas.count++] = (struct isis_area){3, {0x49, 0, 7}};
    third->settings.areas.items[third->settings.areas.count++] = (struct isis_area){1, {0x49}};
    net_start_all(net);
    assert_true(isis_areas_decode(net_lsp(first, 2, 1, 0)->pdu.tlvs, &areas));
    assert_string_equal(isis_area_text(&areas.items[0]).s, "49");
    assert_string_equal(isis_area_text(&areas.items[2]).s, "49.0007");
    assert_int_equal(sim_count_logs(first, "so 49.0009 is dropped"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(what_moves_between_fragments_is_never_missing, make_chain, finish),
        cmocka_unit_test_setup_teardown(whoever_starts_a_purge_remembers_it_for_max_age, make_chain, finish),
        cmocka_unit_test_setup_teardown(an_area_has_the_addresses_of_all_its_routers, make_chain, finish),
        cmocka_unit_test_setup_teardown(of_too_many_area_addresses_the_lowest_stay, make_chain, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
