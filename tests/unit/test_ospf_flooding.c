/* The life of an LSA: origination and its pace, flooding and its scopes, restarts, ageing and wrap. */
#include "tests/unit/ospf_sim.h"

#define LIMIT SECONDS(40)
#define PREFIX IP(192, 0, 2, 0)
#define STRANGER IP(9, 9, 9, 9)

static const struct ospf_external route = {.metric = 20, .type2 = true};
static const uint8_t external_body[] = {255, 255, 255, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0};

static struct sim *quiet(struct sim *sim)
{
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    sim_run(sim, SECONDS(15));
    return sim;
}

static struct ospf_lsa *router_lsa(const struct sim_router *at, const struct sim_router *of)
{
    return sim_lsa(at, OSPF_LSA_ROUTER, of->id, of->id);
}

static struct ospf_lsa_header header_of(uint32_t type, uint32_t id, uint32_t router, int32_t sequence)
{
    return (struct ospf_lsa_header){.key = {type, id, router, 0}, .sequence = sequence};
}

static usec time_cost_change(struct sim_port *port)
{
    struct sim *sim = port->router->sim;
    const struct ospf_lsa *lsa = router_lsa(port->router, port->router);
    int32_t sequence = lsa->header.sequence;
    usec start = sim->clock.now;

    port->settings.cost++;
    sim_apply(port);
    SIM_RUN_UNTIL(sim, LIMIT, lsa->header.sequence != sequence);
    return (sim->clock.now - start) / MILLISECONDS(1);
}

static void origination_backs_off_and_recovers(void **state)
{
    static const usec expected[] = {10, 1000, 2000, 4000, 5000, 5000};
    struct sim *sim = quiet(sim_new_chain(1, 2));

    (void)state;
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_int_equal(time_cost_change(sim_port(sim, 1, 1)), expected[i]);
    sim_run(sim, SECONDS(10));
    assert_int_equal(time_cost_change(sim_port(sim, 1, 1)), 10);
    assert_int_equal(time_cost_change(sim_port(sim, 1, 1)), 1000);
    sim_free(sim);
}

static usec time_graph(struct sim *sim, uint32_t new_router)
{
    const struct ospf_routes *routes = &sim_router(sim, 2)->ospf->routes;
    uint64_t count = routes->graph_count;
    usec start = sim->clock.now;

    sim_inject_lsa(sim_port(sim, 1, 1), sim_port(sim, 2, 1),
                   header_of(OSPF_LSA_ROUTER, new_router, new_router, 1), "\0\0\0", 4);
    SIM_RUN_UNTIL(sim, LIMIT, routes->graph_count > count);
    return (sim->clock.now - start) / MILLISECONDS(1);
}

static void graphs_back_off_and_recover(void **state)
{
    static const usec expected[] = {50, 100, 200, 400, 800, 1600, 3200, 5000, 5000};
    struct sim *sim = quiet(sim_new_chain(1, 2));

    (void)state;
    for (uint32_t i = 0; i < COUNT_OF(expected); i++)
        assert_int_equal(time_graph(sim, STRANGER + i), expected[i]);
    sim_run(sim, SECONDS(10));
    assert_int_equal(time_graph(sim, STRANGER - 1), 50);
    sim_free(sim);
}

static void an_instance_that_came_too_soon_is_sent_again_early(void **state)
{
    struct sim *sim = quiet(sim_new_chain(1, 3));
    struct sim_port *from = sim_port(sim, 1, 1), *to = sim_port(sim, 2, 1);
    struct sim_router *stock = sim_router(sim, 3);

    (void)state;
    stock->ospf->pace.min_arrival = SECONDS(1);
    for (int32_t sequence = 1; sequence <= 3; sequence++) {
        sim_inject_lsa(from, to, header_of(OSPF_LSA_EXTERNAL, PREFIX, STRANGER, sequence), external_body, 16);
        sim_run(sim, MILLISECONDS(150));
    }
    assert_int_equal(to->router->ospf->drops[OSPF_DROP_LSA_TOO_SOON], 1);
    assert_int_equal(stock->ospf->drops[OSPF_DROP_LSA_TOO_SOON], 1);
    SIM_RUN_UNTIL(sim, SECONDS(1), sim_lsa(stock, OSPF_LSA_EXTERNAL, PREFIX, STRANGER)->header.sequence == 3);
    sim_free(sim);
}

