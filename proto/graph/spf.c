#include "proto/graph/spf.h"

#include "proto/graph/frontier.h"

struct search {
    const struct graph *graph;
    struct spf_tree *tree;
    struct frontier frontier;
    bool *done;
};

static struct search search_begin(const struct graph *graph, struct spf_tree *tree, size_t words)
{
    size_t count = graph->nodes.count;

    *tree = (struct spf_tree){NEW_ARRAY(distance, count), words, NEW_ARRAY(uint64_t, count * words)};
    for (size_t node = 0; node < count; node++)
        tree->to[node] = UNREACHABLE;
    return (struct search){.graph = graph, .tree = tree, .done = NEW_ARRAY(bool, count)};
}

/* RFC 2328 16.1 (2d). Returns the node's first hops if this path is to add its own to them, or NULL. */
static uint64_t *reach(struct search *search, uint32_t node, distance cost)
{
    struct spf_tree *tree = search->tree;
    uint64_t *hops = &tree->first_hops[node * tree->words];

    if (search->done[node] || cost > tree->to[node])
        return NULL;
    if (cost < tree->to[node]) {
        tree->to[node] = cost;
        memset(hops, 0, tree->words * sizeof *hops);
        /* RFC 2328 16.1 (3): networks before routers, or equal-cost paths are missed. */
        frontier_push(&search->frontier, 2 * cost + !search->graph->nodes.items[node].pseudonode, node);
    }
    return hops;
}

static void search_finish(struct search *search)
{
    const struct graph *graph = search->graph;
    struct spf_tree *tree = search->tree;

    for (struct candidate next; frontier_pop(&search->frontier, &next);) {
        const struct graph_node *node = &graph->nodes.items[next.node];

        if (search->done[next.node])
            continue;
        search->done[next.node] = true;
        for (uint32_t i = node->first_edge; i < node->end_edge; i++) {
            const struct graph_edge *edge = &graph->edges.items[i];
            uint64_t *hops = reach(search, edge->to, tree->to[next.node] + edge->metric);

            for (size_t word = 0; hops && word < tree->words; word++)
                hops[word] |= tree->first_hops[next.node * tree->words + word];
        }
    }
    VEC_FREE(&search->frontier.heap);
    free(search->done);
}

void spf_tree_compute(struct spf_tree *tree, const struct graph *graph)
{
    struct search search = search_begin(graph, tree, (graph->hops.count + 63) / 64);

    tree->to[graph->root] = 0;
    search.done[graph->root] = true;
    for (size_t i = 0; i < graph->hops.count; i++) {
        uint64_t *hops = reach(&search, graph->hops.items[i].neighbor, graph->hops.items[i].metric);

        if (hops)
            hops[i / 64] |= (uint64_t)1 << i % 64;
    }
    search_finish(&search);
}

void spf_tree_free(struct spf_tree *tree)
{
    free(tree->to);
    free(tree->first_hops);
    *tree = (struct spf_tree){0};
}

distance *spf_distances(const struct graph *graph, uint32_t source)
{
    struct spf_tree tree;
    struct search search = search_begin(graph, &tree, 0);

    reach(&search, source, 0);
    search_finish(&search);
    free(tree.first_hops);
    return tree.to;
}
