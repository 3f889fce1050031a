#include "proto/pace/congestion.h"

static usec now_of(const struct pace_congestion *congestion)
{
    return congestion->timer.clock->now;
}

/* Whether the hold is over. If not, the timer will fire when it is. */
static bool has_held(struct pace_congestion *congestion, usec since)
{
    usec left = since + PACE_LEVEL_HOLD - now_of(congestion);

    if (left > 0)
        timer_start_by(&congestion->timer, left);
    return left <= 0;
}

/* The local level counts its hold from when the queue was last that long, so that it is steady in an
 * overload. The overall level counts from its last change, as in the paper: a neighbour's level has been held
 * already. */
static void review(struct pace_congestion *congestion)
{
    enum pace_level old_local = congestion->local, old_overall = congestion->overall, wanted = PACE_HIGH;

    congestion->local = PACE_HIGH;
    while (congestion->local > congestion->queue &&
           has_held(congestion, congestion->last_at[congestion->local]))
        congestion->local--;
    while (wanted > congestion->local && !congestion->neighbors[wanted])
        wanted--;
    if (wanted > old_overall || (wanted < old_overall && has_held(congestion, congestion->overall_since))) {
        congestion->overall = wanted;
        congestion->overall_since = now_of(congestion);
    }
    if (congestion->local != old_local || congestion->overall != old_overall)
        congestion->changed(congestion, old_local, old_overall);
}

static void on_timer(struct timer *timer)
{
    review(CONTAINER_OF(timer, struct pace_congestion, timer));
}

void pace_congestion_init(struct pace_congestion *congestion, struct clock *clock,
                          pace_congestion_fn *changed)
{
    *congestion = (struct pace_congestion){
        .overall_since = clock->now, .last_at = {LONG_AGO, LONG_AGO, LONG_AGO}, .changed = changed};
    timer_init(&congestion->timer, clock, on_timer);
}

void pace_congestion_stop(struct pace_congestion *congestion)
{
    timer_stop(&congestion->timer);
}

void pace_congestion_note_queue(struct pace_congestion *congestion, size_t length, size_t depth)
{
    enum pace_level level = MIN(PACE_LEVELS * length / depth, PACE_HIGH);

    if (level == congestion->queue)
        return;
    for (enum pace_level left = congestion->queue; left > level; left--)
        congestion->last_at[left] = now_of(congestion);
    congestion->queue = level;
    review(congestion);
}

void pace_congestion_note_neighbor(struct pace_congestion *congestion, enum pace_level *kept,
                                   enum pace_level level)
{
    if (level == *kept)
        return;
    congestion->neighbors[*kept] -= *kept != PACE_NONE;
    congestion->neighbors[level] += level != PACE_NONE;
    *kept = level;
    review(congestion);
}

const char *pace_level_name(enum pace_level level)
{
    static const char *const names[] = {[PACE_NONE] = "none", [PACE_LOW] = "low", [PACE_HIGH] = "high"};

    return names[level];
}
