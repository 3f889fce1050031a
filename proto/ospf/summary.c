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
         lsa = ospf_index_next(ospf, lsa)) {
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

bool ospf_is_own_range(const struct ospf *ospf, struct ospf_prefix prefix)
{
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (each, &area->ranges)
            if (ospf_prefix_equal(each->prefix, prefix) && each->active && !each->range.externals)
                return true;
    return false;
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
            if (ospf_prefix_equal(each->advertised, prefix) && other != area && each->active &&
                !each->range.externals && !each->range.hidden && each->permitted & rib_scope_bit(area->scope))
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
    return offer == ospf->routes.internal.items || !ospf_prefix_equal(offer->prefix, offer[-1].prefix);
}

/* Whether the network may go into any area. The range may go wherever one of its networks may. */
static bool note_permissions(struct ospf_active_range *range, const struct ospf_area *from,
                             struct ospf_prefix prefix)
{
    bool any = false;

    OSPF_EACH_AREA (into, from->ospf) {
        rib_scopes bit = rib_scope_bit(into->scope);

        if (into != from && !(any && range->permitted & bit) && is_permitted(from, into, prefix)) {
            range->permitted |= bit;
            any = true;
        }
    }
    return any;
}

/* A range costs as much as the dearest of its networks. Filters judge those, and not the range. */
static void add_up_ranges(struct ospf *ospf)
{
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (range, &area->ranges)
            if (!range->range.externals)
                range->covered = range->route.metric = range->permitted = 0;
    VEC_EACH (offer, &ospf->routes.internal) {
        struct entry entry = ospf->border && starts_prefix(ospf, offer)
                                 ? intra_area_entry(ospf, offer->prefix)
                                 : (struct entry){0};
        struct ospf_active_range *range =
            entry.area ? ospf_area_range_of(entry.area, offer->prefix, false) : NULL;

        if (!range || !note_permissions(range, entry.area, offer->prefix))
            continue;
        range->covered++;
        range->route.metric = MAX(range->route.metric, MIN(entry.cost, OSPF_LS_INFINITY));
    }
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (range, &area->ranges)
            if (!range->range.externals)
                ospf_range_set_active(area, range, range->covered);
}

void ospf_summaries_review_all(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;
    size_t advertised = 0, ranges = 0;

    OSPF_EACH_AREA (area, ospf) {
        advertised += area->summaries.by_prefix.count;
        ranges += area->ranges.count;
    }
    if (ranges)
        add_up_ranges(ospf);
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (each, &area->ranges) {
            ospf_offers_publish(ospf, each->prefix);
            ospf_summaries_review(ospf, each->advertised);
        }
    /* Which defaults we take and give depends on our role, and on the areas' settings. */
    ospf_offers_publish(ospf, (struct ospf_prefix){0, 0});
    /* The summaries that we hear give the same offers whatever the graph is, but not whatever our role is. */
    if (ospf->border || advertised || routes->role_changed)
        scan_start(&routes->summary_review, &routes->summaries);
    routes->role_changed = false;
    routes->review_left = ospf->border || advertised ? routes->internal.count : 0;
    if (routes->review_left)
        timer_start_by(&routes->review_timer, 0);
}

bool ospf_summaries_are_pending(const struct ospf *ospf)
{
    return ospf->routes.review_left || scan_running(&ospf->routes.summary_review);
}

void ospf_summaries_timer_fired(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.review_timer);
    struct ospf_routes *routes = &ospf->routes;

    for (size_t budget = OSPF_WORK_SLICE; budget && routes->review_left; budget--, routes->review_left--) {
        const struct ospf_internal_offer *offer =
            &routes->internal.items[routes->review_next++ % routes->internal.count];

        if (starts_prefix(ospf, offer))
            ospf_summaries_review(ospf, offer->prefix);
    }
    if (routes->review_left)
        timer_start(timer, 0);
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
