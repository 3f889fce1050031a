/* The part of a graph that carries marks, taken as undirected and split into biconnected blocks. Backup
 * topologies are built for each block alone. `struct blocks` owns its arrays, and refers to the graph by
 * index. */
#pragma once

#include "proto/graph/graph.h"

struct adjacency {
    uint32_t count;
    uint32_t *first; /* by vertex, and one more */
    uint32_t *to;
};

/* A depth-first search with Hopcroft and Tarjan's low points. */
struct descent {
    uint32_t *order, visited; /* the vertices as they were met */
    uint32_t *number;         /* by vertex: its place in `order`, from 1 */
    uint32_t *low, *parent, *next;
};

/* A LAN on which just two routers take marks is a link between them. */
struct block_link {
    uint32_t ends[2];  /* vertices of the block */
    uint32_t edges[2]; /* the graph's edge out of each */
};

struct block {
    VEC(uint32_t) nodes; /* by vertex, in depth-first order */
    VEC(struct block_link) links;
    struct adjacency adjacency;
};

struct blocks {
    VEC(struct block) all; /* of three vertices or more, the largest first */
};

void blocks_find(struct blocks *blocks, const struct graph *graph);
void blocks_free(struct blocks *blocks);

void descent_init(struct descent *descent, uint32_t count);
void descent_free(struct descent *descent);
/* Visits every vertex whose `colors` entry, if there are any, is not `skipped`. */
void descend(struct descent *descent, const struct adjacency *adjacency, const uint8_t *colors,
             uint8_t skipped);
/* Whether nothing below the vertex reaches above its parent. */
static inline bool descent_starts_block(const struct descent *descent, uint32_t vertex)
{
    return descent->parent[vertex] != GRAPH_NONE &&
           descent->low[vertex] >= descent->number[descent->parent[vertex]];
}