static void a_lan_needs_no_retransmissions_whoever_floods(void **state)
{
    struct sim *sim = quiet(sim_new_lan(1, 4));

    (void)state;
    VEC_EACH (router, &sim->routers) {
        uint64_t updates = 0;

        VEC_EACH (port, &sim->links.items[0]->ports)
            sim_interface(*port)->packets_sent[OSPF_UPDATE] = 0;
        (*router)->ports.items[0]->settings.cost++;
        sim_apply((*router)->ports.items[0]);
        sim_settle(sim, SECONDS(1));
        VEC_EACH (port, &sim->links.items[0]->ports)
            updates += sim_interface(*port)->packets_sent[OSPF_UPDATE];
        assert_int_equal(updates,
                         ospf_interface_is_dr_or_backup(sim_interface((*router)->ports.items[0])) ? 1 : 2);
    }
    sim_free(sim);
}

static void an_older_instance_is_answered_with_ours(void **state)
{
    struct sim *sim = quiet(sim_new_chain(1, 2));
    struct sim_port *from = sim_port(sim, 1, 1), *to = sim_port(sim, 2, 1);

    (void)state;
    sim_inject_lsa(from, to, header_of(OSPF_LSA_EXTERNAL, PREFIX, STRANGER, 5), external_body, 16);
    sim_run(sim, SECONDS(1));
    assert_null(sim_lsa(from->router, OSPF_LSA_EXTERNAL, PREFIX, STRANGER));
    sim_inject_lsa(from, to, header_of(OSPF_LSA_EXTERNAL, PREFIX, STRANGER, 4), external_body, 16);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_lsa(from->router, OSPF_LSA_EXTERNAL, PREFIX, STRANGER)->header.sequence, 5);
    sim_free(sim);
}

static void a_restart_supersedes_or_flushes_stale_lsas(void **state)
{
    struct sim *sim = quiet(sim_new_lan(1, 3));
    struct sim_router *witness = sim_router(sim, 1), *restarter = sim_router(sim, 3);
    struct sim_port *port = sim_port(sim, 3, 1);

    (void)state;
    for (uint32_t metric = 1; metric <= 3; metric++) {
        for (uint32_t i = 0; i < 3; i++)
            sim_set_external(restarter, PREFIX + i, 32, &(struct ospf_external){.metric = metric});
        sim_settle(sim, LIMIT);
    }

    int32_t sequence = router_lsa(witness, restarter)->header.sequence;

    assert_non_null(sim_lsa(witness, OSPF_LSA_NETWORK, sim_address(port), restarter->id));
    sim_stop(restarter);
    sim_start(restarter);
    /* One route is known at once, one is learnt late, and one is gone. */
    sim_set_external(restarter, PREFIX, 32, &(struct ospf_external){.metric = 50});
    sim_run(sim, SECONDS(4));
    assert_non_null(sim_lsa(restarter, OSPF_LSA_EXTERNAL, PREFIX + 1, restarter->id));
    sim_set_external(restarter, PREFIX + 1, 32, &(struct ospf_external){.metric = 3});
    sim_settle(sim, LIMIT);
    assert_true(router_lsa(witness, restarter)->header.sequence > sequence);
    assert_null(sim_lsa(witness, OSPF_LSA_NETWORK, sim_address(port), restarter->id));
    assert_int_equal(sim_cost(witness, PREFIX, 32), 60);
    assert_int_equal(sim_lsa(witness, OSPF_LSA_EXTERNAL, PREFIX + 1, restarter->id)->header.sequence,
                     OSPF_INITIAL_SEQUENCE + 3);
    assert_null(sim_lsa(witness, OSPF_LSA_EXTERNAL, PREFIX + 2, restarter->id));
    sim_free(sim);
}

static void a_new_router_id_flushes_the_old_network_lsa(void **state)
{
    struct sim *sim = quiet(sim_new_lan(1, 2));
    struct sim_port *port = sim_port(sim, 2, 1);
    uint32_t old_id = port->router->id;

    (void)state;
    sim_stop(port->router);
    port->router->id += 100;
    sim_start(port->router);
    sim_settle(sim, LIMIT);
    assert_null(sim_lsa(sim_router(sim, 1), OSPF_LSA_NETWORK, sim_address(port), old_id));
    assert_int_equal(sim_cost(sim_router(sim, 1), port->router->id, 32), 10);
    sim_free(sim);
}

