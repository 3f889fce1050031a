/* Routes: the graph, both levels and what passes between them, and overloaded routers. */
#include "tests/unit/isis_sim.h"
#include "tests/unit/networks.h"

static struct net *net;

static int finish(void **state)
{
    (void)state;
    net_free(net);
    return 0;
}

static const struct rib_route *route_at(size_t router, struct prefix prefix)
{
    return sim_rib_route(net_router(net, router)->rib, prefix);
}

static distance cost_at(size_t router, struct prefix prefix)
{
    return sim_rib_cost(net_router(net, router)->rib, prefix);
}

/* The one neighbour that the route leads to, or 0 if there is no route. */
static isis_system_id next_router(size_t router, struct prefix prefix)
{
    const struct rib_route *route = route_at(router, prefix);

    if (!route)
        return 0;
    assert_int_equal(route->destination->path_count, 1);
    return route->destination->paths[0].primary.neighbor >> 8 & 0xffff;
}

static const struct graph *graph_at(size_t router)
{
    return isis_level_scope(&net_router(net, router)->isis->levels[1])->graph;
}

static void set_overload(size_t router, bool overload)
{
    net_router(net, router)->settings.overload = overload;
    net_configure(net_router(net, router));
    net_settle(net);
}

/* Levels */

static const struct prefix default_route = {.addr.family = FAMILY_IPV4};

/*  1 - 2 - 4 - 5     Area 1 has 1 to 3, and area 2 the others.
 *   \- 3 -/          1 and 5 have level 1 only. The way through 3 is dearer by 5. */
static void start_areas(bool leak_down)
{
    net = net_new_chain(1, 2);
    for (size_t i = 3; i <= 5; i++)
        net_add_router(net);
    VEC_EACH (each, &net->routers) {
        struct net_router *router = *each;

        net_place(router, router->id == 1 || router->id == 5 ? ISIS_LEVEL_1 : BOTH_LEVELS,
                  1 + (router->id > 3));
        router->settings.leak_down = leak_down ? ISIS_FAMILY(FAMILY_IPV4) : 0;
    }
    net_set_metric(net_connect(net, 1, 3)->ports.items[0], 15);
    net_connect(net, 2, 4);
    net_set_metric(net_connect(net, 3, 4)->ports.items[1], 15);
    net_connect(net, 4, 5);
    net_start_all(net);
}

static void level_1_leaves_by_the_nearest_attached_router(void **state)
{
    (void)state;
    start_areas(false);
    assert_int_equal(next_router(1, default_route), 2);
    assert_int_equal(next_router(1, (struct prefix){.addr.family = FAMILY_IPV6}), 2);
    assert_int_equal(next_router(2, default_route), 0);
    assert_int_equal(net_cost(net, 1, 5), UNREACHABLE);
    assert_int_equal(net_cost(net, 4, 1), 20);
    assert_int_equal(cost_at(2, net_loopback(5, FAMILY_IPV6)), 20);
    /* Level 2 has a cheaper way. */
    assert_int_equal(net_cost(net, 2, 3), 25);
    assert_int_equal(next_router(2, net_loopback(3, FAMILY_IPV4)), 1);

    net_set_link(net_port(net, 2, 2)->link, false);
    net_settle(net);
    assert_int_equal(next_router(1, default_route), 3);
    assert_int_equal(next_router(2, default_route), 1);

    net_router(net, 1)->settings.ignore_attached = true;
    net_configure(net_router(net, 1));
    net_router(net, 4)->settings.send_attached = false;
    net_configure(net_router(net, 4));
    net_settle(net);
    assert_true(!route_at(1, default_route) && !route_at(5, default_route));
}

