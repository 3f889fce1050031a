#include "proto/rib/rib.h"

#include "proto/rib/resolve.h"

static scan_visit_fn withdraw_if_old;

struct rib *rib_new(struct clock *clock)
{
    struct rib *rib = NEW(struct rib);

    rib->mode = REPAIR_RMRC;
    backups_init(&rib->backups, clock);
    local_delay_init(&rib->delay, clock);
    list_init(&rib->unprotected);
    rib->routes = TABLE_OF(struct rib_route, prefix);
    rib->destinations = TABLE_OF(struct rib_destination, key);
    list_init(&rib->unresolved);
    list_init(&rib->changed_destinations);
    list_init(&rib->changed_routes);
    list_init(&rib->requeued);
    list_init(&rib->unused);
    scan_init(&rib->withdrawal, clock, withdraw_if_old, NULL);
    return rib;
}

void rib_free(struct rib *rib)
{
    scan_stop(&rib->withdrawal);
    TABLE_EACH (route, &rib->routes, struct rib_route)
        free(route);
    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        rib_destination_free(rib, destination);
    table_clear(&rib->routes);
    table_clear(&rib->destinations);
    backups_free(&rib->backups);
    local_delay_end(&rib->delay);
    spf_tree_free(&rib->tree);
    graph_free(rib->graph);
    free(rib);
}

static bool same_hops(const struct graph *a, const struct graph *b)
{
    VEC_EACH (hop, &a->hops) {
        const struct graph_hop *other = graph_find_hop(b, hop->ifindex, &hop->gateway);

        if (!other || other->edge != hop->edge || other->neighbor != hop->neighbor)
            return false;
    }
    return a->hops.count == b->hops.count;
}

void rib_set_graph(struct rib *rib, struct graph *graph)
{
    struct graph *old = rib->graph;

    rib->stale = true;
    backups_set_outdated(&rib->backups, false);
    /* Only prefixes have changed, so the backups stand. */
    if (old && old->digest == graph->digest && old->root_id == graph->root_id && same_hops(old, graph)) {
        old->subnets.count = 0;
        VEC_EACH (subnet, &graph->subnets)
            VEC_PUSH(&old->subnets, *subnet);
        graph_free(graph);
        return;
    }
    rib->graph = graph;
    spf_tree_free(&rib->tree);
    spf_tree_compute(&rib->tree, graph);
    backups_restart(&rib->backups, graph, rib->mode, rib->shared_topologies);
    local_delay_follow(rib, old);
}

void rib_expect_graph(struct rib *rib)
{
    backups_set_outdated(&rib->backups, true);
}

void rib_set_mode(struct rib *rib, enum repair_mode mode)
{
    if (rib->mode == mode)
        return;
    rib->mode = mode;
    rib->stale = true;
    local_delay_end(&rib->delay);
    if (rib->graph)
        backups_restart(&rib->backups, rib->graph, mode, rib->shared_topologies);
}

/* Destinations */

static int compare_offers(const void *left, const void *right)
{
    const struct rib_offer *a = left, *b = right;

    if (a->rank != b->rank)
        return COMPARE(a->rank, b->rank);
    if (a->node != b->node)
        return COMPARE(a->node, b->node);

    int order = addr_compare(&a->forwarding, &b->forwarding);
    return order ? order : COMPARE(a->cost, b->cost);
}

/* Sorted, counted from the route's base, and with zeroes for padding: equal sets become equal bytes. */
static struct rib_offer *relative_offers(struct rib_route *route, const struct rib_offer *offers,
                                         size_t count)
{
    struct rib_offer *relative = NEW_ARRAY(struct rib_offer, count),
                     *sorted = xmemdup(offers, count * sizeof *offers);

    qsort(sorted, count, sizeof *sorted, compare_offers);
    route->base_rank = sorted[0].rank;
    route->base_cost = UINT32_MAX;
    for (size_t i = 0; i < count; i++)
        route->base_cost = MIN(route->base_cost, sorted[i].cost);
    for (size_t i = 0; i < count; i++) {
        relative[i].node = sorted[i].node;
        relative[i].rank = sorted[i].rank - route->base_rank;
        relative[i].cost = sorted[i].cost - route->base_cost;
        relative[i].forwarding = sorted[i].forwarding;
    }
    free(sorted);
    return relative;
}

/* Takes over `offers`. */
static struct rib_destination *destination_with(struct rib *rib, struct rib_offer *offers, size_t count)
{
    size_t size = count * sizeof *offers;
    uint64_t key = hash_bytes(offers, size);
    struct rib_destination *destination;

