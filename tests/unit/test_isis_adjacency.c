/* Adjacencies, point-to-point and on a LAN, the election, and BFD. */
#include "tests/unit/isis_sim.h"

static struct net *net;
static struct net_port *near, *far;

static int finish(void **state)
{
    (void)state;
    net_free(net);
    return 0;
}

static void make_pair(bool lan)
{
    net = lan ? net_new_lan(1, 2) : net_new_chain(1, 2);
    near = net_port(net, 1, 1);
    far = net_port(net, 2, 1);
}

static uint64_t drops(const struct net_port *port, enum isis_drop reason)
{
    return port->router->isis->drops[reason];
}

static void the_handshake_takes_no_hello_interval(void **state)
{
    (void)state;
    make_pair(false);
    net_start(near->router);
    sim_run(net, MILLISECONDS(1100));
    net_start(far->router);
    SIM_RUN_UNTIL(net, MILLISECONDS(50), net_levels_up(near, far) && net_levels_up(far, near));
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 2), 10);
    assert_int_equal(near->router->isis->retransmissions + far->router->isis->retransmissions, 0);
    assert_int_equal(drops(near, ISIS_DROP_NO_ADJACENCY) + drops(far, ISIS_DROP_NO_ADJACENCY), 0);
}

static bool only_towards_near(struct net_frame *frame, const struct isis_pdu *pdu)
{
    (void)pdu;
    return frame->to == near;
}

static void a_one_way_link_has_no_adjacency(void **state)
{
    (void)state;
    for (int lan = false; lan <= true; lan++) {
        make_pair(lan);
        net_start_all(net);
        net->filter = only_towards_near;
        sim_run(net, SECONDS(6));
        assert_int_equal(isis_adjacency_find(net_circuit(near), far->settings.mac, 2)->state,
                         ISIS_INITIALIZING);
        assert_true(list_empty(&net_circuit(far)->adjacencies));
        assert_int_equal(net_cost(net, 1, 2), UNREACHABLE);
        net_free(net);
    }
}

static bool loses_csnps(struct net_frame *frame, const struct isis_pdu *pdu)
{
    (void)frame;
    return pdu->kind != ISIS_CSNP;
}

/* Without the handshake the neighbour does not notice the restart, and only a CSNP tells it. */
static void a_quick_restart_gets_the_database_again(void **state)
{
    (void)state;
    for (int without = 0; without < 4; without++) {
        make_pair(false);
        near->settings.no_three_way = without & 1;
        far->settings.no_three_way = without & 2;
        net_start_all(net);
        net_stop(far->router);
        net_start(far->router);
        net->filter = loses_csnps;
        sim_run(net, SECONDS(3));
        net->filter = NULL;
        net_settle(net);
        assert_int_equal(near->router->isis->adjacencies_lost, !without);
        assert_int_equal(net_cost(net, 2, 1), 10);
        net_free(net);
    }
}

static void a_hello_for_another_circuit_is_discarded(void **state)
{
    const struct isis_pdu hello = {ISIS_P2P_HELLO, .hello = {.levels = 2, .holding_time = 4}};
    uint8_t tlvs[] = {1, 2, 1, 0x49, 129, 1, 0xcc, 132, 4, 10, 0, 1, 2, 240, 15, ISIS_INITIALIZING,
                      0, 0, 0, 2,    0,   0, 0,    0,   0, 1,  0, 0, 0, 9};

    (void)state;
    make_pair(false);
    net_start(near->router);
    net_inject(far, near, hello, tlvs, sizeof tlvs);
    assert_int_equal(drops(near, ISIS_DROP_THREE_WAY), 1);
    tlvs[sizeof tlvs - 1] = near->settings.ifindex;
    tlvs[15] = 3;
    net_inject(far, near, hello, tlvs, sizeof tlvs);
    assert_int_equal(drops(near, ISIS_DROP_MALFORMED), 1);
    tlvs[15] = ISIS_UP;
    net_inject(far, near, hello, tlvs, sizeof tlvs);
    assert_false(net_levels_up(near, far));
    tlvs[15] = ISIS_INITIALIZING;
    net_inject(far, near, hello, tlvs, sizeof tlvs);
    assert_true(net_levels_up(near, far));
}

/* RFC 1142's tables 4 to 7, and 8.4.1.2 */
static void levels_and_areas_decide(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 3 * 3 * 2 * 2; i++) {
        unsigned ours = 1 + i % 3, theirs = 1 + i / 3 % 3, area = 1 + i / 9 % 2;
        unsigned expected = ours & theirs & (area == 1 ? BOTH_LEVELS : ISIS_LEVEL_2);

        make_pair(i / 18);
        net_place(near->router, ours, 1);
        net_place(far->router, theirs, area);
        net_start_all(net);
        assert_int_equal(net_levels_up(near, far), expected);
        assert_int_equal(net_levels_up(far, near), expected);
        assert_int_equal(net_cost(net, 1, 2), expected ? 10 : UNREACHABLE);
        assert_int_equal(sim_count_logs(near->router, "no adjacency with"), !expected);
        net_free(net);
    }
}

