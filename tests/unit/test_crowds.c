/* One prefix that is offered very many times. The measure of work is the RIB's count of offers seen. */
#include "tests/unit/isis_sim.h"
#include "tests/unit/ospf_areas.h"

#define COUNT 4000
/* Going through all offers for each would take COUNT / 2. */
#define MOST_PER_OFFER 100
#define CROWDED IP(172, 16, 0, 0)
#define STRANGER 1000 /* the first router that does not exist */

/* So many arrive in a millisecond. */
static void pace(struct clock *clock, uint32_t number)
{
    if (number % 50 == 0)
        simulation_run(clock, MILLISECONDS(1));
}

static void assert_linear(struct clock *clock, struct rib *rib)
{
    simulation_run(clock, SECONDS(1));
    rib_resolve(rib);
    assert_in_range(rib->offers_seen, 1, MOST_PER_OFFER * COUNT);
    rib->offers_seen = 0;
}

/* IS-IS */

/* Each of `count` prefixes `repeats` times, at falling metrics that end with `metric`. */
static void install_lsp(struct isis_level *level, isis_lsp_id id, uint32_t count, uint32_t repeats,
                        uint32_t metric)
{
    uint8_t bytes[ISIS_MAX_LSP_SIZE];
    struct writer pdu = writer_of(bytes, sizeof bytes);
    size_t last = 0;

    isis_pdu_begin(&pdu, &(struct isis_pdu){.kind = ISIS_LSP_PDU,
                                            .level = level->number,
                                            .lsp = {{id, 1, 1000, 0}, BOTH_LEVELS}});
    for (uint32_t i = count * repeats; i--;) {
        uint8_t entry[ISIS_MAX_TLV_SIZE];
        struct writer item = writer_of(entry, sizeof entry);
        struct isis_reach reach = {net_external(i % count, FAMILY_IPV4), .metric = metric + i / count};

        isis_reach_write(&item, &reach);
        isis_tlv_append(&pdu, &last, isis_reach_type(&reach.prefix), &item);
    }
    isis_pdu_set_length(&pdu);
    isis_lsp_set_checksum(&pdu);
    isis_lsp_install(level, reader_of(pdu.start, pdu.used), NULL);
}

/* Router 2 has both levels. It floods to nobody, so router 1 does not dispute what is said in its name. */
static bool only_hellos(struct net_frame *frame, const struct isis_pdu *pdu)
{
    (void)frame;
    return pdu->kind < ISIS_LSP_PDU;
}

static struct net *isis_pair(void)
{
    struct net *net = net_new_chain(1, 2);

    net_place(net_router(net, 2), BOTH_LEVELS, 1);
    net_start_all(net);
    net->filter = only_hellos;
    return net;
}

static void isis_lsps_come_change_and_go(void **state)
{
    struct net *net = isis_pair();
    struct net_router *router = net_router(net, 2);
    struct isis_level *level = &router->isis->levels[1];
    static const uint32_t metrics[] = {50, 30, 0};

    (void)state;
    for (size_t round = 0; round < COUNT_OF(metrics); round++) {
        for (uint32_t i = 0; i < COUNT; i++) {
            install_lsp(level, i < 200 ? net_lsp_id(1, 1 + i) : net_lsp_id(STRANGER + i, 1),
                        metrics[round] > 0, 10, metrics[round] + (i != 100));
            pace(&net->clock, i);
        }
        assert_linear(&net->clock, router->rib);
        assert_int_equal(sim_rib_cost(router->rib, net_external(0, FAMILY_IPV4)),
                         metrics[round] ? 10 + metrics[round] : UNREACHABLE);
    }
    net_free(net);
}

static void isis_repeats_within_an_lsp_count_once(void **state)
{
    struct net *net = isis_pair();
    struct net_router *router = net_router(net, 2);

    (void)state;
    router->rib->offers_seen = 0;
    install_lsp(&router->isis->levels[1], net_lsp_id(1, 1), 1, 150, 7);
    assert_in_range(router->rib->offers_seen, 1, 10);
    assert_int_equal(sim_rib_cost(router->rib, net_external(0, FAMILY_IPV4)), 17);
    net_free(net);
}

static void isis_one_offer_flaps_beside_the_other_level_s_crowd(void **state)
{
    struct net *net = isis_pair();
    struct net_router *router = net_router(net, 2);

    (void)state;
    for (uint32_t i = 0; i < COUNT; i++)
        install_lsp(&router->isis->levels[0], net_lsp_id(STRANGER + i, 1), 1, 1, 1);
    assert_linear(&net->clock, router->rib);
    for (uint32_t i = 1; i <= COUNT; i++) {
        install_lsp(&router->isis->levels[1], net_lsp_id(1, 1), 1, 1, i);
        pace(&net->clock, i);
    }
    assert_linear(&net->clock, router->rib);
    assert_int_equal(sim_rib_cost(router->rib, net_external(0, FAMILY_IPV4)), 10 + COUNT);
    net_free(net);
}