    for (; (destination = table_find(&rib->destinations, &key)); key++)
        if (destination->offer_count == count && memcmp(destination->offers, offers, size) == 0) {
            free(offers);
            return destination;
        }
    destination = NEW(struct rib_destination);
    *destination =
        (struct rib_destination){.key = key, .id = ++rib->last_id, .offers = offers, .offer_count = count};
    list_init(&destination->routes);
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
    list_remove(&destination->pending);
    list_remove(&destination->unprotected);
    list_remove(&destination->changed);
    list_remove(&destination->requeued);
    list_remove(&destination->idle);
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
    if (local_delay_holds(rib, destination, &result)) {
        result.path_count = destination->path_count;
        for (size_t i = 0; i < result.path_count; i++) {
            result.paths[i] = destination->paths[i];
            result.paths[i].lost = true;
            /* The dataplane would prefer it, and only the other is known to outlast the event. */
            result.paths[i].lan_backup = (struct repair){0};
        }
    } else if (!choose && result.state == RIB_REMOTE) {
        list_append(&rib->unprotected, &destination->unprotected);
    }
    if ((destination->state == RIB_REMOTE) != (result.state == RIB_REMOTE))
        rib_requeue_routes(rib, destination);
    if (!same_paths(destination, &result)) {
        free(destination->paths);
        destination->paths = xmemdup(result.paths, result.path_count * sizeof *result.paths);
        destination->path_count = result.path_count;
        rib_requeue_destination(rib, destination);
    }
    destination->state = result.state;
    destination->rank = result.rank;
    destination->cost = result.cost;
    destination->advertiser = result.advertiser;
}

void rib_resolve(struct rib *rib)
{
    if (rib->stale)
        TABLE_EACH (destination, &rib->destinations, struct rib_destination)
            refresh(rib, destination, false);
    rib->stale = false;
    LIST_EACH (destination, &rib->unresolved, struct rib_destination, pending)
        refresh(rib, destination, false);
}

bool rib_work(struct rib *rib)
{
    if (rib->backups.review)
        TABLE_EACH (destination, &rib->destinations, struct rib_destination)
            list_append(&rib->unprotected, &destination->unprotected);
    rib->backups.review = false;
    if (list_empty(&rib->unprotected) || !backups_can_choose(&rib->backups))
        return backups_work(&rib->backups);
    refresh(rib, LIST_FRONT(&rib->unprotected, struct rib_destination, unprotected), true);
    return true;
}

bool rib_is_busy(const struct rib *rib)
{
    return rib->backups.review || rib->backups.stage != STAGE_DONE || !list_empty(&rib->unprotected);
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

static void point_at(struct rib *rib, struct rib_route *route, struct rib_destination *destination)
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

void rib_set_offers(struct rib *rib, const struct prefix *prefix, const struct rib_offer *offers,
                    size_t count)
{
    struct rib_route *route = table_find(&rib->routes, prefix);

    if (!route && !count)
        return;
    if (!route) {
        route = NEW(struct rib_route);
        route->prefix = *prefix;
        table_insert(&rib->routes, route);
    }
    route->epoch = rib->epoch;

    const struct rib_route old = *route;
    struct rib_destination *destination =
        count ? destination_with(rib, relative_offers(route, offers, count), count) : NULL;

    if (destination == old.destination && route->base_rank == old.base_rank &&
        route->base_cost == old.base_cost)
        return;
    /* Forwarding addresses may resolve differently now. */
    if ((old.destination && old.base_rank == RIB_RANK_INTERNAL) ||
        (destination && route->base_rank == RIB_RANK_INTERNAL))
        rib->stale = true;
    if (destination != old.destination)
        point_at(rib, route, destination);
}

static void withdraw_if_old(struct scan *scan, void *item)
{
    struct rib *rib = CONTAINER_OF(scan, struct rib, withdrawal);
    const struct rib_route *route = item;

    if (route->epoch != rib->epoch)
        rib_set_offers(rib, &route->prefix, NULL, 0);
}

void rib_withdraw_all(struct rib *rib)
{
    rib->epoch++;
    scan_start(&rib->withdrawal, &rib->routes);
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

distance rib_distance(const struct rib *rib, graph_id node)
{
    uint32_t index = rib->graph ? graph_find(rib->graph, node) : GRAPH_NONE;

    return index == GRAPH_NONE ? UNREACHABLE : rib->tree.to[index];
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
    if (!route->destination && !route->installed) {
        dequeue_route(rib, route);
        table_remove(&rib->routes, route);
        free(route);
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
