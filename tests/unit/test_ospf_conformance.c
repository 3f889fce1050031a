/* Corners of RFC 2328 that no ordinary network reaches, in the order of its sections. */
#include "tests/unit/ospf_areas.h"

/* Each Hello's mask goes where the context points, by the number of its link. */
static bool note_mask(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    const struct sim *sim = packet->from->router->sim;

    if (decoded->type == OSPF_HELLO)
        ((uint32_t *)sim->context)[packet->from->link != sim->links.items[0]] = decoded->hello.mask;
    return true;
}

/* 9.5 */
static void a_hello_on_an_unnumbered_link_has_no_mask(void **state)
{
    struct sim *sim = sim_new_chain(1, 3);
    uint32_t masks[] = {1, 1};

    (void)state;
    VEC_EACH (port, &sim->links.items[0]->ports)
        (*port)->addresses[0] = prefix_from_ipv4((*port)->router->id, 32);
    sim->filter = note_mask;
    sim->context = masks;
    settled(sim);
    assert_int_equal(masks[0], 0);
    assert_int_equal(masks[1], ipv4_mask(24));
    sim_free(sim);
}

/* 10.7 and 12.2: a stub area's database has no externals, though its border router does. */
static void a_stub_area_cannot_request_an_external(void **state)
{
    struct sim *sim = row(&(struct ospf_area_settings){1, .type = OSPF_AREA_STUB});
    uint8_t bytes[12];
    struct writer request = writer_of(bytes, sizeof bytes);

    (void)state;
    sim_set_external(sim_router(sim, 1), EXTERNAL, 24, &type2);
    settled(sim);
    write_u32(&request, OSPF_LSA_EXTERNAL);
    write_u32(&request, EXTERNAL);
    write_u32(&request, LOOPBACK(1));
    sim_inject(sim_port(sim, 3, 1), sim_port(sim, 2, 2), OSPF_REQUEST, bytes, sizeof bytes);
    assert_int_equal(sim_state(sim_port(sim, 2, 2), sim_port(sim, 3, 1)), OSPF_NEIGHBOR_EXSTART);
    settled(sim);
    assert_int_equal(sim_router(sim, 3)->ospf->drops[OSPF_DROP_LSA_TYPE], 0);
    sim_free(sim);
}

/* Router 3 speaks by unicast and hears nothing, so it never becomes adjacent. */
static bool count_copies(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    const struct sim *sim = packet->from->router->sim;
    const struct sim_port *outsider = sim_port(sim, 3, 1);

    if (packet->from == outsider)
        packet->destination = sim_address(packet->to);
    ((size_t *)sim->context)[decoded->type] += packet->destination == sim_address(outsider);
    return packet->to != outsider;
}

/* 13.3 (5) and 13.5 */
static void only_adjacent_neighbors_get_unicast_copies_of_floods(void **state)
{
    struct sim *sim = sim_new(1);
    struct sim_link *link = sim_add_link(sim, OSPF_POINT_TO_MULTIPOINT);
    size_t copies[OSPF_PACKET_TYPE_END] = {0};

    (void)state;
    for (size_t i = 0; i < 3; i++)
        sim_attach(sim_add_router(sim), link);
    sim->filter = count_copies;
    sim->context = copies;
    sim_start_all(sim);
    sim_run(sim, SECONDS(20));
    assert_int_equal(sim_cost(sim_router(sim, 1), LOOPBACK(2), 32), 10);
    assert_true(copies[OSPF_HELLO]);
    assert_int_equal(copies[OSPF_UPDATE] + copies[OSPF_ACK], 0);
    sim_free(sim);
}

/* 16.1 (2d). Each router has one /32 on both networks, so the LSAs tell the two links apart by cost alone. */
static void parallel_links_with_one_address_keep_their_costs(void **state)
{
    struct sim *sim = sim_new(1);

    (void)state;
    sim_add_router(sim);
    sim_add_router(sim);
    for (int cost = 50; cost >= 10; cost -= 20) {
        struct sim_link *link = sim_add_link(sim, OSPF_POINT_TO_MULTIPOINT);

        VEC_EACH (router, &sim->routers) {
            struct sim_port *port = sim_attach(*router, link);

            port->addresses[0] = prefix_from_ipv4((*router)->id, 32);
            port->settings.cost = cost;
        }
    }
    for (size_t best = 3; best >= 2; best--) {
        const struct rib_route *route = sim_route(sim_router(settled(sim), 1), LOOPBACK(2), 32);

        assert_int_equal(route->destination->path_count, 1);
        assert_int_equal(route->destination->paths->primary.ifindex,
                         sim_port(sim, 1, best)->settings.ifindex);
        sim_set_link(sim->links.items[best - 1], false);
    }
    sim_free(sim);
}

/* 16.4 (3). Each end advertises the other's subnet, so the forwarding address lies in a stub of our own. */
static void a_forwarding_address_may_lie_in_a_peer_subnet(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *near = sim_port(sim, 1, 1), *far = sim_port(sim, 2, 1);

    (void)state;
    far->addresses[0] = near->settings.peer = prefix_from_ipv4(IP(192, 0, 2, 9), 24);
    far->settings.peer = near->addresses[0];
    near->settings.area_id = far->settings.area_id = 1;
    configure_all(sim, &(struct ospf_area_settings){1, .type = OSPF_AREA_NSSA});
    near->router->area = 1;
    sim_start_all(sim);
    ospf_interface_remove(far->router->ospf, 1); /* or the loopback would give the address */
    sim_set_external(far->router, EXTERNAL, 24, &type2);

    const struct rib_route *route = sim_route(sim_router(settled(sim), 1), EXTERNAL, 24);

    assert_non_null(route);
    assert_int_equal(route->destination->paths->primary.ifindex, near->settings.ifindex);
    assert_int_equal(addr_to_ipv4(&route->destination->paths->primary.gateway), sim_address(far));
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hello_on_an_unnumbered_link_has_no_mask),
        cmocka_unit_test(a_stub_area_cannot_request_an_external),
        cmocka_unit_test(only_adjacent_neighbors_get_unicast_copies_of_floods),
        cmocka_unit_test(parallel_links_with_one_address_keep_their_costs),
        cmocka_unit_test(a_forwarding_address_may_lie_in_a_peer_subnet),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
