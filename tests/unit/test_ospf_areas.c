/* Border routers, ranges and stub areas, case by case. */
#include "tests/unit/ospf_areas.h"

static void summaries_follow_the_routes(void **state)
{
    struct sim *sim = row(NULL);

    (void)state;
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 32), 30);
    assert_int_equal(cost_at(sim, 4, LOOPBACK(1), 32), 30);
    assert_false(holds(sim, 4, OSPF_LSA_SUMMARY, LOOPBACK(3), 2));
    assert_false(holds(sim, 4, OSPF_LSA_ROUTER, LOOPBACK(1), 1));
    sim_set_link(sim->links.items[2], false);
    settled(sim);
    assert_false(holds(sim, 1, OSPF_LSA_SUMMARY, LOOPBACK(4), 2));
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 32), UNREACHABLE);
    sim_free(sim);
}

static void a_flush_does_not_follow_on_the_heels_of_an_old_lsa(void **state)
{
    static const uint8_t body[] = {255, 255, 255, 0, 0, 0, 0, 5};
    struct ospf_lsa_header header = {{OSPF_LSA_SUMMARY, EXTERNAL, LOOPBACK(3), 1},
                                     .sequence = OSPF_INITIAL_SEQUENCE};
    struct sim *sim = row(NULL);

    (void)state;
    sim_inject_lsa(sim_port(sim, 2, 2), sim_port(sim, 3, 1), header, body, sizeof body);
    sim_run(sim, MILLISECONDS(150));
    assert_true(holds(sim, 3, OSPF_LSA_SUMMARY, EXTERNAL, 3));
    settled(sim);
    assert_false(holds(sim, 4, OSPF_LSA_SUMMARY, EXTERNAL, 3));
    sim_free(sim);
}

static VEC(struct prefix) discards;

static void note_discard(void *context, const struct prefix *range, bool needed)
{
    (void)context;
    discards.count = 0;
    if (needed)
        VEC_PUSH(&discards, *range);
}

static void a_range_stands_for_its_networks(void **state)
{
    struct ospf_range range = {.prefix = prefix_from_ipv4(IP(10, 0, 2, 0), 23)};
    struct ospf_area_settings area = {1, .ranges = &range, .range_count = 1};
    struct sim *sim = row(NULL);
    struct sim_router *border = sim_router(sim, 2);

    (void)state;
    border->ospf->host.discard = note_discard;
    configure(border, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, IP(10, 0, 2, 0), 23), 30);
    assert_int_equal(cost_at(sim, 1, IP(10, 0, 3, 0), 24), UNREACHABLE);
    assert_int_equal(discards.count, 1);

    range.has_cost = true;
    range.cost = 100;
    range.substitute = prefix_from_ipv4(IP(11, 0, 0, 0), 8);
    configure(border, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, IP(10, 0, 2, 0), 23), UNREACHABLE);
    assert_int_equal(cost_at(sim, 1, IP(11, 0, 0, 0), 8), 110);

    range.hidden = true;
    configure(border, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, IP(11, 0, 0, 0), 8), UNREACHABLE);
    assert_int_equal(cost_at(sim, 1, IP(10, 0, 3, 0), 24), UNREACHABLE);
    assert_int_equal(discards.count, 0);

    area.range_count = 0;
    configure(border, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, IP(10, 0, 3, 0), 24), 30);
    sim_free(sim);
    VEC_FREE(&discards);
}

static void a_border_router_ignores_the_summary_of_its_own_range(void **state)
{
    struct ospf_range range = {.prefix = prefix_from_ipv4(IP(10, 255, 0, 4), 30)};
    struct sim *sim = diamond(&(struct ospf_area_settings){1, .ranges = &range, .range_count = 1});

    (void)state;
    assert_int_equal(sim_route(sim_router(sim, 1), LOOPBACK(4), 30)->destination->path_count, 2);
    assert_int_equal(cost_at(sim, 2, LOOPBACK(4), 30), UNREACHABLE);
    sim_set_link(sim->links.items[2], false);
    settled(sim);
    assert_int_equal(cost_at(sim, 2, LOOPBACK(4), 30), 30);
    sim_free(sim);
}

