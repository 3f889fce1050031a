/* Receiving protocol packets, RFC 2328 8.2. */
#include "proto/ospf/instance.h"

struct arrival {
    struct ospf_interface *interface;
    uint32_t source, destination;
    struct ospf_packet packet;
};

void ospf_count_drop(struct ospf *ospf, enum ospf_drop reason)
{
    ospf->drops[reason]++;
}

static bool is_unicast(uint32_t address)
{
    return address != 0 && address >> 28 < 0xe;
}

static enum ospf_drop check_addresses(const struct arrival *arrival)
{
    const struct ospf_interface *interface = arrival->interface;
    uint32_t destination = arrival->destination;

    if (!is_unicast(arrival->source))
        return OSPF_DROP_SOURCE;
    if (destination == OSPF_ALL_SPF_ROUTERS || destination == interface->address)
        return OSPF_ACCEPTED;
    if (destination == OSPF_ALL_D_ROUTERS && ospf_interface_is_dr_or_backup(interface))
        return OSPF_ACCEPTED;
    return OSPF_DROP_DESTINATION;
}

/* Only a Hello makes its sender a would-be neighbour. */
static enum ospf_drop mismatch(const struct arrival *arrival, enum ospf_drop reason, uint32_t theirs,
                               uint32_t ours)
{
    struct ospf_rejection rejection = {arrival->source, arrival->packet.router_id, reason, theirs, ours, 0};

    return arrival->packet.type == OSPF_HELLO ? ospf_reject(arrival->interface, rejection) : reason;
}

static enum ospf_drop check_header(const struct arrival *arrival)
{
    const struct ospf_interface *interface = arrival->interface;
    const struct ospf *ospf = interface->ospf;
    const struct ospf_packet *packet = &arrival->packet;

    if (packet->router_id == ospf->router_id)
        return ospf_is_own_address(ospf, arrival->source)
                   ? OSPF_DROP_OWN_PACKET
                   : mismatch(arrival, OSPF_DROP_DUPLICATE_ROUTER_ID, packet->router_id, ospf->router_id);
    if (arrival->source == interface->address)
        return OSPF_DROP_SOURCE;
    if (packet->area_id != interface->area->id)
        return mismatch(arrival, OSPF_DROP_AREA, packet->area_id, interface->area->id);
    if (interface->settings.type == OSPF_BROADCAST && !ospf_interface_on_subnet(interface, arrival->source))
        return mismatch(arrival, OSPF_DROP_SUBNET, arrival->source, interface->address);
    if (packet->authentication != OSPF_AUTHENTICATION_NULL)
        return mismatch(arrival, OSPF_DROP_AUTHENTICATION, packet->authentication, OSPF_AUTHENTICATION_NULL);
    return OSPF_ACCEPTED;
}

static enum ospf_drop dispatch(const struct arrival *arrival)
{
    const struct ospf_packet *packet = &arrival->packet;

    arrival->interface->packets_received[packet->type]++;
    if (packet->type == OSPF_HELLO)
        return ospf_hello_receive(arrival->interface, arrival->source, packet->router_id, &packet->hello);

    struct ospf_neighbor *neighbor =
        ospf_interface_neighbor(arrival->interface, packet->router_id, arrival->source);

    if (!neighbor || neighbor->router_id != packet->router_id)
        return OSPF_DROP_UNKNOWN_NEIGHBOR;
    if (packet->type == OSPF_DESCRIPTION)
        return ospf_description_receive(neighbor, &packet->description);
    /* RFC 2328 10.7, 13 and 13.7 */
    if (neighbor->state < OSPF_NEIGHBOR_EXCHANGE)
        return OSPF_DROP_NEIGHBOR_STATE;
    if (packet->type == OSPF_REQUEST)
        return ospf_request_receive(neighbor, &packet->request);
    if (packet->type == OSPF_UPDATE)
        return ospf_update_receive(neighbor, &packet->update);
    return ospf_ack_receive(neighbor, &packet->ack);
}

static enum ospf_drop process(struct arrival *arrival, const uint8_t *bytes, size_t size)
{
    const struct ospf_interface *interface = arrival->interface;

    if (!interface || interface->state == OSPF_INTERFACE_DOWN)
        return OSPF_DROP_INTERFACE_DOWN;
    if (interface->settings.passive || interface->state == OSPF_INTERFACE_LOOPBACK)
        return OSPF_DROP_PASSIVE;

    enum ospf_drop reason = check_addresses(arrival);

    if (!reason)
        reason = ospf_packet_decode(bytes, size, &arrival->packet);
    if (!reason)
        reason = check_header(arrival);
    return reason ? reason : dispatch(arrival);
}

void ospf_receive(struct ospf *ospf, int ifindex, uint32_t source, uint32_t destination,
                  const uint8_t *packet, size_t size)
{
    struct arrival arrival = {
        .interface = ospf_interface_find(ospf, ifindex), .source = source, .destination = destination};
    enum ospf_drop reason = process(&arrival, packet, size);

    if (reason)
        ospf_count_drop(ospf, reason);
}
