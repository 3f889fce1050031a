#include "planner/model.h"

struct prefix model_prefix_of(uint32_t destination)
{
    return prefix_from_ipv4(0x0b000000 + destination, 32);
}

void model_offer(struct rib *rib, const struct network *network, const struct model_prefix *extra,
                 size_t extra_count)
{
    for (uint32_t i = 0; i < network->nodes.count + extra_count; i++) {
        struct prefix prefix = model_prefix_of(i);

        if (i < network->nodes.count)
            rib_set_offers(rib->scopes, &prefix, &(struct rib_offer){.node = network_id(i)}, 1);
        else
            rib_set_offers(rib->scopes, &prefix, extra[i - network->nodes.count].offers,
                           extra[i - network->nodes.count].count);
    }
}

static enum route_change route_change_to(const struct model_route *copy, const struct rib_destination *now)
{
    enum route_change change = ROUTE_SAME;

    if (copy->state != now->state || copy->path_count != now->path_count ||
        !mark_equal(copy->mark, now->mark))
        return ROUTE_OTHER_WAY;
    for (size_t i = 0; i < now->path_count; i++) {
        if (copy->paths[i].lost != now->paths[i].lost ||
            !next_hop_equal(&copy->paths[i].primary, &now->paths[i].primary))
            return ROUTE_OTHER_WAY;
        if (!path_equal(&copy->paths[i], &now->paths[i]))
            change = ROUTE_OTHER_REPAIRS;
    }
    return change;
}

enum route_change model_copy_route(struct model_route *copy, const struct rib *rib, uint32_t destination)
{
    struct prefix prefix = model_prefix_of(destination);
    const struct rib_route *route = rib_find(rib, &prefix);
    const struct rib_destination *now = route->destination;
    enum route_change change = route_change_to(copy, now);

    copy->cost = route->base_cost + now->cost;
    if (change != ROUTE_SAME) {
        free(copy->paths);
        *copy = (struct model_route){now->state, copy->cost,
                                     xmemdup(now->paths, now->path_count * sizeof *now->paths),
                                     now->path_count, now->mark};
    }
    return change;
}

struct rib *model_run_router(const struct network *network, uint32_t router, enum repair_mode mode,
                             const struct model_prefix *extra, size_t extra_count, struct topologies *shared,
                             struct clock *clock)
{
    struct rib *rib = rib_new(clock);

    rib->scopes->shared_topologies = shared;
    rib_set_mode(rib, mode);
    rib_set_graph(rib->scopes, network_graph(network, router));
    model_offer(rib, network, extra, extra_count);
    for (;;) {
        rib_resolve(rib);
        while (rib_work(rib))
            continue;
        if (clock_deadline(clock) == NEVER)
            return rib;
        clock_run(clock, clock_deadline(clock));
    }
}

static void keep_tables(struct model *model, struct model_router *router, struct rib *rib)
{
    struct backups *backups = &rib->scopes->backups;

    router->routes = NEW_ARRAY(struct model_route, model->destination_count);
    for (uint32_t i = 0; i < model->destination_count; i++)
        model_copy_route(&router->routes[i], rib, i);
    router->generations = backups->generations.items;
    router->generation_count = backups->generations.count;
    memset(&backups->generations, 0, sizeof backups->generations);
}

static void run_routers(struct model *model)
{
    const struct network *network = model->network;

    for (uint32_t node = 0; node < network->nodes.count; node++) {
        struct model_router *router = &model->routers[node];

        if (network->nodes.items[node].lan)
            continue;

        struct clock clock = {0};
        struct rib *rib =
            model_run_router(network, node, model->mode, model->extra,
                             model->destination_count - network->nodes.count, router->topologies, &clock);

        keep_tables(model, router, rib);
        if (rib->scopes->backups.topologies && !router->topologies) {
            VEC_PUSH(&model->topologies, topologies_hold(rib->scopes->backups.topologies));
            VEC_EACH (other, &rib->scopes->graph->nodes)
                model->routers[network_node_of(other->id)].topologies = rib->scopes->backups.topologies;
        }
        rib_free(rib);
        clock_free(&clock);
    }
}

struct model *model_new(const struct network *network, enum repair_mode mode,
                        const struct model_prefix *extra, size_t extra_count)
{
    struct model *model = NEW(struct model);

    model->network = network;
    model->mode = mode;
    model->extra = extra;
    model->destination_count = network->nodes.count + extra_count;
    model->routers = NEW_ARRAY(struct model_router, network->nodes.count);
    run_routers(model);
    return model;
}

static void free_tables(struct model *model)
{
    for (size_t node = 0; node < model->network->nodes.count; node++) {
        struct model_router *router = &model->routers[node];

        for (size_t i = 0; router->routes && i < model->destination_count; i++)
            free(router->routes[i].paths);
        free(router->routes);
        for (size_t i = 0; i < router->generation_count; i++)
            generation_free(router->generations[i]);
        free(router->generations);
    }
}

void model_reweigh(struct model *model)
{
    free_tables(model);
    VEC_EACH (topologies, &model->topologies) {
        uint32_t node = 0;

        while (model->routers[node].topologies != *topologies)
            node++;

        struct graph *graph = network_graph(model->network, node);
        topologies_adopt(*topologies, graph);
        graph_free(graph);
    }
    run_routers(model);
}

void model_free(struct model *model)
{
    free_tables(model);
    VEC_EACH (topologies, &model->topologies)
        topologies_release(*topologies);
    VEC_FREE(&model->topologies);
    free(model->routers);
    free(model);
}

unsigned model_topology_count(const struct model *model)
{
    unsigned count = 0;

    VEC_EACH (topologies, &model->topologies)
        count = MAX(count, (*topologies)->count);
    return count;
}
