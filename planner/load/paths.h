/* Shortest paths towards one destination, in a network with failures: what the routers agree on once they
 * have converged. One search serves all sources, where the RIBs would need one each. It borrows the network,
 * and reads the metrics afresh for each search. */
#pragma once

#include "planner/walk.h"

/* A router's next hop. On a LAN it crosses two arcs. */
struct crossing {
    uint32_t neighbor;
    uint32_t arc, lan_arc; /* `lan_arc` may be GRAPH_NONE */
};

static inline void crossing_load(const struct crossing *crossing, double rate, double *loads)
{
    loads[crossing->arc] += rate;
    if (crossing->lan_arc != GRAPH_NONE)
        loads[crossing->lan_arc] += rate;
}

struct paths {
    const struct network *network;
    uint32_t *first_arc, *arcs; /* those out of node `i` are from `first_arc[i]` to `first_arc[i + 1]` */

    /* Of the last search: */
    const struct failures *failures; /* borrowed */
    uint32_t destination;
    distance *cost;  /* by node */
    uint32_t *order; /* the nodes that reach it, the nearest first */
    size_t reached;
    struct frontier frontier;
};

struct paths paths_new(const struct network *network);
void paths_free(struct paths *paths);

/* `failures` may be NULL. */
void paths_search(struct paths *paths, const struct failures *failures, uint32_t destination);
/* A router's equal-cost next hops. Returns their number. */
size_t paths_next_hops(const struct paths *paths, uint32_t router, struct crossing hops[MAX_PATHS]);
/* Adds to `loads`, by arc, what the sources send, split equally at each router. `rates` is by node, and is
 * left holding all that passes each. */
void paths_carry(const struct paths *paths, double *rates, double *loads);

/* The arcs of one of the model's next hops. */
struct crossing paths_crossing(const struct paths *paths, uint32_t router, const struct next_hop *hop);
