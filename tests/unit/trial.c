#include "tests/unit/trial.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define MAX_METRIC 65535
#define FLIGHT MILLISECONDS(50) /* for which a packet may be under way */

static uint32_t draw(struct trial *trial, uint64_t bound)
{
    return random_below(&trial->random, bound);
}

void trial_check(const struct trial *trial, bool holds, const char *what)
{
    if (!holds)
        fail_msg("%s, seed %lu: %s", trial->story->name, (unsigned long)trial->seed, what);
}

static bool is_router(const struct trial *trial, const struct condition *condition, uint32_t node)
{
    return !trial->network.nodes.items[node].lan && !condition->failures.nodes[node];
}

/* Brute force */

/* Bellman and Ford's method, towards a destination. */
static void find_costs(const struct trial *trial, const struct condition *condition, uint32_t destination,
                       distance *costs)
{
    const struct network *network = &trial->network;
    distance offered[RANDOM_NODES];

    for (uint32_t node = 0; node < network->nodes.count; node++)
        offered[node] = node == destination ? 0 : UNREACHABLE;
    for (size_t i = 0; destination >= network->nodes.count && i < COUNT_OF(*trial->offers); i++) {
        const struct rib_offer *offer = &trial->offers[destination - network->nodes.count][i];

        offered[network_node_of(offer->node)] = MIN(offered[network_node_of(offer->node)], offer->cost);
    }
    memcpy(costs, offered, sizeof offered);
    for (size_t round = 0; round < network->nodes.count; round++)
        for (uint32_t i = 0; i < 2 * network->links.count; i++) {
            const struct network_link *link = &network->links.items[i / 2];
            uint32_t from = i % 2 ? link->b : link->a, to = i % 2 ? link->a : link->b;
            distance beyond = condition->overloaded[to] ? offered[to] : costs[to];

            if (condition_link_is_up(condition, network, i / 2))
                costs[from] = MIN(costs[from], condition->metrics[i / 2][i % 2] + beyond);
        }
}

static void find_reachable(struct trial *trial)
{
    memset(trial->reachable, true, sizeof trial->reachable);
    for (const struct condition *at = trial->conditions; at < trial->conditions + trial->condition_count;
         at++)
        for (uint32_t to = 0; to < trial->simulator->tables.destination_count; to++) {
            distance costs[RANDOM_NODES];

            find_costs(trial, at, to, costs);
            for (uint32_t from = 0; from < trial->network.nodes.count; from++)
                trial->reachable[from][to] &= is_router(trial, at, from) && costs[from] < UNREACHABLE;
        }
}

static void check_the_end(const struct trial *trial)
{
    const struct simulator *simulator = trial->simulator;

    for (uint32_t to = 0; to < simulator->tables.destination_count; to++) {
        distance costs[RANDOM_NODES];

        find_costs(trial, simulator->actual, to, costs);
        for (uint32_t from = 0; from < trial->network.nodes.count; from++) {
            if (!is_router(trial, simulator->actual, from))
                continue;

            const struct model_route *route = &simulator->tables.routers[from].routes[to];
            trial_check(trial, (route->state == RIB_UNREACHABLE) == (costs[from] >= UNREACHABLE),
                        "a route is amiss");
            trial_check(trial, !route->mark.set, "a mark is left");
            for (const struct path *path = route->paths; path < route->paths + route->path_count; path++) {
                uint32_t link = network_link_of(path->primary.ifindex),
                         next = network_node_of(path->primary.neighbor);
                distance metric =
                    simulator->actual->metrics[link][trial->network.links.items[link].a != from];

                trial_check(trial,
                            !path->lost && route->cost == costs[from] &&
                                (simulator->actual->overloaded[next] || metric + costs[next] == costs[from]),
                            "a path is not a shortest one");
            }
        }
    }
}

/* What happens */

