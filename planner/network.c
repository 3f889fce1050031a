#include "planner/network.h"

uint32_t network_add_node(struct network *network, const char *name, bool lan)
{
    VEC_PUSH(&network->nodes, (struct network_node){.name = xstrdup(name), .lan = lan});
    return network->nodes.count - 1;
}

uint32_t network_add_link(struct network *network, uint32_t a, uint32_t b, uint32_t metric,
                          uint32_t metric_back)
{
    VEC_PUSH(
        &network->links,
        (struct network_link){
            .a = a, .b = b, .metric = metric, .metric_back = network->nodes.items[b].lan ? 0 : metric_back});
    return network->links.count - 1;
}

void network_free(struct network *network)
{
    VEC_EACH (node, &network->nodes)
        free(node->name);
    VEC_EACH (link, &network->links) {
        VEC_FREE(&link->groups);
        free(link->interfaces[0]);
        free(link->interfaces[1]);
    }
    VEC_FREE(&network->nodes);
    VEC_FREE(&network->links);
}

static uint32_t lowest_of_part(uint32_t *lower, uint32_t node)
{
    for (; lower[node] != node; node = lower[node])
        lower[node] = lower[lower[node]];
    return node;
}

uint32_t network_parts(const struct network *network, const bool *failed, uint32_t *part_of)
{
    uint32_t count = 0;

    /* At first each node points at a lower one of its part, or else at itself. */
    for (uint32_t node = 0; node < network->nodes.count; node++)
        part_of[node] = node;
    for (size_t i = 0; i < network->links.count; i++) {
        uint32_t a = lowest_of_part(part_of, network->links.items[i].a),
                 b = lowest_of_part(part_of, network->links.items[i].b);

        if (!failed || !failed[i])
            part_of[MAX(a, b)] = MIN(a, b);
    }
    for (uint32_t node = 0; node < network->nodes.count; node++)
        part_of[node] = part_of[node] == node ? count++ : part_of[part_of[node]];
    return count;
}

static void add_hop(struct graph *graph, uint32_t link, uint32_t neighbor, graph_id lan)
{
    VEC_PUSH(&graph->hops, (struct graph_hop){.neighbor_id = network_id(neighbor),
                                              .lan_id = lan,
                                              .link = link + 1,
                                              .ifindex = (int)link + 1,
                                              .gateway = addr_from_ipv4(neighbor + 1)});
}

static void add_hops(struct graph *graph, const struct network *network, uint32_t index, uint32_t root)
{
    const struct network_link *link = &network->links.items[index];

    if (!network->nodes.items[link->b].lan) {
        add_hop(graph, index, link->a == root ? link->b : link->a, 0);
        return;
    }
    VEC_EACH (other, &network->links)
        if (other->b == link->b && other->a != root)
            add_hop(graph, index, other->a, network_id(link->b));
}

struct graph *network_unfinished_graph(const struct network *network, uint32_t root)
{
    struct graph *graph = graph_new(network_id(root), network->max_metric ? network->max_metric : UINT32_MAX);

    for (uint32_t i = 0; i < network->nodes.count; i++) {
        const struct network_node *node = &network->nodes.items[i];

        VEC_PUSH(&graph->nodes, (struct graph_node){.id = network_id(i),
                                                    .pseudonode = node->lan,
                                                    .capable = !node->lan && !node->stock,
                                                    .converges_alone = network->local_delay_only,
                                                    .overloaded = node->overloaded});
    }
    for (uint32_t i = 0; i < network->links.count; i++) {
        const struct network_link *link = &network->links.items[i];
        graph_id a = network_id(link->a), b = network_id(link->b);

        VEC_PUSH(&graph->edges,
                 (struct graph_edge){a, b, i + 1, link->metric, .markable = !link->drops_marks});
        VEC_PUSH(&graph->edges,
                 (struct graph_edge){b, a, i + 1, link->metric_back, .markable = !link->drops_marks});
        VEC_EACH (group, &link->groups)
            VEC_PUSH(&graph->risks, (struct graph_risk){a, b, i + 1, .group = *group});
        if (link->weights[0].count)
            VEC_PUSH(&graph->weights, (struct graph_weights){a, b, i + 1, .given = link->weights[0]});
        if (link->weights[1].count)
            VEC_PUSH(&graph->weights, (struct graph_weights){b, a, i + 1, .given = link->weights[1]});
        if (link->a == root || link->b == root)
            add_hops(graph, network, i, root);
    }
    return graph;
}

struct graph *network_graph(const struct network *network, uint32_t root)
{
    struct graph *graph = network_unfinished_graph(network, root);

    graph_finish(graph);
    return graph;
}
