/* External routes: preference, forwarding addresses, Link State IDs, and very many of them. */
#include "tests/unit/ospf_sim.h"

#define LIMIT SECONDS(40)
#define PREFIX IP(192, 0, 2, 0)
#define FIRST IP(100, 64, 0, 0)

static const struct ospf_external plain = {.metric = 20, .type2 = true};

/* From AddressSanitizer, whose header gcc does not ship. */
size_t allocated_bytes(void) __asm__("__sanitizer_get_current_allocated_bytes");

static struct sim *settled(struct sim *sim)
{
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    return sim;
}

static uint32_t gateway_of(const struct sim_router *router, uint32_t address, unsigned length)
{
    const struct rib_route *route = sim_route(router, address, length);

    return route ? addr_to_ipv4(&route->destination->paths[0].primary.gateway) : 0;
}

static void externals_are_preferred_by_type_metric_and_distance(void **state)
{
    /* Router 2 is 10 from router 1, and 20 from router 4. */
    static const struct {
        struct ospf_external near, far;
        size_t next_hop, paths;
        distance cost;
    } cases[] = {
        {{.metric = 5, .type2 = true}, {.metric = 5, .type2 = true}, 1, 1, 10},
        {{.metric = 6, .type2 = true}, {.metric = 5, .type2 = true}, 3, 1, 20},
        {{.metric = 1, .type2 = true}, {.metric = 900}, 3, 1, 920},
        {{.metric = 14}, {.metric = 5}, 1, 1, 24},
        {{.metric = 15}, {.metric = 5}, 1, 2, 25},
        {{.metric = 16}, {.metric = 5}, 3, 1, 25},
        {{.metric = OSPF_LS_INFINITY}, {.metric = 5, .type2 = true}, 3, 1, 20},
    };
    struct sim *sim = settled(sim_new_chain(1, 4));
    struct sim_router *router = sim_router(sim, 2);

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint64_t graphs = router->ospf->routes.graph_count;

        sim_set_external(sim_router(sim, 1), PREFIX, 24, &cases[i].near);
        sim_set_external(sim_router(sim, 4), PREFIX, 24, &cases[i].far);
        sim_settle(sim, LIMIT);
        assert_int_equal(sim_cost(router, PREFIX, 24), cases[i].cost);
        assert_int_equal(gateway_of(router, PREFIX, 24), sim_address(sim_port(sim, cases[i].next_hop, 1)));
        assert_int_equal(sim_route(router, PREFIX, 24)->destination->path_count, cases[i].paths);
        assert_true(i == 0 || router->ospf->routes.graph_count == graphs);
    }

    /* An internal route beats any external one, which takes over when it goes. */
    sim_set_external(sim_router(sim, 1), sim_router(sim, 4)->id, 32, &(struct ospf_external){.metric = 1});
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_cost(router, sim_router(sim, 4)->id, 32), 20);
    sim_stop(sim_router(sim, 4));
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_cost(router, sim_router(sim, 4)->id, 32), 11);
    sim_free(sim);
}

static void our_own_route_wins_unless_it_is_invented(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_router *router = sim_router(sim, 1);

    (void)state;
    sim_set_external(sim_router(sim, 2), 0, 0, &plain);
    sim_set_external(router, 0, 0, &plain);
    sim_settle(sim, LIMIT);
    assert_null(sim_route(router, 0, 0));
    sim_set_external(router, 0, 0, &(struct ospf_external){.metric = 20, .type2 = true, .invented = true});
    assert_non_null(sim_route(router, 0, 0));
    sim_free(sim);
}

