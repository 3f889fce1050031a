/* Repeats the experiments of Tables V and VI of "Relaxed Multiple Routing Configurations" with our repairs.
 * docs/papers.md gives the method. */
#include "planner/walk.h"
#include "planner/waxman.h"

#include <stdio.h>

#define NETWORKS 20 /* of each size */
#define DRAWS 200   /* of random routers, in each network */

enum group_kind {
    KIND_CARD,
    KIND_CONDUIT,
    KIND_NEIGHBORS,
    GROUP_KINDS,
};

struct group {
    enum group_kind kind;
    struct failures failures;
};

struct rate {
    uint64_t affected, delivered;
};

struct experiment {
    struct network network;
    VEC(struct group) groups;
    uint64_t random;
};

static bool link_is_up(const struct network *network, const struct failures *failures, size_t index)
{
    const struct network_link *link = &network->links.items[index];

    return !failures->links[index] && !failures->nodes[link->a] && !failures->nodes[link->b];
}

static bool rest_is_connected(const struct network *network, const struct failures *failures)
{
    bool *reached = xmemdup(failures->nodes, network->nodes.count * sizeof *reached);
    uint32_t first = 0;

    while (reached[first])
        first++;
    reached[first] = true;
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < network->links.count; i++) {
            const struct network_link *link = &network->links.items[i];

            if (link_is_up(network, failures, i) && reached[link->a] != reached[link->b])
                grew = reached[link->a] = reached[link->b] = true;
        }
    }

    bool all = !memchr(reached, false, network->nodes.count);
    free(reached);
    return all;
}

/* Drawing groups, with the sizes B of Table II. Each returns false where its draw came to nothing. */

static bool draw_card(struct experiment *experiment, struct failures *failures)
{
    const struct network *network = &experiment->network;
    uint32_t router = random_below(&experiment->random, network->nodes.count), free_ports = 0;
    uint32_t wanted = random_below(&experiment->random, 4) ? 4 : 2;
    bool *is_free = NEW_ARRAY(bool, network->links.count);

    for (size_t i = 0; i < network->links.count; i++) {
        is_free[i] = network->links.items[i].a == router || network->links.items[i].b == router;
        VEC_EACH (other, &experiment->groups)
            is_free[i] &= other->kind != KIND_CARD || !other->failures.links[i];
        free_ports += is_free[i];
    }
    for (size_t i = 0; free_ports >= wanted && wanted; i++)
        if (is_free[i] && random_below(&experiment->random, free_ports--) < wanted) {
            failures->links[i] = true;
            wanted--;
        }
    free(is_free);
    return !wanted;
}

/* Links that share no router. */
static bool draw_conduit(struct experiment *experiment, struct failures *failures)
{
    const struct network *network = &experiment->network;
    bool *touched = NEW_ARRAY(bool, network->nodes.count);
    size_t wanted = 2 + random_below(&experiment->random, 7);

    for (size_t tries = 0; wanted && tries < network->links.count; tries++) {
        size_t index = random_below(&experiment->random, network->links.count);
        const struct network_link *link = &network->links.items[index];

        if (!touched[link->a] && !touched[link->b]) {
            failures->links[index] = touched[link->a] = touched[link->b] = true;
            wanted--;
        }
    }
    free(touched);
    return !wanted;
}

/* Routers that hang together. */
static bool draw_neighbors(struct experiment *experiment, struct failures *failures)
{
    const struct network *network = &experiment->network;

    failures->nodes[random_below(&experiment->random, network->nodes.count)] = true;
    for (size_t more = 1 + random_below(&experiment->random, 4); more;) {
        const struct network_link *link =
            &network->links.items[random_below(&experiment->random, network->links.count)];

        if (failures->nodes[link->a] != failures->nodes[link->b]) {
            failures->nodes[link->a] = failures->nodes[link->b] = true;
            more--;
        }
    }
    return true;
}

static struct experiment experiment_new(uint64_t seed, uint32_t routers, uint32_t links_per_router,
                                        size_t groups)
{
    static bool (*const draws[GROUP_KINDS])(struct experiment *,
                                            struct failures *) = {draw_card, draw_conduit, draw_neighbors};
    struct experiment experiment = {.random = seed};

    experiment.network = waxman_network(&experiment.random, routers, links_per_router, WAXMAN_UNIT);
    while (experiment.groups.count < groups) {
        struct group group = {.kind = random_below(&experiment.random, GROUP_KINDS)};

        /* A small network may have no room for another of this kind. */
        for (int tries = 0; tries < 1000; tries++) {
            group.failures = failures_new(&experiment.network);
            if (draws[group.kind](&experiment, &group.failures) &&
                rest_is_connected(&experiment.network, &group.failures)) {
                VEC_PUSH(&experiment.groups, group);
                break;
            }
            failures_free(&group.failures);
        }
    }
    return experiment;
}

