/* Interfaces, Hellos, the election, and the reasons why a neighbour does not come up. */
#include "tests/unit/ospf_sim.h"

#define LIMIT SECONDS(40)
#define OPTIONS_OFFSET (OSPF_HEADER_SIZE + 6)
#define AUTHENTICATION_OFFSET 15

static void assert_roles(const struct sim *sim, const char *expected)
{
    char roles[16] = "";

    for (size_t i = 0; i < sim->routers.count; i++)
        roles[i] =
            sim->routers.items[i]->ospf ? "---?oBD"[sim_interface(sim_port(sim, i + 1, 1))->state] : '-';
    assert_string_equal(roles, expected);
}

static void point_to_point_comes_up_without_waiting_for_hellos(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *a = sim_port(sim, 1, 1), *b = sim_port(sim, 2, 1);

    (void)state;
    a->settings.hello_interval = b->settings.hello_interval = 10;
    a->settings.dead_interval = b->settings.dead_interval = 40;
    sim_start(a->router);
    sim_run(sim, SECONDS(3));
    sim_start(b->router);
    SIM_RUN_UNTIL(sim, MILLISECONDS(50), sim_state(a, b) == OSPF_NEIGHBOR_FULL);
    SIM_RUN_UNTIL(sim, MILLISECONDS(1500), sim_route(a->router, b->router->id, 32));
    assert_int_equal(sim_count_logs(a->router, "-> Full"), 1);
    sim_free(sim);
}