static bool hide_router_4(void *context, const struct prefix *prefix, uint32_t from, uint32_t into)
{
    (void)context;
    return addr_to_ipv4(&prefix->addr) != LOOPBACK(4) || from != 1 || into != 0;
}

static void the_host_filters_summaries(void **state)
{
    struct sim *sim = row(NULL);
    struct sim_router *border = sim_router(sim, 2);

    (void)state;
    border->ospf->host.permits_summary = hide_router_4;
    ospf_set_areas(border->ospf, &border->areas);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 32), UNREACHABLE);
    assert_int_equal(cost_at(sim, 1, LOOPBACK(3), 32), 20);
    sim_free(sim);
}

static void a_filter_judges_the_networks_of_a_range(void **state)
{
    struct ospf_range ranges[] = {{.prefix = prefix_from_ipv4(LOOPBACK(4), 30)},
                                  {.prefix = prefix_from_ipv4(LOOPBACK(0), 24)}};
    struct ospf_area_settings area = {1, .ranges = ranges, .range_count = 1};
    struct sim *sim = row(&area);
    struct sim_router *border = sim_router(sim, 2);

    (void)state;
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 30), 30);
    border->ospf->host.permits_summary = hide_router_4;
    configure(border, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 30), UNREACHABLE);
    area.ranges++;
    configure(border, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 1, LOOPBACK(0), 24), 20);
    sim_free(sim);
}

static void a_stub_area_gets_a_default_in_place_of_externals(void **state)
{
    struct ospf_area_settings area = {1, OSPF_AREA_STUB, .default_cost = 5};
    struct sim *sim = row(NULL);

    (void)state;
    sim_set_external(sim_router(sim, 1), EXTERNAL, 24, &type2);
    settled(sim);
    assert_int_equal(cost_at(sim, 4, EXTERNAL, 24), 30);

    configure(sim_router(sim, 4), &area);
    sim_run(sim, SECONDS(10));
    assert_int_equal(sim_state(sim_port(sim, 3, 2), sim_port(sim, 4, 1)), OSPF_NEIGHBOR_DOWN);
    assert_true(sim_router(sim, 3)->ospf->drops[OSPF_DROP_OPTIONS] > 0);

    configure_all(sim, &area);
    settled(sim);
    assert_int_equal(cost_at(sim, 4, EXTERNAL, 24), UNREACHABLE);
    assert_int_equal(cost_at(sim, 4, 0, 0), 25);
    assert_int_equal(cost_at(sim, 4, LOOPBACK(1), 32), 30);
    assert_false(holds(sim, 4, OSPF_LSA_ASBR_SUMMARY, LOOPBACK(1), 2));
    sim_set_external(sim_router(sim, 1), EXTERNAL + 256, 24, &type2);

    area.no_summaries = true;
    configure(sim_router(sim, 2), &area);
    settled(sim);
    assert_false(holds(sim, 4, OSPF_LSA_EXTERNAL, EXTERNAL + 256, 1));
    assert_int_equal(cost_at(sim, 4, LOOPBACK(1), 32), UNREACHABLE);
    assert_int_equal(cost_at(sim, 4, 0, 0), 25);
    sim_free(sim);
}

static void a_new_way_to_a_boundary_router_moves_no_route(void **state)
{
    struct sim *sim = diamond(NULL);

    (void)state;
    sim_set_external(sim_router(sim, 4), EXTERNAL, 24, &type2);
    settled(sim);

    const struct rib_destination *before = sim_route(sim_router(sim, 1), EXTERNAL, 24)->destination;

    assert_int_equal(before->path_count, 2);
    sim_set_link(sim->links.items[2], false);
    settled(sim);
    assert_ptr_equal(sim_route(sim_router(sim, 1), EXTERNAL, 24)->destination, before);
    assert_int_equal(before->path_count, 1);
    sim_free(sim);
}

static void work(struct sim *sim, usec duration)
{
    for (usec end = sim->clock.now + duration; sim->clock.now < end; sim_run(sim, MILLISECONDS(10)))
        VEC_EACH (router, &sim->routers)
            for (rib_resolve((*router)->rib); rib_work((*router)->rib);)
                continue;
}

