#include "proto/rib/offers.h"

struct offers {
    VEC(struct rib_offer) all;
};

static int compare_offers(const void *left, const void *right)
{
    const struct rib_offer *a = left, *b = right;

    if (a->rank != b->rank)
        return COMPARE(a->rank, b->rank);
    if (a->scope != b->scope)
        return COMPARE(a->scope, b->scope);
    if (a->node != b->node)
        return COMPARE(a->node, b->node);

    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);

    int order = addr_compare(&a->forwarding, &b->forwarding);
    return order ? order : COMPARE(a->cost, b->cost);
}

/* Of offers that differ only in cost, no more than the cheapest can ever be used. */
static void sort_offers(struct offers *offers)
{
    size_t kept = 0;

    VEC_SORT(&offers->all, compare_offers);
    VEC_EACH (offer, &offers->all) {
        struct rib_offer last = kept ? offers->all.items[kept - 1] : *offer;

        last.cost = offer->cost;
        if (!kept || compare_offers(&last, offer))
            offers->all.items[kept++] = *offer;
    }
    offers->all.count = kept;
}

const struct rib_offer *rib_find_offer(const struct rib_route *route, struct rib_offer offer)
{
    if (offer.rank < route->base_rank || offer.cost < route->base_cost)
        return NULL;
    offer.rank -= route->base_rank;
    offer.cost -= route->base_cost;
    return bsearch(&offer, route->destination->offers, route->destination->offer_count, sizeof offer,
                   compare_offers);
}

/* Counted from the route's base, and with zeroes for padding: equal sets become equal bytes. */
static struct rib_offer *relative_offers(struct rib_route *route, struct offers *offers)
{
    struct rib_offer *relative = NEW_ARRAY(struct rib_offer, offers->all.count), *next = relative;

    route->base_rank = offers->all.items[0].rank;
    route->base_cost = UINT32_MAX;
    VEC_EACH (offer, &offers->all)
        route->base_cost = MIN(route->base_cost, offer->cost);
    VEC_EACH (offer, &offers->all) {
        next->node = offer->node;
        next->rank = offer->rank - route->base_rank;
        next->cost = offer->cost - route->base_cost;
        next->forwarding = offer->forwarding;
        next->kind = offer->kind;
        next++->scope = offer->scope;
    }
    return relative;
}

/* Adds those of the route's present offers that stay: not the withdrawn ones, nor those of `replaced`. */
static void keep_offers(struct rib *rib, const struct rib_route *route, rib_scopes replaced,
                        struct offers *offers)
{
    for (size_t i = 0; route->destination && i < route->destination->offer_count; i++) {
        struct rib_offer offer = route->destination->offers[i];
        const struct rib_scope *scope = &rib->scopes[offer.scope];

        rib->offers_seen++;
        offer.rank += route->base_rank;
        offer.cost += route->base_cost;
        if (!(replaced & rib_scope_bit(scope)) && route->epoch >= scope->epoch)
            VEC_PUSH(&offers->all, offer);
    }
}

static bool may_resolve_forwarding(const struct rib *rib, const struct rib_route *route,
                                   const struct rib_destination *destination)
{
    for (size_t i = 0; destination && rib->forwarded_count && i < destination->offer_count; i++)
        if (destination->offers[i].kind == RIB_SUMMARY)
            return true;
    return destination && route->base_rank == RIB_RANK_INTERNAL;
}

/* Takes over `offers`, which are sorted. Returns whether the way to a forwarding address may have changed. */
static bool set_offers(struct rib *rib, struct rib_route *route, struct offers *offers)
{
    const struct rib_route old = *route;
    struct rib_destination *destination =
        offers->all.count ? rib_destination_with(rib, route->prefix.addr.family,
                                                 relative_offers(route, offers), offers->all.count)
                          : NULL;

    VEC_FREE(&offers->all);
    route->epoch = rib->epoch;
    if (destination == old.destination && route->base_rank == old.base_rank &&
        route->base_cost == old.base_cost)
        return false;

    bool resolves =
        may_resolve_forwarding(rib, &old, old.destination) || may_resolve_forwarding(rib, route, destination);

    rib->stale |= resolves;
    if (destination != old.destination)
        rib_point_at(rib, route, destination);
    return resolves;
}

/* Postponing */

struct postponed {
    struct prefix prefix;
    struct offers offers;
};

static void forget(struct rib *rib, struct postponed *postponed)
{
    table_remove(&rib->postponed, postponed);
    VEC_FREE(&postponed->offers.all);
    free(postponed);
}

