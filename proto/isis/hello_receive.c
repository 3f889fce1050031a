/* Receiving Hellos: RFC 1142 8.2.4 and 8.4.1, with the three-way handshake of RFC 5303 3.2. */
#include "proto/isis/instance.h"

struct hello {
    struct isis_circuit *circuit;
    isis_mac mac;
    const struct isis_pdu *pdu;
    struct isis_areas areas;
    bool has_three_way;
    struct isis_three_way three_way;
    unsigned families;
    struct addr ipv4, ipv6;
    uint8_t levels; /* that the adjacency can have */
};

#define REJECT(hello, ...) isis_reject((hello)->circuit, (hello)->mac, (hello)->pdu->source, __VA_ARGS__)

/* By our state and by the one received. Down ends the adjacency. */
static const enum isis_adjacency_state handshake[3][3] = {
    [ISIS_DOWN] = {[ISIS_DOWN] = ISIS_INITIALIZING, [ISIS_INITIALIZING] = ISIS_UP, [ISIS_UP] = ISIS_DOWN},
    [ISIS_INITIALIZING] =
        {[ISIS_DOWN] = ISIS_INITIALIZING, [ISIS_INITIALIZING] = ISIS_UP, [ISIS_UP] = ISIS_UP},
    [ISIS_UP] = {[ISIS_DOWN] = ISIS_INITIALIZING, [ISIS_INITIALIZING] = ISIS_UP, [ISIS_UP] = ISIS_UP},
};

static bool is_on_link(const struct isis_circuit_settings *settings, const struct addr *address)
{
    for (size_t i = 0; i < settings->address_count; i++)
        if (prefix_contains(&settings->addresses[i], address))
            return true;
    return false;
}

/* The first IPv4 address in one of our subnets or else the first of all, and the first link-local one. */
static void read_addresses(struct hello *hello)
{
    const struct isis_circuit_settings *settings = &hello->circuit->settings;
    unsigned common = hello->families & settings->families;
    struct reader tlvs = hello->pdu->tlvs, value;

    for (uint8_t type; isis_tlv_next(&tlvs, &type, &value);) {
        while (type == ISIS_TLV_IPV4_ADDRESSES && common & ISIS_FAMILY(FAMILY_IPV4) && value.left >= 4) {
            struct addr address = addr_from_ipv4(read_u32(&value));
            bool unicast = address.bytes[0] && address.bytes[0] != 127 && address.bytes[0] < 224;

            if (unicast && (!hello->ipv4.family ||
                            (!is_on_link(settings, &hello->ipv4) && is_on_link(settings, &address))))
                hello->ipv4 = address;
        }
        while (type == ISIS_TLV_IPV6_ADDRESSES && common & ISIS_FAMILY(FAMILY_IPV6) && value.left >= 16) {
            struct addr address = addr_from_bytes(FAMILY_IPV6, read_bytes(&value, 16));

            if (!hello->ipv6.family && addr_is_link_local(&address))
                hello->ipv6 = address;
        }
    }
}

static bool decode(struct hello *hello)
{
    struct reader tlvs = hello->pdu->tlvs, value = {0};

    hello->families = isis_families_decode(tlvs);
    read_addresses(hello);
    hello->has_three_way = hello->pdu->kind == ISIS_P2P_HELLO && !hello->circuit->settings.no_three_way &&
                           isis_tlv_find(&tlvs, ISIS_TLV_THREE_WAY, &value);
    return isis_areas_decode(hello->pdu->tlvs, &hello->areas) && hello->areas.count &&
           (!hello->has_three_way || isis_three_way_decode(value, &hello->three_way));
}

/* RFC 1142's tables 4 to 7 come to this: the levels that both have, and level 1 only within an area. */
static enum isis_drop check_levels(struct hello *hello)
{
    const struct isis_areas *ours = &hello->circuit->isis->settings.areas;
    uint8_t theirs = hello->pdu->hello.levels, configured = hello->circuit->settings.levels;

