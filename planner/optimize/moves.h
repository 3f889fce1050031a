/* Small changes to a network's metrics and backup weights, most of them where the load is highest. */
#pragma once

#include "planner/load/peaks.h"

enum search_scope {
    SEARCH_ALL,     /* metrics and backup weights together, for the repairs */
    SEARCH_NORMAL,  /* metrics, for the normal state: the paper's first step */
    SEARCH_BACKUPS, /* backup weights, for the repairs: its last */
};

struct mover {
    struct network *network;
    enum search_scope scope;
    uint64_t random;
    unsigned topologies; /* that can be given weights */
    uint32_t grain;      /* changes are small multiples of this, so that paths of equal cost arise */
    uint32_t highest;    /* metric */
};

/* Gives every router that takes marks a backup weight of 0, its metric, where it has none. Metrics too small
 * to leave room below them are all multiplied. Neither changes a shortest path. */
struct mover mover_new(struct network *network, unsigned topologies, uint64_t seed, enum search_scope scope);
/* `guide` is of the present weights.  */
void mover_move(struct mover *mover, const struct peaks *guide);
