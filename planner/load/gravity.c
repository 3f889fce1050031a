#include "planner/load/gravity.h"

#include "planner/load/paths.h"
#include "planner/reach.h"

static struct demands products_of_masses(const struct network *network)
{
    struct demands demands = demands_new(network);
    double *mass = NEW_ARRAY(double, demands.node_count);
    struct reach reach = reach_new(network, NULL);

    VEC_EACH (link, &network->links) {
        mass[link->a] += link->capacity;
        mass[link->b] += network->nodes.items[link->b].lan ? 0 : link->capacity;
    }
    for (uint32_t to = 0; to < demands.node_count; to++)
        for (uint32_t from = 0; from < demands.node_count; from++)
            if (from != to && reach_joins(&reach, from, to))
                demands_to(&demands, to)[from] = mass[from] * mass[to];
    free(mass);
    reach_free(&reach);
    return demands;
}

static double utilization_by_hop_count(const struct network *network, const struct demands *demands)
{
    struct network plain = {.nodes = network->nodes};

    VEC_EACH (link, &network->links)
        network_add_link(&plain, link->a, link->b, 1, 1);

    struct paths paths = paths_new(&plain);
    double *rates = NEW_ARRAY(double, demands->node_count),
           *loads = NEW_ARRAY(double, network_arc_count(network));
    double highest = 0;

    for (uint32_t to = 0; to < demands->node_count; to++) {
        if (network->nodes.items[to].lan)
            continue;
        memcpy(rates, demands_to(demands, to), demands->node_count * sizeof *rates);
        paths_search(&paths, NULL, to);
        paths_carry(&paths, rates, loads);
    }
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        highest = MAX(highest, loads[arc] / arc_link(network, arc)->capacity);
    free(rates);
    free(loads);
    paths_free(&paths);
    VEC_FREE(&plain.links);
    return highest;
}

struct demands gravity_demands(const struct network *network)
{
    struct demands demands = products_of_masses(network);
    double highest = utilization_by_hop_count(network, &demands);

    for (size_t i = 0; highest > 0 && i < demands.node_count * demands.node_count; i++)
        demands.rates[i] /= highest;
    return demands;
}
