/* Backup weights in both IGPs: from an interface's settings to the repairs that the planner foretold. */
#include "proto/base/codepoints.h"
#include "proto/repair/weights.h"
#include "tests/unit/isis_sim.h"
#include "tests/unit/networks.h"
#include "tests/unit/ospf_sim.h"

#include <assert.h>

#define RANDOM_LINKS 64
#define LEVEL_2_SCOPE 2

/* A planner's network, run by one of the IGPs. Ports are by arc, and a LAN has none. */
struct trial {
    uint64_t seed;
    struct network network;
    struct sim *sim;
    struct net *net;
    struct sim_port *sim_ports[2 * RANDOM_LINKS];
    struct net_port *net_ports[2 * RANDOM_LINKS];
    struct rib *ribs[RANDOM_NODES];
    size_t router_count;
    uint32_t place[RANDOM_NODES]; /* of each node in the routers' graphs */
};

#define CHECK(trial, condition)                                                                              \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            fail_msg("%s, seed %lu: %s", (trial)->sim ? "OSPF" : "IS-IS", (unsigned long)(trial)->seed,      \
                     #condition);                                                                            \
    } while (0)

static bool is_lan(const struct trial *trial, uint32_t node)
{
    return trial->network.nodes.items[node].lan;
}

static const struct graph *graph_at(const struct trial *trial, size_t router)
{
    assert(trial->ribs[router]);
    return trial->ribs[router]->scopes[trial->sim ? 0 : LEVEL_2_SCOPE].graph;
}

static const struct backups *backups_at(const struct trial *trial, size_t router)
{
    return &trial->ribs[router]->scopes[trial->sim ? 0 : LEVEL_2_SCOPE].backups;
}

static const struct rib_destination *destination_at(const struct trial *trial, size_t from, size_t to)
{
    struct prefix loopback = trial->sim ? prefix_from_ipv4(sim_router(trial->sim, to + 1)->id, 32)
                                        : net_loopback(to + 1, FAMILY_IPV4);
    const struct rib_route *route = sim_rib_route(trial->ribs[from], loopback);

    CHECK(trial, route);
    return route->destination;
}

/* `check`, if not NULL, sees every moment. */
static void run(struct trial *trial, usec duration, void (*check)(const struct trial *))
{
    struct clock *clock = trial->sim ? &trial->sim->clock : &trial->net->clock;

    for (usec deadline = clock->now + duration; simulation_step(clock, deadline);) {
        for (size_t i = 0; i < trial->router_count; i++)
            for (rib_resolve(trial->ribs[i]); rib_work(trial->ribs[i]);)
                continue;
        if (check)
            check(trial);
    }
}

static void set_weights(struct trial *trial, uint32_t arc, struct backup_weights weights)
{
    *arc_weights(&trial->network, arc) = weights;
    if (trial->sim) {
        trial->sim_ports[arc]->settings.backup_weights = weights;
        sim_apply(trial->sim_ports[arc]);
    } else {
        trial->net_ports[arc]->settings.backup_weights = weights;
        net_apply(trial->net_ports[arc]);
    }
}

/* A LAN's wire is the same for all its links. */
static size_t wire_of(const struct trial *trial, uint32_t arc)
{
    const struct network_link *link = arc_link(&trial->network, arc);

    return is_lan(trial, link->b) ? trial->network.links.count + link->b : arc / 2;
}

static void attach(struct trial *trial, uint32_t arc)
{
    const struct network *network = &trial->network;
    size_t router = arc_from(network, arc) + 1, wire = wire_of(trial, arc);

    if (trial->sim) {
        struct sim_port *port = sim_attach(sim_router(trial->sim, router), trial->sim->links.items[wire]);

        port->settings.cost = *arc_metric(network, arc);
        port->settings.backup_weights = *arc_weights(network, arc);
        port->settings.markable = true;
        trial->sim_ports[arc] = port;
    } else {
        struct net_port *port = net_attach(net_router(trial->net, router), trial->net->links.items[wire]);

        net_set_metric(port, *arc_metric(network, arc));
        port->settings.backup_weights = *arc_weights(network, arc);
        port->settings.markable = true;
        trial->net_ports[arc] = port;
    }
}

