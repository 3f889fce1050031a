/* The names are the RFC's: S is the root, E the primary neighbour, N the alternate, D the destination. */
#include "proto/repair/lfa.h"

struct alternates {
    const struct graph *graph;
    distance **from; /* by node, computed on first use */
};

struct choice {
    struct repair repair;
    distance cost;
};

struct alternates *alternates_new(const struct graph *graph)
{
    struct alternates *alternates = NEW(struct alternates);

    *alternates = (struct alternates){graph, NEW_ARRAY(distance *, graph->nodes.count)};
    return alternates;
}

void alternates_free(struct alternates *alternates)
{
    if (!alternates)
        return;
    for (size_t node = 0; node < alternates->graph->nodes.count; node++)
        free(alternates->from[node]);
    free(alternates->from);
    free(alternates);
}

static const distance *from(struct alternates *alternates, uint32_t node)
{
    if (!alternates->from[node])
        alternates->from[node] = spf_distances(alternates->graph, node);
    return alternates->from[node];
}

/* RFC 8518 2: the distance to a prefix is the least over its advertisers. */
static distance to_destination(struct alternates *alternates, uint32_t node, const struct exits *exits)
{
    const distance *to = from(alternates, node);
    distance least = UNREACHABLE;

    VEC_EACH (exit, &exits->points)
        least = MIN(least, to[exit->node] + exit->cost);
    return least;
}

static bool originates(const struct exits *exits, uint32_t node)
{
    VEC_EACH (exit, &exits->points)
        if (exit->node == node && exit->originator)
            return true;
    return false;
}

/* Inequalities 1, 3 and 4 of RFC 5286 have one form: no shortest path from N to D passes `node`.
 * RFC 8518 3: an N that advertises the prefix delivers it, and passes nothing. */
static bool avoids(struct alternates *alternates, const struct exits *exits, uint32_t n, uint32_t node)
{
    if (n == node)
        return false;
    return originates(exits, n) || to_destination(alternates, n, exits) <
                                       from(alternates, n)[node] + to_destination(alternates, node, exits);
}

/* The hops come by interface index, so the first of equal ones stays. */
static void prefer(struct choice *best, const struct choice *other)
{
    if (best->repair.kind == REPAIR_NONE || other->repair.avoids_neighbor > best->repair.avoids_neighbor ||
        (other->repair.avoids_neighbor == best->repair.avoids_neighbor && other->cost < best->cost))
        *best = *other;
}

void lfa_choose(struct alternates *alternates, const struct exits *exits, distance cost,
                const struct graph_hop *primary, struct path *path)
{
    const struct graph *graph = alternates->graph;
    struct choice best = {0}, on_lan = {0};
    enum unprotected reason = UNPROTECTED_ONLY_LINK;

    VEC_EACH (hop, &graph->hops) {
        bool same_link = hop->ifindex == primary->ifindex || (hop->lan_id && hop->lan == primary->lan);

        if (!same_link)
            reason = MAX(reason, UNPROTECTED_WOULD_LOOP);
        if (hop == primary || !avoids(alternates, exits, hop->neighbor, graph->root))
            continue;

        struct choice choice = {.cost = hop->metric + to_destination(alternates, hop->neighbor, exits)};

        choice.repair = (struct repair){
            .kind = choice.cost == cost ? REPAIR_BY_ECMP : REPAIR_BY_LFA,
            /* RFC 5286 3.3 */
            .avoids_link =
                !same_link && (!primary->lan_id || avoids(alternates, exits, hop->neighbor, primary->lan)),
            .avoids_neighbor = avoids(alternates, exits, hop->neighbor, primary->neighbor),
            .via = next_hop_of(hop),
        };
        /* RFC 5286 3.5. An equal-cost path carries the traffic already, costed out or not. */
        if (choice.repair.kind == REPAIR_BY_LFA && MAX(hop->metric, hop->reverse_metric) >= graph->max_metric)
            reason = choice.repair.avoids_link ? UNPROTECTED_COSTED_OUT : reason;
        else if (choice.repair.avoids_link)
            prefer(&best, &choice);
        else if (choice.repair.avoids_neighbor && hop->ifindex == primary->ifindex)
            prefer(&on_lan, &choice);
    }
    path->backup = best.repair;
    if (!best.repair.avoids_neighbor)
        path->lan_backup = on_lan.repair;
    if (best.repair.kind == REPAIR_NONE)
        path->reason = reason;
}
