#include "proto/rib/resolve.h"

/* The offers of the best rank that can be reached. */
struct ways {
    struct exits exits;
    VEC(struct next_hop) on_link; /* forwarding addresses on attached subnets, at the best cost */
};

/* What it costs to be at a node without a next hop: the root itself, or one of its LANs. */
static distance attached(const struct graph *graph, uint32_t node)
{
    if (node == graph->root)
        return 0;
    if (node == GRAPH_NONE || !graph->nodes.items[node].pseudonode)
        return UNREACHABLE;

    const struct graph_edge *edge = graph_edge_between(graph, graph->root, node, 0);
    return edge ? edge->metric : UNREACHABLE;
}

static bool offers_internal_subnet(const struct rib *rib, const struct rib_offer *offer)
{
    return offer->rank == 0 && (rib_distance(rib, offer->node) < UNREACHABLE ||
                                attached(rib->graph, graph_find(rib->graph, offer->node)) < UNREACHABLE);
}

/* RFC 2328 16.4 (3): a forwarding address counts only inside an internal route. */
static const struct rib_route *internal_route_to(const struct rib *rib, const struct addr *address)
{
    for (int length = 8 * (int)addr_size(address); length >= 0; length--) {
        struct prefix prefix = prefix_network(address, length);
        const struct rib_route *route = rib_find(rib, &prefix);

        if (!route || route->base_rank != RIB_RANK_INTERNAL)
            continue;
        for (size_t i = 0; i < route->destination->offer_count; i++)
            if (offers_internal_subnet(rib, &route->destination->offers[i]))
                return route;
    }
    return NULL;
}

/* Returns whether `cost` is as good as the best so far. */
static bool note_cost(struct resolution *result, struct ways *ways, const struct rib_offer *offer,
                      distance cost)
{
    if (cost < result->cost) {
        result->cost = cost;
        result->rank = offer->rank;
        result->advertiser = offer->node;
        ways->on_link.count = 0;
    }
    return cost == result->cost;
}

static void add_exit(const struct rib *rib, struct resolution *result, struct ways *ways,
                     const struct rib_offer *offer, struct exit_point exit)
{
    const struct graph_node *node = &rib->graph->nodes.items[exit.node];

    if (!node->pseudonode)
        VEC_PUSH(&ways->exits.points, exit);
    /* A LAN's subnet is left through any of its routers. */
    for (uint32_t i = node->first_edge; node->pseudonode && i < node->end_edge; i++) {
        const struct graph_edge *out = &rib->graph->edges.items[i];
        const struct graph_edge *in = graph_edge_between(rib->graph, out->to, out->from, out->link);

        VEC_PUSH(&ways->exits.points, (struct exit_point){out->to, exit.cost + in->metric, exit.originator});
    }
    note_cost(result, ways, offer, rib->tree.to[exit.node] + exit.cost);
}

static void add_forwarding_address(const struct rib *rib, struct resolution *result, struct ways *ways,
                                   const struct rib_offer *offer)
{
    const struct rib_route *route = internal_route_to(rib, &offer->forwarding);
    int ifindex = 0;

    if (!route)
        return;
    VEC_EACH (subnet, &rib->graph->subnets) {
        struct prefix network = prefix_network(&subnet->prefix.addr, subnet->prefix.length);

        /* Our own address leads nowhere but to us. */
        if (addr_equal(&subnet->prefix.addr, &offer->forwarding))
            return;
        if (prefix_equal(&network, &route->prefix))
            ifindex = subnet->ifindex;
    }
    for (size_t i = 0; i < route->destination->offer_count; i++) {
        const struct rib_offer *inner = &route->destination->offers[i];
        uint32_t node = graph_find(rib->graph, inner->node);
        distance cost = (distance)route->base_cost + inner->cost + offer->cost;
        distance direct = attached(rib->graph, node);

        if (!offers_internal_subnet(rib, inner))
            continue;
        if (direct >= UNREACHABLE)
            add_exit(rib, result, ways, offer, (struct exit_point){node, cost, false});
        else if (ifindex && note_cost(result, ways, offer, direct + cost))
            VEC_PUSH(&ways->on_link, (struct next_hop){ifindex, offer->forwarding, 0});
    }
}

static bool resolve_local(const struct rib *rib, const struct rib_destination *destination,
                          struct resolution *result)
{
    for (size_t i = 0; i < destination->offer_count; i++) {
        const struct rib_offer *offer = &destination->offers[i];
        distance direct = attached(rib->graph, graph_find(rib->graph, offer->node));

        if (direct < UNREACHABLE) {
            *result = (struct resolution){RIB_LOCAL, offer->rank, direct + offer->cost, offer->node,
                                          .path_count = 0};
            return true;
        }
    }
    return false;
}

