#include <setjmp.h>
#include <stdarg.h>

#include "proto/rib/resolve.h"
#include "proto/rib/rib.h"
#include "tests/unit/networks.h"

#include <cmocka.h>

/* Plays the consumer. Returns how many routes it had to write. */
static size_t consume(struct rib *rib)
{
    size_t written = 0;

    rib_run(rib, rib->scopes->backups.clock, NEVER);
    for (struct rib_route *route; (route = rib_next_changed_route(rib));) {
        written += route->installed != rib_wanted(route);
        rib_route_installed(rib, route, rib_wanted(route));
    }
    while (rib_next_changed_destination(rib))
        continue;
    for (struct rib_destination *unused; (unused = rib_next_unused_destination(rib));)
        rib_destination_free(rib, unused);
    return written;
}

/* Links 0-1, 0-2 and 1-2, of which `count` exist. */
static struct graph *triangle(size_t count)
{
    struct network network = {0};

    network_add_routers(&network, 3);
    network_add_link(&network, 0, 2, 10, 10);
    network_add_link(&network, 1, 2, 10, 10);
    network_add_link(&network, 0, 1, 10, 10);
    network.links.count = count;

    struct graph *graph = network_graph(&network, 0);
    network_free(&network);
    return graph;
}

static int with_triangle(void **state)
{
    struct rib *rib = *state = rib_new(NEW(struct clock));

    rib_set_graph(rib->scopes, triangle(3));
    return 0;
}

static int without(void **state)
{
    struct clock *clock = ((struct rib *)*state)->scopes->backups.clock;

    rib_free(*state);
    clock_free(clock);
    free(clock);
    return 0;
}

static struct rib_destination *offer(struct rib *rib, const char *text, const struct rib_offer *offers,
                                     size_t count)
{
    struct prefix prefix;

    assert_true(prefix_parse(text, &prefix));
    rib_set_offers(rib->scopes, &prefix, offers, count);
    consume(rib);
    return count ? rib_find(rib, &prefix)->destination : NULL;
}

static void reconvergence_rewrites_no_route(void **state)
{
    struct rib *rib = *state;

    for (uint32_t i = 0; i < 1000; i++) {
        struct prefix prefix = prefix_from_ipv4(i << 8, 24);

        rib_set_offers(rib->scopes, &prefix, &(struct rib_offer){.node = 2, .rank = i % 7, .cost = i}, 1);
    }
    assert_int_equal(consume(rib), 1000);
    assert_int_equal(rib->destinations.count, 1);

    rib_set_graph(rib->scopes, triangle(2));
    rib_resolve(rib);
    assert_int_equal(rib_next_changed_destination(rib)->paths[0].primary.neighbor, 3);
    assert_int_equal(consume(rib), 0);

    rib_set_graph(rib->scopes, triangle(1));
    assert_int_equal(consume(rib), 1000);
    for (uint32_t i = 0; i < 1000; i++) {
        struct prefix prefix = prefix_from_ipv4(i << 8, 24);

        assert_null(rib_find(rib, &prefix)->installed);
        rib_set_offers(rib->scopes, &prefix, NULL, 0);
    }
    consume(rib);
    assert_int_equal(rib->routes.count + rib->destinations.count, 0);
}

static struct rib_route *offer_from(struct rib *rib, uint32_t number, graph_id node)
{
    struct prefix prefix = prefix_from_ipv4(number << 8, 24);

    rib_set_offers(rib->scopes, &prefix, &(struct rib_offer){.node = node, .rank = 1}, node != 0);
    return rib_find(rib, &prefix);
}

static void requeued_routes_come_once_while_others_come_and_go(void **state)
{
    struct rib *rib = *state;
    unsigned seen[12] = {0};

    for (uint32_t i = 0; i < 10; i++)
        offer_from(rib, i, 2);
    consume(rib);
    rib_requeue_routes(rib, offer_from(rib, 0, 2)->destination);
    assert_int_equal(rib_queued_changes(rib), 10);
    offer_from(rib, 3, 0);
    offer_from(rib, 4, 3);
    offer_from(rib, 10, 2);
    offer_from(rib, 11, 2);
    for (struct rib_route *route; (route = rib_next_changed_route(rib));) {
        seen[addr_to_ipv4(&route->prefix.addr) >> 8]++;
        rib_route_installed(rib, route, rib_wanted(route));
    }
    for (size_t i = 0; i < COUNT_OF(seen); i++)
        assert_int_equal(seen[i], 1);
    consume(rib);
    assert_int_equal(rib_queued_changes(rib), 0);
}

static void a_withdrawal_during_a_write_is_seen(void **state)
{
    struct rib *rib = *state;
    struct rib_route *route = offer_from(rib, 0, 2);

    assert_ptr_equal(rib_next_changed_route(rib), route);
    offer_from(rib, 0, 0);
    rib_route_installed(rib, route, NULL);
    assert_ptr_equal(rib_next_changed_route(rib), route);
    rib_route_installed(rib, route, NULL);
    assert_int_equal(rib->routes.count, 0);
}

static void withdrawing_all_spares_what_is_offered_again(void **state)
{
    struct rib *rib = *state;

    for (uint32_t i = 0; i < 3 * SCAN_SLICE; i++)
        offer_from(rib, i, 2);
    consume(rib);
    rib_withdraw_all(rib->scopes);

    const struct rib_route *again = offer_from(rib, 7, 2);
    assert_int_equal(consume(rib), 3 * SCAN_SLICE - 1);
    assert_int_equal(rib->routes.count, 1);
    assert_non_null(again->installed);
}

