/* A neighbour's retransmission list, RFC 2328 13.6. It always refers to the database's present instance. */
#include "proto/ospf/instance.h"

/* By then a neighbour with the standard MinLSArrival takes what it first discarded. */
#define EARLY_RETRY MILLISECONDS(1050)

struct flight {
    uint32_t slot;
    usec due;
    struct list link;
};

static struct ospf *instance_of(const struct ospf_neighbor *neighbor)
{
    return neighbor->interface->ospf;
}

static struct ospf_lsa *lsa_in(const struct ospf_neighbor *neighbor, uint32_t slot)
{
    return instance_of(neighbor)->database.slots.items[slot];
}

static struct ospf_slots *waiting_for(struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa)
{
    return &neighbor->retransmissions.waiting[ospf_urgency_of(lsa->header.key.type)];
}

static void hold(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    lsa->owed++;
    ospf_aging_review(instance_of(neighbor), lsa);
}

static void release(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    lsa->owed--;
    ospf_aging_review(instance_of(neighbor), lsa);
}

static void schedule(struct ospf_neighbor *neighbor, struct flight *flight, struct list *queue, usec delay)
{
    flight->due = ospf_now(instance_of(neighbor)) + delay;
    list_append(queue, &flight->link);
    timer_start_by(&neighbor->retransmissions.timer, delay);
}

static void take_off(struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;
    enum ospf_urgency urgency = ospf_urgency_of(lsa->header.key.type);
    usec interval = ospf_interface_retransmit_interval(neighbor->interface);
    struct flight *flight = NEW(struct flight);

    flight->slot = lsa->slot;
    table_insert(&list->in_flight, flight);
    list->window.unacknowledged += lsa->header.length;
    if (lsa->hasty && EARLY_RETRY < interval)
        schedule(neighbor, flight, &list->early[urgency], EARLY_RETRY);
    else
        schedule(neighbor, flight, &list->regular[urgency], interval);
}

static void resend_due(struct ospf_neighbor *neighbor, struct ospf_update_output *output, struct list *queue,
                       enum ospf_urgency urgency)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;
    usec now = ospf_now(instance_of(neighbor));

    for (struct flight *flight; (flight = LIST_FRONT(queue, struct flight, link));) {
        struct ospf_lsa *lsa = lsa_in(neighbor, flight->slot);
        usec wait = flight->due - now;

        if (wait <= 0 && !ospf_update_has_room(output, lsa))
            wait = ospf_window_wait(&list->window, urgency, now);
        if (wait > 0) {
            timer_start_by(&list->timer, wait);
            return;
        }
        ospf_update_add(output, lsa);
        ospf_window_spend(&list->window, lsa->header.length);
        list->resent++;
        schedule(neighbor, flight, &list->regular[urgency],
                 ospf_interface_retransmit_interval(neighbor->interface));
    }
}

/* The window, rather than one packet at a time, limits what is sent again. */
static void timer_fired(struct timer *timer)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(timer, struct ospf_neighbor, retransmissions.timer);
    struct ospf_retransmissions *list = &neighbor->retransmissions;
    struct ospf_update_output output =
        ospf_update_begin(neighbor->interface, ospf_neighbor_destination(neighbor));

    for (enum ospf_urgency urgency = OSPF_URGENT; urgency < OSPF_URGENCY_COUNT; urgency++) {
        resend_due(neighbor, &output, &list->early[urgency], urgency);
        resend_due(neighbor, &output, &list->regular[urgency], urgency);
    }
    ospf_update_flush(&output);
}

static void make_empty(struct ospf_neighbor *neighbor)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    for (enum ospf_urgency urgency = OSPF_URGENT; urgency < OSPF_URGENCY_COUNT; urgency++) {
        ospf_slots_clear(&list->waiting[urgency]);
        list_init(&list->regular[urgency]);
        list_init(&list->early[urgency]);
    }
    table_clear(&list->in_flight);
    list->window = ospf_window_new(ospf_now(instance_of(neighbor)));
}

void ospf_retransmissions_init(struct ospf_neighbor *neighbor)
{
    neighbor->retransmissions.in_flight = TABLE_OF(struct flight, slot);
    timer_init(&neighbor->retransmissions.timer, instance_of(neighbor)->host.clock, timer_fired);
    make_empty(neighbor);
}

void ospf_retransmissions_clear(struct ospf_neighbor *neighbor)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    for (enum ospf_urgency urgency = OSPF_URGENT; urgency < OSPF_URGENCY_COUNT; urgency++)
        for (uint32_t slot = 0; ospf_slots_seek(&list->waiting[urgency], &slot); slot++)
            release(neighbor, lsa_in(neighbor, slot));
    TABLE_EACH (flight, &list->in_flight, struct flight) {
        release(neighbor, lsa_in(neighbor, flight->slot));
        free(flight);
    }
    timer_stop(&list->timer);
    make_empty(neighbor);
}

void ospf_retransmissions_add_waiting(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    hold(neighbor, lsa);
    ospf_slots_add(waiting_for(neighbor, lsa), lsa->slot);
    timer_start_by(&neighbor->interface->flood_timer, 0);
}

void ospf_retransmissions_add_in_flight(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    hold(neighbor, lsa);
    take_off(neighbor, lsa);
}

void ospf_retransmissions_flooded(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    if (!ospf_slots_remove(waiting_for(neighbor, lsa), lsa->slot))
        return;
    ospf_window_spend(&neighbor->retransmissions.window, lsa->header.length);
    take_off(neighbor, lsa);
}

enum ospf_owed ospf_retransmissions_remove(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    if (ospf_slots_remove(waiting_for(neighbor, lsa), lsa->slot)) {
        release(neighbor, lsa);
        return OSPF_OWED_WAITING;
    }

    struct flight *flight = table_find(&list->in_flight, &lsa->slot);

    if (!flight)
        return OSPF_NOT_OWED;
    table_remove(&list->in_flight, flight);
    list_remove(&flight->link);
    free(flight);
    list->window.unacknowledged -= lsa->header.length;
    release(neighbor, lsa);
    if (!list->in_flight.count) {
        table_clear(&list->in_flight);
        timer_stop(&list->timer);
    }
    if (list->waiting[OSPF_URGENT].count || list->waiting[OSPF_BULK].count)
        timer_start_by(&neighbor->interface->flood_timer, 0);
    return OSPF_OWED_IN_FLIGHT;
}

enum ospf_owed ospf_retransmissions_acknowledge(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    enum ospf_owed was = ospf_retransmissions_remove(neighbor, lsa);

    if (was == OSPF_OWED_IN_FLIGHT)
        ospf_window_refund(&neighbor->retransmissions.window, lsa->header.length);
    return was;
}
