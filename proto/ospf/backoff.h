/* Exponential back-off for work that changes keep asking for. The caller keeps the state: when the work was
 * last done, and its streak, the number of times that it has been done since things were last quiet. */
#pragma once

#include "proto/base/timer.h"

struct ospf_backoff {
    usec delay;              /* from a change to the work, at least */
    usec hold, longest_hold; /* from one time to the next, doubling along a streak */
};

/* The earliest moment for the next time. */
usec ospf_backoff_due(const struct ospf_backoff *backoff, usec last, uint8_t streak);
/* The streak once the work is done at `now`. Twice the present hold without work ends a streak. */
uint8_t ospf_backoff_step(const struct ospf_backoff *backoff, usec last, uint8_t streak, usec now);

/* Other routers see the same changes, but at other moments, so their streaks are not ours. This bounds them.
 */
struct ospf_unrest {
    usec began, changed; /* the first change since every streak had ended, and the latest */
    usec hold; /* the longest for which any router can be held after the latest; 0 before the first */
};

void ospf_unrest_note_change(struct ospf_unrest *unrest, const struct ospf_backoff *backoff, usec now);
