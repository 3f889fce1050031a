#include "proto/rib/ways.h"

/* What it costs to be at a node without a next hop: the root itself, or one of its LANs. */
static distance attached(const struct rib_scope *scope, graph_id id)
{
    const struct graph *graph = scope->graph;
    uint32_t node = graph ? graph_find(graph, id) : GRAPH_NONE;

    if (node == GRAPH_NONE || node == graph->root)
        return node == GRAPH_NONE ? UNREACHABLE : 0;
    if (!graph->nodes.items[node].pseudonode)
        return UNREACHABLE;

    const struct graph_edge *edge = graph_edge_between(graph, graph->root, node, 0);
    return edge ? edge->metric : UNREACHABLE;
}

distance rib_cost(const struct rib_scope *scope, graph_id node, enum rib_kind kind)
{
    if (kind != RIB_SUMMARY)
        return MIN(attached(scope, node), rib_distance(scope, node));
    /* RFC 2328 16.2 (4) */
    return rib_is_border(scope, node) ? rib_distance(scope, node) : UNREACHABLE;
}

static bool has_scope(rib_scopes scopes, unsigned index)
{
    return scopes >> index & 1;
}

static void add(struct ways *ways, struct way way)
{
    if (ways->all.count && way.preferred != ways->best.preferred) {
        if (!way.preferred)
            return;
        ways->all.count = 0;
    }
    if (!ways->all.count || way.cost < ways->best.cost)
        ways->best = way;
    VEC_PUSH(&ways->all, way);
}

static struct way way_through(struct rib_scope *scope, const struct rib_offer *offer, bool inside)
{
    const struct rib_area *area = &scope->area;

    return (struct way){scope, offer, .inside = inside,
                        .preferred =
                            rib_is_external(offer->kind) && inside && !area->backbone && !area->by_cost};
}

static void add_exit(struct ways *ways, struct way way, graph_id node, distance beyond, bool originator)
{
    way.exit = (struct exit_point){graph_find(way.scope->graph, node), beyond, originator};
    way.cost = rib_distance(way.scope, node) + beyond;
    if (way.cost < UNREACHABLE)
        add(ways, way);
}

/* Boundary routers */

/* RFC 3101 2.5 (3) */
static rib_scopes scopes_for(struct rib *rib, const struct rib_offer *offer)
{
    rib_scopes scopes = 0;

    if (offer->kind != RIB_EXTERNAL)
        return 1u << offer->scope;
    RIB_EACH_SCOPE (scope, rib)
        scopes |= scope->area.stub ? 0 : rib_scope_bit(scope);
    return scopes & rib_peers(&rib->scopes[offer->scope]);
}

static bool is_advertiser_reachable(struct rib *rib, const struct rib_offer *offer)
{
    if (!rib_is_external(offer->kind))
        return rib_cost(&rib->scopes[offer->scope], offer->node, offer->kind) < UNREACHABLE;
    RIB_EACH_BOUNDARY (boundary, rib, offer->node)
        if (has_scope(scopes_for(rib, offer), boundary->scope) &&
            rib_distance(&rib->scopes[boundary->scope], boundary->node) < UNREACHABLE)
            return true;
    return false;
}

static void add_boundary_router(struct ways *ways, struct rib *rib, const struct rib_offer *offer)
{
    RIB_EACH_BOUNDARY (boundary, rib, offer->node) {
        struct rib_scope *scope = &rib->scopes[boundary->scope];
        bool inside = boundary->node == offer->node;

        if (has_scope(scopes_for(rib, offer), boundary->scope) && scope->graph)
            add_exit(ways, way_through(scope, offer, inside), boundary->node,
                     (distance)boundary->cost + offer->cost, true);
    }
}

/* Forwarding addresses, RFC 2328 16.4 (3) */

/* Kept until there is another graph, so that no forwarding address has to pass all the others again. */
static void find_reachable_subnets(struct rib *rib, struct rib_destination *destination)
{
    if (destination->subnets_as_of == rib->graph_count)
        return;
    destination->subnets_as_of = rib->graph_count;
    destination->subnets.count = 0;
    rib->offers_seen += destination->offer_count;
    for (const struct rib_offer *offer = destination->offers;
         offer < destination->offers + destination->offer_count; offer++)
        if (!rib_is_external(offer->kind) &&
            rib_cost(&rib->scopes[offer->scope], offer->node, offer->kind) < UNREACHABLE)
            VEC_PUSH(&destination->subnets, offer);
}

static bool leads_to_subnet(const struct rib_route *route, const struct rib_offer *offer)
{
    return offer->kind == RIB_SUMMARY || route->base_rank + offer->rank == RIB_RANK_INTERNAL;
}

/* The best reachable offer of the longest prefix around the address that is no external, or NULL. */
static const struct rib_offer *match(struct rib *rib, rib_scopes scopes, const struct addr *address,
                                     const struct rib_route **route)
{
    for (int length = 8 * (int)addr_size(address); length >= 0; length--) {
        struct prefix prefix = prefix_network(address, length);

        *route = rib_find(rib, &prefix);
        if (!*route)
            continue;
        find_reachable_subnets(rib, (*route)->destination);
        VEC_EACH (offer, &(*route)->destination->subnets) {
            rib->offers_seen++;
            if (has_scope(scopes, (*offer)->scope) && leads_to_subnet(*route, *offer))
                return *offer;
        }
    }
    return NULL;
}

static bool is_own_address(const struct rib *rib, const struct addr *address)
{
    RIB_EACH_SCOPE (scope, rib)
        for (size_t i = 0; scope->graph && i < scope->graph->subnets.count; i++)
            if (addr_equal(&scope->graph->subnets.items[i].prefix.addr, address))
                return true;
    return false;
}

