/* Small changes to a network's metrics and backup weights, most of them where the load is highest. */
#pragma once

#include "planner/load/peaks.h"

struct mover {
    struct network *network;
    uint64_t random;
    unsigned topologies; /* that can be given weights */
    uint32_t grain;      /* changes are small multiples of this, so that paths of equal cost arise */
    uint32_t highest;    /* metric */
};

/* Gives every router that takes marks a backup weight of 0, its metric, where it has none. Metrics too small
 * to leave room below them are all multiplied. Neither changes a shortest path. */
struct mover mover_new(struct network *network, unsigned topologies, uint64_t seed);
/* `peaks` are by state, and of the present weights. */
void mover_move(struct mover *mover, const struct peaks *peaks);
