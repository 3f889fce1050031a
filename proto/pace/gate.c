#include "proto/pace/gate.h"

/* While any wait, for those that have stalled and for a new limit. */
#define REVIEW_INTERVAL SECONDS(1)

static bool has_room(const struct pace_gate *gate)
{
    return !*gate->limit || gate->inside_count < *gate->limit;
}

static void let_in(struct pace_gate *gate, struct pace_ticket *ticket)
{
    gate->waiting_count -= pace_ticket_waits(ticket);
    gate->inside_count++;
    list_append(&gate->inside, &ticket->link);
    ticket->inside = true;
    ticket->progressed = gate->timer.clock->now;
}

static void on_timer(struct timer *timer)
{
    struct pace_gate *gate = CONTAINER_OF(timer, struct pace_gate, timer);

    LIST_EACH (ticket, &gate->inside, struct pace_ticket, link)
        if (timer->clock->now - ticket->progressed >= PACE_GATE_PATIENCE)
            pace_gate_leave(gate, ticket);
    for (struct pace_ticket *first;
         has_room(gate) && (first = LIST_FRONT(&gate->waiting, struct pace_ticket, link));) {
        let_in(gate, first);
        gate->admit(first);
    }
    if (gate->waiting_count)
        timer_start(timer, REVIEW_INTERVAL);
    else
        timer_stop(timer);
}

void pace_gate_init(struct pace_gate *gate, struct clock *clock, const unsigned *limit,
                    void (*admit)(struct pace_ticket *ticket))
{
    *gate = (struct pace_gate){.limit = limit, .admit = admit};
    list_init(&gate->inside);
    list_init(&gate->waiting);
    timer_init(&gate->timer, clock, on_timer);
}

bool pace_gate_enter(struct pace_gate *gate, struct pace_ticket *ticket)
{
    if (list_linked(&ticket->link))
        return ticket->inside;
    if (has_room(gate) && !gate->waiting_count) {
        let_in(gate, ticket);
        return true;
    }
    list_append(&gate->waiting, &ticket->link);
    gate->waiting_count++;
    timer_start_by(&gate->timer, REVIEW_INTERVAL);
    return false;
}

void pace_gate_leave(struct pace_gate *gate, struct pace_ticket *ticket)
{
    gate->waiting_count -= pace_ticket_waits(ticket);
    gate->inside_count -= ticket->inside;
    list_remove(&ticket->link);
    ticket->inside = false;
    if (!gate->waiting_count)
        timer_stop(&gate->timer);
    else if (has_room(gate))
        timer_start_by(&gate->timer, 0);
}