static void election_goes_by_priority_then_router_id(void **state)
{
    static const struct {
        uint8_t priorities[4];
        const char *roles;
    } cases[] = {
        {{1, 1, 1, 1}, "ooBD"}, {{9, 1, 5, 1}, "DoBo"}, {{1, 1, 0, 0}, "BDoo"},
        {{0, 1, 0, 0}, "oDoo"}, {{0, 0, 0, 0}, "oooo"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sim *sim = sim_new_lan(i, 4);

        for (size_t n = 0; n < 4; n++)
            sim_port(sim, n + 1, 1)->settings.priority = cases[i].priorities[n];
        sim_start_all(sim);
        sim_run(sim, SECONDS(1));
        sim_settle(sim, LIMIT);
        assert_roles(sim, cases[i].roles);
        assert_int_equal(sim_cost(sim_router(sim, 1), sim_router(sim, 4)->id, 32),
                         strchr(cases[i].roles, 'D') ? 10 : UNREACHABLE);
        sim_free(sim);
    }
}

static void newcomer_does_not_preempt_and_backup_succeeds(void **state)
{
    struct sim *sim = sim_new_lan(1, 4);
    struct sim_port *late = sim_port(sim, 4, 1), *backup = sim_port(sim, 2, 1);

    (void)state;
    for (size_t n = 1; n <= 3; n++)
        sim_start(sim_router(sim, n));
    sim_settle(sim, LIMIT);
    late->settings.priority = 200;
    sim_start(late->router);
    /* BackupSeen cuts the wait short. */
    SIM_RUN_UNTIL(sim, SECONDS(1), sim_state(late, backup) == OSPF_NEIGHBOR_FULL);
    sim_settle(sim, LIMIT);
    assert_roles(sim, "oBDo");

    sim_stop(sim_router(sim, 3));
    sim_settle(sim, LIMIT);
    assert_roles(sim, "oD-B");
    assert_int_equal(
        sim_lsa(late->router, OSPF_LSA_NETWORK, sim_address(backup), backup->router->id)->header.length,
        OSPF_LSA_HEADER_SIZE + 4 + 3 * 4);

    backup->settings.priority = 0;
    sim_apply(backup);
    sim_settle(sim, LIMIT);
    assert_roles(sim, "Bo-D");
    assert_null(sim_lsa(late->router, OSPF_LSA_NETWORK, sim_address(backup), backup->router->id));
    sim_free(sim);
}

static bool split_in_halves(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    (void)decoded;
    return packet->from->router->id % 2 == packet->to->router->id % 2;
}

static void two_designated_routers_become_one_when_a_lan_heals(void **state)
{
    struct sim *sim = sim_new_lan(1, 4);

    (void)state;
    sim->filter = split_in_halves;
    sim_start_all(sim);
    sim_run(sim, SECONDS(20));
    assert_roles(sim, "BBDD");
    sim->filter = NULL;
    sim_settle(sim, LIMIT);
    assert_roles(sim, "oBoD");
    assert_int_equal(sim_router(sim, 1)->ospf->database.counts[OSPF_LSA_NETWORK], 1);
    sim_free(sim);
}

/* Changes the Hellos of the second router. */
static bool set_hello_byte(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    struct sim *sim = packet->from->router->sim;
    const uint8_t *change = sim->context;

    if (decoded->type == OSPF_HELLO && packet->from->router == sim_router(sim, 2)) {
        packet->bytes[change[0]] = change[1];
        sim_reseal(packet->bytes, packet->size);
    }
    return true;
}

static void misconfigure(struct sim *sim, struct sim_port *port, enum ospf_drop reason)
{
    static uint8_t stub_area[] = {OPTIONS_OFFSET, 0}, password[] = {AUTHENTICATION_OFFSET, 1};

    switch (reason) {
    case OSPF_DROP_HELLO_INTERVAL:
        port->settings.hello_interval = 2;
        break;
    case OSPF_DROP_DEAD_INTERVAL:
        port->settings.dead_interval = 7;
        break;
    case OSPF_DROP_AREA:
        port->settings.area_id = 5;
        break;
    case OSPF_DROP_MASK:
        port->addresses[0].length = 25;
        break;
    case OSPF_DROP_SUBNET:
        port->addresses[0].addr = addr_from_ipv4(IP(10, 9, 9, 2));
        break;
    case OSPF_DROP_MTU:
        port->settings.mtu = 9000;
        break;
    case OSPF_DROP_DUPLICATE_ROUTER_ID:
        port->router->id = sim_router(sim, 1)->id;
        break;
    default:
        sim->context = reason == OSPF_DROP_OPTIONS ? stub_area : password;
        sim->filter = set_hello_byte;
        break;
    }
}

static void each_mismatch_is_named_once_and_forgotten(void **state)
{
    static const struct {
        enum ospf_drop reason;
        const char *name, *text;
    } cases[] = {
        {OSPF_DROP_HELLO_INTERVAL, "helloInterval", "is 2 s, ours is 1 s"},
        {OSPF_DROP_DEAD_INTERVAL, "deadInterval", "is 7 s, ours is 4 s"},
        {OSPF_DROP_AREA, "area", "is 0.0.0.5, ours is 0.0.0.0"},
        {OSPF_DROP_MASK, "mask", "255.255.255.128 (/25), ours is 255.255.255.0 (/24)"},
        {OSPF_DROP_SUBNET, "subnet", "10.9.9.2 is not in the subnet of ours, 10.0.1.1"},
        {OSPF_DROP_MTU, "mtu", "is 9000, ours is 1500"},
        {OSPF_DROP_DUPLICATE_ROUTER_ID, "duplicateRouterId", "is 10.255.0.1, and ours"},
        {OSPF_DROP_OPTIONS, "options", "are 0x00, ours are 0x02"},
        {OSPF_DROP_AUTHENTICATION, "authentication", "is 1, ours is 0"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sim *sim = sim_new_lan(i, 2);
        struct sim_port *a = sim_port(sim, 1, 1), *b = sim_port(sim, 2, 1);

        misconfigure(sim, b, cases[i].reason);
        sim_start_all(sim);
        sim_run(sim, SECONDS(100));

        const struct ospf_rejection *rejection = ospf_rejection_find(sim_interface(a), sim_address(b));

        assert_non_null(rejection);
        assert_string_equal(ospf_drop_name(rejection->reason), cases[i].name);
        assert_int_equal(rejection->router_id, b->router->id);
        assert_int_equal(sim_count_logs(a->router, cases[i].text), 1);
        assert_true(a->router->ospf->drops[cases[i].reason] > 10);
        assert_true(sim_state(a, b) <= OSPF_NEIGHBOR_EXSTART);
        sim_stop(b->router);
        SIM_RUN_UNTIL(sim, SECONDS(41), !sim_interface(a)->rejections.count);
        sim_free(sim);
    }
}

static void both_ends_name_an_mtu_mismatch_until_it_is_mended(void **state)
{
    (void)state;
    for (size_t larger = 1; larger <= 2; larger++) {
        struct sim *sim = sim_new_chain(1, 2);
        struct sim_port *big = sim_port(sim, larger, 1), *small = sim_port(sim, 3 - larger, 1);

        big->settings.mtu = 9500;
        sim_start_all(sim);
        sim_run(sim, SECONDS(60));
        assert_int_equal(sim_count_logs(big->router, "its MTU is 1500, ours is 9500"), 1);
        assert_int_equal(sim_count_logs(small->router, "its MTU is 9500, ours is 1500"), 1);
        big->settings.mtu = 1500;
        sim_apply(big);
        sim_settle(sim, LIMIT);
        assert_int_equal(sim_interface(big)->rejections.count + sim_interface(small)->rejections.count, 0);
        sim_free(sim);
    }
}

static void neighbors_and_rejections_are_bounded(void **state)
{
    static const uint8_t hello[] = {255, 255, 0, 0, 0, 1, OSPF_OPTION_E, 1, 0, 0, 0, 4, 0, 0,
                                    0,   0,   0, 0, 0, 0};
    struct sim *sim = sim_new_lan(1, 2);
    struct sim_port *a = sim_port(sim, 1, 1), *b = sim_port(sim, 2, 1);

    (void)state;
    a->addresses[0].length = 16;
    sim_start(a->router);
    for (uint32_t i = 0; i < 300; i++) {
        b->router->id = IP(1, 0, 0, 0) + i;
        b->addresses[0].addr = addr_from_ipv4(IP(10, 0, 8, 0) + i);
        sim_inject(b, a, OSPF_HELLO, hello, sizeof hello);
    }
    sim_run(sim, SECONDS(1));
    assert_int_equal(sim_interface(a)->neighbor_count, OSPF_MAX_NEIGHBORS);
    assert_int_equal(a->router->ospf->drops[OSPF_DROP_NEIGHBOR_LIMIT], 300 - OSPF_MAX_NEIGHBORS);
    assert_int_equal(sim_count_logs(a->router, "the limit on this interface is 255"), OSPF_MAX_REJECTIONS);
    assert_in_range(sim_interface(a)->packets_sent[OSPF_HELLO], 1, 2);
    sim_free(sim);
}

static void harmless_changes_keep_the_adjacency(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *a = sim_port(sim, 1, 1), *b = sim_port(sim, 2, 1);

    (void)state;
    sim_start_all(sim);
    sim_settle(sim, LIMIT);

    uint64_t changes = sim_neighbor(b, a)->state_changes;

    strcpy(a->settings.name, "renamed");
    a->settings.mtu = 9500;
    a->settings.cost = 25;
    a->addresses[1] = (struct prefix){addr_from_ipv4(IP(172, 16, 0, 1)), 20};
    a->addresses[2] = (struct prefix){addr_from_ipv4(IP(172, 16, 0, 2)), 20};
    a->settings.address_count = 3;
    sim_apply(a);
    /* These would not reach the neighbour in packets of the new size. */
    for (uint32_t i = 0; i < 500; i++)
        sim_set_external(a->router, IP(100, 64, 0, 0) + i, 32, &(struct ospf_external){.metric = 1});
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_neighbor(b, a)->state_changes, changes);
    assert_int_equal(sim_cost(b->router, IP(172, 16, 0, 0), 20), 35);
    assert_int_equal(sim_route(b->router, IP(172, 16, 0, 0), 20)->destination->offer_count, 1);
    assert_int_equal(sim_cost(a->router, b->router->id, 32), 25);

    uint64_t originated = a->router->ospf->origination.count, graphs = a->router->ospf->routes.graph_count;

    sim_apply(a);
    sim_run(sim, SECONDS(10));
    assert_int_equal(a->router->ospf->origination.count, originated);
    assert_int_equal(a->router->ospf->routes.graph_count, graphs);
    sim_stop(b->router);
    SIM_RUN_UNTIL(sim, SECONDS(4), sim_count_logs(a->router, "on renamed: Full -> Down (InactivityTimer)"));
    sim_free(sim);
}

static void renumbering_and_removal_withdraw_what_was_there(void **state)
{
    struct sim *sim = sim_new_lan(1, 3);
    struct sim_port *a = sim_port(sim, 1, 1), *designated = sim_port(sim, 3, 1);
    uint32_t old = sim_address(designated);

    (void)state;
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    designated->addresses[0].addr = addr_from_ipv4(old + 100);
    sim_apply(designated);
    sim_settle(sim, LIMIT);
    assert_null(sim_lsa(a->router, OSPF_LSA_NETWORK, old, designated->router->id));
    assert_int_equal(
        addr_to_ipv4(
            &sim_route(a->router, designated->router->id, 32)->destination->paths[0].primary.gateway),
        old + 100);

    a->settings.up = false;
    ospf_interface_remove(a->router->ospf, a->settings.ifindex);
    sim_settle(sim, LIMIT);
    assert_null(sim_interface(a));
    assert_null(sim_route(a->router, designated->router->id, 32));
    assert_null(sim_route(designated->router, a->router->id, 32));
    sim_free(sim);
}

static void passive_interface_is_advertised_and_silent(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_link *lan = sim_add_link(sim, OSPF_BROADCAST);
    struct sim_port *passive = sim_attach(sim_router(sim, 2), lan),
                    *other = sim_attach(sim_add_router(sim), lan);

    (void)state;
    passive->settings.passive = true;
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_cost(sim_router(sim, 1), lan->subnet, 24), 20);
    assert_int_equal(sim_state(other, passive), OSPF_NEIGHBOR_DOWN);
    assert_int_equal(sim_state(passive, other), OSPF_NEIGHBOR_DOWN);
    assert_true(passive->router->ospf->drops[OSPF_DROP_PASSIVE] > 0);
    sim_free(sim);
}