static void only_boundary_routers_count(void **state)
{
    static const uint8_t body[] = {255, 255, 255, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0};
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_router *origin = sim_router(sim, 1), *router = sim_router(sim, 2);

    (void)state;
    sim_inject_lsa(sim_port(sim, 1, 1), sim_port(sim, 2, 1),
                   (struct ospf_lsa_header){.key = {OSPF_LSA_EXTERNAL, PREFIX, origin->id, 0}}, body,
                   sizeof body);
    sim_run(sim, SECONDS(10));
    assert_null(sim_route(router, PREFIX, 24));
    sim_set_external(origin, FIRST, 32, &plain);
    SIM_RUN_UNTIL(sim, LIMIT, sim_cost(router, PREFIX, 24) == 11);
    sim_set_external(origin, FIRST, 32, NULL);
    SIM_RUN_UNTIL(sim, LIMIT, !sim_route(router, PREFIX, 24));
    sim_free(sim);
}

static void forwarding_address_follows_the_gateways_lan(void **state)
{
    struct sim *sim = sim_new_lan(1, 2);
    struct sim_router *origin = sim_router(sim, 1), *beside = sim_router(sim, 2), *far = sim_add_router(sim);
    struct sim_link *link = sim_connect(origin, far);
    uint32_t gateway = sim->links.items[0]->subnet + 99;

    (void)state;
    settled(sim);
    sim_set_external(origin, PREFIX, 24, &(struct ospf_external){.metric = 3, .gateway = gateway});
    sim_set_external(origin, FIRST, 24, &(struct ospf_external){.metric = 3, .gateway = link->subnet + 99});
    sim_settle(sim, LIMIT);
    assert_int_equal(gateway_of(beside, PREFIX, 24), gateway);
    assert_int_equal(gateway_of(beside, FIRST, 24), sim_address(sim_port(sim, 1, 1)));
    assert_int_equal(sim_cost(far, PREFIX, 24), 23);
    sim_set_link(sim->links.items[0], false);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_cost(far, PREFIX, 24), 13);
    sim_set_link(sim->links.items[0], true);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_cost(far, PREFIX, 24), 23);
    sim_free(sim);
}

static uint32_t mask_at(const struct sim_router *router, uint32_t id)
{
    struct reader body = ospf_lsa_body(sim_lsa(router, OSPF_LSA_EXTERNAL, id, router->id));

    return read_u32(&body);
}

static void link_state_ids_follow_appendix_e(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_router *origin = sim_router(sim, 1);

    (void)state;
    for (unsigned length = 24; length; length -= 8) {
        sim_set_external(origin, IP(11, 0, 0, 0), length, &plain);
        sim_settle(sim, LIMIT);
    }
    assert_int_equal(mask_at(origin, IP(11, 0, 0, 0)), ipv4_mask(8));
    assert_int_equal(mask_at(origin, IP(11, 0, 255, 255)), ipv4_mask(16));
    assert_int_equal(mask_at(origin, IP(11, 0, 0, 255)), ipv4_mask(24));

    sim_set_external(origin, IP(11, 0, 0, 255), 32, &plain);
    sim_set_external(origin, IP(11, 0, 0, 0), 32, &plain);
    sim_settle(sim, LIMIT);
    for (unsigned length = 32; length; length -= 8)
        assert_non_null(sim_route(sim_router(sim, 2), IP(11, 0, 0, 0), length));
    assert_non_null(sim_route(sim_router(sim, 2), IP(11, 0, 0, 255), 32));
    sim_free(sim);
}

static void crowded_prefixes_never_lose_a_longest_match(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 5; seed++) {
        struct sim *sim = settled(sim_new_chain(seed, 2));
        bool wanted[33][8] = {{false}};

        for (int round = 0; round < 40; round++) {
            for (int i = 0; i < 5; i++) {
                unsigned length = 29 + sim_random(sim, 4), host = sim_random(sim, 8) & ipv4_mask(length);

                wanted[length][host] = sim_random(sim, 4);
                sim_set_external(sim_router(sim, 1), PREFIX + host, length,
                                 wanted[length][host] ? &plain : NULL);
            }
            sim_settle(sim, LIMIT);
            for (uint32_t host = 0; host < 8; host++) {
                for (unsigned length = 32; length >= 29; length--) {
                    bool expected = wanted[length][host & ipv4_mask(length)];

                    SIM_ASSERT(sim, !!sim_route(sim_router(sim, 2), PREFIX + host, length) == expected);
                    if (expected)
                        break;
                }
            }
        }
        sim_free(sim);
    }
}

