#include "planner/waxman.h"

#include <math.h>
#include <stdio.h>

#define BETA 0.2 /* how far links reach, as a part of the square's diagonal */

struct point {
    double x, y;
};

static double random_fraction(uint64_t *random)
{
    return (double)random_below(random, 1 << 30) / (1 << 30);
}

/* Adds the routers, and returns where they lie. */
static struct point *scatter(struct network *network, uint64_t *random, uint32_t routers)
{
    struct point *points = NEW_ARRAY(struct point, routers);

    for (uint32_t i = 0; i < routers; i++) {
        char name[16];

        snprintf(name, sizeof name, "r%u", i + 1);
        network_add_node(network, name, false);
        points[i].x = random_fraction(random);
        points[i].y = random_fraction(random);
    }
    return points;
}

static double length_between(struct point a, struct point b)
{
    return hypot(a.x - b.x, a.y - b.y);
}

static double chance_of_link(double length)
{
    return exp(-length / (BETA * M_SQRT2));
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
        double length = length_between(points[from], points[to]);
        uint32_t metric = metrics == WAXMAN_LENGTH ? 1 + (uint32_t)(99 * length) : 1;

        if (to != from && random_fraction(random) < chance_of_link(length) &&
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
    struct point *points = scatter(&network, random, routers);

    /* The first few have too few before them, so they come last, and choose among all. */
    for (uint32_t turn = 0; turn < routers; turn++) {
        uint32_t from = (turn + links_per_router) % routers;

        for (uint32_t i = 0; i < links_per_router; i++)
            add_link(&network, random, points, from, from < links_per_router ? routers : from, metrics);
    }
    free(points);
    return network;
}

static int compare_bearings(const void *first, const void *second)
{
    const struct point *a = first, *b = second;

    return COMPARE(atan2(a->y - 0.5, a->x - 0.5), atan2(b->y - 0.5, b->x - 0.5));
}

struct pair {
    uint32_t a, b;
    double turn;
};

static int compare_turns(const void *a, const void *b)
{
    return COMPARE(((const struct pair *)a)->turn, ((const struct pair *)b)->turn);
}

struct network waxman_mesh(uint64_t *random, uint32_t routers, uint32_t links)
{
    struct network network = {0};
    struct point *points = scatter(&network, random, routers);
    uint32_t *degrees = NEW_ARRAY(uint32_t, routers);
    VEC(struct pair) pairs = {0};

    /* The ring goes first. Exponential waits then draw the other pairs by their chances, each once. */
    qsort(points, routers, sizeof *points, compare_bearings);
    for (uint32_t a = 0; a < routers; a++)
        for (uint32_t b = a + 1; b < routers; b++) {
            double wait =
                -log(1 - random_fraction(random)) / chance_of_link(length_between(points[a], points[b]));

            VEC_PUSH(&pairs, (struct pair){a, b, b == a + 1 || b - a == routers - 1 ? -1.0 - a - b : wait});
        }
    VEC_SORT(&pairs, compare_turns);
    VEC_EACH (pair, &pairs)
        if (network.links.count < links && MAX(degrees[pair->a], degrees[pair->b]) < WAXMAN_MOST_AT_ROUTER) {
            network_add_link(&network, pair->a, pair->b, 1, 1);
            degrees[pair->a]++;
            degrees[pair->b]++;
        }
    VEC_FREE(&pairs);
    free(degrees);
    free(points);
    return network;
}
