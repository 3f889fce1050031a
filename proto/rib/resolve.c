#include "proto/rib/resolve.h"

#include "proto/rib/ways.h"

static void add_exit(struct exits *exits, const struct graph *graph, struct exit_point exit)
{
    const struct graph_node *node = &graph->nodes.items[exit.node];

    if (!node->pseudonode)
        VEC_PUSH(&exits->points, exit);
    /* A LAN's subnet is left through any of its routers that paths may pass through. */
    for (uint32_t i = node->first_edge; node->pseudonode && i < node->end_edge; i++) {
        const struct graph_edge *out = &graph->edges.items[i];
        const struct graph_edge *in = graph_edge_between(graph, out->to, out->from, out->link);

        if (!graph->nodes.items[out->to].overloaded)
            VEC_PUSH(&exits->points, (struct exit_point){out->to, exit.cost + in->metric, exit.originator});
    }
}

static struct path *add_path(const struct rib_scope *scope, struct resolution *result,
                             struct next_hop primary)
{
    for (size_t i = 0; i < result->path_count; i++)
        if (next_hop_equal(&result->paths[i].primary, &primary))
            return NULL;
    if (result->path_count == MAX_PATHS ||
        (result->path_count && result->path_count == scope->preference.most_paths))
        return NULL;
    result->scopes |= rib_scope_bit(scope);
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
    for (size_t i = 0; destination->scopes & rib_scope_bit(scope) && i < destination->path_count; i++) {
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
    struct exits exits = {0};
    struct repair_query query = {scope->backups.survey,
                                 scope->backups.marks,
                                 &exits,
                                 .family = destination->family,
                                 .cost = result->cost,
                                 .may_cross = ways_may_cross(ways, scope, destination)};

    VEC_EACH (way, &ways->all)
        if (way->scope == scope && !way->ifindex)
            add_exit(&exits, scope->graph, way->exit);

    VEC_EACH (hop, &scope->graph->hops) {
        if (!graph_hop_carries(hop, destination->family) ||
            !leads_to_best_exit(scope, &exits, result->cost, hop - scope->graph->hops.items))
            continue;

        struct path *path = add_path(scope, result, next_hop_of(hop, destination->family));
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
    VEC_EACH (exit, &exits.points)
        if (scope->tree.to[exit->node] + exit->cost == result->cost)
            result->exit = MIN(result->exit, exit->node);
    VEC_FREE(&exits.points);
    VEC_EACH (way, &ways->all) {
        if (way->scope != scope || !way->ifindex || way->cost != result->cost)
            continue;

        struct path *path =
            add_path(scope, result, (struct next_hop){way->ifindex, way->offer->forwarding, 0});

        result->exit = GRAPH_NONE;
        if (path)
            path->reason = UNPROTECTED_ON_LINK;
    }
}

static void resolve_among_peers(struct rib_scope *peer, const struct rib_destination *destination,
                                bool choose, struct resolution *result)
{
    struct ways ways = ways_find(peer, destination);
    const struct way *best = &ways.best;
    rib_scopes tied = 0;

    *result = (struct resolution){.state = RIB_UNREACHABLE, .cost = UNREACHABLE};
    if (ways.state == RIB_UNREACHABLE)
        return;
    result->kind = best->offer->kind;
    result->rank = best->offer->rank;
    result->cost = best->cost;
    result->advertiser = best->offer->node;
    VEC_EACH (way, &ways.all)
        tied |= way->cost == best->cost ? rib_scope_bit(way->scope) : 0;
    for (; tied; tied &= tied - 1) {
        struct rib_scope *scope = &peer->rib->scopes[__builtin_ctz(tied)];
        bool chooses = choose && backups_can_choose(&scope->backups);

        add_paths(scope, destination, chooses, &ways, result);
        if (!chooses && result->scopes & rib_scope_bit(scope))
            result->unprotected = scope;
    }
    if (ways.state == RIB_LOCAL || result->path_count) {
        result->state = ways.state;
        result->scope = result->scopes ? &peer->rib->scopes[__builtin_ctz(result->scopes)] : best->scope;
    }
    VEC_FREE(&ways.all);
}

static uint8_t distance_of(const struct resolution *resolution)
{
    return resolution->scope->preference.distances[resolution->kind];
}

/* A prefix of the root's own is never reached through another router. */
static bool beats(const struct resolution *a, const struct resolution *b)
{
    if (a->state == RIB_UNREACHABLE || b->state == RIB_UNREACHABLE)
        return a->state != RIB_UNREACHABLE;
    if (a->state != b->state)
        return a->state == RIB_LOCAL;
    if (distance_of(a) != distance_of(b))
        return distance_of(a) < distance_of(b);
    return a->rank != b->rank ? a->rank < b->rank : a->cost < b->cost;
}

void resolve_destination(struct rib *rib, const struct rib_destination *destination, bool choose,
                         struct resolution *result)
{
    struct rib_scope *first = &rib->scopes[destination->offers[0].scope];
    rib_scopes offering = 0;

    for (size_t i = 0; i < destination->offer_count; i++)
        offering |= 1u << destination->offers[i].scope;
    if (!(offering & ~rib_peers(first))) {
        resolve_among_peers(first, destination, choose, result);
        return;
    }
    *result = (struct resolution){.state = RIB_UNREACHABLE, .cost = UNREACHABLE};
    while (offering) {
        struct rib_scope *scope = &rib->scopes[__builtin_ctz(offering)];
        struct resolution other;

        resolve_among_peers(scope, destination, false, &other);
        if (beats(&other, result))
            *result = other;
        offering &= ~rib_peers(scope);
    }
    if (choose && result->state == RIB_REMOTE)
        resolve_among_peers(result->scope, destination, true, result);
}

const struct rib_route *rib_view_route(struct rib_scope *scope, const struct rib_route *route,
                                       struct rib_view *view)
{
    const struct resolution *result = &view->resolution;

    if (!route || !route->destination || route->destination->state == RIB_UNREACHABLE)
        return NULL;
    if (rib_peers(scope) & rib_scope_bit(route->destination->scope))
        return route;
    resolve_among_peers(scope, route->destination, false, &view->resolution);
    view->destination = (struct rib_destination){.state = result->state,
                                                 .scope = result->scope,
                                                 .scopes = result->scopes,
                                                 .kind = result->kind,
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
