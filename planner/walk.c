#include "planner/walk.h"

struct view {
    const struct model *model;
    const struct failures *failures;
    uint32_t router;
};

struct failures failures_new(const struct network *network)
{
    return (struct failures){NEW_ARRAY(bool, network->links.count), NEW_ARRAY(bool, network->nodes.count)};
}

void failures_free(struct failures *failures)
{
    free(failures->links);
    free(failures->nodes);
}

/* A point-to-point link loses carrier with its far end. On a LAN it takes BFD to find a dead neighbour. */
static bool port_alive(const struct failures *failures, const struct network *network,
                       const struct next_hop *hop)
{
    const struct network_link *link = &network->links.items[network_link_of(hop->ifindex)];

    return !failures->links[network_link_of(hop->ifindex)] && !failures->nodes[link->a] &&
           !failures->nodes[link->b];
}

bool failures_spare(const struct failures *failures, const struct network *network,
                    const struct next_hop *hop)
{
    if (!hop->ifindex || !port_alive(failures, network, hop) ||
        failures->nodes[network_node_of(hop->neighbor)])
        return false;

    uint32_t lan = network->links.items[network_link_of(hop->ifindex)].b;
    for (size_t i = 0; network->nodes.items[lan].lan && i < network->links.count; i++)
        if (network->links.items[i].b == lan && network->links.items[i].a == network_node_of(hop->neighbor))
            return !failures->links[i];
    return true;
}

static bool hop_alive(const struct view *view, const struct next_hop *hop)
{
    return failures_spare(view->failures, view->model->network, hop);
}

static const struct generation *generation_of(const struct view *view, struct mark mark)
{
    const struct model_router *router = &view->model->routers[view->router];

    for (size_t i = 0; i < router->generation_count; i++)
        if (router->generations[i]->id == mark.generation &&
            mark.target < router->generations[i]->target_count)
            return router->generations[i];
    return NULL;
}

/* The lowest topology, from the mark's own up, whose next hop is alive. */
static struct step follow_mark(const struct view *view, struct mark mark)
{
    const struct generation *generation = generation_of(view, mark);

    if (!generation)
        return (struct step){view->router, .verdict = VERDICT_UNKNOWN_GENERATION};
    for (unsigned topology = mark.topology; topology <= generation->topology_count; topology++) {
        uint8_t index = generation_step(generation, topology, mark.target);

        if (index == STEP_ARRIVED)
            return (struct step){view->router, .verdict = VERDICT_DELIVERED};
        if (index == STEP_NONE || !hop_alive(view, &generation->hops.items[index].via))
            continue;
        mark.topology = topology;
        return (struct step){view->router, VERDICT_FORWARDED, generation->hops.items[index].via,
                             .mark = generation->hops.items[index].markable ? mark : (struct mark){0}};
    }
    return (struct step){view->router, .verdict = VERDICT_NO_REPAIR};
}

static struct step take(const struct view *view, const struct repair *repair)
{
    return (struct step){view->router, VERDICT_FORWARDED, repair->via, repair->mark, .repair = repair->kind};
}

static struct step repair(const struct view *view, const struct model_route *route, const struct path *path)
{
    bool lan_first = port_alive(view->failures, view->model->network, &path->primary);
    const struct repair *order[] = {lan_first ? &path->lan_backup : &path->backup,
                                    lan_first ? &path->backup : &path->lan_backup};

    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (hop_alive(view, &order[i]->via))
            return take(view, order[i]);
    /* A second failure. */
    for (size_t i = 0; i < route->path_count; i++)
        if (!route->paths[i].lost && hop_alive(view, &route->paths[i].primary))
            return take(view, &(struct repair){REPAIR_BY_ECMP, .via = route->paths[i].primary});
    for (size_t i = 0; i < route->path_count; i++)
        if (hop_alive(view, &route->paths[i].backup.via))
            return take(view, &route->paths[i].backup);

    struct mark mark = path->backup.mark;
    mark.topology = 0;

