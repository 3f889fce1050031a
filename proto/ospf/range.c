/* An area's address ranges (RFC 2328 3.5, RFC 3101 2.2), and their discard routes (RFC 2328 11.1). */
#include "proto/ospf/instance.h"

struct ospf_active_range *ospf_area_range_of(const struct ospf_area *area, struct ospf_prefix prefix,
                                             bool externals)
{
    struct ospf_active_range *best = NULL;

    VEC_EACH (each, &area->ranges)
        if ((uint64_t)(prefix.address ^ each->prefix.address) >> (32 - each->prefix.length) == 0 &&
            each->prefix.length <= prefix.length && each->range.externals == externals &&
            (!best || each->prefix.length > best->prefix.length))
            best = each;
    return best;
}

/* Unlike RFC 2328 11.1, not for a hidden range: it draws no traffic, so nothing can loop. */
static bool needs_discard(const struct ospf *ospf, const struct prefix *prefix)
{
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (each, &area->ranges)
            if (each->active && !each->range.hidden && prefix_equal(&each->range.prefix, prefix))
                return true;
    return false;
}

static void follow_discard(const struct ospf *ospf, const struct prefix *prefix)
{
    if (ospf->host.discard)
        ospf->host.discard(ospf->host.context, prefix, needs_discard(ospf, prefix));
}

void ospf_range_set_active(struct ospf_area *area, struct ospf_active_range *range, bool active)
{
    if (range->active == active)
        return;
    range->active = active;
    follow_discard(area->ospf, &range->range.prefix);
}

void ospf_ranges_set(struct ospf_area *area, const struct ospf_range *ranges, size_t count)
{
    __auto_type old = area->ranges;

    memset(&area->ranges, 0, sizeof area->ranges);
    for (const struct ospf_range *range = ranges; range < ranges + count; range++) {
        struct ospf_active_range fresh = {0};

        VEC_EACH (each, &old)
            if (each->range.externals == range->externals &&
                prefix_equal(&each->range.prefix, &range->prefix))
                fresh = *each;
        fresh.range = *range;
        fresh.prefix = ospf_prefix_of(&range->prefix);
        fresh.advertised = range->substitute.addr.family ? ospf_prefix_of(&range->substitute) : fresh.prefix;
        VEC_PUSH(&area->ranges, fresh);
    }
    VEC_EACH (each, &old) {
        if (!each->active)
            continue;
        follow_discard(area->ospf, &each->range.prefix);
        ospf_offers_publish(area->ospf, each->prefix);
        ospf_summaries_review(area->ospf, each->advertised);
    }
    VEC_FREE(&old);
}
