/* Sending protocol packets, RFC 2328 8.1. Every packet leaves through here, and is signed as it does. */
#include "proto/ospf/instance.h"
#include "proto/ospf/lls.h"

/* What every IPv4 host can put together again. */
#define SMALLEST_DATAGRAM 576
#define BACKLOG_POLL MILLISECONDS(2)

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
    return MAX(mtu, SMALLEST_DATAGRAM) - OSPF_IP_HEADER_SIZE -
           ospf_keyring_overhead(&interface->settings.keyring);
}

static struct ospf_lls lls_of(const struct ospf_interface *interface)
{
    const struct ospf *ospf = interface->ospf;

    return (struct ospf_lls){{ospf->pace.signals, ospf->congestion.local},
                             ospf_interface_is_unnumbered(interface) ? ospf_interface_link_data(interface)
                                                                     : 0};
}

size_t ospf_output_lls_size(const struct ospf_interface *interface)
{
    return ospf_hello_has_lls(interface)
               ? ospf_lls_size(lls_of(interface), ospf_keyring_overhead(&interface->settings.keyring))
               : 0;
}

/* A signed Hello cannot pass the updates in the link's queue. On a slow link a whole window of them would
 * hold it up for longer than the dead interval, so the bulk waits here instead. */
usec ospf_output_wait(const struct ospf_interface *interface, enum pace_urgency urgency)
{
    const struct ospf_host *host = &interface->ospf->host;
    bool waits = urgency == PACE_BULK &&
                 interface->settings.keyring.type == OSPF_AUTHENTICATION_CRYPTOGRAPHIC && host->backlogged &&
                 host->backlogged(host->context, interface->settings.ifindex);

    return waits ? BACKLOG_POLL : 0;
}

/* `packet` is a copy, so that the next key finds it without a digest. */
static void send_with(struct ospf_interface *interface, struct writer packet, const struct ospf_key *key,
                      uint32_t destination, enum pace_urgency urgency)
{
    const struct ospf_host *host = &interface->ospf->host;
    enum ospf_packet_type type = packet.start[1];
    bool cryptographic = key && key->hash;
    uint32_t sequence = cryptographic ? ospf_sequence_next(interface) : 0;

    if (!key)
        ospf_packet_seal(&packet);
    else if (!ospf_packet_sign(&packet, key, sequence))
        return;
    if ((type == OSPF_HELLO || type == OSPF_DESCRIPTION) && ospf_hello_has_lls(interface))
        ospf_lls_write(&packet, lls_of(interface), cryptographic ? key : NULL, sequence);
    if (OSPF_DEBUGS(interface->ospf, DEBUG_OSPF_SENT))
        ospf_trace_packet(interface, OSPF_SENT, destination, packet.start, packet.used);
    interface->packets_sent[type]++;
    /* RFC 4222 2 (1): a packet that overtakes another makes that one look replayed. */
    host->send(host->context, interface->settings.ifindex, interface->address, destination, packet.start,
               packet.used, cryptographic ? PACE_URGENT : urgency);
}

static void send_to(struct ospf_interface *interface, const struct writer *packet, uint32_t destination,
                    enum pace_urgency urgency)
{
    const struct ospf_keyring *keyring = &interface->settings.keyring;

    if (keyring->type == OSPF_AUTHENTICATION_NULL)
        send_with(interface, *packet, NULL, destination, urgency);
    /* The preferred key goes last, so a neighbour that has it takes it for ours. */
    for (size_t i = 0; i < keyring->count; i++)
        if (ospf_key_is_due(interface, &keyring->keys[i], packet->start[1], destination))
            send_with(interface, *packet, &keyring->keys[i], destination, urgency);
}

/* RFC 2328 9.5 and 13.3 take a point-to-multipoint network to lack multicast, and BIRD hears none there. FRR
 * uses nothing else for its Hellos. So we multicast, and whoever greets us by unicast gets a copy:
 * of a flood or its acknowledgment, only over an adjacency. */
void ospf_output_send(struct ospf_interface *interface, struct writer *packet, uint32_t destination,
                      enum pace_urgency urgency)
{
    send_to(interface, packet, destination, urgency);
    if (interface->settings.type != OSPF_POINT_TO_MULTIPOINT || destination != OSPF_ALL_SPF_ROUTERS)
        return;
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
        if (neighbor->unicasts &&
            (packet->start[1] == OSPF_HELLO || neighbor->state >= OSPF_NEIGHBOR_EXCHANGE))
            send_to(interface, packet, neighbor->address, urgency);
}

uint32_t ospf_output_flood_destination(const struct ospf_interface *interface)
{
    bool to_all = interface->settings.type != OSPF_BROADCAST || ospf_interface_is_dr_or_backup(interface);

    return to_all ? OSPF_ALL_SPF_ROUTERS : OSPF_ALL_D_ROUTERS;
}
