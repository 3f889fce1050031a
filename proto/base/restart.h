/* The course of a planned restart, as both IGPs have it. The old process *announces* it. The new one
 * *resumes*: it says nothing of its own until it has its adjacencies and the database back. Then it
 * *settles*: what the old one advertised stands in for what the host has yet to find out again. */
#pragma once

#include "proto/base/timer.h"

/* Seconds: LSRefreshTime, by RFC 3623 2.1. */
#define RESTART_LONGEST_GRACE 1800
#define RESTART_SETTLING_TIME SECONDS(10)
/* How often a resuming engine looks whether it is done. */
#define RESTART_REVIEW_INTERVAL MILLISECONDS(50)

/* Why a restart, or the help with one, ended or never began. */
enum restart_outcome {
    RESTART_NONE,
    RESTART_COMPLETED,
    RESTART_EXPIRED,
    RESTART_TOPOLOGY_CHANGED,
    RESTART_LINK_FAILED,
    RESTART_FORGOTTEN,
    /* Only for a helper */
    RESTART_NOT_ALLOWED,
    RESTART_UNPLANNED,
    RESTART_NOT_ADJACENT,
    RESTART_BUSY,
    RESTART_MALFORMED,
};

/* Each phase lasts while its timer runs. */
struct restart {
    struct timer announcement, review, settling;
    usec began, grace_ends;       /* of the resumption */
    enum restart_outcome outcome; /* of the last one */
    usec ended;
};

/* A phrase, such as "the grace period ran out". */
const char *restart_outcome_text(enum restart_outcome outcome);

void restart_init(struct restart *restart, struct clock *clock, timer_fn *lapsed, timer_fn *review,
                  timer_fn *settled);
void restart_stop(struct restart *restart);
/* 0 calls it off. */
void restart_announce(struct restart *restart, unsigned seconds);
void restart_resume(struct restart *restart, usec grace_left);
/* Takes what a review has found, RESTART_NONE for nothing yet. True if that, or the time, ends the
 * resumption.
 */
bool restart_conclude(struct restart *restart, enum restart_outcome finding);

static inline bool restart_is_announced(const struct restart *restart)
{
    return timer_running(&restart->announcement);
}

static inline bool restart_is_resuming(const struct restart *restart)
{
    return timer_running(&restart->review);
}

static inline bool restart_is_settling(const struct restart *restart)
{
    return timer_running(&restart->settling);
}