static void an_inherited_address_flushes_the_old_network_lsa(void **state)
{
    struct sim *sim = quiet(sim_new_lan(1, 3));
    struct sim_port *heir = sim_port(sim, 1, 1), *gone = sim_port(sim, 3, 1);

    (void)state;
    sim_stop(gone->router);
    sim_settle(sim, LIMIT);
    assert_non_null(sim_lsa(sim_router(sim, 2), OSPF_LSA_NETWORK, sim_address(gone), gone->router->id));
    heir->addresses[0] = gone->addresses[0];
    sim_apply(heir);
    sim_settle(sim, LIMIT);
    assert_null(sim_lsa(sim_router(sim, 2), OSPF_LSA_NETWORK, sim_address(gone), gone->router->id));
    sim_free(sim);
}

/* Some routers keep a flushed LSA for a while, and answer a lower sequence number with it. */
static void a_flushed_copy_of_a_wanted_lsa_is_outnumbered(void **state)
{
    struct sim *sim = quiet(sim_new_chain(1, 2));
    struct sim_router *origin = sim_router(sim, 2);
    struct ospf_lsa_header flushed = header_of(OSPF_LSA_EXTERNAL, PREFIX, origin->id, 77);

    (void)state;
    sim_set_external(origin, PREFIX, 24, &route);
    sim_run(sim, MILLISECONDS(20));
    flushed.age = OSPF_MAX_AGE;
    sim_inject_lsa(sim_port(sim, 1, 1), sim_port(sim, 2, 1), flushed, external_body, 16);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_lsa(sim_router(sim, 1), OSPF_LSA_EXTERNAL, PREFIX, origin->id)->header.sequence, 78);
    sim_free(sim);
}

static void a_distant_twin_is_reported(void **state)
{
    struct sim *sim = sim_new_chain(1, 4);

    (void)state;
    sim_router(sim, 4)->id = sim_router(sim, 1)->id;
    sim_start_all(sim);
    sim_run(sim, SECONDS(300));
    assert_int_equal(sim_count_logs(sim_router(sim, 1), "another router has the id 10.255.0.1"), 1);
    assert_true(sim_router(sim, 1)->ospf->origination.count < 70);
    sim_free(sim);
}

static void sequence_numbers_wrap(void **state)
{
    (void)state;
    for (int32_t below = 0; below < 2; below++) {
        struct sim *sim = quiet(sim_new_chain(1, 3));
        struct sim_router *origin = sim_router(sim, 1), *far = sim_router(sim, 3);

        sim_inject_lsa(sim_port(sim, 3, 1), sim_port(sim, 2, 2),
                       header_of(OSPF_LSA_ROUTER, origin->id, origin->id, OSPF_MAX_SEQUENCE - below),
                       "\0\0\0", 4);
        sim_settle(sim, LIMIT);
        if (below) {
            assert_int_equal(router_lsa(far, origin)->header.sequence, OSPF_MAX_SEQUENCE);
            sim_run(sim, SECONDS(OSPF_REFRESH_AGE + 10));
            sim_settle(sim, LIMIT);
        }
        assert_true(router_lsa(far, origin)->header.sequence == OSPF_INITIAL_SEQUENCE);
        assert_int_equal(sim_cost(far, origin->id, 32), 20);
        sim_free(sim);
    }
}

static void the_living_refresh_and_the_dead_age_out(void **state)
{
    struct sim *sim = quiet(sim_new_chain(1, 3));
    struct sim_router *witness = sim_router(sim, 1), *living = sim_router(sim, 2), *dead = sim_router(sim, 3);

    (void)state;
    sim_set_external(dead, PREFIX, 24, &route);
    sim_settle(sim, LIMIT);
    sim_stop(dead);
    sim_settle(sim, LIMIT);

    int32_t sequence = router_lsa(witness, living)->header.sequence;
    uint64_t graphs = witness->ospf->routes.graph_count;

    sim_run(sim, SECONDS(1810));
    assert_int_equal(router_lsa(witness, living)->header.sequence, sequence + 1);
    assert_int_equal(witness->ospf->routes.graph_count, graphs);
    sim_run(sim, SECONDS(1750));
    assert_in_range(ospf_lsa_age(router_lsa(witness, dead), sim->clock.now), 3560, 3590);
    sim_run(sim, SECONDS(45));
    assert_int_equal(witness->ospf->database.lsas.count, 2);
    assert_int_equal(living->ospf->database.lsas.count, 2);
    assert_int_equal(sim_cost(witness, living->id, 32), 10);
    sim_free(sim);
}