static void a_repair_outlasts_the_other_border_routers_new_cost(void **state)
{
    struct sim *sim = sim_new(1);

    (void)state;
    join(sim, 1, 2, 0);
    join(sim, 2, 3, 0);
    join(sim, 1, 3, 0);
    join(sim, 2, 4, 1);
    join(sim, 4, 5, 1);
    join(sim, 5, 6, 1);
    join(sim, 6, 3, 1);
    sim_port(sim, 3, 2)->settings.cost = 30;
    VEC_EACH (router, &sim->routers) {
        VEC_EACH (port, &(*router)->ports)
            (*port)->settings.markable = true;
        sim_start(*router);
        ospf_set_capable((*router)->ospf, true);
    }
    work(sim, SECONDS(40));

    const struct rib_route *route = sim_route(sim_router(sim, 4), LOOPBACK(1), 32);

    VEC_EACH (port, &sim_router(sim, 2)->ports)
        sim_set_link((*port)->link, false);
    work(sim, MILLISECONDS(600));
    assert_int_equal(sim_cost(sim_router(sim, 3), LOOPBACK(1), 32), 30);
    assert_true(route->destination->paths[0].lost);
    assert_int_equal(route->destination->paths[0].backup.target, OSPF_ROUTER_NODE(LOOPBACK(3)));
    work(sim, SECONDS(10));
    assert_false(route->destination->paths[0].lost);
    assert_int_equal(cost_at(sim, 4, LOOPBACK(1), 32), 60);
    sim_free(sim);
}

static void an_interface_moves_and_its_area_ends(void **state)
{
    struct sim *sim = row(NULL);
    struct sim_router *border = sim_router(sim, 2);

    (void)state;
    for (size_t number = 2; number <= 3; number++) {
        sim_port(sim, number, 4 - number)->settings.area_id = 0;
        sim_apply(sim_port(sim, number, 4 - number));
    }
    settled(sim);
    assert_int_equal(border->ospf->areas.count, 1);
    assert_false(border->ospf->border);
    assert_int_equal(border->ospf->database.counts[OSPF_LSA_ROUTER], 3);
    assert_false(holds(sim, 1, OSPF_LSA_SUMMARY, LOOPBACK(4), 2));
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 32), 30);
    sim_free(sim);
}

static void one_area_too_many_is_refused(void **state)
{
    struct sim *sim = sim_new(1);

    (void)state;
    for (uint32_t area = 0; area <= OSPF_MAX_AREAS; area++)
        join(sim, 1, 2 + area, area);
    sim_start_all(sim);
    sim_run(sim, SECONDS(30));
    assert_int_equal(sim_count_logs(sim_router(sim, 1), "a router can be in 16 areas"), 1);
    assert_int_equal(cost_at(sim, 2, LOOPBACK(1 + OSPF_MAX_AREAS), 32), 20);
    assert_int_equal(cost_at(sim, 2, LOOPBACK(2 + OSPF_MAX_AREAS), 32), UNREACHABLE);
    sim_free(sim);
}

static void a_border_router_restarts_unnoticed(void **state)
{
    struct sim *sim = row(&(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});
    struct sim_router *border = sim_router(sim, 2);

    (void)state;
    sim_set_external(sim_router(sim, 4), EXTERNAL, 24, &type2);
    sim_run(sim, SECONDS(30));

    uint64_t before[] = {sim_rib_digest(sim_router(sim, 1)->rib), sim_rib_digest(sim_router(sim, 4)->rib)};

    ospf_prepare_restart(border->ospf, 60);
    SIM_RUN_UNTIL(sim, SECONDS(5), ospf_restart_is_acknowledged(border->ospf));
    sim_stop(border);
    sim_run(sim, SECONDS(6));
    border->grace_left = SECONDS(50);
    sim_start(border);
    for (usec end = sim->clock.now + SECONDS(30); sim_step(sim, end);) {
        SIM_ASSERT(sim, sim_rib_digest(sim_router(sim, 1)->rib) == before[0]);
        SIM_ASSERT(sim, sim_rib_digest(sim_router(sim, 4)->rib) == before[1]);
    }
    assert_int_equal(border->ospf->restart.outcome, RESTART_COMPLETED);
    sim_free(sim);
}

