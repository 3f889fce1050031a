/* Times one router's work after a new graph: SPF, and all backups. For bench_computation.py.
 *
 *     computation mesh|rings ROUTERS SEED
 *
 * prints the milliseconds in all, of the longest slice, of SPF alone, and from an OSPF database to the graph;
 * then the topologies, and the router's neighbours. */
#include "planner/model.h"
#include "planner/waxman.h"
#include "proto/ospf/instance.h"

#include <stdio.h>
#include <time.h>

#define SLICE MILLISECONDS(10) /* as in daemon/fib/fib.c */
#define FIRST_SUBNET 0x0a000000u
#define FIRST_ROUTER_ID 0x0aff0001u

struct timing {
    usec total, longest;
};

/* Unlike the time of day, it leaves out what other programs take of the core. */
static usec cpu_time(void)
{
    struct timespec time;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return SECONDS(time.tv_sec) + time.tv_nsec / 1000;
}

static void end_slice(struct timing *timing, usec start)
{
    usec length = cpu_time() - start;

    timing->total += length;
    timing->longest = MAX(timing->longest, length);
}

/* A tenth of the routers are a meshed core. The rest are chains of 4 to 16, each between a core link's ends.
 */
static struct network core_with_rings(uint64_t *random, uint32_t routers)
{
    struct network network = waxman_network(random, routers / 10, 2, WAXMAN_LENGTH);
    size_t core_links = network.links.count;

    while (network.nodes.count < routers) {
        const struct network_link base = network.links.items[random_below(random, core_links)];
        uint32_t last = base.a;

        for (size_t left = 4 + random_below(random, 13); left && network.nodes.count < routers; left--) {
            uint32_t next = network_add_node(&network, "", false);

            network_add_link(&network, last, next, 100, 100);
            last = next;
        }
        network_add_link(&network, last, base.b, 100, 100);
    }
    return network;
}

/* It has the most work: a search from each neighbour in each topology. */
static uint32_t busiest_router(const struct network *network)
{
    uint32_t *degrees = NEW_ARRAY(uint32_t, network->nodes.count), busiest = 0;

    VEC_EACH (link, &network->links) {
        degrees[link->a]++;
        degrees[link->b]++;
    }
    for (uint32_t i = 0; i < network->nodes.count; i++)
        busiest = degrees[i] > degrees[busiest] ? i : busiest;
    free(degrees);
    return busiest;
}

/* Each router's loopback, and each link's subnet, which both ends advertise. */
static void offer_prefixes(struct rib *rib, const struct network *network)
{
    uint32_t count = 0;

    for (uint32_t i = 0; i < network->nodes.count; i++) {
        struct prefix prefix = model_prefix_of(count++);

        rib_set_offers(rib->scopes, &prefix, &(struct rib_offer){.node = network_id(i)}, 1);
    }
    VEC_EACH (link, &network->links) {
        struct prefix prefix = model_prefix_of(count++);
        struct rib_offer ends[] = {{network_id(link->a), .cost = link->metric},
                                   {network_id(link->b), .cost = link->metric_back}};

        rib_set_offers(rib->scopes, &prefix, ends, COUNT_OF(ends));
    }
}

/* Waits for the other routers take no time here. */
static struct timing compute(struct rib *rib, struct clock *clock, const struct network *network)
{
    struct timing timing = {0};
    uint32_t router = busiest_router(network);
    usec start = cpu_time();

    rib_set_graph(rib->scopes, network_graph(network, router));
    offer_prefixes(rib, network);
    for (;; start = cpu_time()) {
        rib_resolve(rib);
        for (usec end = cpu_time() + SLICE; rib_work(rib) && cpu_time() < end;)
            continue;
        end_slice(&timing, start);
        if (rib_is_busy(rib))
            continue;
        if (clock_deadline(clock) == NEVER)
            return timing;
        clock_run(clock, clock_deadline(clock));
    }
}

/* The distance and all equal-cost next hops to every node. */
static usec time_spf(const struct graph *graph)
{
    struct spf_tree tree;
    usec start = cpu_time();

    spf_tree_compute(&tree, graph);
    spf_tree_free(&tree);
    return cpu_time() - start;
}