static bool lose_acks(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    (void)packet;
    return decoded->type != OSPF_ACK;
}

static void a_flushed_lsa_stays_until_it_is_acknowledged(void **state)
{
    struct sim *sim = quiet(sim_new_chain(1, 2));
    struct sim_router *origin = sim_router(sim, 1);

    (void)state;
    sim_set_external(origin, PREFIX, 24, &route);
    sim_settle(sim, LIMIT);
    sim->filter = lose_acks;
    sim_set_external(origin, PREFIX, 24, NULL);
    sim_run(sim, SECONDS(20));
    assert_null(sim_route(sim_router(sim, 2), PREFIX, 24));
    assert_true(ospf_lsa_is_flushed(sim_lsa(origin, OSPF_LSA_EXTERNAL, PREFIX, origin->id)));
    sim->filter = NULL;
    SIM_RUN_UNTIL(sim, SECONDS(41), !sim_lsa(origin, OSPF_LSA_EXTERNAL, PREFIX, origin->id));
    sim_free(sim);
}

/* Makes router 4 look as if it knew nothing of opaque LSAs. */
static bool hide_bit_o(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    if (decoded->type == OSPF_DESCRIPTION && packet->from->router->id == IP(10, 255, 0, 4)) {
        packet->bytes[OSPF_HEADER_SIZE + 2] &= ~OSPF_OPTION_O;
        sim_reseal(packet->bytes, decoded->whole.left);
    }
    return true;
}

static void assert_opaque(const struct sim_router *router, size_t link_scope, size_t wider)
{
    assert_int_equal(router->ospf->database.counts[OSPF_LSA_OPAQUE_LINK], link_scope);
    assert_int_equal(router->ospf->database.counts[OSPF_LSA_OPAQUE_AREA], wider);
    assert_int_equal(router->ospf->database.counts[OSPF_LSA_OPAQUE_AS], wider);
}

static void opaque_lsas_keep_to_their_scope_and_to_capable_routers(void **state)
{
    struct sim *sim = sim_new_lan(1, 3);
    struct sim_router *designated = sim_router(sim, 3), *plain = sim_add_router(sim),
                      *far = sim_add_router(sim);

    (void)state;
    sim_connect(designated, plain);
    sim_connect(designated, far);
    sim->filter = hide_bit_o;
    quiet(sim);
    for (uint32_t type = OSPF_LSA_OPAQUE_LINK; type <= OSPF_LSA_OPAQUE_AS; type++)
        sim_inject_lsa(sim_port(sim, 1, 1), sim_port(sim, 3, 1),
                       header_of(type, IP(200, 0, 0, 1), STRANGER, 1), "opaque!", 8);
    /* First by flooding, then by database exchange. */
    for (int round = 0; round < 2; round++) {
        sim_settle(sim, LIMIT);
        assert_opaque(sim_router(sim, 2), 1, 1);
        assert_opaque(far, 0, 1);
        assert_opaque(plain, 0, 0);
        assert_string_equal((char *)sim_lsa(far, OSPF_LSA_OPAQUE_AS, IP(200, 0, 0, 1), STRANGER)->body,
                            "opaque!");
        sim_stop(sim_router(sim, 2));
        sim_stop(plain);
        sim_stop(far);
        sim_start_all(sim);
    }
    sim_set_link(sim->links.items[0], false);
    assert_opaque(designated, 0, 1);
    sim_free(sim);
}

/* The default hold is exactly the standard MinLSArrival, so the least delay of one instance makes the next
 * too early. */
