#include "proto/rib/resolve.h"

/* The offers of the best rank that can be reached. */
struct ways {
    struct exits exits;
    VEC(struct next_hop) on_link; /* forwarding addresses on attached subnets, at the best cost */
};

static bool belongs(const struct rib_scope *scope, const struct rib_offer *offer)
{
    return &scope->rib->scopes[offer->scope] == scope;
}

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

static bool offers_internal_subnet(const struct rib_scope *scope, const struct rib_offer *offer)
{
    return belongs(scope, offer) && offer->rank == 0 &&
           (rib_distance(scope, offer->node) < UNREACHABLE ||
            attached(scope->graph, graph_find(scope->graph, offer->node)) < UNREACHABLE);
}

/* RFC 2328 16.4 (3): a forwarding address counts only inside an internal route. */
static const struct rib_route *internal_route_to(const struct rib_scope *scope, const struct addr *address)
{
    for (int length = 8 * (int)addr_size(address); length >= 0; length--) {
        struct prefix prefix = prefix_network(address, length);
        const struct rib_route *route = rib_find(scope->rib, &prefix);

        if (!route || route->base_rank != RIB_RANK_INTERNAL)
            continue;
        for (size_t i = 0; i < route->destination->offer_count; i++)
            if (offers_internal_subnet(scope, &route->destination->offers[i]))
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

static void add_exit(const struct rib_scope *scope, struct resolution *result, struct ways *ways,
                     const struct rib_offer *offer, struct exit_point exit)
{
    const struct graph_node *node = &scope->graph->nodes.items[exit.node];

    if (!node->pseudonode)
        VEC_PUSH(&ways->exits.points, exit);
    /* A LAN's subnet is left through any of its routers that paths may pass through. */
    for (uint32_t i = node->first_edge; node->pseudonode && i < node->end_edge; i++) {
        const struct graph_edge *out = &scope->graph->edges.items[i];
        const struct graph_edge *in = graph_edge_between(scope->graph, out->to, out->from, out->link);

        if (!scope->graph->nodes.items[out->to].overloaded)
            VEC_PUSH(&ways->exits.points,
                     (struct exit_point){out->to, exit.cost + in->metric, exit.originator});
    }
    note_cost(result, ways, offer, scope->tree.to[exit.node] + exit.cost);
}

static void add_forwarding_address(const struct rib_scope *scope, struct resolution *result,
                                   struct ways *ways, const struct rib_offer *offer)
{
    const struct rib_route *route = internal_route_to(scope, &offer->forwarding);
    int ifindex = 0;

    if (!route)
        return;
    VEC_EACH (subnet, &scope->graph->subnets) {
        struct prefix network = prefix_network(&subnet->prefix.addr, subnet->prefix.length);

        /* Our own address leads nowhere but to us. */
        if (addr_equal(&subnet->prefix.addr, &offer->forwarding))
            return;
        if (prefix_equal(&network, &route->prefix))
            ifindex = subnet->ifindex;
    }
    for (size_t i = 0; i < route->destination->offer_count; i++) {
        const struct rib_offer *inner = &route->destination->offers[i];
        uint32_t node = graph_find(scope->graph, inner->node);
        distance cost = (distance)route->base_cost + inner->cost + offer->cost;
        distance direct = attached(scope->graph, node);

        if (!offers_internal_subnet(scope, inner))
            continue;
        if (direct >= UNREACHABLE)
            add_exit(scope, result, ways, offer, (struct exit_point){node, cost, false});
        else if (ifindex && note_cost(result, ways, offer, direct + cost))
            VEC_PUSH(&ways->on_link, (struct next_hop){ifindex, offer->forwarding, 0});
    }
}

static bool resolve_local(struct rib_scope *scope, const struct rib_destination *destination,
                          struct resolution *result)
{
    for (size_t i = 0; i < destination->offer_count; i++) {
        const struct rib_offer *offer = &destination->offers[i];
        distance direct = attached(scope->graph, graph_find(scope->graph, offer->node));

        if (belongs(scope, offer) && direct < UNREACHABLE) {
            *result = (struct resolution){RIB_LOCAL,   scope,          offer->rank, direct + offer->cost,
                                          offer->node, .path_count = 0};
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

static bool leads_to_best_exit(const struct rib_scope *scope, const struct exits *exits, distance cost,
                               size_t hop)
{
    VEC_EACH (exit, &exits->points)
        if (scope->tree.to[exit->node] + exit->cost == cost &&
            bit_is_set(spf_bits(&scope->tree, exit->node), hop))
            return true;
    return false;
}

bool repair_still_works(const struct rib_scope *scope, const struct repair *repair)
{
    const struct graph_hop *hop = graph_find_hop(scope->graph, repair->via.ifindex, &repair->via.gateway);

    return repair->kind != REPAIR_NONE && hop &&
           (!repair->mark.set || (hop->markable && backups_mark_is_live(&scope->backups, repair->mark) &&
                                  rib_distance(scope, repair->target) < UNREACHABLE));
}

/* An old repair bridges the time until there is a new one. With a mark it stays until the new generation may
 * be stamped, unless an alternate protects better. */
static void carry_over(const struct rib_scope *scope, const struct repair *old, struct repair *fresh)
{
    if (repair_still_works(scope, old) &&
        (fresh->kind == REPAIR_NONE || old->survives_groups > fresh->survives_groups ||
         (fresh->kind == REPAIR_BY_LFA ? old->avoids_neighbor >= fresh->avoids_neighbor
                                       : old->avoids_neighbor > fresh->avoids_neighbor)))
        *fresh = *old;
}

static void keep_repairs(const struct rib_scope *scope, const struct rib_destination *destination,
                         bool chosen, struct path *path)
{
    for (size_t i = 0; destination->scope == scope && i < destination->path_count; i++) {
        const struct path *old = &destination->paths[i];

        if (!next_hop_equal(&old->primary, &path->primary))
            continue;
        if (!chosen || old->backup.mark.set)
            carry_over(scope, &old->backup, &path->backup);
        if (!chosen || old->lan_backup.mark.set)
            carry_over(scope, &old->lan_backup, &path->lan_backup);
        if (!chosen || path->backup.kind != REPAIR_NONE)
            path->reason = old->reason;
    }
}

static void add_paths(struct rib_scope *scope, const struct rib_destination *destination, bool choose,
                      const struct ways *ways, struct resolution *result)
{
    struct repair_query query = {scope->backups.survey, scope->backups.marks, &ways->exits,
                                 .family = destination->family, .cost = result->cost};

    VEC_EACH (hop, &scope->graph->hops) {
        if (!graph_hop_carries(hop, destination->family) ||
            !leads_to_best_exit(scope, &ways->exits, result->cost, hop - scope->graph->hops.items))
            continue;

        struct path *path = add_path(result, next_hop_of(hop, destination->family));
        if (!path)
            continue;
        if (scope->rib->mode == REPAIR_OFF) {
            path->reason = UNPROTECTED_DISABLED;
            continue;
        }
        if (choose)
            repair_choose(&query, hop, path);
        if (!choose || !query.marks)
            keep_repairs(scope, destination, choose, path);
    }
    spf_tree_free(&query.onward);
    result->exit = GRAPH_NONE;
    VEC_EACH (exit, &ways->exits.points)
        if (!ways->on_link.count && scope->tree.to[exit->node] + exit->cost == result->cost)
            result->exit = MIN(result->exit, exit->node);
    VEC_EACH (hop, &ways->on_link) {
        struct path *path = add_path(result, *hop);

        if (path)
            path->reason = UNPROTECTED_ON_LINK;
    }
}

static void resolve_in_scope(struct rib_scope *scope, const struct rib_destination *destination, bool choose,
                             struct resolution *result)
{
    struct ways ways = {0};

    *result = (struct resolution){.state = RIB_UNREACHABLE, .cost = UNREACHABLE};
    if (!scope->graph || resolve_local(scope, destination, result))
        return;
    for (size_t i = 0; i < destination->offer_count; i++) {
        const struct rib_offer *offer = &destination->offers[i];

        if (!belongs(scope, offer))
            continue;
        /* RFC 8518 4.2.1: advertisers of a worse rank are no alternates either. */
        if (result->cost < UNREACHABLE && offer->rank > result->rank)
            break;
        if (rib_distance(scope, offer->node) >= UNREACHABLE)
            continue;
        if (offer->forwarding.family != FAMILY_NONE)
            add_forwarding_address(scope, result, &ways, offer);
        else
            add_exit(scope, result, &ways, offer,
                     (struct exit_point){graph_find(scope->graph, offer->node), offer->cost, true});
    }
    add_paths(scope, destination, choose, &ways, result);
    if (result->path_count) {
        result->state = RIB_REMOTE;
        result->scope = scope;
    }
    VEC_FREE(&ways.exits.points);
    VEC_FREE(&ways.on_link);
}

/* A prefix of the root's own is never reached through another router. */
static bool beats(const struct resolution *a, const struct resolution *b)
{
    if (a->state == RIB_UNREACHABLE || b->state == RIB_UNREACHABLE)
        return a->state != RIB_UNREACHABLE;
    if (a->state != b->state)
        return a->state == RIB_LOCAL;
    if (a->scope->distance != b->scope->distance)
        return a->scope->distance < b->scope->distance;
    return a->rank != b->rank ? a->rank < b->rank : a->cost < b->cost;
}

void resolve_destination(struct rib *rib, const struct rib_destination *destination, bool choose,
                         struct resolution *result)
{
    unsigned first = destination->offers[0].scope, offering = 0;

    for (size_t i = 0; i < destination->offer_count; i++)
        offering |= 1u << destination->offers[i].scope;
    if (offering == 1u << first) {
        resolve_in_scope(&rib->scopes[first], destination, choose, result);
        return;
    }
    *result = (struct resolution){.state = RIB_UNREACHABLE, .cost = UNREACHABLE};
    RIB_EACH_SCOPE (scope, rib) {
        struct resolution other;

        resolve_in_scope(scope, destination, false, &other);
        if (beats(&other, result))
            *result = other;
    }
    if (choose && result->state == RIB_REMOTE)
        resolve_in_scope(result->scope, destination, true, result);
}

const struct rib_route *rib_view_route(struct rib_scope *scope, const struct rib_route *route,
                                       struct rib_view *view)
{
    const struct resolution *result = &view->resolution;

    if (!route || !route->destination || route->destination->state == RIB_UNREACHABLE)
        return NULL;
    if (route->destination->scope == scope)
        return route;
    resolve_in_scope(scope, route->destination, false, &view->resolution);
    view->destination = (struct rib_destination){.state = result->state,
                                                 .scope = scope,
                                                 .rank = result->rank,
                                                 .cost = result->cost,
                                                 .advertiser = result->advertiser,
                                                 .paths = view->resolution.paths,
                                                 .path_count = result->path_count};
    view->route = (struct rib_route){.prefix = route->prefix,
                                     .base_rank = route->base_rank,
                                     .base_cost = route->base_cost,
                                     .destination = &view->destination};
    return result->state == RIB_UNREACHABLE ? NULL : &view->route;
}
