/* Timers on a clock that the caller moves: the daemon with the real time, a simulation with its own.
 * A timer is embedded in its owner, which stops it before it dies. */
#pragma once

#include "proto/base/vec.h"

/* Microseconds, as a moment or a duration. */
typedef int64_t usec;

#define MILLISECONDS(n) ((usec)(n)*1000)
#define SECONDS(n) ((usec)(n)*1000000)
#define NEVER INT64_MAX
/* Long before any clock's start, and safe to subtract from it. */
#define LONG_AGO (INT64_MIN / 2)

struct timer;
typedef void timer_fn(struct timer *timer);

/* All zeroes is a clock at time 0 without timers. */
struct clock {
    usec now;
    uint64_t starts;
    VEC(struct timer *) heap;
};

struct timer {
    struct clock *clock;
    timer_fn *fire;
    usec due;
    uint64_t order; /* timers that are due together fire in the order of their starts */
    size_t slot;    /* in the heap, from 1; 0 when stopped */
};

void timer_init(struct timer *timer, struct clock *clock, timer_fn *fire);
/* Starts or restarts. With no delay it fires once the present piece of work is done. */
void timer_start(struct timer *timer, usec delay);
/* As timer_start(), but leaves alone a timer that would fire sooner. */
void timer_start_by(struct timer *timer, usec delay);
void timer_stop(struct timer *timer);

static inline bool timer_running(const struct timer *timer)
{
    return timer->slot != 0;
}

/* When the next timer is due, or NEVER. */
usec clock_deadline(const struct clock *clock);
/* Moves the clock to `now`, and fires the timers that were started before this call and are due. So long
 * work can yield to packets by restarting its timer with no delay. */
void clock_run(struct clock *clock, usec now);
void clock_free(struct clock *clock);
