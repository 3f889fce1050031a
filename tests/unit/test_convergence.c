/* Router 0 over time: when it stamps a generation, how long it holds one, and its local delay. */
#include <setjmp.h>
#include <stdarg.h>

#include "tests/unit/networks.h"

#include <cmocka.h>

#define ROUTERS 8
#define LINK(i) (1u << (i))

struct fixture {
    struct clock clock;
    struct network network;
    struct rib *rib;
};

static int with_nothing(void **state)
{
    *state = NEW(struct fixture);
    return 0;
}

static void start(struct fixture *fixture)
{
    fixture->network.local_delay_only = true;
    fixture->rib = model_run_router(&fixture->network, 0, REPAIR_RMRC, NULL, 0, NULL, &fixture->clock);
}

static int with_ring(void **state)
{
    struct fixture *fixture = *state = NEW(struct fixture);

    fixture->network = network_ring(ROUTERS);
    start(fixture);
    return 0;
}

static int without(void **state)
{
    struct fixture *fixture = *state;

    rib_free(fixture->rib);
    clock_free(&fixture->clock);
    network_free(&fixture->network);
    free(fixture);
    return 0;
}

static void pass(struct fixture *fixture, usec time)
{
    rib_run(fixture->rib, &fixture->clock, fixture->clock.now + time);
}

static void learn(struct fixture *fixture, unsigned failed_links)
{
    struct graph *graph = network_graph(&fixture->network, 0);
    size_t kept = 0;

    VEC_EACH (edge, &graph->edges)
        if (!(failed_links & LINK(edge->link - 1)))
            graph->edges.items[kept++] = *edge;
    graph->edges.count = kept;
    graph_finish(graph);
    rib_set_graph(fixture->rib->scopes, graph);
    pass(fixture, 0);
}

static const struct path *path_to(const struct fixture *fixture, uint32_t router)
{
    struct prefix prefix = model_prefix_of(router);
    const struct rib_destination *destination = rib_find(fixture->rib, &prefix)->destination;

    return destination->path_count ? destination->paths : NULL;
}

static bool holds(const struct fixture *fixture, uint16_t id)
{
    VEC_EACH (generation, &fixture->rib->scopes->backups.generations)
        if ((*generation)->id == id)
            return true;
    return false;
}

static void primaries_come_before_backups(void **state)
{
    struct fixture *fixture = *state;

    fixture->network.links.items[0].metric = 1000;
    rib_set_graph(fixture->rib->scopes, network_graph(&fixture->network, 0));
    rib_resolve(fixture->rib);
    assert_int_equal(path_to(fixture, 2)->primary.neighbor, network_id(7));
    assert_int_equal(path_to(fixture, 2)->backup.kind, REPAIR_NONE);
    assert_true(rib_is_busy(fixture->rib));
    pass(fixture, 0);
    assert_int_equal(path_to(fixture, 2)->backup.kind, REPAIR_BY_LFA);
    assert_false(path_to(fixture, 2)->backup.mark.set);
    pass(fixture, SECONDS(1));
    assert_true(path_to(fixture, 2)->backup.mark.set);
}

static void a_generation_is_stamped_late_and_held_long(void **state)
{
    struct fixture *fixture = *state;
    uint16_t old = path_to(fixture, 2)->backup.mark.generation;

    fixture->network.links.items[4].metric = 11;
    learn(fixture, 0);

    uint16_t fresh = generation_id(fixture->rib->scopes->graph);
    assert_int_not_equal(fresh, old);
    assert_true(holds(fixture, fresh));
    pass(fixture, MILLISECONDS(999));
    assert_int_equal(path_to(fixture, 2)->backup.mark.generation, old);
    pass(fixture, MILLISECONDS(1));
    assert_int_equal(path_to(fixture, 2)->backup.mark.generation, fresh);
    pass(fixture, MILLISECONDS(18999));
    assert_true(holds(fixture, old));
    pass(fixture, MILLISECONDS(1));
    assert_false(holds(fixture, old));
}

static void churn_neither_evicts_nor_outstays_the_stamped_generation(void **state)
{
    struct fixture *fixture = *state;
    uint16_t old = path_to(fixture, 2)->backup.mark.generation;

    for (uint32_t change = 1; change <= 90; change++) {
        fixture->network.links.items[4].metric = 10 + change;
        learn(fixture, 0);
        assert_true(holds(fixture, old));
        assert_true(fixture->rib->scopes->backups.generations.count <= MAX_GENERATIONS);
        assert_int_equal(path_to(fixture, 2)->backup.mark.set, change <= 80);
        pass(fixture, MILLISECONDS(100));
    }
}

