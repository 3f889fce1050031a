#include "proto/rib/rib.h"

#include "proto/rib/offers.h"
#include "proto/rib/resolve.h"

struct rib *rib_new(struct clock *clock)
{
    struct rib *rib = NEW(struct rib);

    rib->mode = REPAIR_RMRC;
    RIB_EACH_SCOPE (scope, rib) {
        scope->rib = rib;
        backups_init(&scope->backups, clock);
        transition_init(&scope->transition, clock);
        list_init(&scope->unprotected);
    }
    rib->routes = TABLE_OF(struct rib_route, prefix);
    rib->destinations = TABLE_OF(struct rib_destination, key);
    list_init(&rib->unresolved);
    list_init(&rib->changed_destinations);
    list_init(&rib->changed_routes);
    list_init(&rib->requeued);
    list_init(&rib->unused);
    rib_offers_init(rib, clock);
    return rib;
}

void rib_free(struct rib *rib)
{
    rib_offers_free(rib);
    TABLE_EACH (route, &rib->routes, struct rib_route)
        pool_give_back(&rib->route_pool, route);
    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        rib_destination_free(rib, destination);
    table_clear(&rib->routes);
    table_clear(&rib->destinations);
    VEC_FREE(&rib->boundaries);
    RIB_EACH_SCOPE (scope, rib) {
        backups_free(&scope->backups);
        transition_end(&scope->transition);
        spf_tree_free(&scope->tree);
        graph_free(scope->graph);
    }
    free(rib);
}

static bool same_hops(const struct graph *a, const struct graph *b)
{
    VEC_EACH (hop, &a->hops) {
        const struct graph_hop *other = graph_find_hop(b, hop->ifindex, &hop->gateway);

        if (!other || other->edge != hop->edge || other->neighbor != hop->neighbor ||
            !addr_equal(&other->gateway, &hop->gateway) || !addr_equal(&other->gateway6, &hop->gateway6))
            return false;
    }
    return a->hops.count == b->hops.count;
}

void rib_set_graph(struct rib_scope *scope, struct graph *graph)
{
    struct graph *old = scope->graph;
    bool settled = scope->backups.spread;

    scope->rib->stale = true;
    backups_set_outdated(&scope->backups, false);
    /* Only what no path depends on has changed, so the backups stand. */
    if (old && graph && old->digest == graph->digest && old->root_id == graph->root_id &&
        same_hops(old, graph)) {
        for (size_t node = 0; node < MIN(old->nodes.count, graph->nodes.count); node++)
            old->nodes.items[node].ignores_weights = graph->nodes.items[node].ignores_weights;
        old->subnets.count = 0;
        VEC_EACH (subnet, &graph->subnets)
            VEC_PUSH(&old->subnets, *subnet);
        graph_free(graph);
        return;
    }
    scope->graph = graph;
    scope->rib->graph_count++;
    spf_tree_free(&scope->tree);
    if (graph) {
        graph->space = rib_is_area(scope) ? 0 : rib_scope_index(scope);
        graph->area = rib_is_area(scope) ? rib_scope_index(scope) : 0;
        spf_tree_compute(&scope->tree, graph);
    }
    backups_restart(&scope->backups, graph, graph ? scope->rib->mode : REPAIR_OFF, scope->shared_topologies);
    transition_follow(scope, old, settled);
}

void rib_expect_graph(struct rib_scope *scope)
{
    backups_set_outdated(&scope->backups, true);
}

void rib_set_boundaries(struct rib *rib, const struct rib_boundary *boundaries, size_t count)
{
    if (count == rib->boundaries.count &&
        (!count || memcmp(boundaries, rib->boundaries.items, count * sizeof *boundaries) == 0))
        return;
    rib->boundaries.count = 0;
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(&rib->boundaries, boundaries[i]);
    rib->stale = true;
}

