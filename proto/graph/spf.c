#include "proto/graph/spf.h"

struct spf_search spf_begin(struct spf_tree *tree, const struct graph *graph, size_t words)
{
    size_t count = graph->nodes.count;

    *tree = (struct spf_tree){NEW_ARRAY(distance, count), words, NEW_ARRAY(uint64_t, count * words)};
    for (size_t node = 0; node < count; node++)
        tree->to[node] = UNREACHABLE;
    return (struct spf_search){
        .graph = graph, .tree = tree, .origin = GRAPH_NONE, .expanded = NEW_ARRAY(bool, count)};
}

/* RFC 2328 16.1 (2d). Returns whether a path of this cost is among the node's shortest so far. */
static bool reach(struct spf_search *search, uint32_t node, distance cost)
{
    struct spf_tree *tree = search->tree;

    if (cost < tree->to[node]) {
        tree->to[node] = cost;
        memset(spf_bits(tree, node), 0, tree->words * sizeof *tree->bits);
        frontier_push(&search->frontier, cost, node);
    }
    return cost == tree->to[node] && cost < UNREACHABLE;
}

void spf_start_at(struct spf_search *search, uint32_t node, distance cost, uint32_t bit)
{
    if (reach(search, node, cost) && bit != GRAPH_NONE)
        set_bit(spf_bits(search->tree, node), bit);
}

/* RFC 1142 7.2.8.1 */
static bool passes_overload(const struct spf_search *search, const struct graph_edge *edge)
{
    uint32_t left = search->backwards ? edge->to : edge->from;

    return search->graph->nodes.items[left].overloaded && left != search->origin;
}

static void follow(struct spf_search *search, uint32_t index)
{
    const struct graph_edge *edge = &search->graph->edges.items[index];
    struct spf_tree *tree = search->tree;
    distance cost = tree->to[edge->from] + (search->weights ? search->weights[index] : edge->metric);
    uint64_t *bits = spf_bits(tree, edge->to), gained = 0;

    if (passes_overload(search, edge) || !reach(search, edge->to, cost))
        return;
    for (size_t word = 0; word < tree->words; word++) {
        uint64_t brought = spf_bits(tree, edge->from)[word];

        brought |= search->edge_bits ? search->edge_bits[index * tree->words + word] : 0;
        gained |= brought & ~bits[word];
        bits[word] |= brought;
    }
    /* An edge of cost 0 can bring an equal path late. RFC 2328 16.1 (3) takes networks first for that, which
     * would not do for a search against the direction of the edges. */
    if (gained && search->expanded[edge->to]) {
        search->expanded[edge->to] = false;
        frontier_push(&search->frontier, cost, edge->to);
    }
}

void spf_finish(struct spf_search *search)
{
    for (struct frontier_entry next; frontier_pop(&search->frontier, &next);) {
        const struct graph_node *node = &search->graph->nodes.items[next.node];

        if (search->expanded[next.node])
            continue;
        search->expanded[next.node] = true;
        for (uint32_t edge = node->first_edge; edge < node->end_edge; edge++)
            follow(search, edge);
    }
    VEC_FREE(&search->frontier.heap);
    free(search->expanded);
}

void spf_tree_compute(struct spf_tree *tree, const struct graph *graph)
{
    struct spf_search search = spf_begin(tree, graph, (graph->hops.count + 63) / 64);

    tree->to[graph->root] = 0;
    for (uint32_t i = 0; i < graph->hops.count; i++)
        spf_start_at(&search, graph->hops.items[i].neighbor, graph->hops.items[i].metric, i);
    spf_finish(&search);
}

void spf_tree_free(struct spf_tree *tree)
{
    free(tree->to);
    free(tree->bits);
    *tree = (struct spf_tree){0};
}