static void traffic_stays_on_the_repair_after_a_link_fails(void **state)
{
    struct fixture *fixture = *state;
    struct path before = *path_to(fixture, 1);

    learn(fixture, LINK(0));
    pass(fixture, MILLISECONDS(999));
    before.lost = true;
    assert_true(path_equal(path_to(fixture, 1), &before));
    assert_false(path_to(fixture, 6)->lost);
    pass(fixture, MILLISECONDS(1));
    assert_false(path_to(fixture, 1)->lost);
    assert_int_equal(path_to(fixture, 1)->primary.neighbor, network_id(7));
}

static void a_routers_failure_is_one_event(void **state)
{
    struct fixture *fixture = *state;

    learn(fixture, LINK(0));
    pass(fixture, MILLISECONDS(500));
    learn(fixture, LINK(0) | LINK(1));
    assert_int_equal(fixture->rib->scopes->transition.event, EVENT_ROUTER);
    assert_null(path_to(fixture, 1));
    pass(fixture, MILLISECONDS(999));
    assert_true(path_to(fixture, 2)->lost);
    pass(fixture, MILLISECONDS(1));
    assert_false(path_to(fixture, 2)->lost);
}

static void a_groups_failure_is_one_event(void **state)
{
    struct fixture *fixture = *state;
    uint32_t spare = network_add_link(&fixture->network, 4, 5, 10, 10);

    VEC_PUSH(&fixture->network.links.items[0].groups, 3);
    VEC_PUSH(&fixture->network.links.items[spare].groups, 3);
    learn(fixture, 0);
    pass(fixture, SECONDS(1));
    learn(fixture, LINK(0) | LINK(spare));
    assert_int_equal(fixture->rib->scopes->transition.event, EVENT_GROUP);
    assert_true(path_to(fixture, 2)->lost);
}

static void an_unrelated_change_or_a_heal_ends_the_delay(void **state)
{
    struct fixture *fixture = *state;

    learn(fixture, LINK(0));
    assert_true(path_to(fixture, 2)->lost);
    learn(fixture, 0);
    assert_false(path_to(fixture, 2)->lost);
    pass(fixture, SECONDS(1));
    learn(fixture, LINK(0));
    assert_true(path_to(fixture, 2)->lost);
    fixture->network.links.items[4].metric = 11;
    learn(fixture, LINK(0));
    assert_false(path_to(fixture, 2)->lost);
}

static void without_a_repair_nothing_waits(void **state)
{
    struct fixture *fixture = *state;

    rib_set_mode(fixture->rib, REPAIR_LFA);
    pass(fixture, 0);
    assert_int_equal(path_to(fixture, 2)->backup.kind, REPAIR_NONE);
    learn(fixture, LINK(0));
    assert_int_equal(path_to(fixture, 2)->primary.neighbor, network_id(7));
}

/* The group cuts the ring twice, and only a stock router leads around it. */
static void a_repair_that_the_group_breaks_does_not_wait(void **state)
{
    struct fixture *fixture = *state;
    struct network *network = &fixture->network;
    uint32_t stock = network_add_node(network, "stock", false);

    network->nodes.items[stock].stock = true;
    network_add_link(network, 7, stock, 100, 100);
    network_add_link(network, stock, 2, 100, 100);
    VEC_PUSH(&network->links.items[0].groups, 3);
    VEC_PUSH(&network->links.items[4].groups, 3);
    learn(fixture, 0);
    pass(fixture, SECONDS(1));
    assert_int_equal(path_to(fixture, 2)->backup.kind, REPAIR_BY_RMRC);
    learn(fixture, LINK(0) | LINK(4));
    assert_int_equal(fixture->rib->scopes->transition.event, EVENT_GROUP);
    assert_false(path_to(fixture, 2)->lost);
}

/* Links 0 to 2 join routers 0 to 2 to it. */
static void add_lan(struct network *network)
{
    uint32_t lan = network_add_node(network, "lan", true);

    for (uint32_t router = 0; router < 3; router++)
        network_add_link(network, router, lan, 1, 0);
}

/* Router 3 leads from 0 to 2, and a stock router from 3 to 1. */
static void a_repair_across_a_lan_waits_only_while_the_lan_lives(void **state)
{
    struct fixture *fixture = *state;
    struct network *network = &fixture->network;

    network_add_routers(network, 5);
    network->nodes.items[4].stock = true;
    add_lan(network);
    network_add_link(network, 0, 3, 1, 1);
    network_add_link(network, 3, 2, 5, 5);
    network_add_link(network, 3, 4, 1, 1);
    network_add_link(network, 4, 1, 100, 100);
    start(fixture);
    assert_true(path_to(fixture, 1)->backup.mark.set && !path_to(fixture, 1)->backup.avoids_link);
    learn(fixture, LINK(0));
    assert_true(path_to(fixture, 1)->lost);
    learn(fixture, LINK(0) | LINK(1) | LINK(2));
    assert_false(path_to(fixture, 1)->lost);
}

