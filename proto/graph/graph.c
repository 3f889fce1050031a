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

static int compare_places(const void *left, const void *right)
{
    const struct graph_hop *a = left, *b = right;
    const int orders[] = {COMPARE(a->lan_id ? a->lan : a->neighbor, b->lan_id ? b->lan : b->neighbor),
                          COMPARE(a->neighbor, b->neighbor), COMPARE(a->metric, b->metric),
                          COMPARE(a->reverse_metric, b->reverse_metric), COMPARE(a->edge, b->edge)};

    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (orders[i])
            return orders[i];
    return compare_hops(a, b);
}

struct graph *graph_new(graph_id root_id, uint32_t max_metric)
{
    struct graph *graph = NEW(struct graph);

    graph->root_id = root_id;
    graph->max_metric = max_metric;

    return graph;
}

void graph_free(struct graph *graph)
{
    if (!graph)
        return;
    VEC_FREE(&graph->nodes);
    VEC_FREE(&graph->edges);
    VEC_FREE(&graph->hops);
    VEC_FREE(&graph->risks);
    VEC_FREE(&graph->weights);
    VEC_FREE(&graph->subnets);
    free(graph);
}

/* Unlike bsearch(), it has no branch that the processor must guess. It runs twice for each edge. */
uint32_t graph_find(const struct graph *graph, graph_id id)
{
    const struct graph_node *nodes = graph->nodes.items;
    uint32_t first = 0;

    for (uint32_t count = graph->nodes.count; count > 1; count -= count / 2)
        first = nodes[first + count / 2].id <= id ? first + count / 2 : first;
    return graph->nodes.count && nodes[first].id == id ? first : GRAPH_NONE;
}

const struct graph_edge *graph_edge_between(const struct graph *graph, uint32_t from, uint32_t to,
                                            uint32_t link)
{
    const struct graph_node *node = &graph->nodes.items[from];
    const struct graph_edge *edges = graph->edges.items, *best = NULL;
    size_t low = FIRST_NOT_BEFORE(at, node->first_edge, node->end_edge, edges[at].to < to);

    for (; low < node->end_edge && edges[low].to == to; low++) {
        if (edges[low].link == link)
            return &edges[low];
        if (!best || edges[low].metric < best->metric)
            best = &edges[low];
    }
    return best;
}

const struct graph_hop *graph_find_hop(const struct graph *graph, int ifindex, const struct addr *gateway)
{
    const struct graph_hop key = {.ifindex = ifindex, .gateway = *gateway};

    if (gateway->family == FAMILY_IPV6)
        VEC_EACH (hop, &graph->hops)
            if (hop->ifindex == ifindex && addr_equal(&hop->gateway6, gateway))
                return hop;
    return graph->hops.count ? bsearch(&key, graph->hops.items, graph->hops.count, sizeof key, compare_hops)
                             : NULL;
}

uint32_t *graph_parts(const struct graph *graph, uint32_t without, const bool *usable)
{
    uint32_t *part = NEW_ARRAY(uint32_t, graph->nodes.count),
             *stack = NEW_ARRAY(uint32_t, graph->nodes.count);

    for (uint32_t start = 0; start < graph->nodes.count; start++) {
        size_t depth = !part[start] && start != without;

        stack[0] = start;
        part[start] = part[start] ? part[start] : start + 1;
        while (depth) {
            const struct graph_node *node = &graph->nodes.items[stack[--depth]];

            for (uint32_t edge = node->first_edge; edge < node->end_edge; edge++) {
                uint32_t to = graph->edges.items[edge].to;

                if (!part[to] && to != without && (!usable || usable[edge])) {
                    part[to] = start + 1;
                    stack[depth++] = to;
                }
            }
        }
    }
    free(stack);
    return part;
}

