/* Who offers each prefix: stubs and transit networks (RFC 2328 16.1), summaries (16.2 and 16.5), and
 * externals (16.4 and 16.6, and RFC 3101 2.5). */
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
    if (a->node != b->node)
        return COMPARE(a->node, b->node);
    return a->area != b->area ? COMPARE(a->area->id, b->area->id) : COMPARE(a->cost, b->cost);
}

/* The first internal offer that does not sort before this prefix and node. */
static size_t find_internal(const struct ospf_routes *routes, struct ospf_prefix prefix, graph_id node)
{

    size_t low = 0, high = routes->internal.count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const struct ospf_internal_offer *offer = &routes->internal.items[middle];
        int order = compare_prefixes(offer->prefix, prefix);

        if (order < 0 || (order == 0 && offer->node < node))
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

bool ospf_offers_has_internal(const struct ospf_area *area, struct ospf_prefix prefix, graph_id node)
{
    const struct ospf_routes *routes = &area->ospf->routes;

    for (size_t i = find_internal(routes, prefix, node);
         is_internal_at(routes, i, prefix) && routes->internal.items[i].node == node; i++)
        if (routes->internal.items[i].area == area)
            return true;
    return false;
}

const struct ospf_internal_offer *ospf_offers_next_internal(const struct ospf *ospf,
                                                            struct ospf_prefix prefix,
                                                            const struct ospf_internal_offer *last)
{
    const struct ospf_routes *routes = &ospf->routes;
    size_t index = last ? (size_t)(last - routes->internal.items) + 1 : find_internal(routes, prefix, 0);

    return is_internal_at(routes, index, prefix) ? &routes->internal.items[index] : NULL;
}

/* RFC 2328 16.4 (4) and (6) */
static struct rib_offer external_offer(uint32_t router_id, bool type2, uint32_t metric, uint32_t forwarding)
{
    return (struct rib_offer){
        .node = OSPF_ROUTER_NODE(router_id),
        .rank = type2 ? OSPF_RANK_EXTERNAL_2 + metric : OSPF_RANK_EXTERNAL_1,
        .cost = type2 ? 0 : metric,
        .forwarding = forwarding ? addr_from_ipv4(forwarding) : (struct addr){0},
        .kind = RIB_EXTERNAL,
    };
}

struct rib_offer ospf_offer_of_external(const struct ospf *ospf, const struct ospf_lsa *lsa)
{
    const struct ospf_area *nssa = ospf_area_of(ospf, &lsa->header.key);
    struct ospf_external_lsa external;

    ospf_external_lsa_decode(ospf_lsa_body(lsa), &external);

    struct rib_offer offer =
        external_offer(lsa->header.key.router, external.type2, external.metric, external.forwarding);

    if (nssa) {
        offer.kind = RIB_AREA_EXTERNAL;
        offer.scope = rib_scope_index(nssa->scope);
    }
    return offer;
}

/* Two border routers must not send each other what neither has a route for. RFC 3101 2.5 (3) says so of
 * NSSA-LSAs, and it holds for the summaries of a stub area too, which count once the backbone is lost. */
static bool is_ignored_default(const struct ospf_area *area, const struct ospf_lsa *lsa)
{
    if (lsa->prefix.length || !area || !area->ospf->border || area->settings.type == OSPF_AREA_NORMAL)
        return false;
    return lsa->header.key.type == OSPF_LSA_SUMMARY || !(lsa->header.options & OSPF_OPTION_P) ||
           area->settings.no_summaries;
}

static void add_summaries(struct ospf *ospf, struct ospf_prefix prefix)
{
    for (const struct ospf_lsa *lsa = table_find(&ospf->routes.summaries, &prefix); lsa;
         lsa = lsa->next_of_prefix) {
        const struct ospf_area *area = ospf_area_of(ospf, &lsa->header.key);
        struct ospf_summary_lsa summary;

        ospf_summary_lsa_decode(ospf_lsa_body(lsa), &summary);
        if (ospf_summaries_count(area) && !ospf_is_own_range(ospf, prefix) && !is_ignored_default(area, lsa))
            VEC_PUSH(&ospf->routes.scratch,
                     (struct rib_offer){OSPF_ROUTER_NODE(lsa->header.key.router), OSPF_RANK_INTER_AREA,
                                        summary.metric, .scope = rib_scope_index(area->scope),
                                        .kind = RIB_SUMMARY});
    }
}

static void add_externals(struct ospf *ospf, struct ospf_prefix prefix)
{
    const struct ospf_external *own = ospf_own_external(ospf, prefix);

    for (const struct ospf_lsa *lsa = table_find(&ospf->routes.externals, &prefix); lsa;
         lsa = lsa->next_of_prefix)
        if (!is_ignored_default(ospf_area_of(ospf, &lsa->header.key), lsa))
            VEC_PUSH(&ospf->routes.scratch, ospf_offer_of_external(ospf, lsa));
    if (own && !own->invented)
        VEC_PUSH(&ospf->routes.scratch,
                 external_offer(ospf->router_id, own->type2, MIN(own->metric, OSPF_LS_INFINITY), 0));
}

static void tell_rib(struct ospf *ospf, struct ospf_prefix key)
{
    struct ospf_routes *routes = &ospf->routes;
    struct prefix prefix = prefix_from_ipv4(key.address, key.length);

    routes->scratch.count = 0;
    for (const struct ospf_internal_offer *offer = NULL;
         (offer = ospf_offers_next_internal(ospf, key, offer));)
        VEC_PUSH(&routes->scratch, (struct rib_offer){offer->node, OSPF_RANK_INTRA_AREA, offer->cost,
                                                      .scope = rib_scope_index(offer->area->scope)});
    add_summaries(ospf, key);
    add_externals(ospf, key);
    if (rib_set_area_offers(ospf->host.rib, &prefix, routes->scratch.items, routes->scratch.count))
        ospf_nssa_translate_all(ospf);
}

void ospf_offers_publish(struct ospf *ospf, struct ospf_prefix prefix)
{
    if (!ospf->host.rib)
        return;
    tell_rib(ospf, prefix);
    ospf_summaries_review(ospf, prefix);
    ospf_nssa_review(ospf, prefix);
}

/* False for a mask with holes, which no route can have. */
static bool make_prefix(uint32_t address, uint32_t mask, struct ospf_prefix *prefix)
{
    int length = ipv4_mask_length(mask);

    *prefix = (struct ospf_prefix){address & mask, (uint32_t)length};
    return length >= 0;
}

static void add_to_index(struct table *index, struct ospf_lsa *lsa)
{
    struct ospf_lsa *first = table_find(index, &lsa->prefix);

    lsa->next_of_prefix = first ? first->next_of_prefix : NULL;
    if (first)
        first->next_of_prefix = lsa;
    else
        table_insert(index, lsa);
}

static void remove_from_index(struct table *index, const struct ospf_lsa *lsa)
{
    struct ospf_lsa *before = table_find(index, &lsa->prefix);

    if (before == lsa) {
        table_remove(index, lsa);
        if (lsa->next_of_prefix)
            table_insert(index, lsa->next_of_prefix);
        return;
    }
    while (before->next_of_prefix != lsa)
        before = before->next_of_prefix;
    before->next_of_prefix = lsa->next_of_prefix;
}

/* RFC 2328 16.2 (1) and (2), and 16.4 (1) and (2) */
static bool is_usable(const struct ospf *ospf, const struct ospf_lsa *lsa, uint32_t *mask)
{
    struct ospf_summary_lsa start; /* an external's body starts as a summary's does */

    ospf_summary_lsa_decode(ospf_lsa_body(lsa), &start);
    *mask = start.mask;
    return start.metric != OSPF_LS_INFINITY && !ospf_lsa_is_flushed(lsa) &&
           lsa->header.key.router != ospf->router_id;
}

static struct table *index_for(struct ospf_routes *routes, const struct ospf_lsa *lsa)
{
    return lsa->header.key.type == OSPF_LSA_SUMMARY ? &routes->summaries : &routes->externals;
}

void ospf_offers_update(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_routes *routes = &ospf->routes;
    struct table *index = index_for(routes, lsa);
    struct ospf_prefix old = lsa->prefix;
    uint32_t mask;
    bool was_offered = lsa->offered, usable = is_usable(ospf, lsa, &mask);

    if (lsa->header.key.type == OSPF_LSA_ASBR_SUMMARY) {
        if (usable)
            ospf_slots_add(&routes->boundary_summaries, lsa->slot);
        else
            ospf_slots_remove(&routes->boundary_summaries, lsa->slot);
        if (ospf->host.rib && lsa->header.key.router != ospf->router_id)
            timer_start_by(&routes->boundary_timer, 0);
        return;
    }
    if (was_offered)
        remove_from_index(index, lsa);
    lsa->offered = usable && make_prefix(lsa->header.key.id, mask, &lsa->prefix);
    if (lsa->offered) {
        add_to_index(index, lsa);
        ospf_crowds_publish(ospf, index, lsa->prefix);
    }
    if (was_offered && (!lsa->offered || compare_prefixes(old, lsa->prefix)))
        ospf_crowds_publish(ospf, index, old);
}

void ospf_offers_orphan(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_routes *routes = &ospf->routes;

    ospf_slots_remove(&routes->boundary_summaries, lsa->slot);
    if (!lsa->offered)
        return;
    remove_from_index(index_for(routes, lsa), lsa);
    VEC_PUSH(&routes->orphans, lsa->prefix);
    timer_start_by(&routes->orphan_timer, 0);
}

static void publish_orphans(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.orphan_timer);
    struct ospf_routes *routes = &ospf->routes;

    for (size_t budget = OSPF_WORK_SLICE; budget && routes->orphans.count; budget--)
        ospf_offers_publish(ospf, routes->orphans.items[--routes->orphans.count]);
    if (routes->orphans.count)
        timer_start(timer, 0);
    else
        VEC_FREE(&routes->orphans);
}

