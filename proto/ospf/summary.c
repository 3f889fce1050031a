/* Our summary-LSAs for networks: RFC 2328 12.4.3. */
#include "proto/ospf/instance.h"

/* The best paths to a network, as far as summaries need them. */
struct entry {
    distance cost;
    bool inside;
    struct ospf_area *area; /* the first that has such a path */
    rib_scopes scopes;      /* all of them */
};

bool ospf_summaries_count(const struct ospf_area *area)
{
    return !area->ospf->by_backbone || area->id == OSPF_BACKBONE;
}

static void note_path(struct entry *entry, struct ospf_area *area, distance cost)
{
    if (cost < entry->cost)
        *entry = (struct entry){cost, .area = area};
    if (cost == entry->cost && cost < UNREACHABLE)
        entry->scopes |= rib_scope_bit(area->scope);
}

static struct entry intra_area_entry(const struct ospf *ospf, struct ospf_prefix prefix)
{
    struct entry entry = {.cost = UNREACHABLE};

    for (const struct ospf_internal_offer *offer = NULL;
         (offer = ospf_offers_next_internal(ospf, prefix, offer));)
        note_path(&entry, offer->area, rib_cost(offer->area->scope, offer->node, RIB_INTERNAL) + offer->cost);
    entry.inside = entry.area;
    return entry;
}

/* RFC 3509 2.2: only what comes from the backbone is passed on. */
static struct entry entry_of(const struct ospf *ospf, struct ospf_prefix prefix)
{
    struct entry entry = intra_area_entry(ospf, prefix);

    if (entry.inside || !ospf->by_backbone || ospf_is_own_range(ospf, prefix))
        return entry;
    for (const struct ospf_lsa *lsa = table_find(&ospf->routes.summaries, &prefix); lsa;
         lsa = lsa->next_of_prefix) {
        struct ospf_area *area = ospf_area_of(ospf, &lsa->header.key);
        struct ospf_summary_lsa summary;

        ospf_summary_lsa_decode(ospf_lsa_body(lsa), &summary);
        if (area->id == OSPF_BACKBONE)
            note_path(&entry, area,
                      rib_cost(area->scope, OSPF_ROUTER_NODE(lsa->header.key.router), RIB_SUMMARY) +
                          summary.metric);
    }
    return entry;
}

static bool is_same(const struct prefix *a, struct ospf_prefix b)
{
    return a->addr.family && a->length == b.length && ospf_prefix_of(a).address == b.address;
}

bool ospf_is_own_range(const struct ospf *ospf, struct ospf_prefix prefix)
{
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (each, &area->ranges)
            if (each->active && !each->range.externals && is_same(&each->range.prefix, prefix))
                return true;
    return false;
}

static const struct prefix *advertised_prefix(const struct ospf_range *range)
{
    return range->substitute.addr.family ? &range->substitute : &range->prefix;
}

static bool is_permitted(const struct ospf_area *from, const struct ospf_area *into, struct ospf_prefix key)
{
    const struct ospf_host *host = &from->ospf->host;
    struct prefix prefix = prefix_from_ipv4(key.address, key.length);

    return !host->permits_summary || host->permits_summary(host->context, &prefix, from->id, into->id);
}

/* RFC 2328 12.4.3.1, and RFC 3101 2.7 */
static bool gets_default_summary(const struct ospf_area *area)
{
    const struct ospf_area_settings *settings = &area->settings;

    return settings->type == OSPF_AREA_STUB ||
           (settings->type == OSPF_AREA_NSSA && (settings->no_summaries || !settings->originates_default));
}

static distance cost_into(const struct ospf_area *area, struct ospf_prefix prefix, const struct entry *entry)
{
    distance cost = UNREACHABLE;

    if (!prefix.length && gets_default_summary(area))
        return area->settings.default_cost;
    if (area->settings.type != OSPF_AREA_NORMAL && area->settings.no_summaries)
        return UNREACHABLE;
    if (entry->area && !(entry->scopes & rib_scope_bit(area->scope)) &&
        !(entry->inside && ospf_area_range_of(entry->area, prefix, false)) &&
        is_permitted(entry->inside ? entry->area : area, area, prefix))
        cost = entry->cost;
    OSPF_EACH_AREA (other, area->ospf)
        VEC_EACH (each, &other->ranges)
            if (other != area && each->active && !each->range.externals && !each->range.hidden &&
                is_same(advertised_prefix(&each->range), prefix) &&
                each->permitted & rib_scope_bit(area->scope))
                cost = MIN(cost, each->range.has_cost ? each->range.cost : each->route.metric);
    return cost;
}