static void what_leaks_down_never_goes_up_again(void **state)
{
    const struct prefix external = net_external(0, FAMILY_IPV4);

    (void)state;
    start_areas(true);
    net_set_externals(net_router(net, 5), 0, 1, FAMILY_IPV4, true);
    net_settle(net);
    assert_int_equal(cost_at(1, external), 30);
    assert_int_equal(route_at(1, external)->base_rank + route_at(1, external)->destination->rank,
                     ISIS_RANK_DOWN);
    assert_null(route_at(1, net_loopback(5, FAMILY_IPV6)));
    assert_int_equal(next_router(3, external), 4);
    assert_null(table_find(&net_router(net, 4)->isis->levels[1].offers, &external));

    uint64_t originated = net_router(net, 2)->isis->levels[0].originated;

    net_set_externals(net_router(net, 5), 0, 1, FAMILY_IPV4, false);
    net_settle(net);
    for (size_t router = 1; router <= 5; router++)
        assert_null(route_at(router, external));
    assert_int_equal(net_router(net, 2)->isis->levels[0].originated, originated + 1);

    for (size_t router = 2; router <= 3; router++) {
        net_router(net, router)->settings.leak_down = 0;
        net_configure(net_router(net, router));
    }
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 5), UNREACHABLE);
}

/* For a moment each of the two border routers has the other's word for it. */
static void a_prefix_that_two_routers_leak_does_not_count_to_infinity(void **state)
{
    (void)state;
    start_areas(true);
    net_set_metric(net_port(net, 2, 1), 100);
    net_settle(net);
    assert_int_equal(net_cost(net, 4, 1), 25);

    usec began = net->clock.now;

    net_stop(net_router(net, 1));
    net_settle(net);
    assert_true(net->clock.now - began < SECONDS(20));
    for (size_t router = 2; router <= 5; router++)
        assert_int_equal(net_cost(net, router, 1), UNREACHABLE);
}

static void an_overloaded_border_router_draws_no_traffic_of_others(void **state)
{
    (void)state;
    start_areas(true);
    set_overload(2, true);
    assert_int_equal(next_router(1, default_route), 3);
    assert_int_equal(next_router(1, net_loopback(5, FAMILY_IPV4)), 3);
    assert_int_equal(next_router(4, net_loopback(1, FAMILY_IPV4)), 3);
    assert_true(net_cost(net, 4, 2) == 10 && net_cost(net, 1, 2) == 10);
    set_overload(2, false);
    assert_int_equal(next_router(4, net_loopback(1, FAMILY_IPV4)), 2);
}

/* What counts in an LSP */

static void each_family_has_its_own_next_hop(void **state)
{
    (void)state;
    net = net_new_chain(1, 2);

    struct net_port *far = net_port(net, 2, 1);

    net_start_all(net);
    assert_true(addr_equal(&route_at(1, net_loopback(2, FAMILY_IPV4))->destination->paths[0].primary.gateway,
                           &far->addresses[0].addr));
    far->settings.link_local.bytes[14] = 7;
    far->settings.families = ISIS_FAMILY(FAMILY_IPV6);
    far->settings.address_count = 0;
    net_apply(far);
    net_settle(net);
    assert_true(addr_equal(&route_at(1, net_loopback(2, FAMILY_IPV6))->destination->paths[0].primary.gateway,
                           &far->settings.link_local));
    assert_int_equal(net_cost(net, 1, 2), UNREACHABLE);
}

/* RFC 5305 3 and 4, and RFC 5308 2 */
static void the_highest_metrics_and_link_local_prefixes_are_left_out(void **state)
{
    const struct prefix last = net_external(0, FAMILY_IPV4), beyond = net_external(1, FAMILY_IPV6),
                        link_local = {{FAMILY_IPV6, {0xfe, 0x80}}, 64};

    (void)state;
    net = net_new_chain(1, 3);
    net_start_all(net);

    struct isis *isis = net_router(net, 2)->isis;

    isis_external_set(isis, 2, &link_local, &(struct isis_external){.metric = 1});
    net_settle(net);
    assert_null(net_lsp(net_router(net, 1), 2, 2, 1));
    isis_external_set(isis, 2, &last, &(struct isis_external){.metric = ISIS_MAX_PATH_METRIC});
    isis_external_set(isis, 2, &beyond, &(struct isis_external){.metric = ISIS_MAX_PATH_METRIC + 1});
    net_set_metric(net_port(net, 2, 2), ISIS_UNUSABLE_LINK_METRIC - 1);
    net_settle(net);
    assert_true(route_at(1, last) && !route_at(1, beyond));
    assert_int_equal(net_cost(net, 1, 3), 10 + ISIS_UNUSABLE_LINK_METRIC - 1);
    net_set_metric(net_port(net, 2, 2), ISIS_UNUSABLE_LINK_METRIC);
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 3), UNREACHABLE);
}