static void add_internal(struct ospf_area *area, uint32_t address, uint32_t mask, graph_id node,
                         uint32_t cost)
{
    struct ospf_internal_offer offer = {.node = node, .cost = cost, .area = area};

    if (make_prefix(address, mask, &offer.prefix))
        VEC_PUSH(&area->ospf->routes.internal, offer);
}

/* Unlike RFC 2328 16.1 (4), two network-LSAs for one subnet both offer it: each leads there. */
static void collect_from(struct ospf_area *area, const struct ospf_lsa *lsa)
{
    uint32_t id = lsa->header.key.id;
    struct ospf_network_lsa network;
    struct ospf_router_lsa router;

    if (lsa->header.key.type == OSPF_LSA_NETWORK) {
        ospf_network_lsa_decode(ospf_lsa_body(lsa), &network);
        add_internal(area, id, network.mask, OSPF_NETWORK_NODE(id), 0);
        return;
    }
    ospf_router_lsa_decode(ospf_lsa_body(lsa), &router);
    if (router.bits & OSPF_ROUTER_BIT_E)
        VEC_PUSH(&area->ospf->routes.boundary_routers,
                 (struct ospf_boundary_router){id, area, router.bits & OSPF_ROUTER_BIT_NT});
    for (struct ospf_router_link link; ospf_router_link_next(&router.links, &link);)
        if (link.type == OSPF_LINK_STUB)
            add_internal(area, link.id, link.data, OSPF_ROUTER_NODE(id), link.metric);
}

