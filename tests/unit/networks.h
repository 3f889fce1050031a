/* Networks to test on. The caller frees them. */
#pragma once

#include "planner/model.h"

#define RANDOM_NODES 32

enum network_feature {
    WITH_GROUPS = 1,
    WITH_STOCK = 2, /* routers and links that take no marks */
    WITH_OVERLOAD = 4,
    WITH_WEIGHTS = 8, /* backup weights, which often tie, and are sometimes the highest */
};

/* Connected, with parallel links, LANs and asymmetric metrics that often tie. Node 0 is a router. */
struct network network_random(uint64_t seed, unsigned features);
/* Link `i` joins router `i` to the next. */
struct network network_ring(uint32_t routers);
void network_add_routers(struct network *network, uint32_t count);

/* Lets the RIB do all that it has to do until `until`, which may be NEVER. */
void rib_run(struct rib *rib, struct clock *clock, usec until);