static void set_many(struct sim_router *router, uint32_t count, const struct ospf_external *external)
{
    for (uint32_t i = 0; i < count; i++)
        sim_set_external(router, FIRST + i, 32, external);
}

static size_t external_count(const struct sim_router *router)
{
    return router->ospf->database.counts[OSPF_LSA_EXTERNAL];
}

/* The RIB keeps withdrawn routes for its consumer, so this is the engine's own share. */
static size_t bytes_freed_with_engine(struct sim_router *router)
{
    size_t before = allocated_bytes();

    ospf_free(router->ospf);

    size_t freed = before - allocated_bytes();

    rib_free(router->rib);
    router->ospf = NULL;
    return freed;
}

static void a_hundred_thousand_are_flooded_synchronised_and_flushed(void **state)
{
    const uint32_t count = 100000;
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_port *a = sim_port(sim, 1, 1), *b = sim_port(sim, 2, 1);

    (void)state;
    set_many(a->router, count, &plain);
    sim_settle(sim, SECONDS(5));
    assert_int_equal(external_count(b->router), count);
    assert_in_range(sim_interface(a)->packets_sent[OSPF_UPDATE], count / 40, count / 38);
    assert_in_range(sim_interface(b)->packets_sent[OSPF_ACK], count / 72, count / 68);
    assert_in_range(sim_neighbor(a, b)->retransmissions.resent, 0, 2);
    assert_in_range(sim->clock.heap.count, 1, 20);

    assert_in_range(bytes_freed_with_engine(b->router) / count, 100, 180);
    sim_start(b->router);
    sim_settle(sim, SECONDS(5));
    assert_int_equal(sim_cost(b->router, FIRST + count - 1, 32), 10);

    set_many(a->router, count, NULL);
    sim_settle(sim, SECONDS(5));
    assert_int_equal(external_count(a->router) + external_count(b->router), 0);
    assert_null(sim_route(b->router, FIRST + count - 1, 32));
    sim_free(sim);
}

/* Each has other host bits in its id, and a lower metric than the last. */
static void install_for_one_prefix(struct sim_router *router, uint32_t origin, uint32_t count, uint16_t age)
{
    for (uint32_t i = 0; i < count; i++) {
        uint8_t body[OSPF_EXTERNAL_BODY_SIZE];
        struct writer writer = writer_of(body, sizeof body);
        struct ospf_lsa_header header = {
            .key = {OSPF_LSA_EXTERNAL, IP(172, 16, 0, 0) + i, origin, .scope = 0},
            .age = age,
            .length = OSPF_LSA_HEADER_SIZE + sizeof body};

        ospf_external_lsa_write(&writer, &(struct ospf_external_lsa){ipv4_mask(16), .metric = 9000 - i});
        ospf_database_install(router->ospf, &header, body);
    }
    clock_run(&router->sim->clock, router->sim->clock.now + MILLISECONDS(50));
    rib_resolve(router->rib);
}

static void thousands_for_one_prefix_make_few_destinations(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_router *origin = sim_router(sim, 1), *router = sim_router(sim, 2);

    (void)state;
    set_many(origin, 1, &plain);
    sim_settle(sim, SECONDS(10));
    install_for_one_prefix(router, origin->id, 3000, 0);
    assert_int_equal(sim_cost(router, IP(172, 16, 0, 0), 16), 10 + 9000 - 2999);
    install_for_one_prefix(router, origin->id, 3000, OSPF_MAX_AGE);
    assert_null(sim_route(router, IP(172, 16, 0, 0), 16));
    assert_in_range(router->rib->last_id, 1, 100);
    sim_free(sim);
}

