/* Single points of failure: the scenarios that part routers which were connected. */
#pragma once

#include "planner/load/demands.h"
#include "planner/load/scenarios.h"

struct split {
    struct scenario cause;
    uint32_t links_needed; /* to join its pieces again */
    uint64_t pairs;        /* of routers that it parts; a failed router is in none */
    double traffic;        /* between those, in both directions */
};

/* VEC_FREE() its array. */
struct splits {
    VEC(struct split) all;
};

/* The routers that stay connected to each other. */
struct piece {
    const uint32_t *routers;
    size_t count;
};

/* Called for every two pieces that a failure parts, with the traffic between them. */
typedef void splits_rift_fn(void *context, const struct split *split, const struct piece pieces[2],
                            double traffic);

/* In the order of the scenarios. `demands` and `rift` may be NULL. */
struct splits splits_find(const struct network *network, const struct scenarios *scenarios,
                          const struct demands *demands, splits_rift_fn *rift, void *context);
