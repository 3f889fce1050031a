/* Shortest paths in a finished graph. The caller frees what it gets. */
#pragma once

#include "proto/graph/graph.h"

typedef uint64_t distance;

/* Three of these can be added without overflow. */
#define UNREACHABLE (UINT64_MAX / 4)

/* The root's own tree, which starts from its live hops and keeps every equal-cost first hop. */
struct spf_tree {
    distance *to; /* by node */
    size_t words;
    uint64_t *first_hops; /* by node, `words` each: a bit for each of the graph's hops */
};

void spf_tree_compute(struct spf_tree *tree, const struct graph *graph);
void spf_tree_free(struct spf_tree *tree);

static inline bool spf_tree_uses(const struct spf_tree *tree, uint32_t node, size_t hop)
{
    return tree->first_hops[node * tree->words + hop / 64] >> hop % 64 & 1;
}

/* The distance from `source` to every node, as that node computes it from the database. */
distance *spf_distances(const struct graph *graph, uint32_t source);
