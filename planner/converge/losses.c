#include "planner/converge/losses.h"

#include "planner/converge/shares.h"

struct destination_watch {
    usec since;           /* the shares have been what they are */
    uint64_t generations; /* on which they depend */
};

struct measuring {
    size_t count; /* of nodes */
    const bool *flows;
    struct loss *losses;
    struct shares *shares; /* by flow */
    struct destination_watch *destinations;
    struct sharing sharing;
};

static bool same_primaries(const struct model_route *a, const struct model_route *b)
{
    for (size_t i = 0; a->path_count == b->path_count && i < a->path_count; i++)
        if (!next_hop_equal(&a->paths[i].primary, &b->paths[i].primary))
            return false;
    return a->path_count == b->path_count;
}

/* Finds the flows, and returns the share of each router's routes that change. The caller frees that. */
static double *compare_ends(struct losses *losses, const struct network *network, const struct change *change)
{
    struct simulator *before = simulator_new(network, REPAIR_OFF, NULL, 0, change->before),
                     *after = simulator_new(network, REPAIR_OFF, NULL, 0, change->after);
    size_t count = network->nodes.count;
    double *changes = NEW_ARRAY(double, count);

    for (size_t from = 0; from < count; from++)
        for (size_t to = 0; !network->nodes.items[from].lan && to < count; to++) {
            const struct model_route *old = &before->tables.routers[from].routes[to],
                                     *fresh = &after->tables.routers[from].routes[to];
            bool was_flow = !network->nodes.items[to].lan && old->state == RIB_REMOTE;

            changes[from] += same_primaries(old, fresh) ? 0 : 1 / (double)(count - 1);
            losses->flows[from * count + to] = was_flow && fresh->state == RIB_REMOTE;
            losses->cut_off += was_flow && fresh->state != RIB_REMOTE;
        }
    simulator_free(before);
    simulator_free(after);
    return changes;
}

static void watch_destination(struct measuring *measuring, uint32_t to, usec now)
{
    struct destination_watch *destination = &measuring->destinations[to];
    double seconds = (double)(now - destination->since) / SECONDS(1);

    sharing_aim(&measuring->sharing, to);
    for (size_t from = 0, flow = to; from < measuring->count; from++, flow += measuring->count) {
        if (!measuring->flows[flow])
            continue;
        measuring->losses[flow].black_hole += seconds * measuring->shares[flow].dropped;
        measuring->losses[flow].loop += seconds * measuring->shares[flow].looping;
        measuring->shares[flow] = sharing_from(&measuring->sharing, from, (struct mark){0});
    }
    *destination = (struct destination_watch){now, measuring->sharing.generations};
}

/* If a router's own flow fares as before, and without a loop, so does all that passes through it. */
static bool changes_nothing(struct measuring *measuring, uint32_t router, uint32_t to)
{
    if (router == GRAPH_NONE || !measuring->flows[router * measuring->count + to])
        return false;
    sharing_aim(&measuring->sharing, to);

    struct shares old = measuring->shares[router * measuring->count + to],
                  fresh = sharing_from(&measuring->sharing, router, (struct mark){0});

    measuring->destinations[to].generations |= measuring->sharing.generations;
    return old.looping == 0 && fresh.looping == 0 && old.dropped == fresh.dropped;
}

static void watch(void *context, const struct simulator *simulator)
{
    struct measuring *measuring = context;

    for (uint32_t node = 0; node < measuring->count; node++)
        if (simulator->generations_changed & measuring->destinations[node].generations ||
            (simulator->changed[node] && !changes_nothing(measuring, simulator->changed_router, node)))
            watch_destination(measuring, node, simulator_now(simulator));
}

static void measure(struct losses *losses, const struct network *original, const struct change *change,
                    enum regime regime)
{
    const struct timing *timing = regime == REGIME_DEFAULT ? &default_timing : &tuned_timing;
    struct network network = *original;
    size_t count = network.nodes.count;

    network.local_delay_only = regime != REGIME_LOOP_FREE;

    struct simulator *simulator =
        simulator_new(&network, regime >= REGIME_REPAIR ? REPAIR_RMRC : REPAIR_OFF, NULL, 0, change->before);
    struct measuring measuring = {
        count,
        losses->flows,
        NEW_ARRAY(struct loss, count * count),
        NEW_ARRAY(struct shares, count * count),
        NEW_ARRAY(struct destination_watch, count),
        sharing_new(simulator),
    };

    /* The daemon's wait does not allow for a time to install that differs from router to router, as it has
     * none. */
    simulator->lag = timing->install.most - timing->install.least;

    timing_schedule(timing, change, simulator);

    /* Without fast reroute a dead next hop stays in use until SPF has run. What was dead before is in no
     * table. */
    struct failures none = failures_new(&network);
    simulator->noticed = &none;
    if (regime >= REGIME_REPAIR)
        simulator_schedule(
            simulator, (struct happening){change->detection, DATAPLANES_NOTICE, .condition = change->after});
    simulator_run(simulator, watch, &measuring);
    losses->of[regime] = measuring.losses;
    losses->convergence[regime] = simulator->converged;
    sharing_free(&measuring.sharing);
    free(measuring.shares);
    free(measuring.destinations);
    failures_free(&none);
    simulator_free(simulator);
}

struct losses losses_measure(const struct network *network, struct change change)
{
    struct losses losses = {.flows = NEW_ARRAY(bool, network->nodes.count * network->nodes.count)};
    double *changes = compare_ends(&losses, network, &change);

    change.changes = changes;
    for (enum regime regime = 0; regime < REGIMES; regime++)
        measure(&losses, network, &change, regime);
    free(changes);
    return losses;
}

void losses_free(struct losses *losses)
{
    free(losses->flows);
    for (enum regime regime = 0; regime < REGIMES; regime++)
        free(losses->of[regime]);
}
