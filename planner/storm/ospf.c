/* The OSPF engine in the storm simulator. It floods, and computes no routes. */
#include "planner/storm/protocol.h"
#include "proto/ospf/instance.h"

#define FIRST_ROUTER_ID 0xac100001u /* 172.16.0.1 */
#define FIRST_SUBNET 0x0a000000u    /* 10.0.0.0 */
#define FIRST_EXTERNAL 0x64400000u  /* 100.64.0.0 */
#define HOST_BITS 9
#define REQUEST_KEY_SIZE 12

/* Port `i` is interface `i + 1`. */
struct engine {
    struct storm_host host;
    struct ospf *ospf;
};

static void send_packet(void *context, int ifindex, uint32_t source, uint32_t destination,
                        const uint8_t *packet, size_t size, enum pace_urgency urgency)
{
    const struct storm_host *host = &((struct engine *)context)->host;
    bool multicast = destination == OSPF_ALL_SPF_ROUTERS || destination == OSPF_ALL_D_ROUTERS;

    (void)urgency; /* nothing waits to be sent, so nothing can overtake */
    wire_send(host->wire, (struct wire_station){host->node, ifindex - 1},
              multicast ? WIRE_EVERYONE : destination % (1 << HOST_BITS) - 1, host->clock->now,
              &(struct wire_packet){source, destination, size, packet});
}

static void note_installed(void *context, const struct ospf_lsa_header *header)
{
    const struct storm_host *host = &((struct engine *)context)->host;
    struct dispersion_key key = {header->key.router - FIRST_ROUTER_ID,
                                 (uint64_t)header->key.type << 32 | header->key.id};
    uint64_t instance = (uint64_t)(uint32_t)header->sequence << 16 | header->checksum;

    dispersion_note(host->dispersion, host->node, key,
                    header->age == OSPF_MAX_AGE ? DISPERSION_GONE : instance);
}

static void *start(const struct storm_host *host)
{
    struct engine *engine = NEW(struct engine);
    struct ospf_host ospf_host = {.clock = host->clock,
                                  .seed = host->seed,
                                  .context = engine,
                                  .send = send_packet,
                                  .installed = note_installed};

    engine->host = *host;
    engine->ospf = ospf_new(&ospf_host, FIRST_ROUTER_ID + host->node);
    /* Or a router's first external would change its router-LSA too, and add to the burst. */
    ospf_set_redistributing(engine->ospf, true);
    return engine;
}

static struct ospf *ospf_of(const void *engine)
{
    return ((const struct engine *)engine)->ospf;
}

static void stop(void *engine)
{
    ospf_free(ospf_of(engine));
    free(engine);
}

static void set_pace(void *engine, const struct pace_settings *settings)
{
    ospf_set_pace(ospf_of(engine), settings);
}

static void set_port(void *engine, uint32_t index, bool up)
{
    const struct storm_host *host = &((struct engine *)engine)->host;
    const struct wire_port *port = storm_port(host, index);
    struct prefix address = {addr_from_ipv4(FIRST_SUBNET + (port->segment << HOST_BITS) + port->station + 1),
                             32 - HOST_BITS};
    struct ospf_interface_settings settings = {
        .ifindex = (int)index + 1,
        .up = up,
        .mtu = 1500,
        .addresses = &address,
        .address_count = 1,
        .type = storm_segment(host, index)->lan ? OSPF_BROADCAST : OSPF_POINT_TO_POINT,
        .cost = 1,
        .priority = 1,
        .hello_interval = STORM_HELLO_SECONDS,
        .dead_interval = STORM_DEAD_SECONDS,
        .retransmit_interval = STORM_RETRANSMIT_SECONDS,
        .transmit_delay = 1,
    };

    ospf_interface_set(ospf_of(engine), &settings);
}

static void add_external(void *engine, uint32_t number)
{
    struct prefix prefix = prefix_from_ipv4(FIRST_EXTERNAL + number, 32);

    ospf_external_set(ospf_of(engine), &prefix, &(struct ospf_external){.metric = 20, .type2 = true});
}

static void receive(void *engine, uint32_t port, const struct wire_packet *packet)
{
    ospf_receive(ospf_of(engine), (int)port + 1, packet->source, packet->destination, packet->bytes,
                 packet->size);
}

static usec next_cost(const void *engine)
{
    const struct ospf_packet *packet = ospf_next_packet(ospf_of(engine));

    if (!packet)
        return 0;
    switch (packet->type) {
    case OSPF_HELLO:
        return STORM_HELLO_COST;
    case OSPF_DESCRIPTION:
        return storm_exchange_cost(packet->description.headers.left / OSPF_LSA_HEADER_SIZE);
    case OSPF_REQUEST:
        return storm_exchange_cost(packet->request.keys.left / REQUEST_KEY_SIZE);
    case OSPF_UPDATE:
        return STORM_LSA_COST;
    default:
        return STORM_ACK_COST;
    }
}

static void serve(void *engine)
{
    ospf_serve(ospf_of(engine));
}

static void add_interface(struct storm_state *state, const struct engine *engine,
                          const struct ospf_interface *interface)
{
    if (interface->state == OSPF_INTERFACE_DOWN)
        return;
    state->adjacencies_down +=
        storm_segment(&engine->host, interface->settings.ifindex - 1)->stations.count - 1;
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link) {
        /* RFC 2328 10.4: on a LAN, two routers that hold no office get no further than 2-Way. */
        state->adjacencies_down -=
            neighbor->state == OSPF_NEIGHBOR_FULL ||
            (neighbor->state == OSPF_NEIGHBOR_TWO_WAY && interface->state == OSPF_INTERFACE_DR_OTHER);
        state->at_rest &= !ospf_neighbor_retransmission_count(neighbor);
    }
    state->at_rest &= interface->state != OSPF_INTERFACE_WAITING;
}

static struct storm_state state_of(const void *engine)
{
    const struct ospf *ospf = ospf_of(engine);
    struct storm_state state = {
        .counters = {ospf->origination.count, ospf->retransmissions, ospf->adjacencies_lost,
                     ospf->drops[OSPF_DROP_QUEUE_FULL]},
        .queued = ospf->queue.length,
        .level = ospf->congestion.overall,
        .at_rest = ospf->queue.length == ospf->queue.of[PACE_HELLO].queued && !ospf->origination.held.count &&
                   !timer_running(&ospf->origination.timer),
    };

    VEC_EACH (interface, &ospf->interfaces)
        add_interface(&state, engine, *interface);
    return state;
}

const struct storm_protocol storm_ospf = {
    .name = "ospf",
    .bytes_in_flight = 40,
    .start = start,
    .stop = stop,
    .set_pace = set_pace,
    .set_port = set_port,
    .add_external = add_external,
    .receive = receive,
    .next_cost = next_cost,
    .serve = serve,
    .state = state_of,
};