/* In an order that gives the interfaces other indices than the planner's. */
static void attach_all(struct trial *trial)
{
    uint32_t arcs[2 * RANDOM_LINKS] = {0}, count = network_arc_count(&trial->network);
    uint64_t random = trial->seed;

    assert_true(count <= COUNT_OF(arcs));
    for (uint32_t arc = 0; arc < count; arc++) {
        uint32_t other = random_below(&random, arc + 1);

        arcs[arc] = arcs[other];
        arcs[other] = arc;
    }
    for (uint32_t i = 0; i < count; i++)
        if (!is_lan(trial, arc_from(&trial->network, arcs[i])))
            attach(trial, arcs[i]);
}

static void start(struct trial *trial, size_t number)
{
    if (trial->sim) {
        sim_start(sim_router(trial->sim, number));
        ospf_set_capable(sim_router(trial->sim, number)->ospf, true);
        trial->ribs[trial->router_count++] = sim_router(trial->sim, number)->rib;
    } else {
        net_router(trial->net, number)->settings.capable = true;
        net_start(net_router(trial->net, number));
        trial->ribs[trial->router_count++] = net_router(trial->net, number)->rib;
    }
    rib_set_mode(trial->ribs[number - 1], REPAIR_RMRC);
}

static void trial_begin(struct trial *trial, uint64_t seed, bool isis)
{
    size_t routers = 0;

    *trial = (struct trial){seed, network_random(seed, WITH_WEIGHTS), isis ? NULL : sim_new(seed),
                            .net = isis ? net_new(seed) : NULL};
    for (; routers < trial->network.nodes.count && !is_lan(trial, routers); routers++)
        isis ? (void)net_add_router(trial->net) : (void)sim_add_router(trial->sim);
    for (size_t wire = 0; wire < trial->network.links.count + trial->network.nodes.count; wire++) {
        bool lan = wire >= trial->network.links.count;

        if (isis)
            net_add_link(trial->net, lan);
        else
            sim_add_link(trial->sim, lan ? OSPF_BROADCAST : OSPF_POINT_TO_POINT);
    }
    attach_all(trial);
    for (size_t number = 1; number <= routers; number++)
        start(trial, number);
    isis ? net_settle(trial->net) : sim_settle(trial->sim, SECONDS(120));
    run(trial, SECONDS(12), NULL);
}

static void trial_end(struct trial *trial)
{
    trial->sim ? sim_free(trial->sim) : net_free(trial->net);
    network_free(&trial->network);
}

/* The plan */

static graph_id id_of(const struct trial *trial, uint32_t arc)
{
    uint32_t node = arc_from(&trial->network, arc);

    if (!is_lan(trial, node))
        return graph_at(trial, node)->root_id;

    int ifindex = trial->sim ? trial->sim_ports[arc ^ 1]->settings.ifindex
                             : trial->net_ports[arc ^ 1]->settings.ifindex;
    VEC_EACH (hop, &graph_at(trial, arc_to(&trial->network, arc))->hops)
        if (hop->ifindex == ifindex)
            return hop->lan_id;
    return 0;
}

/* With its nodes in the order of their ids, as the planner's readers leave them. It borrows names and groups.
 */
static struct network planned_network(struct trial *trial)
{
    const struct network *network = &trial->network;
    struct network planned = {0};

    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        trial->place[arc_from(network, arc)] = graph_find(graph_at(trial, 0), id_of(trial, arc));
    for (size_t place = 0; place < network->nodes.count; place++)
        VEC_EACH (node, &network->nodes)
            if (trial->place[node - network->nodes.items] == place)
                VEC_PUSH(&planned.nodes, *node);
    VEC_EACH (link, &network->links) {
        struct network_link moved = *link;

        moved.a = trial->place[link->a];
        moved.b = trial->place[link->b];
        VEC_PUSH(&planned.links, moved);
    }
    return planned;
}