/* With a loopback, and a /30 on each link. */
static void install_router_lsa(struct ospf *ospf, const struct network *network, uint32_t router)
{
    uint32_t id = FIRST_ROUTER_ID + router;
    VEC(struct ospf_router_link) links = {0};
    struct writer body = writer_of(ospf->lsa_buffer, sizeof ospf->lsa_buffer);

    VEC_PUSH(&links, (struct ospf_router_link){id, ipv4_mask(32), OSPF_LINK_STUB, 0});
    VEC_EACH (link, &network->links) {
        uint32_t subnet = FIRST_SUBNET + 4 * (link - network->links.items);
        bool near = link->a == router;
        uint16_t metric = near ? link->metric : link->metric_back;

        if (!near && link->b != router)
            continue;
        VEC_PUSH(&links, (struct ospf_router_link){FIRST_ROUTER_ID + (near ? link->b : link->a),
                                                   subnet + 2 - near, OSPF_LINK_POINT_TO_POINT, metric});
        VEC_PUSH(&links, (struct ospf_router_link){subnet, ipv4_mask(30), OSPF_LINK_STUB, metric});
    }
    write_u16(&body, 0);
    write_u16(&body, links.count);
    VEC_EACH (link, &links)
        ospf_router_link_write(&body, link);
    VEC_FREE(&links);
    ospf_database_install(ospf,
                          &(struct ospf_lsa_header){.key = {OSPF_LSA_ROUTER, id, id, OSPF_BACKBONE},
                                                    .length = OSPF_LSA_HEADER_SIZE + body.used},
                          body.start);
}

/* What OSPF does ahead of SPF when one link's metric has changed. This router has no neighbour alive, so no
 * SPF follows. Negative if the graph is not the network's. */
static usec time_graph(struct network *network)
{
    struct clock clock = {0};
    struct rib *rib = rib_new(&clock);
    struct ospf *ospf = ospf_new(&(struct ospf_host){.clock = &clock, .rib = rib}, FIRST_ROUTER_ID);
    struct prefix loopback = prefix_from_ipv4(FIRST_ROUTER_ID, 32);

    ospf_interface_set(
        ospf, &(struct ospf_interface_settings){
                  .ifindex = 1, .up = true, .addresses = &loopback, .address_count = 1, .passive = true});
    for (uint32_t router = 0; router < network->nodes.count; router++)
        install_router_lsa(ospf, network, router);
    ospf_graph_timer_fired(&ospf->routes.graph_timer);
    network->links.items[0].metric++;
    install_router_lsa(ospf, network, network->links.items[0].a);

    usec start = cpu_time();

    ospf_graph_timer_fired(&ospf->routes.graph_timer);

    usec length = cpu_time() - start;
    bool whole = rib->scopes->graph && rib->scopes->graph->edges.count == 2 * network->links.count;

    ospf_free(ospf);
    rib_free(rib);
    clock_free(&clock);
    return whole ? length : -1;
}

static bool all_protected(const struct rib *rib)
{
    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        for (size_t i = 0; i < destination->path_count; i++)
            if (destination->paths[i].backup.kind == REPAIR_NONE)
                return false;
    return rib->scopes->backups.topologies && rib->scopes->backups.marks;
}

int main(int count, char **words)
{
    uint32_t routers = count == 4 ? strtoul(words[2], NULL, 10) : 0;

    if (routers < 100 || routers > MAX_TARGETS) {
        fputs("usage: computation mesh|rings ROUTERS SEED, with 100 to 4096 routers\n", stderr);
        return 2;
    }

    uint64_t random = strtoull(words[3], NULL, 10);
    struct network network = strcmp(words[1], "rings") == 0
                                 ? core_with_rings(&random, routers)
                                 : waxman_network(&random, routers, 2, WAXMAN_LENGTH);
    struct clock clock = {0};
    struct rib *rib = rib_new(&clock);
    struct timing timing = compute(rib, &clock, &network);
    usec graph = time_graph(&network), spf = time_spf(rib->scopes->graph);
    bool complete = graph >= 0 && all_protected(rib);

    if (complete)
        printf("%.3f %.3f %.3f %.3f %u %zu\n", (double)timing.total / 1000, (double)timing.longest / 1000,
               (double)spf / 1000, (double)graph / 1000, rib->scopes->backups.topologies->count,
               rib->scopes->graph->hops.count);
    else
        fputs("the computation left out a link, or left a destination without a backup\n", stderr);
    rib_free(rib);
    clock_free(&clock);
    network_free(&network);
    return !complete;
}
