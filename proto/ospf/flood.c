/* Flooding, RFC 2328 13.3. An LSA first waits on the neighbours' lists. The interface's timer then packs what
 * is waiting into updates, as fast as the neighbours' windows allow. */
#include "proto/ospf/instance.h"

/* (1a) to (1c) */
static bool must_receive(struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa,
                         const struct ospf_neighbor *from)
{
    if (neighbor->state < OSPF_NEIGHBOR_EXCHANGE)
        return false;

    const struct ospf_lsa_header *described = ospf_requests_find(neighbor, &lsa->header.key);

    if (described) {
        int order = ospf_lsa_compare(&lsa->header, described);

        if (order >= 0)
            ospf_requests_remove(neighbor, &lsa->header.key);
        if (order <= 0)
            return false;
    }
    return neighbor != from && ospf_neighbor_takes(neighbor, &lsa->header.key);
}

/* (3) and (4) */
static bool another_router_floods(const struct ospf_interface *interface, const struct ospf_neighbor *from)
{
    return from && from->interface == interface &&
           (from->address == interface->designated.address || from->address == interface->backup.address ||
            interface->state == OSPF_INTERFACE_BACKUP);
}

bool ospf_flood(struct ospf *ospf, struct ospf_lsa *lsa, const struct ospf_neighbor *from)
{
    bool flooded_back = false;

    VEC_EACH (each, &ospf->interfaces) {
        struct ospf_interface *interface = *each;

        LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link) {
            if (!must_receive(neighbor, lsa, from))
                continue;
            /* (1d) */
            if (another_router_floods(interface, from)) {
                if (!ospf_early_acks_take(neighbor, lsa))
                    ospf_retransmissions_add_in_flight(neighbor, lsa);
            } else {
                ospf_retransmissions_add_waiting(neighbor, lsa);
                /* On a point-to-multipoint network another neighbour's copy often spares us the sending. */
                flooded_back |=
                    from && from->interface == interface && interface->settings.type == OSPF_BROADCAST;
            }
        }
    }
    return flooded_back;
}

/* (5): one packet of what `waiting` holds. It serves every neighbour that waits for the same. */
static void send_packet(struct ospf_interface *interface, struct ospf_slots *waiting)
{
    struct ospf_update_output output = ospf_update_begin(interface, ospf_output_flood_destination(interface));

    while (waiting->count) {
        struct ospf_lsa *lsa = interface->ospf->database.slots.items[ospf_slots_pick(waiting)];

        if (output.count && !ospf_update_has_room(&output, lsa))
            break;
        ospf_update_add(&output, lsa);
        LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link)
            ospf_retransmissions_flooded(neighbor, lsa, output.count == 1);
    }
    ospf_update_flush(&output);
}

/* All hear a multicast, so the slowest neighbour sets the pace. But one that has stopped acknowledging
 * neither stops nor slows the others: it has a say only in what is sent for its own sake. */
static bool send_if_allowed(struct ospf_interface *interface, enum pace_urgency urgency)
{
    struct ospf_retransmissions *chosen = NULL;
    bool controlled = interface->ospf->pace.flow_control;
    usec now = ospf_now(interface->ospf), wait = 0;

    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link) {
        struct ospf_retransmissions *list = &neighbor->retransmissions;

        if (!list->waiting[urgency].count)
            continue;
        if (!list->window.silent)
            wait = MAX(wait, pace_window_wait(&list->window, urgency, now));
        if ((!chosen || chosen->window.silent) &&
            !(controlled && pace_window_is_full(&list->window, neighbor->signal, urgency)))
            chosen = list;
    }
    if (!chosen)
        return false;
    wait = controlled ? MAX(wait, pace_window_wait(&chosen->window, urgency, now)) : 0;
    if (!wait)
        wait = ospf_output_wait(interface, urgency);
    if (wait)
        timer_start_by(&interface->flood_timer, wait);
    else
        send_packet(interface, &chosen->waiting[urgency]);
    return !wait;
}

void ospf_flood_timer_fired(struct timer *timer)
{
    struct ospf_interface *interface = CONTAINER_OF(timer, struct ospf_interface, flood_timer);

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++)
        while (send_if_allowed(interface, urgency))
            continue;
}