/* Without `exactly`, parallel links count as one: IS-IS names them by interface indices. */
static bool same_hop(const struct trial *trial, uint32_t router, const struct next_hop *live,
                     const struct next_hop *planned, bool exactly)
{
    if (!live->ifindex || !planned->ifindex)
        return live->ifindex == planned->ifindex;

    uint32_t arc = 2 * network_link_of(planned->ifindex);
    arc += arc_from(&trial->network, arc) != router;

    int ifindex =
        trial->sim ? trial->sim_ports[arc]->settings.ifindex : trial->net_ports[arc]->settings.ifindex;
    return graph_find(graph_at(trial, router), live->neighbor) == network_node_of(planned->neighbor) &&
           (!exactly || live->ifindex == ifindex);
}

static void check_repair(const struct trial *trial, uint32_t router, const struct repair *live,
                         const struct repair *planned)
{
    CHECK(trial,
          live->kind == planned->kind && same_hop(trial, router, &live->via, &planned->via, trial->sim));
    CHECK(trial, live->mark.set == planned->mark.set && live->mark.topology == planned->mark.topology &&
                     live->mark.target == planned->mark.target);
}

static void check_route(const struct trial *trial, uint32_t router, const struct rib_destination *live,
                        const struct model_route *planned)
{
    size_t matched = 0;

    for (const struct path *path = live->paths; path < live->paths + live->path_count; path++)
        for (const struct path *plan = planned->paths; plan < planned->paths + planned->path_count; plan++)
            if (same_hop(trial, router, &path->primary, &plan->primary, true)) {
                check_repair(trial, router, &path->backup, &plan->backup);
                check_repair(trial, router, &path->lan_backup, &plan->lan_backup);
                matched++;
            }
    CHECK(trial, matched == planned->path_count);
}

static const struct generation *generation_at(const struct trial *trial, size_t router, uint64_t digest)
{
    VEC_EACH (held, &backups_at(trial, router)->generations)
        if ((*held)->digest == digest)
            return *held;
    return NULL;
}

static void check_table(const struct trial *trial, uint32_t router, const struct generation *planned)
{
    const struct generation *live = generation_at(trial, router, graph_at(trial, 0)->digest);

    CHECK(trial, live && live->topology_count == planned->topology_count);
    for (size_t i = 0; i < (size_t)(live->topology_count + 1) * live->target_count; i++)
        if (live->steps[i] >= live->hops.count)
            CHECK(trial, live->steps[i] == planned->steps[i]);
        else
            CHECK(trial, planned->steps[i] < planned->hops.count &&
                             same_hop(trial, router, &live->hops.items[live->steps[i]].via,
                                      &planned->hops.items[planned->steps[i]].via, trial->sim));
}

static void check_plan(struct trial *trial)
{
    struct network planned = planned_network(trial);
    struct model *model = model_new(&planned, REPAIR_RMRC, NULL, 0);

    for (uint32_t from = 0; from < trial->router_count; from++) {
        const struct model_router *router = &model->routers[trial->place[from]];

        check_table(trial, from, router->generations[0]);
        for (uint32_t to = 0; to < trial->router_count; to++)
            if (to != from)
                check_route(trial, from, destination_at(trial, from, to), &router->routes[trial->place[to]]);
    }
    model_free(model);
    VEC_FREE(&planned.nodes);
    VEC_FREE(&planned.links);
}

static void routers_repair_as_planned_whatever_their_interface_indices(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 24; seed++) {
        struct trial trial;

        trial_begin(&trial, seed, seed % 2);
        check_plan(&trial);
        trial_end(&trial);
    }
}

/* Changes */

static void check_protection(const struct trial *trial)
{
    for (size_t from = 0; from < trial->router_count; from++)
        for (size_t to = 0; to < trial->router_count; to++) {
            const struct rib_destination *destination = to == from ? NULL : destination_at(trial, from, to);

            for (size_t i = 0; destination && i < destination->path_count; i++) {
                const struct path *path = &destination->paths[i];

                CHECK(trial, !path->lost && !destination->mark.set);
                CHECK(trial, path->backup.kind != REPAIR_NONE || path->reason == UNPROTECTED_ONLY_LINK ||
                                 path->reason == UNPROTECTED_NO_OTHER_WAY);
                for (size_t other = 0; path->backup.mark.set && other < trial->router_count; other++) {
                    bool held = false;

                    VEC_EACH (generation, &backups_at(trial, other)->generations)
                        held |= (*generation)->id == path->backup.mark.generation;
                    CHECK(trial, held);
                }
            }
        }
}

