/* What a border router does for its NSSAs: the translator's election, and translation. RFC 3101 3. */
#include "proto/ospf/instance.h"
#include "proto/rib/ways.h"

/* RFC 3101 D */
#define STABILITY_INTERVAL SECONDS(40)

/* Election, 3.1 */

static bool is_reachable_in_transit(const struct ospf *ospf, uint32_t router_id)
{
    RIB_EACH_BOUNDARY (boundary, ospf->host.rib, OSPF_ROUTER_NODE(router_id))
        if (!ospf->host.rib->scopes[boundary->scope].area.stub)
            return true;
    return false;
}

static enum ospf_translator_state elect(const struct ospf_area *area)
{
    const struct ospf *ospf = area->ospf;

    if (!ospf->border || area->settings.type != OSPF_AREA_NSSA ||
        area->settings.translator == OSPF_TRANSLATE_NEVER)
        return OSPF_TRANSLATOR_DISABLED;
    if (area->settings.translator == OSPF_TRANSLATE_ALWAYS)
        return OSPF_TRANSLATOR_ENABLED;
    VEC_EACH (other, &ospf->routes.boundary_routers)
        if (other->area == area && (other->translates || other->router_id > ospf->router_id) &&
            rib_cost(area->scope, OSPF_ROUTER_NODE(other->router_id), RIB_SUMMARY) < UNREACHABLE &&
            is_reachable_in_transit(ospf, other->router_id))
            return OSPF_TRANSLATOR_DISABLED;
    return OSPF_TRANSLATOR_ELECTED;
}

static bool translates(const struct ospf_area *area)
{
    return area->translator != OSPF_TRANSLATOR_DISABLED || timer_running(&area->stability_timer);
}

static void follow_election(struct ospf_area *area)
{
    enum ospf_translator_state state = elect(area);
    bool candidate = area->ospf->border && area->settings.type == OSPF_AREA_NSSA &&
                     area->settings.translator == OSPF_TRANSLATE_CANDIDATE;

    if (state != OSPF_TRANSLATOR_DISABLED || !candidate)
        timer_stop(&area->stability_timer);
    else if (area->translator == OSPF_TRANSLATOR_ELECTED)
        timer_start(&area->stability_timer, STABILITY_INTERVAL);
    if (!state != !area->translator)
        OSPF_LOG(area->ospf, LEVEL_INFO, "area %s: this router is %s translator", ipv4_text(area->id).s,
                 state ? "the" : "no longer the");
    area->translator = state;
}

void ospf_stability_timer_fired(struct timer *timer)
{
    ospf_nssa_review_all(CONTAINER_OF(timer, struct ospf_area, stability_timer)->ospf);
}

/* Translation, 3.2 */

struct translation {
    struct ospf_area *area; /* NULL for none */
    struct ospf_external route;
    distance cost; /* of our route */
};

/* 2.5 (6e). What that leaves open must not depend on which came first. */
static bool has_priority(const struct ospf_lsa_key *a, const struct ospf_lsa_key *b)
{
    if (a->router != b->router)
        return a->router > b->router;
    return a->scope != b->scope ? a->scope > b->scope : a->id > b->id;
}

/* (1) */
static struct translation translatable(const struct ospf *ospf, struct ospf_prefix key)
{
    struct prefix prefix = prefix_from_ipv4(key.address, key.length);
    struct translation best = {0};
    const struct rib_route *route = rib_find(ospf->host.rib, &prefix);
    struct ways ways = {0};
    bool ways_found = false;
    const struct ospf_lsa_key *chosen = NULL;

    for (const struct ospf_lsa *lsa = table_find(&ospf->routes.externals, &key); lsa;
         lsa = ospf_index_next(ospf, lsa)) {
        struct ospf_area *area = ospf_area_of(ospf, &lsa->header.key);
        struct ospf_external_lsa external;

        if (!area || !translates(area) || !(lsa->header.options & OSPF_OPTION_P) ||
            (chosen && has_priority(chosen, &lsa->header.key)))
            continue;
        if (!route)
            break;
        if (!ways_found)
            ways = ways_find(area->scope, route->destination);
        ways_found = true;
        ospf_external_lsa_decode(ospf_lsa_body(lsa), &external);
        /* By all of the offer, as one router may have two LSAs for a prefix, under different ids. */
        if (!external.forwarding ||
            !ways_is_best(&ways, rib_find_offer(route, ospf_offer_of_external(ospf, lsa))))
            continue;
        chosen = &lsa->header.key;
        best = (struct translation){area,
                                    {external.metric, external.tag, .type2 = external.type2,
                                     .gateway = area->settings.hides_forwarding ? 0 : external.forwarding},
                                    route->base_cost + ways.best.cost};
    }
    VEC_FREE(&ways.all);
    return best;
}