static void goodbye_takes_us_out_at_once(void **state)
{
    struct sim *sim = sim_new_chain(1, 3);
    struct sim_router *leaver = sim_router(sim, 3);

    (void)state;
    sim_start_all(sim);
    sim_run(sim, SECONDS(30));
    assert_non_null(sim_route(sim_router(sim, 1), leaver->id, 32));
    ospf_say_goodbye(leaver->ospf);
    sim_stop(leaver);
    SIM_RUN_UNTIL(sim, MILLISECONDS(100), !sim_route(sim_router(sim, 1), leaver->id, 32));
    assert_null(sim_lsa(sim_router(sim, 1), OSPF_LSA_ROUTER, leaver->id, leaver->id));
    assert_int_equal(sim_state(sim_port(sim, 2, 2), sim_port(sim, 3, 1)), OSPF_NEIGHBOR_INIT);
    sim_free(sim);
}

static void sixty_four_parallel_links_make_a_router_lsa_beyond_the_mtu(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_router *a = sim_router(sim, 1), *b = sim_router(sim, 2);

    (void)state;
    for (size_t i = 1; i < 64; i++)
        sim_connect(a, b)->ports.items[0]->settings.cost = i % 8 ? 20 : 10;
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_lsa(b, OSPF_LSA_ROUTER, a->id, a->id)->header.length, 24 + 12 * (2 * 64 + 1));
    assert_int_equal(sim_route(a, b->id, 32)->destination->path_count, 8);
    assert_int_equal(sim_route(b, a->id, 32)->destination->path_count, MAX_PATHS);
    sim_free(sim);
}