static void rank_beats_cost_while_it_is_reachable(void **state)
{
    struct rib *rib = *state;
    const struct rib_offer offers[] = {{.node = 3, .rank = 9}, {.node = 2, .rank = 5, .cost = 1000}};
    struct rib_destination *destination = offer(rib, "192.0.2.0/24", offers, 2);

    assert_int_equal(destination->advertiser, 2);
    rib_set_graph(rib->scopes, triangle(1));
    assert_int_equal(consume(rib), 0);
    assert_int_equal(destination->advertiser, 3);
    assert_int_equal(destination->rank, 9 - 5);
}

static void what_the_root_offers_is_not_installed(void **state)
{
    const struct rib_offer offers[] = {{.node = 1, .cost = 1000}, {.node = 2}};
    struct rib_destination *destination = offer(*state, "192.0.2.0/24", offers, 2);

    assert_int_equal(destination->state, RIB_LOCAL);
    assert_int_equal(destination->installed_count, 0);
}

static void a_forwarding_address_follows_the_longest_internal_route(void **state)
{
    struct rib *rib = *state;
    const struct rib_offer external = {.node = 2, .rank = 1, .forwarding = addr_from_ipv4(0x0a090909)};
    struct rib_destination *destination = offer(rib, "192.0.2.0/24", &external, 1);

    offer(rib, "10.9.9.9/32", &(struct rib_offer){.node = 2, .rank = 1}, 1);
    assert_int_equal(destination->state, RIB_UNREACHABLE);
    offer(rib, "10.0.0.0/8", &(struct rib_offer){.node = 2, .cost = 1}, 1);
    assert_int_equal(destination->paths[0].primary.neighbor, 2);
    offer(rib, "10.9.0.0/16", &(struct rib_offer){.node = 3, .cost = 7}, 1);
    assert_int_equal(destination->paths[0].primary.neighbor, 3);
    assert_int_equal(destination->paths[0].backup.via.neighbor, 2);
    assert_int_equal(destination->cost, 17);

    struct graph *graph = triangle(3);
    VEC_PUSH(&graph->subnets, (struct graph_subnet){{addr_from_ipv4(0x0a090901), 24}, .ifindex = 77});
    rib_set_graph(rib->scopes, graph);
    offer(rib, "10.9.9.0/24", &(struct rib_offer){.node = 1, .cost = 3}, 1);
    assert_int_equal(destination->paths[0].primary.ifindex, 77);
    assert_true(addr_equal(&destination->paths[0].primary.gateway, &external.forwarding));

    /* Without its advertiser the route goes, though the address is still there. */
    rib_set_graph(rib->scopes, triangle(1));
    consume(rib);
    assert_int_equal(destination->state, RIB_UNREACHABLE);
}

static void distance_picks_among_scopes_and_the_route_stays(void **state)
{
    struct rib *rib = *state;
    struct rib_scope *near = &rib->scopes[0], *far = &rib->scopes[1];
    struct prefix prefix = prefix_from_ipv4(0x0a000000, 8);
    struct rib_view view;

    rib_set_preference(near, &(struct rib_preference){.distances = {110}});
    rib_set_preference(far, &(struct rib_preference){.distances = {115}});
    far->protocol = 1;
    rib_set_graph(far, triangle(3));
    rib_set_offers(far, &prefix, &(struct rib_offer){.node = network_id(2), .rank = 1, .cost = 1}, 1);
    rib_set_offers(near, &prefix, &(struct rib_offer){.node = network_id(1), .rank = 9, .cost = 500}, 1);
    consume(rib);

    struct rib_route *route = rib_find(rib, &prefix);
    const struct rib_destination *destination = route->destination;
    const struct rib_route *other = rib_view_route(far, route, &view);

    assert_ptr_equal(destination->scope, near);
    assert_int_equal(route->base_cost + destination->cost, 510);
    assert_int_equal(other->base_cost + other->destination->cost, 11);
    assert_int_not_equal(generation_id(near->graph), generation_id(far->graph));

    rib_set_graph(near, triangle(1));
    rib_resolve(rib);
    assert_ptr_equal(rib_next_changed_route(rib), route);
    assert_ptr_equal(rib_wanted(route), destination);
    assert_ptr_equal(destination->scope, far);
    assert_null(rib_view_route(near, route, &view));

    rib_set_graph(near, triangle(3));
    rib_withdraw_all(near);
    consume(rib);
    assert_int_equal(route->destination->offer_count, 1);
    assert_ptr_equal(route->destination->scope, far);
    assert_int_equal(route->base_cost + route->destination->cost, 11);

    rib_set_graph(far, NULL);
    consume(rib);
    assert_null(rib_wanted(route));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(reconvergence_rewrites_no_route, with_triangle, without),
        cmocka_unit_test_setup_teardown(requeued_routes_come_once_while_others_come_and_go, with_triangle,
                                        without),
        cmocka_unit_test_setup_teardown(a_withdrawal_during_a_write_is_seen, with_triangle, without),
        cmocka_unit_test_setup_teardown(withdrawing_all_spares_what_is_offered_again, with_triangle, without),
        cmocka_unit_test_setup_teardown(rank_beats_cost_while_it_is_reachable, with_triangle, without),
        cmocka_unit_test_setup_teardown(distance_picks_among_scopes_and_the_route_stays, with_triangle,
                                        without),
        cmocka_unit_test_setup_teardown(what_the_root_offers_is_not_installed, with_triangle, without),
        cmocka_unit_test_setup_teardown(a_forwarding_address_follows_the_longest_internal_route,
                                        with_triangle, without),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