static const struct ospf_active_range *range_at(const struct ospf *ospf, struct ospf_prefix key)
{
    OSPF_EACH_AREA (area, ospf) {
        const struct ospf_active_range *range = ospf_area_range_of(area, key, true);

        if (range && range->range.prefix.length == key.length && range->active && !range->range.hidden)
            return range;
    }
    return NULL;
}

/* What we redistribute ourselves goes first: we do not route by the NSSA's offer then. */
static void translate(struct ospf *ospf, struct ospf_prefix prefix, const struct translation *translation)
{
    const struct ospf_advert *present = table_find(&ospf->externals.adverts.by_prefix, &prefix);
    const struct ospf_active_range *aggregate = range_at(ospf, prefix);
    bool single = translation->area && !ospf_area_range_of(translation->area, prefix, true);

    if (!present || present->derived)
        ospf_adverts_set(&ospf->externals.adverts, prefix,
                         aggregate ? &aggregate->route
                         : single  ? &translation->route
                                   : NULL,
                         true);
}

/* Each pass has to come to its own end, as it adds up the ranges from nothing. */
void ospf_nssa_translate_all(struct ospf *ospf)
{
    struct ospf_externals *externals = &ospf->externals;

    externals->translate_again = scan_is_midway(&externals->translation);
    if (externals->translating && !externals->translate_again)
        scan_start(&externals->translation, &ospf->routes.externals);
}

void ospf_nssa_review(struct ospf *ospf, struct ospf_prefix prefix)
{
    if (!ospf->externals.translating && ospf->externals.adverts.by_prefix.count == ospf->externals.own_count)
        return;

    struct translation translation = translatable(ospf, prefix);

    translate(ospf, prefix, &translation);
    OSPF_EACH_AREA (area, ospf)
        if (ospf_area_range_of(area, prefix, true))
            ospf_nssa_translate_all(ospf);
}

/* (3) */
static void add_to_range(struct ospf_active_range *range, const struct translation *translation)
{
    bool type2 = translation->route.type2;
    uint32_t metric = MIN(type2 ? translation->route.metric + 1 : translation->cost, OSPF_LS_INFINITY - 1);

    if (!range->covered++ || type2 > range->sum.type2 ||
        (type2 == range->sum.type2 && metric > range->sum.metric))
        range->sum = (struct ospf_external){.metric = metric, .type2 = type2};
}

void ospf_nssa_visit(struct scan *scan, void *item)
{
    struct ospf *ospf = CONTAINER_OF(scan, struct ospf, externals.translation);
    struct ospf_prefix prefix = ((const struct ospf_lsa *)item)->prefix;
    struct translation translation = translatable(ospf, prefix);
    struct ospf_active_range *range =
        translation.area ? ospf_area_range_of(translation.area, prefix, true) : NULL;

    translate(ospf, prefix, &translation);
    if (range)
        add_to_range(range, &translation);
}

void ospf_nssa_visited(struct scan *scan)
{
    struct ospf *ospf = CONTAINER_OF(scan, struct ospf, externals.translation);

    ospf->externals.translating = ospf->externals.translate_again;
    OSPF_EACH_AREA (area, ospf) {
        ospf->externals.translating |= translates(area);
        VEC_EACH (range, &area->ranges) {
            if (!range->range.externals)
                continue;

            struct translation translation = translatable(ospf, range->prefix);

            range->route = range->sum;
            if (range->range.has_cost)
                range->route.metric = range->range.cost;
            ospf_range_set_active(area, range, range->covered);
            range->covered = 0;
            translate(ospf, range->prefix, &translation);
        }
    }
    if (ospf->externals.translate_again)
        ospf_nssa_translate_all(ospf);
}

void ospf_nssa_review_all(struct ospf *ospf)
{
    OSPF_EACH_AREA (area, ospf) {
        follow_election(area);
        ospf->externals.translating |= translates(area);
        ospf_externals_set_default(area);
    }
    ospf_nssa_translate_all(ospf);
}
