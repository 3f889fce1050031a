/* Sending Hellos: RFC 1142 8.2.3 and 8.4.3, RFC 1195 4.2, RFC 5303 3.2 and RFC 5308 3. */
#include "proto/base/codepoints.h"
#include "proto/isis/instance.h"

/* The RFC's second between Hellos would add several to the forming of each adjacency. */
#define LEAST_GAP MILLISECONDS(20)
#define MOST_ADDRESSES 16
/* The most that all but the authentication and the neighbours take. */
#define FIXED_ROOM 180

static struct isis_lane *point_to_point_lane(struct isis_circuit *circuit)
{
    return &circuit->lanes[circuit->settings.levels == ISIS_LEVEL_2];
}

size_t isis_hello_capacity(const struct isis_circuit *circuit)
{
    size_t room = circuit->settings.mtu - FIXED_ROOM - isis_authentication_size(&circuit->settings.key);

    return MIN((room - 2 * (room / 254 + 1)) / 6, ISIS_MAX_NEIGHBORS);
}

static void write_addresses(struct writer *pdu, const struct isis_circuit_settings *settings)
{
    size_t place = 0, count = 0;

    for (size_t i = 0; i < settings->address_count && count < MOST_ADDRESSES; i++) {
        struct addr address = settings->addresses[i].addr;

        if (address.family == FAMILY_IPV4)
            count += isis_tlv_append(pdu, &place, ISIS_TLV_IPV4_ADDRESSES,
                                     &(struct writer){.start = address.bytes, .used = 4});
    }
    if (settings->families & ISIS_FAMILY(FAMILY_IPV6) && settings->link_local.family) {
        place = isis_tlv_begin(pdu, ISIS_TLV_IPV6_ADDRESSES);
        write_bytes(pdu, settings->link_local.bytes, 16);
        isis_tlv_end(pdu, place);
    }
}

static void write_neighbors(struct writer *pdu, const struct isis_lane *lane)
{
    size_t place = 0;

    LIST_EACH (adjacency, &lane->circuit->adjacencies, struct isis_adjacency, link) {
        uint8_t bytes[6];
        struct writer item = writer_of(bytes, sizeof bytes);

        isis_write_id(&item, adjacency->mac, sizeof bytes);
        if (adjacency->levels == isis_lane_level(lane) && adjacency->state != ISIS_DOWN)
            isis_tlv_append(pdu, &place, ISIS_TLV_LAN_NEIGHBORS, &item);
    }
}

static void write_three_way(struct writer *pdu, const struct isis_circuit *circuit, bool goodbye)
{
    const struct isis_adjacency *adjacency = isis_adjacency_find(circuit, 0, 0);
    struct isis_three_way three_way = {.state = ISIS_DOWN, .id = circuit->settings.ifindex};

    if (adjacency && adjacency->state != ISIS_DOWN && !goodbye) {
        three_way.state = adjacency->state;
        three_way.has_neighbor = adjacency->three_way.has_id;
        three_way.neighbor = adjacency->system;
        three_way.has_neighbor_id = adjacency->three_way.has_id;
        three_way.neighbor_id = adjacency->three_way.id;
    }
    /* RFC 5303 3.2: Down would end the adjacency that the neighbour has kept, and this leaves it Up. */
    if (!adjacency && !goodbye && isis_is_restarting(circuit->isis) && !circuit->isis->adjacencies_lost)
        three_way.state = ISIS_INITIALIZING;
    isis_three_way_write(pdu, &three_way);
}

static void pad(struct writer *pdu)
{
    static const uint8_t zeroes[ISIS_MAX_TLV_SIZE];

    while (writer_room(pdu) >= 2) {
        size_t place = isis_tlv_begin(pdu, ISIS_TLV_PADDING), size = MIN(writer_room(pdu), sizeof zeroes);

        /* A single byte could not be filled. */
        write_bytes(pdu, zeroes, size - (writer_room(pdu) == size + 1));
        isis_tlv_end(pdu, place);
    }
}