static void help_goes_on_through_changes_that_stay_out_of_the_area(void **state)
{
    struct sim *sim = row(&(struct ospf_area_settings){1, OSPF_AREA_STUB, .no_summaries = true});
    const struct ospf_helping *helping = &sim_router(sim, 2)->ospf->helping;

    (void)state;
    ospf_prepare_restart(sim_router(sim, 3)->ospf, 60);
    SIM_RUN_UNTIL(sim, SECONDS(5), helping->count);
    sim_set_external(sim_router(sim, 1), EXTERNAL, 24, &type2);
    sim_run(sim, SECONDS(10));
    assert_true(holds(sim, 2, OSPF_LSA_EXTERNAL, EXTERNAL, 1));
    assert_int_equal(helping->count, 1);
    sim_port(sim, 2, 2)->settings.cost++;
    sim_apply(sim_port(sim, 2, 2));
    SIM_RUN_UNTIL(sim, SECONDS(10), !helping->count);
    assert_int_equal(helping->outcome, RESTART_TOPOLOGY_CHANGED);
    sim_free(sim);
}

static void border_routers_without_a_backbone_take_no_stub_default(void **state)
{
    struct sim *sim = diamond(&(struct ospf_area_settings){1, .type = OSPF_AREA_STUB});

    (void)state;
    sim_stop(sim_router(sim, 1));
    sim_settle(sim, SECONDS(60));
    assert_int_equal(cost_at(sim, 4, 0, 0), 10);
    assert_int_equal(cost_at(sim, 2, LOOPBACK(3), 32), 20);
    assert_int_equal(cost_at(sim, 2, 0, 0), UNREACHABLE);
    assert_int_equal(cost_at(sim, 3, 0, 0), UNREACHABLE);
    sim_free(sim);
}

static void a_range_goes_and_its_networks_come_at_once(void **state)
{
    struct ospf_range range = {.prefix = prefix_from_ipv4(LOOPBACK(4), 30)};
    struct sim *sim = row(&(struct ospf_area_settings){1, .ranges = &range, .range_count = 1});
    struct addr address = addr_from_ipv4(LOOPBACK(4));
    struct rib *rib = sim_router(sim, 1)->rib;

    (void)state;
    sim_run(sim, SECONDS(20));
    sim_router(sim, 2)->ospf->pace.spf.throttle.delay = SECONDS(3);
    configure(sim_router(sim, 2), &(struct ospf_area_settings){.id = 1});
    for (usec end = sim->clock.now + SECONDS(5); sim_step(sim, end);) {
        rib_resolve(rib);
        SIM_ASSERT(sim, rib_match(rib, &address));
    }
    assert_int_equal(cost_at(sim, 1, LOOPBACK(4), 30), UNREACHABLE);
    sim_free(sim);
}

/* To router 4 of a row. */
static void inject_summary(struct sim *sim, enum ospf_lsa_type type, uint32_t id, uint32_t mask,
                           size_t origin, uint32_t metric)
{
    uint8_t bytes[8];
    struct writer body = writer_of(bytes, sizeof bytes);

    write_u32(&body, mask);
    write_u32(&body, metric);
    sim_inject_lsa(
        sim_port(sim, 3, 2), sim_port(sim, 4, 1),
        (struct ospf_lsa_header){.key = {type, id, LOOPBACK(origin), 1}, .sequence = OSPF_INITIAL_SEQUENCE},
        bytes, sizeof bytes);
}

