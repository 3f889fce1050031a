/* SPF and LFA against answers found another way: Floyd and Warshall's distances, and for each alternate a
 * walk along every shortest path, in place of the RFC's inequalities. */
#include <setjmp.h>
#include <stdarg.h>

#include "proto/rib/rib.h"
#include "tests/unit/networks.h"

#include <cmocka.h>

#define ROOT 0
#define MAX_METRIC 0xffff
#define CHECK(oracle, condition)                                                                             \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            fail_msg("seed %lu: %s", (unsigned long)(oracle)->seed, #condition);                             \
    } while (0)

struct oracle {
    uint64_t seed;
    struct network network;
    distance between[RANDOM_NODES][RANDOM_NODES];
    distance offer[RANDOM_NODES]; /* UNREACHABLE where a router does not advertise the prefix */
};

static const struct prefix prefix = {{FAMILY_IPV4, {192, 0, 2}}, 24};

static void find_distances(struct oracle *oracle)
{
    size_t count = oracle->network.nodes.count;

    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            oracle->between[a][b] = a == b ? 0 : UNREACHABLE;
    for (size_t i = 0; i < oracle->network.links.count; i++) {
        const struct network_link *link = &oracle->network.links.items[i];

        oracle->between[link->a][link->b] = MIN(oracle->between[link->a][link->b], link->metric);
        oracle->between[link->b][link->a] = MIN(oracle->between[link->b][link->a], link->metric_back);
    }
    for (size_t via = 0; via < count; via++)
        for (size_t a = 0; a < count; a++)
            for (size_t b = 0; b < count; b++)
                oracle->between[a][b] =
                    MIN(oracle->between[a][b], oracle->between[a][via] + oracle->between[via][b]);
}

static distance to_prefix(const struct oracle *oracle, uint32_t node)
{
    distance least = UNREACHABLE;

    for (size_t other = 0; other < oracle->network.nodes.count; other++)
        least = MIN(least, oracle->between[node][other] + oracle->offer[other]);
    return least;
}

/* The nodes that a packet can meet from `start` on, as a bit each. */
static uint64_t walk(const struct oracle *oracle, uint32_t start)
{
    uint64_t met = (uint64_t)1 << start;

    for (size_t round = 0; round < oracle->network.nodes.count && oracle->offer[start] == UNREACHABLE;
         round++)
        for (size_t i = 0; i < oracle->network.links.count; i++) {
            const struct network_link *link = &oracle->network.links.items[i];

            if (met >> link->a & 1 && link->metric + to_prefix(oracle, link->b) == to_prefix(oracle, link->a))
                met |= (uint64_t)1 << link->b;
            if (met >> link->b & 1 &&
                link->metric_back + to_prefix(oracle, link->a) == to_prefix(oracle, link->b))
                met |= (uint64_t)1 << link->a;
        }
    return met;
}

static distance cost_over(const struct oracle *oracle, const struct graph_hop *hop)
{
    const struct network_link *link = &oracle->network.links.items[hop->ifindex - 1];

    return (link->a == ROOT ? link->metric : link->metric_back) + to_prefix(oracle, hop->neighbor_id - 1);
}

/* The best alternate on the primary's own LAN, or off it. Lower scores are better. */
static struct repair best_alternate(const struct oracle *oracle, const struct graph *graph,
                                    const struct graph_hop *primary, bool on_lan)
{
    struct repair best = {0};
    distance best_score = UNREACHABLE;

    VEC_EACH (hop, &graph->hops) {
        uint64_t met = walk(oracle, hop->neighbor_id - 1);
        bool same_link = hop->ifindex == primary->ifindex;
        bool avoids_link = !same_link && !(primary->lan_id && met >> (primary->lan_id - 1) & 1);
        bool avoids_neighbor = !(met >> (primary->neighbor_id - 1) & 1);
        distance score = !avoids_neighbor * 1000000 + cost_over(oracle, hop) * 1000 + hop->ifindex;

        if (met >> ROOT & 1 || !(on_lan ? same_link && avoids_neighbor : avoids_link) || score >= best_score)
            continue;
        best_score = score;
        best = (struct repair){cost_over(oracle, hop) == to_prefix(oracle, ROOT) ? REPAIR_BY_ECMP
                                                                                 : REPAIR_BY_LFA,
                               avoids_link,
                               avoids_neighbor,
                               true,
                               true,
                               .via = next_hop_of(hop, FAMILY_IPV4)};
    }
    return best;
}

static void check_destination(const struct oracle *oracle, const struct rib *rib, unsigned kinds[4])
{
    const struct rib_route *route = rib_find(rib, &prefix);
    const struct rib_destination *destination = route->destination;
    size_t count = 0;

    CHECK(oracle, route->base_cost + destination->cost == to_prefix(oracle, ROOT));
    VEC_EACH (hop, &rib->scopes->graph->hops) {
        if (cost_over(oracle, hop) != to_prefix(oracle, ROOT))
            continue;
        CHECK(oracle, count < destination->path_count);

        const struct path *path = &destination->paths[count++];
        struct path expected = {next_hop_of(hop, FAMILY_IPV4), false,
                                best_alternate(oracle, rib->scopes->graph, hop, false),
                                .reason = path->reason};

        if (!expected.backup.avoids_neighbor)
            expected.lan_backup = best_alternate(oracle, rib->scopes->graph, hop, true);
        CHECK(oracle, path_equal(path, &expected));
        kinds[path->backup.kind]++;
        kinds[3] += path->lan_backup.kind != REPAIR_NONE;
    }
    CHECK(oracle, count == destination->path_count);
}

