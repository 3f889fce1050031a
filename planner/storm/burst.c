#include "planner/storm/burst.h"

static uint32_t *shuffled(size_t count, uint64_t seed)
{
    uint32_t *order = NEW_ARRAY(uint32_t, count);

    for (uint32_t i = 0; i < count; i++) {
        size_t other = random_below(&seed, i + 1);

        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

static void deal_externals(struct burst *burst, const struct network *network, uint32_t size, uint64_t seed)
{
    uint32_t *order = shuffled(network->nodes.count, seed);

    while (burst->size < size)
        for (size_t i = 0; i < network->nodes.count && burst->size < size; i++)
            if (!network->nodes.items[order[i]].lan) {
                burst->externals[order[i]]++;
                burst->size++;
            }
    free(order);
}

/* First links that change two more router-LSAs, and then those that change one. A link to a LAN never fails:
 * the LAN would learn of it a dead interval later, in a burst of its own. */
static void fail_links(struct burst *burst, const struct network *network, uint32_t size, uint64_t seed)
{
    uint32_t *order = shuffled(network->links.count, seed),
             *part_of = NEW_ARRAY(uint32_t, network->nodes.count);
    bool *changed = NEW_ARRAY(bool, network->nodes.count);
    uint32_t parts = network_parts(network, NULL, part_of);

    for (uint32_t gain = 2; gain; gain--)
        for (size_t i = 0; i < network->links.count && size - burst->size >= gain; i++) {
            const struct network_link *link = &network->links.items[order[i]];

            if (network->nodes.items[link->b].lan || 2u - changed[link->a] - changed[link->b] != gain)
                continue;
            burst->failed[order[i]] = true;
            if (network_parts(network, burst->failed, part_of) > parts) {
                burst->failed[order[i]] = false;
                continue;
            }
            changed[link->a] = changed[link->b] = true;
            burst->size += gain;
            burst->failed_count++;
        }
    free(changed);
    free(part_of);
    free(order);
}

struct burst burst_new(const struct network *network, enum burst_cause cause, uint32_t size, uint64_t seed)
{
    struct burst burst = {.externals = NEW_ARRAY(uint32_t, network->nodes.count),
                          .failed = NEW_ARRAY(bool, network->links.count)};

    (cause == BURST_LINKS ? fail_links : deal_externals)(&burst, network, size, seed);
    return burst;
}

void burst_free(struct burst *burst)
{
    free(burst->externals);
    free(burst->failed);
}
