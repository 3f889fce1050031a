/* Unnumbered links, peer addresses and point-to-multipoint networks. */
#include "tests/unit/ospf_sim.h"

static void unnumber(struct sim_link *link, uint16_t cost)
{
    VEC_EACH (port, &link->ports) {
        (*port)->addresses[0] = prefix_from_ipv4((*port)->router->id, 32);
        (*port)->settings.borrowed = (*port)->settings.markable = true;
        (*port)->settings.cost = cost;
    }
}

static size_t links_of(const struct sim_router *router, enum ospf_link_type type)
{
    struct ospf_router_lsa lsa;
    size_t count = 0;

    ospf_router_lsa_decode(ospf_lsa_body(sim_lsa(router, OSPF_LSA_ROUTER, router->id, router->id)), &lsa);
    for (struct ospf_router_link link; ospf_router_link_next(&lsa.links, &link);)
        count += link.type == type;
    return count;
}

/* Router 1's indices 2 to 4 face router 2's 3 to 5, so equal indices are no pair. Router 3 looks on. */
static struct sim *parallel_links(void)
{
    struct sim *sim = sim_new(1);
    struct sim_router *first = sim_add_router(sim), *second = sim_add_router(sim);

    sim_connect(second, sim_add_router(sim));
    for (uint16_t cost = 30; cost >= 10; cost -= 10)
        unnumber(sim_connect(first, second), cost);
    sim_start_all(sim);
    ospf_set_capable(first->ospf, true);
    ospf_set_capable(second->ospf, true);
    return sim;
}

static void expect_pairs(const struct sim *sim, size_t pairs)
{
    const struct graph *graph = sim_router(sim, 3)->rib->scopes->graph;
    size_t marked = 0;

    VEC_EACH (edge, &graph->edges) {
        marked += edge->markable;
        if (edge->twin != GRAPH_NONE)
            assert_int_equal(edge->metric, graph->edges.items[edge->twin].metric);
    }
    assert_int_equal(marked, 2 * pairs);
    VEC_EACH (router, &sim->routers)
        assert_int_equal((*router)->rib->scopes->graph->digest, graph->digest);
}

static void parallel_unnumbered_links_are_paired(void **state)
{
    struct sim *sim = parallel_links();
    struct sim_router *first = sim_router(sim, 1), *second = sim_router(sim, 2);
    struct ospf_lsa *information;

    (void)state;
    sim_settle(sim, SECONDS(60));
    expect_pairs(sim, 3);
    assert_int_equal(links_of(first, OSPF_LINK_STUB), 1);
    assert_int_equal(sim_route(first, second->id, 32)->destination->path_count, 1);
    assert_int_equal(sim_route(first, second->id, 32)->destination->paths->primary.ifindex, 4);

    information = sim_lsa(second, OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, first->id);

    int32_t sequence = information->header.sequence;

    sim_set_link(sim_port(sim, 1, 3)->link, false);
    sim_settle(sim, SECONDS(60));
    expect_pairs(sim, 2);
    assert_int_equal(sim_cost(first, second->id, 32), 20);
    information = sim_lsa(second, OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, first->id);
    assert_int_equal(information->header.sequence, sequence);
    sim_free(sim);
}

static bool strip_lls(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    if (decoded->type == OSPF_HELLO)
        packet->size -= decoded->trailer.left;
    return true;
}

static void links_to_a_stock_router_are_not_paired_by_chance(void **state)
{
    struct sim *sim = parallel_links();

    (void)state;
    sim->filter = strip_lls;
    sim_settle(sim, SECONDS(60));
    expect_pairs(sim, 0);
    assert_int_equal(
        sim_route(sim_router(sim, 1), IP(10, 255, 0, 3), 32)->destination->paths->primary.ifindex, 4);
    sim_free(sim);
}

static struct sim *multipoint(uint64_t seed, size_t count)
{
    struct sim *sim = sim_new(seed);
    struct sim_link *link = sim_add_link(sim, OSPF_POINT_TO_MULTIPOINT);

    for (size_t i = 0; i < count; i++)
        sim_attach(sim_add_router(sim), link);
    sim_start_all(sim);
    return sim;
}

/* Router 1 is the hub. Router 4 neither hears nor sends multicasts. */
static bool hub_and_spokes(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    const struct sim *sim = packet->from->router->sim;
    const struct sim_port *hub = sim_port(sim, 1, 1), *deaf = sim_port(sim, 4, 1);

    (void)decoded;
    if (packet->from == deaf)
        packet->destination = sim_address(hub);
    return (packet->from == hub || packet->to == hub) &&
           (packet->to != deaf || packet->destination == sim_address(deaf));
}