static void expect_refusal(const char *text)
{
    net_start_all(net);
    sim_run(net, SECONDS(10));
    assert_false(net_levels_up(near, far) || net_levels_up(far, near));
    assert_int_equal(sim_count_logs(near->router, text), 1);
    net_free(net);
}

static void a_mismatch_is_named_once(void **state)
{
    (void)state;
    make_pair(false);
    far->settings.point_to_point = false;
    expect_refusal("its network type is broadcast");
    make_pair(false);
    far->router->id = 1;
    expect_refusal("its system id is the same as ours");
    make_pair(true);
    near->settings.families = ISIS_FAMILY(FAMILY_IPV4);
    far->settings.families = ISIS_FAMILY(FAMILY_IPV6);
    expect_refusal("it routes no address family");
}

static void padding_finds_a_smaller_mtu(void **state)
{
    (void)state;
    make_pair(false);
    near->settings.padding = ISIS_PAD_UNTIL_UP;
    net_start_all(net);
    /* Among these are the sizes at which the last TLV would be a byte short. */
    for (unsigned mtu = 1498; mtu < 1498 + 260; mtu++) {
        near->settings.mtu = mtu;
        far->settings.mtu = mtu - 1;
        net_set_link(near->link, false);
        net_set_link(near->link, true);
        sim_run(net, MILLISECONDS(100));
        SIM_ASSERT(net, list_empty(&net_circuit(far)->adjacencies));
    }
    far->settings.mtu++;
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 2), 10);
}

static void an_mtu_below_the_lsp_size_stops_that_circuit_alone(void **state)
{
    (void)state;
    net = net_new_chain(1, 3);
    near = net_port(net, 2, 2);
    net_start_all(net);
    near->settings.mtu = 1400;
    net_apply(near);
    net_settle(net);
    assert_int_equal(net_circuit(near)->state, ISIS_CIRCUIT_FAULTY);
    assert_int_equal(sim_count_logs(near->router, "PDUs of 1400 bytes, and an LSP may have 1497"), 1);
    assert_int_equal(net_cost(net, 2, 1), 10);
    assert_int_equal(net_cost(net, 1, 3), UNREACHABLE);
    near->router->settings.lsp_size = 1400;
    net_configure(near->router);
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 3), 20);
}

static void a_goodbye_is_heard_at_once_and_silence_in_the_holding_time(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        bool goodbye = i & 2;

        make_pair(i & 1);
        net_start_all(net);
        if (goodbye)
            isis_say_goodbye(far->router->isis);
        net_stop(far->router);
        sim_run(net, goodbye ? MILLISECONDS(1) : SECONDS(3) - 1);
        assert_int_equal(!net_levels_up(near, far), goodbye);
        sim_run(net, SECONDS(2));
        assert_int_equal(net_cost(net, 1, 2), UNREACHABLE);
        net_free(net);
    }
}

/* The election */

static void expect_dis(unsigned level, isis_system_id system)
{
    VEC_EACH (router, &net->routers) {
        size_t pseudonodes = 0;

        if (!(*router)->isis)
            continue;

        const struct isis_lane *lane = &net_circuit((*router)->ports.items[0])->lanes[level - 1];

        assert_int_equal(lane->lan_id >> 8, system);
        assert_int_equal(lane->is_dis, (*router)->id == system);
        TABLE_EACH (lsp, &lane->level->lsps, struct isis_lsp)
            pseudonodes += (uint8_t)(lsp->id >> 8) && !(uint8_t)lsp->id && !isis_lsp_is_purge(lsp);
        assert_int_equal(pseudonodes, 1);
        assert_true((*router)->id == 1 || net_cost(net, (*router)->id, 1) == 10);
    }
}

static void priority_and_then_the_address_elect_at_each_level(void **state)
{
    (void)state;
    net = net_new_lan(1, 4);
    VEC_EACH (router, &net->routers)
        net_place(*router, BOTH_LEVELS, 1);
    net_port(net, 2, 1)->settings.lanes[0].priority = 65;
    net_start_all(net);
    expect_dis(1, 2);
    expect_dis(2, 4);

    net_port(net, 4, 1)->settings.lanes[1].priority = 0;
    net_apply(net_port(net, 4, 1));
    net_settle(net);
    expect_dis(2, 3);

    net_stop(net_router(net, 2));
    net_settle(net);
    expect_dis(1, 4);
    expect_dis(2, 3);
}

