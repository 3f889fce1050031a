#include "planner/converge/timing.h"

#define SPF_TIME MILLISECONDS(200)
/* On the wire, and to process an LSA. */
#define HOP_TIME MILLISECONDS(2)

/* The paper's SPF_Delay is 5 s. Its worked example draws the wait from 0 to 5 s, and only so can a cost-out
 * converge in the 1.4 s of its Table 1. */
const struct timing default_timing = {
    .router_detection = {0, SECONDS(1)},
    .carrier_delay = SECONDS(2),
    .origination_delay = MILLISECONDS(500),
    .busy = {0, MILLISECONDS(200)},
    .spf_delay = {0, SECONDS(5)},
    .spf_hold = SECONDS(10),
    .longest_spf_hold = SECONDS(10),
    .install = {MILLISECONDS(500), MILLISECONDS(15500)},
};

const struct timing tuned_timing = {
    .carrier_delay = MILLISECONDS(100),
    .origination_delay = MILLISECONDS(10),
    .busy = {0, MILLISECONDS(50)},
    .spf_delay = {MILLISECONDS(50), MILLISECONDS(50)},
    .spf_hold = MILLISECONDS(100),
    .longest_spf_hold = SECONDS(5),
    .install = {MILLISECONDS(500), MILLISECONDS(1500)},
};

struct arrivals {
    VEC(usec) times;
};

struct scheduling {
    const struct timing *timing;
    const struct change *change;
    const struct network *network;
    struct simulator *simulator;
    uint64_t random;
    struct arrivals *news; /* by node */
};

static usec draw(struct scheduling *scheduling, struct span span)
{
    return span.least + (usec)random_below(&scheduling->random, span.most - span.least + 1);
}

static void tell(struct scheduling *scheduling, usec at, enum happening_kind kind, uint32_t router,
                 uint32_t origin)
{
    simulator_schedule(scheduling->simulator,
                       (struct happening){at, kind, router, origin, .condition = scheduling->change->after});
    VEC_PUSH(&scheduling->news[router].times, at);
}

/* When the IGP at a node knows of the change. Of a cost it knows at once. */
static usec detection_at(struct scheduling *scheduling, uint32_t node)
{
    const struct network *network = scheduling->network;
    const struct change *change = scheduling->change;
    bool signal = false, neighbor = false;

    for (uint32_t i = 0; i < network->links.count; i++) {
        const struct network_link *link = &network->links.items[i];

        if ((link->a != node && link->b != node) || condition_link_is_up(change->before, network, i) ==
                                                        condition_link_is_up(change->after, network, i))
            continue;
        signal = true;
        neighbor |= change->after->failures.nodes[link->a == node ? link->b : link->a];
    }

    usec drawn = neighbor ? draw(scheduling, scheduling->timing->router_detection) : 0;
    return signal ? MAX(drawn, change->detection) + scheduling->timing->carrier_delay : 0;
}

/* Dijkstra's method, on the time that each router takes to pass the LSA on. */
static void flood(struct scheduling *scheduling, uint32_t origin, usec sent)
{
    const struct network *network = scheduling->network;
    usec *arrives = NEW_ARRAY(usec, network->nodes.count), *takes = NEW_ARRAY(usec, network->nodes.count);
    bool *done = NEW_ARRAY(bool, network->nodes.count);

    for (uint32_t node = 0; node < network->nodes.count; node++) {
        arrives[node] = node == origin ? sent : NEVER;
        takes[node] =
            network->nodes.items[node].lan ? 0 : HOP_TIME + draw(scheduling, scheduling->timing->busy);
    }
    for (uint32_t next = origin; next != GRAPH_NONE;) {
        done[next] = true;
        if (!network->nodes.items[next].lan)
            tell(scheduling, arrives[next], ROUTER_HEARS, next, origin);
        for (uint32_t i = 0; i < network->links.count; i++) {
            const struct network_link *link = &network->links.items[i];
            uint32_t far = link->a == next ? link->b : link->a;

            if ((link->a == next || link->b == next) &&
                condition_link_is_up(scheduling->change->after, network, i))
                arrives[far] = MIN(arrives[far], arrives[next] + takes[far]);
        }
        next = GRAPH_NONE;
        for (uint32_t node = 0; node < network->nodes.count; node++)
            if (!done[node] && arrives[node] < (next == GRAPH_NONE ? NEVER : arrives[next]))
                next = node;
    }
    free(arrives);
    free(takes);
    free(done);
}

static int compare_times(const void *left, const void *right)
{
    return COMPARE(*(const usec *)left, *(const usec *)right);
}

/* A run takes in all that has come before it starts. */
static void schedule_runs(struct scheduling *scheduling, uint32_t router)
{
    const struct timing *timing = scheduling->timing;
    struct arrivals *news = &scheduling->news[router];
    usec install = timing->install.least + (usec)(scheduling->change->changes[router] *
                                                  (double)(timing->install.most - timing->install.least));
    usec started = LONG_AGO, next = LONG_AGO, hold = timing->spf_hold;

    VEC_SORT(&news->times, compare_times);
    VEC_EACH (time, &news->times) {
        if (*time <= started)
            continue;
        started = *time + draw(scheduling, timing->spf_delay);
        started = MAX(started, next) + draw(scheduling, timing->busy);
        next = started + MAX(hold, SPF_TIME);
        hold = MIN(2 * hold, timing->longest_spf_hold);
        simulator_schedule(scheduling->simulator, (struct happening){started, ROUTER_COMPUTES, router,
                                                                     .install = SPF_TIME + install});
    }
}

/* The routers on a LAN learn of each other as its pseudonode does. */
static void detect(struct scheduling *scheduling, uint32_t node)
{
    const struct network *network = scheduling->network;
    usec detected = detection_at(scheduling, node);

    if (!network->nodes.items[node].lan)
        tell(scheduling, detected, ROUTER_SEES, node, node);
    for (uint32_t i = 0; network->nodes.items[node].lan && i < network->links.count; i++)
        if (network->links.items[i].b == node && condition_link_is_up(scheduling->change->after, network, i))
            tell(scheduling, detected, ROUTER_SEES, network->links.items[i].a, node);
    flood(scheduling, node, detected + scheduling->timing->origination_delay);
}

void timing_schedule(const struct timing *timing, const struct change *change, struct simulator *simulator)
{
    const struct network *network = simulator->tables.network;
    struct scheduling scheduling = {
        timing, change, network, simulator, change->seed, NEW_ARRAY(struct arrivals, network->nodes.count)};

    simulator_schedule(simulator, (struct happening){0, NETWORK_CHANGES, .condition = change->after});
    for (uint32_t node = 0; node < network->nodes.count; node++)
        if (condition_changes_lsa(change->before, change->after, network, node))
            detect(&scheduling, node);
    for (uint32_t node = 0; node < network->nodes.count; node++) {
        schedule_runs(&scheduling, node);
        VEC_FREE(&scheduling.news[node].times);
    }
    free(scheduling.news);
}
