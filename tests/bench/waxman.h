/* Seeded networks after Waxman's model, grown as the BRITE generator grows them: routers lie at random on a
 * square, and each new one links to earlier ones, the near ones by preference. */
#pragma once

#include "planner/network.h"

enum waxman_metrics {
    WAXMAN_UNIT,
    WAXMAN_LENGTH, /* from 1 to 100 along a side of the square */
};

/* It has `routers * links_per_router` links, none of them parallel. The caller frees it. */
struct network waxman_network(uint64_t *random, uint32_t routers, uint32_t links_per_router,
                              enum waxman_metrics metrics);
