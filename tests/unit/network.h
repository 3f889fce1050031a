/* Small networks for testing what comes after the IGP: built by hand or from a seed, as plain values. Node
 * `i` has the graph id `i + 1`, and link `i` is interface `i + 1` at both ends. */
#pragma once

#include "proto/graph/graph.h"

#define NETWORK_NODES 32
#define NETWORK_LINKS 96
#define NETWORK_MAX_METRIC 0xffff

struct network {
    size_t node_count, link_count;
    bool lan[NETWORK_NODES];
    struct network_link {
        uint32_t a, b; /* if one is a LAN, it is `b` */
        uint32_t metric, metric_back;
    } links[NETWORK_LINKS];
};

void network_link(struct network *network, uint32_t a, uint32_t b, uint32_t metric, uint32_t metric_back);
/* Connected, with parallel links, LANs and asymmetric metrics that often tie. Node 0 is a router. */
struct network network_random(uint64_t seed);
/* The finished graph that `root` would hold. */
struct graph *network_graph(const struct network *network, uint32_t root);