static void isis_many_crowds_take_many_turns(void **state)
{
    struct net *net = isis_pair();
    struct net_router *router = net_router(net, 2);
    const uint32_t lsps = 700, prefixes = 150;

    (void)state;
    for (uint32_t i = 0; i < lsps; i++)
        install_lsp(&router->isis->levels[0], net_lsp_id(STRANGER + i, 1), prefixes, 1, 1);
    isis_leaks_review(router->isis);
    router->rib->offers_seen = 0;
    /* A turn may have a slice of the crowds, and one of the review. */
    for (usec end = net->clock.now + SECONDS(1); sim_step(net, end); router->rib->offers_seen = 0) {
        assert_in_range(router->rib->offers_seen, 0, 2 * (SCAN_METERED_SLICE + 4 * lsps));
    }
    for (uint32_t i = 0; i < prefixes; i++) {
        struct prefix prefix = net_external(i, FAMILY_IPV4);

        assert_int_equal(rib_find(router->rib, &prefix)->destination->offer_count, lsps);
    }
    net_free(net);
}

/* OSPF. A summary's body is the start of an external's. */

static void install_lsa(struct sim_router *router, struct ospf_lsa_key key, struct ospf_external_lsa route)
{
    uint8_t body[OSPF_EXTERNAL_BODY_SIZE];
    struct writer writer = writer_of(body, sizeof body);
    struct ospf_lsa_header header = {.key = key,
                                     .options = key.type == OSPF_LSA_NSSA ? OSPF_OPTION_P : 0,
                                     .length = OSPF_LSA_HEADER_SIZE +
                                               (key.type == OSPF_LSA_SUMMARY ? 8 : sizeof body)};

    ospf_external_lsa_write(&writer, &route);
    ospf_database_install(router->ospf, &header, body);
}

static void ospf_one_summary_flaps_beside_a_crowd_of_externals(void **state)
{
    struct sim *sim = row(NULL);
    struct sim_router *router = sim_router(sim, 1);

    (void)state;
    for (uint32_t i = 0; i < COUNT; i++)
        install_lsa(router, (struct ospf_lsa_key){OSPF_LSA_EXTERNAL, CROWDED, STRANGER + i, 0},
                    (struct ospf_external_lsa){ipv4_mask(16), .metric = 1});
    assert_linear(&sim->clock, router->rib);
    for (uint32_t i = 1; i <= COUNT; i++) {
        install_lsa(router, (struct ospf_lsa_key){OSPF_LSA_SUMMARY, CROWDED, LOOPBACK(2), 0},
                    (struct ospf_external_lsa){ipv4_mask(16), .metric = i});
        pace(&sim->clock, i);
    }
    assert_linear(&sim->clock, router->rib);
    assert_int_equal(sim_cost(router, CROWDED, 16), 10 + COUNT);
    sim_free(sim);
}

/* First each one's forwarding address lies in the crowded prefix itself, and leads nowhere. */
static void ospf_translates_one_of_a_crowd_with_forwarding_addresses(void **state)
{
    static const struct ospf_area_settings nssa = {.id = 1, .type = OSPF_AREA_NSSA};
    struct sim *sim = row(&nssa);
    struct sim_router *router = sim_router(sim, 2);

    (void)state;
    sim_set_external(sim_router(sim, 4), IP(192, 0, 2, 0), 24, &type2);
    sim_settle(sim, SECONDS(60));
    for (int reachable = false; reachable <= true; reachable++) {
        for (uint32_t i = 0; i < COUNT; i++)
            install_lsa(router, (struct ospf_lsa_key){OSPF_LSA_NSSA, CROWDED + i, LOOPBACK(4), 1},
                        (struct ospf_external_lsa){ipv4_mask(16), .metric = 1 + (i != 77), .tag = i,
                                                   .forwarding = reachable ? LOOPBACK(4) : CROWDED + 1 + i});
        assert_linear(&sim->clock, router->rib);
        assert_int_equal(holds(sim, 1, OSPF_LSA_EXTERNAL, CROWDED, 2), reachable);
    }

    struct ospf_external_lsa translation;

    ospf_external_lsa_decode(ospf_lsa_body(sim_lsa(router, OSPF_LSA_EXTERNAL, CROWDED, LOOPBACK(2))),
                             &translation);
    assert_int_equal(translation.tag, 77);
    assert_int_equal(sim_route(router, CROWDED, 16)->destination->offer_count, 1);
    sim_free(sim);
}

/* Whatever the time that they take to come, for the RIB hears the less often the more there are. */
static void a_growing_crowd_takes_a_bounded_share_of_the_time(void **state)
{
    struct sim *sim = row(NULL);
    struct sim_router *router = sim_router(sim, 1);
    const uint32_t count = 10 * COUNT;
    usec start = sim->clock.now;

    (void)state;
    for (uint32_t i = 0; i < count; i++) {
        install_lsa(router, (struct ospf_lsa_key){OSPF_LSA_EXTERNAL, CROWDED + i, STRANGER, 0},
                    (struct ospf_external_lsa){ipv4_mask(16), .metric = 1});
        pace(&sim->clock, i);
    }
    assert_in_range(router->rib->offers_seen, 1, (sim->clock.now - start) / 2 + (usec)(CROWD + 3) * count);
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(isis_lsps_come_change_and_go),
        cmocka_unit_test(isis_repeats_within_an_lsp_count_once),
        cmocka_unit_test(isis_one_offer_flaps_beside_the_other_level_s_crowd),
        cmocka_unit_test(isis_many_crowds_take_many_turns),
        cmocka_unit_test(ospf_one_summary_flaps_beside_a_crowd_of_externals),
        cmocka_unit_test(ospf_translates_one_of_a_crowd_with_forwarding_addresses),
        cmocka_unit_test(a_growing_crowd_takes_a_bounded_share_of_the_time),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
