/* A failure changes little, so each state starts from the normal loads, and only the difference is carried.
 */
#include "planner/load/traffic.h"

#include "planner/reach.h"

#include <math.h>

/* Traffic in a loop goes round once in a sweep, and a TTL of 64 allows this many rounds between two routers.
 */
#define MAX_SWEEPS 32
/* What is left of a rate below this share is an error of rounding. */
#define RESIDUE 1e-11

/* One failure, and the traffic to one destination at a time. */
struct carrying {
    struct traffic *traffic;
    const struct failures *failures;
    double *loads;
    struct reach reach;
    bool *beside; /* by node: one of its next hops may be dead */
    uint32_t destination;
    double
        *waiting; /* by router: what has come to it beyond the normal, and has not gone on; may be negative */
    struct shortfall shortfall;
};

static size_t node_count(const struct traffic *traffic)
{
    return traffic->model->network->nodes.count;
}

static double *passing_to(const struct traffic *traffic, uint32_t destination)
{
    return &traffic->passing[destination * node_count(traffic)];
}

static uint32_t *order_to(const struct traffic *traffic, uint32_t destination)
{
    return &traffic->order[destination * node_count(traffic)];
}

static const struct model_route *route_of(const struct traffic *traffic, uint32_t router,
                                          uint32_t destination)
{
    return &traffic->model->routers[router].routes[destination];
}

/* Loads a router's primary next hops, and adds to what has `arrived` at each neighbour. */
static void send_normally(const struct traffic *traffic, uint32_t router, uint32_t destination, double rate,
                          double *loads, double *arrived)
{
    const struct model_route *route = route_of(traffic, router, destination);

    for (size_t i = 0; i < route->path_count && rate != 0; i++) {
        struct crossing crossing = paths_crossing(&traffic->paths, router, &route->paths[i].primary);

        crossing_load(&crossing, rate / (double)route->path_count, loads);
        arrived[crossing.neighbor] += rate / (double)route->path_count;
    }
}

static void carry_normally(struct traffic *traffic, uint32_t destination)
{
    const struct network *network = traffic->model->network;
    double *passing = passing_to(traffic, destination);
    uint32_t *next = order_to(traffic, destination);

    memcpy(passing, demands_to(traffic->demands, destination), node_count(traffic) * sizeof *passing);
    paths_search(&traffic->paths, NULL, destination);
    for (size_t i = traffic->paths.reached; i-- > 1 && !network->nodes.items[destination].lan;) {
        uint32_t router = traffic->paths.order[i];

        if (network->nodes.items[router].lan)
            continue;
        *next++ = router;
        send_normally(traffic, router, destination, passing[router], traffic->normal, passing);
    }
    *next = GRAPH_NONE;
}

struct traffic *traffic_new(const struct model *model, const struct demands *demands)
{
    const struct network *network = model->network;
    struct traffic *traffic = NEW(struct traffic);
    size_t pairs = network->nodes.count * network->nodes.count;

    *traffic = (struct traffic){model,
                                demands,
                                NEW_ARRAY(double, network_arc_count(network)),
                                NEW_ARRAY(double, pairs),
                                NEW_ARRAY(uint32_t, pairs),
                                paths_new(network)};
    for (uint32_t destination = 0; destination < network->nodes.count; destination++)
        carry_normally(traffic, destination);
    return traffic;
}

void traffic_free(struct traffic *traffic)
{
    paths_free(&traffic->paths);
    free(traffic->normal);
    free(traffic->passing);
    free(traffic->order);
    free(traffic);
}

/* Failures */

static struct carrying begin(struct traffic *traffic, const struct failures *failures, double *loads)
{
    const struct network *network = traffic->model->network;
    struct carrying carrying = {traffic, failures, loads, .beside = NEW_ARRAY(bool, node_count(traffic)),
                                .waiting = NEW_ARRAY(double, node_count(traffic))};
    bool *down = NEW_ARRAY(bool, network->links.count);

    memcpy(loads, traffic->normal, network_arc_count(network) * sizeof *loads);
    for (size_t i = 0; i < network->links.count; i++) {
        const struct network_link *link = &network->links.items[i];

        down[i] = failures->links[i] || failures->nodes[link->a] || failures->nodes[link->b];
        carrying.beside[link->a] |= down[i];
        carrying.beside[link->b] |= down[i];
    }
    VEC_EACH (link, &network->links)
        carrying.beside[link->a] |= network->nodes.items[link->b].lan && carrying.beside[link->b];
    carrying.reach = reach_new(network, down);
    free(down);
    return carrying;
}

static struct shortfall end(struct carrying *carrying)
{
    const struct traffic *traffic = carrying->traffic;

    for (size_t arc = 0; arc < network_arc_count(traffic->model->network); arc++)
        if (carrying->loads[arc] <= traffic->normal[arc] * RESIDUE)
            carrying->loads[arc] = 0;
    reach_free(&carrying->reach);
    free(carrying->beside);
    free(carrying->waiting);
    return carrying->shortfall;
}

static bool is_cut_off(const struct carrying *carrying, uint32_t router)
{
    return !reach_joins(&carrying->reach, router, carrying->destination);
}

static bool meets_failure(const struct carrying *carrying, uint32_t router)
{
    const struct model_route *route = route_of(carrying->traffic, router, carrying->destination);

    for (size_t i = 0; i < route->path_count; i++)
        if (!failures_spare(carrying->failures, carrying->traffic->model->network, &route->paths[i].primary))
            return true;
    return false;
}