static bool is_network_of(const struct prefix *address, const struct prefix *prefix)
{
    return address->length == prefix->length && prefix_contains(prefix, &address->addr);
}

static int interface_on(const struct graph *graph, const struct prefix *prefix)
{
    VEC_EACH (subnet, &graph->subnets)
        if (is_network_of(&subnet->prefix, prefix) || is_network_of(&subnet->peer, prefix))
            return subnet->ifindex;
    return 0;
}

static void add_forwarding_address(struct ways *ways, struct rib *rib, const struct rib_offer *offer)
{
    const struct rib_route *route;
    const struct rib_offer *first =
        match(rib, rib_peers(&rib->scopes[offer->scope]), &offer->forwarding, &route);

    /* Our own address leads nowhere but to us. */
    if (!first || is_own_address(rib, &offer->forwarding) ||
        (first->kind == RIB_SUMMARY && offer->kind != RIB_EXTERNAL))
        return;

    rib_scopes scopes = scopes_for(rib, offer);

    VEC_EACH (each, &route->destination->subnets) {
        const struct rib_offer *inner = *each;
        struct rib_scope *scope = &rib->scopes[inner->scope];

        rib->offers_seen++;
        if (inner->rank > first->rank)
            break;
        if (inner < first || !has_scope(scopes, inner->scope) || !leads_to_subnet(route, inner))
            continue;

        struct way way = way_through(scope, offer, inner->kind != RIB_SUMMARY);
        distance beyond = (distance)route->base_cost + inner->cost + offer->cost;

        way.cost = attached(scope, inner->node) + beyond;
        if (way.cost >= UNREACHABLE)
            add_exit(ways, way, inner->node, beyond, !way.inside);
        else if ((way.ifindex = interface_on(scope->graph, &route->prefix)))
            add(ways, way);
    }
}

/* A prefix of the root's own is never reached through another router. */
static bool find_local(struct ways *ways, struct rib *rib, const struct rib_offer *offer)
{
    struct rib_scope *own = &rib->scopes[offer->scope];

    for (rib_scopes left = offer->kind == RIB_EXTERNAL ? rib_peers(own) : rib_scope_bit(own); left;
         left &= left - 1) {
        struct rib_scope *scope = &rib->scopes[__builtin_ctz(left)];
        distance direct = attached(scope, offer->node);

        if (direct < UNREACHABLE) {
            *ways = (struct ways){RIB_LOCAL, .best = {scope, offer, .cost = direct + offer->cost}};
            return true;
        }
    }
    return false;
}

/* By RFC 2328 16.4.1 a border router keeps to the way that it advertises, and sends nothing back. By cost
 * alone its way may lead to the root, unless it is the nearer of the two, or its only one is through the
 * backbone. */
static void doubt_borders(struct ways *ways, const struct rib_destination *destination)
{
    VEC_EACH (way, &ways->all)
        if (!way->inside && way->scope->area.by_cost && way->exit.cost >= ways->best.cost &&
            (way->scope->area.backbone || destination->offer_count > 1))
            way->exit.originator = false;
}

struct ways ways_find(struct rib_scope *scope, const struct rib_destination *destination)
{
    const struct rib_offer *end = destination->offers + destination->offer_count;
    struct rib *rib = scope->rib;
    rib_scopes peers = rib_peers(scope);
    struct ways ways = {.state = RIB_UNREACHABLE};

    rib->offers_seen += destination->offer_count;
    for (const struct rib_offer *offer = destination->offers; offer < end; offer++)
        if (has_scope(peers, offer->scope) && find_local(&ways, rib, offer))
            return ways;
    for (const struct rib_offer *offer = destination->offers; offer < end; offer++) {
        if (ways.all.count && offer->rank > ways.best.offer->rank)
            break;
        if (!has_scope(peers, offer->scope) || !is_advertiser_reachable(rib, offer))
            continue;
        if (offer->forwarding.family != FAMILY_NONE)
            add_forwarding_address(&ways, rib, offer);
        else if (rib_is_external(offer->kind))
            add_boundary_router(&ways, rib, offer);
        else
            add_exit(&ways, way_through(&rib->scopes[offer->scope], offer, true), offer->node, offer->cost,
                     true);
    }
    doubt_borders(&ways, destination);
    ways.state = ways.all.count ? RIB_REMOTE : RIB_UNREACHABLE;
    return ways;
}

bool ways_is_best(const struct ways *ways, const struct rib_offer *offer)
{
    size_t low = FIRST_NOT_BEFORE(at, 0, offer ? ways->all.count : 0, ways->all.items[at].offer < offer);

    for (; low < ways->all.count && ways->all.items[low].offer == offer; low++)
        if (ways->all.items[low].cost == ways->best.cost)
            return true;
    return false;
}

/* One border router has to lead the packet out of the area, and another one back in. Where RFC 2328 16.4.1
 * applies, a packet that leaves the backbone, or that enters it from an area without a way of its own, stays.
 */
bool ways_may_cross(const struct ways *ways, const struct rib_scope *scope,
                    const struct rib_destination *destination)
{
    const struct rib_offer *best = ways->best.offer;
    bool forwarded = best->forwarding.family != FAMILY_NONE;

    if (!rib_is_external(best->kind) || scope->graph->border_count < 2)
        return false;
    if (!ways->best.preferred)
        return scope->area.by_cost;
    for (const struct rib_offer *offer = destination->offers;
         offer < destination->offers + destination->offer_count; offer++)
        if (offer->rank == best->rank &&
            (!addr_equal(&offer->forwarding, &best->forwarding) || (!forwarded && offer->node != best->node)))
            return true;
    return !forwarded && rib_is_border(scope, best->node);
}
