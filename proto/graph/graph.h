/* One area's link-state graph, free of any protocol: routers, LAN pseudonodes, and the next hops of the
 * router that holds it (the root). An IGP adds the parts in any order and finishes the graph. From then on
 * it is read-only, and nodes and edges are numbered the same on every router with the same database. */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/timer.h"

/* The IGP's name for a node. Routers and pseudonodes share one space, and 0 names none. */
typedef uint64_t graph_id;

#define GRAPH_NONE UINT32_MAX

#define MAX_BACKUP_WEIGHTS 32

/* What leaving over a link costs in backup topologies 1 to `count`. With 0, and in later ones, its metric. */
struct backup_weights {
    uint16_t count, in[MAX_BACKUP_WEIGHTS];
};

/* 0 if none is given. */
static inline uint16_t backup_weight_in(const struct backup_weights *weights, unsigned topology)
{
    return topology && topology <= weights->count ? weights->in[topology - 1] : 0;
}

struct graph_node {
    graph_id id;
    bool pseudonode;
    bool capable;                  /* a router that runs our version of rMRC */
    bool converges_alone;          /* a capable one that takes no part in loop-free convergence */
    bool ignores_weights;          /* a capable one that knows no backup weights, so nobody may use them */
    bool overloaded;               /* a router that paths may end at, and not pass through */
    bool border;                   /* a router that joins this area to others */
    uint32_t first_edge, end_edge; /* set by graph_finish() */
};

/* One direction of a link. Edges that leave a pseudonode have metric 0. */
struct graph_edge {
    graph_id from_id, to_id;
    uint32_t link; /* tells parallel links apart, and is the same at both ends; 0 if the IGP cannot tell */
    uint32_t metric;
    /* As pushed: the router that it leaves has seen marked frames cross. As finished: so has the far end, and
     * the routers are capable. */
    bool markable;
    /* Set by graph_finish(): */
    uint32_t from, to; /* node indices */
    uint32_t twin;     /* the edge back over the same link, or GRAPH_NONE if that cannot be told */
};

/* A link's membership of a shared risk group. One end's word is enough. */
struct graph_risk {
    graph_id from_id, to_id;
    uint32_t link;
    uint32_t group;
    uint32_t edge; /* set by graph_finish(), which also adds the twin */
};

/* The backup weights that a router gives one of its edges. */
struct graph_weights {
    graph_id from_id, to_id;
    uint32_t link;
    struct backup_weights given;
    uint32_t edge; /* set by graph_finish(), which keeps only those that take effect */
};

/* A neighbour of the root that is alive now, and how to send to it. */
struct graph_hop {
    graph_id neighbor_id;
    graph_id lan_id; /* the pseudonode between the two, or 0 */
    uint32_t link;   /* as in the root's edge */
    uint32_t cost;   /* if not 0, picks among the root's edges to that node that have the same `link` */
    int ifindex;
    struct addr gateway;  /* its IPv4 address, or if it has none its IPv6 address */
    struct addr gateway6; /* may have no family */
    /* Set by graph_finish(): */
    uint32_t neighbor, lan;  /* node indices; `lan` may be GRAPH_NONE */
    uint32_t edge, lan_edge; /* out of the root, and out of the LAN or GRAPH_NONE */
    uint32_t metric, reverse_metric;
    uint32_t place; /* among the hops, in an order that owes nothing to interface indices */
    bool markable;
};

/* An address of one of the root's interfaces, with its host bits and the length of its subnet. */
struct graph_subnet {
    struct prefix prefix;
    int ifindex;
    struct prefix peer; /* with a family, a further subnet that the address leads to */
};

struct graph {
    graph_id root_id;
    uint32_t root;
    uint32_t max_metric;               /* a link at this metric is costed out, and carries no repair */
    VEC(struct graph_node) nodes;      /* by id */
    VEC(struct graph_edge) edges;      /* by from, to, link */
    VEC(struct graph_hop) hops;        /* by interface index, gateway */
    VEC(struct graph_risk) risks;      /* by group, edge */
    VEC(struct graph_weights) weights; /* by edge */
    VEC(struct graph_subnet) subnets;
    usec lag;        /* how much later than the root the others may take the same change into their graphs */
    uint64_t digest; /* of the nodes, edges, risks and weights; set by graph_finish() */
    unsigned space;  /* which share of the marks' generations is this area's; set by the RIB */
    unsigned area;   /* tells apart the root's graphs of one share; set by the RIB */
    size_t border_count; /* set by graph_finish() */
};

/* Push onto the arrays, then finish. The root is a node whether or not it is pushed. */
struct graph *graph_new(graph_id root_id, uint32_t max_metric);
/* Drops repeated nodes, edges whose far end is missing or has no edge back, hops without such edges, and all
 * that is cut off from the root. */
void graph_finish(struct graph *graph);
void graph_free(struct graph *graph);

/* A node's index, or GRAPH_NONE. */
uint32_t graph_find(const struct graph *graph, graph_id id);
/* The cheapest edge between two nodes, preferring those with this `link`; NULL if there is none. */
const struct graph_edge *graph_edge_between(const struct graph *graph, uint32_t from, uint32_t to,
                                            uint32_t link);
bool graph_edge_in_group(const struct graph *graph, uint32_t edge, uint32_t group);
/* The edge's backup weight, or else its metric. */
uint32_t graph_edge_weight(const struct graph *graph, uint32_t edge, unsigned topology);
/* The root's hop with this interface and either gateway, or NULL. */
const struct graph_hop *graph_find_hop(const struct graph *graph, int ifindex, const struct addr *gateway);

static inline bool graph_hop_carries(const struct graph_hop *hop, enum family family)
{
    return hop->gateway.family == family || hop->gateway6.family == family;
}

/* Between equally good repairs, the hop of lower rank wins: that with the lower interface index. But backup
 * weights come from a plan, which cannot know the indices, so with them the ids of LAN and neighbour decide,
 * and between parallel links the metrics and then the links' names. */
static inline uint64_t graph_hop_rank(const struct graph *graph, const struct graph_hop *hop)
{
    return graph->weights.count ? hop->place : (uint64_t)hop->ifindex;
}

/* Numbers the parts into which the graph falls without one node (or GRAPH_NONE) and without the edges that
 * `usable`, if not NULL, rules out. The caller frees the result, which has a number for each node. */
uint32_t *graph_parts(const struct graph *graph, uint32_t without, const bool *usable);
