#include "planner/storm/storm.h"

#include "planner/report.h"

#define QUEUE_DEPTH 2000
#define LONGEST_WARM_UP SECONDS(600) /* so that no LSA is due for a refresh before the end */

struct router {
    uint32_t node;
    void *engine;
    struct clock clock;
    usec cost;                    /* of the packet whose turn it is; 0 when idle */
    usec began;                   /* the processor has worked for that packet since then */
    usec worked;                  /* for the packets before it */
    usec sampled;                 /* the time worked, at the last sample */
    struct storm_counters before; /* the burst */
};

struct simulation {
    const struct storm *storm;
    const struct burst *burst;
    const struct storm_protocol *protocol;
    VEC(struct router) routers;
    struct wire wire;
    struct dispersion dispersion;
    usec now;
    bool warming_up; /* packets cost nothing */
    usec unsettled;  /* when that was last seen */
    size_t peak_dispersion;
};

static struct pace_settings settings_for(enum storm_protection protection)
{
    struct pace_settings settings = pace_defaults;

    if (protection != STORM_ALL)
        settings = (struct pace_settings){
            .queue = {.hellos_first = protection >= STORM_HELLO, .acks_first = protection >= STORM_HELLO_ACK},
            /* RFC 2328 B: MinLSInterval and MinLSArrival */
            .origination = {.hold = SECONDS(5), .longest_hold = SECONDS(5)},
            .min_arrival = SECONDS(1),
            .spf = pace_defaults.spf,
        };
    settings.queue.depth = QUEUE_DEPTH;
    settings.packs = false;
    return settings;
}

static void receive(struct simulation *simulation, struct router *router, const struct wire_arrival *arrival)
{
    struct wire_packet packet = wire_packet_of(&simulation->wire, arrival);

    if (!router->cost)
        router->began = router->clock.now;
    simulation->protocol->receive(router->engine, arrival->port, &packet);
    if (simulation->warming_up)
        simulation->protocol->serve(router->engine);
}

static void serve(const struct simulation *simulation, struct router *router)
{
    router->began += router->cost;
    router->worked += router->cost;
    simulation->protocol->serve(router->engine);
}

/* A packet takes effect once its cost is paid. One that overtakes it meanwhile is paid for first, and no work
 * is lost. Timers cost nothing, and are never late. */
static void run_router(struct simulation *simulation, struct router *router, usec end)
{
    const wire_arrivals *arrivals = wire_arrivals_at(&simulation->wire, router->node);

    for (size_t next = 0;;) {
        usec timer = clock_deadline(&router->clock),
             paid = router->cost ? router->began + router->cost : NEVER,
             arrival = next < arrivals->count ? arrivals->items[next].at : NEVER;
        usec first = MIN(timer, MIN(paid, arrival));

        if (first >= end)
            break;
        router->clock.now = MAX(router->clock.now, first);
        if (first == timer) {
            clock_run(&router->clock, first);
            continue;
        }
        if (first == paid)
            serve(simulation, router);
        else
            receive(simulation, router, &arrivals->items[next++]);
        router->cost = simulation->protocol->next_cost(router->engine);
    }
    router->clock.now = end;
}

static void run_for(struct simulation *simulation, usec duration)
{
    for (usec end = simulation->now + duration; simulation->now < end;) {
        simulation->now += WIRE_DELAY;
        wire_step(&simulation->wire);
        VEC_EACH (router, &simulation->routers)
            run_router(simulation, router, simulation->now);
        if (simulation->dispersion.count)
            simulation->unsettled = simulation->now + WIRE_DELAY;
        simulation->peak_dispersion = MAX(simulation->peak_dispersion, simulation->dispersion.count);
    }
    if (simulation->warming_up)
        simulation->storm->progress(simulation->burst, NULL);
}

static void set_pace(struct simulation *simulation, const struct pace_settings *settings)
{
    VEC_EACH (router, &simulation->routers)
        simulation->protocol->set_pace(router->engine, settings);
}

static void set_links(struct simulation *simulation, const bool *chosen, bool up)
{
    VEC_EACH (router, &simulation->routers) {
        const struct wire_node *node = &simulation->wire.nodes[router->node];

        for (uint32_t port = 0; port < node->ports.count; port++)
            if (chosen[node->ports.items[port].link])
                simulation->protocol->set_port(router->engine, port, up);
    }
}

/* Only Hellos are left, so nothing more can happen. */
static bool is_quiet(const struct simulation *simulation)
{
    VEC_EACH (router, &simulation->routers) {
        struct storm_state state = simulation->protocol->state(router->engine);

        if (!state.at_rest || state.adjacencies_down || state.level != PACE_NONE)
            return false;
    }
    return !simulation->dispersion.count;
}

static void start_routers(struct simulation *simulation, uint64_t *random)
{
    const struct network *network = simulation->storm->network;

    for (uint32_t node = 0; node < network->nodes.count; node++)
        if (!network->nodes.items[node].lan)
            VEC_PUSH(&simulation->routers, (struct router){.node = node});
    VEC_EACH (router, &simulation->routers)
        router->engine = simulation->protocol->start(
            &(struct storm_host){router->node, random_below(random, UINT64_MAX), &router->clock,
                                 &simulation->wire, &simulation->dispersion});
}

