/* The ways to AS boundary routers (RFC 2328 16.2, and 16.4 (3)), and our ASBR-summary-LSAs (12.4.3). */
#include "proto/ospf/instance.h"

struct candidate {
    uint32_t router;
    const struct ospf_area *area;
    uint32_t through; /* itself, or a border router */
    uint32_t beyond;
    distance cost;
};

struct candidates {
    VEC(struct candidate) all;
};

static bool is_inside(const struct candidate *candidate)
{
    return candidate->through == candidate->router;
}

/* By router, then by area, and there the best first. */
static int compare_candidates(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;

    if (a->router != b->router)
        return COMPARE(a->router, b->router);
    if (a->area != b->area)
        return COMPARE(a->area->id, b->area->id);
    if (is_inside(a) != is_inside(b))
        return is_inside(a) ? -1 : 1;
    return a->cost != b->cost ? COMPARE(a->cost, b->cost) : COMPARE(a->through, b->through);
}

static void add(struct candidates *candidates, struct candidate candidate)
{
    candidate.cost = rib_cost(candidate.area->scope, OSPF_ROUTER_NODE(candidate.through),
                              is_inside(&candidate) ? RIB_INTERNAL : RIB_SUMMARY) +
                     candidate.beyond;
    if (candidate.cost < UNREACHABLE && candidate.router != candidate.area->ospf->router_id)
        VEC_PUSH(&candidates->all, candidate);
}

static struct candidates collect(const struct ospf *ospf)
{
    struct candidates candidates = {0};

    VEC_EACH (boundary, &ospf->routes.boundary_routers)
        add(&candidates,
            (struct candidate){boundary->router_id, boundary->area, .through = boundary->router_id});
    for (uint32_t slot = 0; ospf_slots_seek(&ospf->routes.boundary_summaries, &slot); slot++) {
        const struct ospf_lsa *lsa = ospf->database.slots.items[slot];
        const struct ospf_lsa_key *key = &lsa->header.key;
        const struct ospf_area *area = ospf_area_of(ospf, key);
        struct ospf_summary_lsa summary;

        ospf_summary_lsa_decode(ospf_lsa_body(lsa), &summary);
        if (ospf_summaries_count(area) && area->settings.type == OSPF_AREA_NORMAL && key->id != key->router)
            add(&candidates, (struct candidate){key->id, area, key->router, .beyond = summary.metric});
    }
    VEC_SORT(&candidates.all, compare_candidates);
    return candidates;
}

/* RFC 2328 16.4.1 */
static bool is_preferred(const struct candidate *candidate)
{
    const struct ospf_area *area = candidate->area;

    return !area->ospf->area_settings.rfc1583 && is_inside(candidate) && area->id != OSPF_BACKBONE;
}

/* Of one router's candidates, the best of the area that 16.4 (3) picks; NULL if all lie in NSSAs. */
static const struct candidate *choose(const struct candidate *first, const struct candidate *end)
{
    const struct candidate *best = NULL;

    for (const struct candidate *each = first; each < end; each++) {
        if (each->area->settings.type != OSPF_AREA_NORMAL || (each > first && each[-1].area == each->area))
            continue;
        if (!best ||
            (is_preferred(each) != is_preferred(best) ? is_preferred(each) : each->cost <= best->cost))
            best = each;
    }
    return best;
}

static void summarize(struct ospf *ospf, uint32_t router, const struct candidate *best)
{
    bool advertised =
        best && ospf->border && best->cost < OSPF_LS_INFINITY && (is_inside(best) || ospf->by_backbone);
    struct ospf_external route = {.metric = advertised ? (uint32_t)best->cost : 0};

    OSPF_EACH_AREA (area, ospf)
        ospf_adverts_set(&area->boundary_summaries, (struct ospf_prefix){router, 32},
                         advertised && area != best->area && area->settings.type == OSPF_AREA_NORMAL ? &route
                                                                                                     : NULL,
                         true);
}

static void withdraw_lost(struct ospf *ospf)
{
    OSPF_EACH_AREA (area, ospf)
        TABLE_EACH (advert, &area->boundary_summaries.by_prefix, struct ospf_advert)
            if (!rib_next_boundary(ospf->host.rib, OSPF_ROUTER_NODE(advert->prefix.address), NULL))
                ospf_adverts_set(&area->boundary_summaries, advert->prefix, NULL, true);
}

void ospf_boundaries_update(struct ospf *ospf)
{
    struct candidates candidates = collect(ospf);
    const struct candidate *next = candidates.all.items;
    VEC(struct rib_boundary) ways = {0};

    timer_stop(&ospf->routes.boundary_timer);
    for (size_t left = candidates.all.count, count; left; left -= count, next += count) {
        for (count = 1; count < left && next[count].router == next->router;)
            count++;

        const struct candidate *best = choose(next, next + count);

        /* The dearer border routers of that area serve as alternates. */
        for (const struct candidate *each = next; each < next + count; each++)
            if (each->area->settings.type == OSPF_AREA_NSSA ||
                (best && each->area == best->area && is_inside(each) == is_inside(best)))
                VEC_PUSH(&ways, (struct rib_boundary){OSPF_ROUTER_NODE(each->router),
                                                      OSPF_ROUTER_NODE(each->through), each->beyond,
                                                      rib_scope_index(each->area->scope)});
        summarize(ospf, next->router, best);
    }
    rib_set_boundaries(ospf->host.rib, ways.items, ways.count);
    withdraw_lost(ospf);
    VEC_FREE(&ways);
    VEC_FREE(&candidates.all);
}

void ospf_boundary_timer_fired(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.boundary_timer);

    ospf_boundaries_update(ospf);
    ospf_nssa_review_all(ospf);
}