static void apply(struct trial *trial, enum event event, uint64_t choice, struct condition *condition)
{
    const struct network *network = &trial->network;
    uint32_t link = random_below(&choice, network->links.count), router = network->links.items[link].a;
    uint32_t group = 1 + random_below(&choice, 4), metric = 1 + random_below(&choice, 12);

    condition->failures.links[link] |= event == LINK_FAILS;
    condition->failures.nodes[router] |= event == ROUTER_FAILS;
    condition->overloaded[router] |= event == ROUTER_OVERLOADS;
    if (event == LINK_COSTS_OTHERWISE)
        condition->metrics[link][0] = metric;
    for (uint32_t i = 0; i < network->links.count; i++) {
        const struct network_link *other = &network->links.items[i];
        bool costs_out = event == LINK_COSTS_OUT && i == link, drains = event == ROUTER_TAKES_MAX_METRIC;

        VEC_EACH (member, &other->groups)
            condition->failures.links[i] |= event == GROUP_FAILS && *member == group;
        if (costs_out || (drains && other->a == router))
            condition->metrics[i][0] = MAX_METRIC;
        if ((costs_out && !network->nodes.items[other->b].lan) || (drains && other->b == router))
            condition->metrics[i][1] = MAX_METRIC;
    }
}

static void make_conditions(struct trial *trial)
{
    const struct story *story = trial->story;
    uint64_t choice = draw(trial, UINT32_MAX);

    trial->condition_count = story->course >= FLAPS ? 3 : 2;
    for (size_t i = 0; i < trial->condition_count; i++)
        trial->conditions[i] = condition_new(&trial->network);
    apply(trial, story->event, choice, &trial->conditions[story->course != IS_UNDONE]);
    if (story->course == MEETS_ANOTHER) {
        apply(trial, story->event, choice, &trial->conditions[2]);
        apply(trial, LINK_FAILS, draw(trial, UINT32_MAX), &trial->conditions[2]);
    }
}

/* A router takes in what it has learnt at once, or with later news. */
static void learn(struct trial *trial, struct happening happening, usec latest)
{
    usec computes = draw(trial, 2) ? happening.at : happening.at + draw(trial, latest - happening.at + 1);
    usec work = MILLISECONDS(draw(trial, 30));

    simulator_schedule(trial->simulator, happening);
    simulator_schedule(trial->simulator,
                       (struct happening){computes, ROUTER_COMPUTES, happening.router, .work = work});
    trial->converged = MAX(trial->converged, computes + work);
}

/* Each router hears each LSA at a time of its own, but none before an earlier one of the same origin. */
static void schedule_change(struct trial *trial, size_t index, usec at, usec (*heard)[RANDOM_NODES])
{
    const struct condition *before = &trial->conditions[index - 1], *after = &trial->conditions[index];
    const struct network *network = &trial->network;
    /* A router must hear of a flap before it stamps a generation that another has skipped for it. */
    bool flaps = trial->story->course == FLAPS;
    usec lateness = trial->simulator->lag + MILLISECONDS(flaps ? 600 : 800), latest = at + lateness;
    usec flooding = flaps ? MILLISECONDS(300) : lateness;

    simulator_schedule(trial->simulator, (struct happening){at, NETWORK_CHANGES, .condition = after});
    simulator_schedule(trial->simulator, (struct happening){at, DATAPLANES_NOTICE, .condition = after});
    for (uint32_t router = 0; router < network->nodes.count; router++) {
        if (!is_router(trial, after, router))
            continue;

        /* It sees a neighbour come or go before it says so. */
        usec sees = at + draw(trial, flooding / 2);

        sees = MAX(sees, heard[router][router]);
        learn(trial, (struct happening){sees, ROUTER_SEES, router, .condition = after}, latest);
        heard[router][router] = sees;
    }
    for (uint32_t origin = 0; origin < network->nodes.count; origin++) {
        usec sent = MAX(heard[origin][origin], at) + draw(trial, MILLISECONDS(20));

        for (uint32_t router = 0; router < network->nodes.count; router++) {
            if (!is_router(trial, after, router) || !condition_changes_lsa(before, after, network, origin))
                continue;

            usec arrives = router == origin ? sent : sent + draw(trial, at + flooding - sent);
            heard[router][origin] = MAX(heard[router][origin], arrives);
            learn(trial,
                  (struct happening){heard[router][origin], ROUTER_HEARS, router, origin, .condition = after},
                  latest);
        }
    }
}

/* Watching */

