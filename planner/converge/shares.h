/* What becomes of all traffic for one destination while the tables stand still. Each router splits it evenly
 * over its equal-cost paths, and a flow that comes back takes the same one again. */
#pragma once

#include "planner/converge/simulator.h"

/* Of 1; the rest is delivered. */
struct shares {
    double dropped, looping;
};

/* It owns its arrays, and remembers what it has found until it is aimed again. */
struct sharing {
    const struct simulator *simulator;
    uint32_t destination;
    uint64_t generations; /* on which what it has found depends, by generation_bit() */
    struct sharing_router *routers;
    size_t visits;
};

struct sharing sharing_new(const struct simulator *simulator);
void sharing_free(struct sharing *sharing);
void sharing_aim(struct sharing *sharing, uint32_t destination);
/* Of the packets that are at a router, with this mark or without one. */
struct shares sharing_from(struct sharing *sharing, uint32_t router, struct mark mark);
