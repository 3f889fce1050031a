/* Seeded networks after Waxman's model: routers lie at random on a square, and the chance of a link falls
 * exponentially with its length. No links are parallel. The caller frees the network. */
#pragma once

#include "planner/network.h"

#define WAXMAN_MOST_AT_ROUTER 50 /* links, in a mesh */

enum waxman_metrics {
    WAXMAN_UNIT,
    WAXMAN_LENGTH, /* from 1 to 100 along a side of the square */
};

/* Grown as the BRITE generator grows them: each new router links to earlier ones. */
struct network waxman_network(uint64_t *random, uint32_t routers, uint32_t links_per_router,
                              enum waxman_metrics metrics);
/* Doubly connected by a ring around the centre, so it needs 3 routers and as many links. It has fewer than
 * `links` if no more pairs have room. */
struct network waxman_mesh(uint64_t *random, uint32_t routers, uint32_t links);