    if (!(theirs & configured))
        return REJECT(hello, ISIS_DROP_LEVEL, "it has only level %u there, and we have only level %u", theirs,
                      configured);
    hello->levels = theirs & configured & (hello->pdu->level ? hello->pdu->level : theirs);
    if (!hello->levels)
        return ISIS_DROP_LEVEL;
    if (!isis_areas_meet(&hello->areas, ours))
        hello->levels &= ISIS_LEVEL_2;
    if (hello->levels)
        return ISIS_ACCEPTED;
    /* Between two areas, that is as it should be. */
    if (theirs & configured & ISIS_LEVEL_2)
        return ISIS_DROP_AREA;
    return REJECT(hello, ISIS_DROP_AREA, "level 1 needs a common area: its own is %s, ours is %s",
                  isis_area_text(hello->areas.items).s, isis_area_text(ours->items).s);
}

static enum isis_drop check(struct hello *hello)
{
    enum isis_drop reason = check_levels(hello);

    if (reason || hello->ipv4.family || hello->ipv6.family)
        return reason;
    return REJECT(hello, ISIS_DROP_PROTOCOLS, "%s",
                  hello->families & hello->circuit->settings.families
                      ? "it has no address on the link"
                      : "it routes no address family that we route on this circuit");
}

static struct pace_signal read_signal(const struct hello *hello)
{
    const struct isis_settings *settings = &hello->circuit->isis->settings;
    struct reader value;

    if (!settings->pace.signals ||
        !isis_tlv_find_own(hello->pdu->tlvs, settings->code_points.congestion, &value))
        return (struct pace_signal){0};

    unsigned level = read_u8(&value) & 3;
    return (struct pace_signal){true, MIN(level, PACE_HIGH)};
}

/* RFC 1142 8.2.4.2 (e) and 8.4.1.4 */
static void take_over(struct isis_adjacency *adjacency, const struct hello *hello)
{
    const struct isis_pdu *pdu = hello->pdu;
    bool moved = !addr_equal(&adjacency->ipv4, &hello->ipv4) || !addr_equal(&adjacency->ipv6, &hello->ipv6);

    adjacency->system = pdu->source;
    adjacency->mac = hello->mac;
    adjacency->circuit_type = pdu->hello.levels;
    adjacency->priority = pdu->hello.priority;
    adjacency->lan_id = pdu->hello.lan_id;
    adjacency->three_way = hello->three_way;
    adjacency->areas = hello->areas;
    adjacency->families = hello->families;
    adjacency->needs = isis_needs_decode(pdu->tlvs);
    adjacency->ipv4 = hello->ipv4;
    adjacency->ipv6 = hello->ipv6;
    timer_start(&adjacency->hold_timer, SECONDS(pdu->hello.holding_time));
    isis_congestion_hear(adjacency, read_signal(hello));
    isis_adjacency_update_bfd(adjacency);
    isis_readiness_update(adjacency);
    isis_rejection_forget(hello->circuit, hello->mac);
    ISIS_EACH_LANE (lane, hello->circuit)
        if (moved && isis_adjacency_serves(adjacency, lane))
            isis_topology_changed(lane->level);
}

/* The neighbour has restarted, and lost its database but not the adjacency. */
static void synchronize_again(const struct isis_adjacency *adjacency)
{
    adjacency->circuit->announced = false;
    ISIS_EACH_LANE (lane, adjacency->circuit)
        if (isis_adjacency_serves(adjacency, lane)) {
            isis_flooding_stop(lane);
            isis_flooding_start(lane);
        }
}

static enum isis_drop receive_point_to_point(const struct hello *hello, struct isis_adjacency *adjacency)
{
    struct isis_circuit *circuit = hello->circuit;
    const struct isis_three_way *three_way = &hello->three_way;

    if (adjacency && (adjacency->levels != hello->levels || adjacency->three_way.id != three_way->id)) {
        isis_adjacency_end(adjacency, "its circuit has changed");
        adjacency = NULL;
    }
    if (!adjacency)
        adjacency = isis_adjacency_new(circuit, hello->levels);
    take_over(adjacency, hello);

    enum isis_adjacency_state next =
        hello->has_three_way ? handshake[adjacency->state][three_way->state] : ISIS_UP;

