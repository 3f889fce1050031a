/* NSSAs and their translators, case by case. */
#include "tests/unit/ospf_areas.h"

static struct ospf_external_lsa external_at(const struct sim *sim, size_t number, uint32_t id, size_t origin)
{
    struct ospf_external_lsa external;

    assert_true(holds(sim, number, OSPF_LSA_EXTERNAL, id, origin));
    ospf_external_lsa_decode(
        ospf_lsa_body(sim_lsa(sim_router(sim, number), OSPF_LSA_EXTERNAL, id, LOOPBACK(origin))), &external);
    return external;
}

static void one_border_router_translates_and_the_other_takes_over(void **state)
{
    struct sim *sim = diamond(&(struct ospf_area_settings){1, OSPF_AREA_NSSA, .default_cost = 1});

    (void)state;
    sim_set_external(sim_router(sim, 4), EXTERNAL, 24, &type2);
    sim_run(sim, SECONDS(60));
    assert_int_equal(external_at(sim, 1, EXTERNAL, 3).forwarding, LOOPBACK(4));
    assert_int_equal(external_at(sim, 1, EXTERNAL, 3).tag, 7);
    assert_false(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));
    assert_int_equal(sim_route(sim_router(sim, 1), EXTERNAL, 24)->destination->path_count, 2);
    assert_int_equal(sim_route(sim_router(sim, 2), EXTERNAL, 24)->destination->kind, RIB_AREA_EXTERNAL);
    assert_int_equal(cost_at(sim, 4, 0, 0), 11);

    sim_set_link(sim->links.items[3], false);
    settled(sim);
    assert_true(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));
    assert_false(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 3));

    sim_set_link(sim->links.items[3], true);
    sim_run(sim, SECONDS(35));
    assert_true(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));
    assert_true(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 3));
    sim_run(sim, SECONDS(25));
    assert_false(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));

    sim_set_external(sim_router(sim, 4), EXTERNAL, 24, NULL);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, EXTERNAL, 24), UNREACHABLE);
    sim_free(sim);
}

static void a_configured_translator_wins(void **state)
{
    struct sim *sim = diamond(&(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});

    (void)state;
    configure(sim_router(sim, 2),
              &(struct ospf_area_settings){1, OSPF_AREA_NSSA, .translator = OSPF_TRANSLATE_ALWAYS,
                                           .hides_forwarding = true});
    sim_set_external(sim_router(sim, 4), EXTERNAL, 24, &type2);
    sim_run(sim, SECONDS(60));
    assert_int_equal(external_at(sim, 1, EXTERNAL, 2).forwarding, 0);
    assert_false(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 3));
    sim_free(sim);
}

/* The examples of RFC 3101 3.2 */
static void a_range_adds_up_externals(void **state)
{
    struct ospf_range range = {prefix_from_ipv4(IP(172, 16, 0, 0), 16), .externals = true};
    struct ospf_area_settings area = {1, OSPF_AREA_NSSA, &range, .range_count = 1};
    struct sim *sim = row(&area);
    struct sim_router *inner = sim_router(sim, 4);

    (void)state;
    sim_set_external(inner, EXTERNAL, 24, &(struct ospf_external){.metric = 10});
    sim_set_external(inner, EXTERNAL + 256, 24, &(struct ospf_external){.metric = 11});
    sim_set_external(inner, EXTERNAL + 512, 24, &(struct ospf_external){.metric = 5, .type2 = true});
    settled(sim);
    assert_true(external_at(sim, 1, IP(172, 16, 0, 0), 2).type2);
    assert_int_equal(external_at(sim, 1, IP(172, 16, 0, 0), 2).metric, 6);
    assert_false(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));

    sim_set_external(inner, EXTERNAL + 512, 24, NULL);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, IP(172, 16, 0, 0), 16), 10 + 20 + 11);

    area.range_count = 0;
    configure_all(sim, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, IP(172, 16, 0, 0), 16), UNREACHABLE);
    assert_int_equal(cost_at(sim, 1, EXTERNAL, 24), 30 + 10);
    sim_free(sim);
}

static void border_routers_take_no_default_from_each_other(void **state)
{
    struct sim *sim = diamond(
        &(struct ospf_area_settings){1, OSPF_AREA_NSSA, .originates_default = true, .default_route = type2});

    (void)state;
    assert_int_equal(sim_route(sim_router(sim, 4), 0, 0)->destination->kind, RIB_AREA_EXTERNAL);
    assert_int_equal(sim_route(sim_router(sim, 4), 0, 0)->destination->path_count, 2);
    for (size_t number = 1; number <= 3; number++)
        assert_int_equal(cost_at(sim, number, 0, 0), UNREACHABLE);
    sim_free(sim);
}

