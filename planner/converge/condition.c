#include "planner/converge/condition.h"

struct condition condition_new(const struct network *network)
{
    struct condition condition = {failures_new(network),
                                  (void *)NEW_ARRAY(uint32_t, 2 * network->links.count),
                                  NEW_ARRAY(bool, network->nodes.count)};

    for (size_t i = 0; i < network->links.count; i++) {
        condition.metrics[i][0] = network->links.items[i].metric;
        condition.metrics[i][1] = network->links.items[i].metric_back;
    }
    for (size_t i = 0; i < network->nodes.count; i++)
        condition.overloaded[i] = network->nodes.items[i].overloaded;
    return condition;
}

void condition_free(struct condition *condition)
{
    failures_free(&condition->failures);
    free(condition->metrics);
    free(condition->overloaded);
}

bool condition_link_is_up(const struct condition *condition, const struct network *network, uint32_t link)
{
    const struct failures *failures = &condition->failures;

    return !failures->links[link] && !failures->nodes[network->links.items[link].a] &&
           !failures->nodes[network->links.items[link].b];
}

/* 0 for a link that the node's LSA leaves out. */
static uint64_t advertised(const struct condition *condition, const struct network *network, uint32_t link,
                           uint32_t node)
{
    return condition_link_is_up(condition, network, link)
               ? (uint64_t)1 + condition->metrics[link][network->links.items[link].a != node]
               : 0;
}

bool condition_changes_lsa(const struct condition *before, const struct condition *after,
                           const struct network *network, uint32_t node)
{
    if (after->failures.nodes[node])
        return false;
    for (uint32_t i = 0; i < network->links.count; i++)
        if ((network->links.items[i].a == node || network->links.items[i].b == node) &&
            advertised(before, network, i, node) != advertised(after, network, i, node))
            return true;
    return before->overloaded[node] != after->overloaded[node];
}

struct graph *database_graph(const struct database *database, const struct network *network, uint32_t root)
{
    struct graph *graph = network_unfinished_graph(network, root);
    size_t edges = 0, hops = 0;

    VEC_EACH (node, &graph->nodes)
        node->overloaded = database->heard[network_node_of(node->id)]->overloaded[network_node_of(node->id)];
    VEC_EACH (edge, &graph->edges) {
        uint32_t from = network_node_of(edge->from_id);
        uint64_t metric = advertised(database->heard[from], network, edge->link - 1, from);

        edge->metric = metric - 1;
        if (metric)
            graph->edges.items[edges++] = *edge;
    }
    VEC_EACH (hop, &graph->hops) {
        struct next_hop via = next_hop_of(hop, FAMILY_NONE);

        if (failures_spare(&database->seen->failures, network, &via))
            graph->hops.items[hops++] = *hop;
    }
    graph->edges.count = edges;
    graph->hops.count = hops;
    graph_finish(graph);
    return graph;
}