static void too_many_subnets_cost_stubs_and_no_adjacency(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *a = sim_port(sim, 1, 1);
    struct prefix *addresses = NEW_ARRAY(struct prefix, 6000);

    (void)state;
    for (uint32_t i = 0; i < 6000; i++)
        addresses[i] = i ? prefix_from_ipv4(IP(172, 16, 0, 0) + i, 32) : a->addresses[0];
    a->settings.addresses = addresses;
    a->settings.address_count = 6000;
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_cost(sim_router(sim, 2), IP(172, 16, 0, 0) + 5000, 32), 20);
    assert_int_equal(sim_count_logs(a->router, "at most 5449 links"), 1);
    sim_free(sim);
    free(addresses);
}

/* Router 2 is the master, and keeps the slave's first answer while `other` has its only turn. */
static struct sim *slave_kept_waiting(struct pace_ticket *other)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *slave = sim_port(sim, 1, 1), *master = sim_port(sim, 2, 1);

    sim_start_all(sim);
    master->router->ospf->pace.most_synchronizing = 1;
    assert_true(pace_gate_enter(&master->router->ospf->gate, other));
    sim_run(sim, SECONDS(1));
    assert_int_equal(sim_state(slave, master), OSPF_NEIGHBOR_EXCHANGE);
    assert_int_equal(sim_state(master, slave), OSPF_NEIGHBOR_EXSTART);
    return sim;
}