/* Each end's interface 2 is the other's interface 3. */
static void parallel_links_without_the_handshake_are_not_taken_for_each_other(void **state)
{
    (void)state;
    net = net_new(1);

    struct net_router *a = net_add_router(net), *b = net_add_router(net);
    struct net_link *one = net_add_link(net, false), *other = net_add_link(net, false);

    net_attach(a, one)->settings.no_three_way = true;
    net_attach(a, other)->settings.no_three_way = true;
    net_attach(b, other);
    net_attach(b, one);
    net_start_all(net);
    assert_int_equal(route_at(2, net_loopback(1, FAMILY_IPV4))->destination->path_count, 2);
    assert_int_equal(graph_at(1)->edges.count, 4);
    VEC_EACH (edge, &graph_at(1)->edges)
        assert_int_equal(edge->twin, GRAPH_NONE);
}

/* Random networks. Node `i` is router `i + 1`, as the LANs come last. */

struct trial {
    struct network network;
    struct net_port *ports[4 * RANDOM_NODES][2]; /* by link, at its `a` and its `b` */
    distance least[RANDOM_NODES][RANDOM_NODES];
};

static void build(struct trial *trial)
{
    struct net_link *lans[RANDOM_NODES] = {0};

    VEC_EACH (node, &trial->network.nodes) {
        if (node->lan) {
            lans[node - trial->network.nodes.items] = net_add_link(net, true);
            continue;
        }

        struct net_router *router = net_add_router(net);

        router->settings.capable = !node->stock;
        router->settings.overload = node->overloaded;
    }
    VEC_EACH (link, &trial->network.links) {
        struct net_link *wire = lans[link->b] ? lans[link->b] : net_add_link(net, false);

        for (int end = 0; end < 2 - wire->lan; end++) {
            struct net_port *port = net_attach(net_router(net, (end ? link->b : link->a) + 1), wire);

            trial->ports[link - trial->network.links.items][end] = port;
            port->settings.markable = !link->drops_marks;
            net_set_metric(port, end ? link->metric_back : link->metric);
            /* One end's word is enough. */
            VEC_EACH (group, &link->groups)
                if (wire->lan || (int)*group % 2 == end)
                    port->settings.groups.ids[port->settings.groups.count++] = *group;
        }
    }
}

/* Floyd and Warshall's, through no overloaded router. */
static void find_distances(struct trial *trial)
{
    size_t count = trial->network.nodes.count;

    for (size_t i = 0; i < count * count; i++)
        trial->least[i / count][i % count] = i / count == i % count ? 0 : UNREACHABLE;
    VEC_EACH (link, &trial->network.links) {
        distance *out = &trial->least[link->a][link->b], *back = &trial->least[link->b][link->a];

        if (!trial->ports[link - trial->network.links.items][0]->settings.up)
            continue;
        *out = MIN(*out, link->metric);
        *back = trial->network.nodes.items[link->b].lan ? 0 : MIN(*back, link->metric_back);
    }
    for (size_t via = 0; via < count; via++)
        for (size_t i = 0; i < count * count && !trial->network.nodes.items[via].overloaded; i++) {
            distance *least = &trial->least[i / count][i % count];

            *least = MIN(*least, trial->least[i / count][via] + trial->least[via][i % count]);
        }
}

static bool has_path(const struct rib_route *route, const struct net_port *port, const struct net_port *other)
{
    for (size_t i = 0; route && i < route->destination->path_count; i++) {
        const struct next_hop *hop = &route->destination->paths[i].primary;

        if (hop->ifindex == port->settings.ifindex &&
            (addr_equal(&hop->gateway, &other->addresses[0].addr) ||
             addr_equal(&hop->gateway, &other->settings.link_local)))
            return true;
    }
    return false;
}

