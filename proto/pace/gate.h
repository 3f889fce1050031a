/* Lets only so many adjacencies synchronise at once, first come, first served (RFC 4222 2 (5)). The gate and
 * the tickets live inside their owners. A ticket leaves before it dies, and all leave before the gate does.
 */
#pragma once

#include "proto/base/list.h"
#include "proto/base/timer.h"

/* One that makes no progress for this long goes on, but holds nobody up. */
#define PACE_GATE_PATIENCE SECONDS(10)

/* All zeroes is outside. */
struct pace_ticket {
    struct list link;
    bool inside;
    usec progressed; /* for the owner to keep up to date */
};

struct pace_gate {
    const unsigned *limit; /* borrowed; 0 for none */
    struct list inside, waiting;
    size_t inside_count, waiting_count;
    struct timer timer;
    void (*admit)(struct pace_ticket *ticket); /* called from the timer, for one that had to wait */
};

void pace_gate_init(struct pace_gate *gate, struct clock *clock, const unsigned *limit,
                    void (*admit)(struct pace_ticket *ticket));
/* Whether it is inside. If not it waits, and asking again does not lose it its place. */
bool pace_gate_enter(struct pace_gate *gate, struct pace_ticket *ticket);
/* From inside, from the line, or from nowhere. */
void pace_gate_leave(struct pace_gate *gate, struct pace_ticket *ticket);

static inline bool pace_ticket_waits(const struct pace_ticket *ticket)
{
    return list_linked(&ticket->link) && !ticket->inside;
}