static void the_nssa_default_follows_our_role(void **state)
{
    struct sim *sim = diamond(
        &(struct ospf_area_settings){1, OSPF_AREA_NSSA, .originates_default = true, .default_route = type2});
    struct sim_router *router = sim_router(sim, 2);

    (void)state;
    router->areas.border_rule = OSPF_BORDER_STANDARD;
    sim_stop(router);
    router->area = 1;
    settled(sim);
    assert_int_equal(cost_at(sim, 2, 0, 0), UNREACHABLE);
    sim_set_link(sim->links.items[0], false);
    settled(sim);
    assert_int_equal(cost_at(sim, 2, 0, 0), 20);
    sim_set_link(sim->links.items[0], true);
    settled(sim);
    assert_int_equal(cost_at(sim, 2, 0, 0), UNREACHABLE);
    sim_free(sim);
}

/* From router 3 of a row, with an address of its own to forward to. */
static void inject_nssa_lsa(struct sim *sim, uint32_t id, uint32_t mask, uint32_t metric, int32_t serial)
{
    uint8_t bytes[OSPF_EXTERNAL_BODY_SIZE];
    struct writer body = writer_of(bytes, sizeof bytes);

    ospf_external_lsa_write(&body,
                            &(struct ospf_external_lsa){
                                .mask = mask, .metric = metric, .type2 = true, .forwarding = LOOPBACK(3)});
    sim_inject_lsa(sim_port(sim, 3, 1), sim_port(sim, 2, 2),
                   (struct ospf_lsa_header){.key = {OSPF_LSA_NSSA, id, LOOPBACK(3), 1},
                                            .options = OSPF_OPTION_P,
                                            .sequence = OSPF_INITIAL_SEQUENCE + serial},
                   bytes, sizeof bytes);
}

static struct sim *row_with_nssa(const struct ospf_area_settings *area)
{
    struct sim *sim = row(area);

    ospf_set_redistributing(sim_router(sim, 3)->ospf, true);
    sim_run(sim, SECONDS(20));
    return sim;
}

static void odd_nssa_lsas_are_translated_soundly(void **state)
{
    struct sim *sim = row_with_nssa(&(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});

    (void)state;
    inject_nssa_lsa(sim, EXTERNAL + 255, ipv4_mask(24), 5, 0);
    inject_nssa_lsa(sim, EXTERNAL, ipv4_mask(24), 9, 0);
    inject_nssa_lsa(sim, EXTERNAL + 256, IP(255, 0, 255, 0), 5, 0);
    inject_nssa_lsa(sim, EXTERNAL + 512, ipv4_mask(24), OSPF_LS_INFINITY, 0);
    inject_nssa_lsa(sim, EXTERNAL + 768, ipv4_mask(24), OSPF_LS_INFINITY - 1, 0);
    sim_run(sim, SECONDS(5));
    assert_int_equal(external_at(sim, 1, EXTERNAL, 2).metric, 5);
    assert_int_equal(external_at(sim, 1, EXTERNAL + 768, 2).metric, OSPF_LS_INFINITY - 1);
    assert_int_equal(sim_router(sim, 1)->ospf->database.counts[OSPF_LSA_EXTERNAL], 2);
    sim_free(sim);
}

static void a_translation_follows_its_rivals_forwarding_address(void **state)
{
    struct sim *sim = sim_new(1);

    (void)state;
    join(sim, 1, 2, 0);
    join(sim, 2, 3, 1);
    join(sim, 1, 4, 2);

    struct ospf_range range = {prefix_from_ipv4(LOOPBACK(4), 32), .hidden = true};
    struct ospf_area_settings rival = {2, OSPF_AREA_NSSA, &range, .range_count = 0};

    configure_all(sim, &(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});
    configure(sim_router(sim, 1), &rival);
    configure(sim_router(sim, 4), &rival);
    settled(sim);
    sim_set_external(sim_router(sim, 3), EXTERNAL, 24, &type2);
    sim_set_external(sim_router(sim, 4), EXTERNAL, 24, &(struct ospf_external){.metric = 1});
    settled(sim);
    assert_false(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));
    rival.range_count = 1;
    configure(sim_router(sim, 1), &rival);
    settled(sim);
    assert_true(holds(sim, 1, OSPF_LSA_EXTERNAL, EXTERNAL, 2));
    sim_free(sim);
}

