#include "proto/base/restart.h"

const char *restart_outcome_text(enum restart_outcome outcome)
{
    static const char *const texts[] = {
        [RESTART_NONE] = "none",
        [RESTART_COMPLETED] = "completed",
        [RESTART_EXPIRED] = "the grace period ran out",
        [RESTART_TOPOLOGY_CHANGED] = "the topology changed",
        [RESTART_LINK_FAILED] = "a link or a neighbor failed",
        [RESTART_FORGOTTEN] = "no neighbor had kept what we advertised",
        [RESTART_NOT_ALLOWED] = "helping is turned off",
        [RESTART_UNPLANNED] = "the restart is not a planned one",
        [RESTART_NOT_ADJACENT] = "the adjacency is not up",
        [RESTART_BUSY] = "we are restarting too",
        [RESTART_MALFORMED] = "the request is malformed",
    };

    return texts[outcome];
}

void restart_init(struct restart *restart, struct clock *clock, timer_fn *lapsed, timer_fn *review,
                  timer_fn *settled)
{
    timer_init(&restart->announcement, clock, lapsed);
    timer_init(&restart->review, clock, review);
    timer_init(&restart->settling, clock, settled);
}

void restart_stop(struct restart *restart)
{
    timer_stop(&restart->announcement);
    timer_stop(&restart->review);
    timer_stop(&restart->settling);
}

void restart_announce(struct restart *restart, unsigned seconds)
{
    if (seconds)
        timer_start(&restart->announcement, SECONDS(MIN(seconds, RESTART_LONGEST_GRACE)));
    else
        timer_stop(&restart->announcement);
}

void restart_resume(struct restart *restart, usec grace_left)
{
    restart->began = restart->review.clock->now;
    restart->grace_ends = restart->began + MIN(grace_left, SECONDS(RESTART_LONGEST_GRACE));
    timer_start(&restart->review, RESTART_REVIEW_INTERVAL);
}

bool restart_conclude(struct restart *restart, enum restart_outcome finding)
{
    usec now = restart->review.clock->now;

    if (!finding && now < restart->grace_ends) {
        timer_start(&restart->review, RESTART_REVIEW_INTERVAL);
        return false;
    }
    restart->outcome = finding ? finding : RESTART_EXPIRED;
    restart->ended = now;
    timer_stop(&restart->review);
    timer_start(&restart->settling, RESTART_SETTLING_TIME);
    return true;
}
