#include "planner/suggest/splits.h"

struct search {
    const struct network *network;
    const struct demands *demands;
    splits_rift_fn *rift;
    void *context;
    uint32_t *part_of; /* by node, with nothing failed */

    /* Of one scenario: */
    struct failures failures;
    uint32_t *piece_of, *routers; /* by node; and piece after piece */
    VEC(struct piece) pieces;
};

static bool is_live_router(const struct search *search, uint32_t node)
{
    return !search->network->nodes.items[node].lan && !search->failures.nodes[node];
}

/* A counting sort. It leaves out pieces without a live router. */
static void gather_pieces(struct search *search)
{
    size_t nodes = search->network->nodes.count;
    uint32_t count = network_parts(search->network, search->failures.links, search->piece_of);
    uint32_t *next = NEW_ARRAY(uint32_t, count + 1);

    for (uint32_t node = 0; node < nodes; node++)
        next[search->piece_of[node] + 1] += is_live_router(search, node);
    search->pieces.count = 0;
    for (uint32_t piece = 0; piece < count; piece++) {
        if (next[piece + 1])
            VEC_PUSH(&search->pieces, (struct piece){&search->routers[next[piece]], next[piece + 1]});
        next[piece + 1] += next[piece];
    }
    for (uint32_t node = 0; node < nodes; node++)
        if (is_live_router(search, node))
            search->routers[next[search->piece_of[node]]++] = node;
    free(next);
}

static bool were_connected(const struct search *search, const struct piece *one, const struct piece *other)
{
    return search->part_of[one->routers[0]] == search->part_of[other->routers[0]];
}

static uint32_t count_links_needed(const struct search *search)
{
    bool *seen = NEW_ARRAY(bool, search->network->nodes.count);
    uint32_t count = 0;

    VEC_EACH (piece, &search->pieces) {
        count += seen[search->part_of[piece->routers[0]]];
        seen[search->part_of[piece->routers[0]]] = true;
    }
    free(seen);
    return count;
}

static double traffic_from(const struct demands *demands, const struct piece *from, const struct piece *to)
{
    double sum = 0;

    for (size_t i = 0; demands && i < to->count; i++)
        for (size_t j = 0; j < from->count; j++)
            sum += demands_to(demands, to->routers[i])[from->routers[j]];
    return sum;
}

static void measure_rifts(const struct search *search, struct split *split)
{
    VEC_EACH (one, &search->pieces)
        for (const struct piece *other = search->pieces.items; other < one; other++) {
            if (!were_connected(search, one, other))
                continue;

            double traffic =
                traffic_from(search->demands, one, other) + traffic_from(search->demands, other, one);

            split->pairs += one->count * other->count;
            split->traffic += traffic;
            if (search->rift)
                search->rift(search->context, split, (struct piece[]){*one, *other}, traffic);
        }
}

struct splits splits_find(const struct network *network, const struct scenarios *scenarios,
                          const struct demands *demands, splits_rift_fn *rift, void *context)
{
    size_t nodes = network->nodes.count;
    struct splits splits = {0};
    struct search search = {network,
                            demands,
                            rift,
                            context,
                            .part_of = NEW_ARRAY(uint32_t, nodes),
                            .failures = failures_new(network),
                            .piece_of = NEW_ARRAY(uint32_t, nodes),
                            .routers = NEW_ARRAY(uint32_t, nodes)};

    network_parts(network, NULL, search.part_of);
    VEC_EACH (scenario, &scenarios->all) {
        scenario_apply(scenario, network, &search.failures);
        gather_pieces(&search);

        struct split split = {*scenario, .links_needed = count_links_needed(&search)};
        if (!split.links_needed)
            continue;
        measure_rifts(&search, &split);
        VEC_PUSH(&splits.all, split);
    }
    failures_free(&search.failures);
    VEC_FREE(&search.pieces);
    free(search.part_of);
    free(search.piece_of);
    free(search.routers);
    return splits;
}