static void offer_at_random(struct oracle *oracle, struct rib *rib, uint64_t *seed)
{
    struct rib_offer offers[3];
    size_t count = 0, wanted = 1 + random_below(seed, COUNT_OF(offers));

    for (size_t node = 0; node < RANDOM_NODES; node++)
        oracle->offer[node] = UNREACHABLE;
    while (count < wanted) {
        uint32_t node = random_below(seed, oracle->network.nodes.count), cost = random_below(seed, 4);

        if (node == ROOT || oracle->network.nodes.items[node].lan)
            continue;
        offers[count++] = (struct rib_offer){.node = node + 1, .cost = cost};
        oracle->offer[node] = MIN(oracle->offer[node], cost);
    }
    rib_set_offers(rib->scopes, &prefix, offers, count);
    rib_run(rib, rib->scopes->backups.clock, NEVER);
}

static void random_networks_equal_brute_force(void **state)
{
    unsigned kinds[4] = {0};

    (void)state;
    for (uint64_t seed = 1; seed <= 3000; seed++) {
        struct oracle oracle = {.seed = seed, .network = network_random(seed, 0)};
        struct clock clock = {0};
        struct rib *rib = rib_new(&clock);
        uint64_t offers = ~seed;

        find_distances(&oracle);
        rib_set_mode(rib, REPAIR_LFA);
        rib_set_graph(rib->scopes, network_graph(&oracle.network, ROOT));
        for (uint32_t a = 0; a < oracle.network.nodes.count; a++) {
            struct spf_tree tree;
            struct spf_search search = spf_begin(&tree, rib->scopes->graph, 0);

            spf_start_at(&search, a, 0, GRAPH_NONE);
            spf_finish(&search);
            CHECK(&oracle,
                  memcmp(tree.to, oracle.between[a], oracle.network.nodes.count * sizeof *tree.to) == 0);
            spf_tree_free(&tree);
        }
        for (int i = 0; i < 8; i++) {
            offer_at_random(&oracle, rib, &offers);
            check_destination(&oracle, rib, kinds);
        }
        rib_free(rib);
        clock_free(&clock);
        network_free(&oracle.network);
    }
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        assert_true(kinds[kind] > 50);
}

static struct path path_to_node_1(const struct network *network, enum repair_mode mode)
{
    struct clock clock = {0};
    struct rib *rib = rib_new(&clock);

    rib_set_mode(rib, mode);
    rib_set_graph(rib->scopes, network_graph(network, ROOT));
    rib_set_offers(rib->scopes, &prefix, &(struct rib_offer){.node = 2}, 1);
    rib_run(rib, rib->scopes->backups.clock, NEVER);

    struct path path = rib_find(rib, &prefix)->destination->paths[0];
    rib_free(rib);
    clock_free(&clock);
    return path;
}

static void expect_unprotected(const struct network *network, enum repair_mode mode, enum unprotected reason)
{
    struct path path = path_to_node_1(network, mode);

    assert_int_equal(path.backup.kind, REPAIR_NONE);
    assert_int_equal(path.reason, reason);
}

static void the_lack_of_a_backup_has_its_reason(void **state)
{
    struct network network = {.max_metric = MAX_METRIC};

    (void)state;
    network_add_routers(&network, 3);
    network_add_link(&network, 0, 1, 1, 1);
    expect_unprotected(&network, REPAIR_LFA, UNPROTECTED_ONLY_LINK);
    network_add_link(&network, 0, 2, 1, 1);
    expect_unprotected(&network, REPAIR_LFA, UNPROTECTED_NO_OTHER_WAY);
    network_add_link(&network, 2, 1, 2, 2);
    expect_unprotected(&network, REPAIR_LFA, UNPROTECTED_WOULD_LOOP);
    network.links.items[1].metric_back = MAX_METRIC;
    expect_unprotected(&network, REPAIR_LFA, UNPROTECTED_COSTED_OUT);
    network.links.items[1].metric_back = 2;
    assert_int_equal(path_to_node_1(&network, REPAIR_LFA).backup.via.neighbor, 3);
    expect_unprotected(&network, REPAIR_OFF, UNPROTECTED_DISABLED);
    network_free(&network);
}

static void a_one_way_edge_is_not_used(void **state)
{
    struct graph *graph = graph_new(1, MAX_METRIC);

    (void)state;
    VEC_PUSH(&graph->nodes, (struct graph_node){.id = 2});
    VEC_PUSH(&graph->edges, (struct graph_edge){.from_id = 1, .to_id = 2, .metric = 1});
    VEC_PUSH(&graph->edges, (struct graph_edge){.from_id = 1, .to_id = 9, .metric = 1});
    VEC_PUSH(&graph->hops, (struct graph_hop){.neighbor_id = 2, .ifindex = 1});
    graph_finish(graph);
    assert_int_equal(graph->edges.count, 0);
    assert_int_equal(graph->hops.count, 0);
    graph_free(graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_networks_equal_brute_force),
        cmocka_unit_test(the_lack_of_a_backup_has_its_reason),
        cmocka_unit_test(a_one_way_edge_is_not_used),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