static void an_instance_that_a_delay_made_too_soon_is_sent_again_early(void **state)
{
    struct sim *sim = quiet(sim_new_chain(1, 2));
    struct sim_router *origin = sim_router(sim, 1), *stock = sim_router(sim, 2);

    (void)state;
    stock->ospf->pace.min_arrival = SECONDS(1);
    stock->busy = true;
    time_cost_change(sim_port(sim, 1, 1));
    sim_run(sim, MILLISECONDS(5));
    stock->busy = false;
    sim_serve(stock);
    time_cost_change(sim_port(sim, 1, 1));
    SIM_RUN_UNTIL(sim, MILLISECONDS(1100),
                  router_lsa(stock, origin)->header.sequence == router_lsa(origin, origin)->header.sequence);
    assert_int_equal(stock->ospf->drops[OSPF_DROP_LSA_TOO_SOON], 1);
    sim_free(sim);
}

static void announce(struct sim_router *origin, uint32_t first, uint32_t count)
{
    for (uint32_t i = first; i < first + count; i++)
        sim_set_external(origin, IP(100, 64, 0, 0) + i, 32, &route);
}

static size_t externals_at(const struct sim_router *router)
{
    return router->ospf->database.counts[OSPF_LSA_EXTERNAL];
}

/* A busy router on a LAN serves the others' acknowledgments before the update that they answer. */
static void an_acknowledgment_that_overtakes_its_update_counts(void **state)
{
    (void)state;
    for (size_t origin = 1; origin <= 4; origin++) {
        for (size_t late = 1; late <= 4; late++) {
            struct sim *sim = quiet(sim_new_lan(1, 4));

            VEC_EACH (router, &sim->routers)
                (*router)->ospf->retransmissions = 0;
            sim_router(sim, late)->busy = true;
            announce(sim_router(sim, origin), 0, 200);
            sim_run(sim, MILLISECONDS(100));
            sim_router(sim, late)->busy = false;
            sim_serve(sim_router(sim, late));
            sim_settle(sim, LIMIT);
            VEC_EACH (router, &sim->routers)
                assert_int_equal((*router)->ospf->retransmissions, 0);
            sim_free(sim);
        }
    }
}

static bool keep_updates_from(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    return decoded->type != OSPF_UPDATE || packet->to->router != packet->to->router->sim->context;
}

static void a_neighbor_that_acknowledges_nothing_does_not_slow_its_lan(void **state)
{
    struct sim *sim = quiet(sim_new_lan(1, 3));
    struct sim_router *stuck = sim_router(sim, 1), *designated = sim_router(sim, 3);

    (void)state;
    sim->context = stuck;
    sim->filter = keep_updates_from;
    announce(designated, 0, 10000);
    sim_run(sim, SECONDS(60));
    announce(designated, 10000, 10000);
    SIM_RUN_UNTIL(sim, SECONDS(1), externals_at(sim_router(sim, 2)) == 20000);
    sim->filter = NULL;
    sim_settle(sim, SECONDS(120));
    assert_int_equal(externals_at(stuck), 20000);
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(origination_backs_off_and_recovers),
        cmocka_unit_test(graphs_back_off_and_recover),
        cmocka_unit_test(an_instance_that_came_too_soon_is_sent_again_early),
        cmocka_unit_test(a_lan_needs_no_retransmissions_whoever_floods),
        cmocka_unit_test(an_older_instance_is_answered_with_ours),
        cmocka_unit_test(a_restart_supersedes_or_flushes_stale_lsas),
        cmocka_unit_test(a_new_router_id_flushes_the_old_network_lsa),
        cmocka_unit_test(an_inherited_address_flushes_the_old_network_lsa),
        cmocka_unit_test(a_flushed_copy_of_a_wanted_lsa_is_outnumbered),
        cmocka_unit_test(a_distant_twin_is_reported),
        cmocka_unit_test(sequence_numbers_wrap),
        cmocka_unit_test(the_living_refresh_and_the_dead_age_out),
        cmocka_unit_test(a_flushed_lsa_stays_until_it_is_acknowledged),
        cmocka_unit_test(opaque_lsas_keep_to_their_scope_and_to_capable_routers),
        cmocka_unit_test(an_instance_that_a_delay_made_too_soon_is_sent_again_early),
        cmocka_unit_test(an_acknowledgment_that_overtakes_its_update_counts),
        cmocka_unit_test(a_neighbor_that_acknowledges_nothing_does_not_slow_its_lan),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