/* The others follow the newcomer at once, so it must not keep them waiting for its pseudonode. */
static void a_better_router_takes_over_without_a_long_gap(void **state)
{
    (void)state;
    net = net_new_lan(1, 3);
    net_port(net, 3, 1)->settings.lanes[1].hello_interval = 10;
    net_start(net_router(net, 1));
    net_start(net_router(net, 2));
    sim_run(net, SECONDS(30));
    expect_dis(2, 2);
    net_start(net_router(net, 3));
    sim_run(net, MILLISECONDS(500));
    assert_int_equal(net_cost(net, 1, 2), 10);
    net_settle(net);
    expect_dis(2, 3);
}

static void a_large_lan_takes_several_pseudonode_fragments(void **state)
{
    (void)state;
    net = net_new_lan(1, 22);
    VEC_EACH (router, &net->routers) {
        (*router)->settings.lsp_size = ISIS_MIN_LSP_SIZE;
        (*router)->settings.levels[1].key = (struct isis_key){ISIS_CLEAR_TEXT, .size = ISIS_MAX_SECRET_SIZE};
    }
    net_start_all(net);
    expect_dis(2, 22);

    const struct isis_lsp *second =
        isis_lsp_find(&net_router(net, 1)->isis->levels[1], ISIS_LSP(ISIS_NODE(22, 1), 1));

    assert_true(second && !isis_lsp_is_purge(second));
    net_stop(net_router(net, 2));
    net_stop(net_router(net, 3));
    net_settle(net);
    assert_true(isis_lsp_is_purge(second));
    expect_dis(2, 22);
}

/* BFD, whose service the test plays for the first router. */

static struct bfd_client *attached;
static enum bfd_verdict verdict;
static unsigned confirmations;

static void attach(void *context, struct bfd_client *client)
{
    assert_null(attached);
    client->session = context;
    client->verdict = verdict;
    attached = client;
}

static void detach(struct bfd_client *client)
{
    attached = NULL;
    client->session = NULL;
}

static void confirm(struct bfd_client *client)
{
    confirmations += client == attached;
}

static void start_with_bfd(bool lan)
{
    make_pair(lan);
    net->bfd = (struct bfd_service){net, attach, detach, confirm};
    near->settings.bfd = true;
    verdict = BFD_PATH_UNPROVEN;
    confirmations = 0;
    net_start_all(net);
}

static void bfd_ends_the_adjacency_and_holds_it_down(void **state)
{
    (void)state;
    for (int lan = false; lan <= true; lan++) {
        start_with_bfd(lan);
        assert_true(net_levels_up(near, far) && confirmations == 1);
        verdict = BFD_PATH_HELD_DOWN;
        attached->failed(attached);
        assert_false(net_levels_up(near, far));
        sim_run(net, SECONDS(10));
        assert_false(net_levels_up(near, far) || net_levels_up(far, near));
        attached->verdict = verdict = BFD_PATH_UP;
        attached->verdict_changed(attached);
        SIM_RUN_UNTIL(net, MILLISECONDS(100), net_levels_up(near, far) && net_levels_up(far, near));
        assert_int_equal(confirmations, 2);
        net_free(net);
        assert_null(attached);
    }
}

static void bfd_follows_the_addresses_and_the_settings(void **state)
{
    (void)state;
    start_with_bfd(false);
    assert_true(addr_equal(&attached->peer, &far->settings.link_local));
    assert_true(addr_equal(&attached->other, &far->addresses[0].addr));
    far->settings.link_local = (struct addr){0};
    net_apply(far);
    net_settle(net);
    assert_true(addr_equal(&attached->peer, &far->addresses[0].addr));
    assert_true(addr_equal(&attached->local, &near->addresses[0].addr));
    near->settings.bfd = false;
    net_apply(near);
    assert_null(attached);
    assert_int_equal(near->router->isis->adjacencies_lost, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(the_handshake_takes_no_hello_interval, finish),
        cmocka_unit_test(a_one_way_link_has_no_adjacency),
        cmocka_unit_test(a_quick_restart_gets_the_database_again),
        cmocka_unit_test_teardown(a_hello_for_another_circuit_is_discarded, finish),
        cmocka_unit_test(levels_and_areas_decide),
        cmocka_unit_test(a_mismatch_is_named_once),
        cmocka_unit_test_teardown(padding_finds_a_smaller_mtu, finish),
        cmocka_unit_test_teardown(an_mtu_below_the_lsp_size_stops_that_circuit_alone, finish),
        cmocka_unit_test(a_goodbye_is_heard_at_once_and_silence_in_the_holding_time),
        cmocka_unit_test_teardown(priority_and_then_the_address_elect_at_each_level, finish),
        cmocka_unit_test_teardown(a_better_router_takes_over_without_a_long_gap, finish),
        cmocka_unit_test_teardown(a_large_lan_takes_several_pseudonode_fragments, finish),
        cmocka_unit_test(bfd_ends_the_adjacency_and_holds_it_down),
        cmocka_unit_test_teardown(bfd_follows_the_addresses_and_the_settings, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