/* Publishes each prefix that has an offer in only one of the two sorted lists. What we derive from one that
 * is still on offer has to wait for the graphs. */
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
            if (ospf_offers_next_internal(ospf, offer->prefix, NULL))
                tell_rib(ospf, offer->prefix);
            else
                ospf_offers_publish(ospf, offer->prefix);
            last = offer;
        }
    }
}

void ospf_offers_update_internal(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;
    __auto_type old_internal = routes->internal;

    memset(&routes->internal, 0, sizeof routes->internal);
    routes->boundary_routers.count = 0;
    OSPF_EACH_AREA (area, ospf)
        for (uint32_t slot = 0; ospf_slots_seek(&area->topology, &slot); slot++)
            if (!ospf_lsa_is_flushed(ospf->database.slots.items[slot]))
                collect_from(area, ospf->database.slots.items[slot]);
    VEC_SORT(&routes->internal, compare_internal);
    if (ospf->host.rib)
        publish_differences(ospf, old_internal.items, old_internal.count);
    VEC_FREE(&old_internal);
}

void ospf_routes_init(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    routes->externals = TABLE_OF(struct ospf_lsa, prefix);
    routes->summaries = TABLE_OF(struct ospf_lsa, prefix);
    routes->spf = pace_spf_new();
    ospf_crowds_init(ospf);
    timer_init(&routes->graph_timer, ospf->host.clock, ospf_graph_timer_fired);
    timer_init(&routes->boundary_timer, ospf->host.clock, ospf_boundary_timer_fired);
    timer_init(&routes->orphan_timer, ospf->host.clock, publish_orphans);
    timer_init(&routes->review_timer, ospf->host.clock, ospf_summaries_timer_fired);
    scan_init(&routes->summary_review, ospf->host.clock, ospf_summaries_visit, NULL);
}

void ospf_routes_free(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    if (ospf->host.rib) {
        VEC_EACH (offer, &routes->internal) {
            struct prefix prefix = prefix_from_ipv4(offer->prefix.address, offer->prefix.length);

            rib_set_area_offers(ospf->host.rib, &prefix, NULL, 0);
        }
        rib_set_boundaries(ospf->host.rib, NULL, 0);
        rib_withdraw_all(rib_area_scope(ospf->host.rib, 0));
    }
    ospf_crowds_free(ospf);
    scan_stop(&routes->summary_review);
    timer_stop(&routes->graph_timer);
    timer_stop(&routes->boundary_timer);
    timer_stop(&routes->orphan_timer);
    timer_stop(&routes->review_timer);
    VEC_FREE(&routes->orphans);
    VEC_FREE(&routes->internal);
    VEC_FREE(&routes->boundary_routers);
    VEC_FREE(&routes->scratch);
    table_clear(&routes->externals);
    table_clear(&routes->summaries);
    ospf_slots_clear(&routes->boundary_summaries);
}