static void number_nodes(struct graph *graph)
{
    size_t kept = 0;
    bool has_root = false;

    VEC_EACH (node, &graph->nodes)
        has_root |= node->id == graph->root_id;
    if (!has_root)
        VEC_PUSH(&graph->nodes, (struct graph_node){.id = graph->root_id});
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
        /* RFC 2328 12.4.1 forbids a cost of 0, on which paths could go round in circles. */
        if (edge->from != GRAPH_NONE && !graph->nodes.items[edge->from].pseudonode)
            edge->metric = MAX(edge->metric, 1);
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

/* What lingers of routers that are gone differs from database to database, and must not move the numbering.
 */
static void drop_unreachable_nodes(struct graph *graph)
{
    uint32_t *part = graph_parts(graph, GRAPH_NONE, NULL);
    size_t kept = 0;

    for (size_t node = 0; node < graph->nodes.count; node++)
        if (part[node] == part[graph->root])
            graph->nodes.items[kept++] = graph->nodes.items[node];
    free(part);
    if (kept == graph->nodes.count)
        return;
    graph->nodes.count = kept;
    number_nodes(graph);
    number_edges(graph);
}

/* The edge with exactly this link, unless there is none or more than one. */
static uint32_t only_edge(const struct graph *graph, uint32_t from, uint32_t to, uint32_t link)
{
    const struct graph_edge *edge = graph_edge_between(graph, from, to, link);
    uint32_t index = edge ? edge - graph->edges.items : 0;

    if (!edge || edge->link != link)
        return GRAPH_NONE;
    return index + 1 < graph->nodes.items[from].end_edge && edge[1].to == to && edge[1].link == link
               ? GRAPH_NONE
               : index;
}

static bool has_parallel(const struct graph *graph, const struct graph_edge *edge)
{
    const struct graph_node *node = &graph->nodes.items[edge->from];
    uint32_t index = edge - graph->edges.items;

    return (index > node->first_edge && edge[-1].to == edge->to) ||
           (index + 1 < node->end_edge && edge[1].to == edge->to);
}

/* The only link between two nodes needs no common name, and has none if it is unnumbered. */
static uint32_t twin_of(const struct graph *graph, const struct graph_edge *edge)
{
    const struct graph_edge *back = graph_edge_between(graph, edge->to, edge->from, edge->link);

    if (!has_parallel(graph, edge) && !has_parallel(graph, back))
        return back - graph->edges.items;
    return only_edge(graph, edge->from, edge->to, edge->link) == GRAPH_NONE
               ? GRAPH_NONE
               : only_edge(graph, edge->to, edge->from, edge->link);
}

static bool end_takes_marks(const struct graph *graph, const struct graph_edge *edge)
{
    const struct graph_node *node = &graph->nodes.items[edge->from];

    return node->pseudonode || (node->capable && edge->markable);
}

static void pair_edges(struct graph *graph)
{
    VEC_EACH (edge, &graph->edges) {
        edge->twin = twin_of(graph, edge);
        edge->markable = edge->twin != GRAPH_NONE && end_takes_marks(graph, edge);
    }
    VEC_EACH (edge, &graph->edges)
        edge->markable = edge->markable && graph->edges.items[edge->twin].markable;
}

static int compare_risks(const void *left, const void *right)
{
    const struct graph_risk *a = left, *b = right;

    return a->group != b->group ? COMPARE(a->group, b->group) : COMPARE(a->edge, b->edge);
}

static void attach_risks(struct graph *graph)
{
    size_t pushed = graph->risks.count, kept = 0;

    VEC_EACH (risk, &graph->risks) {
        uint32_t from = graph_find(graph, risk->from_id), to = graph_find(graph, risk->to_id);

        risk->edge = from == GRAPH_NONE ? GRAPH_NONE : only_edge(graph, from, to, risk->link);
    }
    for (size_t i = 0; i < pushed; i++) {
        struct graph_risk risk = graph->risks.items[i];
        uint32_t twin = risk.edge == GRAPH_NONE ? GRAPH_NONE : graph->edges.items[risk.edge].twin;

        if (twin != GRAPH_NONE)
            VEC_PUSH(&graph->risks, (struct graph_risk){risk.to_id, risk.from_id,
                                                        graph->edges.items[twin].link, risk.group, twin});
    }
    VEC_SORT(&graph->risks, compare_risks);
    VEC_EACH (risk, &graph->risks)
        if (risk->edge != GRAPH_NONE && (!kept || compare_risks(risk, &graph->risks.items[kept - 1])))
            graph->risks.items[kept++] = *risk;
    graph->risks.count = kept;
}

bool graph_edge_in_group(const struct graph *graph, uint32_t edge, uint32_t group)
{
    const struct graph_risk key = {.group = group, .edge = edge};

    return graph->risks.count &&
           bsearch(&key, graph->risks.items, graph->risks.count, sizeof key, compare_risks);
}

static int compare_weights(const void *left, const void *right)
{
    const struct graph_weights *a = left, *b = right;

    return COMPARE(a->edge, b->edge);
}

/* A link that is costed out stays so in every topology. Weights that contradict each other are all left out,
 * so that the order in which they came means nothing. */
static void attach_weights(struct graph *graph)
{
    uint32_t *claims = NEW_ARRAY(uint32_t, graph->weights.count ? graph->edges.count : 0);
    bool understood = true;
    size_t kept = 0;

    VEC_EACH (node, &graph->nodes)
        understood &= !node->capable || !node->ignores_weights;
    VEC_EACH (weights, &graph->weights) {
        uint32_t from = graph_find(graph, weights->from_id), to = graph_find(graph, weights->to_id);

        weights->edge = from == GRAPH_NONE || !graph->nodes.items[from].capable
                            ? GRAPH_NONE
                            : only_edge(graph, from, to, weights->link);
        if (weights->edge != GRAPH_NONE)
            claims[weights->edge]++;
    }
    VEC_EACH (weights, &graph->weights)
        if (understood && weights->edge != GRAPH_NONE && claims[weights->edge] == 1 && weights->given.count &&
            graph->edges.items[weights->edge].metric < graph->max_metric)
            graph->weights.items[kept++] = *weights;
    graph->weights.count = kept;
    VEC_SORT(&graph->weights, compare_weights);
    free(claims);
}

uint32_t graph_edge_weight(const struct graph *graph, uint32_t edge, unsigned topology)
{
    const struct graph_weights *weights = NULL;

    if (topology && graph->weights.count)
        weights = bsearch(&(struct graph_weights){.edge = edge}, graph->weights.items, graph->weights.count,
                          sizeof *weights, compare_weights);
    return weights && backup_weight_in(&weights->given, topology)
               ? backup_weight_in(&weights->given, topology)
               : graph->edges.items[edge].metric;
}

static void take_digest(struct graph *graph)
{
    uint64_t digest = graph->nodes.count;

    VEC_EACH (node, &graph->nodes)
        digest =
            mix64(mix64(digest ^ node->id) ^ (16 * node->border + 8 * node->converges_alone +
                                              4 * node->overloaded + 2 * node->pseudonode + node->capable));
    VEC_EACH (edge, &graph->edges) {
        digest = mix64(digest ^ ((uint64_t)edge->from << 32 | edge->to));
        digest = mix64(digest ^ ((uint64_t)edge->link << 32 | edge->metric)) + edge->markable;
    }
    VEC_EACH (risk, &graph->risks)
        digest = mix64(digest ^ ((uint64_t)risk->group << 32 | risk->edge));
    VEC_EACH (weights, &graph->weights)
        for (unsigned topology = 1; topology <= weights->given.count; topology++)
            digest =
                mix64(digest ^ ((uint64_t)weights->edge << 32 | backup_weight_in(&weights->given, topology)));
    graph->digest = mix64(digest);
}

/* Parallel links may share a name, as when they share an address. A hop must not take the cost of another. */
static const struct graph_edge *edge_of_hop(const struct graph *graph, const struct graph_hop *hop)
{
    const struct graph_edge *end = graph->edges.items + graph->nodes.items[graph->root].end_edge;
    const struct graph_edge *edge =
        graph_edge_between(graph, graph->root, hop->lan_id ? hop->lan : hop->neighbor, hop->link);

    while (edge && edge->metric < hop->cost && edge + 1 < end && edge[1].to == edge->to &&
           edge[1].link == edge->link)
        edge++;
    return edge;
}

static bool attach_hop(const struct graph *graph, struct graph_hop *hop)
{
    hop->neighbor = graph_find(graph, hop->neighbor_id);
    hop->lan = hop->lan_id ? graph_find(graph, hop->lan_id) : GRAPH_NONE;
    if (hop->neighbor == GRAPH_NONE || hop->neighbor == graph->root ||
        (hop->lan_id && hop->lan == GRAPH_NONE))
        return false;

    const struct graph_edge *out = edge_of_hop(graph, hop);
    const struct graph_edge *back =
        graph_edge_between(graph, hop->neighbor, hop->lan_id ? hop->lan : graph->root, hop->link);

    if (!out || !back || out->link != hop->link)
        return false;

    const struct graph_edge *across =
        hop->lan_id ? graph_edge_between(graph, hop->lan, hop->neighbor, back->link) : NULL;

    hop->edge = out - graph->edges.items;
    hop->lan_edge = across ? across - graph->edges.items : GRAPH_NONE;
    hop->markable = out->markable && (!across || across->markable);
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
    drop_unreachable_nodes(graph);
    pair_edges(graph);
    attach_risks(graph);
    attach_weights(graph);
    take_digest(graph);
    VEC_EACH (node, &graph->nodes)
        graph->border_count += node->border;
    VEC_EACH (hop, &graph->hops)
        if (attach_hop(graph, hop))
            graph->hops.items[kept++] = *hop;
    graph->hops.count = kept;
    VEC_SORT(&graph->hops, compare_places);
    VEC_EACH (hop, &graph->hops)
        hop->place = hop - graph->hops.items;
    VEC_SORT(&graph->hops, compare_hops);
}