static void bit_e_comes_and_goes_with_an_nssa(void **state)
{
    struct sim *sim = row(&(struct ospf_area_settings){2, .type = OSPF_AREA_NSSA});
    struct sim_port *port = sim_attach(sim_router(sim, 2), sim_add_link(sim, OSPF_POINT_TO_POINT));

    (void)state;
    for (uint32_t area = 1; area <= 3; area++) {
        port->settings.area_id = area;
        sim_apply(port);
        settled(sim);
        assert_int_equal(sim_router(sim, 1)->rib->boundaries.count, area == 2);
    }
    sim_free(sim);
}

static void a_range_keeps_up_with_externals_that_never_rest(void **state)
{
    struct ospf_range range = {prefix_from_ipv4(IP(172, 16, 0, 0), 16), .externals = true};
    struct sim *sim =
        row_with_nssa(&(struct ospf_area_settings){1, OSPF_AREA_NSSA, &range, .range_count = 1});
    struct ospf *border = sim_router(sim, 2)->ospf;
    int32_t serial = 0;

    (void)state;
    border->pace.min_arrival = 0;
    for (uint32_t i = 1; i < 3 * SCAN_SLICE; i++)
        inject_nssa_lsa(sim, EXTERNAL + i, UINT32_MAX, 5, 0);
    for (; serial < 50; serial++, take_turn(sim))
        inject_nssa_lsa(sim, EXTERNAL, UINT32_MAX, 100 + serial, serial);
    assert_true(external_at(sim, 1, IP(172, 16, 0, 0), 2).metric > 100);
    inject_nssa_lsa(sim, EXTERNAL, UINT32_MAX, 1, serial);
    sim_run(sim, SECONDS(20));
    assert_int_equal(external_at(sim, 1, IP(172, 16, 0, 0), 2).metric, 6);
    sim_free(sim);
}

static void the_routes_of_a_large_area_leave_in_slices(void **state)
{
    struct sim *sim = row_with_nssa(&(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});
    struct ospf *border = sim_router(sim, 2)->ospf;
    const size_t count = (size_t)5 * OSPF_WORK_SLICE;

    (void)state;
    for (uint32_t i = 0; i < count; i++)
        inject_nssa_lsa(sim, EXTERNAL + i, UINT32_MAX, 5, 0);
    assert_int_equal(border->externals.adverts.by_prefix.count, count);
    ospf_interface_remove(border, sim_port(sim, 2, 2)->settings.ifindex);
    take_turn(sim);
    assert_int_equal(border->externals.adverts.by_prefix.count, count - OSPF_WORK_SLICE);
    sim_run(sim, SECONDS(1));
    assert_int_equal(border->externals.adverts.by_prefix.count, 0);
    sim_free(sim);
}

static void a_borrowed_address_is_no_forwarding_address(void **state)
{
    struct sim *sim = sim_new(1);

    (void)state;
    join(sim, 1, 2, 0);
    join(sim, 2, 3, 1);
    join(sim, 2, 3, 1);
    configure_all(sim, &(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});
    sim_router(sim, 3)->area = 2;
    for (size_t number = 2; number <= 3; number++) {
        struct sim_port *port = sim_port(sim, number, 4 - number);

        port->addresses[0] = prefix_from_ipv4(LOOPBACK(number), 32);
        port->settings.borrowed = true;
    }
    settled(sim);
    sim_set_external(sim_router(sim, 3), EXTERNAL, 24, &type2);
    settled(sim);
    assert_int_equal(external_at(sim, 1, EXTERNAL, 2).forwarding, sim_address(sim_port(sim, 3, 2)));
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_border_router_translates_and_the_other_takes_over),
        cmocka_unit_test(a_configured_translator_wins),
        cmocka_unit_test(a_range_adds_up_externals),
        cmocka_unit_test(border_routers_take_no_default_from_each_other),
        cmocka_unit_test(the_nssa_default_follows_our_role),
        cmocka_unit_test(odd_nssa_lsas_are_translated_soundly),
        cmocka_unit_test(a_translation_follows_its_rivals_forwarding_address),
        cmocka_unit_test(bit_e_comes_and_goes_with_an_nssa),
        cmocka_unit_test(a_range_keeps_up_with_externals_that_never_rest),
        cmocka_unit_test(the_routes_of_a_large_area_leave_in_slices),
        cmocka_unit_test(a_borrowed_address_is_no_forwarding_address),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