static void experiment_free(struct experiment *experiment)
{
    VEC_EACH (group, &experiment->groups)
        failures_free(&group->failures);
    VEC_FREE(&experiment->groups);
    network_free(&experiment->network);
}

/* As `srlg` would. It cannot name routers, so groups of neighbours stay undeclared. */
static void declare_groups(struct experiment *experiment)
{
    for (uint32_t group = 0; group < experiment->groups.count; group++)
        for (size_t i = 0; i < experiment->network.links.count; i++)
            if (experiment->groups.items[group].failures.links[i])
                VEC_PUSH(&experiment->network.links.items[i].groups, group);
}

/* Measuring */

static bool met_failure(const struct walk *walk)
{
    VEC_EACH (step, &walk->steps)
        if (step->repair != REPAIR_NONE)
            return true;
    return walk->verdict != VERDICT_DELIVERED;
}

static void send_all_pairs(struct rate *rate, const struct model *model, const struct failures *failures)
{
    struct walk walk = {0};

    for (uint32_t from = 0; from < model->network->nodes.count; from++)
        for (uint32_t to = 0; to < model->network->nodes.count; to++) {
            if (failures->nodes[from] || failures->nodes[to])
                continue;
            walk_packet(&walk, model, failures, from, (struct packet){to, .flow = from + to});
            if (walk.verdict == VERDICT_LOOP) {
                fputs("a packet loops\n", stderr);
                exit(1);
            }
            rate->affected += met_failure(&walk);
            rate->delivered += met_failure(&walk) && walk.verdict == VERDICT_DELIVERED;
        }
    VEC_FREE(&walk.steps);
}

static void print_rate(const char *title, struct rate rate)
{
    printf("  %-30s %6.2f%% of %llu\n", title, 100.0 * (double)rate.delivered / (double)rate.affected,
           (unsigned long long)rate.affected);
}

static void fail_groups(uint32_t routers, uint32_t links_per_router, size_t groups, bool declared)
{
    static const char *const titles[GROUP_KINDS] = {"cards", "conduits", "neighbours"};
    struct rate rates[GROUP_KINDS] = {0}, all = {0};
    unsigned topologies = 0;

    for (uint64_t seed = 1; seed <= NETWORKS; seed++) {
        struct experiment experiment = experiment_new(seed, routers, links_per_router, groups);

        if (declared)
            declare_groups(&experiment);

        struct model *model = model_new(&experiment.network, REPAIR_RMRC, NULL, 0);
        VEC_EACH (group, &experiment.groups)
            send_all_pairs(&rates[group->kind], model, &group->failures);
        topologies += model_topology_count(model);
        model_free(model);
        experiment_free(&experiment);
    }
    printf("W-%u-%u, %zu groups, %s: %.1f topologies\n", routers, routers * links_per_router, groups,
           declared ? "declared" : "not declared", (double)topologies / NETWORKS);
    for (size_t kind = 0; kind < GROUP_KINDS; kind++) {
        print_rate(titles[kind], rates[kind]);
        all.affected += rates[kind].affected;
        all.delivered += rates[kind].delivered;
    }
    print_rate("all", all);
}

static void fail_routers(size_t count, bool declared)
{
    struct rate rate = {0};

    for (uint64_t seed = 1; seed <= NETWORKS; seed++) {
        struct experiment experiment = experiment_new(seed, 32, 3, 24);
        const struct network *network = &experiment.network;

        if (declared)
            declare_groups(&experiment);

        struct model *model = model_new(network, REPAIR_RMRC, NULL, 0);
        for (size_t draw = 0; draw < DRAWS; draw++) {
            struct failures failures = failures_new(network);

            for (size_t failed = 0; failed < count;) {
                bool *router = &failures.nodes[random_below(&experiment.random, network->nodes.count)];

                failed += !*router;
                *router = true;
            }
            if (rest_is_connected(network, &failures))
                send_all_pairs(&rate, model, &failures);
            failures_free(&failures);
        }
        model_free(model);
        experiment_free(&experiment);
    }
    print_rate(declared ? "with 24 groups declared" : "without groups", rate);
}

int main(void)
{
    static const struct {
        uint32_t routers, links_per_router, groups;
    } sizes[] = {{32, 2, 24}, {32, 3, 24}, {64, 2, 48}};

    puts("Delivered, of the packets that meet a failure\n");
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        fail_groups(sizes[i].routers, sizes[i].links_per_router, sizes[i].groups, false);
        fail_groups(sizes[i].routers, sizes[i].links_per_router, sizes[i].groups, true);
    }
    for (size_t count = 2; count <= 3; count++) {
        printf("W-32-96, %zu random routers\n", count);
        fail_routers(count, false);
        fail_routers(count, true);
    }
    return 0;
}