static bool loses(struct trial *trial, uint32_t router, struct mark mark)
{
    struct shares shares = sharing_from(&trial->sharing, router, mark);

    trial->looped |= shares.looping > 0;
    return shares.dropped > 0 || shares.looping > 0;
}

static void note_fliers(struct trial *trial, uint32_t router, struct packet packet)
{
    const struct simulator *simulator = trial->simulator;

    for (;;) {
        struct step step = walk_step(&simulator->tables, simulator->noticed, router, &packet);
        struct flier *known = NULL;

        if (!step.mark.set)
            return;
        router = network_node_of(step.via.neighbor);
        packet.mark = step.mark;
        VEC_EACH (flier, &trial->fliers)
            if (flier->router == router && flier->destination == packet.destination &&
                mark_equal(flier->mark, step.mark))
                known = flier;
        if (known && known->until == NEVER)
            return;
        if (known)
            known->until = NEVER;
        else
            VEC_PUSH(&trial->fliers, (struct flier){router, packet.destination, step.mark, NEVER});
    }
}

static void land_fliers(struct trial *trial, uint32_t to)
{
    usec now = simulator_now(trial->simulator);
    size_t kept = 0;

    VEC_EACH (flier, &trial->fliers) {
        if (flier->destination == to) {
            flier->until = MIN(flier->until, now + FLIGHT);
            if (flier->until < now)
                continue;
            trial->lost_in_flight |= loses(trial, flier->router, flier->mark) && !trial->unpromised[to];
        }
        trial->fliers.items[kept++] = *flier;
    }
    trial->fliers.count = kept;
}

static void note_loss(usec *until, bool losing, usec now)
{
    *until = losing ? NEVER : *until == NEVER ? now : *until;
}

/* Whether the repairs were chosen to outlast this kind of failure. Others may work by luck, and are given up
 * for that. Nothing repairs the way into a LAN's own subnet. */
static bool is_promised(const struct trial *trial, uint32_t to)
{
    const struct simulator *simulator = trial->simulator;
    const struct network *network = &trial->network;

    for (size_t i = 0; i < network->links.count; i++)
        if (network->links.items[i].b == to && network->nodes.items[to].lan && simulator->noticed->links[i])
            return false;
    for (uint32_t from = 0; trial->story->event != LINK_FAILS && from < network->nodes.count; from++) {
        const struct model_route *route =
            is_router(trial, simulator->actual, from) ? &simulator->tables.routers[from].routes[to] : NULL;

        for (size_t i = 0; route && i < route->path_count; i++) {
            const struct path *path = &route->paths[i];
            const struct repair *repair =
                path->lan_backup.via.ifindex == path->primary.ifindex ? &path->lan_backup : &path->backup;

            if (!failures_spare(simulator->noticed, network, &path->primary) &&
                !(repair->survives_groups && failures_spare(simulator->noticed, network, &repair->via) &&
                  (trial->story->event == ROUTER_FAILS ? repair->avoids_neighbor
                                                       : path->backup.survives_groups)))
                return false;
        }
    }
    return true;
}

static void watch_destination(struct trial *trial, uint32_t to, bool just_changed)
{
    const struct simulator *simulator = trial->simulator;
    bool losing = false, covered_losing = false;

    trial->unpromised[to] |= just_changed && !is_promised(trial, to);
    sharing_aim(&trial->sharing, to);
    land_fliers(trial, to);
    for (uint32_t from = 0; from < trial->network.nodes.count; from++) {
        if (!trial->reachable[from][to])
            continue;

        const struct model_route *route = &simulator->tables.routers[from].routes[to];
        bool lost = loses(trial, from, (struct mark){0});

        trial->uncovered[from][to] |= lost && just_changed;
        losing |= lost;
        covered_losing |= lost && !trial->uncovered[from][to] && !trial->unpromised[to];
        for (size_t flow = 0; !lost && flow < walk_flow_count(route); flow++)
            note_fliers(trial, from, (struct packet){to, .flow = flow});
    }
    note_loss(&trial->losing_until[to], losing, simulator_now(simulator));
    note_loss(&trial->covered_losing_until[to], covered_losing, simulator_now(simulator));
}