static void odd_summaries_mislead_nobody(void **state)
{
    struct sim *sim = row(&(struct ospf_area_settings){1, .type = OSPF_AREA_STUB});

    (void)state;
    inject_summary(sim, OSPF_LSA_SUMMARY, EXTERNAL, ipv4_mask(24), 3, 1);
    inject_summary(sim, OSPF_LSA_SUMMARY, EXTERNAL + 1, ipv4_mask(24), 2, OSPF_LS_INFINITY);
    inject_summary(sim, OSPF_LSA_SUMMARY, EXTERNAL + 2, ipv4_mask(24), 4, 1);
    inject_summary(sim, OSPF_LSA_SUMMARY, EXTERNAL + 256, ipv4_mask(24), 2, OSPF_LS_INFINITY - 1);
    inject_summary(sim, OSPF_LSA_SUMMARY, LOOPBACK(4), UINT32_MAX, 2, 0);
    inject_summary(sim, OSPF_LSA_ASBR_SUMMARY, LOOPBACK(1), 0, 2, 1);
    sim_run(sim, SECONDS(10));
    assert_int_equal(cost_at(sim, 4, EXTERNAL, 24), UNREACHABLE);
    assert_false(holds(sim, 4, OSPF_LSA_SUMMARY, EXTERNAL + 2, 4));
    assert_int_equal(cost_at(sim, 4, EXTERNAL + 256, 24), 20 + OSPF_LS_INFINITY - 1);
    assert_null(sim_route(sim_router(sim, 4), LOOPBACK(4), 32));
    assert_int_equal(sim_router(sim, 4)->rib->boundaries.count, 0);
    sim_free(sim);
}

static void many_summaries_outlast_a_restart(void **state)
{
    struct sim *sim = row(NULL);
    struct sim_router *border = sim_router(sim, 2);
    struct sim_port *lan = sim_attach(sim_router(sim, 4), sim_add_link(sim, OSPF_BROADCAST));
    const size_t count = (size_t)4 * OSPF_WORK_SLICE;
    struct prefix *subnets = NEW_ARRAY(struct prefix, count);
    const struct ospf *hearer = sim_router(sim, 1)->ospf;

    (void)state;
    for (uint32_t i = 0; i < count; i++)
        subnets[i] = (struct prefix){addr_from_ipv4(EXTERNAL + 256 * i + 1), 24};
    lan->settings.addresses = subnets;
    lan->settings.address_count = count;
    lan->settings.area_id = 1;
    sim_apply(lan);
    settled(sim);
    sim_run(sim, SECONDS(10));

    size_t heard = hearer->routes.summaries.count;

    assert_true(heard > count);
    ospf_prepare_restart(border->ospf, 60);
    SIM_RUN_UNTIL(sim, SECONDS(5), ospf_restart_is_acknowledged(border->ospf));
    sim_stop(border);
    border->grace_left = SECONDS(50);
    sim_start(border);
    /* So that the first SPF run is the one at the end of the restart. */
    border->ospf->pace.spf.throttle.delay = SECONDS(40);
    timer_stop(&border->ospf->routes.graph_timer);
    for (usec end = sim->clock.now + SECONDS(30); sim->clock.now < end; take_turn(sim))
        SIM_ASSERT(sim, hearer->routes.summaries.count == heard);
    assert_int_equal(border->ospf->restart.outcome, RESTART_COMPLETED);
    sim_free(sim);
    free(subnets);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(summaries_follow_the_routes),
        cmocka_unit_test(a_flush_does_not_follow_on_the_heels_of_an_old_lsa),
        cmocka_unit_test(a_range_stands_for_its_networks),
        cmocka_unit_test(a_border_router_ignores_the_summary_of_its_own_range),
        cmocka_unit_test(the_host_filters_summaries),
        cmocka_unit_test(a_filter_judges_the_networks_of_a_range),
        cmocka_unit_test(a_stub_area_gets_a_default_in_place_of_externals),
        cmocka_unit_test(a_new_way_to_a_boundary_router_moves_no_route),
        cmocka_unit_test(a_repair_outlasts_the_other_border_routers_new_cost),
        cmocka_unit_test(an_interface_moves_and_its_area_ends),
        cmocka_unit_test(one_area_too_many_is_refused),
        cmocka_unit_test(a_border_router_restarts_unnoticed),
        cmocka_unit_test(help_goes_on_through_changes_that_stay_out_of_the_area),
        cmocka_unit_test(border_routers_without_a_backbone_take_no_stub_default),
        cmocka_unit_test(a_range_goes_and_its_networks_come_at_once),
        cmocka_unit_test(odd_summaries_mislead_nobody),
        cmocka_unit_test(many_summaries_outlast_a_restart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