void rib_set_preference(struct rib_scope *scope, const struct rib_preference *preference)
{
    RIB_EACH_SCOPE (peer, scope->rib)
        if (rib_peers(scope) & rib_scope_bit(peer)) {
            scope->rib->stale |=
                peer->preference.most_paths != preference->most_paths ||
                memcmp(peer->preference.distances, preference->distances, sizeof preference->distances) != 0;
            peer->preference = *preference;
        }
}

void rib_set_mode(struct rib *rib, enum repair_mode mode)
{
    if (rib->mode == mode)
        return;
    rib->mode = mode;
    rib->stale = true;
    RIB_EACH_SCOPE (scope, rib) {
        transition_end(&scope->transition);
        if (scope->graph)
            backups_restart(&scope->backups, scope->graph, mode, scope->shared_topologies);
    }
}

/* Destinations */

static size_t count_forwarded(const struct rib_destination *destination)
{
    size_t count = 0;

    for (size_t i = 0; i < destination->offer_count; i++)
        count += destination->offers[i].forwarding.family != FAMILY_NONE;
    return count;
}

struct rib_destination *rib_destination_with(struct rib *rib, enum family family, struct rib_offer *offers,
                                             size_t count)
{
    size_t size = count * sizeof *offers;
    uint64_t key = hash_bytes(offers, size) ^ mix64(family);
    struct rib_destination *destination;

    for (; (destination = table_find(&rib->destinations, &key)); key++)
        if (destination->family == family && destination->offer_count == count &&
            memcmp(destination->offers, offers, size) == 0) {
            free(offers);
            return destination;
        }
    destination = NEW(struct rib_destination);
    *destination = (struct rib_destination){.key = key,
                                            .id = ++rib->last_id,
                                            .offers = offers,
                                            .offer_count = count,
                                            .family = family,
                                            .scope = &rib->scopes[offers[0].scope]};
    list_init(&destination->routes);
    rib->forwarded_count += count_forwarded(destination);
    table_insert(&rib->destinations, destination);
    list_append(&rib->unresolved, &destination->pending);
    return destination;
}

static bool in_use(const struct rib_destination *destination)
{
    return destination->route_count || destination->installed_count;
}

static void note_if_unused(struct rib *rib, struct rib_destination *destination)
{
    if (!in_use(destination))
        list_append(&rib->unused, &destination->idle);
}

void rib_destination_free(struct rib *rib, struct rib_destination *destination)
{
    table_remove(&rib->destinations, destination);
    rib->forwarded_count -= count_forwarded(destination);
    list_remove(&destination->pending);
    list_remove(&destination->unprotected);
    list_remove(&destination->changed);
    list_remove(&destination->requeued);
    list_remove(&destination->idle);
    VEC_FREE(&destination->subnets);
    free(destination->offers);
    free(destination->paths);
    free(destination);
}

static bool same_paths(const struct rib_destination *destination, const struct resolution *result)
{
    if (destination->path_count != result->path_count)
        return false;
    for (size_t i = 0; i < result->path_count; i++)
        if (!path_equal(&destination->paths[i], &result->paths[i]))
            return false;
    return true;
}

static void refresh(struct rib *rib, struct rib_destination *destination, bool choose)
{
    struct resolution result;

    list_remove(&destination->pending);
    list_remove(&destination->unprotected);
    resolve_destination(rib, destination, choose, &result);

    struct rib_scope *scope = result.scope ? result.scope : destination->scope;
    bool renamed = scope->protocol != destination->scope->protocol;

    if (!transition_apply(scope, destination, &result) && result.unprotected)
        list_append(&result.unprotected->unprotected, &destination->unprotected);
    if (renamed || !mark_equal(destination->mark, result.mark))
        rib_requeue_destination(rib, destination);
    if (renamed || (destination->state == RIB_REMOTE) != (result.state == RIB_REMOTE))
        rib_requeue_routes(rib, destination);
    if (!same_paths(destination, &result)) {
        free(destination->paths);
        destination->paths = xmemdup(result.paths, result.path_count * sizeof *result.paths);
        destination->path_count = result.path_count;
        rib_requeue_destination(rib, destination);
    }
    destination->state = result.state;
    destination->scope = scope;
    destination->scopes = result.scopes;
    destination->kind = result.kind;
    destination->mark = result.mark;
    destination->rank = result.rank;
    destination->cost = result.cost;
    destination->advertiser = result.advertiser;
}

