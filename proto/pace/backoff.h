/* Exponential back-off for work that changes keep asking for. The caller keeps the state: when the work was
 * last done, and its streak, the number of times that it has been done since things were last quiet. */
#pragma once

#include "proto/base/timer.h"

struct pace_backoff {
    usec delay;              /* from a change to the work, at least */
    usec hold, longest_hold; /* from one time to the next, doubling along a streak */
};

/* The least time from the last to the next. */
usec pace_backoff_hold(const struct pace_backoff *backoff, uint8_t streak);
/* The streak once the work is done at `now`. Twice the present hold without work ends a streak. */
uint8_t pace_backoff_step(const struct pace_backoff *backoff, usec last, uint8_t streak, usec now);

/* RFC 4222 2 (3): the wait for an acknowledgment doubles with each retransmission, up to 40 s. After this
 * many it has got there from any interval of a second or more. */
#define PACE_MOST_DOUBLINGS 6
usec pace_retransmit_interval(usec first, unsigned retransmissions);
