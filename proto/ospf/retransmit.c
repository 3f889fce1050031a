/* A neighbour's retransmission list, RFC 2328 13.6. It always refers to the database's present instance. */
#include "proto/ospf/instance.h"

/* By then a neighbour with the standard MinLSArrival takes what it first discarded. */
#define EARLY_RETRY MILLISECONDS(1050)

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

/* Worked out afresh each time, so that a change of the congestion level applies to what is in flight. */
static usec patience(const struct ospf_neighbor *neighbor, unsigned stage)
{
    return stage ? ospf_retransmit_interval(neighbor->interface, stage - 1) : EARLY_RETRY;
}

static void schedule(struct ospf_neighbor *neighbor, struct ospf_flight *flight, enum pace_urgency urgency,
                     unsigned stage)
{
    flight->sent = ospf_now(instance_of(neighbor));
    list_append(&neighbor->retransmissions.stages[urgency][stage], &flight->link);
    timer_start_by(&neighbor->retransmissions.timer, patience(neighbor, stage));
}

static void take_off(struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa, bool leads, bool hasty)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;
    enum pace_urgency urgency = ospf_urgency_of(lsa->header.key.type);
    bool early = hasty && instance_of(neighbor)->pace.flow_control && EARLY_RETRY < patience(neighbor, 1);
    struct ospf_flight *flight = ospf_flights_add(&list->in_flight, lsa->slot);

    flight->leads = leads;
    list->window.unacknowledged += lsa->header.length;
    list->window.packets_out[urgency] += leads;
    schedule(neighbor, flight, urgency, early ? 0 : 1);
}

static void resend_due(struct ospf_neighbor *neighbor, struct ospf_update_output *output,
                       enum pace_urgency urgency, unsigned stage)
{
    struct ospf *ospf = instance_of(neighbor);
    struct ospf_retransmissions *list = &neighbor->retransmissions;
    bool controlled = ospf->pace.flow_control;
    usec now = ospf_now(ospf);

    for (struct ospf_flight *flight;
         (flight = LIST_FRONT(&list->stages[urgency][stage], struct ospf_flight, link));) {
        struct ospf_lsa *lsa = lsa_in(neighbor, flight->slot);
        usec wait = flight->sent + patience(neighbor, stage) - now;

        if (wait <= 0 && controlled && !ospf_update_has_room(output, lsa))
            wait = pace_window_wait(&list->window, urgency, now);
        if (wait <= 0 && !ospf_update_has_room(output, lsa))
            wait = ospf_output_wait(neighbor->interface, urgency);
        if (wait > 0) {
            timer_start_by(&list->timer, wait);
            return;
        }
        ospf_update_add(output, lsa);
        pace_window_spend(&list->window, lsa->header.length);
        if (stage)
            pace_window_note_retransmission(&list->window, now);
        list->resent++;
        ospf->retransmissions++;
        schedule(neighbor, flight, urgency, controlled ? MIN(stage + 1, OSPF_FLIGHT_STAGES - 1) : stage);
    }
}

/* The window, rather than one packet at a time, limits what is sent again. */
static void timer_fired(struct timer *timer)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(timer, struct ospf_neighbor, retransmissions.timer);
    struct ospf_update_output output =
        ospf_update_begin(neighbor->interface, ospf_neighbor_destination(neighbor));

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++)
        for (unsigned stage = 0; stage < OSPF_FLIGHT_STAGES; stage++)
            resend_due(neighbor, &output, urgency, stage);
    ospf_update_flush(&output);
}

static void make_empty(struct ospf_neighbor *neighbor)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++) {
        ospf_slots_clear(&list->waiting[urgency]);
        for (unsigned stage = 0; stage < OSPF_FLIGHT_STAGES; stage++)
            list_init(&list->stages[urgency][stage]);
    }
    ospf_flights_clear(&list->in_flight);
    list->window = pace_window_new(ospf_now(instance_of(neighbor)));
}

void ospf_retransmissions_init(struct ospf_neighbor *neighbor)
{
    timer_init(&neighbor->retransmissions.timer, instance_of(neighbor)->host.clock, timer_fired);
    make_empty(neighbor);
}

