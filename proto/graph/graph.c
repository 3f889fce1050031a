#include "proto/graph/graph.h"

static int compare_nodes(const void *left, const void *right)
{
    const struct graph_node *a = left, *b = right;

    return COMPARE(a->id, b->id);
}

static int compare_edges(const void *left, const void *right)
{
    const struct graph_edge *a = left, *b = right;

    if (a->from != b->from)
        return COMPARE(a->from, b->from);
    if (a->to != b->to)
        return COMPARE(a->to, b->to);
    return a->link != b->link ? COMPARE(a->link, b->link) : COMPARE(a->metric, b->metric);
}

static int compare_hops(const void *left, const void *right)
{
    const struct graph_hop *a = left, *b = right;

    return a->ifindex != b->ifindex ? COMPARE(a->ifindex, b->ifindex)
                                    : addr_compare(&a->gateway, &b->gateway);
}

struct graph *graph_new(graph_id root_id, uint32_t max_metric)
{
    struct graph *graph = NEW(struct graph);

    graph->root_id = root_id;
    graph->max_metric = max_metric;
    VEC_PUSH(&graph->nodes, (struct graph_node){.id = root_id});
    return graph;
}

void graph_free(struct graph *graph)
{
    if (!graph)
        return;
    VEC_FREE(&graph->nodes);
    VEC_FREE(&graph->edges);
    VEC_FREE(&graph->hops);
    VEC_FREE(&graph->subnets);
    free(graph);
}

uint32_t graph_find(const struct graph *graph, graph_id id)
{
    const struct graph_node key = {.id = id};
    const struct graph_node *node =
        bsearch(&key, graph->nodes.items, graph->nodes.count, sizeof key, compare_nodes);

    return node ? (uint32_t)(node - graph->nodes.items) : GRAPH_NONE;
}

const struct graph_edge *graph_edge_between(const struct graph *graph, uint32_t from, uint32_t to,
                                            uint32_t link)
{
    const struct graph_node *node = &graph->nodes.items[from];
    const struct graph_edge *edges = graph->edges.items, *best = NULL;
    uint32_t low = node->first_edge, high = node->end_edge;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;

        if (edges[middle].to < to)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < node->end_edge && edges[low].to == to; low++) {
        if (edges[low].link == link)
            return &edges[low];
        if (!best || edges[low].metric < best->metric)
            best = &edges[low];
    }
    return best;
}

static void number_nodes(struct graph *graph)
{
    size_t kept = 0;

    VEC_SORT(&graph->nodes, compare_nodes);
    VEC_EACH (node, &graph->nodes)
        if (!kept || node->id != graph->nodes.items[kept - 1].id)
            graph->nodes.items[kept++] = *node;
    graph->nodes.count = kept;
    graph->root = graph_find(graph, graph->root_id);
}

static void index_edges(struct graph *graph)
{
    uint32_t edge = 0;

    for (uint32_t node = 0; node < graph->nodes.count; node++) {
        graph->nodes.items[node].first_edge = edge;
        while (edge < graph->edges.count && graph->edges.items[edge].from == node)
            edge++;
        graph->nodes.items[node].end_edge = edge;
    }
}

static void number_edges(struct graph *graph)
{
    size_t kept = 0;

    VEC_EACH (edge, &graph->edges) {
        edge->from = graph_find(graph, edge->from_id);
        edge->to = graph_find(graph, edge->to_id);
        if (edge->from != GRAPH_NONE && edge->to != GRAPH_NONE && edge->from != edge->to)
            graph->edges.items[kept++] = *edge;
    }
    graph->edges.count = kept;
    VEC_SORT(&graph->edges, compare_edges);
    index_edges(graph);
}

/* RFC 2328 16.1 (2b): any edge back will do, also one of a parallel link. */
static void drop_one_way_edges(struct graph *graph)
{
    struct graph_edge *two_way = NEW_ARRAY(struct graph_edge, graph->edges.count);
    size_t kept = 0;

    VEC_EACH (edge, &graph->edges)
        if (graph_edge_between(graph, edge->to, edge->from, edge->link))
            two_way[kept++] = *edge;
    free(graph->edges.items);
    graph->edges.items = two_way;
    graph->edges.count = graph->edges.capacity = kept;
    index_edges(graph);
}

static bool attach_hop(const struct graph *graph, struct graph_hop *hop)
{
    hop->neighbor = graph_find(graph, hop->neighbor_id);
    hop->lan = hop->lan_id ? graph_find(graph, hop->lan_id) : GRAPH_NONE;
    if (hop->neighbor == GRAPH_NONE || hop->neighbor == graph->root ||
        (hop->lan_id && hop->lan == GRAPH_NONE))
        return false;

    const struct graph_edge *out =
        graph_edge_between(graph, graph->root, hop->lan_id ? hop->lan : hop->neighbor, hop->link);
    const struct graph_edge *back =
        graph_edge_between(graph, hop->neighbor, hop->lan_id ? hop->lan : graph->root, hop->link);

    if (!out || !back || out->link != hop->link)
        return false;
    hop->metric = out->metric;
    hop->reverse_metric = back->metric;
    return true;
}

void graph_finish(struct graph *graph)
{
    size_t kept = 0;

    number_nodes(graph);
    number_edges(graph);
    drop_one_way_edges(graph);
    VEC_EACH (hop, &graph->hops)
        if (attach_hop(graph, hop))
            graph->hops.items[kept++] = *hop;
    graph->hops.count = kept;
    VEC_SORT(&graph->hops, compare_hops);
}