static void announce(struct sim_router *router, uint32_t number)
{
    sim_set_external(router, IP(100, 64, 0, 0) + number, 32, &(struct ospf_external){.metric = 1});
}

static void an_answer_that_waited_is_void_once_the_slave_starts_over(void **state)
{
    struct pace_ticket at_master = {0}, at_slave = {0};
    struct sim *sim = slave_kept_waiting(&at_master);
    struct sim_port *slave = sim_port(sim, 1, 1), *master = sim_port(sim, 2, 1);

    (void)state;
    announce(slave->router, 1);
    sim_run(sim, MILLISECONDS(100));
    ospf_neighbor_event(sim_neighbor(slave, master), OSPF_SEQUENCE_MISMATCH);
    slave->router->ospf->pace.most_synchronizing = 1;
    assert_true(pace_gate_enter(&slave->router->ospf->gate, &at_slave));
    sim_run(sim, MILLISECONDS(100));
    pace_gate_leave(&master->router->ospf->gate, &at_master);
    sim_run(sim, MILLISECONDS(100));
    pace_gate_leave(&slave->router->ospf->gate, &at_slave);
    sim_settle(sim, LIMIT);
    assert_int_equal(master->router->ospf->database.counts[OSPF_LSA_EXTERNAL], 1);
    sim_free(sim);
}

/* The master refuses updates in ExStart. They fill the slave's window, and their retransmissions back off. */
static void what_was_flooded_to_a_waiting_master_follows_at_once(void **state)
{
    struct pace_ticket other = {0};
    struct sim *sim = slave_kept_waiting(&other);
    struct sim_router *slave = sim_router(sim, 1), *master = sim_router(sim, 2);

    (void)state;
    for (uint32_t i = 0; i < 20; i++) {
        announce(slave, i);
        sim_run(sim, MILLISECONDS(20));
    }
    sim_run(sim, SECONDS(6));
    pace_gate_leave(&master->ospf->gate, &other);
    SIM_RUN_UNTIL(sim, MILLISECONDS(100), master->ospf->database.counts[OSPF_LSA_EXTERNAL] == 20);
    sim_settle(sim, LIMIT);
    sim_free(sim);
}

static void a_mesh_with_one_turn_at_each_router_comes_up_without_a_stall(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        struct sim *sim = sim_new_lan(seed, 6);

        for (size_t a = 1; a <= 6; a++)
            for (size_t b = 1; b < a; b++)
                sim_connect(sim_router(sim, a), sim_router(sim, b));
        sim_start_all(sim);
        VEC_EACH (router, &sim->routers) {
            (*router)->ospf->pace.most_synchronizing = 1;
            for (uint32_t i = 0; i < 100; i++)
                announce(*router, 100 * ((*router)->id & 0xff) + i);
        }
        sim_run(sim, PACE_GATE_PATIENCE - SECONDS(1));
        VEC_EACH (router, &sim->routers)
            assert_int_equal((*router)->ospf->gate.inside_count + (*router)->ospf->gate.waiting_count, 0);
        sim_settle(sim, LIMIT);
        sim_free(sim);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(point_to_point_comes_up_without_waiting_for_hellos),
        cmocka_unit_test(election_goes_by_priority_then_router_id),
        cmocka_unit_test(newcomer_does_not_preempt_and_backup_succeeds),
        cmocka_unit_test(two_designated_routers_become_one_when_a_lan_heals),
        cmocka_unit_test(each_mismatch_is_named_once_and_forgotten),
        cmocka_unit_test(both_ends_name_an_mtu_mismatch_until_it_is_mended),
        cmocka_unit_test(neighbors_and_rejections_are_bounded),
        cmocka_unit_test(harmless_changes_keep_the_adjacency),
        cmocka_unit_test(renumbering_and_removal_withdraw_what_was_there),
        cmocka_unit_test(passive_interface_is_advertised_and_silent),
        cmocka_unit_test(goodbye_takes_us_out_at_once),
        cmocka_unit_test(sixty_four_parallel_links_make_a_router_lsa_beyond_the_mtu),
        cmocka_unit_test(too_many_subnets_cost_stubs_and_no_adjacency),
        cmocka_unit_test(an_answer_that_waited_is_void_once_the_slave_starts_over),
        cmocka_unit_test(what_was_flooded_to_a_waiting_master_follows_at_once),
        cmocka_unit_test(a_mesh_with_one_turn_at_each_router_comes_up_without_a_stall),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