void rib_resolve(struct rib *rib)
{
    if (rib->stale)
        rib_offers_release(rib, false);
    if (rib->stale)
        TABLE_EACH (destination, &rib->destinations, struct rib_destination)
            refresh(rib, destination, false);
    rib->stale = false;
    LIST_EACH (destination, &rib->unresolved, struct rib_destination, pending)
        refresh(rib, destination, false);
}

static bool work_in(struct rib_scope *scope)
{
    if (scope->backups.review) {
        transition_advance(scope);
        TABLE_EACH (destination, &scope->rib->destinations, struct rib_destination)
            if (destination->scope == scope || destination->scopes & rib_scope_bit(scope))
                list_append(&scope->unprotected, &destination->unprotected);
    }
    scope->backups.review = false;
    if (list_empty(&scope->unprotected) || !backups_can_choose(&scope->backups))
        return backups_work(&scope->backups);
    refresh(scope->rib, LIST_FRONT(&scope->unprotected, struct rib_destination, unprotected), true);
    return true;
}

bool rib_work(struct rib *rib)
{
    bool worked = false;

    RIB_EACH_SCOPE (scope, rib)
        worked |= work_in(scope);
    return worked;
}

bool rib_is_busy(const struct rib *rib)
{
    RIB_EACH_SCOPE (scope, rib)
        if (scope->backups.review || scope->backups.stage != STAGE_DONE || !list_empty(&scope->unprotected))
            return true;
    return false;
}

/* Routes */

static void set_requeued_count(struct rib *rib, struct rib_destination *destination, size_t count)
{
    destination->requeued_count = count;
    if (!count)
        list_remove(&destination->requeued);
    else if (!list_linked(&destination->requeued))
        list_append(&rib->requeued, &destination->requeued);
}

void rib_point_at(struct rib *rib, struct rib_route *route, struct rib_destination *destination)
{
    struct rib_destination *old = route->destination;

    route->destination = destination;
    list_remove(&route->sibling);
    if (destination) {
        list_append(&destination->routes, &route->sibling);
        destination->route_count++;
    }
    if (old) {
        old->route_count--;
        set_requeued_count(rib, old, MIN(old->requeued_count, old->route_count));
        note_if_unused(rib, old);
    }
    rib_requeue_route(rib, route);
}

struct rib_route *rib_find(const struct rib *rib, const struct prefix *prefix)
{
    struct rib_route *route = table_find(&rib->routes, prefix);

    return route && route->destination ? route : NULL;
}

struct rib_route *rib_match(const struct rib *rib, const struct addr *addr)
{
    for (int length = 8 * (int)addr_size(addr); length >= 0; length--) {
        struct prefix prefix = prefix_network(addr, length);
        struct rib_route *route = rib_find(rib, &prefix);

        if (route && route->destination->state != RIB_UNREACHABLE)
            return route;
    }
    return NULL;
}

distance rib_distance(const struct rib_scope *scope, graph_id node)
{
    uint32_t index = scope->graph ? graph_find(scope->graph, node) : GRAPH_NONE;

    return index == GRAPH_NONE ? UNREACHABLE : scope->tree.to[index];
}

bool rib_is_border(const struct rib_scope *scope, graph_id node)
{
    uint32_t index = scope->graph ? graph_find(scope->graph, node) : GRAPH_NONE;

    return index != GRAPH_NONE && scope->graph->nodes.items[index].border;
}

