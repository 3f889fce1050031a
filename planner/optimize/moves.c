#include "planner/optimize/moves.h"

/* The median metric is this many grains. */
#define GRAINS 4
/* The most that OSPF and a backup weight have room for, without being costed out. */
#define HIGHEST_WEIGHT 0xfffe

static uint32_t below(struct mover *mover, size_t bound)
{
    return random_below(&mover->random, bound);
}

/* What a LAN sends costs nothing, and a link that is costed out stays so. */
static bool is_free(const struct network *network, uint32_t arc)
{
    return !network->nodes.items[arc_from(network, arc)].lan &&
           (!network->max_metric || *arc_metric(network, arc) < network->max_metric);
}

static int compare_metrics(const void *left, const void *right)
{
    return COMPARE(*(const uint32_t *)left, *(const uint32_t *)right);
}

static void choose_grain(struct mover *mover)
{
    const struct network *network = mover->network;
    VEC(uint32_t) metrics = {0};

    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        if (is_free(network, arc))
            VEC_PUSH(&metrics, *arc_metric(network, arc));
    VEC_SORT(&metrics, compare_metrics);

    uint32_t median = metrics.count ? metrics.items[metrics.count / 2] : 1,
             largest = metrics.count ? metrics.items[metrics.count - 1] : 1;

    mover->highest = MAX(largest, HIGHEST_WEIGHT);
    if (median < GRAINS && largest <= HIGHEST_WEIGHT / GRAINS && mover->scope != SEARCH_BACKUPS) {
        for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
            *arc_metric(network, arc) *= is_free(network, arc) ? GRAINS : 1;
        median *= GRAINS;
    }
    /* One that divides the median, if there is one nearby. */
    mover->grain =
        median % (GRAINS + 1) == 0 && median % GRAINS ? median / (GRAINS + 1) : MAX(median / GRAINS, 1);
    VEC_FREE(&metrics);
}

struct mover mover_new(struct network *network, unsigned topologies, uint64_t seed, enum search_scope scope)
{
    struct mover mover = {network, scope, seed, .topologies = MIN(topologies, MAX_BACKUP_WEIGHTS)};

    choose_grain(&mover);
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        const struct network_node *from = &network->nodes.items[arc_from(network, arc)];

        arc_weights(network, arc)->count = from->lan || from->stock ? 0 : mover.topologies;
    }
    return mover;
}

/* Where */

/* The busiest of a few that are drawn: often the busiest of all, and sometimes any. */
static uint32_t busy_arc(struct mover *mover, const struct peaks *peaks)
{
    size_t count = network_arc_count(mover->network);
    uint32_t busiest = below(mover, count);

    for (uint32_t draws = below(mover, count); draws--;) {
        uint32_t arc = below(mover, count);

        busiest = peaks->of_arc[arc].utilization > peaks->of_arc[busiest].utilization ? arc : busiest;
    }
    return busiest;
}

/* Any arc into or out of a node that has one. */
static uint32_t arc_at(struct mover *mover, uint32_t node)
{
    uint32_t chosen = 0, seen = 0;

    for (uint32_t arc = 0; arc < network_arc_count(mover->network); arc++)
        if (arc_from(mover->network, arc) == node && below(mover, ++seen) == 0)
            chosen = arc;
    return chosen ^ below(mover, 2);
}

static uint32_t arc_near(struct mover *mover, uint32_t arc)
{
    do
        arc = arc_at(mover, arc_from(mover->network, arc ^ below(mover, 2)));
    while (below(mover, 2));
    return arc;
}

static uint32_t arc_of_failure(struct mover *mover, const struct scenario *cause, uint32_t otherwise)
{
    if (!cause || cause->kind == FAILURE_GROUP)
        return otherwise;
    return cause->kind == FAILURE_LINK ? 2 * cause->what + below(mover, 2) : arc_at(mover, cause->what);
}

/* What */

static uint32_t shifted(uint32_t value, int64_t by, uint32_t highest)
{
    return MIN(MAX((int64_t)value + by, 1), (int64_t)highest);
}

/* In the normal topology, 0, and so in all those in which the arc has no weight of its own. */
static void shift(struct mover *mover, uint32_t arc, unsigned topology, int64_t by)
{
    uint32_t *metric = arc_metric(mover->network, arc);
    struct backup_weights *weights = arc_weights(mover->network, arc);

    if (!is_free(mover->network, arc))
        return;
    if (!topology || !weights->count) {
        *metric = mover->scope == SEARCH_BACKUPS ? *metric : shifted(*metric, by, mover->highest);
        return;
    }

    uint16_t *weight = &weights->in[topology - 1];
    *weight = shifted(*weight ? *weight : *metric, by, HIGHEST_WEIGHT);
}

static void move_once(struct mover *mover, const struct peaks *guide)
{
    uint32_t arc = busy_arc(mover, guide);
    int64_t by = (int64_t)mover->grain * (1 + below(mover, (size_t)1 << below(mover, 5)));
    bool backup = mover->scope == SEARCH_BACKUPS || (mover->scope == SEARCH_ALL && below(mover, 4));
    unsigned topology = backup && mover->topologies ? 1 + below(mover, mover->topologies) : 0;

    switch (below(mover, 6)) {
    case 0: /* push traffic off it */
    case 1:
        break;
    case 2: /* leave less to repair */
        arc = arc_of_failure(mover, guide->of_arc[arc].cause, arc);
        break;
    case 3:
    case 4:
        arc = arc_near(mover, arc);
        by = below(mover, 2) ? by : -by;
        break;
    default:
        arc = below(mover, network_arc_count(mover->network));
        by = below(mover, 3) ? -by : by;
    }
    shift(mover, arc, topology, by);
    if (below(mover, 4) == 0)
        shift(mover, arc ^ 1, topology, by);
}

void mover_move(struct mover *mover, const struct peaks *guide)
{
    do
        move_once(mover, guide);
    while (below(mover, 3) == 0);
}
