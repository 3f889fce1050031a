/* Passes the latest value from one thread to one other. Neither ever waits, and the last value written is
 * never lost. The caller owns an array of MAILBOX_COPIES values, and the mailbox says whose each one is. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#define MAILBOX_COPIES 3
#define MAILBOX_FRESH 4u

struct mailbox {
    unsigned writing, reading; /* each is an index, and private to its thread */
    atomic_uint between;
};

static inline void mailbox_init(struct mailbox *box)
{
    box->writing = 0;
    box->reading = 1;
    atomic_init(&box->between, 2);
}

/* Hands over the copy at `writing`. */
static inline void mailbox_post(struct mailbox *box)
{
    box->writing = atomic_exchange(&box->between, box->writing | MAILBOX_FRESH) & ~MAILBOX_FRESH;
}

/* Makes the copy at `reading` the latest. Returns whether it is new. */
static inline bool mailbox_collect(struct mailbox *box)
{
    if (!(atomic_load(&box->between) & MAILBOX_FRESH))
        return false;
    box->reading = atomic_exchange(&box->between, box->reading) & ~MAILBOX_FRESH;
    return true;
}
