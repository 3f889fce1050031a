/* Link State Acknowledgment packets: RFC 2328 A.3.6, 13.5 and 13.7. */
#include "proto/ospf/instance.h"

/* Short, since acknowledgments set the pace of the neighbour's flooding. */
#define ACK_DELAY MILLISECONDS(20)

enum ospf_drop ospf_ack_decode(struct reader body, struct ospf_ack *ack)
{
    ack->headers = body;
    return body.left % OSPF_LSA_HEADER_SIZE ? OSPF_DROP_LENGTH : OSPF_ACCEPTED;
}

static size_t headers_per_packet(const struct ospf_interface *interface)
{
    if (!interface->ospf->pace.packs)
        return 1;
    return (ospf_output_limit(interface) - OSPF_HEADER_SIZE) / OSPF_LSA_HEADER_SIZE;
}

void ospf_ack_send(struct ospf_interface *interface, uint32_t destination,
                   const struct ospf_lsa_header *headers, size_t count)
{
    for (size_t done = 0; done < count;) {
        struct writer packet = ospf_output_begin(interface, OSPF_ACK);
        size_t end = MIN(count, done + headers_per_packet(interface));

        for (; done < end; done++)
            ospf_lsa_header_write(&packet, &headers[done]);
        ospf_output_send(interface, &packet, destination, PACE_URGENT);
    }
}

static void send_delayed(struct ospf_interface *interface)
{
    ospf_ack_send(interface, ospf_output_flood_destination(interface), interface->delayed_acks.items,
                  interface->delayed_acks.count);
    interface->delayed_acks.count = 0;
    timer_stop(&interface->ack_timer);
}

void ospf_ack_timer_fired(struct timer *timer)
{
    send_delayed(CONTAINER_OF(timer, struct ospf_interface, ack_timer));
}

void ospf_ack_delayed(struct ospf_interface *interface, const struct ospf_lsa_header *header)
{
    VEC_PUSH(&interface->delayed_acks, *header);
    if (interface->delayed_acks.count >= headers_per_packet(interface))
        send_delayed(interface);
    else
        timer_start_by(&interface->ack_timer, ACK_DELAY);
}

enum ospf_drop ospf_ack_receive(struct ospf_neighbor *neighbor, const struct ospf_ack *ack)
{
    const struct ospf *ospf = neighbor->interface->ospf;

    for (struct reader headers = ack->headers; headers.left;) {
        struct ospf_lsa_header header = ospf_lsa_header_read(&headers);

        ospf_key_set_scope(&header.key, neighbor->interface);

        struct ospf_lsa *lsa = ospf_database_find(ospf, &header.key);
        int order = lsa ? ospf_lsa_compare_to(&header, lsa, ospf_now(ospf)) : 1;

        if (order == 0)
            ospf_retransmissions_acknowledge(neighbor, lsa);
        else if (order > 0)
            ospf_early_acks_add(neighbor, &header);
    }
    return OSPF_ACCEPTED;
}