static void apply(struct rib *rib, struct postponed *postponed)
{
    set_offers(rib, table_find(&rib->routes, &postponed->prefix), &postponed->offers);
    forget(rib, postponed);
}

void rib_offers_release(struct rib *rib, bool all)
{
    TABLE_EACH (postponed, &rib->postponed, struct postponed)
        if (all || !transition_postpones_costs(rib_find(rib, &postponed->prefix)->destination))
            apply(rib, postponed);
}

static bool only_summary_costs_differ(const struct rib_route *route, struct offers *offers)
{
    const struct rib_offer *old = route->destination->offers;
    bool differs = false;

    if (offers->all.count != route->destination->offer_count)
        return false;
    VEC_EACH (offer, &offers->all) {
        struct rib_offer before = *old++;

        before.rank += route->base_rank;
        before.cost += route->base_cost;
        differs |= before.cost != offer->cost;
        before.cost = before.kind == RIB_SUMMARY ? offer->cost : before.cost;
        if (compare_offers(&before, offer))
            return false;
    }
    return differs;
}

/* As set_offers(). */
static bool set_or_postpone(struct rib *rib, struct rib_route *route, struct offers *offers)
{
    if (!route->destination || !transition_postpones_costs(route->destination) ||
        !only_summary_costs_differ(route, offers))
        return set_offers(rib, route, offers);

    struct postponed *postponed = NEW(struct postponed);

    *postponed = (struct postponed){route->prefix, *offers};
    table_insert(&rib->postponed, postponed);
    route->epoch = rib->epoch;
    return false;
}

/* Setting and withdrawing */

/* Without `scope`, for all the areas. */
static bool replace_offers(struct rib *rib, const struct rib_scope *scope, const struct prefix *prefix,
                           const struct rib_offer *offers, size_t count)
{
    struct rib_route *route = table_find(&rib->routes, prefix);
    struct postponed *postponed = table_find(&rib->postponed, prefix);
    struct offers all = {0};

    if (postponed && scope)
        apply(rib, postponed);
    else if (postponed)
        forget(rib, postponed);
    if (!route && !count)
        return false;
    if (!route) {
        route = POOL_NEW(&rib->route_pool, struct rib_route);
        route->prefix = *prefix;
        table_insert(&rib->routes, route);
    }
    for (size_t i = 0; i < count; i++) {
        VEC_PUSH(&all.all, offers[i]);
        if (scope)
            all.all.items[i].scope = rib_scope_index(scope);
    }
    keep_offers(rib, route, scope ? rib_scope_bit(scope) : rib_peers(rib->scopes), &all);
    rib->offers_seen += count;
    sort_offers(&all);
    return set_or_postpone(rib, route, &all);
}

void rib_set_offers(struct rib_scope *scope, const struct prefix *prefix, const struct rib_offer *offers,
                    size_t count)
{
    replace_offers(scope->rib, scope, prefix, offers, count);
}

bool rib_set_area_offers(struct rib *rib, const struct prefix *prefix, const struct rib_offer *offers,
                         size_t count)
{
    return replace_offers(rib, NULL, prefix, offers, count);
}

static void withdraw_if_old(struct scan *scan, void *item)
{
    struct rib *rib = CONTAINER_OF(scan, struct rib, withdrawal);
    struct rib_route *route = item;
    struct offers kept = {0};

    if (route->epoch == rib->epoch)
        return;
    keep_offers(rib, route, 0, &kept);
    set_offers(rib, route, &kept);
}

void rib_withdraw_all(struct rib_scope *scope)
{
    rib_offers_release(scope->rib, true);
    scope->rib->epoch++;
    RIB_EACH_SCOPE (peer, scope->rib)
        if (rib_peers(scope) & rib_scope_bit(peer))
            peer->epoch = scope->rib->epoch;
    scan_start(&scope->rib->withdrawal, &scope->rib->routes);
}

void rib_offers_init(struct rib *rib, struct clock *clock)
{
    rib->postponed = TABLE_OF(struct postponed, prefix);
    scan_init(&rib->withdrawal, clock, withdraw_if_old, NULL);
    rib->withdrawal.meter = rib_meter(rib);
}

void rib_offers_free(struct rib *rib)
{
    scan_stop(&rib->withdrawal);
    TABLE_EACH (postponed, &rib->postponed, struct postponed)
        forget(rib, postponed);
    table_clear(&rib->postponed);
}