    struct step step =
        mark.set ? follow_mark(view, mark) : (struct step){view->router, .verdict = VERDICT_NO_REPAIR};
    step.repair = step.verdict == VERDICT_FORWARDED ? REPAIR_BY_RMRC : REPAIR_NONE;
    return step;
}

static size_t primary_count(const struct model_route *route)
{
    size_t count = 0;

    for (size_t i = 0; i < route->path_count; i++)
        count += !route->paths[i].lost;
    return count;
}

size_t walk_flow_count(const struct model_route *route)
{
    size_t count = route->path_count > 1 ? primary_count(route) : 1;

    return count ? count : 1;
}

/* The kernel's group holds the primaries that are not lost, and the first backup. */
static const struct path *path_of(const struct model_route *route, size_t flow)
{
    size_t skipped = flow % walk_flow_count(route);

    for (size_t i = 0; i < route->path_count; i++)
        if (!route->paths[i].lost && !skipped--)
            return &route->paths[i];
    return route->paths;
}

struct step walk_step(const struct model *model, const struct failures *failures, uint32_t router,
                      const struct packet *packet)
{
    const struct view view = {model, failures, router};
    const struct model_route *route = &model->routers[router].routes[packet->destination];

    if (packet->mark.set) {
        struct step step = follow_mark(&view, packet->mark);

        step.relayed = true;
        if (step.verdict != VERDICT_DELIVERED)
            return step;
    }
    if (route->state != RIB_REMOTE)
        return (struct step){router,
                             .verdict = route->state == RIB_LOCAL ? VERDICT_DELIVERED : VERDICT_NO_ROUTE};

    const struct path *path = path_of(route, packet->flow);
    bool alive = !path->lost && hop_alive(&view, &path->primary);
    struct step step = {router, VERDICT_FORWARDED, .via = path->primary};

    /* The target of a mark neither repairs that packet afresh, nor marks it. */
    if (packet->mark.set)
        return alive ? step : (struct step){router, .verdict = VERDICT_NO_REPAIR};
    if (!alive) {
        step = repair(&view, route, path);
        if (step.verdict == VERDICT_FORWARDED)
            return step;
    }
    if (!route->mark.set)
        return step;

    struct step converging = follow_mark(&view, route->mark);
    return converging.verdict == VERDICT_FORWARDED ? converging : step;
}

/* A decision depends on the router and the mark alone, so a packet that leaves the same way twice loops.
 * Brent's method finds that by comparing with one earlier step. */
static bool repeats(const struct walk *walk, const struct step *step)
{
    if (!walk->steps.count)
        return false;

    const struct step *earlier =
        &walk->steps.items[((size_t)1 << (63 - __builtin_clzll(walk->steps.count))) - 1];
    return earlier->router == step->router && next_hop_equal(&earlier->via, &step->via) &&
           mark_equal(earlier->mark, step->mark);
}

void walk_packet(struct walk *walk, const struct model *model, const struct failures *failures, uint32_t from,
                 struct packet packet)
{
    walk->steps.count = 0;
    walk->cost = 0;
    for (uint32_t router = from;;) {
        struct step step = walk_step(model, failures, router, &packet);

        if (step.verdict == VERDICT_FORWARDED && repeats(walk, &step))
            step.verdict = VERDICT_LOOP;
        VEC_PUSH(&walk->steps, step);
        walk->verdict = step.verdict;
        if (step.verdict != VERDICT_FORWARDED)
            return;

        const struct network_link *link = &model->network->links.items[network_link_of(step.via.ifindex)];
        walk->cost += link->a == router ? link->metric : link->metric_back;
        router = network_node_of(step.via.neighbor);
        packet.mark = step.mark;
    }
}

const char *verdict_text(enum verdict verdict)
{
    static const char *const texts[] = {
        [VERDICT_FORWARDED] = "forwarded", [VERDICT_DELIVERED] = "delivered",
        [VERDICT_NO_ROUTE] = "no route",   [VERDICT_NO_REPAIR] = "no repair",
        [VERDICT_LOOP] = "loop",           [VERDICT_UNKNOWN_GENERATION] = "unknown generation",
    };

    return texts[verdict];
}
