#include "planner/converge/simulator.h"

/* Time enough to stamp the first generation. */
#define WARM_UP SECONDS(60)

struct appointment {
    struct timer timer;
    struct simulator *simulator;
    struct happening happening;
    struct graph *graph; /* once computed, until it is in use */
};

/* Routers */

static void start_router(struct simulator *simulator, uint32_t node)
{
    const struct model *tables = &simulator->tables;
    struct simulated_router *router = &simulator->routers[node];

    router->rib = rib_new(&simulator->clock);
    router->generation_changes = 0;
    rib_set_mode(router->rib, simulator->mode);
    model_offer(router->rib, tables->network, tables->extra,
                tables->destination_count - tables->network->nodes.count);
}

static void stop_router(struct simulator *simulator, uint32_t node)
{
    struct model_router *tables = &simulator->tables.routers[node];

    rib_free(simulator->routers[node].rib);
    simulator->routers[node].rib = NULL;
    tables->generation_count = 0;
    for (size_t i = 0; i < simulator->tables.destination_count; i++) {
        free(tables->routes[i].paths);
        tables->routes[i] = (struct model_route){0};
    }
}

/* Routers with the same graph build the same backup topologies, so one does it for all. */
static void hand_over(struct simulator *simulator, struct rib_scope *scope, struct graph *graph)
{
    if (!scope->graph || scope->graph->digest != graph->digest)
        simulator->converged = simulator_now(simulator);
    scope->shared_topologies = NULL;
    VEC_EACH (known, &simulator->tables.topologies)
        if ((*known)->digest == graph->digest)
            scope->shared_topologies = *known;
    rib_set_graph(scope, graph);
    if (!scope->shared_topologies && scope->backups.topologies)
        VEC_PUSH(&simulator->tables.topologies, topologies_hold(scope->backups.topologies));
}

/* What happens */

static void change_all_destinations(struct simulator *simulator)
{
    memset(simulator->changed, true, simulator->tables.destination_count);
}

static void change_network(struct simulator *simulator, const struct condition *condition)
{
    const struct network *network = simulator->tables.network;

    simulator->actual = condition;
    for (uint32_t node = 0; node < network->nodes.count; node++) {
        bool runs = !network->nodes.items[node].lan && !condition->failures.nodes[node];

        if (runs && !simulator->routers[node].rib)
            start_router(simulator, node);
        else if (!runs && simulator->routers[node].rib)
            stop_router(simulator, node);
    }
    change_all_destinations(simulator);
}

static void compute(struct appointment *appointment, struct simulated_router *router)
{
    const struct simulator *simulator = appointment->simulator;

    appointment->graph =
        database_graph(&router->database, simulator->tables.network, appointment->happening.router);
    appointment->graph->lag = simulator->lag;
    router->outdated = false;
    router->graphs_ahead++;
    router->latest_digest = appointment->graph->digest;
    timer_start(&appointment->timer, appointment->happening.install);
}

static void install(struct appointment *appointment, struct simulated_router *router)
{
    router->graphs_ahead--;
    if (router->rib) {
        hand_over(appointment->simulator, router->rib->scopes, appointment->graph);
        router->busy_until = appointment->simulator->clock.now + appointment->happening.work;
    } else {
        graph_free(appointment->graph);
    }
    appointment->graph = NULL;
}

static void keep_appointment(struct timer *timer)
{
    struct appointment *appointment = CONTAINER_OF(timer, struct appointment, timer);
    const struct happening *happening = &appointment->happening;
    struct simulator *simulator = appointment->simulator;
    struct simulated_router *router = &simulator->routers[happening->router];

    switch (happening->kind) {
    case NETWORK_CHANGES:
        change_network(simulator, happening->condition);
        return;
    case DATAPLANES_NOTICE:
        simulator->noticed = &happening->condition->failures;
        change_all_destinations(simulator);
        return;
    case ROUTER_SEES:
        router->database.seen = happening->condition;
        router->outdated = true;
        break;
    case ROUTER_HEARS:
        router->database.heard[happening->origin] = happening->condition;
        router->outdated = true;
        break;
    case ROUTER_COMPUTES:
        if (appointment->graph)
            install(appointment, router);
        else
            compute(appointment, router);
        break;
    }
    if (router->rib && (router->outdated || router->graphs_ahead))
        rib_expect_graph(router->rib->scopes);
}

usec simulator_now(const struct simulator *simulator)
{
    return simulator->clock.now - WARM_UP;
}

void simulator_schedule(struct simulator *simulator, struct happening happening)
{
    struct appointment *appointment = NEW(struct appointment);

    appointment->simulator = simulator;
    appointment->happening = happening;
    timer_init(&appointment->timer, &simulator->clock, keep_appointment);
    timer_start(&appointment->timer, happening.at - simulator_now(simulator));
    VEC_PUSH(&simulator->appointments, appointment);
}

/* Running */

/* The tables borrow the generations, so this follows whatever may have freed one. */
static void copy_generations(struct simulator *simulator, uint32_t node)
{
    struct simulated_router *router = &simulator->routers[node];
    const struct backups *backups = &router->rib->scopes->backups;
    size_t kept = 0;

    VEC_EACH (held, &backups->generations)
        if ((*held)->serial > router->generation_changes)
            simulator->generations_changed |= generation_bit((*held)->id);
        else
            kept++;
    if (kept != simulator->tables.routers[node].generation_count)
        simulator->generations_changed = UINT64_MAX;
    router->generation_changes = backups->changes;
    simulator->tables.routers[node].generations = backups->generations.items;
    simulator->tables.routers[node].generation_count = backups->generations.count;
}

