/* What passes from one level to the other (RFC 1195 3.2, RFC 5302). */
#include "proto/isis/instance.h"

/* By a route that has not come down from level 2. While we are overloaded, only our own subnets count. */
static distance distance_to(const struct isis_level *level, const struct prefix *prefix)
{
    const struct isis_subnet *subnet = isis_subnet_find(level, prefix);
    distance least = UNREACHABLE;

    if (subnet)
        return subnet->metric;
    if (level->isis->settings.overload)
        return UNREACHABLE;
    for (const struct isis_offer *offer = table_find(&level->offers, prefix); offer;
         offer = isis_offer_next(offer))
        if (isis_offer_rank(offer) != ISIS_RANK_DOWN)
            least = MIN(least,
                        rib_distance(isis_level_scope(level), isis_offer_node(offer)) + offer->reach.metric);
    return least;
}

static void leak_into(struct isis_level *level, const struct prefix *prefix, distance cost)
{
    uint32_t metric = MIN(cost, ISIS_MAX_PATH_METRIC);

    isis_prefix_leak(level, prefix, cost < UNREACHABLE && !isis_subnet_find(level, prefix) ? &metric : NULL);
}

/* A default route stays in its level: in level 2 it would draw every other area's traffic. */
void isis_leak(struct isis *isis, const struct prefix *prefix)
{
    struct isis_level *lower = &isis->levels[0], *upper = &isis->levels[1];

    if (!lower->enabled || !upper->enabled || !prefix->length)
        return;

    distance inside = distance_to(lower, prefix);
    bool down = inside >= UNREACHABLE && isis->settings.leak_down & ISIS_FAMILY(prefix->addr.family);

    leak_into(upper, prefix, inside);
    leak_into(lower, prefix, down ? distance_to(upper, prefix) : UNREACHABLE);
}

static void review_leak(struct scan *scan, void *item)
{
    const struct isis_offer *offer = item;

    (void)scan;
    isis_leak(offer->lsp->level->isis, &offer->reach.prefix);
}

void isis_leaks_review(struct isis *isis)
{
    if (isis->level_set != (ISIS_LEVEL_1 | ISIS_LEVEL_2) || !isis->host.scopes[0])
        return;
    ISIS_EACH_LEVEL (level, isis) {
        VEC_EACH (subnet, &level->subnets)
            isis_leak(isis, &subnet->prefix);
        scan_start(&level->leak_review, &level->offers);
    }
}

void isis_leaks_init(struct isis_level *level)
{
    scan_init(&level->leak_review, level->isis->host.clock, review_leak, NULL);
    level->leak_review.meter = rib_meter(level->crowds.rib);
}
