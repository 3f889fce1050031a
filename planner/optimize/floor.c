#include "planner/optimize/floor.h"

#include "planner/load/peaks.h"
#include "planner/reach.h"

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

    for (size_t link = 0; link < network->links.count; link++) {
        failed[link] = true;

        struct reach reach = reach_new(network, failed);
        is_bridge[link] = !reach_joins(&reach, network->links.items[link].a, network->links.items[link].b);
        failed[link] = false;
        reach_free(&reach);
    }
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

/* The demands that have no other way than this arc. Not all on a bridge need be: an overloaded router may
 * have links to both of its sides. */
static double forced_over(const struct traffic *traffic, bool *failed, uint32_t arc)
{
    const struct network *network = traffic->model->network;
    uint32_t tail = arc_from(network, arc), head = arc_to(network, arc);
    double rate = 0;

    failed[arc / 2] = true;

    struct reach reach = reach_new(network, failed);
    for (uint32_t to = 0; to < network->nodes.count; to++) {
        if (!reach_goes_on(&reach, to, head) || reach_joins(&reach, tail, head))
            continue;
        for (uint32_t from = 0; from < network->nodes.count; from++)
            if (reach_goes_on(&reach, from, tail) && !reach_joins(&reach, from, to))
                rate += demands_to(traffic->demands, to)[from];
    }
    failed[arc / 2] = false;
    reach_free(&reach);
    return rate;
}

/* The links that a failure leaves as bridges carry what they must, whatever the routing. */
static double bound_after(const struct scenario *scenario, struct traffic *traffic, double bound)
{
    const struct network *network = traffic->model->network;
    struct failures failures = failures_new(network);
    double *loads = NEW_ARRAY(double, network_arc_count(network));

    scenario_apply(scenario, network, &failures);
    traffic_reconverged(traffic, &failures, loads);
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        double capacity = arc_link(network, arc)->capacity;

        if (loads[arc] / capacity <= bound)
            continue;

        double forced = forced_over(traffic, failures.links, arc) / capacity;
        bound = MAX(bound, forced);
    }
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
