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
static bool port_alive(const struct view *view, const struct next_hop *hop)
{
    const struct network_link *link = &view->model->network->links.items[network_link_of(hop->ifindex)];

    return !view->failures->links[network_link_of(hop->ifindex)] && !view->failures->nodes[link->a] &&
           !view->failures->nodes[link->b];
}

static bool hop_alive(const struct view *view, const struct next_hop *hop)
{
    const struct network *network = view->model->network;

    if (!hop->ifindex || !port_alive(view, hop) || view->failures->nodes[network_node_of(hop->neighbor)])
        return false;

    uint32_t lan = network->links.items[network_link_of(hop->ifindex)].b;
    for (size_t i = 0; network->nodes.items[lan].lan && i < network->links.count; i++)
        if (network->links.items[i].b == lan && network->links.items[i].a == network_node_of(hop->neighbor))
            return !view->failures->links[i];
    return true;
}

/* The lowest topology, from the mark's own up, whose next hop is alive. */
static struct step follow_mark(const struct view *view, struct mark mark)
{
    const struct generation *generation = view->model->routers[view->router].generation;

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
    return (struct step){view->router, VERDICT_FORWARDED, repair->via, repair->mark, repair->kind};
}

static struct step repair(const struct view *view, const struct model_route *route, const struct path *path)
{
    bool lan_first = port_alive(view, &path->primary);
    const struct repair *order[] = {lan_first ? &path->lan_backup : &path->backup,
                                    lan_first ? &path->backup : &path->lan_backup};

    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (hop_alive(view, &order[i]->via))
            return take(view, order[i]);
    /* A second failure. */
    for (size_t i = 0; i < route->path_count; i++)
        if (hop_alive(view, &route->paths[i].primary))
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

struct step walk_step(const struct model *model, const struct failures *failures, uint32_t router,
                      const struct packet *packet)
{
    const struct view view = {model, failures, router};
    const struct model_route *route = &model->routers[router].routes[packet->destination];

    if (packet->mark.set) {
        struct step step = follow_mark(&view, packet->mark);

        if (step.verdict != VERDICT_DELIVERED)
            return step;
    }
    if (route->state != RIB_REMOTE)
        return (struct step){router,
                             .verdict = route->state == RIB_LOCAL ? VERDICT_DELIVERED : VERDICT_NO_ROUTE};

    const struct path *path = &route->paths[packet->flow % route->path_count];
    if (hop_alive(&view, &path->primary))
        return (struct step){router, VERDICT_FORWARDED, .via = path->primary};
    /* The target of a repair does not repair that packet afresh. */
    return packet->mark.set ? (struct step){router, .verdict = VERDICT_NO_REPAIR}
                            : repair(&view, route, path);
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
           earlier->mark.set == step->mark.set && earlier->mark.topology == step->mark.topology &&
           earlier->mark.target == step->mark.target;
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
        [VERDICT_FORWARDED] = "forwarded", [VERDICT_DELIVERED] = "delivered", [VERDICT_NO_ROUTE] = "no route",
        [VERDICT_NO_REPAIR] = "no repair", [VERDICT_LOOP] = "loop",
    };

    return texts[verdict];
}
