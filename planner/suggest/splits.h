/* Single points of failure: the scenarios that part routers which had a path to each other. */
#pragma once

#include "planner/load/demands.h"
#include "planner/load/scenarios.h"

struct split {
    struct scenario cause;
    uint64_t pairs; /* of routers that it parts; a failed router is in none */
    double traffic; /* between those, in both directions */
};

/* VEC_FREE() its array. */
struct splits {
    VEC(struct split) all;
};

/* The live routers of one piece of a `struct reach`. */
struct piece {
    const uint32_t *routers;
    size_t count;
};

/* What any new link between two pieces does for one failure. */
struct remedy {
    struct piece pieces[2];
    bool removes;   /* the failure then parts nobody */
    double traffic; /* no longer cut off */
};

/* Called for each remedy that joins some routers again. Left out are those between routers that have no path
 * with nothing failed, as such a link would be a bridge itself. */
typedef void splits_remedy_fn(void *context, const struct remedy *remedy);

/* In the order of the scenarios. `demands` and `remedy` may be NULL. */
struct splits splits_find(const struct network *network, const struct scenarios *scenarios,
                          const struct demands *demands, splits_remedy_fn *remedy, void *context);
