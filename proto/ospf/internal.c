/* The stubs and transit networks of all areas, as one list that is sorted by prefix. */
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

static bool sorts_before(const struct ospf_internal_offer *offer, struct ospf_prefix prefix, graph_id node,
                         uint32_t area_id)
{
    int order = compare_prefixes(offer->prefix, prefix);

    return order ? order < 0 : offer->node != node ? offer->node < node : offer->area->id < area_id;
}

static size_t find_internal(const struct ospf_routes *routes, struct ospf_prefix prefix, graph_id node,
                            uint32_t area_id)
{
    return FIRST_NOT_BEFORE(at, 0, routes->internal.count,
                            sorts_before(&routes->internal.items[at], prefix, node, area_id));
}

static bool is_internal_at(const struct ospf_routes *routes, size_t index, struct ospf_prefix prefix)
{
    return index < routes->internal.count &&
           compare_prefixes(routes->internal.items[index].prefix, prefix) == 0;
}

bool ospf_offers_has_internal(const struct ospf_area *area, struct ospf_prefix prefix, graph_id node)
{
    const struct ospf_routes *routes = &area->ospf->routes;
    size_t index = find_internal(routes, prefix, node, area->id);

    return is_internal_at(routes, index, prefix) && routes->internal.items[index].node == node &&
           routes->internal.items[index].area == area;
}

const struct ospf_internal_offer *ospf_offers_next_internal(const struct ospf *ospf,
                                                            struct ospf_prefix prefix,
                                                            const struct ospf_internal_offer *last)
{
    const struct ospf_routes *routes = &ospf->routes;
    size_t index = last ? (size_t)(last - routes->internal.items) + 1 : find_internal(routes, prefix, 0, 0);

    return is_internal_at(routes, index, prefix) ? &routes->internal.items[index] : NULL;
}

static void add_internal(struct ospf_area *area, uint32_t address, uint32_t mask, graph_id node,
                         uint32_t cost)
{
    struct ospf_internal_offer offer = {.node = node, .cost = cost, .area = area};

    if (ospf_prefix_from_mask(address, mask, &offer.prefix))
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
                ospf_offers_tell_rib(ospf, offer->prefix);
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
