/* Who offers each prefix: stubs and transit networks (RFC 2328 16.1), and external routes (16.4 and 16.6). */
#include "proto/ospf/instance.h"

static int compare_prefixes(struct ospf_prefix a, struct ospf_prefix b)
{
    return a.address != b.address ? COMPARE(a.address, b.address) : COMPARE(a.length, b.length);
}

static int compare_internal(const void *left, const void *right)
{
    const struct ospf_internal_offer *a = left, *b = right;
    int order = compare_prefixes(a->prefix, b->prefix);

    if (order)
        return order;
    return a->node != b->node ? COMPARE(a->node, b->node) : COMPARE(a->cost, b->cost);
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

static bool contains_id(const uint32_t *ids, size_t count, uint32_t id)
{
    return count && bsearch(&id, ids, count, sizeof id, compare_ids);
}

/* The first internal offer that does not sort before this prefix and node. */
static size_t find_internal(const struct ospf_routes *routes, struct ospf_prefix prefix, graph_id node)
{
    const struct ospf_internal_offer key = {prefix, node, 0};
    size_t low = 0, high = routes->internal.count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (compare_internal(&routes->internal.items[middle], &key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_internal_at(const struct ospf_routes *routes, size_t index, struct ospf_prefix prefix)
{
    return index < routes->internal.count &&
           compare_prefixes(routes->internal.items[index].prefix, prefix) == 0;
}

bool ospf_offers_has_internal(const struct ospf *ospf, struct ospf_prefix prefix, graph_id node)
{
    size_t index = find_internal(&ospf->routes, prefix, node);

    return is_internal_at(&ospf->routes, index, prefix) && ospf->routes.internal.items[index].node == node;
}

/* RFC 2328 16.4 (4) and (6) */
static struct rib_offer external_offer(uint32_t router_id, bool type2, uint32_t metric, uint32_t forwarding)
{
    return (struct rib_offer){
        .node = OSPF_ROUTER_NODE(router_id),
        .rank = type2 ? OSPF_RANK_EXTERNAL_2 + metric : OSPF_RANK_EXTERNAL_1,
        .cost = type2 ? 0 : metric,
        .forwarding = forwarding ? addr_from_ipv4(forwarding) : (struct addr){0},
    };
}

static void set_offers(struct ospf *ospf, struct ospf_prefix key, const struct rib_offer *offers,
                       size_t count)
{
    struct prefix prefix = prefix_from_ipv4(key.address, key.length);

    if (ospf->host.scope)
        rib_set_offers(ospf->host.scope, &prefix, offers, count);
}

void ospf_offers_publish(struct ospf *ospf, struct ospf_prefix prefix)
{
    struct ospf_routes *routes = &ospf->routes;
    const struct ospf_own_external *own = table_find(&ospf->externals.by_prefix, &prefix);

    routes->scratch.count = 0;
    for (size_t i = find_internal(routes, prefix, 0); is_internal_at(routes, i, prefix); i++)
        VEC_PUSH(&routes->scratch, (struct rib_offer){.node = routes->internal.items[i].node,
                                                      .rank = OSPF_RANK_INTRA_AREA,
                                                      .cost = routes->internal.items[i].cost});
    for (const struct ospf_lsa *lsa = table_find(&routes->externals, &prefix); lsa;
         lsa = lsa->next_of_prefix) {
        uint32_t router_id = lsa->header.key.router;
        struct ospf_external_lsa external;

        ospf_external_lsa_decode(ospf_lsa_body(lsa), &external);
        /* RFC 2328 16.4 (3) */
        if (contains_id(routes->boundary_routers.items, routes->boundary_routers.count, router_id))
            VEC_PUSH(&routes->scratch,
                     external_offer(router_id, external.type2, external.metric, external.forwarding));
    }
    if (own && !own->route.invented)
        VEC_PUSH(&routes->scratch, external_offer(ospf->router_id, own->route.type2,
                                                  MIN(own->route.metric, OSPF_LS_INFINITY), 0));
    set_offers(ospf, prefix, routes->scratch.items, routes->scratch.count);
}

/* False for a mask with holes, which no route can have. */
static bool make_prefix(uint32_t address, uint32_t mask, struct ospf_prefix *prefix)
{
    int length = ipv4_mask_length(mask);

    *prefix = (struct ospf_prefix){address & mask, (uint32_t)length};
    return length >= 0;
}

static void index_external(struct ospf_routes *routes, struct ospf_lsa *lsa)
{
    struct ospf_lsa *first = table_find(&routes->externals, &lsa->prefix);

    lsa->next_of_prefix = first ? first->next_of_prefix : NULL;
    if (first)
        first->next_of_prefix = lsa;
    else
        table_insert(&routes->externals, lsa);
}

static void unindex_external(struct ospf_routes *routes, const struct ospf_lsa *lsa)
{
    struct ospf_lsa *before = table_find(&routes->externals, &lsa->prefix);

    if (before == lsa) {
        table_remove(&routes->externals, lsa);
        if (lsa->next_of_prefix)
            table_insert(&routes->externals, lsa->next_of_prefix);
        return;
    }
    while (before->next_of_prefix != lsa)
        before = before->next_of_prefix;
    before->next_of_prefix = lsa->next_of_prefix;
}

void ospf_offers_update_external(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_prefix old = lsa->prefix;
    bool was_offered = lsa->offered;
    struct ospf_external_lsa external;

    if (was_offered)
        unindex_external(&ospf->routes, lsa);
    ospf_external_lsa_decode(ospf_lsa_body(lsa), &external);
    /* RFC 2328 16.4 (1) and (2) */
    lsa->offered = external.metric != OSPF_LS_INFINITY && !ospf_lsa_is_flushed(lsa) &&
                   lsa->header.key.router != ospf->router_id &&
                   make_prefix(lsa->header.key.id, external.mask, &lsa->prefix);
    if (lsa->offered) {
        index_external(&ospf->routes, lsa);
        ospf_offers_publish(ospf, lsa->prefix);
    }
    if (was_offered && (!lsa->offered || compare_prefixes(old, lsa->prefix)))
        ospf_offers_publish(ospf, old);
}

static void add_internal(struct ospf_routes *routes, uint32_t address, uint32_t mask, graph_id node,
                         uint32_t cost)
{
    struct ospf_internal_offer offer = {.node = node, .cost = cost};

    if (make_prefix(address, mask, &offer.prefix))
        VEC_PUSH(&routes->internal, offer);
}

static void collect_from(struct ospf_routes *routes, const struct ospf_lsa *lsa)
{
    uint32_t id = lsa->header.key.id;
    struct ospf_network_lsa network;
    struct ospf_router_lsa router;

    if (lsa->header.key.type == OSPF_LSA_NETWORK) {
        ospf_network_lsa_decode(ospf_lsa_body(lsa), &network);
        add_internal(routes, id, network.mask, OSPF_NETWORK_NODE(id), 0);
        return;
    }
    ospf_router_lsa_decode(ospf_lsa_body(lsa), &router);
    if (router.bits & OSPF_ROUTER_BIT_E)
        VEC_PUSH(&routes->boundary_routers, id);
    for (struct ospf_router_link link; ospf_router_link_next(&router.links, &link);)
        if (link.type == OSPF_LINK_STUB)
            add_internal(routes, link.id, link.data, OSPF_ROUTER_NODE(id), link.metric);
}

/* Publishes each prefix that has an offer in only one of the two sorted lists. */
static void publish_differences(struct ospf *ospf, const struct ospf_internal_offer *old, size_t old_count)
{
    const struct ospf_internal_offer *new = ospf->routes.internal.items, *last = NULL;
    size_t new_count = ospf->routes.internal.count;

    for (size_t i = 0, j = 0; i < old_count || j < new_count;) {
        int order = i == old_count ? 1 : j == new_count ? -1 : compare_internal(&old[i], &new[j]);
        const struct ospf_internal_offer *offer = order < 0 ? &old[i] : &new[j];

        i += order <= 0;
        j += order >= 0;
        if (order && (!last || compare_prefixes(last->prefix, offer->prefix))) {
            ospf_offers_publish(ospf, offer->prefix);
            last = offer;
        }
    }
}

static void mark_stale(struct ospf *ospf, const uint32_t *old, size_t old_count)
{
    struct ospf_routes *routes = &ospf->routes;
    const uint32_t *new = routes->boundary_routers.items;
    size_t new_count = routes->boundary_routers.count;

    if (old_count == new_count && (!old_count || memcmp(old, new, old_count * sizeof *old) == 0))
        return;
    VEC_EACH (slot, &ospf->database.slots) {
        const struct ospf_lsa *lsa = *slot;

        if (lsa && lsa->offered &&
            contains_id(old, old_count, lsa->header.key.router) !=
                contains_id(new, new_count, lsa->header.key.router))
            ospf_slots_add(&routes->stale, lsa->slot);
    }
    timer_start_by(&routes->stale_timer, 0);
}

static void publish_stale(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.stale_timer);
    struct ospf_slots *stale = &ospf->routes.stale;

    for (int i = 0; i < OSPF_WORK_SLICE && stale->count; i++) {
        const struct ospf_lsa *lsa = ospf->database.slots.items[ospf_slots_pick(stale)];

        ospf_slots_remove(stale, lsa->slot);
        if (lsa->offered)
            ospf_offers_publish(ospf, lsa->prefix);
    }
    if (stale->count)
        timer_start(timer, 0);
}

void ospf_offers_update_internal(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;
    __auto_type old_internal = routes->internal;
    __auto_type old_boundary_routers = routes->boundary_routers;

    memset(&routes->internal, 0, sizeof routes->internal);
    memset(&routes->boundary_routers, 0, sizeof routes->boundary_routers);
    for (uint32_t slot = 0; ospf_slots_seek(&ospf->area.topology, &slot); slot++)
        if (!ospf_lsa_is_flushed(ospf->database.slots.items[slot]))
            collect_from(routes, ospf->database.slots.items[slot]);
    VEC_SORT(&routes->internal, compare_internal);
    VEC_SORT(&routes->boundary_routers, compare_ids);
    publish_differences(ospf, old_internal.items, old_internal.count);
    mark_stale(ospf, old_boundary_routers.items, old_boundary_routers.count);
    VEC_FREE(&old_internal);
    VEC_FREE(&old_boundary_routers);
}

void ospf_routes_init(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    routes->externals = TABLE_OF(struct ospf_lsa, prefix);
    routes->spf = pace_spf_new();
    timer_init(&routes->graph_timer, ospf->host.clock, ospf_graph_timer_fired);
    timer_init(&routes->stale_timer, ospf->host.clock, publish_stale);
}

void ospf_routes_free(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    VEC_EACH (offer, &routes->internal)
        set_offers(ospf, offer->prefix, NULL, 0);
    if (ospf->host.scope)
        rib_withdraw_all(ospf->host.scope);
    timer_stop(&routes->graph_timer);
    timer_stop(&routes->stale_timer);
    VEC_FREE(&routes->internal);
    VEC_FREE(&routes->boundary_routers);
    VEC_FREE(&routes->scratch);
    table_clear(&routes->externals);
    ospf_slots_clear(&routes->stale);
}