static bool is_disturbed(const struct carrying *carrying)
{
    const double *passing = passing_to(carrying->traffic, carrying->destination);

    for (const uint32_t *router = order_to(carrying->traffic, carrying->destination); *router != GRAPH_NONE;
         router++)
        if (carrying->beside[*router] && passing[*router] != 0 && meets_failure(carrying, *router))
            return true;
    return false;
}

/* During the repair */

/* Returns the router that the step leads to, or GRAPH_NONE if the traffic ends here. */
static uint32_t take_step(struct carrying *carrying, const struct step *step, double rate)
{
    if (step->verdict != VERDICT_FORWARDED) {
        carrying->shortfall.dropped += step->verdict == VERDICT_DELIVERED ? 0 : rate;
        return GRAPH_NONE;
    }

    struct crossing crossing = paths_crossing(&carrying->traffic->paths, step->router, &step->via);
    crossing_load(&crossing, rate, carrying->loads);
    return crossing.neighbor;
}

/* The flows of walk_step() that a router splits its traffic over. The kernel takes a dead next hop out of its
 * group, so for most of a repair the surviving primaries share all of it. Returns their number. */
static size_t flows_in_use(const struct carrying *carrying, uint32_t router, size_t flows[MAX_PATHS])
{
    const struct model_route *route = route_of(carrying->traffic, router, carrying->destination);
    size_t alive = 0;

    for (size_t i = 0; i < route->path_count; i++)
        if (!carrying->beside[router] ||
            failures_spare(carrying->failures, carrying->traffic->model->network, &route->paths[i].primary))
            flows[alive++] = i;
    for (size_t i = 0; !alive && i < walk_flow_count(route); i++)
        flows[i] = i;
    return alive ? alive : walk_flow_count(route);
}

/* Splits traffic that its router does not relay by a mark. Marked shares are followed for as long as they are
 * relayed, which the marks' rules keep finite. So is the recursion: a mark's target does not mark afresh. */
static void forward(struct carrying *carrying, uint32_t router, struct mark mark, double rate)
{
    const struct model *model = carrying->traffic->model;
    size_t flows[MAX_PATHS], count = flows_in_use(carrying, router, flows);
    double share = rate / (double)count;

    for (size_t i = 0; i < count; i++) {
        struct packet packet = {carrying->destination, flows[i], mark};
        struct step step = walk_step(model, carrying->failures, router, &packet);
        uint32_t at = take_step(carrying, &step, share);

        for (packet.mark = step.mark; at != GRAPH_NONE && packet.mark.set; packet.mark = step.mark) {
            step = walk_step(model, carrying->failures, at, &packet);
            if (!step.relayed)
                break;
            at = take_step(carrying, &step, share);
        }
        if (at == GRAPH_NONE || at == carrying->destination)
            continue;
        if (packet.mark.set)
            forward(carrying, at, packet.mark, share);
        else
            carrying->waiting[at] += share;
    }
}

/* From the farthest router to the nearest. The first sweep also takes back the normal traffic beside the
 * failure, and the demands that are cut off. Returns whether anything was carried. */
static bool sweep(struct carrying *carrying, bool first)
{
    const struct traffic *traffic = carrying->traffic;
    uint32_t destination = carrying->destination;
    const double *rates = demands_to(traffic->demands, destination),
                 *passing = passing_to(traffic, destination);
    bool carried = false;

    for (const uint32_t *next = order_to(traffic, destination); *next != GRAPH_NONE; next++) {
        uint32_t router = *next;
        double rate = carrying->waiting[router];

        carrying->waiting[router] = 0;
        if (first && is_cut_off(carrying, router)) {
            carrying->shortfall.cut_off += rates[router];
            rate -= rates[router];
        }
        if (first && carrying->beside[router] && meets_failure(carrying, router)) {
            send_normally(traffic, router, destination, -passing[router], carrying->loads, carrying->waiting);
            rate += passing[router];
        }
        if (fabs(rate) > passing[router] * RESIDUE) {
            forward(carrying, router, (struct mark){0}, rate);
            carried = true;
        }
    }
    return carried;
}

struct shortfall traffic_repaired(struct traffic *traffic, const struct failures *failures, double *loads)
{
    struct carrying carrying = begin(traffic, failures, loads);

    for (; carrying.destination < node_count(traffic); carrying.destination++) {
        if (!is_disturbed(&carrying))
            continue;
        for (int sweeps = 0; sweeps < MAX_SWEEPS && sweep(&carrying, sweeps == 0); sweeps++)
            continue;
        carrying.waiting[carrying.destination] = 0;
        for (size_t router = 0; router < node_count(traffic); router++) {
            carrying.shortfall.dropped += carrying.waiting[router];
            carrying.waiting[router] = 0;
        }
    }
    return end(&carrying);
}

/* After reconvergence */

void traffic_reconverged(struct traffic *traffic, const struct failures *failures, double *loads)
{
    struct carrying carrying = begin(traffic, failures, loads);

    for (; carrying.destination < node_count(traffic); carrying.destination++) {
        uint32_t destination = carrying.destination;
        const double *passing = passing_to(traffic, destination);

        if (!is_disturbed(&carrying))
            continue;
        for (const uint32_t *router = order_to(traffic, destination); *router != GRAPH_NONE; router++)
            send_normally(traffic, *router, destination, -passing[*router], loads, carrying.waiting);
        memcpy(carrying.waiting, demands_to(traffic->demands, destination),
               node_count(traffic) * sizeof *passing);
        paths_search(&traffic->paths, failures, destination);
        paths_carry(&traffic->paths, carrying.waiting, loads);
    }
    end(&carrying);
}
