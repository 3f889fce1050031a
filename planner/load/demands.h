/* How much each router sends to each other, in the unit of the links' capacities. It owns its array. */
#pragma once

#include "planner/network.h"

struct demands {
    size_t node_count;
    double *rates; /* by destination, then by source; 0 for a LAN, and from a router to itself */
};

static inline struct demands demands_new(const struct network *network)
{
    size_t count = network->nodes.count;

    return (struct demands){count, NEW_ARRAY(double, count *count)};
}

static inline void demands_free(struct demands *demands)
{
    free(demands->rates);
}

/* By source. */
static inline double *demands_to(const struct demands *demands, uint32_t destination)
{
    return &demands->rates[destination * demands->node_count];
}
