#include "proto/repair/blocks.h"

void descent_init(struct descent *descent, uint32_t count)
{
    uint32_t *all = NEW_ARRAY(uint32_t, 5 * (size_t)count);

    descent->order = all;
    descent->number = all += count;
    descent->low = all += count;
    descent->parent = all += count;
    descent->next = all + count;
}

void descent_free(struct descent *descent)
{
    free(descent->order);
}

static void enter(struct descent *descent, const struct adjacency *adjacency, uint32_t vertex,
                  uint32_t parent)
{
    descent->order[descent->visited++] = vertex;
    descent->number[vertex] = descent->low[vertex] = descent->visited;
    descent->parent[vertex] = parent;
    descent->next[vertex] = adjacency->first[vertex];
}

void descend(struct descent *descent, const struct adjacency *adjacency, const uint8_t *colors,
             uint8_t skipped)
{
    memset(descent->number, 0, adjacency->count * sizeof *descent->number);
    descent->visited = 0;
    for (uint32_t start = 0; start < adjacency->count; start++) {
        if (descent->number[start] || (colors && colors[start] == skipped))
            continue;
        enter(descent, adjacency, start, GRAPH_NONE);
        for (uint32_t at = start; at != GRAPH_NONE;) {
            if (descent->next[at] == adjacency->first[at + 1]) {
                uint32_t low = descent->low[at];

                if ((at = descent->parent[at]) != GRAPH_NONE)
                    descent->low[at] = MIN(descent->low[at], low);
                continue;
            }

            uint32_t to = adjacency->to[descent->next[at]++];
            if (descent->number[to]) {
                descent->low[at] = MIN(descent->low[at], descent->number[to]);
            } else if (!colors || colors[to] != skipped) {
                enter(descent, adjacency, to, at);
                at = to;
            }
        }
    }
}

static void link_up(struct block *block, uint32_t count)
{
    struct adjacency *adjacency = &block->adjacency;

    *adjacency = (struct adjacency){count, NEW_ARRAY(uint32_t, count + 2),
                                    NEW_ARRAY(uint32_t, 2 * block->links.count)};
    VEC_EACH (link, &block->links)
        for (int end = 0; end < 2; end++)
            adjacency->first[link->ends[end] + 2]++;
    for (uint32_t vertex = 0; vertex < count; vertex++)
        adjacency->first[vertex + 2] += adjacency->first[vertex + 1];
    VEC_EACH (link, &block->links)
        for (int end = 0; end < 2; end++)
            adjacency->to[adjacency->first[link->ends[end] + 1]++] = link->ends[!end];
}

static void block_free(struct block *block)
{
    VEC_FREE(&block->nodes);
    VEC_FREE(&block->links);
    free(block->adjacency.first);
    free(block->adjacency.to);
}

static void add_links_at(struct block *whole, const struct graph *graph, uint32_t at)
{
    const struct graph_node *node = &graph->nodes.items[at];
    size_t before = whole->links.count;

    for (uint32_t index = node->first_edge; index < node->end_edge; index++) {
        const struct graph_edge *edge = &graph->edges.items[index];
        const struct graph_node *far = &graph->nodes.items[edge->to];

        /* No detour can lead through an overloaded router, so it holds nothing together. */
        if (edge->markable && !node->overloaded && !far->overloaded && !far->pseudonode &&
            (node->pseudonode || at < edge->to))
            VEC_PUSH(&whole->links, (struct block_link){{at, edge->to}, {index, edge->twin}});
    }
    if (node->pseudonode && whole->links.count == before + 2) {
        struct block_link *first = &whole->links.items[before], *second = first + 1;

        first->ends[0] = second->ends[1];
        first->edges[0] = second->edges[1];
        whole->links.count--;
    }
}

/* Each vertex belongs to the block of the link to its parent, and heads those that start below it. */
static void split(struct blocks *blocks, const struct block *whole)
{
    uint32_t count = whole->adjacency.count;
    uint32_t *home = NEW_ARRAY(uint32_t, count), *place = NEW_ARRAY(uint32_t, count);
    struct descent descent;

    descent_init(&descent, count);
    descend(&descent, &whole->adjacency, NULL, 0);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t vertex = descent.order[i], parent = descent.parent[vertex];

        if (parent == GRAPH_NONE)
            continue;
        home[vertex] = descent_starts_block(&descent, vertex) ? blocks->all.count : home[parent];
        if (home[vertex] == blocks->all.count) {
            VEC_PUSH(&blocks->all, (struct block){0});
            VEC_PUSH(&blocks->all.items[home[vertex]].nodes, parent);
        }

        struct block *block = &blocks->all.items[home[vertex]];
        place[vertex] = block->nodes.count;
        VEC_PUSH(&block->nodes, vertex);
    }
    VEC_EACH (link, &whole->links) {
        struct block_link local = *link;
        struct block *block =
            &blocks->all
                 .items[home[link->ends[descent.number[link->ends[1]] > descent.number[link->ends[0]]]]];

        for (int end = 0; end < 2; end++)
            local.ends[end] = link->ends[end] == block->nodes.items[0] ? 0 : place[link->ends[end]];
        VEC_PUSH(&block->links, local);
    }
    descent_free(&descent);
    free(home);
    free(place);
}

/* No two blocks have the same second node, so the order is the same everywhere. */
static int compare_blocks(const void *left, const void *right)
{
    const struct block *a = left, *b = right;

    if (a->nodes.count != b->nodes.count)
        return COMPARE(b->nodes.count, a->nodes.count);
    return COMPARE(a->nodes.items[1], b->nodes.items[1]);
}

void blocks_find(struct blocks *blocks, const struct graph *graph)
{
    struct block whole = {0};

    *blocks = (struct blocks){0};
    for (uint32_t node = 0; node < graph->nodes.count; node++)
        add_links_at(&whole, graph, node);
    link_up(&whole, graph->nodes.count);
    split(blocks, &whole);
    block_free(&whole);
    VEC_SORT(&blocks->all, compare_blocks);
    while (blocks->all.count && blocks->all.items[blocks->all.count - 1].nodes.count < 3)
        block_free(&blocks->all.items[--blocks->all.count]);
    VEC_EACH (block, &blocks->all)
        link_up(block, block->nodes.count);
}

void blocks_free(struct blocks *blocks)
{
    VEC_EACH (block, &blocks->all)
        block_free(block);
    VEC_FREE(&blocks->all);
}
