/* The IS-IS engine in the storm simulator, at level 2. It floods, and computes no routes. Its circuits have
 * link-local IPv6 addresses only, so a router's own LSP lists its links and no subnets. */
#include "planner/storm/protocol.h"
#include "proto/isis/instance.h"

#define MAC_PREFIX 0x020000000000u
#define STATION_BITS 9
#define LINKS_IN_FRAGMENT 69
/* After its jitter, as long as OSPF's. */
#define REFRESH_SECONDS 2400
#define LIFETIME_SECONDS 3600
#define CSNP_SECONDS 10

/* Node `i` is system `i + 1`, and port `i` is interface `i + 1`. */
struct engine {
    struct storm_host host;
    struct isis *isis;
};

static struct isis *isis_of(const void *engine)
{
    return ((const struct engine *)engine)->isis;
}

/* The end of the port's MAC address. */
static uint32_t address_of(const struct storm_host *host, uint32_t index)
{
    const struct wire_port *port = storm_port(host, index);

    return (port->segment << STATION_BITS) + port->station + 1;
}

static void send_pdu(void *context, int ifindex, isis_mac destination, const uint8_t *pdu, size_t size,
                     enum pace_urgency urgency)
{
    const struct storm_host *host = &((struct engine *)context)->host;

    (void)destination; /* always a group that all routers are in */
    (void)urgency;
    wire_send(host->wire, (struct wire_station){host->node, ifindex - 1}, WIRE_EVERYONE, host->clock->now,
              &(struct wire_packet){address_of(host, ifindex - 1), 0, size, pdu});
}

static void note_installed(void *context, unsigned level, const struct isis_lsp_entry *entry)
{
    const struct storm_host *host = &((struct engine *)context)->host;

    (void)level;
    dispersion_note(host->dispersion, host->node, (struct dispersion_key){(entry->id >> 16) - 1, entry->id},
                    entry->lifetime ? (uint64_t)entry->sequence << 16 | entry->checksum : DISPERSION_GONE);
}

static void *start(const struct storm_host *host)
{
    struct engine *engine = NEW(struct engine);
    struct isis_host isis_host = {.clock = host->clock,
                                  .seed = host->seed,
                                  .context = engine,
                                  .send = send_pdu,
                                  .installed = note_installed};
    struct isis_settings settings = isis_default_settings();

    settings.areas = (struct isis_areas){1, {{1, {0x49}}}};
    settings.levels[1].lifetime = LIFETIME_SECONDS;
    settings.levels[1].refresh_interval = REFRESH_SECONDS;
    engine->host = *host;
    engine->isis = isis_new(&isis_host, host->node + 1, ISIS_LEVEL_2, &settings);
    return engine;
}

static void stop(void *engine)
{
    isis_free(isis_of(engine));
    free(engine);
}

static void set_pace(void *engine, const struct pace_settings *pace)
{
    struct isis_settings settings = isis_of(engine)->settings;

    settings.pace = *pace;
    isis_configure(isis_of(engine), &settings);
}

static void set_port(void *engine, uint32_t index, bool up)
{
    const struct storm_host *host = &((struct engine *)engine)->host;
    struct isis_circuit_settings settings = {
        .ifindex = (int)index + 1,
        .up = up,
        .mtu = 1497,
        .mac = MAC_PREFIX | address_of(host, index),
        .families = ISIS_FAMILY(FAMILY_IPV6),
        .link_local = {FAMILY_IPV6, {0xfe, 0x80, [15] = storm_port(host, index)->station + 1}},
        .levels = ISIS_LEVEL_2,
        .point_to_point = !storm_segment(host, index)->lan,
        .lanes[1] = {.metric = 1,
                     .hello_interval = STORM_HELLO_SECONDS,
                     .hello_multiplier = STORM_DEAD_SECONDS / STORM_HELLO_SECONDS,
                     .csnp_interval = CSNP_SECONDS},
        .retransmit_interval = STORM_RETRANSMIT_SECONDS,
        .padding = ISIS_PAD_NEVER,
    };

    isis_circuit_set(isis_of(engine), &settings);
}

/* Without packing, each has a fragment of its own. */
static void add_external(void *engine, uint32_t number)
{
    struct prefix prefix = {
        {FAMILY_IPV6, {0x20, 0x01, 0x0d, 0xb8, number >> 24, number >> 16, number >> 8, number}}, 64};

    isis_external_set(isis_of(engine), 2, &prefix, &(struct isis_external){0});
}

static uint32_t most_externals(uint32_t links)
{
    return ISIS_FRAGMENTS - MAX((links + LINKS_IN_FRAGMENT - 1) / LINKS_IN_FRAGMENT, 1);
}

static void receive(void *engine, uint32_t port, const struct wire_packet *packet)
{
    isis_receive(isis_of(engine), (int)port + 1, MAC_PREFIX | packet->source, packet->bytes, packet->size);
}

static size_t count_entries(const struct isis_pdu *pdu)
{
    size_t count = 0;

    for (struct reader tlvs = pdu->tlvs, value; isis_tlv_find(&tlvs, ISIS_TLV_LSP_ENTRIES, &value);)
        count += value.left / ISIS_LSP_ENTRY_SIZE;
    return count;
}

static usec next_cost(const void *engine)
{
    const struct isis_pdu *pdu = isis_next_pdu(isis_of(engine));

    if (!pdu)
        return 0;
    switch (pdu->kind) {
    case ISIS_LSP_PDU:
        return STORM_LSA_COST;
    case ISIS_CSNP:
        return storm_exchange_cost(count_entries(pdu));
    case ISIS_PSNP:
        return STORM_ACK_COST;
    default:
        return STORM_HELLO_COST;
    }
}

static void serve(void *engine)
{
    isis_serve(isis_of(engine));
}

static struct storm_state state_of(const void *engine)
{
    const struct isis *isis = isis_of(engine);
    const struct isis_level *level = &isis->levels[1];
    struct storm_state state = {
        .counters = {level->originated + level->purged, isis->retransmissions, isis->adjacencies_lost,
                     isis->drops[ISIS_DROP_QUEUE_FULL]},
        .queued = isis->queue.length,
        .level = isis->congestion.overall,
        .at_rest = isis->queue.length == isis->queue.of[PACE_HELLO].queued && !isis_origins_pending(level) &&
                   !timer_running(&level->head_timer) && !timer_running(&level->prefix_timer),
    };

    VEC_EACH (each, &isis->circuits) {
        const struct isis_circuit *circuit = *each;
        const struct wire_segment *segment =
            storm_segment(&((const struct engine *)engine)->host, circuit->settings.ifindex - 1);

        if (circuit->state != ISIS_CIRCUIT_UP)
            continue;
        state.adjacencies_down += segment->stations.count - 1 - circuit->lanes[1].up_count;
        state.at_rest &= !circuit->lanes[1].flooding.flags.count && !timer_running(&circuit->wait_timer);
    }
    return state;
}

const struct storm_protocol storm_isis = {
    .name = "isis",
    .bytes_in_flight = 100,
    .flags_each = true,
    .start = start,
    .stop = stop,
    .set_pace = set_pace,
    .set_port = set_port,
    .add_external = add_external,
    .most_externals = most_externals,
    .receive = receive,
    .next_cost = next_cost,
    .serve = serve,
    .state = state_of,
};