static void a_change_of_weights_is_a_new_generation_and_leaves_nothing_unprotected(void **state)
{
    (void)state;
    for (uint64_t seed = 101; seed <= 104; seed++) {
        struct trial trial;

        trial_begin(&trial, seed, seed % 2);

        uint64_t digest = graph_at(&trial, 0)->digest;
        for (uint32_t link = 0; link < trial.network.links.count; link++)
            set_weights(&trial, 2 * link, (struct backup_weights){link % 4, {9, 1, link}});
        run(&trial, SECONDS(15), check_protection);
        CHECK(&trial, graph_at(&trial, 0)->digest != digest);
        check_plan(&trial);
        trial_end(&trial);
    }
}

/* The wire */

static const uint8_t SOME_WEIGHTS[] = {0, 5, 0, 0, 0xff, 0xff};

static const struct graph *ospf_graph(const struct sim *sim, size_t number)
{
    return sim_router(sim, number)->rib->scopes->graph;
}

static const struct graph *isis_graph(const struct net *net, size_t number)
{
    return net_router(net, number)->rib->scopes[LEVEL_2_SCOPE].graph;
}

/* Router 2's capability, with these flags, as router 1 hears it. */
static void ospf_announce(struct sim *sim, uint8_t flags)
{
    const uint8_t body[] = {0x80, 0x00, 0, 8, 0, 0, 0x7e, 0xd9, RMRC_VERSION, flags, 0, 0};
    struct ospf_lsa_header header = {
        .key = {OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, sim_router(sim, 2)->id, 0},
        .sequence = OSPF_INITIAL_SEQUENCE + flags};

    sim_inject_lsa(sim_port(sim, 2, 1), sim_port(sim, 1, 1), header, body, sizeof body);
    sim_run(sim, SECONDS(12));
}

static void an_older_router_turns_weights_off_in_ospf(void **state)
{
    struct sim *sim = sim_new_chain(1, 2);
    struct sim_port *port = sim_port(sim, 1, 1);

    (void)state;
    sim_start_all(sim);
    ospf_set_capable(sim_router(sim, 1)->ospf, true);
    sim_settle(sim, SECONDS(60));
    ospf_announce(sim, 0);

    uint64_t without_weights = ospf_graph(sim, 1)->digest;
    port->settings.backup_weights = (struct backup_weights){1, {5}};
    sim_apply(port);
    sim_run(sim, SECONDS(12));
    assert_true(ospf_graph(sim, 1)->nodes.items[1].ignores_weights);
    assert_int_equal(ospf_graph(sim, 1)->digest, without_weights);

    ospf_announce(sim, RMRC_KNOWS_WEIGHTS);
    assert_int_equal(graph_edge_weight(ospf_graph(sim, 1), 0, 1), 5);

    /* Where no weights are given, the flag moves no digest, and must be followed all the same. */
    port->settings.backup_weights.count = 0;
    sim_apply(port);
    sim_run(sim, SECONDS(12));
    assert_int_equal(ospf_graph(sim, 1)->digest, without_weights);
    ospf_announce(sim, 0x80);
    assert_true(ospf_graph(sim, 1)->nodes.items[1].ignores_weights);
    sim_free(sim);
}

static void an_older_router_turns_weights_off_in_isis(void **state)
{
    (void)state;
    for (uint8_t flags = 0; flags <= RMRC_KNOWS_WEIGHTS; flags += RMRC_KNOWS_WEIGHTS) {
        const uint8_t tlvs[] = {ISIS_TLV_CAPABILITY, 13,   0, 0, 0, 0, 0, 77, 6, 0, 0, 0x7e, 0xd9,
                                RMRC_VERSION,        flags};
        struct net *net = net_new_chain(1, 2);

        net_router(net, 1)->settings.capable = true;
        net_router(net, 1)->settings.code_points.capability = 77;
        net_port(net, 1, 1)->settings.backup_weights = (struct backup_weights){1, {5}};
        net_start_all(net);
        net_inject_lsp(net_port(net, 2, 1), net_port(net, 1, 1),
                       (struct isis_lsp_entry){.id = net_lsp_id(2, 9), .sequence = 1, .lifetime = 100}, tlvs,
                       sizeof tlvs);
        net_stop(net_router(net, 2));
        sim_run(net, SECONDS(2));
        assert_true(isis_graph(net, 1)->nodes.items[1].capable);
        assert_int_equal(graph_edge_weight(isis_graph(net, 1), 0, 1), flags ? 5 : 10);
        net_free(net);
    }
}

