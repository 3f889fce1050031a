#include "tests/unit/network.h"

#include <assert.h>

void network_link(struct network *network, uint32_t a, uint32_t b, uint32_t metric, uint32_t metric_back)
{
    network->links[network->link_count++] =
        (struct network_link){a, b, metric, network->lan[b] ? 0 : metric_back};
    network->node_count = MAX(network->node_count, MAX(a, b) + 1);
}

static void random_link(struct network *network, uint64_t *seed, uint32_t a, uint32_t b)
{
    uint32_t metric = 1 + random_below(seed, 4);

    network_link(network, a, b, metric, random_below(seed, 3) ? metric : 1 + random_below(seed, 4));
}

struct network network_random(uint64_t seed)
{
    struct network network = {0};
    uint32_t routers = 3 + random_below(&seed, 12), lans = random_below(&seed, 3);

    assert(routers >= 3);

    for (uint32_t node = 1; node < routers; node++)
        random_link(&network, &seed, node, random_below(&seed, node));
    for (uint32_t extra = random_below(&seed, routers + 1); extra; extra--) {
        uint32_t a = random_below(&seed, routers);

        random_link(&network, &seed, a, (a + 1 + random_below(&seed, routers - 1)) % routers);
    }
    for (uint32_t lan = routers; lan < routers + lans; lan++) {
        uint32_t first = random_below(&seed, routers), members = 2 + random_below(&seed, 3);

        network.lan[lan] = true;
        for (uint32_t i = 0; i < MIN(members, routers); i++)
            random_link(&network, &seed, (first + i) % routers, lan);
    }
    return network;
}

static void add_hop(struct graph *graph, uint32_t link, uint32_t neighbor, graph_id lan)
{
    VEC_PUSH(&graph->hops,
             (struct graph_hop){.neighbor_id = neighbor + 1,
                                .lan_id = lan,
                                .link = link + 1,
                                .ifindex = (int)link + 1,
                                .gateway = addr_from_ipv4(0x0a000000 | link << 8 | (neighbor + 1))});
}

struct graph *network_graph(const struct network *network, uint32_t root)
{
    struct graph *graph = graph_new(root + 1, NETWORK_MAX_METRIC);

    for (uint32_t node = 0; node < network->node_count; node++)
        VEC_PUSH(&graph->nodes, (struct graph_node){.id = node + 1, .pseudonode = network->lan[node]});
    for (uint32_t i = 0; i < network->link_count; i++) {
        const struct network_link *link = &network->links[i];

        VEC_PUSH(&graph->edges,
                 (struct graph_edge){
                     .from_id = link->a + 1, .to_id = link->b + 1, .link = i + 1, .metric = link->metric});
        VEC_PUSH(&graph->edges, (struct graph_edge){.from_id = link->b + 1,
                                                    .to_id = link->a + 1,
                                                    .link = i + 1,
                                                    .metric = link->metric_back});
        if (link->a != root && link->b != root)
            continue;
        if (!network->lan[link->b])
            add_hop(graph, i, link->a + link->b - root, 0);
        for (uint32_t j = 0; j < network->link_count && network->lan[link->b]; j++)
            if (j != i && network->links[j].b == link->b)
                add_hop(graph, i, network->links[j].a, link->b + 1);
    }
    graph_finish(graph);
    return graph;
}
