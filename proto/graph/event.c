#include "proto/graph/event.h"

/* The edges of the earlier graph that are gone. */
struct losses {
    VEC(uint32_t) edges;
};

/* How many of an edge's ends another graph has, and whether it has the edge too, unchanged. */
static bool has_edge(const struct graph *graph, const struct graph_edge *wanted, int *ends)
{
    uint32_t from = graph_find(graph, wanted->from_id), to = graph_find(graph, wanted->to_id);
    const struct graph_edge *edge =
        from == GRAPH_NONE ? NULL : graph_edge_between(graph, from, to, wanted->link);

    *ends = (from != GRAPH_NONE) + (to != GRAPH_NONE);
    return edge && edge->link == wanted->link && edge->metric == wanted->metric;
}

/* False if anything was gained. What lies wholly behind the failure is no loss of its own. */
static bool find_losses(const struct graph *before, const struct graph *after, struct losses *losses)
{
    int ends;

    VEC_EACH (edge, &after->edges)
        if (!has_edge(before, edge, &ends))
            return false;
    VEC_EACH (edge, &before->edges)
        if (!has_edge(after, edge, &ends) && ends)
            VEC_PUSH(&losses->edges, edge - before->edges.items);
    return true;
}

/* A LAN can go with one of its routers. */
static bool goes_with(const struct graph *graph, uint32_t router, uint32_t node)
{
    return node == router ||
           (graph->nodes.items[node].pseudonode && graph_edge_between(graph, router, node, 0));
}

static bool group_explains(const struct graph *graph, const struct losses *losses, uint32_t group)
{
    VEC_EACH (edge, &losses->edges)
        if (!graph_edge_in_group(graph, *edge, group))
            return false;
    return true;
}

static enum graph_event explain(const struct graph *graph, const struct losses *losses,
                                const struct graph_hop *hop)
{
    bool link = true, lan = true, router = true;

    VEC_EACH (index, &losses->edges) {
        const struct graph_edge *edge = &graph->edges.items[*index];

        link &= *index == hop->edge || edge->twin == hop->edge;
        lan &= edge->from == hop->lan || edge->to == hop->lan;
        router &= goes_with(graph, hop->neighbor, edge->from) || goes_with(graph, hop->neighbor, edge->to);
    }
    if (link || lan)
        return link ? EVENT_LINK : EVENT_LAN;
    VEC_EACH (risk, &graph->risks)
        if (risk->edge == hop->edge && group_explains(graph, losses, risk->group))
            return EVENT_GROUP;
    return router ? EVENT_ROUTER : EVENT_NONE;
}

enum graph_event graph_event_between(const struct graph *before, const struct graph *after,
                                     graph_id *neighbor)
{
    struct losses losses = {0};
    enum graph_event event = EVENT_NONE;

    if (find_losses(before, after, &losses))
        VEC_EACH (hop, &before->hops)
            if (event == EVENT_NONE && !graph_find_hop(after, hop->ifindex, &hop->gateway)) {
                event = explain(before, &losses, hop);
                *neighbor = hop->neighbor_id;
            }
    VEC_FREE(&losses.edges);
    return event;
}