static bool needs_padding(const struct isis_circuit *circuit)
{
    bool forming = list_empty(&circuit->adjacencies);

    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link)
        forming |= adjacency->state != ISIS_UP;
    return circuit->settings.padding == ISIS_PAD_ALWAYS ||
           (circuit->settings.padding == ISIS_PAD_UNTIL_UP && forming);
}

/* The DIS keeps the configured interval, as FRR's does: BFD is the way to find its failure sooner. */
static void send_hello(struct isis_lane *lane, bool goodbye)
{
    struct isis_circuit *circuit = lane->circuit;
    const struct isis *isis = circuit->isis;
    const struct isis_circuit_settings *settings = &circuit->settings;
    const struct isis_lane_settings *timers = isis_lane_settings(lane);
    struct isis_pdu header = {
        .kind = settings->point_to_point ? ISIS_P2P_HELLO : ISIS_LAN_HELLO,
        .level = isis_lane_level(lane),
        .hello =
            {
                .levels = settings->levels,
                .holding_time = goodbye ? 1 : isis_holding_time(lane),
                .priority = timers->priority,
                .lan_id = lane->lan_id ? lane->lan_id : ISIS_NODE(isis->system_id, circuit->pseudonode),
                .circuit_id = (uint8_t)settings->ifindex,
            },
    };
    struct writer pdu = isis_output_begin(circuit, header);

    isis_families_write(&pdu, settings->families);
    isis_areas_write(&pdu, &isis->settings.areas);
    write_addresses(&pdu, settings);
    if (settings->point_to_point && !settings->no_three_way)
        write_three_way(&pdu, circuit, goodbye);
    if (isis->settings.pace.signals) {
        size_t place = isis_tlv_begin(&pdu, isis->settings.code_points.congestion);

        write_u32(&pdu, SWERVE_ENTERPRISE);
        write_u8(&pdu, isis->congestion.local);
        isis_tlv_end(&pdu, place);
    }
    if (!settings->point_to_point && !goodbye)
        write_neighbors(&pdu, lane);
    if (needs_padding(circuit))
        pad(&pdu);
    isis_output_end(circuit, header.level, &pdu);
}

void isis_hello_timer_fired(struct timer *timer)
{
    struct isis_lane *lane = CONTAINER_OF(timer, struct isis_lane, hello_timer);
    struct isis_circuit *circuit = lane->circuit;

    send_hello(lane, false);
    lane->hello_sent = isis_now(circuit->isis);
    timer_start(timer, isis_jitter(circuit->isis, SECONDS(isis_lane_settings(lane)->hello_interval)));
    if (lane->resumption.announcements && --lane->resumption.announcements)
        timer_start(timer, LEAST_GAP);
    if (circuit->announced)
        return;
    circuit->announced = true;
    ISIS_EACH_LANE (each, circuit)
        isis_flooding_resume(each);
}

static bool sends_hellos(struct isis_lane *lane, unsigned levels)
{
    struct isis_circuit *circuit = lane->circuit;

    return circuit->state == ISIS_CIRCUIT_UP && !isis_lane_listens(lane) &&
           (circuit->settings.point_to_point ? lane == point_to_point_lane(circuit)
                                             : levels & circuit->settings.levels & isis_lane_level(lane));
}

void isis_hello_soon(struct isis_circuit *circuit, unsigned levels)
{
    ISIS_EACH_LANE (lane, circuit)
        if (sends_hellos(lane, levels))
            timer_start_by(&lane->hello_timer,
                           MAX(lane->hello_sent + LEAST_GAP - isis_now(circuit->isis), 0));
}

void isis_hello_goodbye(struct isis_circuit *circuit)
{
    ISIS_EACH_LANE (lane, circuit)
        if (sends_hellos(lane, circuit->settings.levels) && !list_empty(&circuit->adjacencies))
            send_hello(lane, true);
}
