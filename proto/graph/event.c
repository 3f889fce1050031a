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
        if ((risk->edge == hop->edge || risk->edge == hop->lan_edge) &&
            group_explains(graph, losses, risk->group))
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

/* Events anywhere */

/* An edge that the other graph lacks, or with GRAPH_NONE a router whose overload bit differs there. */
struct change {
    const struct graph *graph;
    uint32_t ends[2], edge;
};

struct changes {
    VEC(struct change) all;
};

/* One of parallel links is in the graph as soon as one end names it, but its groups may come with the other's
 * word. So it is judged when it has a twin. */
static void find_changes(const struct graph *graph, const struct graph *other, struct changes *changes)
{
    int ends;

    VEC_EACH (edge, &graph->edges)
        if (!has_edge(other, edge, &ends) && ends && edge->twin != GRAPH_NONE)
            VEC_PUSH(&changes->all,
                     (struct change){graph, {edge->from, edge->to}, edge - graph->edges.items});
    for (uint32_t node = 0; node < graph->nodes.count; node++) {
        uint32_t twin = graph_find(other, graph->nodes.items[node].id);

        if (twin != GRAPH_NONE && graph->nodes.items[node].overloaded != other->nodes.items[twin].overloaded)
            VEC_PUSH(&changes->all, (struct change){graph, {node, node}, GRAPH_NONE});
    }
}

static bool node_explains_all(const struct changes *changes, graph_id id)
{
    VEC_EACH (change, &changes->all) {
        uint32_t node = graph_find(change->graph, id);

        if (node == GRAPH_NONE || !(goes_with(change->graph, node, change->ends[0]) ||
                                    goes_with(change->graph, node, change->ends[1])))
            return false;
    }
    return true;
}

static bool group_explains_all(const struct changes *changes, uint32_t group)
{
    VEC_EACH (change, &changes->all)
        if (!graph_edge_in_group(change->graph, change->edge, group))
            return false;
    return true;
}

/* Whatever explains them all is involved in the first. */
static bool have_one_cause(const struct changes *changes)
{
    const struct change *first = changes->all.items;
    const struct graph *graph = first->graph;

    for (int end = 0; end < 2; end++) {
        const struct graph_node *node = &graph->nodes.items[first->ends[end]];

        if (node_explains_all(changes, node->id))
            return true;
        for (uint32_t edge = node->first_edge; node->pseudonode && edge < node->end_edge; edge++)
            if (node_explains_all(changes, graph->edges.items[edge].to_id))
                return true;
    }
    VEC_EACH (risk, &graph->risks)
        if (risk->edge == first->edge && group_explains_all(changes, risk->group))
            return true;
    return false;
}

bool graph_differs_by_one_event(const struct graph *before, const struct graph *after)
{
    struct changes changes = {0};

    find_changes(before, after, &changes);
    find_changes(after, before, &changes);

    bool one = !changes.all.count || have_one_cause(&changes);

    VEC_FREE(&changes.all);
    return one;
}
