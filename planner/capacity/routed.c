#include "planner/capacity/routed.h"

#include "planner/reach.h"

/* One failure that nobody repairs. */
struct outage {
    const struct traffic *traffic;
    struct failures failures;
    double *loads;   /* by arc */
    double *passing; /* by node, to one destination */
    double exposed, *saved;
    bool loops; /* if it were repaired */
    struct walk walk;
};

double *routed_reconvergence(const struct study *study, struct traffic *traffic)
{
    size_t arcs = network_arc_count(study->network);
    double *need = xmemdup(traffic->normal, arcs * sizeof *need), *loads = NEW_ARRAY(double, arcs);
    struct failures failures = failures_new(study->network);

    VEC_EACH (scenario, &study->scenarios->all) {
        scenario_apply(scenario, study->network, &failures);
        traffic_reconverged(traffic, &failures, loads);
        needs_raise(need, study->network, loads);
        progress_step(study->progress);
    }
    failures_free(&failures);
    free(loads);
    return need;
}

static void expose(struct outage *outage, uint32_t router, struct packet packet, double rate)
{
    outage->exposed += rate;
    walk_packet(&outage->walk, outage->traffic->model, &outage->failures, router, packet);
    outage->loops |= outage->walk.verdict == VERDICT_LOOP;
    if (outage->saved && outage->walk.verdict == VERDICT_DELIVERED)
        outage->saved[router] += rate;
}

static void forward_unrepaired(struct outage *outage, uint32_t router, uint32_t destination)
{
    const struct model *model = outage->traffic->model;
    const struct model_route *route = &model->routers[router].routes[destination];
    double share = outage->passing[router] / (double)route->path_count;

    for (size_t flow = 0; flow < route->path_count; flow++) {
        const struct next_hop *hop = &route->paths[flow].primary;

        if (!failures_spare(&outage->failures, model->network, hop)) {
            expose(outage, router, (struct packet){destination, .flow = flow}, share);
            continue;
        }

        struct crossing crossing = paths_crossing(&outage->traffic->paths, router, hop);
        crossing_load(&crossing, share, outage->loads);
        outage->passing[crossing.neighbor] += share;
    }
}

/* All traffic goes as far as the failure, but for the demands that it cuts off. That is asked of the source:
 * an overloaded one may have a way left where the routers on its path have none. */
static void carry_unrepaired(struct outage *outage)
{
    const struct traffic *traffic = outage->traffic;
    const struct network *network = traffic->model->network;
    size_t nodes = network->nodes.count;
    struct reach reach = reach_new(network, outage->failures.links);

    memset(outage->loads, 0, network_arc_count(network) * sizeof *outage->loads);
    outage->exposed = 0;
    outage->loops = false;
    for (uint32_t destination = 0; destination < nodes; destination++) {
        const double *rates = demands_to(traffic->demands, destination);

        for (uint32_t source = 0; source < nodes; source++)
            outage->passing[source] = reach_joins(&reach, source, destination) ? rates[source] : 0;
        for (const uint32_t *router = &traffic->order[destination * nodes]; *router != GRAPH_NONE; router++)
            if (outage->passing[*router] > 0)
                forward_unrepaired(outage, *router, destination);
    }
    reach_free(&reach);
}

struct needs routed_repair(const struct study *study, struct traffic *traffic, const double *reconverged,
                           double *saved)
{
    const struct network *network = study->network;
    size_t arcs = network_arc_count(network);
    struct needs needs = needs_new(network, reconverged);
    double *loads = NEW_ARRAY(double, arcs);
    struct outage outage = {traffic, failures_new(network), NEW_ARRAY(double, arcs),
                            .passing = NEW_ARRAY(double, network->nodes.count)};

    outage.saved = saved;
    VEC_EACH (scenario, &study->scenarios->all) {
        scenario_apply(scenario, network, &outage.failures);
        carry_unrepaired(&outage);
        needs.exposed[scenario->kind] += outage.exposed;
        needs.dropped[scenario->kind] += traffic_repaired(traffic, &outage.failures, loads).dropped;
        needs_raise(needs.of[PROTECT_ALL], network, loads);
        needs.looping_scenarios += outage.loops;
        if (!outage.loops)
            needs_raise(needs.without_loops, network, loads);
        /* Loads are linear in the share that is repaired. */
        for (size_t arc = 0; arc < arcs; arc++)
            loads[arc] = PROTECTED_PART * loads[arc] + (1 - PROTECTED_PART) * outage.loads[arc];
        needs_raise(needs.of[PROTECT_PART], network, loads);
        progress_step(study->progress);
    }
    failures_free(&outage.failures);
    VEC_FREE(&outage.walk.steps);
    free(outage.loads);
    free(outage.passing);
    free(loads);
    return needs;
}