    /* It has kept the adjacency through our restart. */
    if (hello->has_three_way && three_way->state == ISIS_UP && isis_is_restarting(circuit->isis))
        next = ISIS_UP;
    if (adjacency->state == ISIS_UP && hello->has_three_way && three_way->state == ISIS_INITIALIZING &&
        !three_way->has_neighbor)
        synchronize_again(adjacency);
    /* It has missed something, such as our restart. */
    if (hello->has_three_way && three_way->state != next && !isis_adjacency_is_held(adjacency) &&
        !isis_readiness_blocks(adjacency) && (next == ISIS_DOWN || next == ISIS_UP))
        isis_hello_soon(circuit, hello->levels);
    isis_adjacency_set_state(adjacency, next, "it has restarted");
    return ISIS_ACCEPTED;
}

static bool lists_us(const struct hello *hello)
{
    for (struct reader tlvs = hello->pdu->tlvs, value; isis_tlv_find(&tlvs, ISIS_TLV_LAN_NEIGHBORS, &value);)
        while (value.left >= 6)
            if (isis_read_id(&value, 6) == hello->circuit->settings.mac)
                return true;
    return false;
}

/* RFC 1142 8.4.2 would make room for a router of higher priority. We keep what works. */
static enum isis_drop receive_on_lan(const struct hello *hello, struct isis_adjacency *adjacency)
{
    struct isis_circuit *circuit = hello->circuit;
    struct isis_lane *lane = &circuit->lanes[hello->levels - 1];

    if (!adjacency) {
        size_t count = 0, limit = isis_hello_capacity(circuit);

        LIST_EACH (other, &circuit->adjacencies, struct isis_adjacency, link)
            count += other->levels == hello->levels;
        if (count >= limit)
            return REJECT(hello, ISIS_DROP_NEIGHBOR_LIMIT, "the limit on this circuit is %zu neighbors",
                          limit);
        adjacency = isis_adjacency_new(circuit, hello->levels);
    }
    take_over(adjacency, hello);
    isis_adjacency_set_state(adjacency, lists_us(hello) ? ISIS_UP : ISIS_INITIALIZING,
                             "it no longer hears us");
    if (isis_lane_listens(lane))
        isis_resumption_hear(lane, hello->pdu, adjacency->state == ISIS_UP);
    isis_elect(lane);
    return ISIS_ACCEPTED;
}

static bool names_another_circuit(const struct hello *hello)
{
    const struct isis_three_way *three_way = &hello->three_way;

    return (three_way->has_neighbor && three_way->neighbor != hello->circuit->isis->system_id) ||
           (three_way->has_neighbor_id &&
            three_way->neighbor_id != (uint32_t)hello->circuit->settings.ifindex);
}

enum isis_drop isis_hello_receive(struct isis_circuit *circuit, isis_mac source, const struct isis_pdu *pdu)
{
    struct hello hello = {.circuit = circuit, .mac = source, .pdu = pdu};
    struct isis_adjacency *adjacency = isis_adjacency_find(circuit, source, pdu->level);
    bool point_to_point = circuit->settings.point_to_point;

    if (!decode(&hello))
        return ISIS_DROP_MALFORMED;
    if (pdu->source == circuit->isis->system_id)
        return REJECT(&hello, ISIS_DROP_DUPLICATE_SYSTEM_ID, "its system id is the same as ours");
    /* RFC 5309 4.5 */
    if (point_to_point != (pdu->kind == ISIS_P2P_HELLO))
        return REJECT(&hello, ISIS_DROP_NETWORK_TYPE, "its network type is %s, ours is %s",
                      point_to_point ? "broadcast" : "point-to-point",
                      point_to_point ? "point-to-point" : "broadcast");
    if (names_another_circuit(&hello))
        return REJECT(&hello, ISIS_DROP_THREE_WAY, "it has an adjacency with another router or circuit");
    if (adjacency && adjacency->system != pdu->source) {
        if (adjacency->mac != source)
            return REJECT(&hello, ISIS_DROP_NEIGHBOR_LIMIT, "a point-to-point circuit has one neighbor");
        isis_adjacency_end(adjacency, "its system id has changed");
        adjacency = NULL;
    }

    enum isis_drop reason = check(&hello);

    if (reason && adjacency)
        isis_adjacency_end(adjacency, "its Hellos no longer fit ours");
    if (reason)
        return reason;
    return point_to_point ? receive_point_to_point(&hello, adjacency) : receive_on_lan(&hello, adjacency);
}
