#include "tests/unit/networks.h"

#include <assert.h>

void network_add_routers(struct network *network, uint32_t count)
{
    while (count--)
        network_add_node(network, "router", false);
}

struct network network_ring(uint32_t routers)
{
    struct network network = {0};

    network_add_routers(&network, routers);
    for (uint32_t i = 0; i < routers; i++)
        network_add_link(&network, i, (i + 1) % routers, 10, 10);
    return network;
}

static void random_link(struct network *network, uint64_t *seed, uint32_t a, uint32_t b)
{
    uint32_t metric = 1 + random_below(seed, 4);

    network_add_link(network, a, b, metric, random_below(seed, 3) ? metric : 1 + random_below(seed, 4));
}

static void add_features(struct network *network, uint64_t *seed, unsigned features)
{
    VEC_EACH (link, &network->links) {
        for (uint32_t group = 1; group <= 4 && features & WITH_GROUPS; group++)
            if (random_below(seed, network->links.count) < 2)
                VEC_PUSH(&link->groups, group);
        link->drops_marks = features & WITH_STOCK && !random_below(seed, 10);
    }
    VEC_EACH (node, &network->nodes) {
        node->stock = features & WITH_STOCK && !random_below(seed, 6);
        node->overloaded = features & WITH_OVERLOAD && !node->lan && !random_below(seed, 6);
    }
}

static void add_weights(struct network *network, uint64_t *seed)
{
    VEC_EACH (link, &network->links)
        for (int end = 0; end < 2 - network->nodes.items[link->b].lan; end++) {
            struct backup_weights *weights = &link->weights[end];

            weights->count = random_below(seed, 8) ? random_below(seed, 7) : MAX_BACKUP_WEIGHTS;
            for (size_t i = 0; i < weights->count; i++)
                weights->in[i] = random_below(seed, 8) ? random_below(seed, 5) : UINT16_MAX;
        }
}

struct network network_random(uint64_t seed, unsigned features)
{
    struct network network = {0};
    uint32_t routers = 3 + random_below(&seed, 14);

    assert(routers >= 3);
    network_add_routers(&network, routers);
    /* Half of them are stringy, as real networks are. */
    for (uint32_t node = 1, stringy = random_below(&seed, 2); node < routers; node++)
        random_link(&network, &seed, node,
                    stringy && random_below(&seed, 4) ? node - 1 : random_below(&seed, node));
    for (uint32_t extra = random_below(&seed, routers + 1); extra; extra--) {
        uint32_t a = random_below(&seed, routers);

        random_link(&network, &seed, a, (a + 1 + random_below(&seed, routers - 1)) % routers);
    }
    for (uint32_t lans = random_below(&seed, 4); lans; lans--) {
        uint32_t lan = network_add_node(&network, "lan", true), members = 2 + random_below(&seed, 3);

        for (uint32_t router = 0; router < routers; router++)
            if (random_below(&seed, routers - router) < members) {
                random_link(&network, &seed, router, lan);
                members--;
            }
    }
    add_features(&network, &seed, features);
    if (features & WITH_WEIGHTS)
        add_weights(&network, &seed);
    return network;
}

void rib_run(struct rib *rib, struct clock *clock, usec until)
{
    for (;;) {
        rib_resolve(rib);
        while (rib_work(rib))
            continue;
        if (clock_deadline(clock) == NEVER || clock_deadline(clock) > until)
            break;
        clock_run(clock, clock_deadline(clock));
    }
    if (until != NEVER)
        clock_run(clock, until);
}
