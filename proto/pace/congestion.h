/* The congestion level. A router's *local* level follows its work queue, and is what its Hellos carry. It
 * acts on the *overall* level, the highest of its own and its neighbours'. Both rise at once, and fall late.
 * It lives inside its owner, who stops it. */
#pragma once

#include "proto/pace/backoff.h"

#define PACE_LEVEL_HOLD SECONDS(15)

/* By thirds of the queue. These are the two bits on the wire. */
enum pace_level {
    PACE_NONE,
    PACE_LOW,
    PACE_HIGH,
    PACE_LEVELS,
};

struct pace_congestion;
typedef void pace_congestion_fn(struct pace_congestion *congestion, enum pace_level old_local,
                                enum pace_level old_overall);

struct pace_congestion {
    enum pace_level local, overall;
    usec overall_since;
    enum pace_level queue;         /* what the queue's length stands for now */
    usec last_at[PACE_LEVELS];     /* when it last stood for each */
    size_t neighbors[PACE_LEVELS]; /* how many signal each, from PACE_LOW */
    struct timer timer;
    pace_congestion_fn *changed;
};

void pace_congestion_init(struct pace_congestion *congestion, struct clock *clock,
                          pace_congestion_fn *changed);
void pace_congestion_stop(struct pace_congestion *congestion);
void pace_congestion_note_queue(struct pace_congestion *congestion, size_t length, size_t depth);
/* Changes the level that the caller keeps for one neighbour. Set it to PACE_NONE before the neighbour goes.
 */
void pace_congestion_note_neighbor(struct pace_congestion *congestion, enum pace_level *kept,
                                   enum pace_level level);

/* A retransmission or origination interval doubles with each level. */
static inline usec pace_stretch(const struct pace_congestion *congestion, usec interval)
{
    return interval * (1 << congestion->overall);
}

static inline struct pace_backoff pace_stretch_backoff(const struct pace_congestion *congestion,
                                                       const struct pace_backoff *usual)
{
    return (struct pace_backoff){usual->delay, pace_stretch(congestion, usual->hold),
                                 pace_stretch(congestion, usual->longest_hold)};
}

/* From a configured interval, in seconds. */
static inline usec pace_stretch_retransmission(const struct pace_congestion *congestion, unsigned seconds,
                                               unsigned retransmissions)
{
    return pace_stretch(congestion, pace_retransmit_interval(SECONDS(MAX(seconds, 1)), retransmissions));
}

/* "none", "low" or "high". */
const char *pace_level_name(enum pace_level level);