const struct rib_boundary *rib_next_boundary(const struct rib *rib, graph_id router,
                                             const struct rib_boundary *last)
{
    const struct rib_boundary *all = rib->boundaries.items;
    size_t low = last ? (size_t)(last - all) + 1
                      : FIRST_NOT_BEFORE(at, 0, rib->boundaries.count, all[at].router < router);

    return low < rib->boundaries.count && all[low].router == router ? &all[low] : NULL;
}

uint8_t rib_administrative_distance(const struct rib_destination *destination)
{
    return destination->scope->preference.distances[destination->kind];
}

const struct graph_hop *rib_find_hop(const struct rib *rib, int ifindex, const struct addr *gateway)
{
    const struct graph_hop *hop = NULL;

    RIB_EACH_SCOPE (scope, rib)
        if (!hop && scope->graph)
            hop = graph_find_hop(scope->graph, ifindex, gateway);
    return hop;
}

struct rib_destination *rib_wanted(const struct rib_route *route)
{
    return route->destination && route->destination->state == RIB_REMOTE ? route->destination : NULL;
}

/* The consumer's queues */

void rib_requeue_route(struct rib *rib, struct rib_route *route)
{
    if (list_linked(&route->changed))
        return;
    list_append(&rib->changed_routes, &route->changed);
    rib->changed_route_count++;
}

static void dequeue_route(struct rib *rib, struct rib_route *route)
{
    rib->changed_route_count -= list_linked(&route->changed);
    list_remove(&route->changed);
}

void rib_requeue_routes(struct rib *rib, struct rib_destination *destination)
{
    set_requeued_count(rib, destination, destination->route_count);
}

size_t rib_queued_changes(const struct rib *rib)
{
    size_t count = rib->changed_route_count;

    LIST_EACH (destination, &rib->changed_destinations, struct rib_destination, changed)
        count++;
    LIST_EACH (destination, &rib->requeued, struct rib_destination, requeued)
        count += destination->requeued_count;
    return count;
}

void rib_requeue_destination(struct rib *rib, struct rib_destination *destination)
{
    if (!list_linked(&destination->changed))
        list_append(&rib->changed_destinations, &destination->changed);
}

struct rib_destination *rib_next_changed_destination(struct rib *rib)
{
    struct rib_destination *destination =
        LIST_FRONT(&rib->changed_destinations, struct rib_destination, changed);

    if (destination)
        list_remove(&destination->changed);
    return destination;
}

/* Whole destinations come first, so that a route that is queued in both ways comes once. */
struct rib_route *rib_next_changed_route(struct rib *rib)
{
    struct rib_destination *destination = LIST_FRONT(&rib->requeued, struct rib_destination, requeued);
    struct rib_route *route = LIST_FRONT(&rib->changed_routes, struct rib_route, changed);

    if (destination) {
        route = CONTAINER_OF(destination->routes.next, struct rib_route, sibling);
        list_append(&destination->routes, &route->sibling);
        set_requeued_count(rib, destination, destination->requeued_count - 1);
    }
    if (route)
        dequeue_route(rib, route);
    return route;
}

void rib_route_installed(struct rib *rib, struct rib_route *route, struct rib_destination *destination)
{
    struct rib_destination *old = route->installed;

    route->installed = destination;
    if (destination)
        destination->installed_count++;
    if (old && --old->installed_count == 0) {
        note_if_unused(rib, old);
        /* Its group may go, now that no route holds it. */
        if (old->state != RIB_REMOTE)
            rib_requeue_destination(rib, old);
    }
    if (!route->destination && !route->installed && !list_linked(&route->changed)) {
        table_remove(&rib->routes, route);
        pool_give_back(&rib->route_pool, route);
    }
}

struct rib_destination *rib_next_unused_destination(struct rib *rib)
{
    LIST_EACH (destination, &rib->unused, struct rib_destination, idle) {
        list_remove(&destination->idle);
        if (!in_use(destination))
            return destination;
    }
    return NULL;
}