static bool has_lost_neighbor(const struct trial *trial, uint32_t router)
{
    struct graph *graph = network_graph(&trial->network, router);
    bool lost = false;

    VEC_EACH (hop, &graph->hops) {
        struct next_hop via = next_hop_of(hop, FAMILY_NONE);

        lost |= !failures_spare(trial->simulator->noticed, &trial->network, &via);
    }
    graph_free(graph);
    return lost;
}

static void watch(void *context, const struct simulator *simulator)
{
    struct trial *trial = context;

    for (uint32_t to = 0; to < simulator->tables.destination_count; to++)
        if (simulator->changed[to] || simulator->generations_changed)
            watch_destination(trial, to, trial->judged != simulator->actual);
    trial->judged = simulator->actual;
    for (uint32_t node = 0; node < trial->network.nodes.count; node++) {
        const struct rib *rib = simulator->routers[node].rib;

        trial->clashed |= rib && rib->scopes->backups.clash.until;
        if (rib && rib->scopes->transition.before)
            trial->waited_far_off = trial->waited_far_off || !has_lost_neighbor(trial, node);
    }
}

usec trial_latest(const usec *times)
{
    usec latest = 0;

    for (size_t i = 0; i < DESTINATIONS; i++)
        latest = MAX(latest, times[i]);
    return latest;
}

/* Trials */

static void make_network(struct trial *trial)
{
    struct network *network = &trial->network;

    *network = network_random(trial->seed, WITH_GROUPS);
    network->max_metric = MAX_METRIC;
    network->local_delay_only = trial->story->local_delay_only;
    network->nodes.items[0].stock = trial->story->stock;
    for (size_t i = 0; i < SHARED_PREFIXES; i++) {
        /* Costs that differ by no more than any metric, so that an advertiser's own offer is its best. */
        for (size_t j = 0; j < COUNT_OF(*trial->offers); j++)
            trial->offers[i][j] =
                (struct rib_offer){network_id(network->links.items[draw(trial, network->links.count)].a),
                                   .cost = draw(trial, 2)};
        trial->prefixes[i] = (struct model_prefix){trial->offers[i], COUNT_OF(*trial->offers)};
    }
}

static bool are_unrelated(const struct trial *trial)
{
    const struct condition *heard[RANDOM_NODES], *last = &trial->conditions[trial->condition_count - 1];

    for (size_t i = 0; i < COUNT_OF(heard); i++)
        heard[i] = last;

    struct graph *before = network_graph(&trial->network, 0),
                 *after = database_graph(&(struct database){heard, last}, &trial->network, 0);
    bool one = graph_differs_by_one_event(before, after);

    graph_free(before);
    graph_free(after);
    return !one;
}

struct trial trial_run(const struct story *story, uint64_t seed)
{
    struct trial trial = {story, seed, .random = mix64(seed)};
    usec heard[RANDOM_NODES][RANDOM_NODES] = {0};

    make_network(&trial);
    make_conditions(&trial);
    trial.simulator =
        simulator_new(&trial.network, REPAIR_RMRC, trial.prefixes, SHARED_PREFIXES, trial.conditions);
    trial.simulator->lag = draw(&trial, 2) ? 0 : MILLISECONDS(draw(&trial, 2000));
    trial.sharing = sharing_new(trial.simulator);
    trial.unrelated = story->course == MEETS_ANOTHER && are_unrelated(&trial);
    find_reachable(&trial);
    schedule_change(&trial, 1, 0, heard);
    if (trial.condition_count > 2)
        schedule_change(&trial, 2, MILLISECONDS(1 + draw(&trial, story->course == FLAPS ? 5000 : 150)),
                        heard);
    simulator_run(trial.simulator, watch, &trial);
    check_the_end(&trial);
    trial_check(&trial, trial_latest(trial.losing_until) != NEVER, "the loss never ends");

    VEC_FREE(&trial.fliers);
    sharing_free(&trial.sharing);
    simulator_free(trial.simulator);
    for (size_t i = 0; i < trial.condition_count; i++)
        condition_free(&trial.conditions[i]);
    network_free(&trial.network);
    return trial;
}