/* At random moments of one Hello interval, so that the Hellos are not in step. */
static void raise_links(struct simulation *simulation, uint64_t *random)
{
    const usec gap = MILLISECONDS(100);
    size_t count = simulation->storm->network->links.count;
    uint64_t salt = random_below(random, UINT64_MAX), turns = SECONDS(STORM_HELLO_SECONDS) / gap;
    bool *chosen = NEW_ARRAY(bool, count);

    for (uint64_t turn = 0; turn < turns; turn++) {
        for (size_t link = 0; link < count; link++)
            chosen[link] = mix64(salt + link) % turns == turn;
        set_links(simulation, chosen, true);
        run_for(simulation, gap);
    }
    free(chosen);
}

/* The same for every protection, so that they all meet the same storm. */
static void warm_up(struct simulation *simulation)
{
    uint64_t random = simulation->storm->seed;
    struct pace_settings settings = settings_for(STORM_UNPROTECTED);

    settings.packs = true;
    simulation->warming_up = true;
    start_routers(simulation, &random);
    set_pace(simulation, &settings);
    raise_links(simulation, &random);
    while (!is_quiet(simulation)) {
        if (simulation->now >= LONGEST_WARM_UP)
            give_up(EXIT_BAD_INPUT, "swerve-plan: the network does not come to rest even without a storm");
        run_for(simulation, SECONDS(1));
    }
    settings = settings_for(simulation->storm->protection);
    set_pace(simulation, &settings);
    simulation->warming_up = false;
}

/* Adjacencies that end with the failed links are the storm's cause, and not counted among its losses. */
static void zero_counters(struct simulation *simulation)
{
    VEC_EACH (router, &simulation->routers)
        router->before = simulation->protocol->state(router->engine).counters;
    simulation->unsettled = simulation->now;
    simulation->peak_dispersion = 0;
}

static void strike(struct simulation *simulation)
{
    const struct burst *burst = simulation->burst;
    uint32_t number = 0;

    set_links(simulation, burst->failed, false);
    VEC_EACH (router, &simulation->routers)
        for (uint32_t i = 0; i < burst->externals[router->node]; i++)
            simulation->protocol->add_external(router->engine, number++);
    zero_counters(simulation);
}

static void add_router(struct storm_sample *sample, const struct simulation *simulation,
                       struct router *router)
{
    struct storm_state state = simulation->protocol->state(router->engine);
    usec worked = router->worked + (router->cost ? simulation->now - router->began : 0);
    double cpu = (double)(worked - router->sampled) / SECONDS(1);

    router->sampled = worked;
    sample->cpu = MAX(sample->cpu, cpu);
    sample->mean_cpu += cpu / (double)simulation->routers.count;
    sample->adjacencies_down += state.adjacencies_down;
    sample->queued = MAX(sample->queued, state.queued);
    sample->level = MAX(sample->level, state.level);
    sample->counters.originated += state.counters.originated - router->before.originated;
    sample->counters.retransmissions += state.counters.retransmissions - router->before.retransmissions;
    sample->counters.adjacencies_lost += state.counters.adjacencies_lost - router->before.adjacencies_lost;
    sample->counters.dropped += state.counters.dropped - router->before.dropped;
}

static struct storm_sample take_sample(struct simulation *simulation, unsigned second)
{
    struct storm_sample sample = {.second = second, .dispersion = simulation->dispersion.count};

    VEC_EACH (router, &simulation->routers)
        add_router(&sample, simulation, router);
    /* Routers without the signal keep no level, so this is what theirs would be. */
    if (simulation->storm->protection != STORM_ALL)
        sample.level = MIN(PACE_LEVELS * sample.queued / QUEUE_DEPTH, PACE_HIGH);
    if (sample.adjacencies_down)
        simulation->unsettled = simulation->now + SECONDS(1);
    return sample;
}

static uint32_t busiest_node(const struct simulation *simulation)
{
    uint32_t node = 0;
    usec most = -1;

    VEC_EACH (router, &simulation->routers)
        if (router->worked > most) {
            most = router->worked;
            node = router->node;
        }
    return node;
}

static void simulation_free(struct simulation *simulation)
{
    VEC_EACH (router, &simulation->routers) {
        simulation->protocol->stop(router->engine);
        clock_free(&router->clock);
    }
    VEC_FREE(&simulation->routers);
    wire_free(&simulation->wire);
    dispersion_free(&simulation->dispersion);
}

struct storm_outcome storm_run(const struct storm *storm, const struct burst *burst)
{
    struct simulation simulation = {.storm = storm,
                                    .burst = burst,
                                    .protocol = storm->protocol,
                                    .wire = wire_new(storm->network),
                                    .dispersion = dispersion_new(storm->network)};
    struct storm_outcome outcome = {0};

    warm_up(&simulation);
    zero_counters(&simulation);

    usec burst_at = simulation.now + SECONDS(STORM_AT_SECONDS);

    for (unsigned second = 1; second <= STORM_END_SECONDS; second++) {
        if (simulation.now == burst_at)
            strike(&simulation);
        run_for(&simulation, SECONDS(1));

        struct storm_sample sample = take_sample(&simulation, second);

        VEC_PUSH(&outcome.samples, sample);
        storm->progress(burst, &sample);
        outcome.stable = !sample.dispersion && !sample.adjacencies_down;
        if (simulation.now > burst_at && is_quiet(&simulation))
            break;
    }
    outcome.settled_after = simulation.unsettled - burst_at;
    outcome.peak_dispersion = simulation.peak_dispersion;
    outcome.busiest = busiest_node(&simulation);
    simulation_free(&simulation);
    return outcome;
}
