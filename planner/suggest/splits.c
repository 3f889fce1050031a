#include "planner/suggest/splits.h"

#include "planner/reach.h"

/* Two pieces that a failure parts. */
struct rift {
    uint32_t pieces[2];
    double traffic; /* in both directions */
};

struct search {
    const struct network *network;
    const struct demands *demands;
    splits_remedy_fn *remedy;
    void *context;
    struct reach before; /* with nothing failed */

    /* Of one scenario: */
    struct failures failures;
    struct reach reach;
    uint32_t *routers; /* piece after piece */
    VEC(struct piece) pieces;
    VEC(struct rift) rifts;
};

static bool is_live_router(const struct search *search, uint32_t node)
{
    return !search->network->nodes.items[node].lan && !search->failures.nodes[node];
}

/* A counting sort. It leaves out pieces without a live router. */
static void gather_pieces(struct search *search)
{
    size_t nodes = search->network->nodes.count;
    const uint32_t *piece_of = search->reach.piece_of, count = search->reach.piece_count;
    uint32_t *next = NEW_ARRAY(uint32_t, count + 1);

    for (uint32_t node = 0; node < nodes; node++)
        next[piece_of[node] + 1] += is_live_router(search, node);
    search->pieces.count = 0;
    for (uint32_t piece = 0; piece < count; piece++) {
        if (next[piece + 1])
            VEC_PUSH(&search->pieces, (struct piece){&search->routers[next[piece]], next[piece + 1]});
        next[piece + 1] += next[piece];
    }
    for (uint32_t node = 0; node < nodes; node++)
        if (is_live_router(search, node))
            search->routers[next[piece_of[node]]++] = node;
    free(next);
}

static bool joins(const struct reach *reach, const struct piece *one, const struct piece *other)
{
    return reach_joins(reach, one->routers[0], other->routers[0]);
}

static double traffic_from(const struct demands *demands, const struct piece *from, const struct piece *to)
{
    double sum = 0;

    for (size_t i = 0; demands && i < to->count; i++)
        for (size_t j = 0; j < from->count; j++)
            sum += demands_to(demands, to->routers[i])[from->routers[j]];
    return sum;
}

static void find_rifts(struct search *search, struct split *split)
{
    const struct piece *pieces = search->pieces.items;

    search->rifts.count = 0;
    VEC_EACH (one, &search->pieces)
        for (const struct piece *other = pieces; other < one; other++) {
            if (!joins(&search->before, one, other) || joins(&search->reach, one, other))
                continue;

            double traffic =
                traffic_from(search->demands, one, other) + traffic_from(search->demands, other, one);

            split->pairs += one->count * other->count;
            split->traffic += traffic;
            VEC_PUSH(&search->rifts, (struct rift){{one - pieces, other - pieces}, traffic});
        }
}

/* The pieces in which a new link is of use to one piece: itself, and those beside an overloaded router. */
struct outlets {
    VEC(uint32_t) all;
};

static struct outlets *find_outlets(const struct search *search)
{
    const struct piece *pieces = search->pieces.items;
    struct outlets *outlets = NEW_ARRAY(struct outlets, search->pieces.count);

    for (uint32_t piece = 0; piece < search->pieces.count; piece++)
        for (uint32_t other = 0; other < search->pieces.count; other++)
            if (reach_goes_on(&search->reach, pieces[piece].routers[0], pieces[other].routers[0]))
                VEC_PUSH(&outlets[piece].all, other);
    return outlets;
}

/* A link closes a rift if it joins an outlet of one side to one of the other. */
static void offer_remedies(const struct search *search)
{
    const struct piece *pieces = search->pieces.items;
    size_t count = search->pieces.count;
    struct outlets *outlets = find_outlets(search);
    struct closed {
        size_t rifts;
        double traffic;
    } *closed = NEW_ARRAY(struct closed, count * count); /* by the higher piece, then by the lower */

    VEC_EACH (rift, &search->rifts)
        VEC_EACH (a, &outlets[rift->pieces[0]].all)
            VEC_EACH (b, &outlets[rift->pieces[1]].all) {
                struct closed *by_link = &closed[MAX(*a, *b) * count + MIN(*a, *b)];

                by_link->rifts++;
                by_link->traffic += rift->traffic;
            }
    for (size_t a = 0; a < count; a++) {
        for (size_t b = 0; b < a; b++) {
            struct closed by_link = closed[a * count + b];
            struct remedy remedy = {
                {pieces[a], pieces[b]}, by_link.rifts == search->rifts.count, by_link.traffic};

            if (by_link.rifts && joins(&search->before, &pieces[a], &pieces[b]))
                search->remedy(search->context, &remedy);
        }
        VEC_FREE(&outlets[a].all);
    }
    free(outlets);
    free(closed);
}

struct splits splits_find(const struct network *network, const struct scenarios *scenarios,
                          const struct demands *demands, splits_remedy_fn *remedy, void *context)
{
    struct splits splits = {0};
    struct search search = {network,
                            demands,
                            remedy,
                            context,
                            .before = reach_new(network, NULL),
                            .failures = failures_new(network),
                            .routers = NEW_ARRAY(uint32_t, network->nodes.count)};

    VEC_EACH (scenario, &scenarios->all) {
        struct split split = {.cause = *scenario};

        scenario_apply(scenario, network, &search.failures);
        search.reach = reach_new(network, search.failures.links);
        gather_pieces(&search);
        find_rifts(&search, &split);
        if (split.pairs)
            VEC_PUSH(&splits.all, split);
        if (split.pairs && remedy)
            offer_remedies(&search);
        reach_free(&search.reach);
    }
    reach_free(&search.before);
    failures_free(&search.failures);
    VEC_FREE(&search.pieces);
    VEC_FREE(&search.rifts);
    free(search.routers);
    return splits;
}