static struct path *add_path(struct resolution *result, struct next_hop primary)
{
    for (size_t i = 0; i < result->path_count; i++)
        if (next_hop_equal(&result->paths[i].primary, &primary))
            return NULL;
    if (result->path_count == MAX_PATHS)
        return NULL;
    result->paths[result->path_count].primary = primary;
    return &result->paths[result->path_count++];
}

static bool leads_to_best_exit(const struct rib *rib, const struct exits *exits, distance cost, size_t hop)
{
    VEC_EACH (exit, &exits->points)
        if (rib->tree.to[exit->node] + exit->cost == cost &&
            bit_is_set(spf_bits(&rib->tree, exit->node), hop))
            return true;
    return false;
}

bool repair_still_works(const struct rib *rib, const struct repair *repair)
{
    const struct graph_hop *hop = graph_find_hop(rib->graph, repair->via.ifindex, &repair->via.gateway);

    return repair->kind != REPAIR_NONE && hop &&
           (!repair->mark.set || (hop->markable && backups_mark_is_live(&rib->backups, repair->mark) &&
                                  rib_distance(rib, repair->target) < UNREACHABLE));
}

/* An old repair bridges the time until there is a new one. With a mark it stays until the new generation may
 * be stamped, unless an alternate protects better. */
static void carry_over(const struct rib *rib, const struct repair *old, struct repair *fresh)
{
    if (repair_still_works(rib, old) &&
        (fresh->kind == REPAIR_NONE ||
         (fresh->kind == REPAIR_BY_LFA ? old->avoids_neighbor >= fresh->avoids_neighbor
                                       : old->avoids_neighbor > fresh->avoids_neighbor)))
        *fresh = *old;
}

static void keep_repairs(const struct rib *rib, const struct rib_destination *destination, bool chosen,
                         struct path *path)
{
    for (size_t i = 0; i < destination->path_count; i++) {
        const struct path *old = &destination->paths[i];

        if (!next_hop_equal(&old->primary, &path->primary))
            continue;
        if (!chosen || old->backup.mark.set)
            carry_over(rib, &old->backup, &path->backup);
        if (!chosen || old->lan_backup.mark.set)
            carry_over(rib, &old->lan_backup, &path->lan_backup);
        if (!chosen || path->backup.kind != REPAIR_NONE)
            path->reason = old->reason;
    }
}

static void add_paths(struct rib *rib, const struct rib_destination *destination, bool choose,
                      const struct ways *ways, struct resolution *result)
{
    struct repair_query query = {rib->backups.survey, rib->backups.marks, &ways->exits, .cost = result->cost};

    VEC_EACH (hop, &rib->graph->hops) {
        if (!leads_to_best_exit(rib, &ways->exits, result->cost, hop - rib->graph->hops.items))
            continue;

        struct path *path = add_path(result, next_hop_of(hop));
        if (!path)
            continue;
        if (rib->mode == REPAIR_OFF) {
            path->reason = UNPROTECTED_DISABLED;
            continue;
        }
        if (choose)
            repair_choose(&query, hop, path);
        if (!choose || !query.marks)
            keep_repairs(rib, destination, choose, path);
    }
    spf_tree_free(&query.onward);
    VEC_EACH (hop, &ways->on_link) {
        struct path *path = add_path(result, *hop);

        if (path)
            path->reason = UNPROTECTED_ON_LINK;
    }
}

void resolve_destination(struct rib *rib, const struct rib_destination *destination, bool choose,
                         struct resolution *result)
{
    struct ways ways = {0};

    *result = (struct resolution){.state = RIB_UNREACHABLE, .cost = UNREACHABLE};
    if (!rib->graph || resolve_local(rib, destination, result))
        return;
    for (size_t i = 0; i < destination->offer_count; i++) {
        const struct rib_offer *offer = &destination->offers[i];

        /* RFC 8518 4.2.1: advertisers of a worse rank are no alternates either. */
        if (result->cost < UNREACHABLE && offer->rank > result->rank)
            break;
        if (rib_distance(rib, offer->node) >= UNREACHABLE)
            continue;
        if (offer->forwarding.family != FAMILY_NONE)
            add_forwarding_address(rib, result, &ways, offer);
        else
            add_exit(rib, result, &ways, offer,
                     (struct exit_point){graph_find(rib->graph, offer->node), offer->cost, true});
    }
    add_paths(rib, destination, choose, &ways, result);
    if (result->path_count)
        result->state = RIB_REMOTE;
    VEC_FREE(&ways.exits.points);
    VEC_FREE(&ways.on_link);
}