static void weights_that_are_cut_short_count_as_absent(void **state)
{
    const struct isis_code_points codes = {.capability = ISIS_SUB_TLV_RMRC};

    (void)state;
    for (size_t size = 0; size <= 4 + sizeof SOME_WEIGHTS; size++) {
        uint8_t ospf[32] = {0x80, 0x03, 0, 4 + size, 0, 0, 0x7e, 0xd9, 0, 0, 0, 7};
        uint8_t isis[32] = {0, 0, 0, 0, 0, ISIS_SUB_TLV_RMRC, 6 + size, 0, 0, 0x7e, 0xd9, 1, 2, 0, 0, 0, 7};
        size_t count = size > 4 && size % 2 == 0 ? (size - 4) / 2 : 0;
        struct backup_weights weights;
        uint32_t link;

        memcpy(ospf + 12, SOME_WEIGHTS, sizeof SOME_WEIGHTS);
        memcpy(isis + 17, SOME_WEIGHTS, sizeof SOME_WEIGHTS);
        assert_int_equal(ospf_information_weights(reader_of(ospf, 8 + size), 7).count, count);
        assert_int_equal(ospf_information_weights(reader_of(ospf, 7 + size), 7).count, 0);
        assert_int_equal(ospf_information_weights(reader_of(ospf, 8 + size), 8).count, 0);
        assert_false(isis_weights_decode(reader_of(isis, 12 + size), &codes, &link, &weights));
        assert_int_equal(isis_weights_decode(reader_of(isis, 13 + size), &codes, &link, &weights), count > 0);
        assert_true(!count || (link == 7 && weights.count == count && weights.in[0] == 5));
    }

    const uint8_t too_many[4 * MAX_BACKUP_WEIGHTS] = {0};
    assert_int_equal(backup_weights_decode(reader_of(too_many, sizeof too_many)).count, MAX_BACKUP_WEIGHTS);
}

/* They take several packets in OSPF, and several fragments in IS-IS. */
static void a_router_with_many_links_floods_all_their_weights(void **state)
{
    const size_t links = 80;
    struct sim *sim = sim_new_chain(1, 2);
    struct net *net = net_new_chain(1, 2);

    (void)state;
    for (size_t i = 1; i <= links; i++) {
        struct backup_weights weights = {MAX_BACKUP_WEIGHTS - i % 2, {i}};

        if (i > 1) {
            sim_connect(sim_router(sim, 1), sim_router(sim, 2));
            net_connect(net, 1, 2);
        }
        sim_port(sim, 1, i)->settings.backup_weights = net_port(net, 1, i)->settings.backup_weights = weights;
    }
    sim_start_all(sim);
    ospf_set_capable(sim_router(sim, 1)->ospf, true);
    sim_settle(sim, SECONDS(120));
    net_router(net, 1)->settings.capable = true;
    net_start_all(net);
    for (uint32_t edge = 0; edge < links; edge++) {
        assert_int_equal(graph_edge_weight(ospf_graph(sim, 2), edge, 1), edge + 1);
        assert_int_equal(graph_edge_weight(isis_graph(net, 2), edge, 1), edge + 1);
    }
    sim_free(sim);
    net_free(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(routers_repair_as_planned_whatever_their_interface_indices),
        cmocka_unit_test(a_change_of_weights_is_a_new_generation_and_leaves_nothing_unprotected),
        cmocka_unit_test(an_older_router_turns_weights_off_in_ospf),
        cmocka_unit_test(an_older_router_turns_weights_off_in_isis),
        cmocka_unit_test(weights_that_are_cut_short_count_as_absent),
        cmocka_unit_test(a_router_with_many_links_floods_all_their_weights),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
