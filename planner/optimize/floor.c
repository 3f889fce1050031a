#include "planner/optimize/floor.h"

#include "planner/load/peaks.h"

/* A set of nodes that grows, with what crosses its edge. Index 0 is outwards, and 1 inwards. */
struct cut {
    const struct network *network;
    const struct demands *demands;
    bool *inside;
    double rates[2];
};

static void take_in(struct cut *cut, uint32_t node)
{
    for (uint32_t other = 0; other < cut->network->nodes.count; other++) {
        double sent = demands_to(cut->demands, other)[node], received = demands_to(cut->demands, node)[other];

        cut->rates[0] += cut->inside[other] ? -received : sent;
        cut->rates[1] += cut->inside[other] ? -sent : received;
    }
    cut->inside[node] = true;
}

/* With the widest link across it failed, unless that is a bridge, whose failure takes demands out. */
static double bound_of(const struct cut *cut, const bool *is_bridge)
{
    double capacity = 0, widest = 0;

    VEC_EACH (link, &cut->network->links)
        if (cut->inside[link->a] != cut->inside[link->b]) {
            capacity += link->capacity;
            widest = is_bridge[link - cut->network->links.items] ? widest : MAX(widest, link->capacity);
        }
    return capacity > widest ? MAX(cut->rates[0], cut->rates[1]) / (capacity - widest) : 0;
}

static double bound_around(const struct paths *paths, const struct demands *demands, const bool *is_bridge)
{
    struct cut cut = {paths->network, demands, NEW_ARRAY(bool, demands->node_count), {0}};
    double bound = 0;

    for (size_t i = 0; i + 1 < paths->reached; i++) {
        take_in(&cut, paths->order[i]);
        bound = MAX(bound, bound_of(&cut, is_bridge));
    }
    free(cut.inside);
    return bound;
}

static bool *find_bridges(const struct network *network)
{
    bool *is_bridge = NEW_ARRAY(bool, network->links.count), *failed = NEW_ARRAY(bool, network->links.count);
    uint32_t *part_of = NEW_ARRAY(uint32_t, network->nodes.count);
    uint32_t parts = network_parts(network, NULL, part_of);

    for (size_t link = 0; link < network->links.count; link++) {
        failed[link] = true;
        is_bridge[link] = network_parts(network, failed, part_of) > parts;
        failed[link] = false;
    }
    free(part_of);
    free(failed);
    return is_bridge;
}

/* Without the demands that have no route. */
static struct demands routable_of(const struct demands *demands, struct paths *paths)
{
    struct demands routable = demands_new(paths->network);

    for (uint32_t to = 0; to < demands->node_count; to++) {
        paths_search(paths, NULL, to);
        for (size_t i = 0; i < paths->reached; i++)
            demands_to(&routable, to)[paths->order[i]] = demands_to(demands, to)[paths->order[i]];
    }
    return routable;
}

/* The links that a failure leaves as bridges carry what they must, whatever the routing. */
static double bound_after(const struct scenario *scenario, struct traffic *traffic, double bound)
{
    const struct network *network = traffic->model->network;
    struct failures failures = failures_new(network);
    double *loads = NEW_ARRAY(double, network_arc_count(network));
    uint32_t *part_of = NEW_ARRAY(uint32_t, network->nodes.count);

    scenario_apply(scenario, network, &failures);
    traffic_reconverged(traffic, &failures, loads);
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        const struct network_link *link = arc_link(network, arc);

        if (loads[arc] / link->capacity <= bound)
            continue;
        failures.links[arc / 2] = true;
        network_parts(network, failures.links, part_of);
        failures.links[arc / 2] = false;
        bound = part_of[link->a] == part_of[link->b] ? bound : loads[arc] / link->capacity;
    }
    free(part_of);
    free(loads);
    failures_free(&failures);
    return bound;
}

double floor_of(const struct model *model, const struct demands *demands)
{
    const struct network *network = model->network;
    struct traffic *traffic = traffic_new(model, demands);
    struct scenarios scenarios = scenarios_of(network);
    struct demands routable = routable_of(demands, &traffic->paths);
    bool *is_bridge = find_bridges(network);
    double bound = 0;

    for (uint32_t node = 0; node < network->nodes.count; node++) {
        paths_search(&traffic->paths, NULL, node);
        bound = MAX(bound, bound_around(&traffic->paths, &routable, is_bridge));
    }
    VEC_EACH (scenario, &scenarios.all)
        bound = bound_after(scenario, traffic, bound);
    free(is_bridge);
    demands_free(&routable);
    VEC_FREE(&scenarios.all);
    traffic_free(traffic);
    return bound;
}