static bool uses_repair(const struct simulator *simulator, const struct model_route *route)
{
    for (const struct path *path = route->paths; path < route->paths + route->path_count; path++)
        if (path->lost || !failures_spare(simulator->noticed, simulator->tables.network, &path->primary))
            return true;
    return false;
}

/* It spends none on a graph that its next one has overtaken. */
static bool has_time(const struct simulator *simulator, const struct simulated_router *router)
{
    const struct graph *graph = router->rib->scopes->graph;

    return router->busy_until <= simulator->clock.now &&
           !(graph && router->graphs_ahead && graph->digest != router->latest_digest);
}

/* Primaries come at once, and backups when the router has had the time. False if there was nothing to do. */
static bool serve(struct simulator *simulator, uint32_t node)
{
    struct rib *rib = simulator->routers[node].rib;

    if (!rib)
        return false;
    if (rib->stale)
        rib_resolve(rib);
    else if (rib_is_busy(rib) && has_time(simulator, &simulator->routers[node]))
        while (rib_work(rib))
            continue;
    else
        return false;
    if (simulator->routers[node].waits && !rib->scopes->transition.before)
        simulator->converged = simulator_now(simulator);
    simulator->routers[node].waits = rib->scopes->transition.before;
    simulator->changed_router = node;
    copy_generations(simulator, node);
    for (uint32_t i = 0; i < simulator->tables.destination_count; i++) {
        struct model_route *route = &simulator->tables.routers[node].routes[i];
        enum route_change change = model_copy_route(route, rib, i);

        simulator->changed[i] |=
            change == ROUTE_OTHER_WAY || (change == ROUTE_OTHER_REPAIRS && uses_repair(simulator, route));
    }
    return true;
}

static void call_back(struct simulator *simulator, simulator_watch_fn *watch, void *context)
{
    size_t count = simulator->tables.destination_count;

    if (watch && (simulator->generations_changed || memchr(simulator->changed, true, count)))
        watch(context, simulator);
    simulator->generations_changed = 0;
    simulator->changed_router = GRAPH_NONE;
    memset(simulator->changed, false, count);
}

static usec next_moment(const struct simulator *simulator)
{
    usec next = clock_deadline(&simulator->clock);

    for (size_t node = 0; node < simulator->tables.network->nodes.count; node++)
        if (simulator->routers[node].busy_until > simulator->clock.now)
            next = MIN(next, simulator->routers[node].busy_until);
    return next;
}

void simulator_run(struct simulator *simulator, simulator_watch_fn *watch, void *context)
{
    size_t count = simulator->tables.network->nodes.count;

    for (usec now = simulator->clock.now; now != NEVER; now = next_moment(simulator)) {
        clock_run(&simulator->clock, now);
        for (uint32_t node = 0; node < count; node++)
            if (simulator->routers[node].rib)
                copy_generations(simulator, node);
        call_back(simulator, watch, context);
        for (uint32_t node = 0; node < count; node++)
            while (serve(simulator, node))
                call_back(simulator, watch, context);
    }
}

struct simulator *simulator_new(const struct network *network, enum repair_mode mode,
                                const struct model_prefix *extra, size_t extra_count,
                                const struct condition *start)
{
    struct simulator *simulator = NEW(struct simulator);
    size_t count = network->nodes.count, destinations = count + extra_count;

    *simulator = (struct simulator){
        .tables = {network, extra, .destination_count = destinations,
                   .routers = NEW_ARRAY(struct model_router, count)},
        .noticed = &start->failures,
        .changed = NEW_ARRAY(bool, destinations),
        .mode = mode,
        .routers = NEW_ARRAY(struct simulated_router, count),
    };
    change_network(simulator, start);
    for (uint32_t node = 0; node < count; node++) {
        struct simulated_router *router = &simulator->routers[node];

        if (network->nodes.items[node].lan)
            continue;
        simulator->tables.routers[node].routes = NEW_ARRAY(struct model_route, destinations);
        router->database = (struct database){NEW_ARRAY(const struct condition *, count), start};
        for (size_t origin = 0; origin < count; origin++)
            router->database.heard[origin] = start;
        if (router->rib)
            hand_over(simulator, router->rib->scopes, database_graph(&router->database, network, node));
    }
    simulator_run(simulator, NULL, NULL);
    clock_run(&simulator->clock, WARM_UP);
    return simulator;
}

void simulator_free(struct simulator *simulator)
{
    for (uint32_t node = 0; node < simulator->tables.network->nodes.count; node++) {
        if (simulator->routers[node].rib)
            stop_router(simulator, node);
        free(simulator->routers[node].database.heard);
        free(simulator->tables.routers[node].routes);
    }
    VEC_EACH (appointment, &simulator->appointments) {
        timer_stop(&(*appointment)->timer);
        graph_free((*appointment)->graph);
        free(*appointment);
    }
    VEC_EACH (topologies, &simulator->tables.topologies)
        topologies_release(*topologies);
    VEC_FREE(&simulator->appointments);
    VEC_FREE(&simulator->tables.topologies);
    clock_free(&simulator->clock);
    free(simulator->tables.routers);
    free(simulator->routers);
    free(simulator->changed);
    free(simulator);
}
