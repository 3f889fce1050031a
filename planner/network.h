/* A network as the planner knows it: routers, LANs and links, as plain arrays. It owns all that it points to;
 * all zeroes is an empty one. */
#pragma once

#include "proto/graph/graph.h"

struct network_node {
    char *name;
    bool lan;
    bool stock;      /* a router that takes no marks */
    bool overloaded; /* a router that no path passes through */
    bool max_metric; /* a router whose metrics are those of RFC 6987, and not its interfaces' costs */
    bool located;
    bool on_globe; /* if not, its place is on a drawing, and tells no distance */
    double longitude, latitude;
};

struct network_link {
    uint32_t a, b;                /* nodes; if one is a LAN, it is `b` */
    uint32_t metric, metric_back; /* out of `a`, and out of `b` unless that is a LAN */
    bool drops_marks;
    VEC(uint32_t) groups;             /* of shared risk */
    double capacity;                  /* in each direction; 0 if it is not known */
    struct backup_weights weights[2]; /* out of `a`, and out of `b` unless that is a LAN */
    char *interfaces[2];              /* at `a` and at `b`; NULL where the file names none */
    unsigned line;                    /* of the file */
};

struct network {
    VEC(struct network_node) nodes;
    VEC(struct network_link) links;
    uint32_t max_metric;   /* at which a link is costed out; 0 for none */
    bool local_delay_only; /* loop-free convergence is off */
    bool runs_isis;        /* as far as the file tells */
    bool is_drawing;       /* from GML or GraphML, whose links often lack a capacity */
};

/* Both return the new index. The name is copied. */
uint32_t network_add_node(struct network *network, const char *name, bool lan);
uint32_t network_add_link(struct network *network, uint32_t a, uint32_t b, uint32_t metric,
                          uint32_t metric_back);
void network_free(struct network *network);

/* Numbers the parts that are not connected to each other from 0, in `part_of` by node, and returns their
 * count. Links that are `failed`, if that is not NULL, connect nothing. */
uint32_t network_parts(const struct network *network, const bool *failed, uint32_t *part_of);

/* The finished graph that a router would hold. Node `i` has the id `i + 1`, and link `i` is interface `i + 1`
 * at both of its ends. */
struct graph *network_graph(const struct network *network, uint32_t root);
struct graph *network_unfinished_graph(const struct network *network, uint32_t root);

static inline graph_id network_id(uint32_t node)
{
    return (graph_id)node + 1;
}

static inline uint32_t network_node_of(graph_id id)
{
    return id - 1;
}

static inline uint32_t network_link_of(int ifindex)
{
    return ifindex - 1;
}

/* An arc is one direction of a link: twice the link's index out of `a`, and the next out of `b`. */
static inline size_t network_arc_count(const struct network *network)
{
    return 2 * network->links.count;
}

static inline struct network_link *arc_link(const struct network *network, uint32_t arc)
{
    return &network->links.items[arc / 2];
}

static inline uint32_t arc_from(const struct network *network, uint32_t arc)
{
    return arc % 2 ? arc_link(network, arc)->b : arc_link(network, arc)->a;
}

static inline uint32_t arc_to(const struct network *network, uint32_t arc)
{
    return arc_from(network, arc ^ 1);
}

static inline uint32_t *arc_metric(const struct network *network, uint32_t arc)
{
    return arc % 2 ? &arc_link(network, arc)->metric_back : &arc_link(network, arc)->metric;
}

static inline struct backup_weights *arc_weights(const struct network *network, uint32_t arc)
{
    return &arc_link(network, arc)->weights[arc % 2];
}
