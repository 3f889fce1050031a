/* Border routers, stub areas and NSSAs, case by case. */
#include "tests/unit/ospf_sim.h"

#define LOOPBACK(number) (IP(10, 255, 0, 0) + (number))
#define EXTERNAL IP(172, 16, 1, 0)

static const struct ospf_external type2 = {.metric = 20, .type2 = true, .tag = 7};

static void join(struct sim *sim, size_t a, size_t b, uint32_t area)
{
    while (sim->routers.count < MAX(a, b))
        sim_add_router(sim);

    struct sim_link *link = sim_connect(sim_router(sim, a), sim_router(sim, b));

    /* A loopback lies in the area of its router's first link. */
    VEC_EACH (port, &link->ports) {
        (*port)->settings.area_id = area;
        if ((*port)->router->ports.count == 1)
            (*port)->router->area = area;
    }
}

static void configure(struct sim_router *router, const struct ospf_area_settings *area)
{
    router->areas = (struct ospf_areas_settings){area, .count = 1};
    if (router->ospf)
        ospf_set_areas(router->ospf, &router->areas);
}

static void configure_all(struct sim *sim, const struct ospf_area_settings *area)
{
    VEC_EACH (router, &sim->routers)
        configure(*router, area);
}

static struct sim *settled(struct sim *sim)
{
    sim_start_all(sim);
    sim_settle(sim, SECONDS(120));
    return sim;
}

/* 1 -0- 2 -1- 3 -1- 4 */
static struct sim *row(const struct ospf_area_settings *area)
{
    struct sim *sim = sim_new(1);

    join(sim, 1, 2, 0);
    join(sim, 2, 3, 1);
    join(sim, 3, 4, 1);
    if (area)
        configure_all(sim, area);
    return settled(sim);
}

/* 1 in the backbone, 2 and 3 on the border, and 4 in area 1 */
static struct sim *diamond(const struct ospf_area_settings *area)
{
    struct sim *sim = sim_new(1);

    join(sim, 1, 2, 0);
    join(sim, 1, 3, 0);
    join(sim, 2, 4, 1);
    join(sim, 3, 4, 1);
    if (area)
        configure_all(sim, area);
    return settled(sim);
}

static distance cost_at(const struct sim *sim, size_t number, uint32_t address, unsigned length)
{
    return sim_cost(sim_router(sim, number), address, length);
}

static bool holds(const struct sim *sim, size_t number, enum ospf_lsa_type type, uint32_t id, size_t origin)
{
    const struct ospf_lsa *lsa = sim_lsa(sim_router(sim, number), type, id, LOOPBACK(origin));

    return lsa && !ospf_lsa_is_flushed(lsa);
}

static struct ospf_external_lsa external_at(const struct sim *sim, size_t number, uint32_t id, size_t origin)
{
    struct ospf_external_lsa external;

    assert_true(holds(sim, number, OSPF_LSA_EXTERNAL, id, origin));
    ospf_external_lsa_decode(
        ospf_lsa_body(sim_lsa(sim_router(sim, number), OSPF_LSA_EXTERNAL, id, LOOPBACK(origin))), &external);
    return external;
}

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

/* As in the daemon, where a slice of work takes time. */
static void take_turn(struct sim *sim)
{
    clock_run(&sim->clock, sim->clock.now + MILLISECONDS(20));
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
        cmocka_unit_test(summaries_follow_the_routes),
        cmocka_unit_test(a_flush_does_not_follow_on_the_heels_of_an_old_lsa),
        cmocka_unit_test(a_range_stands_for_its_networks),
        cmocka_unit_test(a_border_router_ignores_the_summary_of_its_own_range),
        cmocka_unit_test(the_host_filters_summaries),
        cmocka_unit_test(a_filter_judges_the_networks_of_a_range),
        cmocka_unit_test(a_stub_area_gets_a_default_in_place_of_externals),
        cmocka_unit_test(a_new_way_to_a_boundary_router_moves_no_route),
        cmocka_unit_test(a_repair_outlasts_the_other_border_routers_new_cost),
        cmocka_unit_test(one_border_router_translates_and_the_other_takes_over),
        cmocka_unit_test(a_configured_translator_wins),
        cmocka_unit_test(a_range_adds_up_externals),
        cmocka_unit_test(border_routers_take_no_default_from_each_other),
        cmocka_unit_test(an_interface_moves_and_its_area_ends),
        cmocka_unit_test(one_area_too_many_is_refused),
        cmocka_unit_test(a_border_router_restarts_unnoticed),
        cmocka_unit_test(help_goes_on_through_changes_that_stay_out_of_the_area),
        cmocka_unit_test(border_routers_without_a_backbone_take_no_stub_default),
        cmocka_unit_test(the_nssa_default_follows_our_role),
        cmocka_unit_test(a_range_goes_and_its_networks_come_at_once),
        cmocka_unit_test(odd_summaries_mislead_nobody),
        cmocka_unit_test(odd_nssa_lsas_are_translated_soundly),
        cmocka_unit_test(a_translation_follows_its_rivals_forwarding_address),
        cmocka_unit_test(bit_e_comes_and_goes_with_an_nssa),
        cmocka_unit_test(a_range_keeps_up_with_externals_that_never_rest),
        cmocka_unit_test(the_routes_of_a_large_area_leave_in_slices),
        cmocka_unit_test(many_summaries_outlast_a_restart),
        cmocka_unit_test(a_borrowed_address_is_no_forwarding_address),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