struct burst {
    usec start;
    size_t packets, longest;
};

/* A stock neighbour that acknowledges after 2.5 s. Also finds the most updates in any 10 ms. */
static bool acknowledge_lazily(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    struct sim *sim = packet->from->router->sim;
    struct burst *burst = sim->context;

    if (decoded->type == OSPF_ACK)
        packet->delay += SECONDS(2) + MILLISECONDS(500);
    if (decoded->type == OSPF_UPDATE && !burst->start) {
        burst->start = sim->clock.now;
    } else if (decoded->type == OSPF_UPDATE && sim->clock.now - burst->start > MILLISECONDS(10)) {
        burst->start = sim->clock.now;
        burst->packets = 0;
    }
    burst->packets += decoded->type == OSPF_UPDATE;
    burst->longest = MAX(burst->longest, burst->packets);
    return true;
}

static void a_lazy_neighbor_is_paced_and_topology_goes_first(void **state)
{
    const uint32_t count = 40000;
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *a = sim_port(sim, 1, 1), *b = sim_port(sim, 2, 1);
    struct burst burst = {0};

    (void)state;
    settled(sim);
    b->router->ospf->pace.signals = false;
    set_many(a->router, 1, &plain);
    sim_run(sim, SECONDS(20));
    sim->context = &burst;
    sim->filter = acknowledge_lazily;
    set_many(a->router, count, &plain);
    sim_run(sim, SECONDS(2));
    assert_in_range(external_count(b->router), 28000, 30000);
    assert_in_range(burst.longest, 1, 35);

    a->settings.cost++;
    sim_apply(a);

    const struct ospf_lsa *lsa = sim_lsa(b->router, OSPF_LSA_ROUTER, a->router->id, a->router->id);
    int32_t sequence = lsa->header.sequence;

    SIM_RUN_UNTIL(sim, MILLISECONDS(11), lsa->header.sequence > sequence);
    SIM_RUN_UNTIL(sim, SECONDS(1), external_count(b->router) == count);
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_neighbor(a, b)->retransmissions.resent, 0);
    sim_free(sim);
}

static void refreshes_are_spread_out(void **state)
{
    const uint32_t count = 3000;
    struct sim *sim = settled(sim_new_chain(1, 2));
    const struct ospf *ospf = sim_router(sim, 1)->ospf;

    (void)state;
    set_many(sim_router(sim, 1), count, &plain);
    sim_run(sim, SECONDS(1490));
    for (int i = 0; i < 32; i++) {
        uint64_t before = ospf->origination.count;

        sim_run(sim, SECONDS(10));
        assert_in_range(ospf->origination.count - before, 0, count / 15);
    }
    for (uint32_t i = 0; i < count; i++)
        assert_true(
            sim_lsa(sim_router(sim, 2), OSPF_LSA_EXTERNAL, FIRST + i, ospf->router_id)->header.sequence ==
            OSPF_INITIAL_SEQUENCE + 1);
    assert_in_range(bytes_freed_with_engine(sim_router(sim, 1)) / count, 100, 250);
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(externals_are_preferred_by_type_metric_and_distance),
        cmocka_unit_test(our_own_route_wins_unless_it_is_invented),
        cmocka_unit_test(only_boundary_routers_count),
        cmocka_unit_test(forwarding_address_follows_the_gateways_lan),
        cmocka_unit_test(link_state_ids_follow_appendix_e),
        cmocka_unit_test(crowded_prefixes_never_lose_a_longest_match),
        cmocka_unit_test(a_hundred_thousand_are_flooded_synchronised_and_flushed),
        cmocka_unit_test(thousands_for_one_prefix_make_few_destinations),
        cmocka_unit_test(a_lazy_neighbor_is_paced_and_topology_goes_first),
        cmocka_unit_test(refreshes_are_spread_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
