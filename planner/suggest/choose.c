#include "planner/suggest/choose.h"

#include <math.h>

#define EARTH_RADIUS_KM 6371.0
#define SAME_TRAFFIC 1e-9 /* relative: sums that differ by rounding alone */

struct gain {
    uint32_t removed, eased;
    double traffic;
};

struct gains {
    size_t node_count;
    struct gain *of_pair; /* a pair's gain is the sum over its two orders */
};

static void credit_remedy(void *context, const struct remedy *remedy)
{
    const struct gains *gains = context;
    const struct piece *pieces = remedy->pieces;
    bool swapped = pieces[0].count > pieces[1].count; /* so that the inner loop is the long one */
    const struct piece *rows = &pieces[swapped], *columns = &pieces[!swapped];

    for (size_t i = 0; i < rows->count; i++)
        for (size_t j = 0; j < columns->count; j++) {
            struct gain *gain = &gains->of_pair[rows->routers[i] * gains->node_count + columns->routers[j]];

            gain->removed += remedy->removes;
            gain->eased++;
            gain->traffic += remedy->traffic;
        }
}

static double haversine(double degrees)
{
    return pow(sin(degrees * M_PI / 360), 2);
}

static double km_between(const struct network_node *a, const struct network_node *b)
{
    if (!a->on_globe || !b->on_globe)
        return INFINITY;

    double narrowing = cos(a->latitude * M_PI / 180) * cos(b->latitude * M_PI / 180);
    double sum = haversine(a->latitude - b->latitude) + narrowing * haversine(a->longitude - b->longitude);

    return 2 * EARTH_RADIUS_KM * asin(sqrt(fmin(fmax(sum, 0), 1)));
}

static int compare_gains(const struct suggestion *one, const struct suggestion *other)
{
    if (fabs(one->traffic - other->traffic) > SAME_TRAFFIC * other->traffic)
        return COMPARE(one->traffic, other->traffic);
    return one->removed != other->removed ? COMPARE(one->removed, other->removed)
                                          : COMPARE(one->eased, other->eased);
}

bool suggestion_choose(struct suggestion *best, const struct network *network,
                       const struct scenarios *scenarios, const struct demands *demands, double max_km)
{
    size_t count = network->nodes.count;
    struct gains gains = {count, NEW_ARRAY(struct gain, count * count)};
    struct splits splits = splits_find(network, scenarios, demands, credit_remedy, &gains);

    *best = (struct suggestion){0};
    for (uint32_t a = 0; a < count; a++)
        for (uint32_t b = a + 1; b < count; b++) {
            struct gain there = gains.of_pair[a * count + b], back = gains.of_pair[b * count + a];
            struct suggestion tried = {a, b, there.removed + back.removed, there.eased + back.eased,
                                       .traffic = there.traffic + back.traffic};
            int order = compare_gains(&tried, best);

            if (!tried.eased || order < 0)
                continue;
            tried.km = km_between(&network->nodes.items[a], &network->nodes.items[b]);
            if (tried.km <= max_km && (order > 0 || tried.km < best->km))
                *best = tried;
        }
    VEC_FREE(&splits.all);
    free(gains.of_pair);
    return best->eased;
}
