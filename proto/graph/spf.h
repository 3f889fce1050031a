/* Shortest paths in a finished graph. Besides its distance, each node collects a set of bits from all of its
 * shortest paths: the first hops that lead to it, or what a packet can meet on the way. The caller owns the
 * tree. */
#pragma once

#include "proto/graph/frontier.h"
#include "proto/graph/graph.h"

typedef uint64_t distance;

/* Three of these can be added without overflow. */
#define UNREACHABLE (UINT64_MAX / 4)

struct spf_tree {
    distance *to; /* by node */
    size_t words;
    uint64_t *bits; /* by node, `words` each */
};

struct spf_search {
    const struct graph *graph;
    struct spf_tree *tree;
    const distance *weights;   /* by edge; NULL for the metrics */
    const uint64_t *edge_bits; /* by edge, `words` each; may be NULL */
    uint32_t origin;           /* the one node that is left even if it is overloaded, or GRAPH_NONE */
    bool backwards;            /* the paths run against the search */
    struct frontier frontier;
    bool *expanded;
};

static inline bool bit_is_set(const uint64_t *bits, size_t bit)
{
    return bits[bit / 64] >> bit % 64 & 1;
}

static inline void set_bit(uint64_t *bits, size_t bit)
{
    bits[bit / 64] |= (uint64_t)1 << bit % 64;
}

static inline uint64_t *spf_bits(const struct spf_tree *tree, uint32_t node)
{
    return &tree->bits[node * tree->words];
}

/* Begin, start at one node or more, and finish. `bit` may be GRAPH_NONE. */
struct spf_search spf_begin(struct spf_tree *tree, const struct graph *graph, size_t words);
void spf_start_at(struct spf_search *search, uint32_t node, distance cost, uint32_t bit);
void spf_finish(struct spf_search *search);

/* The root's own tree, which starts from its live hops, and has a bit for each of them. */
void spf_tree_compute(struct spf_tree *tree, const struct graph *graph);
void spf_tree_free(struct spf_tree *tree);