void ospf_retransmissions_clear(struct ospf_neighbor *neighbor)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++) {
        for (uint32_t slot = 0; ospf_slots_seek(&list->waiting[urgency], &slot); slot++)
            release(neighbor, lsa_in(neighbor, slot));
        for (unsigned stage = 0; stage < OSPF_FLIGHT_STAGES; stage++)
            LIST_EACH (flight, &list->stages[urgency][stage], struct ospf_flight, link)
                release(neighbor, lsa_in(neighbor, flight->slot));
    }
    timer_stop(&list->timer);
    make_empty(neighbor);
}

void ospf_retransmissions_start_over(struct ospf_neighbor *neighbor)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++)
        for (unsigned stage = 0; stage < OSPF_FLIGHT_STAGES; stage++) {
            LIST_EACH (flight, &list->stages[urgency][stage], struct ospf_flight, link)
                ospf_slots_add(&list->waiting[urgency], flight->slot);
            list_init(&list->stages[urgency][stage]);
        }
    ospf_flights_clear(&list->in_flight);
    timer_stop(&list->timer);
    list->window = pace_window_new(ospf_now(instance_of(neighbor)));
    timer_start_by(&neighbor->interface->flood_timer, 0);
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
    take_off(neighbor, lsa, false, lsa->hasty);
}

void ospf_retransmissions_add_doubtful(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    ospf_retransmissions_remove(neighbor, lsa);
    hold(neighbor, lsa);
    take_off(neighbor, lsa, false, true);
}

void ospf_retransmissions_flooded(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa, bool leads)
{
    if (!ospf_slots_remove(waiting_for(neighbor, lsa), lsa->slot))
        return;
    pace_window_spend(&neighbor->retransmissions.window, lsa->header.length);
    take_off(neighbor, lsa, leads, lsa->hasty);
}

bool ospf_retransmissions_any(const struct ospf_neighbor *neighbor,
                              bool (*test)(const struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa))
{
    const struct ospf_retransmissions *list = &neighbor->retransmissions;
    bool found = false;

    for (enum pace_urgency urgency = PACE_URGENT; urgency < PACE_URGENCIES; urgency++) {
        for (uint32_t slot = 0; !found && ospf_slots_seek(&list->waiting[urgency], &slot); slot++)
            found = test(neighbor, lsa_in(neighbor, slot));
        for (unsigned stage = 0; !found && stage < OSPF_FLIGHT_STAGES; stage++)
            LIST_EACH (flight, &list->stages[urgency][stage], struct ospf_flight, link)
                found |= test(neighbor, lsa_in(neighbor, flight->slot));
    }
    return found;
}

enum ospf_owed ospf_retransmissions_remove(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    struct ospf_retransmissions *list = &neighbor->retransmissions;

    if (ospf_slots_remove(waiting_for(neighbor, lsa), lsa->slot)) {
        release(neighbor, lsa);
        return OSPF_OWED_WAITING;
    }

    struct ospf_flight *flight = ospf_flights_find(&list->in_flight, lsa->slot);

    if (!flight)
        return OSPF_NOT_OWED;
    list_remove(&flight->link);
    list->window.packets_out[ospf_urgency_of(lsa->header.key.type)] -= flight->leads;
    ospf_flights_remove(&list->in_flight, lsa->slot);
    list->window.unacknowledged -= lsa->header.length;
    release(neighbor, lsa);
    if (!list->in_flight.count)
        timer_stop(&list->timer);
    if (list->waiting[PACE_URGENT].count || list->waiting[PACE_BULK].count)
        timer_start_by(&neighbor->interface->flood_timer, 0);
    return OSPF_OWED_IN_FLIGHT;
}

enum ospf_owed ospf_retransmissions_acknowledge(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa)
{
    enum ospf_owed was = ospf_retransmissions_remove(neighbor, lsa);

    if (was == OSPF_OWED_IN_FLIGHT) {
        neighbor->retransmissions.window.silent = false;
        pace_window_refund(&neighbor->retransmissions.window, lsa->header.length);
    }
    return was;
}