void ospf_summaries_review(struct ospf *ospf, struct ospf_prefix prefix)
{
    struct entry entry = ospf->border ? entry_of(ospf, prefix) : (struct entry){0};

    OSPF_EACH_AREA (area, ospf) {
        distance cost = ospf->border ? cost_into(area, prefix, &entry) : UNREACHABLE;

        ospf_adverts_set(&area->summaries, prefix,
                         cost < OSPF_LS_INFINITY ? &(struct ospf_external){.metric = (uint32_t)cost} : NULL,
                         true);
    }
}

static bool starts_prefix(const struct ospf *ospf, const struct ospf_internal_offer *offer)
{
    return offer == ospf->routes.internal.items ||
           memcmp(&offer->prefix, &offer[-1].prefix, sizeof offer->prefix) != 0;
}

static rib_scopes permitted_areas(const struct ospf_area *from, struct ospf_prefix prefix)
{
    rib_scopes scopes = 0;

    OSPF_EACH_AREA (into, from->ospf)
        if (into != from && is_permitted(from, into, prefix))
            scopes |= rib_scope_bit(into->scope);
    return scopes;
}

/* A range costs as much as the dearest of its networks. Filters judge those, and not the range. */
static void add_up_ranges(struct ospf *ospf, struct ospf_area *area)
{
    VEC_EACH (range, &area->ranges)
        if (!range->range.externals)
            range->covered = range->route.metric = range->permitted = 0;
    VEC_EACH (offer, &ospf->routes.internal) {
        struct ospf_active_range *range = ospf->border && starts_prefix(ospf, offer)
                                              ? ospf_area_range_of(area, offer->prefix, false)
                                              : NULL;
        struct entry entry = range ? intra_area_entry(ospf, offer->prefix) : (struct entry){0};
        rib_scopes permitted = entry.area == area ? permitted_areas(area, offer->prefix) : 0;

        if (!permitted)
            continue;
        range->permitted |= permitted;
        range->covered++;
        range->route.metric = MAX(range->route.metric, MIN(entry.cost, OSPF_LS_INFINITY));
    }
    VEC_EACH (range, &area->ranges)
        if (!range->range.externals)
            ospf_range_set_active(area, range, range->covered);
}

void ospf_summaries_review_all(struct ospf *ospf)
{
    size_t advertised = 0;

    OSPF_EACH_AREA (area, ospf) {
        advertised += area->summaries.by_prefix.count;
        if (area->ranges.count)
            add_up_ranges(ospf, area);
    }
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (each, &area->ranges) {
            ospf_offers_publish(ospf, ospf_prefix_of(&each->range.prefix));
            ospf_summaries_review(ospf, ospf_prefix_of(advertised_prefix(&each->range)));
        }
    /* The summaries that we hear give the same offers whatever the graph is, but not whatever our role is. */
    if (ospf->border || advertised || ospf->routes.offered_by_backbone != ospf->by_backbone)
        scan_start(&ospf->routes.summary_review, &ospf->routes.summaries);
    ospf->routes.offered_by_backbone = ospf->by_backbone;
    if (!ospf->border && !advertised)
        return;
    ospf_summaries_review(ospf, (struct ospf_prefix){0, 0});
    VEC_EACH (offer, &ospf->routes.internal)
        if (starts_prefix(ospf, offer))
            ospf_summaries_review(ospf, offer->prefix);
}

void ospf_summaries_visit(struct scan *scan, void *item)
{
    const struct ospf_lsa *lsa = item;

    ospf_offers_publish(CONTAINER_OF(scan, struct ospf, routes.summary_review), lsa->prefix);
}

bool ospf_summary_lsa_build(const struct ospf *ospf, const struct ospf_lsa_key *key, struct writer *body)
{
    const struct ospf_advert *advert = ospf_advert_of(ospf, key);

    if (!advert)
        return false;
    write_u32(body, key->type == OSPF_LSA_SUMMARY ? ipv4_mask(advert->prefix.length) : 0);
    write_u32(body, advert->route.metric);
    return true;
}
