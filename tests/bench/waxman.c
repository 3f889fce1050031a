#include "tests/bench/waxman.h"

#include <math.h>

#define BETA 0.2 /* how far links reach, as a part of the square's diagonal */

struct point {
    double x, y;
};

static double random_fraction(uint64_t *random)
{
    return (double)random_below(random, 1 << 30) / (1 << 30);
}

static bool are_linked(const struct network *network, uint32_t a, uint32_t b)
{
    VEC_EACH (link, &network->links)
        if (link->a == MIN(a, b) && link->b == MAX(a, b))
            return true;
    return false;
}

/* To one of the first `among` routers. */
static void add_link(struct network *network, uint64_t *random, const struct point *points, uint32_t from,
                     uint32_t among, enum waxman_metrics metrics)
{
    for (;;) {
        uint32_t to = random_below(random, among);
        double length = hypot(points[from].x - points[to].x, points[from].y - points[to].y);
        uint32_t metric = metrics == WAXMAN_LENGTH ? 1 + (uint32_t)(99 * length) : 1;

        if (to != from && random_fraction(random) < exp(-length / (BETA * M_SQRT2)) &&
            !are_linked(network, from, to)) {
            network_add_link(network, MIN(from, to), MAX(from, to), metric, metric);
            return;
        }
    }
}

struct network waxman_network(uint64_t *random, uint32_t routers, uint32_t links_per_router,
                              enum waxman_metrics metrics)
{
    struct network network = {0};
    struct point *points = NEW_ARRAY(struct point, routers);

    for (uint32_t i = 0; i < routers; i++) {
        network_add_node(&network, "", false);
        points[i].x = random_fraction(random);
        points[i].y = random_fraction(random);
    }
    /* The first few have too few before them, so they come last, and choose among all. */
    for (uint32_t turn = 0; turn < routers; turn++) {
        uint32_t from = (turn + links_per_router) % routers;

        for (uint32_t i = 0; i < links_per_router; i++)
            add_link(&network, random, points, from, from < links_per_router ? routers : from, metrics);
    }
    free(points);
    return network;
}
