/* What the RIB is told of each prefix: stubs and transit networks (RFC 2328 16.1), summaries (16.2 and 16.5),
 * and externals (16.4 and 16.6, and RFC 3101 2.5). */
#include "proto/ospf/instance.h"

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
         lsa = ospf_index_next(ospf, lsa)) {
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
         lsa = ospf_index_next(ospf, lsa))
        if (!is_ignored_default(ospf_area_of(ospf, &lsa->header.key), lsa))
            VEC_PUSH(&ospf->routes.scratch, ospf_offer_of_external(ospf, lsa));
    if (own && !own->invented)
        VEC_PUSH(&ospf->routes.scratch,
                 external_offer(ospf->router_id, own->type2, MIN(own->metric, OSPF_LS_INFINITY), 0));
}

void ospf_offers_tell_rib(struct ospf *ospf, struct ospf_prefix key)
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
    ospf_offers_tell_rib(ospf, prefix);
    ospf_summaries_review(ospf, prefix);
    ospf_nssa_review(ospf, prefix);
}

void ospf_routes_init(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    routes->spf = pace_spf_new();
    ospf_index_init(ospf);
    timer_init(&routes->graph_timer, ospf->host.clock, ospf_graph_timer_fired);
    timer_init(&routes->boundary_timer, ospf->host.clock, ospf_boundary_timer_fired);
    timer_init(&routes->review_timer, ospf->host.clock, ospf_summaries_timer_fired);
    scan_init(&routes->summary_review, ospf->host.clock, ospf_summaries_visit, NULL);
    routes->summary_review.meter = rib_meter(ospf->host.rib);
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
    ospf_index_free(ospf);
    scan_stop(&routes->summary_review);
    timer_stop(&routes->graph_timer);
    timer_stop(&routes->boundary_timer);
    timer_stop(&routes->review_timer);
    VEC_FREE(&routes->internal);
    VEC_FREE(&routes->boundary_routers);
    VEC_FREE(&routes->scratch);
}
