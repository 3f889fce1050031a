#include "proto/base/timer.h"

static bool before(const struct timer *a, const struct timer *b)
{
    return a->due != b->due ? a->due < b->due : a->order < b->order;
}

static struct timer *at(const struct clock *clock, size_t slot)
{
    return clock->heap.items[slot - 1];
}

static void put(struct clock *clock, size_t slot, struct timer *timer)
{
    clock->heap.items[slot - 1] = timer;
    timer->slot = slot;
}

/* Moves `timer` from the hole at `slot` to its place in the binary heap. */
static void settle(struct clock *clock, size_t slot, struct timer *timer)
{
    for (; slot > 1 && before(timer, at(clock, slot / 2)); slot /= 2)
        put(clock, slot, at(clock, slot / 2));
    for (size_t child; (child = 2 * slot) <= clock->heap.count; slot = child) {
        if (child < clock->heap.count && before(at(clock, child + 1), at(clock, child)))
            child++;
        if (!before(at(clock, child), timer))
            break;
        put(clock, slot, at(clock, child));
    }
    put(clock, slot, timer);
}

void timer_init(struct timer *timer, struct clock *clock, timer_fn *fire)
{
    *timer = (struct timer){.clock = clock, .fire = fire};
}

void timer_start(struct timer *timer, usec delay)
{
    struct clock *clock = timer->clock;

    timer->due = clock->now + MAX(delay, 0);
    timer->order = clock->starts++;
    if (!timer->slot) {
        VEC_PUSH(&clock->heap, timer);
        timer->slot = clock->heap.count;
    }
    settle(clock, timer->slot, timer);
}

void timer_start_by(struct timer *timer, usec delay)
{
    if (!timer->slot || timer->due > timer->clock->now + MAX(delay, 0))
        timer_start(timer, delay);
}

void timer_stop(struct timer *timer)
{
    if (!timer->slot)
        return;

    struct clock *clock = timer->clock;
    struct timer *last = at(clock, clock->heap.count--);

    if (last != timer)
        settle(clock, timer->slot, last);
    timer->slot = 0;
}

usec clock_deadline(const struct clock *clock)
{
    return clock->heap.count ? at(clock, 1)->due : NEVER;
}

void clock_run(struct clock *clock, usec now)
{
    uint64_t started = clock->starts;

    clock->now = MAX(clock->now, now);
    while (clock_deadline(clock) <= clock->now && at(clock, 1)->order < started) {
        struct timer *timer = at(clock, 1);

        timer_stop(timer);
        timer->fire(timer);
    }
}

void clock_free(struct clock *clock)
{
    VEC_FREE(&clock->heap);
}
