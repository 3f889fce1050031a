/* Sending protocol packets, RFC 2328 8.1. Every packet leaves through here, which is the place to sign it. */
#include "proto/ospf/instance.h"
#include "proto/ospf/lls.h"

/* What every IPv4 host can put together again. */
#define SMALLEST_DATAGRAM 576

struct writer ospf_output_begin(struct ospf_interface *interface, enum ospf_packet_type type)
{
    struct ospf *ospf = interface->ospf;
    struct writer packet = writer_of(ospf->packet_buffer, sizeof ospf->packet_buffer);

    ospf_packet_write_header(&packet, type, ospf->router_id, interface->area->id);
    return packet;
}

size_t ospf_output_limit(const struct ospf_interface *interface)
{
    size_t mtu = MIN(interface->settings.mtu, UINT16_MAX);

    /* Ours may have grown since the adjacency formed. */
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (neighbor->mtu)
            mtu = MIN(mtu, neighbor->mtu);
    return MAX(mtu, SMALLEST_DATAGRAM) - OSPF_IP_HEADER_SIZE;
}

/* RFC 4222 2 (1): a packet that overtakes another makes that one's cryptographic sequence number look
 * replayed. So packets are sealed in the order in which they leave, and whatever signs them must call them
 * all urgent. */
void ospf_output_send(struct ospf_interface *interface, struct writer *packet, uint32_t destination,
                      enum pace_urgency urgency)
{
    const struct ospf_host *host = &interface->ospf->host;
    enum ospf_packet_type type = packet->start[1];

    ospf_packet_seal(packet);
    if (type == OSPF_HELLO && interface->ospf->pace.signals)
        ospf_lls_write(packet, interface->ospf->congestion.local);
    if (OSPF_DEBUGS(interface->ospf, DEBUG_OSPF_SENT))
        ospf_trace_packet(interface, OSPF_SENT, destination, packet->start, packet->used);
    interface->packets_sent[type]++;
    host->send(host->context, interface->settings.ifindex, interface->address, destination, packet->start,
               packet->used, urgency);
}

uint32_t ospf_output_flood_destination(const struct ospf_interface *interface)
{
    bool to_all =
        interface->settings.type == OSPF_POINT_TO_POINT || ospf_interface_is_dr_or_backup(interface);

    return to_all ? OSPF_ALL_SPF_ROUTERS : OSPF_ALL_D_ROUTERS;
}