static void check_route(const struct trial *trial, size_t from, size_t to, enum family family)
{
    const struct rib_route *route = route_at(from, net_loopback(to, family));
    distance least = trial->least[from - 1][to - 1];

    SIM_ASSERT(net, cost_at(from, net_loopback(to, family)) == least);
    VEC_EACH (port, &net_router(net, from)->ports)
        VEC_EACH (other, &(*port)->link->ports) {
            const struct net_router *next = (*other)->router;
            bool usable = *other != *port && (*port)->settings.up && (*other)->settings.up &&
                          (next->id == to || !next->settings.overload);
            distance cost = (*port)->settings.lanes[1].metric + trial->least[next->id - 1][to - 1];

            SIM_ASSERT(net, has_path(route, *port, *other) == (usable && cost == least));
        }
}

static void check_routes(struct trial *trial)
{
    find_distances(trial);
    for (size_t from = 1; from <= net->routers.count; from++)
        for (size_t to = 1; to <= net->routers.count; to++) {
            if (from != to)
                check_route(trial, from, to, (from + to) % 2 ? FAMILY_IPV4 : FAMILY_IPV6);
            if (trial->least[from - 1][to - 1] < UNREACHABLE)
                SIM_ASSERT(net, graph_at(from)->digest == graph_at(to)->digest);
        }
}

static size_t count_features(const struct graph *graph, size_t *markable)
{
    size_t capable = 0;

    *markable = 0;
    VEC_EACH (node, &graph->nodes)
        capable += node->capable;
    VEC_EACH (edge, &graph->edges) {
        SIM_ASSERT(net, edge->twin != GRAPH_NONE);
        *markable += edge->markable;
    }
    return capable;
}

static void check_graph(const struct trial *trial)
{
    struct graph *planned = network_graph(&trial->network, 0);
    const struct graph *learnt = graph_at(1);
    size_t markable[2];

    SIM_ASSERT(net, count_features(planned, &markable[0]) == count_features(learnt, &markable[1]));
    SIM_ASSERT(net, markable[0] == markable[1] && planned->edges.count == learnt->edges.count &&
                        planned->risks.count == learnt->risks.count);
    graph_free(planned);
}

static void change_at_random(struct trial *trial)
{
    size_t index = sim_random(net, trial->network.links.count), node = sim_random(net, net->routers.count);
    struct network_link *link = &trial->network.links.items[index];

    link->metric = 1 + sim_random(net, 6);
    net_set_metric(trial->ports[index][0], link->metric);
    index = sim_random(net, trial->network.links.count);
    for (int end = 0; end < 2 && trial->ports[index][end]; end++) {
        trial->ports[index][end]->settings.up ^= true;
        net_apply(trial->ports[index][end]);
    }
    set_overload(node + 1, trial->network.nodes.items[node].overloaded ^= true);
}

static void random_networks_equal_brute_force(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 20; seed++) {
        struct trial trial = {.network = network_random(seed, WITH_GROUPS | WITH_STOCK | WITH_OVERLOAD)};

        net = net_new(seed);
        net->jitter = MILLISECONDS(5);
        build(&trial);
        net_start_all(net);
        check_graph(&trial);
        check_routes(&trial);
        for (int round = 0; round < 3; round++) {
            change_at_random(&trial);
            check_routes(&trial);
        }
        net_free(net);
        network_free(&trial.network);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(level_1_leaves_by_the_nearest_attached_router, finish),
        cmocka_unit_test_teardown(what_leaks_down_never_goes_up_again, finish),
        cmocka_unit_test_teardown(a_prefix_that_two_routers_leak_does_not_count_to_infinity, finish),
        cmocka_unit_test_teardown(an_overloaded_border_router_draws_no_traffic_of_others, finish),
        cmocka_unit_test_teardown(each_family_has_its_own_next_hop, finish),
        cmocka_unit_test_teardown(the_highest_metrics_and_link_local_prefixes_are_left_out, finish),
        cmocka_unit_test_teardown(parallel_links_without_the_handshake_are_not_taken_for_each_other, finish),
        cmocka_unit_test(random_networks_equal_brute_force),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
