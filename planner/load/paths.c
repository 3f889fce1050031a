#include "planner/load/paths.h"

struct paths paths_new(const struct network *network)
{
    size_t nodes = network->nodes.count;
    struct paths paths = {network, NEW_ARRAY(uint32_t, nodes + 2),
                          NEW_ARRAY(uint32_t, network_arc_count(network)), .cost = NEW_ARRAY(distance, nodes),
                          .order = NEW_ARRAY(uint32_t, nodes)};

    /* A counting sort. Filling a node's arcs in moves its start to the place before. */
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        paths.first_arc[arc_from(network, arc) + 2]++;
    for (size_t node = 0; node < nodes; node++)
        paths.first_arc[node + 2] += paths.first_arc[node + 1];
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        paths.arcs[paths.first_arc[arc_from(network, arc) + 1]++] = arc;
    return paths;
}

void paths_free(struct paths *paths)
{
    free(paths->first_arc);
    free(paths->arcs);
    free(paths->cost);
    free(paths->order);
    VEC_FREE(&paths->frontier.heap);
}

static bool is_usable(const struct paths *paths, uint32_t arc)
{
    const struct failures *failures = paths->failures;
    uint32_t to = arc_to(paths->network, arc);

    if (paths->network->nodes.items[to].overloaded && to != paths->destination)
        return false;
    return !failures || !(failures->links[arc / 2] || failures->nodes[to] ||
                          failures->nodes[arc_from(paths->network, arc)]);
}

void paths_search(struct paths *paths, const struct failures *failures, uint32_t destination)
{
    const struct network *network = paths->network;

    paths->failures = failures;
    paths->destination = destination;
    paths->reached = 0;
    for (size_t node = 0; node < network->nodes.count; node++)
        paths->cost[node] = UNREACHABLE;
    paths->cost[destination] = 0;
    frontier_push(&paths->frontier, 0, destination);
    for (struct frontier_entry next; frontier_pop(&paths->frontier, &next);) {
        if (next.key != paths->cost[next.node])
            continue;
        paths->order[paths->reached++] = next.node;
        for (uint32_t i = paths->first_arc[next.node]; i < paths->first_arc[next.node + 1]; i++) {
            uint32_t arc = paths->arcs[i] ^ 1, from = arc_from(network, arc);
            distance cost = next.key + *arc_metric(network, arc);

            if (cost < paths->cost[from] && is_usable(paths, arc)) {
                paths->cost[from] = cost;
                frontier_push(&paths->frontier, cost, from);
            }
        }
    }
}

static bool is_shortest(const struct paths *paths, uint32_t arc)
{
    const struct network *network = paths->network;

    return paths->cost[arc_to(network, arc)] + *arc_metric(network, arc) ==
               paths->cost[arc_from(network, arc)] &&
           is_usable(paths, arc);
}

size_t paths_next_hops(const struct paths *paths, uint32_t router, struct crossing hops[MAX_PATHS])
{
    const struct network *network = paths->network;
    size_t count = 0;

    for (uint32_t i = paths->first_arc[router]; i < paths->first_arc[router + 1] && count < MAX_PATHS; i++) {
        uint32_t arc = paths->arcs[i], to = arc_to(network, arc);

        if (!is_shortest(paths, arc))
            continue;
        if (!network->nodes.items[to].lan) {
            hops[count++] = (struct crossing){to, arc, GRAPH_NONE};
            continue;
        }
        for (uint32_t k = paths->first_arc[to]; k < paths->first_arc[to + 1] && count < MAX_PATHS; k++)
            if (is_shortest(paths, paths->arcs[k]))
                hops[count++] = (struct crossing){arc_to(network, paths->arcs[k]), arc, paths->arcs[k]};
    }
    return count;
}

void paths_carry(const struct paths *paths, double *rates, double *loads)
{
    for (size_t i = paths->reached; i-- > 1;) {
        uint32_t router = paths->order[i];
        struct crossing hops[MAX_PATHS];
        size_t count = rates[router] != 0 ? paths_next_hops(paths, router, hops) : 0;

        for (size_t k = 0; k < count; k++) {
            crossing_load(&hops[k], rates[router] / (double)count, loads);
            rates[hops[k].neighbor] += rates[router] / (double)count;
        }
    }
}

struct crossing paths_crossing(const struct paths *paths, uint32_t router, const struct next_hop *hop)
{
    const struct network *network = paths->network;
    uint32_t link = network_link_of(hop->ifindex);
    struct crossing crossing = {network_node_of(hop->neighbor),
                                2 * link + (network->links.items[link].a != router), GRAPH_NONE};
    uint32_t to = arc_to(network, crossing.arc);

    for (uint32_t i = paths->first_arc[to]; to != crossing.neighbor && i < paths->first_arc[to + 1]; i++)
        if (arc_to(network, paths->arcs[i]) == crossing.neighbor)
            crossing.lan_arc = paths->arcs[i];
    return crossing;
}