static void spokes_reach_each_other_through_the_hub(void **state)
{
    struct sim *sim = multipoint(2, 4);
    struct sim_router *spoke = sim_router(sim, 2), *deaf = sim_router(sim, 4);

    (void)state;
    sim->filter = hub_and_spokes;
    sim_run(sim, SECONDS(30));
    assert_int_equal(links_of(sim_router(sim, 1), OSPF_LINK_POINT_TO_POINT), 3);
    assert_int_equal(sim_cost(spoke, sim_address(sim_port(sim, 4, 1)), 32), 20);
    assert_int_equal(addr_to_ipv4(&sim_route(spoke, deaf->id, 32)->destination->paths->primary.gateway),
                     sim_address(sim_port(sim, 1, 1)));
    assert_null(sim_route(spoke, sim_port(sim, 1, 1)->link->subnet, 24));

    /* Sooner than any retransmission. */
    sim_set_external(spoke, IP(172, 16, 0, 0), 24, &(struct ospf_external){.metric = 1});
    sim_run(sim, MILLISECONDS(500));
    assert_non_null(sim_lsa(deaf, OSPF_LSA_EXTERNAL, IP(172, 16, 0, 0), spoke->id));
    assert_int_equal(
        ospf_neighbor_retransmission_count(sim_neighbor(sim_port(sim, 2, 1), sim_port(sim, 1, 1))), 0);
    sim_free(sim);
}

static void a_full_mesh_floods_through_loss(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        struct sim *sim = multipoint(seed, 5);

        sim->loss = 10;
        sim->jitter = MILLISECONDS(5);
        for (uint32_t i = 0; i < 200; i++)
            sim_set_external(sim_router(sim, 1 + i % 5), IP(172, 16, i, 0), 24,
                             &(struct ospf_external){.metric = 1});
        sim_settle(sim, SECONDS(300));
        sim_free(sim);
    }
}

static void restarts_are_graceful(void **state)
{
    struct sim *sims[] = {parallel_links(), multipoint(3, 3)};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(sims); i++) {
        struct sim_router *router = sim_router(sims[i], 1);

        sim_settle(sims[i], SECONDS(60));
        ospf_prepare_restart(router->ospf, 120);
        SIM_RUN_UNTIL(sims[i], SECONDS(10), ospf_restart_is_acknowledged(router->ospf));
        sim_stop(router);
        sim_run(sims[i], SECONDS(10));
        router->grace_left = SECONDS(100);
        sim_start(router);
        SIM_RUN_UNTIL(sims[i], SECONDS(30), !ospf_is_restarting(router->ospf));
        assert_int_equal(router->ospf->restart.outcome, RESTART_COMPLETED);
        sim_free(sims[i]);
    }
}

static void a_peer_subnet_fast_hellos_and_unequal_mtus(void **state)
{
    struct sim *sim = sim_new_chain(4, 2);
    struct sim_port *near = sim_port(sim, 1, 1), *far = sim_port(sim, 2, 1);

    (void)state;
    near->settings.peer = prefix_from_ipv4(IP(192, 0, 2, 9), 24);
    far->settings.mtu = 9000;
    VEC_EACH (port, &near->link->ports) {
        (*port)->settings.hello_interval = 0;
        (*port)->settings.dead_interval = 1;
        (*port)->settings.hello_multiplier = *port == near ? 10 : 3;
    }
    sim_start_all(sim);
    sim_run(sim, SECONDS(10));
    assert_int_equal(sim_state(near, far), OSPF_NEIGHBOR_EXSTART);
    assert_in_range(sim_interface(near)->packets_sent[OSPF_HELLO], 100, 112);

    near->settings.ignores_mtu = true;
    sim_apply(near);
    for (uint32_t i = 0; i < 200; i++)
        sim_set_external(far->router, IP(172, 16, i, 0), 24, &(struct ospf_external){.metric = 1});
    sim_settle(sim, SECONDS(60));
    assert_int_equal(sim_cost(far->router, IP(192, 0, 2, 0), 24), 20);
    sim_stop(far->router);
    sim_run(sim, MILLISECONDS(1010));
    assert_int_equal(sim_state(near, far), OSPF_NEIGHBOR_DOWN);
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parallel_unnumbered_links_are_paired),
        cmocka_unit_test(links_to_a_stock_router_are_not_paired_by_chance),
        cmocka_unit_test(spokes_reach_each_other_through_the_hub),
        cmocka_unit_test(a_full_mesh_floods_through_loss),
        cmocka_unit_test(restarts_are_graceful),
        cmocka_unit_test(a_peer_subnet_fast_hellos_and_unequal_mtus),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