/* Router 2 takes the LAN with it, as a designated router does. The repair towards router 1 led through it. */
static void a_repair_through_the_failed_router_does_not_wait(void **state)
{
    struct fixture *fixture = *state;
    struct network *network = &fixture->network;

    network_add_routers(network, 4);

    uint32_t lan = network_add_node(network, "lan", true), far = network_add_node(network, "far", false);
    for (uint32_t router = 0; router < 3; router++)
        network_add_link(network, router, lan, router ? 20 : 1, 0);
    network_add_link(network, 3, 2, 1, 1);
    network_add_link(network, 2, far, 5, 5);
    network_add_link(network, 0, 3, 1, 1);
    network_add_link(network, 1, far, 1, 1);
    network_add_link(network, 3, far, 100, 100);
    start(fixture);
    assert_true(path_to(fixture, far)->backup.avoids_neighbor);
    learn(fixture, LINK(0) | LINK(1) | LINK(2) | LINK(3) | LINK(4));
    assert_int_equal(fixture->rib->scopes->transition.event, EVENT_ROUTER);
    assert_false(path_to(fixture, far)->lost);
}

/* Our port fails, with its carrier up. Router 2 on the LAN was the way around router 1. */
static void a_waiting_path_keeps_no_backup_on_its_lan(void **state)
{
    struct fixture *fixture = *state;
    struct network *network = &fixture->network;

    network_add_routers(network, 5);
    add_lan(network);
    network_add_link(network, 1, 3, 1, 1);
    network_add_link(network, 2, 3, 2, 2);
    network_add_link(network, 0, 4, 1, 1);
    network_add_link(network, 4, 1, 10, 10);
    start(fixture);
    assert_int_equal(path_to(fixture, 3)->lan_backup.via.neighbor, network_id(2));
    learn(fixture, LINK(0));
    assert_true(path_to(fixture, 3)->lost);
    assert_int_equal(path_to(fixture, 3)->lan_backup.kind, REPAIR_NONE);
}

static void a_neighbor_that_turns_stock_gets_no_more_marks(void **state)
{
    struct fixture *fixture = *state;

    fixture->network.nodes.items[7].stock = true;
    learn(fixture, 0);
    assert_false(path_to(fixture, 2)->backup.mark.set);
    assert_int_equal(fixture->rib->scopes->backups.generations.count, 2);
    VEC_EACH (held, &fixture->rib->scopes->backups.generations)
        VEC_EACH (hop, &(*held)->hops)
            assert_int_equal(hop->markable, hop->via.neighbor != network_id(7));
    /* Nor does a marked packet go there without its mark, on a way that only the mark can explain. */
    assert_int_equal(generation_step(fixture->rib->scopes->backups.generations.items[0], 1, 7), STEP_NONE);
}

static void two_graphs_never_share_a_generation(void **state)
{
    struct fixture *fixture = *state;
    uint16_t id = generation_id(fixture->rib->scopes->graph);

    for (bool clash = false; !clash;) {
        fixture->network.links.items[4].metric++;

        struct graph *graph = network_graph(&fixture->network, 0);
        clash = generation_id(graph) == id;
        graph_free(graph);
    }
    learn(fixture, 0);
    pass(fixture, MILLISECONDS(999));
    assert_false(holds(fixture, id) || path_to(fixture, 2)->backup.mark.set);
    pass(fixture, MILLISECONDS(1000));
    assert_true(holds(fixture, id));
    assert_false(path_to(fixture, 2)->backup.mark.set);
    pass(fixture, MILLISECONDS(1));
    assert_true(path_to(fixture, 2)->backup.mark.set);
}

#define ON_RING(test) cmocka_unit_test_setup_teardown(test, with_ring, without)
#define ON_ITS_OWN(test) cmocka_unit_test_setup_teardown(test, with_nothing, without)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_RING(primaries_come_before_backups),
        ON_RING(a_generation_is_stamped_late_and_held_long),
        ON_RING(churn_neither_evicts_nor_outstays_the_stamped_generation),
        ON_RING(traffic_stays_on_the_repair_after_a_link_fails),
        ON_RING(a_routers_failure_is_one_event),
        ON_RING(a_groups_failure_is_one_event),
        ON_RING(an_unrelated_change_or_a_heal_ends_the_delay),
        ON_RING(without_a_repair_nothing_waits),
        ON_RING(a_repair_that_the_group_breaks_does_not_wait),
        ON_ITS_OWN(a_repair_across_a_lan_waits_only_while_the_lan_lives),
        ON_ITS_OWN(a_repair_through_the_failed_router_does_not_wait),
        ON_ITS_OWN(a_waiting_path_keeps_no_backup_on_its_lan),
        ON_RING(a_neighbor_that_turns_stock_gets_no_more_marks),
        ON_RING(two_graphs_never_share_a_generation),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
